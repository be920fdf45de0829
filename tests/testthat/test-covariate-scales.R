test_that("a skewed covariate does as well as its logarithm, in any units", {
  rows <- skewed_rows(400)
  test <- skewed_rows(1000, 2)
  fit <- automatic_fit(rows)
  expect_output(print(fit), "on a log-like scale")
  expect_near(mean_score(fit, test), mean_score(automatic_fit(rows, y ~ log(x)), test), 0.02)
  expect_gt(mean_score(fit, test), mean_score(automatic_fit(rows, warp = FALSE), test) + 0.1)
  expect_identical(unlist(fit$predictorsRange, use.names = FALSE), range(rows$x))
  for (unit in c(1e-6, 3600)) {
    scaled <- automatic_fit(transform(rows, x = x * unit))
    expect_near(mean_score(scaled, transform(test, x = x * unit)), mean_score(fit, test), 1e-4)
  }
})

test_that("the scale follows what the response does, and is linear in doubt", {
  shape <- function(covariate, response) {
    fit <- automatic_fit(rows_along(300, covariate, response), method = "MAP")
    warp_of(fit)$shape %||% "linear"
  }
  wide <- function(n) rlnorm(n, 0, 2)
  expect_identical(shape(rlnorm, function(x) noisy(2 * x)), "linear")
  expect_identical(shape(rnorm, function(x) noisy(sin(2 * x), 0.3)), "linear")
  expect_identical(shape(function(n) runif(n, 0, 3) + 7 * (1:n %% 2), noisy), "linear")
  expect_identical(shape(wide, function(x) runif(length(x)) < plogis(2 * sin(log(x)))), "log-like")
  expect_identical(shape(wide, function(x) noisy(0 * x, x^0.5)), "log-like")
  expect_identical(shape(function(n) wide(n) * (1:n %% 3), function(x) noisy(log1p(x))), "log-like")
  expect_identical(shape(function(n) -wide(n), function(x) noisy(log(-x))), "log-like")
  clusters <- function(n) rnorm(n, 1:n %% 3 * 100)
  within_clusters <- function(x) noisy(sin(3 * turn_offsets(x, 100)), 0.2)
  expect_identical(shape(clusters, within_clusters), "rank-like")
})

test_that("map coordinates, dates and calls that are not automatic stay linear", {
  rows <- transform(skewed_rows(200), t = y, other = sin(1:200))
  shapes <- function(formula, ...) {
    lapply(automatic_fit(rows, formula, method = "MAP", ...)$axes$covariates, `[[`, "warp")
  }
  rows[c("long", "lat", "day")] <- list(rows$x, rows$other, as.Date("2020-01-01") + rows$x)
  expect_identical(shapes(t ~ long + other)[[1]]$shape, "log-like")
  expect_identical(shapes(t ~ long + lat), list(NULL, NULL))
  expect_identical(shapes(t ~ day), list(NULL))
  expect_identical(shapes(t ~ x, hyperparams = list(sigma2 = 1)), list(NULL))
  expect_identical(
    are_map_coordinates(c("x", "y", "siteLat", "max", "plate")), c(TRUE, TRUE, TRUE, FALSE, FALSE)
  )
})

test_that("every warp rises on the whole line, and has its inverse", {
  tally <- thin_tally(tally_values(qlnorm(ppoints(200)), rep(1, 200)))
  values <- sort(c(-10^(-3:5), 10^(-3:5), 0, tally$values))
  for (warp in c(log_warps(tally), list(rank_warp(tally), list(shape = "linear")))) {
    for (strays in list(NULL, -999, c(-9, -1, 9999))) {
      pulled <- with_strays(warp, strays, range(tally$values))
      expect_true(is_whole_warp(pulled))
      even <- warp_values(pulled, values)
      expect_true(all(diff(even) > 0))
      expect_equal(unwarp_values(pulled, even), values, tolerance = 1e-9)
    }
  }
})

