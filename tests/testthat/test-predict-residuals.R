test_that("fitted values and residuals of new rows are as on the training rows", {
  skip_if_quick()
  for (fit in fits_of_each_kind()) {
    rows <- model.frame(fit)[1:30, ]
    expect_equal(fitted(fit, rows), fitted(fit)[1:30])
    expect_equal(with_seed(1, residuals(fit, rows)), with_seed(1, residuals(fit))[1:30])
  }
  expect_refused(residuals(fit, data.frame(x = 0.5)), "no column `y`")
})

test_that("residuals go on rising far beyond where the PIT rounds to 0 or 1", {
  fits <- fits_of_each_kind()
  below <- residuals(fits$student, data.frame(x = 0.4, y = -10^(1:9)))
  expect_true(all(diff(below) < 0) && all(is.finite(below)) && below[9] < -20)
  for (fit in fits[c("student", "ridge")]) {
    values <- c(3, 10^(1:9))
    found <- unname(residuals(fit, data.frame(x = 0.4, y = values)))
    expect_true(all(diff(found) > 0) && all(is.finite(found)) && found[10] > 20)
    tail <- at_site(fit, "survival", values)
    expect_equal(found[tail > 1e-12], -qnorm(tail[tail > 1e-12]), tolerance = 1e-4)
  }
  counts <- with_seed(
    1, residuals(fits_of_each_kind()$idle_counts, data.frame(x = 0.4, y = 10^(2:5)))
  )
  expect_true(all(diff(counts) > 0) && all(is.finite(counts)) && counts[4] > 9)
})

test_that("a row on a bound is finite and outermost, and one beyond it infinite", {
  fit <- map_fit(eruptions ~ 1, faithful, responseRange = c(1.6, 5.1))
  found <- residuals(fit, data.frame(eruptions = c(1, 1.6, 1.667, 5.067, 5.1, 6)))
  expect_identical(unname(found[c(1, 6)]), c(-Inf, Inf))
  expect_equal(found[[2]], qnorm(predict(fit, data.frame(eruptions = 1.6335), "cdf")$cdf_1))
  expect_true(all(diff(found) > 0))
})
