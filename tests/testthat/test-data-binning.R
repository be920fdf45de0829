test_that("binning keeps each site's weight and mean response", {
  set.seed(1)
  positions <- c(runif(50, 0, 40), rep(c(12.3, 20), 10))
  reach <- c(numeric(50), rep(c(3, 0.6), 10))
  site <- sample(4, 70, TRUE)
  weights <- rexp(70)
  counts <- bin_responses(positions, reach, site, weights, 41, 4)
  expect_equal(colSums(counts), c(rowsum(weights, site)))
  expect_equal(colSums(counts * 0:40), c(rowsum(weights * positions, site)))
})

test_that("ties reach half a lattice step, a heap further, and single values nowhere", {
  lattice <- rep(1:20, each = 5) / 10
  expect_equal(rounding_reach(lattice, rep(1, 100)), rep(0.05, 100), tolerance = 0.01)
  # The heap of 20 is matched by the 10 values on either side.
  reach <- rounding_reach(1:99, replace(rep(1, 99), 50, 20))
  expect_equal(reach[50], 9.5, tolerance = 0.01)
  expect_identical(reach[-50], numeric(98))
})

test_that("many sites are pooled at their centres, or sampled where bins would be coarse", {
  set.seed(1)
  rows <- data.frame(y = rnorm(6000), matrix(runif(30000), 6000))
  bins_of <- function(formula) {
    binned_of(slgp(formula, rows, method = "none", sigmaEstimationMethod = "none"))
  }
  plane <- bins_of(y ~ X1 + X2)
  expect_lte(nrow(plane$sites), 900)
  expect_equal(colMeans(plane$sites[plane$site, ]), unname(colMeans(rows[2:3])))
  expect_lt(max(abs(plane$sites[plane$site, ] - rows[2:3])), 1 / 24)
  wide <- bins_of(y ~ .)
  expect_identical(nrow(wide$sites), 1200L)
  expect_identical(wide$sites[wide$site, ], wide$observations$x)
})

test_that("censored rows are pooled with their weight and mean bounds", {
  set.seed(1)
  rows <- list(
    site = rep(1:10, each = 500), weight = rexp(5000), lower = runif(5000, 0, 90),
    upper = rep(100, 5000)
  )
  pooled <- pool_intervals(rows, FALSE)
  expect_lte(length(pooled$site), 400)
  apart <- list(site = rep(1:100, each = 10), weight = rep(1, 1000), lower = rep(0:9 * 10, 100))
  apart$upper <- apart$lower + 10
  expect_equal(pool_intervals(apart, FALSE), apart)
  expect_equal(
    rowsum(pooled$weight * pooled$lower, pooled$site), rowsum(rows$weight * rows$lower, rows$site)
  )
  expect_true(all(pooled$upper == 100))
})