test_that("the quick model's evidence is that of a spline, by dense algebra", {
  set.seed(1)
  places <- sort(runif(12))
  group <- rep(1:12, 3)
  target <- noisy(sin(9 * places[group]), 0.3)
  dense <- function(places) {
    unit <- ((places - places[1]) / diff(range(places)))[group]
    waves <- cos(outer(unit, pi * 1:16)) / rep((1:16)^2, each = 36)
    rest <- qr.Q(qr(cbind(1, unit)), complete = TRUE)[, -(1:2)]
    y <- crossprod(rest, target)
    max(vapply(c(0, 10^seq(-2, 7, by = 0.5)), function(ratio) {
      covariance <- diag(34) + ratio * tcrossprod(crossprod(rest, waves))
      -(36 * log(sum(y * solve(covariance, y))) + determinant(covariance)$modulus) / 2
    }, 1))
  }
  evidence <- curve_evidence(cbind(target), rep(1, 36), group)
  expect_equal(c(evidence(places), evidence(log(places))), c(dense(places), dense(log(places))))
})

test_that("stray values hardly move the fit, and their rows are named", {
  rows <- draw_rows(400, responses$wave)
  test <- draw_rows(1000, responses$wave, 2)
  clean <- mean_score(automatic_fit(rows), test)
  for (stray in list(-999, 9999, 57.3, c(-999, 999), 1e30, rep(-99, 60))) {
    dirty <- rows
    dirty$x[136 + seq_along(stray)] <- stray
    expect_warning(fit <- automatic_fit(dirty), "`x` is .* rows? 137", class = "slgp_stray")
    expect_near(mean_score(fit, test), clean, 0.02)
    expect_true(all(abs(unlist(fit$predictorsRange) - 0.5) < 0.5))
  }
  # Many rows with the code show the law of a row whose covariate is unknown.
  coded <- far_out(at_site(fit, "quantiles", probs = c(0.1, 0.9), x = -99))
  expect_near(coded, quantile(rows$y, c(0.1, 0.9), names = FALSE), 1.5)
  expect_warning(quick_fit(y ~ x, within(rows, x[137] <- -999)), "row 137", class = "slgp_stray")
  expect_warning(quick_fit(y ~ x, within(rows, x[137] <- -999), cyclic = c(x = 1)), "row 137")
  expect_no_warning(automatic_fit(skewed_rows(300), method = "MAP"))
  expect_no_warning(automatic_fit(transform(rows, x = c(1:9, 100)), method = "MAP"))
})

test_that("a refit keeps the scales for the same rows, and chooses anew for others", {
  rows <- skewed_rows(200)
  fit <- automatic_fit(rows, method = "MAP")
  expect_identical(warp_of(update(fit, hyperparams = list(sigma2 = 2))), warp_of(fit))
  expect_null(warp_of(update(fit, warp = FALSE)))
  expect_null(warp_of(update(fit, newdata = draw_rows(200, responses$wave))))
  prior <- automatic_fit(rows, method = "Prior")
  expect_null(warp_of(prior))
  expect_identical(warp_of(update(prior, "MAP")), warp_of(fit))
  expect_equal(automatic_fit(rows[200:1, ], method = "MAP")$logPost, fit$logPost)
  expect_gt(mean(slgp_cv(fit, 3)$log_score), -0.95)
})

test_that("plots keep the covariate's units, on a log axis unless a limit rules that out", {
  rows <- transform(skewed_rows(200), z = replace(ppoints(200), 5, -999))
  fit <- suppressWarnings(automatic_fit(rows, method = "MAP"), classes = "slgp_stray")
  for (what in c("quantiles", "field", "moments")) {
    data <- plot_nowhere(fit, what, n_grid = 5)
    expect_identical(attr(data, "logged"), "covariate")
    ends <- log(range(rows$x))
    expect_equal(log(unique(data$covariate)), seq(ends[1], ends[2], length.out = 5))
  }
  expect_identical(attr(plot_nowhere(fit, "map", along = c("z", "x"), n_grid = 5), "logged"), "y")
  expect_null(attr(plot_nowhere(fit, "field", xlim = c(0, 9), n_grid = 5), "logged"))
  expect_gt(min(attr(plotted(fit, "map", n_grid = 5), "observed")$y), 0)
  skip_if_not_installed("ggplot2")
  built <- ggplot2::ggplot_build(ggplot2::autoplot(fit, "field", n_grid = 5))
  expect_equal(range(built$data[[1]]$x), log10(range(rows$x)))
})
