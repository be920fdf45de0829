# The log-density of a form at residuals `u`, before any far components and up to a constant.
twin_core <- function(form, u, degrees) {
  side <- 1 + (u > 0)
  series <- cos(outer(acos(u / sqrt(u^2 + 4)), 1:16)) %*% form$coefficients[1:16]
  power <- form$growths[side] * pmax(abs(u) - 1, 0)
  taper <- form$rates[side] * (expm1(power) - power) / form$growths[side]^2
  drop(series) - pmin(taper, 20) -
    (1 - form$coefficients[16 + side]) * (degrees + 1) / 2 * log1p(u^2 / degrees)
}

form <- list(
  coefficients = c(with_seed(1, rnorm(16)) / (1:16)^2, 0.2, -0.3), rates = c(0.5, 0.03),
  growths = c(-0.02, 0.8), far = list()
)

test_that("a shape's core is a weighted Student's, times its series and its tapers", {
  residual <- c(0, -1e9, 40, with_seed(2, rnorm(34, sd = 3)))
  expected <- twin_core(form, residual, 5)
  on_each_backend(function(name) {
    found <- kernel_density("Student", 1 + 2 * residual, c(1, log(2)), 5, form = form)
    expect_near(found - found[1], expected - expected[1], 1e-10)
  })
})

test_that("a far component keeps its share, at a distance in proportion to the scale", {
  far <- list(rows = 3, odds = 0.25, centre = 30, width = 0.5, growth = 0.1, scale = 1)
  mixed <- replace(form, "far", list(list(far)))
  grid <- seq(-60, 60, by = 0.01)
  on_each_backend(function(name) {
    for (scale in c(1, 0.5)) {
      mass <- exp(kernel_density("Student", grid, c(0, log(scale)), 5, form = mixed))
      beyond <- grid > 15
      expect_near(sum(mass[beyond]) / sum(mass[!beyond]), 0.25, 1e-6)
      expect_near(expm1(0.1 * weighted.mean(grid[beyond], mass[beyond])), scale * expm1(3), 1e-5)
    }
  })
})

grid <- seq(-12, 12, by = 0.01)

test_that("the shape finds a skewed distribution, and leaves Student's alone", {
  shape <- kernel_fit_shape((qgamma(ppoints(3000), 3) - 2.7) / 1.5)
  error <- function(density, truth) sum(abs(density / sum(density) - truth / sum(truth)))
  truth <- dgamma(2.7 + 1.5 * grid, 3)
  expect_lt(error(kernel_shape(shape, grid), truth), error(dt(grid, 8), truth) / 5)
  student <- kernel_fit_shape(qt(ppoints(3000), 8))
  expect_lt(error(kernel_shape(student, grid), dt(grid, 8)), 0.01)
  expect_lt(student$gain, 0)
  expect_length(student$far, 0)
})

test_that("the shape allows for late entry", {
  withr::local_seed(1)
  residual <- (rgamma(12000, 3) - 2.7) / 1.5
  entry <- ifelse(runif(12000) < 0.3, -Inf, runif(12000, -2, 1))
  late <- kernel_fit_shape(residual[residual > entry], entry = entry[residual > entry])
  expect_near(cumsum(kernel_shape(late, grid)) / 100, pgamma(2.7 + 1.5 * grid, 3), 0.025)
})

test_that("a held-out shape is close to the one fitted without that site", {
  residual <- with_seed(2, rt(400, 8))
  shape <- kernel_fit_shape(residual)
  site <- which.min(abs(residual - 1))
  change <- kernel_fit_shape(residual[-site])$coefficients - shape$coefficients
  # The weights are not compared, as the rates that they trade with are held.
  expect_near((shape$held_out[, site] - shape$coefficients)[1:16], change[1:16],
              0.2 * max(abs(change)))
})

test_that("far rows get components with their shares, also if some are censored", {
  residual <- c(qt(ppoints(960), 8), 50 + qnorm(ppoints(30)), -400 + 20 * qnorm(ppoints(10)))
  field <- function(shape, name) vapply(shape$far, `[[`, 1, name)
  shape <- kernel_fit_shape(residual)
  expect_near(field(shape, "odds"), c(10, 30) / 960, 1e-4)
  expect_near(field(shape, "centre"), c(-400, 50), 0.1)
  # Every second row is followed up to 20.
  cut <- residual > 20 & seq_along(residual) %% 2 == 0
  known <- replace(residual, cut, 20)
  censored <- kernel_fit_shape(known, upper = replace(known, cut, Inf))
  expect_near(field(censored, "odds"), c(10, 30) / 960, 1e-3)
})

test_that("no draw of a shape has a tail that its rows forbid", {
  wide <- seq(-300, 300, by = 0.1)
  density <- kernel_shape_draws(kernel_fit_shape(qunif(ppoints(30), -1.5, 1.5)), wide, 500)
  beyond <- 30 * colSums(density[abs(wide) > 1.5, ]) * 0.1
  # The chance of seeing none of so many rows is 1 in 20,000.
  expect_lt(max(beyond), 10)
  expect_gt(mean(beyond), 0.5)
})

test_that("skewed or heavy-tailed noise around a steep line gets its own shape", {
  noises <- list(
    list(draw = function(n) rgamma(n, 3), density = function(y) dgamma(y, 3)),
    list(draw = function(n) rt(n, 8), density = function(y) dt(y, 8))
  )
  grid <- seq(-12, 18, by = 0.02)
  for (noise in noises) {
    fit <- map_fit(y ~ x, draw_rows(2000, function(x) 50 * x + noise$draw(length(x))))
    gap <- abs(at_site(fit, "density", 20 + grid) - noise$density(grid))
    # The nearest normal density is over twice as far from the gamma's.
    expect_lt(twin_integral(grid, gap) / 2, 0.06)
  }
})

test_that("a few groups, or none, are not given the shape of their held-out residuals", {
  withr::local_seed(3)
  for (n_groups in c(1, 2, 4)) {
    rows <- data.frame(g = sample(letters[seq_len(n_groups)], 2400, TRUE), noise = rgamma(2400, 3))
    rows$y <- 2 * match(rows$g, letters) + rows$noise
    fit <- slgp(if (n_groups == 1) y ~ 1 else y ~ g, rows[1:400, ], responseRange = c(0, 30))
    new <- rows[-(1:400), ]
    expect_lt(mean(dgamma(new$noise, 3, log = TRUE) - slgp_score(fit, new)$log_score), 0.06)
  }
})
