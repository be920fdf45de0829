fit <- valley_fit(ppoints(300))
grid <- unit_grid()

# The product of some rows' densities at each candidate (rows), under each draw.
likelihood_of <- function(fit, rows, candidates = grid) {
  each <- lapply(seq_len(nrow(rows)), function(i) {
    far_out(t(slgp_log_lik(fit, merge(candidates, rows[i, , drop = FALSE]))))
  })
  exp(Reduce(`+`, each))
}

test_that("observations are multiplied within a draw, and the draws then averaged", {
  observed <- c(0.4, 0.2, 0.35)
  joint <- (1 + grid$x) * likelihood_of(fit, data.frame(y = observed))
  expect_silent(found <- slgp_invert(fit, observed, grid, function(rows) 1 + rows$x, level = 0.8))
  expect_named(found, c("x", "probability", "lower", "upper"))
  expect_equal(found$probability, rowSums(joint) / sum(joint))
  # The draws that explain the observations best weigh most in the interval.
  own <- proportions(joint, 2)
  share <- function(inside) drop(inside %*% colSums(joint)) / sum(joint)
  expect_true(all(share(own < found$lower * (1 - 1e-9)) <= 0.1))
  expect_true(all(share(own > found$upper * (1 + 1e-9)) <= 0.1))
  top <- which.max(found$probability)
  expect_equal(share(own >= found$lower & own <= found$upper)[top], 0.8, tolerance = 0.04)
  expect_true(all(found$lower <= found$probability & found$probability <= found$upper))
  expect_equal(slgp_invert(fit, data.frame(y = observed), grid, 7 + 7 * grid$x, NULL, 0.8), found)
  withr::local_options(fastslgp.max_memory = 1.4e6)
  expect_equal(slgp_invert(fit, rep(observed, 4), grid)[1:4], {
    options(fastslgp.max_memory = NULL)
    slgp_invert(fit, rep(observed, each = 4), grid)[1:4]
  })
})

test_that("a posterior with two modes is near the exact one, and more runs narrow its band", {
  observed <- c(0.25, 0.3, 0.2)
  exact <- vapply(grid$x, function(x) prod(dnorm(observed, 6 * (x - 0.3)^2, 0.1 + x / 5)), 1)
  found <- slgp_invert(valley_fit(ppoints(1000)), observed, grid)
  expect_lt(sum(abs(found$probability - proportions(exact))) / 2, 0.15)
  rough <- slgp_invert(valley_fit(ppoints(50)), observed, grid)
  expect_lt(sum(found$upper - found$lower), 0.7 * sum(rough$upper - rough$lower))
})

test_that("a tolerance gives the prior times the probability of a misfit within it", {
  chances <- far_out(predict(fit, cbind(grid, y = 0.1), "cdf", summary = TRUE))$estimate
  found <- slgp_invert(fit, candidates = grid, prior = grid$x > 0.2, tolerance = 0.1)
  expect_equal(found$probability, proportions(chances * (grid$x > 0.2)))
  expect_true(all(found$upper[grid$x <= 0.2] == 0))
})

test_that("a posterior serves as the next candidates and prior", {
  first <- slgp_invert(fit, 0.3, grid)
  second <- slgp_invert(fit, 1.2, first, first$probability)
  expect_equal(second, slgp_invert(fit, 1.2, grid, first$probability))
  expect_warning(named <- slgp_invert(fit, 0.3, cbind(grid, lower = 0)), class = "slgp_renamed")
  expect_named(named[3:4], c("probability", "lower.1"))
})

test_that("observations may be of any kind, censored, or at known values of other covariates", {
  skip_if_quick()
  kinds <- kinds_of_runs()
  for (name in names(kinds$fits)) {
    own <- kinds$fits[[name]]
    rows <- kinds$rows[if (name == "ridge") 20 else c(27, 60), name, drop = FALSE]
    expected <- proportions(rowSums(likelihood_of(own, rows, kinds$candidates)))
    found <- suppressWarnings(slgp_invert(own, rows[[1]], kinds$candidates))
    expect_equal(found$probability, expected, label = name)
    if (name == "label") next
    limit <- cbind(kinds$candidates, rows[1, , drop = FALSE], row.names = NULL)
    chances <- far_out(predict(own, limit, "cdf", summary = TRUE))$estimate
    within <- slgp_invert(own, NULL, kinds$candidates, tolerance = rows[[1]][1])
    expect_equal(within$probability, proportions(chances), label = name)
  }
  dated <- kinds$rows[50:52, c("day", "g")]
  expect_equal(
    slgp_invert(kinds$fits$day, dated, grid)$probability,
    proportions(rowSums(likelihood_of(kinds$fits$day, dated)))
  )
  skip_if_not_installed("survival")
  above <- far_out(drawn(fit, cbind(grid, y = 2), "survival"))
  expect_equal(
    slgp_invert(fit, survival::Surv(c(2, 2.5), 0:1), grid)$probability,
    proportions(rowSums(above * likelihood_of(fit, data.frame(y = 2.5)))), ignore_attr = TRUE
  )
})

