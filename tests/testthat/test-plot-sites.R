test_that("default slices are central to the clusters, and use no random numbers", {
  rows <- data.frame(x = rep(c(0, 10, 50), each = 5) + -2:2, y = sin(1:15))
  fit <- quick_fit(y ~ x, rows)
  set.seed(1)
  before <- .Random.seed
  data <- plotted(fit, "slices", n_slices = 3)
  expect_identical(.Random.seed, before)
  expect_equal(attr(data, "sites")$x, c(0, 10, 50))
  expect_equal(attr(data, "observed")$response, rows$y)
  expect_equal(as.integer(attr(data, "observed")$slice), rep(1:3, each = 5))
})

test_that("levels keep the user's order, on an axis and among the slices", {
  fit <- quick_fit(breaks ~ tension, warpbreaks)
  expect_equal(levels(plotted(fit, "slices")$slice), paste("tension =", c("L", "M", "H")))
  data <- plotted(fit, "quantiles", probs = 0.5)
  expect_equal(data$covariate, unique(warpbreaks$tension))
  at <- data.frame(tension = c("L", "M", "H"))
  expect_equal(data$estimate, predict(fit, at, "quantiles", probs = 0.5)$qSLGP_1)
})

test_that("nearness follows the distance to the nearest row", {
  rows <- data.frame(a = c(0, 10, 3), b = c(0, 20, 14), y = 1:3)
  data <- plotted(quick_fit(y ~ a + b, rows), "map", n_grid = 11)
  squared <- outer(data$x, rows$a, "-")^2 / 100 + outer(data$y, rows$b, "-")^2 / 400
  expect_equal(log(data$nearness), -apply(squared, 1, min) / (2 * 0.075^2))
})

test_that("censored rows say on which side their value lies", {
  skip_if_not_installed("survival")
  rows <- data.frame(from = c(1, NA, 3, 4), to = c(1, 2, NA, 6))
  fit <- quick_fit(survival::Surv(from, to, type = "interval2") ~ 1, rows)
  observed <- attr(plotted(fit, "slices"), "observed")
  expect_equal(observed$side, c("at", "below", "above", "between"))
  expect_equal(observed$response, c(1, 2, 3, 5))
})
