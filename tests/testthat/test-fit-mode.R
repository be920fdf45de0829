test_that("the mode is where the twin's Newton step vanishes, from near and far", {
  withr::local_seed(1)
  for (scheme in c("nothing", "NN", "WNN")) {
    data <- case_data(30)
    for (start in list(NULL, 30 * rnorm(18))) {
      fit <- case_fit(data, interpolateBasisFun = scheme, epsilonStart = start)
      twin <- twin_posterior(fit, drop(coef(fit)), data)
      expect_true(fit$diagnostics$optimiser$converged)
      expect_near(fit$logPost, twin$value, 1e-8)
      expect_near(solve(twin$hessian, twin$gradient), 0, 1e-4)
      expect_near(fit$diagnostics$optimiser$gradient_norm, sqrt(sum(twin$gradient^2)), 1e-7)
    }
  }
})

test_that("an optimiser that runs out of iterations warns, and the summary says so", {
  data <- withr::with_seed(2, case_data())
  expect_warning(
    fit <- case_fit(data, opts = list(max_iterations = 1)), "without converging",
    class = "slgp_warning"
  )
  expect_output(print(summary(fit, held_out = FALSE)), "did NOT converge in 1 iteration")
})

test_that("for many distinct covariate values, the Gaussian is still centred and as wide as due", {
  skip_if_quick()
  rows <- transform(draw_rows(3000, responses$wave), z = sin(1:3000))
  tuned <- map_fit(y ~ x + z, rows, interpolateBasisFun = "nothing")
  fit <- update(tuned, "Variational", opts = list(ndraws = 256), hyperparams = tuned$hyperparams)
  draws <- t(coef(fit))
  gradient <- kernel_log_posterior(model_of(fit), draws, 1L, TRUE)$gradient
  # The expected gradient is 0, and Stein's identity makes the second mean 1.
  expect_lt(drop(rowMeans(gradient) %*% vcov(fit) %*% rowMeans(gradient)) / fit$p, 0.01)
  expect_near(-mean((draws - rowMeans(draws)) * gradient), 1, 0.1)
})
