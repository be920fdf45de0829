# Numerical routines in R against twins and closed forms. These call the routines by name.

test_that("every warp rises on the whole line, and has its inverse", {
  tally <- thin_tally(tally_values(qlnorm(ppoints(200)), rep(1, 200)))
  values <- sort(c(-10^(-3:5), 10^(-3:5), 0, tally$values))
  for (warp in c(log_warps(tally), list(rank_warp(tally), list(shape = "linear")))) {
    for (outliers in list(NULL, -999, c(-9, -1, 9999))) {
      pulled <- with_outliers(warp, outliers, range(tally$values))
      even <- warp_values(pulled, values)
      expect_true(all(diff(even) > 0))
      expect_equal(unwarp_values(pulled, even), values, tolerance = 1e-9)
    }
  }
})

test_that("the response transform's slope is its derivative", {
  for (power in c(1, 0.5, 0)) {
    at <- function(y) transform_response(list(origin = 1, unit = 0.3, power = power), y)
    y <- c(-4, 0.9, 1, 30)
    expect_equal(at(y)$slope, (at(y + 1e-6)$value - at(y - 1e-6)$value) / 2e-6, tolerance = 1e-6)
  }
})

test_that("an interval's robust weight follows the curvature of its log-probability", {
  twin <- function(location) pt(-2 - location, 8, lower.tail = FALSE, log.p = TRUE)
  weights <- kernel_interval(rbind(c(-2, Inf), c(40, 41)), 8)$weight
  expect_near(weights[1], (2 * twin(0) - twin(1e-3) - twin(-1e-3)) / 1e-6 * 11 / 9, 1e-4)
  # A far and narrow interval is as good as a known response.
  expect_near(weights[2], 9 / (8 + 40.5^2), 1e-5)
})

test_that("ties reach half a lattice step, a heap further, and single values nowhere", {
  lattice <- rep(1:20, each = 5) / 10
  expect_equal(rounding_half_widths(lattice, rep(1, 100)), rep(0.05, 100), tolerance = 0.01)
  # The heap of 20 is matched by the 10 values on either side.
  widths <- rounding_half_widths(1:99, replace(rep(1, 99), 50, 20))
  expect_equal(widths[50], 9.5, tolerance = 0.01)
  expect_identical(widths[-50], numeric(98))
})

test_that("counts on the nodes keep each site's weight and mean response", {
  withr::local_seed(1)
  positions <- c(runif(50, 0, 40), rep(c(12.3, 20), 10))
  site <- sample(4, 70, TRUE)
  weights <- rexp(70)
  counts <- call_entry("counts", list(
    positions = positions, half_width = c(numeric(50), rep(c(3, 0.6), 10)), weights = weights,
    site = site, n_nodes = 41L, n_sites = 4L
  ))
  expect_equal(colSums(counts), c(rowsum(weights, site)))
  expect_equal(colSums(counts * 0:40), c(rowsum(weights * positions, site)))
})

test_that("censored rows are merged with their weight and mean bounds", {
  withr::local_seed(1)
  rows <- list(
    site = rep(1:10, each = 500), weight = rexp(5000), lower = runif(5000, 0, 90),
    upper = rep(100, 5000)
  )
  merged <- merge_intervals(rows, FALSE)
  expect_lte(length(merged$site), 400)
  apart <- list(site = rep(1:100, each = 10), weight = rep(1, 1000), lower = rep(0:9 * 10, 100))
  apart$upper <- apart$lower + 10
  expect_equal(merge_intervals(apart, FALSE), apart)
  expect_equal(
    rowsum(merged$weight * merged$lower, merged$site), rowsum(rows$weight * rows$lower, rows$site)
  )
  expect_true(all(merged$upper == 100))
})

test_that("a Gaussian on fewer nodes, for many sites, is the one on all nodes", {
  skip_if_quick()
  rows <- transform(draw_rows(3000, responses$wave), z = sin(1:3000))
  fit <- open_fit(automatic_fit(rows, interpolateBasisFun = "nothing"))
  target <- training_target(fit)
  mode <- fit$posterior$mode
  found <- list(target = target, model = fit, mode = mode, value = fit$posterior$logPost)
  expect_lt(thinned_target(found, 1L)$n_nodes, target$n_nodes)
  whole <- approximate(target, mode, TRUE, 0L, NULL, list(threads = 1L, verbose = FALSE))
  gaussian <- fit$posterior$gaussian
  expect_near(crossprod(whole$factor, gaussian$mean - whole$mean), 0, 0.02)
  expect_near(diag(gaussian$factor) / diag(whole$factor), 1, 0.02)
})
