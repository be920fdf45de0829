# A fit whose distribution is its trend alone.
known_fit <- function(trend, range, ..., y = range) {
  slgp(
    y ~ x, data.frame(x = 0:1, y = y), method = "Prior", trend = trend, responseRange = range,
    hyperparams = list(lengthscale = 1, sigma2 = 1e-12), opts = list(ndraws = 1), seed = 1,
    opts_BasisFun = list(nFreq = 2), ...
  )
}
at <- data.frame(x = c(0.5, 1))

test_that("distances between normal distributions match their closed forms", {
  fit <- known_fit(function(df) -(df$y - df$x)^2 / 2, c(-8, 9), nIntegral = 1601)
  found <- slgp_distance(fit, function(df) dnorm(df$y), at)
  expect_named(found, c("hellinger", "tv", "kl", "cvm"))
  expect_equal(found$hellinger, sqrt(1 - exp(-at$x^2 / 8)), tolerance = 1e-4)
  expect_equal(found$tv, 2 * pnorm(at$x / 2) - 1, tolerance = 1e-4)
  expect_equal(found$kl, at$x^2 / 2, tolerance = 1e-4)
  cvm <- integrate(function(y) (pnorm(y) - pnorm(y, 1))^2 * dnorm(y), -Inf, Inf)$value
  expect_equal(found$cvm[2], cvm, tolerance = 1e-4)
  other <- known_fit(function(df) -df$y^2 / 2, c(-7.3, 7.1), nIntegral = 1200)
  expect_equal(slgp_distance(fit, other, at), found, tolerance = 1e-4)
})

test_that("the reference is the first distribution, and each is zero outside its range", {
  narrow <- known_fit(FALSE, c(0, 1), nIntegral = 8)
  wide <- known_fit(FALSE, c(0, 2))
  distances <- function(...) unname(unlist(slgp_distance(..., newdata = data.frame(x = 0))))
  hellinger <- sqrt(1 - sqrt(0.5))
  expect_equal(distances(wide, narrow), c(hellinger, 0.5, log(2), 1 / 12), tolerance = 1e-5)
  expect_equal(distances(narrow, wide), c(hellinger, 0.5, Inf, 1 / 12), tolerance = 1e-5)
  uniform <- function(df) dunif(df$y, 0, 2)
  expect_equal(
    distances(narrow, uniform, responseRange = c(0, 2)), distances(narrow, wide), tolerance = 1e-5
  )
  expect_warning(distances(narrow, uniform), "mass of 0.5", class = "slgp_warning")
})

test_that("discrete distributions are summed over the union of their supports", {
  poisson <- function(df) dpois(df$y, 3, log = TRUE)
  fit <- known_fit(poisson, c(0, 30), discrete = TRUE, nIntegral = 31)
  found <- slgp_distance(fit, function(df) dpois(df$y, 4 * df$x), at)
  rate <- 4 * at$x
  expect_equal(found$kl, rate * log(rate / 3) + 3 - rate, tolerance = 1e-5)
  expect_equal(found$hellinger, sqrt(1 - exp(-(sqrt(rate) - sqrt(3))^2 / 2)), tolerance = 1e-5)
  cvm <- sum((ppois(0:30, 2) - ppois(0:30, 3))^2 * dpois(0:30, 2))
  expect_equal(found$cvm[1], cvm, tolerance = 1e-5)
  all <- known_fit(FALSE, c(0, 4), discrete = TRUE, nIntegral = 5)
  even <- known_fit(FALSE, c(0, 4), discrete = TRUE, nIntegral = 3)
  expect_equal(slgp_distance(all, even, at)$kl, rep(log(5 / 3), 2), tolerance = 1e-5)
  expect_equal(slgp_distance(even, all, at)$tv, c(0.4, 0.4), tolerance = 1e-5)
})

test_that("levels are matched by label, and fits may differ in their covariates", {
  fit <- small_fit(Species ~ Petal.Width, iris)
  other <- map_fit(Species ~ Sepal.Length, droplevels(iris[51:150, ]))
  rows <- data.frame(Petal.Width = 1, Sepal.Length = 6, Species = levels(iris$Species))
  gap <- predict(fit, rows, summary = TRUE)$estimate - c(0, predict(other, rows[-1, ])$pdf_1)
  found <- slgp_distance(fit, other, rows[1, ])
  expect_equal(found$tv, sum(abs(gap)) / 2)
  expect_identical(found$cvm, NA_real_)
})

test_that("a fit is at distance zero from itself, and incomplete rows give NA", {
  fit <- small_fit(eruptions ~ log(waiting), faithful, responseRange = c(1, 6), na.action = na.omit)
  expect_equal(max(slgp_distance(fit, fit)), 0)
  own <- function(df) predict(fit, df[c("eruptions", "waiting")], summary = TRUE)$estimate
  found <- slgp_distance(fit, own, data.frame(waiting = c(NA, 60)))
  expect_true(all(is.na(found[1, ])))
  expect_lt(found$tv[2], 0.01)
  expect_equal(nrow(slgp_distance(fit, own, faithful[0, ])), 0)
})

test_that("distributions that cannot be compared are refused", {
  fit <- map_fit(mag ~ long, quakes[1:50, ], responseRange = c(4, 7))
  refused <- function(pattern, ...) {
    expect_error(slgp_distance(fit, ...), pattern, class = "slgp_error")
  }
  refused("`reference` is missing")
  refused("`reference` must be", 1)
  refused("both discrete", update(fit, discrete = TRUE))
  refused("same scale", update(fit, log(.) ~ .))
  refused("`responseRange`", fit, responseRange = c(0, 9))
  refused("one density per row", function(df) 1)
  refused("returned -1", function(df) rep(-1, nrow(df)))
  refused("no mass", function(df) numeric(nrow(df)))
  refused("`reference` failed: broken", function(df) stop("broken"))
})
