for (scheme in c("nothing", "NN", "WNN")) {
  test_that(paste("the posterior and its derivatives match the dense twin:", scheme), {
    waves <- function(data, ...) {
      options <- list(nFreq = sample(c(1, 3, 4, 7, 13, 17), 1))
      case_fit(data, ..., method = "none", nDiscret = sample(2:9, 1), opts_BasisFun = options)
    }
    # Odd sizes leave ragged ends in every vector loop.
    expect_twin_cases(waves, scheme, 0:4, c(6, 9, 13, 16, 23, 35))
  })

  test_that(paste("derivatives match finite differences:", scheme), {
    skip_if_not_installed("survival")
    withr::local_seed(2)
    for (d in 1:4) {
      discrete <- d %% 2 == 0
      data <- case_data(30, d, if (discrete) 21)
      if (d > 2) data <- case_censor(data)
      data$w <- stats::rexp(30)
      fit <- case_fit(
        data,
        method = "none", interpolateBasisFun = scheme, discrete = discrete, trend = case_trend
      )
      model <- model_of(fit)
      beta <- stats::rnorm(fit$p)
      above <- kernel_log_posterior(model, beta + diag(1e-5, fit$p), 1L, TRUE)
      below <- kernel_log_posterior(model, beta - diag(1e-5, fit$p), 1L, TRUE)
      engine <- engine_posterior(model, beta)
      expect_near(engine$gradient, (above$value - below$value) / 2e-5, 1e-6)
      expect_near(engine$hessian, (below$gradient - above$gradient) / 2e-5, 1e-5)
    }
  })

  test_that(paste("rows on the ends of ranges, on nodes and on each other count right:", scheme), {
    withr::local_seed(3)
    data <- expand.grid(x1 = c(-1, 1, 3), x2 = c(-1, 0.1, 3), y = c(2, 4.5, 4.6, 7))[c(1:36, 1:5), ]
    fit <- case_fit(data, method = "none", interpolateBasisFun = scheme, nDiscret = 5)
    expect_twin_posterior(fit, data, "on the nodes")
  })

  test_that(paste("a trend of -Inf is a structural zero:", scheme), {
    withr::local_seed(4)
    data <- subset(case_data(40), y > 3.3)
    fit <- case_fit(
      data,
      method = "Laplace", interpolateBasisFun = scheme, opts = list(ndraws = 5),
      trend = function(df) ifelse(df$y < 3.1, -Inf, 0)
    )
    expect_twin_posterior(fit, data, "with zeros")
    at <- data.frame(x1 = 0.3, y = c(2, 2.6, 3))
    expect_true(all(draw_matrix(predict(fit, at)) == 0))
    expect_true(all(draw_matrix(predict(fit, at, log = TRUE)) == -Inf))
    expect_true(all(draw_matrix(predict(fit, at, "cdf")) == 0))
    expect_true(all(draw_matrix(predict(fit, at, "quantiles", probs = 0)) == 3))
    expect_gt(min(simulate(fit, 50)$y), 3)
  })

  test_that(paste("latent values of many hundreds neither overflow nor vanish:", scheme), {
    withr::local_seed(5)
    data <- case_data(20)
    plain <- case_fit(data, interpolateBasisFun = scheme)
    on_each_backend(function(name) {
      for (shift in c(-900, 900)) {
        lifted <- case_fit(data, interpolateBasisFun = scheme, trend = function(df) shift + df$x1)
        expect_near(lifted$logPost, plain$logPost, 1e-7, name)
        expect_near(predict(lifted)$pdf_1, predict(plain)$pdf_1, 1e-5, name)
      }
    })
  })
}

test_that("log-likelihoods stay exact where the density underflows", {
  withr::local_seed(6)
  data <- case_data(12, lattice = 21)
  data$x1 <- sample(c(-1, 1, 3), 12, replace = TRUE)
  beta <- 600 * stats::rnorm(18)
  for (scheme in c("nothing", "NN", "WNN")) {
    fit <- case_fit(data, interpolateBasisFun = scheme, discrete = TRUE)
    expected <- mapply(function(x, y) {
      latent <- drop(twin_features(fit, cbind(0:20 / 20, (x + 1) / 4)) %*% beta)
      latent[round((y - 2) * 4) + 1] - max(latent) - log(sum(exp(latent - max(latent))))
    }, data$x1, data$y)
    expect_lt(min(expected), -750)
    fit$coefficients[] <- beta
    on_each_backend(function(name) {
      engine <- kernel_log_posterior(model_of(fit), beta, 1L, TRUE)
      expect_near(engine$value + sum(beta^2) / 3, sum(expected), 1e-6, name)
      expect_true(all(is.finite(engine$gradient)))
      expect_near(drop(slgp_log_lik(fit)), expected, 1e-7, name)
    })
  }
})

test_that("many sites along one covariate, whose factor is compressed, match the twin", {
  skip_if_quick()
  withr::local_seed(7)
  data <- case_data(331)
  for (scheme in c("nothing", "WNN")) {
    for (lengthscale in c(0.04, 0.4)) {
      fit <- case_fit(
        data,
        method = "none", interpolateBasisFun = scheme, nIntegral = 45, nDiscret = 203,
        hyperparams = list(lengthscale = lengthscale, sigma2 = 2), opts_BasisFun = list(nFreq = 37)
      )
      expect_twin_posterior(fit, data, paste(scheme, lengthscale))
    }
  }
})

test_that("a trend sees the nodes as the decimals that the user means", {
  data <- data.frame(x1 = c(0, 1, 2), y = c(3.7, 4, 5))
  fit <- case_fit(
    data,
    discrete = TRUE, nIntegral = 66, responseRange = c(0, 6.5),
    trend = function(df) ifelse(df$y < 3.7, -Inf, 0)
  )
  expect_identical(predict(fit, data[1, ], "quantiles", probs = 0)$qSLGP_1, 3.7)
  expect_identical(predict(fit, data.frame(x1 = 0, y = c(3.6, 3.7)))$pdf_1 > 0, c(FALSE, TRUE))
})

test_that("a discrete response gets its lattice from the data, and must lie on a given one", {
  data <- data.frame(x1 = 0:3, y = c(2.1, 2.4, 3, 4.2))
  fit <- case_fit(data, discrete = TRUE, nIntegral = NULL, responseRange = NULL)
  expect_match(printed(fit, "Response"), "8 points")
  expect_equal(sum(predict(fit, data.frame(x1 = 1, y = seq(2.1, 4.2, 0.3)))$pdf_1), 1)
  expect_error(case_fit(data, discrete = TRUE, nIntegral = 6), "`y`", class = "slgp_error")
})

test_that("a Hessian that is assembled in slices, to answer interrupts, matches the twin", {
  skip_if_quick()
  withr::local_seed(1)
  data <- case_data(13)
  fit <- case_fit(
    data, interpolateBasisFun = "WNN", opts_BasisFun = list(nFreq = 750),
    hyperparams = list(lengthscale = 0.05, sigma2 = 1.5)
  )
  beta <- stats::rnorm(fit$p)
  found <- engine_posterior(model_of(fit), beta, 2L)$hessian
  expect_near(found, twin_posterior(fit, beta, data)$hessian, 1e-6)
})
