test_that("a weight of 3 is three copies of the row, for every scheme and method", {
  rows <- cbind(toy_rows(), n = c(3, 1, 0, 2))
  copies <- rows[rep(1:60, rows$n), ]
  for (scheme in c("nothing", "NN", "WNN")) {
    weighted <- rff_fit(y ~ x + g, rows, weights = n, interpolateBasisFun = scheme, opts = toy_opts)
    copied <- rff_fit(y ~ x + g, copies, interpolateBasisFun = scheme, opts = toy_opts)
    expect_equal(logLik(weighted), logLik(copied), tolerance = 1e-6)
    for (method in toy_methods) {
      refit <- function(fit) ignore_short_chains(update(fit, method))
      expect_same_fit(refit(weighted), refit(copied), tolerance = 1e-4)
    }
  }
})

test_that("weights are copies in the automatic call too", {
  for (n in c(60, 400)) {
    rows <- cbind(toy_rows(n), n = c(3, 1, 0, 2))
    rows$y <- rows$y + 9 * rows$x
    weighted <- map_fit(y ~ x, rows, weights = n)
    copied <- map_fit(y ~ x, rows[rep(seq_len(n), rows$n), ])
    expect_true(has_trend(weighted))
    expect_equal(weighted$responseRange, copied$responseRange, tolerance = 1e-10)
    # The search's rough Hessian magnifies rounding error, but stays within its own 0.03 nats.
    expect_lt(abs(logLik(weighted) - logLik(copied)), 0.03)
    expect_equal(predict(weighted, model.frame(copied)), predict(copied), tolerance = 1e-3)
  }
})

test_that("weights must be one number from zero up for each row", {
  rows <- toy_rows()
  for (bad in list(1:3, -rows$z, rows$z / 0, rows$g, factor(rows$g), 0 * rows$z)) {
    expect_refused(map_fit(y ~ x, rows, weights = bad), "`weights`")
  }
  expect_refused(map_fit(y ~ x, rows, weights = nowhere), "`weights` could not")
})

skip_if_not_installed("survival")

# One response in each of the ways that Surv() can censor it, with the bounds that this implies.
censored_rows <- function(rows, type) {
  y <- rows$y
  rows$lower <- switch(type, right = pmin(y, 7), left = ifelse(y < 5.6, -Inf, y), floor(2 * y) / 2)
  rows$upper <- switch(type, right = ifelse(y > 7, Inf, y), left = pmax(y, 5.6), rows$lower + 0.5)
  rows$s <- switch(type,
    right = survival::Surv(rows$lower, y <= 7),
    left = survival::Surv(rows$upper, y >= 5.6, type = "left"),
    survival::Surv(rows$lower, rows$upper, type = "interval2")
  )
  rows
}

test_that("a censored row counts as its interval's probability, for every scheme and method", {
  skip_if_quick()
  for (type in c("right", "left", "interval")) {
    rows <- censored_rows(toy_rows(), type)
    open <- rows$lower < rows$upper
    for (scheme in c("nothing", "NN", "WNN")) {
      map <- rff_fit(s ~ x, rows, interpolateBasisFun = scheme, opts = toy_opts)
      at <- function(fit, s, ...) predict(fit, data.frame(x = rows$x, s = s), ...)
      likelihood <- function(fit, ...) {
        cdf <- function(s) as.matrix(at(fit, s, type = "cdf", ...)[-(1:2)])
        value <- cdf(rows$upper) - cdf(rows$lower)
        value[!open, ] <- as.matrix(at(fit, rows$lower, ...)[!open, -(1:2)])
        unname(value)
      }
      penalty <- sum(map$coefficients^2) / 8 - sum(!open) * log(diff(map$responseRange))
      expect_equal(map$logPost, sum(log(likelihood(map, interpolateBasisFun = scheme))) - penalty)
      for (method in toy_methods) {
        fit <- ignore_short_chains(update(map, method))
        expected <- likelihood(fit)
        scores <- slgp_score(fit, rows)
        expect_equal(slgp_log_lik(fit, rows), t(log(expected)))
        expect_equal(scores$log_score, log(rowMeans(expected)))
        below <- function(s) at(fit, s, type = "cdf", summary = TRUE)$estimate
        expect_lt(max(below(rows$lower) - scores$pit, scores$pit - below(rows$upper)), 1e-9)
        expect_true(all(scores$crps >= 0))
      }
    }
  }
})

