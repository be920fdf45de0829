day_rows <- function(n = 300) {
  rows_along(n, function(n) runif(n, 0, 24), function(x) responses$wave(x / 24))
}

test_that("a cyclic covariate is smooth across its seam, and taken modulo the period", {
  skip_if_quick()
  rows <- day_rows()
  fit_by <- function(...) automatic_fit(rows, cyclic = c(x = 24), ..., ndraws = 8)
  fits <- list(
    fit_by(), fit_by(interpolateBasisFun = "WNN"), fit_by(hyperparams = list(lengthscale = 0.2)),
    fit_by(basisFunctionsUsed = "inducing points", sigmaEstimationMethod = "heuristic")
  )
  for (fit in fits) {
    expect_no_warning(at <- predict(fit, data.frame(x = c(0, 24, 5, 29, -19)), "moments"))
    expect_near(unlist(at[c(2, 4, 5), -(1:2)]), unlist(at[c(1, 3, 3), -(1:2)]), 1e-8)
  }
  slopes <- diff(at_site(fits[[1]], "moments", x = c(23.99, 0, 0.01))) / 0.01
  expect_near(slopes[1], slopes[2], 0.01)
  expect_near(slopes, 2 * pi * 5 / 24, 0.25)
  rows$x <- rows$x + 24 * (1:300 %% 5)
  shifted <- fit_by()
  expect_near(shifted$logPost, fits[[1]]$logPost, 1e-4)
  expect_output(print(shifted), "cyclic, with period 24")
})

test_that("longitudes across the date line are warned about, and fitted as if unwrapped", {
  skip_if_quick()
  rows <- rows_along(800, function(n) runif(n, 170, 190), function(x) noisy(sin(x / 3), 0.2))
  wrapped <- transform(rows, x = (x + 180) %% 360 - 180)
  train <- 1:300
  expect_warning(map_fit(y ~ x, wrapped), "`cyclic = c\\(x = 360\\)`", class = "slgp_date_line")
  expect_no_warning(fit <- automatic_fit(wrapped[train, ], cyclic = c(x = 360)))
  plain <- automatic_fit(rows[train, ])
  expect_near(mean_score(fit, wrapped[-train, ]), mean_score(plain, rows[-train, ]), 0.01)
  far <- median_band(fit, data.frame(x = c(-1e-7, 1e-7) + mean(range(rows$x[train])) - 180))
  expect_near(far$estimate[1], far$estimate[2], 1e-4)
  expect_warning(predict(fit, data.frame(x = 0, y = 0)), class = "slgp_extrapolation")
  greenwich <- data.frame(long = (rows$x - 180) %% 360, y = rows$y)
  expect_warning(map_fit(y ~ long, greenwich), "prime meridian", class = "slgp_date_line")
  expect_no_warning(fit <- map_fit(depth ~ long, quakes))
  expect_equal(fit$predictorsRange$upper, max(quakes$long))
})

test_that("a cyclic response has the truth's density, and summaries around its mean direction", {
  fit <- automatic_fit(wind_rows(600), cyclic = c(y = 360))
  test <- wind_rows(1000, 2)
  truth <- mean(dnorm(short_way(test$y - 330 - 60 * test$x, 360), 0, 20, log = TRUE))
  expect_near(mean_score(fit, test), truth, 0.03)
  expect_identical(fit$responseRange, c(0, 360))
  expect_near(sum(at_site(fit, "density", 0:359)), 1, 1e-4)
  expect_equal(at_site(fit, "density", c(360, -10, 730)), at_site(fit, "density", c(0, 350, 10)))
  probs <- c(0.05, 0.5, 0.95)
  for (x in c(0.2, 0.45, 0.8)) {
    centre <- (330 + 60 * x) %% 360
    quantiles <- at_site(fit, "quantiles", probs = probs, x = x)
    expect_near(quantiles, qnorm(probs, centre, 20), 5)
    expect_near(at_site(fit, "cdf", quantiles %% 360, x = x), probs, 1e-8)
    expect_near(at_site(fit, "moments", x = x), centre, 3)
    expect_near(sqrt(at_site(fit, "moments", power = 2, centered = TRUE, x = x)), 20, 3)
    region <- predict(fit, data.frame(x = x), "hdr")
    expect_near(c(region$lower, region$upper), quantiles[-2], 3)
  }
  scores <- far_out(slgp_score(fit, test))
  expect_gt(ks.test(scores$pit, "punif")$p.value, 0.01)
  expect_near(mean(scores$crps), 20 / sqrt(pi), 0.7)
  simulated <- simulate(fit, 500, seed = 1, newdata = data.frame(x = 0.5))$y
  expect_true(all(simulated >= 0 & simulated <= 360))
  expect_near(mean(simulated > 180), 0.5, 0.1)
  curves <- plotted(fit, "quantiles", probs = 0.5)
  expect_lt(max(abs(diff(curves$estimate))), 3)
  expect_near(attr(curves, "observed")$response, 360, 110)
})

