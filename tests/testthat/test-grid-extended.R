test_that("a trend goes on past the largest response, and its bands grow", {
  years <- data.frame(x = c(2015, 2022, 2030, 2060))
  for (sign in c(1, -1)) {
    fit <- automatic_fit(series_rows(function(x) sign * noisy(15 + x - 1980)), ndraws = 640)
    band <- median_band(fit, years)
    truth <- sign * (15 + years$x - 1980)
    expect_near(band$estimate / truth, 1, 0.02)
    expect_true(all((band$lower < truth & truth < band$upper)[-1]))
    expect_true(all(diff(band$sd) > 0))
    expect_near(band$sd[3], 2.7, 0.7)
  }
  expect_warning(predict(fit, years, "moments"), class = "slgp_extrapolation")
  expect_equal(median_band(fit, years[3, , drop = FALSE])$estimate, band$estimate[3])
  path <- median_band(fit, data.frame(x = seq(2019, 2050, by = 0.25)))
  expect_near(diff(path$estimate), -0.25, 0.05)
  expect_near(diff(path$upper), -0.2, 0.15)
  expect_near(median_band(update(fit, "MAP"), years)$estimate / truth, 1, 0.02)
  drawn <- far_out(plotted(fit, "slices", newdata = years[4, , drop = FALSE]))
  expect_near(weighted.mean(drawn$response, drawn$density), band$estimate[4], 0.5)
})

test_that("the slope that goes on is the last one, and a bound stops it", {
  bent <- automatic_fit(series_rows(function(x) noisy(abs(x - 2000) - 30, 0.3)))
  expect_near(median_band(bent, data.frame(x = 2026))$estimate, -4, 1.5)
  capped <- automatic_fit(series_rows(), responseRange = c(0, 70))
  expect_identical(far_out(at_site(capped, "cdf", 70, x = 2060)), 1)
  expect_near(median_band(capped, data.frame(x = c(2060, 2200, 1e5)))$estimate, 70, 3)
})

test_that("it goes on far, past an outlier and on any basis, and the distribution has one mode", {
  rows <- series_rows()
  fits <- list(
    automatic_fit(rows, ndraws = 640), automatic_fit(rows, opts_BasisFun = list(nFreq = 30)),
    suppressWarnings(automatic_fit(within(rows, x[3] <- 9999)), classes = outlier_class)
  )
  for (fit in fits) {
    band <- median_band(fit, data.frame(x = c(2100, 4000)))
    expect_near(band$estimate / (band$x - 1965), 1, 0.05)
    expect_near(band$sd / (band$x - 2020), 0.29, 0.06)
  }
  expect_identical(nrow(far_out(predict(fits[[1]], data.frame(x = 2200), "hdr"))), 1L)
})

test_that("on more nodes, all answers still describe one distribution", {
  skip_if_quick()
  kinds <- list(
    line = function(x) noisy(x - 2000), growth = function(x) exp(noisy((x - 1980) / 8, 0.2)),
    atoms = function(x) noisy(15 + x - 1980) * (seq_along(x) %% 3 > 0),
    counts = function(x) rpois(length(x), 5 + 2 * (x - 1980)),
    sales = function(x) round(noisy(1000 + 100 * (x - 1980), 150))
  )
  medians <- c(line = 35, growth = exp(55 / 8), atoms = 70, counts = 115, sales = 6500)
  for (kind in names(kinds)) {
    discrete <- is_count_kind(kind)
    fit <- automatic_fit(series_rows(kinds[[kind]]), discrete = discrete)
    ask <- function(...) far_out(at_site(fit, ..., x = 2035))
    probs <- c(0.6, 0.8, 0.95)
    quantiles <- ask("quantiles", probs = probs)
    expect_near(quantiles[1] / medians[[kind]], 1.1, 0.25)
    expect_near(ask("cdf", quantiles), probs, if (discrete) 0.03 else 1e-8)
    values <- if (discrete) seq(quantiles[1] + 1, quantiles[3]) else
      quantiles[1] + diff(quantiles[-2]) * ppoints(200, a = 0.5)
    mass <- sum(ask("density", values)) * diff(values[1:2])
    expect_near(mass, diff(ask("cdf", quantiles[-2])), 0.005)
    site <- data.frame(x = 2035)
    simulated <- far_out(simulate(fit, 4000, seed = 1, newdata = site))$y
    expect_near(mean(simulated <= quantiles[2]), ask("cdf", quantiles[2]), 0.03)
    expect_near(mean(simulated) / ask("moments"), 1, 0.05)
    crps <- mean(abs(simulated - quantiles[2])) - mean(abs(diff(simulated))) / 2
    expect_near(far_out(slgp_score(fit, cbind(site, y = quantiles[2])))$crps / crps, 1, 0.08)
    region <- far_out(predict(fit, rbind(site, 2000, NA), "hdr", probs = 0.9))
    expect_true(any(region$lower < quantiles[1] & quantiles[1] < region$upper, na.rm = TRUE))
    expect_near(far_out(slgp_distance(fit, fit, site))$tv, 0, 1e-9)
    if (kind == "atoms") expect_near(ask("density", 0), 1 / 3, 0.1)
  }
})

test_that("a row far outside leaves the answers at the data as they were", {
  rows <- series_rows(function(x) noisy(15 + x - 1980) * (seq_along(x) %% 3 > 0))
  near <- data.frame(x = 2000, y = c(0, 34, 35, 37))
  for (discrete in c(FALSE, TRUE)) {
    fit <- automatic_fit(round(rows, 3 * !discrete), discrete = discrete)
    both <- far_out(predict(fit, rbind(near, c(2100, 135)), summary = TRUE))
    expect_equal(both[1:4, ], predict(fit, near, summary = TRUE), tolerance = 1e-4)
    expect_gt(both$estimate[5], 1e-3)
  }
})