test_that("the CRPS of a censored row is the integral outside its interval", {
  rows <- censored_rows(toy_rows(), "right")
  fit <- rff_fit(s ~ x, rows)
  row <- rows[which(rows$upper == Inf)[1], ]
  cdf <- function(s) predict(fit, data.frame(x = row$x, s = s), type = "cdf")$cdf_1
  expected <- integrate(function(s) cdf(s)^2, fit$responseRange[1], 7, rel.tol = 1e-7)$value
  expect_equal(slgp_score(fit, row)$crps, expected, tolerance = 1e-5)
})

test_that("censored fits recover a known distribution", {
  rows <- toy_rows(1500)
  rows$y <- rows$y - (rows$g == "b")
  grid <- expand.grid(x = c(1.5, 2, 2.5), s = c(5.6, 6, 6.5, 7))
  truth <- pnorm(grid$s, 4 + grid$x, 0.5)
  for (type in c("right", "left", "interval")) {
    data <- censored_rows(rows, type)
    fit <- map_fit(s ~ x, data)
    # Three standard errors of a share among the 500 rows near a site.
    expect_lt(max(abs(predict(fit, grid, type = "cdf")$cdf_1 - truth)), 3 * sqrt(0.25 / 500))
  }
})

test_that("the survival curve of gbsg follows the Kaplan-Meier band", {
  formula <- survival::Surv(rfstime, status) ~ 1
  outside <- function(fit, type = "log") {
    band <- summary(survival::survfit(formula, survival::gbsg, conf.type = type))
    curve <- predict(
      fit, data.frame(rfstime = band$time), type = "cdf", lower.tail = FALSE, summary = TRUE
    )$estimate
    pmax(band$lower - curve, curve - band$upper, 0)
  }
  fit <- slgp(formula, survival::gbsg, seed = 1)
  expect_identical(max(outside(fit, "log-log")), 0)
  expect_identical(max(outside(fit)), 0)
  expect_gt(fit$responseRange[2], max(survival::gbsg$rfstime))
  expect_output(print(fit), "387 censored")
})

test_that("censoring works with weights, missing values and a discrete response", {
  rows <- cbind(toy_rows(), n = c(3, 1))
  rows$count <- pmin(round(2 * rows$y), 14)
  formula <- survival::Surv(count, count < 14) ~ x
  fit <- rff_fit(formula, rbind(rows, NA), weights = n, discrete = TRUE)
  expect_same_fit(fit, rff_fit(formula, rows[rep(1:60, rows$n), ], discrete = TRUE))
  top <- rows[rows$count == 14, ]
  above <- predict(fit, top, type = "cdf", lower.tail = FALSE)$cdf_1
  expect_equal(slgp_score(fit, top)$log_score, log(above))
})

test_that("a range leaves room for censored rows, and other kinds of Surv are refused", {
  rows <- censored_rows(toy_rows(), "right")
  expect_warning(fit <- rff_fit(s ~ x, rows, responseRange = c(0, 7)), "`s` does not cover")
  expect_gt(fit$responseRange[2], 7)
  expect_identical(expect_silent(update(fit, "Laplace"))$responseRange, fit$responseRange)
  expect_refused(rff_fit(survival::Surv(y, factor(g)) ~ x, rows), "\"mright\"")
  expect_refused(rff_fit(y ~ s, rows), "`s`.*only be the response")
})