test_that("a discrete cyclic response has a probability for each step", {
  rows <- draw_rows(400, function(x) round(noisy(11 + 3 * x)) %% 12 + 1)
  fit <- automatic_fit(rows, cyclic = c(y = 12), discrete = TRUE)
  expect_identical(fit$responseRange, c(1, 12))
  masses <- at_site(fit, "density", 1:12, x = 0.25)
  expect_equal(sum(masses), 1)
  expect_near(masses[c(12, 1, 2)], diff(pnorm(11:14 + 0.5, 12.75)), 0.06)
  expect_equal(at_site(fit, "density", c(13, 0, 1.5), x = 0.25), c(masses[c(1, 12)], 0))
  expect_equal(at_site(fit, "quantiles", probs = c(0.2, 0.6, 0.9), x = 0.25) %% 12, c(0, 1, 2))
  expect_true(all(simulate(fit, seed = 1)$y %in% 1:12))
})

test_that("a trend sees a cyclic response on its own turn", {
  trend <- function(df) ifelse(df$y >= 0 & df$y <= 360, cospi(df$y / 180), NA)
  fit <- rff_fit(y ~ x, wind_rows(100), cyclic = c(y = 360), trend = trend)
  expect_near(short_way(at_site(fit, "quantiles", probs = 0.5, x = 0.5), 360), 0, 10)
})

test_that("update() follows `cyclic`", {
  rows <- transform(day_rows(100), z = sin(1:100))
  fit <- automatic_fit(rows, y ~ x + z, cyclic = c(x = 24), method = "MAP")
  plain <- automatic_fit(rows, y ~ x + z, method = "MAP")
  expect_equal(update(plain, cyclic = c(x = 24))$logPost, fit$logPost, tolerance = 1e-6)
  expect_equal(update(fit, cyclic = NULL)$logPost, plain$logPost, tolerance = 1e-6)
  expect_same_fit(update(fit, . ~ z), automatic_fit(rows, y ~ z, method = "MAP"), 1e-4)
})

test_that("bad periods are refused", {
  rows <- transform(wind_rows(40), g = c("a", "b"), event = TRUE)
  fit_with <- function(..., formula = y ~ x + g) map_fit(formula, rows, ...)
  for (bad in list(360, c(y = 0), c(y = NA), c(y = Inf), c(y = "360"), TRUE)) {
    expect_refused(fit_with(cyclic = bad), "`cyclic` must be positive periods")
  }
  expect_refused(fit_with(cyclic = c(xx = 1)), "Did you mean `x`")
  expect_refused(fit_with(cyclic = c(g = 2)), "`g`, which has levels")
  expect_refused(fit_with(cyclic = c(y = 360), responseRange = c(0, 400)), "one period")
  expect_refused(fit_with(cyclic = c(y = 360), atoms = 0), "`atoms`")
  expect_refused(fit_with(cyclic = c(y = 360), discrete = TRUE), "equal steps")
  expect_identical(fit_with(cyclic = c(y = 360), responseRange = c(-180, NA))$support, c(-180, 180))
})

test_that("the hazard of a discrete cyclic response counts the point itself once", {
  rows <- data.frame(hour = c(8, 9, 9, 10, 10, 10, 11, 11, 12, 14))
  fit <- slgp(hour ~ 1, rows, discrete = TRUE, cyclic = c(hour = 24), method = "MAP")
  at <- data.frame(hour = 9:12)
  ask <- function(type) predict(fit, at, type)[[2]]
  expect_equal(ask("hazard"), ask("density") / (ask("density") + ask("survival")))
})
