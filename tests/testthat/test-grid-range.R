rows <- toy_rows()

test_that("bounds go by position or by name, and NA is the data's", {
  fit <- rff_fit(y ~ x + g + z, rows, predictorsLower = c(0, -1), predictorsUpper = c(z = 2))
  expect_equal(fit$predictorsRange, list(lower = c(0, 1, -1), upper = c(max(rows$x), 3, 2)))
  expect_equal(rff_fit(y ~ x, rows, responseRange = c(0, NA))$responseRange, c(0, max(rows$y)))
  dated <- transform(rows, x = as.Date("1970-01-11") + 1:60)
  fit <- rff_fit(y ~ x, dated, predictorsLower = as.Date("1970-01-02"))
  expect_equal(fit$predictorsRange$lower, 1)
})

test_that("a range that misses data is widened with a warning", {
  expect_warning(fit <- map_fit(y ~ x, rows, responseRange = c(6, 20)), "`y`.*widened")
  expect_equal(fit$responseRange, c(min(rows$y), 20))
  expect_warning(fit <- map_fit(y ~ x, rows, predictorsUpper = 2), "`x`", class = "slgp_warning")
  expect_equal(fit$predictorsRange$upper, max(rows$x))
  expect_identical(expect_silent(update(fit, "Laplace"))$predictorsRange, fit$predictorsRange)
})

test_that("senseless ranges are refused", {
  for (bad in list(c(9, 0), c(1, 1), 1, c(Inf, NA), c(-Inf, -Inf), c("0", "9"))) {
    expect_refused(map_fit(y ~ x, rows, responseRange = bad), "`responseRange`")
  }
  expect_refused(map_fit(y ~ x, rows, predictorsLower = 4, predictorsUpper = 0), "below.*`x`")
  expect_refused(map_fit(y ~ x, rows, predictorsLower = c(0, 0)), "`predictorsLower`")
  expect_refused(map_fit(y ~ x, rows, predictorsLower = c(xx = 0)), "Did you mean `x`")
  expect_refused(map_fit(y ~ I(1e15 + x), rows), "Rescale or centre")
})

test_that("the paper's model refuses a constant response, and ignores a constant covariate", {
  for (value in list(2, "a", TRUE)) {
    expect_refused(rff_fit(y ~ x, transform(rows, y = value)), "`y` is constant")
  }
  plain <- rff_fit(y ~ x, rows)
  for (value in list(2, "a", TRUE, ordered("a", c("a", "b")))) {
    expect_warning(fit <- rff_fit(y ~ k + x, cbind(rows, k = value)), "`k` is constant")
    expect_equal(means_of(fit, rows), means_of(plain))
  }
  expect_warning(fit <- map_fit(y ~ k, cbind(rows, k = 2)), "`k` is constant")
  expect_equal(expect_silent(update(fit, "Laplace"))$logPost, fit$logPost)
  ranged <- update(fit, predictorsLower = 0, predictorsUpper = 3)
  expect_equal(ranged$predictorsRange, list(lower = 0, upper = 3))
})

test_that("padding is a tenth to a half of the range, and stops at zero", {
  padded <- function(y) {
    rff_fit(y ~ 1, hyperparams = list(sigma2 = 1), method = "none")$responseRange
  }
  expect_equal(padded(rep(c(-1, 1), 10)), c(-1.8, 1.8))
  expect_equal(padded(seq(-1, 1, length.out = 1e4)), c(-1.2, 1.2))
  expect_equal(padded(c(0.01, 0.02, 0.03, 10)), c(0, 10 + 9.99 / 2))
})

test_that("a heap on a bound points to Surv(), once", {
  skip_if_not_installed("MASS")
  expect_warning(fit <- rff_fit(medv ~ rm, MASS::Boston), "16 values of `medv`.*50.*Surv")
  expect_equal(expect_silent(update(fit, "Laplace"))$logPost, fit$logPost)
  expect_identical(expect_silent(rff_fit(mag ~ long, quakes))$support, range(quakes$mag))
})

test_that("the padded range of a logarithm does not depend on the units", {
  range_of <- function(formula) slgp(formula, mtcars, method = "none", seed = 1)$responseRange
  expect_equal(range_of(log(wt) ~ hp), range_of(log(wt / 10) ~ hp) + log(10))
})
