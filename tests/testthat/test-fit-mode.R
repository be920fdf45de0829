test_that("the mode is where the twin's Newton step vanishes, from near and far", {
  withr::local_seed(1)
  for (scheme in c("nothing", "NN", "WNN")) {
    data <- case_data(30)
    for (start in list(NULL, 30 * rnorm(18))) {
      fit <- case_fit(data, interpolateBasisFun = scheme, epsilonStart = start)
      twin <- twin_posterior(fit, drop(coef(fit)), data)
      expect_true(summary(fit)$optimiser$converged)
      expect_near(fit$logPost, twin$value, 1e-8)
      expect_near(solve(twin$hessian, twin$gradient), 0, 1e-4)
      expect_near(summary(fit)$optimiser$gradient_norm, sqrt(sum(twin$gradient^2)), 1e-7)
    }
  }
})

test_that("an optimiser that runs out of iterations warns, and the summary says so", {
  data <- withr::with_seed(2, case_data())
  expect_warning(
    fit <- case_fit(data, opts = list(max_iterations = 1)), "without converging",
    class = "slgp_warning"
  )
  expect_output(print(summary(fit)), "did NOT converge in 1 iteration")
})
