quakes <- datasets::quakes[1:300, ]
line <- small_fit(depth ~ long, quakes)
plane <- small_fit(depth ~ long + lat, quakes)

test_that("slices hold the predictive density, its band and the chosen draws", {
  data <- plotted(
    line, "slices", data.frame(long = c(180, 170, 180)), n_response = 9, draw = c("mean", 7, 2),
    level = 0.8
  )
  expect_named(data, c("slice", "curve", "response", "density", "lower", "upper"))
  expect_equal(levels(data$slice), c("long = 180", "long = 170"))
  mean <- data[data$curve == "mean", ]
  at <- data.frame(depth = mean$response, long = c(180, 170)[mean$slice])
  expected <- predict(line, at, summary = TRUE, level = 0.8)
  expect_equal(unname(as.list(mean[4:6])), unname(as.list(expected[c(3, 5, 6)])))
  expect_equal(data$density[data$curve == "7"], predict(line, at)$pdf_7)
  expect_equal(data$density[data$curve == "2"], predict(line, at)$pdf_2)
})

test_that("the field is the density at the slice's other covariates", {
  rows <- toy_rows()
  fit <- small_fit(y ~ x + z, rows)
  data <- plotted(fit, "field", data.frame(x = 2), along = "z", n_grid = 4, n_response = 11)
  at <- data.frame(x = 2, z = data$covariate, y = data$response)
  expect_equal(data$density, predicted_estimates(fit, at))
  expect_equal(range(data$covariate), range(rows$z))
})

test_that("quantiles match predict(), over the range of newdata", {
  data <- plotted(line, "quantiles", data.frame(long = c(170, 180)), probs = 1:2 / 3, n_grid = 3)
  at <- data.frame(long = c(170, 175, 180))
  expected <- predict(line, at, "quantiles", probs = 1:2 / 3, summary = TRUE)
  columns <- c("probs", "estimate", "lower", "upper")
  expect_equal(as.list(data[columns]), as.list(expected[columns]))
})

test_that("moments match sums over a discrete distribution", {
  fit <- small_fit(mag ~ long, quakes, discrete = TRUE, responseRange = c(4, 6.4))
  data <- plotted(fit, "moments", n_grid = 2)
  support <- 40:64 / 10
  masses <- as.matrix(predict(fit, data.frame(long = max(quakes$long), mag = support))[-(1:2)])
  moments <- function(mass) {
    mean <- sum(mass * support)
    sd <- sqrt(sum(mass * (support - mean)^2))
    c(mean, sd, sum(mass * ((support - mean) / sd)^3), sum(mass * ((support - mean) / sd)^4))
  }
  expect_equal(data$estimate[5:8], moments(rowMeans(masses)))
  expect_equal(data$upper[5:8], apply(apply(masses, 2, moments), 1, quantile, 0.95, names = FALSE))
})

test_that("a map shows the mean, a quantile or an exceedance probability", {
  map <- function(...) plotted(plane, "map", n_grid = 4, along = c("lat", "long"), ...)
  at <- data.frame(lat = map()$x, long = map()$y, depth = 300)
  expect_equal(map()$estimate, far_out(means_of(plane, at)))
  quantiles <- far_out(predict(plane, at, "quantiles", probs = 0.9, summary = TRUE))
  expect_equal(map(probs = 0.9)$sd, quantiles$sd)
  below <- far_out(predicted_estimates(plane, at, "cdf"))
  expect_equal(map(threshold = 300)$estimate, 1 - below)
})

test_that("a map of an unordered response shows one level's probability", {
  fit <- map_fit(Species ~ Sepal.Length + Petal.Width, iris)
  data <- plotted(fit, "map", threshold = "setosa", n_grid = 3)
  at <- data.frame(Sepal.Length = data$x, Petal.Width = data$y, Species = "setosa")
  expect_equal(data$estimate, far_out(predict(fit, at))$pdf_1)
})

