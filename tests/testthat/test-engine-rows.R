withr::local_seed(1)

test_that("distinct rows are counted as unique() does", {
  x <- cbind(sample(30, 500, TRUE), sample(c(0, -0, 0.5, Inf), 500, TRUE))
  expect_identical(kernel_distinct(x), nrow(unique(x)))
  expect_identical(kernel_distinct(cbind(1:2, 2:1) + 0), 2L)
  expect_identical(kernel_distinct(x[, 0]), 1L)
})

test_that("rows are found by their intervals", {
  x <- cbind(runif(300), runif(300))
  y <- c(-Inf, Inf, rnorm(298))
  cuts <- list(c(0.1, 0.2, 0.9), NULL, c(-Inf, -1, 2, Inf))
  inside <- (x[, 1] >= 0.1 & x[, 1] < 0.2) | x[, 1] >= 0.9 | y < -1 | (y >= 2 & y < Inf)
  expect_equal(kernel_within(list(x, y), cuts), which(inside))
})

test_that("bins hold the sums of their rows", {
  x <- round(runif(2000), 3)
  group <- sample(3, 2000, TRUE) + 0
  y <- pmax(rnorm(2000), 0)
  weights <- runif(2000)
  bins <- list(kernel_bins(x, 7), NULL, kernel_bins(y, 20))
  pools <- kernel_pool(list(cbind(x, group), y), bins, 1e4, weights, rep(2, 2000))
  bin_of <- function(values, bins) {
    i <- pmax(findInterval(values, bins$knots), 1)
    key <- floor(bins$positions[i] + bins$slopes[i] * (values - bins$knots[i]))
    ifelse(values %in% bins$heaped, match(values, bins$heaped) - 0.5, key)
  }
  expect_identical(bins[[3]]$heaped, 0)
  keys <- paste(bin_of(x, bins[[1]]), group, bin_of(y, bins[[3]]))
  pool <- factor(keys, do.call(paste, pools$keys))
  by_pool <- function(values, f = sum) as.vector(tapply(values, pool, f))
  away <- y - bins[[3]]$centre
  expect_equal(pools$rows, tabulate(pool))
  expect_equal(pools[c("weight", "squares")], list(
    weight = by_pool(weights), squares = by_pool(weights^2 / 2)
  ))
  expect_equal(pools$sums[[3]], list(
    first = by_pool(weights * away), second = by_pool(weights * away^2),
    least = by_pool(y, min), greatest = by_pool(y, max)
  ))
  expect_null(kernel_pool(list(cbind(x, group), y), bins, nlevels(pool) - 1))
})

test_that("weights of 1 give the likelihood of no weights, on a grid of covariates", {
  rows <- toy_rows(300)
  rows[1:3, "x"] <- c(1, 2, 3)
  plain <- rff_fit(y ~ x + z + g, rows, interpolateBasisFun = "WNN", nDiscret = 11)
  expect_same_fit(update(plain, weights = rep(1, 300)), plain, 1e-4)
})
