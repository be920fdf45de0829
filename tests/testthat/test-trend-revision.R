median_error <- function(fit, x, right) {
  sqrt(mean((median_band(fit, data.frame(x = x))$estimate - right)^2))
}

test_that("a season is found without being named, and goes on in a forecast", {
  season <- function(x) 3 * sin(2 * pi * x / 12) + cos(4 * pi * x / 12) + x / 50
  for (years in c(6, 25)) {
    rows <- rows_along(12 * years, seq_len, function(x) noisy(season(x), 0.5))
    fit <- automatic_fit(rows)
    expect_output(print(fit), "cycle\\s+of\\s+(12|11.9)")
    expect_lt(median_error(fit, rows$x, season(rows$x)), 0.25)
    expect_lt(median_error(fit, 12 * years + 1:12, season(12 * years + 1:12)), 0.6)
  }
})

test_that("slow, spiky and growing seasons are found, and one that rides on a drift", {
  skip_if_quick()
  seasons <- list(
    daily = list(1826, 2, function(x) 5 * sinpi(2 * x / 365.25)),
    december = list(120, 0.5, function(x) x / 20 + 8 * (x %% 12 == 0)),
    quarters = list(40, 0.4, function(x) x / 5 + c(-3, 4, 0, -1)[1 + x %% 4]),
    sundays = list(84, 1, function(x) -10 * (x %% 7 == 0)),
    growing = list(120, 0.4, function(x) x / 30 * sinpi(x / 6))
  )
  for (season in seasons) {
    truth <- season[[3]]
    fit <- automatic_fit(rows_along(season[[1]], seq_len, function(x) noisy(truth(x), season[[2]])))
    ahead <- season[[1]] + seq_len(season[[1]] / 5)
    expect_lt(median_error(fit, ahead, truth(ahead)), sd(truth(ahead)) / 4)
  }
  drifting <- rows_along(600, seq_len, function(x) cumsum(rnorm(600)) + 1.5 * (x %% 7 < 2))
  expect_output(print(automatic_fit(drifting)), "cycle\\s+of\\s+(7|6.99)")
})

test_that("fast cycles survive many rows, and a wave that quickens gets more cosines", {
  skip_if_quick()
  curves <- list(
    list(8000, function(x) sinpi(1400 * x) + sinpi(200 * x) / 2 + x),
    list(600, function(x) 2 * sin(80 * x^2))
  )
  for (curve in curves) {
    fit <- automatic_fit(draw_rows(curve[[1]], function(x) noisy(curve[[2]](x), 0.5)))
    expect_lt(median_error(fit, ppoints(211), curve[[2]](ppoints(211))), 0.25)
  }
})

test_that("steps, bumps, drifts and noise are no cycles", {
  skip_if_quick()
  shapes <- list(
    function(x) 3 * (x > 0.4), function(x) dnorm(x, 0.5, 0.03), function(x) 0 * x,
    function(x) 20 * dnorm(x, 0.5, 0.08), function(x) cumsum(cumsum(rnorm(200)))[rank(x)]
  )
  for (shape in shapes) {
    for (seed in 1:5) {
      fit <- automatic_fit(draw_rows(200, function(x) noisy(shape(x)), seed), method = "MAP")
      expect_no_match(paste(capture.output(print(fit)), collapse = " "), "cycle")
    }
  }
})

test_that("far values on the line of the others are data, and others are not", {
  far <- function(n) c(runif(n - 2, 0, 10), 60, 100)
  rows <- rows_along(50, far, function(x) noisy(2 * x))
  fit <- suppressWarnings(automatic_fit(rows), classes = outlier_class)
  expect_near(median_band(fit, data.frame(x = c(60, 100)))$estimate, c(120, 200), 4)
  expect_identical(fit$predictorsRange$upper, 100)
  rows$y[49:50] <- rows$y[49:50] / 10
  slipped <- suppressWarnings(automatic_fit(rows), classes = outlier_class)
  expect_lt(slipped$predictorsRange$upper, 10)
  expect_lt(median_error(slipped, 1:9, 2 * 1:9), 0.5)
})

test_that("far counts on the line of the others are data, whatever link those would choose", {
  skip_if_quick()
  for (seed in c(1, 4)) {
    far <- function(n) c(runif(n - 2, 1, 10), 60, 100)
    rows <- rows_along(102, far, function(x) rpois(102, 2 * x), seed)
    fit <- suppressWarnings(automatic_fit(rows), classes = outlier_class)
    at <- c(30, 60, 100)
    expect_near(median_band(fit, data.frame(x = at))$estimate / (2 * at), 1, 0.3)
  }
})

test_that("steady growth and a power law get their scales, whatever the residuals' skew", {
  skip_if_quick()
  for (seed in 1:6) {
    growth <- rows_along(60, seq_len, function(x) exp(noisy(x / 10, 0.1)), seed)
    expect_near(log(median_band(automatic_fit(growth), data.frame(x = 60))$estimate), 6, 0.1)
    power <- draw_rows(80, function(x) exp(noisy(3 * log(x), 0.1)), seed)
    found <- median_band(automatic_fit(power), data.frame(x = c(0.05, 1)))$estimate
    expect_near(log(found), 3 * log(c(0.05, 1)), 0.12)
  }
})

test_that("loo() agrees with leaving rows out, where the trend nearly passes through them", {
  skip_if_quick()
  skip_if_not_installed("loo")
  set.seed(1)
  rows <- data.frame(matrix(runif(4 * 700), 700))
  rows$y <- with(rows, noisy(sin(6 * X1 * X2) + X3 * X4, 0.03))
  fit <- automatic_fit(rows[1:200, ])
  found <- suppressWarnings(loo::loo(fit))$estimates
  expect_near(found["elpd_loo", 1] / 200, mean_score(fit, rows[-(1:200), ]), 0.2)
  expect_near(sum(found[1:2, 1]), sum(slgp_score(fit)$log_score), 1e-6)
})
