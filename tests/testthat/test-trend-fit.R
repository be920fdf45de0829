ridge <- function(n) {
  x <- runif(n)
  data.frame(x = x, y = rnorm(n, 2 * sin(6 * x), 0.1 + 0.5 * x))
}

test_that("a smoother's held-out values equal refits without the site", {
  set.seed(1)
  design <- cbind(1, matrix(rnorm(60), 12))
  information <- rexp(12)
  target <- rnorm(12)
  found <- kernel_smoother(design, c(1, 2, 2, 2, 3, 3), information, target)
  refits <- vapply(1:12, function(i) {
    weighted <- design[-i, ] * information[-i]
    covariance <- solve(crossprod(weighted, design[-i, ]) + diag(1 / found$prior))
    drop(design[i, ] %*% covariance %*% cbind(crossprod(weighted, target[-i]), design[i, ]))
  }, c(1, 1))
  expect_equal(found$held_out, refits, tolerance = 1e-7)
})

test_that("a lone term gets the mean and the variance of its spike-and-slab posterior", {
  sds <- exp(seq(log(1e-4), log(100), length.out = 2000))
  means <- exp(seq(log(1e-4), log(100), length.out = 400))
  slab <- drop((outer(sds, means, function(sd, mean) dexp(sd, 1 / mean)) * sds) %*%
                 (dcauchy(means, 0, 0.55) * means))
  # The prior chance of the slab is 0.715.
  prior <- c(0.285, 0.715 * slab / sum(slab))
  for (z in c(1, 2, 3, 6)) {
    shrunk <- 100 * c(0, sds)^2 / (1 + 100 * c(0, sds)^2)
    chances <- prop.table(prior * sqrt(1 - shrunk) * exp(z^2 * shrunk / 2))
    mean <- sum(chances * shrunk) * z / 10
    variance <- sum(chances * (shrunk + (shrunk * z)^2)) / 100 - mean^2
    found <- kernel_lone_term(z / 10, 100)
    expect_near(c(found$mean / mean, found$variance / variance), c(1, 1), 0.06)
  }
})

test_that("the trend is kept on a narrow ridge, where it predicts better, and says so", {
  skip_if_quick()
  set.seed(1)
  gains <- replicate(4, {
    rows <- ridge(200)
    new <- ridge(500)
    fit <- automatic_fit(rows, responseRange = c(-5, 5), predictorsLower = 0, predictorsUpper = 1)
    expect_true(has_trend(fit))
    plain <- automatic_fit(
      rows, responseRange = c(-5, 5), predictorsLower = 0, predictorsUpper = 1, trend = FALSE
    )
    slgp_score(fit, new)$log_score - slgp_score(plain, new)$log_score
  })
  expect_gt(mean(gains), 3 * sd(gains) / sqrt(length(gains)))
})

test_that("the trend does no harm where it does not fit", {
  flat <- function(n, seed) draw_rows(n, function(x) rbeta(length(x), 0.9, 0.9), seed)
  fit <- automatic_fit(flat(600, 1), responseRange = 0:1)
  new <- flat(2000, 2)
  expect_near(mean_score(fit, new), mean(dbeta(new$y, 0.9, 0.9, log = TRUE)), 0.02)
})

test_that("each draw has its own trend, and a density of mass 1, on every back end", {
  set.seed(1)
  fit <- automatic_fit(transform(ridge(150), y = exp(y)))
  expect_true(has_trend(fit))
  at <- data.frame(x = 0.6, y = exp(seq(-7, 5, by = 0.005)))
  expected <- drawn(fit, at, "density")[, c(7, 3)]
  expect_near(apply(expected, 2, twin_integral, x = at$y), 1, 0.01)
  expect_gt(twin_integral(at$y, abs(expected[, 1] - expected[, 2])), 0.01)
  on_each_backend(function(name) {
    expect_equal(drawn(fit, at, "density", draws = c(7, 3)), expected, tolerance = 1e-8)
  })
})

test_that("credible bands carry the trend's uncertainty", {
  set.seed(1)
  sites <- data.frame(x = seq(0.05, 0.95, by = 0.1))
  probs <- c(0.1, 0.5, 0.9)
  truth <- c(outer(probs, sites$x, function(p, x) qnorm(p, 2 * sin(6 * x), 0.1 + 0.5 * x)))
  covered <- replicate(8, {
    bands <- predict(automatic_fit(ridge(200)), sites, "quantiles", probs = probs, summary = TRUE)
    mean(bands$lower < truth & truth < bands$upper)
  })
  expect_gt(mean(covered), 0.82)
  expect_lt(mean(covered), 0.98)
})
