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

test_that("what is unknown beyond the follow-up does not blur the curve before its end", {
  for (discrete in c(FALSE, TRUE)) {
    rows <- transform(cut_short(), y = if (discrete) ceiling(y) else y)
    fit <- small_fit(censored, rows, discrete = discrete)
    band <- predict(fit, data.frame(x = 0.5, y = c(5, 15)), "survival", summary = TRUE)
    expect_near(band$estimate[1], mean(!rows$event), 0.04)
    if (!discrete) expect_gt(band$sd[2], 2 * band$sd[1])
    alive <- rows[!rows$event, ]
    expect_equal(t(slgp_log_lik(fit, alive)), log(drawn(fit, alive, "survival")))
  }
})

test_that("Laplace warns under heavy censoring alone", {
  expect_warning(
    slgp(censored, cut_short(), method = "Laplace"), "censored.*Variational",
    class = "slgp_censored_laplace"
  )
  expect_silent(fit <- slgp(survival::Surv(time, status) ~ 1, survival::lung, method = "Laplace"))
  # The median of Kaplan and Meier is 310 days.
  expect_near(median_band(fit, survival::lung[1, ])$estimate, 310, 40)
})

test_that("a rug marks the censored rows", {
  fit <- response_fit("", cut_short(), formula = survival::Surv(y, event) ~ 1)
  expect_identical(attr(plotted(fit), "observed")$side == "at", cut_short()$event)
  layers <- expect_silent(drawn_layers(fit))
  expect_identical(nrow(layers$Segment), sum(cut_short()$event))
  expect_identical(nrow(layers$Point), sum(!cut_short()$event))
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
