test_that("draws have the mean and covariance of their Gaussian", {
  data <- withr::with_seed(1, case_data(60))
  for (method in c("Prior", "Laplace", "Variational")) {
    # Half of the draws mirror the others.
    fit <- case_fit(data, method = method, opts = list(ndraws = 40001))
    centre <- switch(method, Prior = 0, Laplace = mode_of(fit), Variational = colMeans(coef(fit)))
    white <- solve(t(chol(vcov(fit))), t(coef(fit)) - centre)
    expect_near(rowMeans(white), 0, 4 / sqrt(20001))
    expect_near(tcrossprod(white) / 40001, diag(18), 4 * sqrt(2 / 20001))
    expect_gt(ks.test(white[18, ], "pnorm")$p.value, 0.001)
  }
})

test_that("Laplace reports the spectrum of the true Hessian", {
  data <- withr::with_seed(2, case_data(30))
  for (scheme in c("nothing", "NN", "WNN")) {
    fit <- case_fit(data, method = "Laplace", interpolateBasisFun = scheme)
    spectrum <- eigen(twin_posterior(fit, mode_of(fit), data)$hessian)$values
    expected <- list(
      condition = max(spectrum) / min(spectrum), log_det = sum(log(spectrum)), nugget = 0
    )
    expect_equal(fit$diagnostics$hessian, expected, tolerance = 1e-4)
  }
})

test_that("the variational Gaussian has an expected gradient near zero, unlike Laplace's", {
  data <- withr::with_seed(3, case_data(60))
  fit <- case_fit(data, hyperparams = list(lengthscale = 0.25, sigma2 = 50), nIntegral = 41)
  excess <- function(method) {
    fit <- update(fit, method = method, opts = list(ndraws = 4000))
    gradient <- rowMeans(kernel_log_posterior(model_of(fit), t(coef(fit)), 1L, TRUE)$gradient)
    drop(gradient %*% vcov(fit) %*% gradient) / 2
  }
  expect_lt(excess("Variational"), excess("Laplace") / 10)
})

test_that("the variational Gaussian is as wide as the expected curvature asks", {
  data <- withr::with_seed(3, case_data(60))
  fit <- case_fit(
    data,
    method = "Variational", hyperparams = list(lengthscale = 0.25, sigma2 = 50), nIntegral = 41,
    interpolateBasisFun = "WNN", opts = list(ndraws = 20000)
  )
  draws <- t(coef(fit))
  gradient <- kernel_log_posterior(model_of(fit), draws, 1L, TRUE)$gradient
  # Stein's identity makes this the mean eigenvalue of the expected Hessian times the covariance.
  expect_near(-mean((draws - rowMeans(draws)) * gradient), 1, 0.03)
})

test_that("the variational predictive is within 0.02 of MCMC's on mcycle, unlike Laplace's", {
  skip_if_quick()
  skip_if_not_installed("MASS")
  fit <- slgp(
    accel ~ times, MASS::mcycle,
    method = "MCMC", hyperparams = list(lengthscale = c(0.2, 0.17), sigma2 = 45), seed = 1,
    opts_BasisFun = list(nFreq = 50), opts = list(iter = 1200, warmup = 200, chains = 2)
  )
  gap <- function(method) mean(slgp_distance(update(fit, method = method), fit)$tv)
  expect_lt(gap("Variational"), 0.02)
  expect_gt(gap("Laplace"), 0.02)
})

test_that("the variational fit stays stable at a large sigma2 with nearly empty regions", {
  skip_if_quick()
  withr::local_seed(4)
  data <- data.frame(x1 = c(runif(60, -1, 0), 3), y = c(rnorm(60, 3, 0.2), 6.5))
  for (scheme in c("nothing", "NN", "WNN")) {
    for (sigma2 in c(100, 1e3, 1e6)) {
      warnings <- capture_warnings(fit <- case_fit(
        data,
        method = "Variational", interpolateBasisFun = scheme, nIntegral = 101, nDiscret = 31,
        hyperparams = list(lengthscale = 0.3, sigma2 = sigma2), opts_BasisFun = list(nFreq = 20)
      ))
      converged <- fit$diagnostics$variational$converged
      expect_true(converged || sigma2 == 1e6)
      expect_identical(any(grepl("variational .* did not converge", warnings)), !converged)
      # The true density's mean log is 0.19, and Laplace's is negative from sigma2 = 1000 on.
      expect_gt(mean(slgp_score(fit, data[1:60, ])$log_score), 0)
    }
  }
})

test_that("a variational fit that runs out of steps warns, and the summary says so", {
  data <- withr::with_seed(5, case_data())
  fit <- case_fit(data, hyperparams = list(lengthscale = 0.3, sigma2 = 100))
  # So few steps may leave the mode unconfirmed too.
  suppressWarnings(classes = "slgp_warning", expect_warning(
    fit <- update(fit, method = "Variational", opts = list(max_iterations = 2)),
    "variational approximation did not converge",
    class = "slgp_warning"
  ))
  expect_output(print(summary(fit, held_out = FALSE)), "did NOT converge in 2 steps")
})
