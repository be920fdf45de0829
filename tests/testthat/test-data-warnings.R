test_that("a response of few values warns, unless `discrete` is given", {
  expect_warning(map_fit(am / 2 ~ wt, mtcars), "only 2 values", class = "slgp_few_values")
  between <- function(discrete) {
    expect_no_warning(fit <- map_fit(am ~ wt, mtcars, discrete = discrete))
    predict(fit, data.frame(wt = 3, am = 0.5))$pdf_1
  }
  expect_identical(between(TRUE), 0)
  expect_gt(between(FALSE), 0)
  expect_identical(nobs(expect_no_warning(map_fit(mpg ~ wt, mtcars[1:6, ]))), 6L)
})

test_that("weights that sum to 1 warn", {
  expect_warning(
    map_fit(dist ~ speed, cars, weights = rep(1 / 50, 50)), "sum to 1, so all 50 rows",
    class = "slgp_warning"
  )
  expect_no_warning(halved <- map_fit(dist ~ speed, cars, weights = rep(0.5, 50)))
  expect_equal(attr(logLik(halved), "nobs"), 25)
})
