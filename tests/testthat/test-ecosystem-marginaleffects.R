skip_if_not_installed("marginaleffects")
skip_if_not_installed("collapse", "2.0.18")
# marginaleffects 1.0.0 takes this from base R, which has it from 4.4 on.
if (getRversion() < "4.4") withr::local_environment(list(`%||%` = `%||%`), name = "for-effects")

fit <- tooth_fit()
at_supp <- function(level) transform(ToothGrowth, supp = level)

expect_summary_of <- function(found, draws) {
  expected <- apply(draws, 1, quantile, c(0.5, 0.025, 0.975), names = FALSE)
  expect_equal(rbind(found$estimate, found$conf.low, found$conf.high), unname(expected))
}

test_that("predictions and their averages summarise predict()'s draws", {
  means <- predicted_draws(fit, type = "moments")
  expect_summary_of(marginaleffects::predictions(fit), means)
  expect_summary_of(
    marginaleffects::avg_predictions(fit, by = "supp", type = "90%"),
    rowsum(predicted_draws(fit, type = "quantiles", probs = 0.9), ToothGrowth$supp) / 30
  )
  at <- data.frame(dose = 1, supp = factor("VC", c("OJ", "VC", "unseen")), len = 20)
  expect_summary_of(
    marginaleffects::predictions(fit, at, type = "survival"), predicted_draws(fit, at, "survival")
  )
})

test_that("comparisons pair the draws, for the mean or for quantiles", {
  gaps <- function(...) {
    predicted_draws(fit, at_supp("VC"), ...) - predicted_draws(fit, at_supp("OJ"), ...)
  }
  expect_summary_of(marginaleffects::comparisons(fit, variables = "supp"), gaps("moments"))
  expect_summary_of(
    marginaleffects::avg_comparisons(fit, variables = "supp", type = "median"),
    t(colMeans(gaps("quantiles", probs = 0.5)))
  )
  two <- suppressWarnings(marginaleffects::avg_comparisons(
    fit, variables = "supp", type = "quantiles", probs = c(0.1, 0.9)
  ))
  expect_identical(as.character(two$group), c("0.1", "0.9"))
  expect_summary_of(two, rowsum(gaps("quantiles", probs = c(0.1, 0.9)), rep(1:2, 60)) / 60)
})

test_that("slopes are differences of predict(), and sound at the ends of the data", {
  cars_fit <- tooth_fit(formula = dist ~ speed, data = cars)
  moved <- function(step) {
    suppressWarnings(predicted_draws(cars_fit, data.frame(speed = cars$speed + step), "moments"))
  }
  slopes <- (moved(0.05) - moved(-0.05)) / 0.1
  expect_summary_of(marginaleffects::slopes(cars_fit, eps = 0.1), slopes)
  # The default step is 50 times smaller, and would magnify any jump at the fastest car.
  average <- marginaleffects::avg_slopes(cars_fit)$estimate
  expect_equal(average, median(colMeans(slopes)), tolerance = 0.01)
})

test_that("the plots show those numbers", {
  skip_if_not_installed("ggplot2")
  curves <- marginaleffects::plot_predictions(fit, condition = c("dose", "supp"), type = "10%")
  at <- as.data.frame(curves$data)[c("dose", "supp")]
  expect_summary_of(curves$data, predicted_draws(fit, at, "quantiles", probs = 0.1))
  plots <- list(
    marginaleffects::plot_comparisons(fit, variables = "supp", by = "dose"),
    marginaleffects::plot_slopes(fit, variables = "supp", by = "dose")
  )
  gaps <- predicted_draws(fit, at_supp("VC"), "moments") -
    predicted_draws(fit, at_supp("OJ"), "moments")
  for (plot in plots) expect_summary_of(plot$data, rowsum(gaps, ToothGrowth$dose) / 20)
})

test_that("a factor gives its levels' probabilities, and a joint fit the named response", {
  rows <- transform(toy_rows(), g = factor(g, c("c", "a", "b")))
  levels_fit <- small_fit(g ~ y, rows)
  found <- marginaleffects::predictions(levels_fit, rows[1:2, ])
  expect_identical(as.character(found$group), rep(c("c", "a", "b"), each = 2))
  at <- data.frame(y = rows$y[1:2], g = found$group)
  expect_summary_of(found, predicted_draws(levels_fit, at))
  joint <- small_fit(cbind(y, z) ~ x, rows)
  expect_summary_of(
    suppressWarnings(marginaleffects::predictions(joint, rows[1:2, ], response = "z")),
    predicted_draws(joint, rows[1:2, ], "moments", response = "z")
  )
})

test_that("the fit's own rows and weights are used, and a mode has no interval", {
  weighted <- local({
    gone <- within(mtcars, wt[3] <- NA)
    map_fit(log(mpg) ~ poly(hp, 2) + wt, gone, weights = carb, na.action = na.exclude)
  })
  found <- marginaleffects::avg_predictions(weighted, wts = TRUE)
  expect_equal(found$estimate, weighted.mean(fitted(weighted)[-3], mtcars$carb[-3]))
  expect_null(found[["conf.low"]])
})

test_that("what would be ignored is refused", {
  expect_refused(marginaleffects::avg_slopes(fit, vcov = "HC3"), "`vcov` does not apply")
  expect_refused(marginaleffects::get_predict(fit, ToothGrowth, "link"), "`type` must be one of")
  expect_refused(marginaleffects::get_predict(fit, NULL, "9%", probs = 0.5), "`probs` is repeated")
})
