scored_fit <- function(data, ...) case_fit(data, method = "Laplace", opts = list(ndraws = 5), ...)

predictive_cdf <- function(fit, x1, y) {
  predict(fit, data.frame(x1 = x1, y = y), "cdf", summary = TRUE)$estimate
}

# The integral of (F - level)^2 by the midpoint rule.
twin_gap <- function(fit, x1, from, to, level) {
  edges <- seq(from, to, length.out = 4001)
  mean((predictive_cdf(fit, x1, (edges[-1] + edges[-4001]) / 2) - level)^2) * (to - from)
}

test_that("scores are the predictive log density, CRPS and CDF", {
  withr::local_seed(1)
  rows <- data.frame(x1 = 0.6, y = c(1, 2, 3.33, 7, 8.5))
  for (scheme in c("nothing", "WNN")) {
    fit <- scored_fit(case_data(), interpolateBasisFun = scheme)
    scores <- slgp_score(fit, rows)
    expect_equal(slgp_log_lik(fit, rows), t(log(draw_matrix(predict(fit, rows)))))
    expect_equal(scores$log_score, log(colMeans(exp(slgp_log_lik(fit, rows)))))
    expect_equal(scores$pit, predictive_cdf(fit, 0.6, rows$y))
    crps <- vapply(rows$y, function(y) twin_gap(fit, 0.6, 0, y, 0) + twin_gap(fit, 0.6, y, 9, 1), 1)
    expect_near(scores$crps, crps, 1e-5)
  }
})

test_that("a discrete CRPS is E|Y - y| - E|Y - Y'| / 2, and its PIT is spread over the jump", {
  withr::local_seed(2)
  fit <- scored_fit(case_data(lattice = 11), discrete = TRUE, nIntegral = 11)
  support <- seq(2, 7, 0.5)
  mass <- predict(fit, data.frame(x1 = 1, y = support), summary = TRUE)$estimate
  y <- c(0, 2, 4.2, 4.5, 7, 9)
  crps <- abs(outer(y, support, `-`)) %*% mass - sum(as.matrix(dist(support)) * mass %o% mass) / 2
  expect_equal(slgp_score(fit, data.frame(x1 = 1, y = y))$crps, drop(crps))
  pit <- slgp_score(fit, data.frame(x1 = 1, y = rep(4.5, 500)))$pit
  expect_gt(ks.test(pit, "punif", sum(mass[1:5]), sum(mass[1:6]))$p.value, 0.001)
})

test_that("a censored row is scored by its interval", {
  skip_if_not_installed("survival")
  withr::local_seed(3)
  fit <- suppressWarnings(scored_fit(case_censor(case_data())), classes = "slgp_censored_laplace")
  plain <- scored_fit(case_data())
  plain$coefficients <- coef(fit)
  scores <- slgp_score(fit, data.frame(x1 = 1, low = c(NA, 3.1, 5.2), high = c(4, 4.6, NA)))
  below <- predictive_cdf(plain, 1, c(2, 3.1, 5.2))
  above <- predictive_cdf(plain, 1, c(4, 4.6, 7))
  expect_equal(scores$log_score, log(above - below))
  expect_true(all(scores$pit > below & scores$pit < above))
  expect_near(scores$crps[2], twin_gap(plain, 1, 2, 3.1, 0) + twin_gap(plain, 1, 4.6, 7, 1), 1e-5)
})

test_that("a row without a response has no scores", {
  fit <- small_fit(y ~ x1, withr::with_seed(4, case_data()))
  scores <- slgp_score(fit, data.frame(x1 = c(NA, 1, 1), y = c(3, NA, 3)))
  expect_identical(unname(rowSums(is.na(scores))), c(0, 3, 0))
})
