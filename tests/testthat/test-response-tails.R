quiet_fit <- function(rows, formula = y ~ x, ...) {
  suppressWarnings(slgp(formula, rows, ..., opts = list(ndraws = 200), seed = 1))
}

# The fitted total over the observed one.
total_ratio <- function(fit, rows) {
  mean(fitted(fit, data.frame(x = quantile(rows$x, ppoints(20))))) / mean(rows$y)
}

with_far_rows <- function(count, far = 1000, slope = 0) {
  draw_rows(500, function(x) slope * x + c(rnorm(count, far, 100), rnorm(500 - count, 10, 2)))
}

test_that("far rows count in proportion to their number, on either side", {
  for (count in c(1, 3, 15)) {
    rows <- with_far_rows(count)
    fit <- quiet_fit(rows)
    above <- predict(fit, data.frame(x = ppoints(10), y = 300), "survival", summary = TRUE)
    expect_near(mean(above$estimate) * 500 / count, 1, 0.3)
    expect_near(total_ratio(fit, rows), 1, 0.1)
    expect_near(at_site(fit, "quantiles", probs = c(0.1, 0.8)), qnorm(c(0.1, 0.8), 10, 2), 0.5)
  }
  expect_near(at_site(quiet_fit(with_far_rows(3, -1000)), "cdf", -300) * 500 / 3, 1, 0.3)
})

test_that("they count on nodes that move, without covariates, and among counts", {
  skip_if_quick()
  rows <- with_far_rows(5, 3000, slope = 600)
  fit <- quiet_fit(rows)
  expect_output(print(fit), "move with the trend")
  # Each far row adds 6 to the mean.
  expect_near(at_site(fit, "moments", x = 0.5), 300 + 10 + 30, 12)
  y <- seq(2000, 3300, 5)
  mass <- twin_integral(y, at_site(fit, "density", y, x = 0.5))
  expect_near(diff(at_site(fit, "cdf", range(y), x = 0.5)), mass, 2e-4)
  rows <- with_far_rows(3)
  expect_near(at_site(quiet_fit(rows, y ~ 1), "moments") / mean(rows$y), 1, 0.1)
  rows$y <- round(rows$y - 3 * (rows$y > 3))
  expect_near(total_ratio(quiet_fit(rows), rows), 1, 0.12)
})

test_that("one far count leaves the small ones their chances", {
  for (y in list(c(rep(0:2, c(165, 30, 5)), 100017), c(rep(0, 500), 20000))) {
    fit <- quiet_fit(data.frame(y), y ~ 1)
    expect_near(at_site(fit, "density", 0), mean(y == 0), 0.04)
    expect_near(log(at_site(fit, "moments") / mean(y)), 0, 0.4)
  }
})

test_that("far rows stay in the group that has them", {
  rows <- with_seed(1, data.frame(x = gl(2, 500), y = c(rnorm(985, 50, 5), rnorm(15, 1000, 100))))
  means <- fitted(quiet_fit(rows), data.frame(x = gl(2, 1)))
  # One far row in the first group would add 1.9.
  expect_near(means, tapply(rows$y, rows$x, mean), 1.9)
})

test_that("a small sample has no cliff past its largest row", {
  y <- with_seed(3, rnorm(30, 10))
  density <- at_site(quiet_fit(data.frame(y), y ~ 1), "density", 12)
  expect_near(log(density), dnorm(2, log = TRUE), 2.5)
})

test_that("fitted totals of long-tailed claims match the observed ones", {
  skip_if_quick()
  ratios <- vapply(1:4, function(seed) {
    rows <- draw_rows(500, function(x) rlnorm(length(x), 7 + x, 1.5), seed)
    total_ratio(quiet_fit(rows), rows)
  }, 1)
  expect_near(mean(ratios), 1, 0.06)
})

test_that("an exponential tail has its quantiles, and a Pareto one has them in its bands", {
  skip_if_quick()
  x <- with_seed(1, runif(1000))
  probs <- c(0.99, 0.999)
  waits <- quiet_fit(data.frame(x, y = qexp(ppoints(1000))))
  expect_near(at_site(waits, "quantiles", probs = probs) / qexp(probs), 1, 0.12)
  claims <- quiet_fit(data.frame(x, y = ppoints(1000)^-0.4))
  band <- predict(claims, data.frame(x = 0.4), "quantiles", probs = probs, summary = TRUE)
  expect_true(all(band$lower < (1 - probs)^-0.4 & (1 - probs)^-0.4 < band$upper))
})

test_that("groups of very different sizes keep their own means, by every method", {
  rows <- with_seed(4, data.frame(x = gl(4, 100), y = rgamma(400, 3) * rep(20^(0:3), each = 100)))
  for (method in c("Variational", "Laplace", "MAP", "MCMC")) {
    opts <- if (method == "MCMC") list(chains = 1, iter = 300) else list(ndraws = 200)
    fit <- suppressWarnings(slgp(y ~ x, rows, method = method, opts = opts, seed = 1))
    expect_near(fitted(fit, data.frame(x = gl(4, 1))) / tapply(rows$y, rows$x, mean), 1, 0.06)
  }
})

test_that("draws do not lift the empty region beside a fork", {
  rows <- draw_rows(400, function(x) {
    exp(ifelse(runif(length(x)) < 0.5, 6 * x, -3 * x) + rnorm(length(x), 0, 0.2))
  })
  sites <- data.frame(x = c(0.1, 0.3))
  truth <- (exp(6 * sites$x) + exp(-3 * sites$x)) / 2
  for (method in c("Variational", "Laplace")) {
    fit <- quiet_fit(rows, method = method)
    means <- predict(fit, sites, "moments", summary = TRUE)
    expect_near(means$estimate / truth, 1, 0.25)
    expect_true(all(means$lower < means$estimate & means$estimate < means$upper))
  }
  # A draw that was cut is still a distribution, whichever way it is asked about.
  y <- exp(seq(-6, 7, by = 0.02))
  density <- drawn(fit, data.frame(x = 0.3, y), "density", draws = 1:40)
  cdf <- drawn(fit, data.frame(x = 0.3, y = c(1, max(y))), "cdf", draws = 1:40)
  expect_near(apply(density[y >= 1, ], 2, twin_integral, x = y[y >= 1]), cdf[2, ] - cdf[1, ], 0.02)
})

test_that("bands beside a moving edge mostly reach the density's height", {
  skip_if_quick()
  covered <- vapply(1:6, function(seed) {
    fit <- quiet_fit(draw_rows(400, function(x) 2 * sin(3 * x) + rexp(length(x)), seed))
    x <- ppoints(8)
    band <- predict(fit, data.frame(x, y = 2 * sin(3 * x) + 0.1), summary = TRUE)
    mean(band$lower < dexp(0.1) & dexp(0.1) < band$upper)
  }, 1)
  expect_gt(mean(covered), 0.7)
})
