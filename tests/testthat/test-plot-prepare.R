test_that("a histogram of nearby rows is on the density's scale, and follows the weights", {
  data <- plotted(quick_fit(eruptions ~ 1, faithful), "slices")
  observed <- attr(data, "observed")
  observed$weight <- ifelse(observed$response < 2.7, 0, 2)
  bins <- nearby_histogram(observed, data, 0, FALSE)
  expect_equal(sum(bins$height * (bins$right - bins$left)), 1)
  expect_gt(min(bins$right), 2.7)
  expect_null(nearby_histogram(utils::tail(observed, 3), data, 0, FALSE))
})

test_that("a discrete response shows the share of each value", {
  bins <- prepared_slices(quick_fit(mag ~ 1, quakes, discrete = TRUE))$bins
  expect_equal(bins$height, as.vector(table(quakes$mag)) / 1000)
  expect_equal((bins$left + bins$right) / 2, sort(unique(quakes$mag)))
})

test_that("the rows' own curve is Kaplan and Meier's, with weights and late entry", {
  skip_if_not_installed("survival")
  rows <- transform(late_rows(), y = ceiling(10 * y) / 10, w = 1 + (x > 0.5))
  formula <- survival::Surv(entry, y, event) ~ 1
  fit <- slgp(formula, rows, weights = w, method = "MAP")
  found <- observed_survival(attr(plotted(fit, "survival"), "observed"))
  expect_equal(found$above[-1], survival::survfit(formula, rows, weights = w)$surv)
})
