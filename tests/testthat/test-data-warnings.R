test_that("a response of few values warns, unless `discrete` is given", {
  expect_warning(quick_fit(am ~ wt, mtcars), "only 2 values", class = "slgp_few_values")
  expect_no_warning(quick_fit(am ~ wt, mtcars, discrete = TRUE))
  expect_no_warning(quick_fit(am ~ wt, mtcars, discrete = FALSE))
  expect_no_warning(quick_fit(mpg ~ wt, mtcars[1:6, ]))
})

test_that("weights that sum to 1 warn", {
  expect_warning(
    quick_fit(dist ~ speed, cars, weights = rep(1 / 50, 50)), "sum to 1, so all 50 rows",
    class = "slgp_warning"
  )
  expect_no_warning(quick_fit(dist ~ speed, cars, weights = rep(0.5, 50)))
})
