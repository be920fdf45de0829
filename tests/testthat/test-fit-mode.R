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

test_that("a Gaussian on fewer nodes, for many sites, is the one on all nodes", {
  rows <- transform(draw_rows(3000, responses$wave), z = sin(1:3000))
  fit <- open_fit(automatic_fit(rows, interpolateBasisFun = "nothing"))
  run <- list(threads = 1L, steady = TRUE, verbose = FALSE, opts = list())
  model <- training_model(fit)
  found <- list(model = model, axis = fit$axes$response, mode = fit$posterior$mode)
  found$value <- fit$posterior$logPost
  expect_lt(thinned_model(found, fit$field, run)$n_nodes, model$n_nodes)
  whole <- approximate(model, found$mode, TRUE, 0L, run)
  gaussian <- fit$posterior$gaussian
  expect_near(crossprod(whole$factor, gaussian$mean - whole$mean), 0, 0.02)
  expect_near(diag(gaussian$factor) / diag(whole$factor), 1, 0.02)
})
