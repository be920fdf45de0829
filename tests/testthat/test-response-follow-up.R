skip_if_not_installed("survival")

censored <- survival::Surv(y, event) ~ x

test_that("beyond the last follow-up the band holds any plausible curve, whatever the seed", {
  bands <- sapply(1:2, function(seed) {
    fit <- slgp(censored, cut_short(600), seed = seed)
    times <- data.frame(x = 0.5, y = c(4, 15))
    found <- predict(fit, times, "cdf", lower.tail = FALSE, summary = TRUE)
    unlist(found[c("estimate", "lower", "upper")])
  })
  expect_near(bands[, 1], bands[, 2], 0.01)
  expect_lt(bands["upper1", 1] - bands["lower1", 1], 0.1)
  # From a hazard that goes on to triple, to one that halves.
  expect_lt(bands["lower2", 1], exp(-0.5 - 3))
  expect_gt(bands["upper2", 1], exp(-0.5 - 0.5))
})

test_that("sharing out the mass beyond leaves every row's likelihood as it was", {
  for (discrete in c(FALSE, TRUE)) {
    rows <- transform(cut_short(), y = if (discrete) ceiling(y) else y)
    fit <- slgp(censored, rows, discrete = discrete, opts = list(ndraws = 8), seed = 1)
    smooth <- fit
    smooth$axes$response$horizon <- NULL
    expect_equal(slgp_log_lik(fit), slgp_log_lik(smooth))
    expect_gt(abs(at_site(fit, "cdf", 9) - at_site(smooth, "cdf", 9)), 0.01)
  }
})

test_that("Laplace warns under heavy censoring alone", {
  expect_warning(
    slgp(censored, cut_short(), method = "Laplace"), "censored.*Variational",
    class = "slgp_censored_laplace"
  )
  expect_silent(slgp(survival::Surv(time, status) ~ age, survival::lung, method = "Laplace"))
})

test_that("a rug marks the censored rows", {
  fit <- response_fit("", cut_short(), formula = survival::Surv(y, event) ~ 1)
  rug <- prepared_slices(fit)$rug
  expect_identical(rug$side == "at", cut_short()$event)
  plot_nowhere(fit)
  skip_if_not_installed("ggplot2")
  expect_silent(ggplot2::ggplot_build(ggplot2::autoplot(fit)))
})

test_that("a curve that has levelled off may fall again, under any thinning of the draws", {
  rows <- draw_rows(800, function(x) ifelse(runif(length(x)) < 0.4, Inf, rexp(length(x))))
  fit <- slgp(censored, transform(rows, event = y < 20, y = pmin(y, 20)), seed = 1)
  for (stride in c(1, 21, 34)) {
    band <- predict(
      fit, data.frame(x = 0.5, y = c(20, 60)), "cdf", summary = TRUE, draws = seq(1, 1000, stride)
    )
    expect_gt(diff(band$upper - band$lower), 0.15)
  }
})
