test_that("a discrete response gets the widest lattice through its values", {
  possible <- function(y, at) {
    predict(rff_fit(y ~ 1, data.frame(y), discrete = TRUE), data.frame(y = at))$pdf_1 > 0
  }
  expect_identical(possible(c(4, 4.3, 6.4, 4.1), c(4.05, 4.2, 6.3)), c(FALSE, TRUE, TRUE))
  expect_identical(possible(c(0, 6, 15), 0:15), 0:15 %% 3 == 0)
  fit <- map_fit(mag ~ long, quakes, discrete = TRUE)
  expect_equal(sum(predict(fit, data.frame(long = 180, mag = (0:400) / 10))$pdf_1), 1)
  expect_identical(predict(fit, data.frame(long = 180, mag = 4.25))$pdf_1, 0)
})

test_that("values off the support are refused", {
  expect_refused(map_fit(y ~ x, toy_rows(), discrete = TRUE), "`y` .*no regular lattice")
  expect_refused(map_fit(mag ~ long, quakes, discrete = TRUE, nIntegral = 8), "`mag` has the value")
})
