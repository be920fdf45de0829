visits <- draw_rows(600, function(x) rnbinom(length(x), 0.7, mu = 1 + 2 * x))
fit <- small_fit(y ~ x, visits)

is_whole <- function(fit) all(at_site(fit, "quantiles", probs = c(0.31, 0.62)) %% 1 == 0)

test_that("whole numbers are fitted as whole", {
  skip_if_quick()
  expect_near(at_site(fit, "cdf", 0:3), pnbinom(0:3, 0.7, mu = 1.8), 0.04)
  expect_true(is_whole(fit))
  expect_true(all(simulate(fit, seed = 1)$y %% 1 == 0))
  expect_same_fit(small_fit(y ~ x, visits, discrete = TRUE), fit)
  expect_identical(at_site(small_fit(y ~ x, visits, discrete = FALSE), "cdf", 0), 0)
  expect_false(is_whole(update(fit, discrete = FALSE)))
})

test_that("between them the density is a line, unless `discrete` was given", {
  ends <- drawn(fit, data.frame(x = 0.4, y = 1:2), "density")
  between <- data.frame(x = 0.4, y = c(1.25, 2, -0.5, NA))
  expect_equal(drawn(fit, between, "density"), rbind(c(0.75, 0.25) %*% ends, ends[2, ], 0, NA))
  band <- predict(fit, between[1, ], summary = TRUE)
  expect_equal(band$estimate, mean(c(0.75, 0.25) %*% ends))
  expect_equal(band$sd, sd(c(0.75, 0.25) %*% ends))
  expect_equal(slgp_score(fit, between[1, ])$log_score, log(band$estimate))
  expect_identical(at_site(fit, "density", 1.25, discrete = TRUE), 0)
})

test_that("they are continuous where one unit does not matter, and agree near the switch", {
  rounded <- function(sd, slope = 0) {
    draw_rows(400, function(x) round(500 + slope * x + sd * qnorm(ppoints(length(x)))))
  }
  expect_false(is_whole(map_fit(y ~ x, rounded(45))))
  expect_false(is_whole(map_fit(10 * y ~ x, rounded(3))))
  expect_true(is_whole(map_fit(y ~ x, rounded(1, slope = 5000))))
  rows <- rounded(28)
  whole <- map_fit(y ~ x, rows)
  expect_true(is_whole(whole))
  at <- 500 + -3:3 * 20
  continuous <- map_fit(y ~ x, rows, discrete = FALSE)
  expect_near(at_site(whole, "cdf", at), at_site(continuous, "cdf", at), 0.015)
})

test_that("zeros and ones are two classes, and whole hours a cycle", {
  coin <- map_fit(y ~ x, draw_rows(200, function(x) rbinom(length(x), 1, x)))
  expect_identical(at_site(coin, "survival", 1), 0)
  hours <- draw_rows(200, function(x) round(20 * x + rnorm(length(x))) %% 24)
  hours <- map_fit(y ~ x, hours, cyclic = c(y = 24))
  expect_equal(sum(at_site(hours, "density", 0:23)), 1)
})

test_that("survival in whole months counts each month's deaths", {
  skip_if_not_installed("survival")
  rows <- draw_rows(800, function(x) 1 + rgeom(length(x), 0.3))
  months <- map_fit(survival::Surv(pmin(y, 12), y <= 12) ~ x, rows)
  found <- predict(months, data.frame(x = 0.5, y = 1:4), "survival")$surv_1
  expect_near(found, 0.7^(1:4), 0.04)
})

test_that("a constant response has nearly all of the probability", {
  for (value in list(0L, 5, -3, 2.5, pi, FALSE, factor("a", c("a", "b")))) {
    constant <- small_fit(y ~ x, data.frame(x = 1:60 / 60, y = value))
    chance <- at_site(constant, "density", value)
    expect_gt(chance, 0.95)
    expect_lt(chance, 1)
  }
  expect_refused(map_fit(y ~ x, data.frame(x = 1:60, y = "a")), "constant.*Make it a factor")
})

test_that("a declared class without rows has a small probability", {
  ways <- c("bus", "car", "foot", "ferry")
  rows <- draw_rows(150, function(x) factor(ways[1 + (x > runif(150)) + (x > runif(150))], ways))
  ferry <- at_site(small_fit(y ~ x, rows), "density", factor("ferry", ways))
  expect_gt(ferry, 1e-5)
  expect_lt(ferry, 0.02)
})

test_that("folds keep the lattice that the package chose", {
  rows <- draw_rows(100, function(x) rbinom(length(x), 1, x))
  scores <- function(formula, ...) slgp_cv(map_fit(formula, rows, ...), rep(1:2, 50))$log_score
  expect_near(mean(scores(y ~ x)), mean(dbinom(rows$y, 1, rows$x, log = TRUE)), 0.05)
  rows$y <- round(9 * rows$x + 3 * rows$y) %% 7
  expect_equal(scores(y ~ x, cyclic = c(y = 7)), scores(y ~ x, cyclic = c(y = 7), discrete = TRUE))
})

test_that("next to nothing lies beyond values that end abruptly", {
  ratings <- small_fit(y ~ x, draw_rows(1000, function(x) sample(5, length(x), TRUE)))
  expect_near(at_site(ratings, "cdf", c(0, 5)), 0:1, 0.003)
})

test_that("only exact values say whether censored times are whole", {
  skip_if_not_installed("survival")
  rows <- transform(draw_rows(600, function(x) rexp(length(x), 0.4)), end = 8 * x)
  between <- small_fit(survival::Surv(floor(y), floor(y) + 1, type = "interval2") ~ 1, rows)
  expect_near(at_site(between, "moments"), mean(rows$y), 0.15)
  rows <- transform(rows, event = ceiling(y) <= end, y = pmin(ceiling(y), end))
  months <- small_fit(survival::Surv(y, event) ~ 1, rows)
  expect_near(at_site(months, "cdf", 1:2), pexp(1:2, 0.4), 0.04)
})

test_that("widely spread times are whole where the first months hold many", {
  skip_if_not_installed("survival")
  rows <- with(survival::mgus2, data.frame(y = futime, death))
  months <- map_fit(survival::Surv(y, death) ~ 1, rows)
  expect_near(at_site(months, "cdf", 1), mean(rows$y == 1 & rows$death), 0.007)
})

test_that("a few scattered counts are not taken for the only levels", {
  rows <- draw_rows(60, function(x) rnbinom(length(x), 0.5, mu = 3))
  rows$y[1:3] <- c(45, 80, 120)
  chances <- at_site(small_fit(y ~ x, rows), "density", 44:46)
  expect_near(chances[2] / mean(chances[-2]), 1, 0.2)
})

test_that("an empty class has its chance wherever it stands among several responses", {
  skip_if_quick()
  rows <- draw_rows(100, function(x) noisy(x))
  rows$way <- factor("bus", c("bus", "car"))
  at <- data.frame(x = 0.5, way = c("bus", "car"))
  chances <- lapply(c(cbind(y, way) ~ x, cbind(way, y) ~ x), function(formula) {
    fit <- suppressWarnings(small_fit(formula, rows), classes = "slgp_warning")
    predict(fit, at, response = "way", summary = TRUE)$estimate
  })
  expect_equal(chances[[1]], chances[[2]])
  expect_equal(sum(chances[[1]]), 1, tolerance = 0.01)
  expect_near(chances[[1]][2], 0.02, 0.0199)
})
