test_that("default slices are central to the clusters, and use no random numbers", {
  rows <- data.frame(x = rep(c(0, 10, 50), each = 5) + -2:2, y = sin(1:15))
  fit <- map_fit(y ~ x, rows)
  set.seed(1)
  before <- .Random.seed
  data <- plotted(fit, "slices", n_slices = 3)
  expect_identical(.Random.seed, before)
  expect_equal(attr(data, "sites")$x, c(0, 10, 50))
  expect_equal(attr(data, "observed")$response, rows$y)
  expect_equal(as.integer(attr(data, "observed")$slice), rep(1:3, each = 5))
})

test_that("levels keep the user's order, on an axis and among the slices", {
  fit <- map_fit(breaks ~ tension, warpbreaks)
  expect_equal(levels(plotted(fit, "slices")$slice), paste("tension =", c("L", "M", "H")))
  data <- plotted(fit, "quantiles", probs = 0.5)
  expect_equal(data$covariate, unique(warpbreaks$tension))
  at <- data.frame(tension = c("L", "M", "H"))
  expect_equal(data$estimate, predict(fit, at, "quantiles", probs = 0.5)$qSLGP_1)
})

test_that("nearness follows the distance to the nearest row", {
  rows <- data.frame(a = c(0, 10, 3), b = c(0, 20, 14), y = 1:3)
  data <- plotted(map_fit(y ~ a + b, rows), "map", n_grid = 11)
  squared <- outer(data$x, rows$a, "-")^2 / 100 + outer(data$y, rows$b, "-")^2 / 400
  # A bell of the distance, whose width depends on the length-scales.
  expect_equal(proportions(log(data$nearness)), proportions(apply(squared, 1, min)))
  expect_equal(max(data$nearness), 1)
})

test_that("censored rows say on which side their value lies", {
  skip_if_not_installed("survival")
  rows <- data.frame(from = c(1, NA, 3, 4), to = c(1, 2, NA, 6))
  fit <- map_fit(survival::Surv(from, to, type = "interval2") ~ 1, rows)
  observed <- attr(plotted(fit, "slices"), "observed")
  expect_equal(observed$side, c("at", "below", "above", "between"))
  expect_equal(observed$response, c(1, 2, 3, 5))
})

test_that("among many covariates, slices cross the two strongest and hold the rest", {
  rows <- with_seed(1, data.frame(matrix(runif(1500), 300), g = c("a", "b", "b")))
  rows$y <- with_seed(2, noisy(9 * rows$X4 + 3 * (rows$g == "a")))
  fit <- automatic_fit(rows)
  sites <- attr(plotted(fit, "slices"), "sites")
  expect_equal(sites$X4, rep(sort(rows$X4)[c(31, 151, 271)], 2))
  expect_identical(sites$g, rep(c("a", "b"), each = 3))
  expect_equal(sites$X2, rep(median(rows$X2), 6))
  expect_length(grep("^X4 = [0-9.]+, g = [ab]$", drawn_text(plot(fit), width = 12)), 6)
  chosen <- attr(plotted(fit, "cdf", along = "X2"), "sites")
  expect_identical(names(Filter(function(values) any(values != values[1]), chosen)), "X2")
  given <- attr(plotted(fit, "slices", data.frame(g = c("b", "a"))), "sites")
  expect_equal(given, slgp_grid(fit, g = c("b", "a"))[names(given)])
  expect_true("row = 9" %in% drawn_text(plot(fit, "slices", rows[c(7, 9), ])))
})
