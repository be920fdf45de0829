test_that("on data from the prior, MCMC ranks are uniform and 90% bands cover", {
  study <- new.env()
  sys.source(system.file("study", "calibration.R", package = "fastslgp"), study)
  results <- study$calibrate(
    replicates = 50, methods = c("Variational", "MCMC"),
    n_rows = 30, n_freq = 4, sigma2 = 4, n_draws = 100
  )
  expect_gt(min(results$rank_p_value[results$method == "MCMC"]), 0.001)
  expect_near((results$coverage - 0.9) / results$coverage_se, 0, 3.5)
  expect_near(tapply(results$coverage, results$method, mean), 0.9, 0.04)
})
