test_that("a skewed covariate does as well as its logarithm, in any units", {
  skip_if_quick()
  rows <- skewed_rows(400)
  test <- skewed_rows(1000, 2)
  fit <- automatic_fit(rows)
  expect_output(print(fit), "on a log-like scale")
  expect_near(mean_score(fit, test), mean_score(automatic_fit(rows, y ~ log(x)), test), 0.02)
  expect_gt(mean_score(fit, test), mean_score(automatic_fit(rows, warp = FALSE), test))
  expect_near(mean_score(fit, test), mean(dnorm(test$y, 2 * sin(log(test$x)), 0.5, TRUE)), 0.06)
  expect_identical(unlist(fit$predictorsRange, use.names = FALSE), range(rows$x))
  for (unit in c(1e-6, 3600)) {
    scaled <- automatic_fit(transform(rows, x = x * unit))
    expect_near(mean_score(scaled, transform(test, x = x * unit)), mean_score(fit, test), 1e-4)
  }
})

test_that("the scale follows what the response does, and is linear in doubt", {
  shape <- function(covariate, response) {
    covariate_scale(map_fit(y ~ x, rows_along(300, covariate, response)))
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
  within_clusters <- function(x) noisy(sin(3 * short_way(x, 100)), 0.2)
  fit <- map_fit(y ~ x, rows_along(300, clusters, within_clusters))
  test <- rows_along(1000, clusters, within_clusters, 2)
  expect_near(mean_score(fit, test), dnorm(0.2, sd = 0.2, log = TRUE), 0.12)
})

test_that("names change nothing, and dates and calls that are not automatic stay linear", {
  rows <- transform(skewed_rows(200), t = y, other = sin(1:200))
  shape <- function(formula, ...) covariate_scale(map_fit(formula, rows, ...))
  rows[c("long", "lat", "day")] <- list(rows$x, rows$other, as.Date("2020-01-01") + rows$x)
  expect_identical(shape(t ~ long + lat), "log-like")
  expect_identical(map_fit(t ~ long + lat, rows)$logPost, map_fit(t ~ x + other, rows)$logPost)
  expect_identical(shape(t ~ day), "linear")
  expect_identical(shape(t ~ x, hyperparams = list(sigma2 = 1)), "linear")
})

test_that("a log-like scale serves the whole line, and keeps the order of the values", {
  fit <- map_fit(y ~ x, rows_along(200, function(n) rlnorm(n, 0, 2), function(x) noisy(log(x))))
  medians <- median_band(fit, data.frame(x = c(-1e5, -1, 0, 10^(-1:2), 1e9)))$estimate
  expect_true(all(is.finite(medians)))
  expect_near(medians[4:7], log(10^(-1:2)), 0.75)
})

test_that("outliers hardly move the fit, and their rows are named", {
  skip_if_quick()
  rows <- draw_rows(400, responses$wave)
  test <- draw_rows(1000, responses$wave, 2)
  clean <- mean_score(automatic_fit(rows), test)
  for (far in list(-999, 9999, 57.3, c(-999, 999), 1e30, rep(-99, 60))) {
    dirty <- rows
    dirty$x[136 + seq_along(far)] <- far
    expect_warning(fit <- automatic_fit(dirty), "`x` is .* rows? 137", class = outlier_class)
    expect_near(mean_score(fit, test), clean, 0.02)
    expect_true(all(abs(unlist(fit$predictorsRange) - 0.5) < 0.5))
  }
  # Many rows with the code show the distribution of a row whose covariate is unknown.
  coded <- far_out(at_site(fit, "quantiles", probs = c(0.1, 0.9), x = -99))
  expect_near(coded, quantile(rows$y, c(0.1, 0.9), names = FALSE), 1.5)
  expect_warning(rff_fit(y ~ x, within(rows, x[137] <- -999)), "row 137", class = outlier_class)
  expect_warning(map_fit(y ~ x, within(rows, x[137] <- -999), cyclic = c(x = 1)), "row 137")
  for (ordinary in list(skewed_rows(300), transform(rows, x = c(1:9, 100)))) {
    expect_no_warning(fit <- map_fit(y ~ x, ordinary))
    expect_equal(fit$predictorsRange$upper, max(ordinary$x))
  }
})

test_that("a refit keeps the scales for the same rows, and chooses anew for others", {
  rows <- skewed_rows(200)
  fit <- automatic_fit(rows, method = "MAP")
  prior <- automatic_fit(rows, method = "Prior")
  for (logged in list(fit, update(fit, hyperparams = list(sigma2 = 2)), update(prior, "MAP"))) {
    expect_identical(covariate_scale(logged), "log-like")
  }
  others <- list(update(fit, warp = FALSE), update(fit, newdata = draw_rows(200, responses$wave)))
  for (plain in c(others, list(prior))) expect_identical(covariate_scale(plain), "linear")
  expect_equal(automatic_fit(rows[200:1, ], method = "MAP")$logPost, fit$logPost)
  expect_gt(mean(slgp_cv(fit, 3)$log_score), -0.95)
})

test_that("plots keep the covariate's units, on a log axis unless a limit rules that out", {
  skip_if_quick()
  rows <- transform(skewed_rows(200), z = replace(ppoints(200), 5, -999))
  fit <- suppressWarnings(automatic_fit(rows, method = "MAP"), classes = outlier_class)
  for (what in c("quantiles", "field", "moments")) {
    data <- plotted(fit, what, n_grid = 5)
    expect_identical(attr(data, "logged"), "covariate")
    ends <- log(range(rows$x))
    expect_equal(log(unique(data$covariate)), seq(ends[1], ends[2], length.out = 5))
  }
  expect_identical(attr(plotted(fit, "map", along = c("z", "x"), n_grid = 5), "logged"), "y")
  expect_null(attr(plotted(fit, "field", xlim = c(0, 9), n_grid = 5), "logged"))
  expect_gt(min(attr(plotted(fit, "map", n_grid = 5), "observed")$y), 0)
  skip_if_not_installed("ggplot2")
  built <- ggplot2::ggplot_build(ggplot2::autoplot(fit, "field", n_grid = 5))
  expect_equal(range(built$data[[1]]$x), log10(range(rows$x)))
})
