test_that("a discrete response gets the widest lattice through its values", {
  expect_equal(common_step(c(4, 4.3, 6.4, 4.1)), 0.1)
  expect_equal(common_step(c(0, 6, 15)), 3)
  expect_equal(common_step(c(0, 1, pi, exp(1))), 0)
  fit <- toy_fit(mag ~ long, quakes, discrete = TRUE)
  expect_identical(response_nodes(fit), (40:64) / 10)
  expect_equal(sum(predict(fit, data.frame(long = 180, mag = (40:64) / 10))$pdf_1), 1)
  expect_identical(predict(fit, data.frame(long = 180, mag = 4.25))$pdf_1, 0)
})

test_that("values off the support are refused", {
  expect_refused(toy_fit(y ~ x, toy_rows(), discrete = TRUE), "`y` .*no regular lattice")
  expect_refused(toy_fit(mag ~ long, quakes, discrete = TRUE, nIntegral = 8), "`mag` has the value")
})
