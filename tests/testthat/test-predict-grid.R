test_that("a grid crosses the named values, and holds the others at typical ones of their type", {
  rows <- transform(
    mtcars, day = as.Date("2020-01-01") + 1:32, size = cut(disp, 2, c("small", "big")), o = qsec
  )
  fit <- map_fit(mpg ~ log(hp) + factor(cyl) + day + size + wt + o, rows)
  grid <- slgp_grid(fit, cyl = NULL, size = c("big", "small"))
  expect_equal(grid, data.frame(
    cyl = c(4, 6, 8), size = factor(rep(c("big", "small"), each = 3), c("small", "big")),
    hp = median(rows$hp), day = median(rows$day), wt = median(rows$wt), o = median(rows$o)
  ))
  expect_equal(slgp_grid(fit)$cyl, 8)
  expect_equal(slgp_grid(fit, wt = NULL)$wt, seq(1.513, 5.424, length.out = 51))
  expect_equal(slgp_grid(fit, day = NULL)$day, rows$day)
  expect_equal(slgp_grid(fit, wt = 3, o = 17:18)[1:2], data.frame(wt = 3, o = 17:18))
  expect_identical(nrow(predict(fit, slgp_grid(fit, mpg = c(15, 20)), "cdf")), 2L)
  expect_refused(slgp_grid(fit, wtt = 1), "Did you mean `wt`")
  expect_refused(slgp_grid(fit, 1), "must be named")
  expect_refused(slgp_grid(fit, wt = numeric()), "`wt` must be some values")
})

test_that("typical values follow the weights, and a span passes over outliers", {
  rows <- data.frame(x = 1:6, g = c("a", "a", "a", "a", "b", "b"), y = sin(1:6))
  fit <- map_fit(y ~ x + g, rows, weights = c(0, 1, 1, 1, 1, 9))
  expect_equal(slgp_grid(fit), data.frame(x = 6L, g = "b"))
  expect_equal(slgp_grid(fit, x = NULL)$x, 2:6)
  rows <- draw_rows(200, noisy)
  rows$x[1] <- -999
  fit <- suppressWarnings(automatic_fit(rows))
  expect_equal(range(slgp_grid(fit, x = NULL)$x), range(rows$x[-1]))
})

test_that("a code is held at one of its values, and a cyclic covariate among its data", {
  rows <- data.frame(arm = 0:1, hour = c(22:23, 1:2, 23.5, 0.5), y = sin(1:6))
  expect_equal(
    slgp_grid(map_fit(y ~ arm + hour, rows, cyclic = c(hour = 24))),
    data.frame(arm = 0L, hour = 0.5)
  )
})
