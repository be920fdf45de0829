support_of <- function(y, ...) slgp(y ~ 1, data.frame(y), method = "none", ...)$support

test_that("bounds that the rows pile up against are inferred, in any size of sample", {
  for (n in c(60, 2000)) {
    support <- function(response, ...) support_of(draw_rows(n, response, n)$y, ...)
    expect_identical(support(responses$lognormal), c(0, Inf))
    expect_identical(support(responses$student), c(-Inf, Inf))
    expect_identical(support(responses$proportion), c(0, 1))
    expect_identical(support(function(x) 100 * responses$proportion(x)), c(0, 100))
    expect_identical(support(responses$counts, discrete = TRUE), c(0, Inf))
  }
})

test_that("rows that merely stop short of a bound leave it open", {
  expect_identical(support_of(c(0.3, 0.9, 0.55, 0.1, 0.7)), c(-Inf, Inf))
  expect_identical(support_of(2.6 + qnorm(ppoints(100))), c(-Inf, Inf))
  expect_identical(support_of(draw_rows(2000, responses$wave)$y), c(-Inf, Inf))
  expect_identical(support_of(qlnorm(ppoints(50), log(0.38), 0.4))[2], Inf)
  expect_identical(slgp(log(mpg) ~ 1, mtcars, method = "none")$support, c(-Inf, Inf))
  # A line from 0 to 1 ends where its covariate does, and its noise is free to pass both.
  line <- draw_rows(1000, function(x) x + rnorm(length(x), 0, 0.002), 3)
  line <- line[line$y > 0 & line$y < 1, ]
  expect_identical(slgp(y ~ x, line, method = "none")$support, c(-Inf, Inf))
})

test_that("the mass below 0 falls as the evidence for that bound grows", {
  below <- vapply(c(6, 12, 60), function(n) {
    at_site(response_fit("", data.frame(y = qexp(ppoints(n))), formula = y ~ 1), "cdf", 0)
  }, 1)
  expect_lt(below[2], below[1] / 4)
  expect_gt(below[2], 0)
  expect_identical(below[3], 0)
})

test_that("a line that has reached 0.9 goes on past 1, as it does in other units", {
  rows <- draw_rows(100, function(x) 0.2 + 0.7 * x + rnorm(length(x), 0, 0.02))
  medians <- vapply(c(1, 100, 0.037), function(unit) {
    fit <- response_fit("", transform(rows, y = unit * y))
    far_out(at_site(fit, "quantiles", probs = 0.5, x = 1.4)) / unit
  }, 1)
  expect_near(medians[1], 1.18, 0.04)
  expect_near(medians, medians[1], 1e-4)
})

test_that("print() states what was inferred, and `responseRange` overrules it", {
  rows <- draw_rows(200, responses$proportion)
  fit <- slgp(y ~ x, rows, method = "MAP")
  expect_output(print(fit), "from 0 \\(inferred: a proportion\\), up to 1 \\(inferred")
  half <- update(fit, responseRange = c(NA, Inf))
  expect_identical(half$support, c(0, Inf))
  expect_true(all(is.finite(half$responseRange)))
  expect_output(print(half), "open above")
  expect_gt(at_site(half, "density", 1.5), 0)
  closed <- update(fit, responseRange = c(-1, 2))
  expect_identical(c(closed$support, closed$responseRange), c(-1, 2, -1, 2))
  expect_identical(closed$hyperparams, fit$hyperparams)
  expect_no_match(capture_output(print(closed)), "inferred")
})

test_that("only an automatic call opens the ends, unless the range asks for it", {
  rows <- draw_rows(60, responses$wave)
  fit <- rff_fit(y ~ x, rows)
  expect_identical(fit[c("support", "atoms")], list(support = range(rows$y), atoms = numeric()))
  open <- rff_fit(y ~ x, rows, responseRange = c(-Inf, NA))
  expect_identical(open$support, c(-Inf, max(rows$y)))
  expect_identical(at_site(open, "density", c(-50, 50)) > 0, c(TRUE, FALSE))
})

test_that("heavy tails and piles at a bound cost little against the truth", {
  skip_if_quick()
  truths <- list(
    student = function(rows) dt(rows$y - 3 * rows$x, 2, log = TRUE),
    lognormal = function(rows) dlnorm(rows$y, 2 * rows$x, log = TRUE),
    both_ends = function(rows) dbeta(rows$y, 0.3 + rows$x / 2, 0.4, log = TRUE)
  )
  for (kind in names(truths)) {
    fit <- response_fit(kind, draw_rows(500, responses[[kind]], 2))
    test <- draw_rows(2000, responses[[kind]], 3)
    lost <- truths[[kind]](test) - suppressWarnings(slgp_score(fit, test))$log_score
    expect_lt(mean(lost), 0.05, label = kind)
    expect_output(print(fit), "Response scale: +log")
    expect_no_match(capture_output(print(update(fit, warp = FALSE))), "Response scale")
  }
})

test_that("five rows leave no new row without a density", {
  line <- function(x) x + rnorm(length(x))
  for (seed in 1:12) {
    fit <- response_fit("", draw_rows(5, line, seed))
    site <- fit$predictorsRange$lower
    expect_gt(min(at_site(fit, "density", c(-1e3, -3, 0, 3, 1e3), x = site)), 0)
  }
})

test_that("update() keeps the response's shape for the same rows, and cross-validation too", {
  fit <- response_fit("rain")
  shape <- c("support", "atoms", "responseRange")
  expect_identical(update(fit, hyperparams = list(sigma2 = 2))[shape], fit[shape])
  # A fold without the point mass would give its rows a density, and not their probability.
  dry <- model.frame(fit)$y == 0
  scores <- slgp_cv(fit, 2)$log_score
  expect_near(mean(scores[dry]), mean(slgp_score(fit)$log_score[dry]), 0.15)
  other <- update(fit, newdata = draw_rows(300, responses$student), hyperparams = list(sigma2 = 2))
  expect_identical(other[c("support", "atoms")], list(support = c(-Inf, Inf), atoms = numeric()))
})

test_that("a distant bound leaves the data their nodes", {
  for (kind in c("wave", "rain")) {
    probs <- c(0.25, 0.75, 0.95)
    free <- at_site(response_fit(kind), "quantiles", probs = probs)
    bounded <- at_site(response_fit(kind, responseRange = c(0, 1e6)), "quantiles", probs = probs)
    expect_near(bounded, free, 0.1 * (free[3] - free[1]))
  }
})

test_that("a peak that is narrow against the range still has a mass of 1", {
  skip_if_quick()
  y <- seq(0, 400, by = 0.05)
  expect_no_warning(moving <- response_fit("wave", responseRange = c(0, 1e5), warp = FALSE))
  expect_near(twin_integral(y, at_site(moving, "density", y)), 1, 0.02)
})
