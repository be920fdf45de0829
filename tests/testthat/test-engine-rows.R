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
  cuts <- list(kernel_cuts(x, 7), NULL, kernel_cuts(y, 20))
  bins <- kernel_bins(list(cbind(x, group), y), cuts, 1e4, weights = weights, copies = rep(2, 2000))
  bin_of <- function(values, cuts) {
    i <- pmax(findInterval(values, cuts$knots), 1)
    key <- floor(cuts$positions[i] + cuts$slopes[i] * (values - cuts$knots[i]))
    ifelse(values %in% cuts$heaped, match(values, cuts$heaped) - 0.5, key)
  }
  expect_identical(cuts[[3]]$heaped, 0)
  keys <- paste(bin_of(x, cuts[[1]]), group, bin_of(y, cuts[[3]]))
  bin <- factor(keys, do.call(paste, bins$keys))
  by_bin <- function(values, f = sum) as.vector(tapply(values, bin, f))
  away <- y - cuts[[3]]$centre
  expect_equal(bins$rows, tabulate(bin))
  expect_equal(bins[c("weight", "squares")], list(
    weight = by_bin(weights), squares = by_bin(weights^2 / 2)
  ))
  expect_equal(bins$sums[[3]], list(
    first = by_bin(weights * away), second = by_bin(weights * away^2),
    least = by_bin(y, min), greatest = by_bin(y, max)
  ))
  expect_null(kernel_bins(list(cbind(x, group), y), cuts, nlevels(bin) - 1))
})

test_that("weights of 1 give the likelihood of no weights, on a grid of covariates", {
  rows <- toy_rows(300)
  rows[1:3, "x"] <- c(1, 2, 3)
  plain <- rff_fit(y ~ x + z + g, rows, interpolateBasisFun = "WNN", nDiscret = 11)
  expect_same_fit(update(plain, weights = rep(1, 300)), plain, 1e-4)
})