test_that("plots use the draws that were picked", {
  data <- plotted(line, "quantiles", probs = 0.5, n_grid = 3, draws = 3:9)
  at <- data.frame(long = data$covariate)
  expected <- predict(line, at, "quantiles", probs = 0.5, summary = TRUE, draws = 3:9)
  expect_equal(data$upper, expected$upper)
})

test_that("draws that the fit lacks are left out, with a message", {
  expect_message(data <- plotted(line, "slices", draw = c("mean", 39:45)), "beyond number 40")
  expect_equal(levels(data$curve), c("mean", "39", "40"))
})

test_that("the PIT is sorted, and a weight counts as copies", {
  expect_equal(plotted(line, "pit")$pit, sort(slgp_score(line)$pit))
  held <- plotted(line, "pit", quakes[1:9, ])
  expect_equal(held$expected, 1:9 / 10)
  expect_equal(held$lower[1], 1 - 0.95^(1 / 9))
  rows <- cbind(quakes[1:20, ], w = c(0, 3))
  fit <- map_fit(depth ~ long, rows, weights = w)
  expect_equal(plotted(fit, "pit")$expected, seq(2, 29, by = 3) / 31)
})

test_that("column names do not depend on the variables' names", {
  skip_if_quick()
  rows <- with(quakes, data.frame(density = depth, slice = long, lower = lat))
  fit <- small_fit(density ~ slice + lower, rows)
  for (what in c("field", "quantiles", "moments", "map")) {
    named <- plotted(fit, what, n_grid = 3)
    expect_equal(as.list(named)[-1], as.list(plotted(plane, what, n_grid = 3))[-1])
  }
})

test_that("curves of probabilities and hazards are those of predict(), also for groups", {
  for (what in c("cdf", "survival", "hazard")) {
    data <- stats::na.omit(plotted(line, what, data.frame(long = 181), n_response = 9))
    expected <- predict(line, data.frame(long = 181, depth = data$response), what, summary = TRUE)
    expect_equal(as.list(data)[3:5], as.list(expected)[c(3, 5, 6)], ignore_attr = TRUE)
    rows <- transform(quakes[1:40, c("long", "lat")], south = lat < -20)
    data <- stats::na.omit(plotted(line, what, rows, by = "south", n_response = 5))
    data <- data[data$slice == "south = TRUE", ]
    at <- merge(rows[rows$south, ], data.frame(depth = data$response))
    expect_equal(data$upper, predict(line, at, what, by = TRUE, summary = TRUE)$upper)
  }
})

test_that("effects are quantiles along each covariate, or the probabilities of levels", {
  data <- plotted(plane, "effects", n_grid = 3)
  own <- data[data$variable == "lat", ]
  at <- slgp_grid(plane, lat = unique(own$covariate))
  expected <- far_out(predict(plane, at, "quantiles", probs = c(0.1, 0.5, 0.9), summary = TRUE))
  expect_equal(own[c("estimate", "upper")], expected[c("estimate", "upper")], ignore_attr = TRUE)
  fit <- map_fit(Species ~ Sepal.Length + Petal.Width, iris)
  data <- plotted(fit, "effects", along = "Petal.Width", n_grid = 4)
  at <- slgp_grid(fit, Species = NULL, Petal.Width = unique(data$covariate))
  expect_equal(data$estimate, far_out(predict(fit, at))$pdf_1)
})

test_that("terms that share a column move together, and are held where some value puts them", {
  rows <- transform(draw_rows(80, responses$wave), arm = 0:1)
  for (formula in c(y ~ poly(x, 2) + arm, y ~ x + I(x^2) + factor(arm))) {
    fit <- map_fit(formula, rows)
    for (name in c("x", "arm")) {
      grid <- do.call(slgp_grid, c(list(fit), stats::setNames(list(NULL), name)))
      expected <- predict(fit, grid, "quantiles", probs = 0.5)$qSLGP_1
      expect_equal(plotted(fit, "effects", along = name, probs = 0.5)$estimate, expected)
    }
    expect_identical(nlevels(plotted(fit, "effects")$variable), 2L)
  }
  sites <- attr(plotted(fit, "cdf"), "sites")
  expect_equal(sites[["I(x^2)"]], sites$x^2)
})
