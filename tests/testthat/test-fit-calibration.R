skip_if_quick()

study <- function(file) {
  home <- new.env()
  sys.source(system.file("study", file, package = "fastslgp"), home)
  home
}

for (basis in c("RFF", "product")) {
  test_that(paste("on data from the prior, MCMC ranks are uniform and 90% bands cover:", basis), {
    results <- study("calibration.R")$calibrate(
      replicates = 50, methods = c("Variational", "MCMC"),
      n_rows = 30, n_freq = 4, sigma2 = 4, n_draws = 100, basis = basis
    )
    expect_gt(min(results$rank_p_value[results$method == "MCMC"]), 0.001)
    expect_near((results$coverage - 0.9) / results$coverage_se, 0, 3.5)
    expect_near(tapply(results$coverage, results$method, mean), 0.9, 0.04)
  })
}

test_that("the automatic call's bands cover a skewed distribution that is no draw from the model", {
  withr::local_preserve_seed()
  result <- study("coverage.R")$coverage("gamma", n = 1000, replicates = 15)
  expect_near(c(result$density, result$quantiles), 0.91, 0.06)
})

test_that("90% intervals of contrasts, averaged survival and restricted means cover their truths", {
  skip_if_not_installed("survival")
  withr::local_preserve_seed()
  result <- study("questions.R")$question_coverage(n = 200, replicates = 20, n_draws = 128)
  expect_near(mean(result$coverage), 0.9, 2 * mean(result$se))
})