test_that("what no candidate explains is named", {
  unexplained <- function(pattern, ...) {
    expect_warning(slgp_invert(fit, ...), pattern, class = "slgp_unexplained")
  }
  unexplained("No candidate explains row 2 of `observed` \\(40\\)", c(1, 40), grid)
  unexplained("row 1 of `observed`", 2.5, grid[grid$x < 0.4, , drop = FALSE])
  unexplained("No candidate explains", c(0, 0, 0, 2.8), grid)
  unexplained("`tolerance` of -3", NULL, grid, tolerance = -3)
  bounded <- update(fit, responseRange = c(-2, 6))
  expect_refused(slgp_invert(bounded, c(1, 7, 8), grid), "explains rows 2, 3 of `observed` \\(7")
  expect_refused(slgp_invert(bounded, NULL, grid, tolerance = -3), "`tolerance` of -3")
})

test_that("a posterior that rests on few draws, or far from the runs, warns", {
  many <- valley_runs(rep(0.8, 300), seed = 2)$y
  expect_warning(
    slgp_invert(fit, many, grid, draws = 1:64), "about .* of 64", class = "slgp_few_draws"
  )
  wide <- data.frame(x = seq(1.3, 2, by = 0.1))
  expect_warning(slgp_invert(fit, 6, wide), "far from all runs", class = "slgp_extrapolation")
})

test_that("bad input is refused, with the reason", {
  expect_refused(slgp_invert(update(fit, "MAP"), 1, grid), "MAP fit")
  expect_refused(slgp_invert(fit, 1), "`candidates` is missing")
  expect_refused(slgp_invert(fit, grid, tolerance = 1), "name `candidates`")
  expect_refused(slgp_invert(fit, 1, grid[0, , drop = FALSE]), "`candidates` has no rows")
  expect_refused(slgp_invert(fit, 1, data.frame(x = c(1, NA))), "`candidates` lacks `x` in row 2")
  expect_refused(slgp_invert(fit, 1, data.frame(z = 1)), "`candidates` has no column `x`")
  expect_refused(slgp_invert(fit, candidates = grid), "either `observed`, or a `tolerance`")
  expect_refused(slgp_invert(fit, 1, grid, tolerance = 1), "either `observed`, or a `tolerance`")
  expect_refused(slgp_invert(fit, numeric(), grid), "`observed` is empty")
  expect_refused(slgp_invert(fit, c(1, NA), grid), "`observed` lacks `y` in row 2")
  expect_refused(slgp_invert(fit, c(1, Inf), grid), "`observed` is infinite in row 2")
  expect_refused(slgp_invert(fit, "1", grid), "`observed` must be numeric")
  expect_refused(slgp_invert(fit, data.frame(z = 1), grid), "`observed` has no column `y`")
  expect_refused(slgp_invert(fit, NULL, grid, tolerance = 1:2), "`tolerance` must be one value")
  expect_refused(slgp_invert(fit, 1, grid, prior = 1:2), "`prior` must be .* 41 candidates")
  expect_refused(slgp_invert(fit, 1, grid, prior = -grid$x), "`prior` must be")
  expect_refused(slgp_invert(fit, 1, grid, prior = function(rows) NULL), "`prior\\(candidates\\)`")
  expect_refused(slgp_invert(fit, 1, grid, prior = function(rows) stop("no")), "`prior` failed: no")
  expect_refused(slgp_invert(fit, 1, grid, prior = 0 * grid$x), "0 at every candidate")
  expect_refused(slgp_invert(fit, 1, grid, level = 1), "`level`")
  expect_refused(slgp_invert(fit, 1, grid, drawz = 1), "Did you mean `draws`")
})
