# `n` training rows and 300 new ones, whose `mean` is known.
wide_table <- function(n, p, mean, seed = 1) {
  with_seed(seed, {
    rows <- data.frame(matrix(rnorm((n + 300) * p), ncol = p))
    means <- mean(rows)
    rows$y <- noisy(means)
  })
  list(train = rows[1:n, ], test = rows[-(1:n), ], mean = means[-(1:n)])
}

# How far the log score lies below the truth's.
regret <- function(fit, table) {
  mean(dnorm(table$test$y, table$mean, log = TRUE)) - mean_score(fit, table$test)
}

test_that("a few covariates are found among more than there are rows", {
  table <- wide_table(120, 150, function(x) 2 * x$X7 - 1.5 * x$X90)
  fit <- automatic_fit(table$train, ndraws = 64)
  expect_lt(regret(fit, table), 0.12)
  reversed <- automatic_fit(table$train[120:1, 151:1], ndraws = 64)
  expect_near(regret(reversed, table), regret(fit, table), 0.02)
})

test_that("noise is shrunk away, and loo() knows it", {
  skip_if_quick()
  for (p in c(12, 30, 400)) {
    table <- wide_table(80, p, function(x) 0 * x$X1)
    fit <- automatic_fit(table$train)
    expect_lt(sd(median_band(fit, table$test)$estimate), 0.3)
    expect_lt(regret(fit, table), 0.15)
    skip_if_not_installed("loo")
    held_out <- suppressWarnings(loo::loo(fit))$estimates[1, 1] / 80
    expect_near(held_out, mean_score(fit, table$test), 0.3)
  }
})

test_that("covariates that all act a little do as well as under the best ridge regression", {
  skip_if_quick()
  table <- wide_table(200, 100, function(x) 0.3 * rowSums(x))
  fit <- automatic_fit(table$train)
  x <- as.matrix(table$train[1:100])
  ridge <- solve(crossprod(x) + diag(100) / 0.09, crossprod(x, table$train$y))
  error <- function(means) sqrt(mean((means - table$mean)^2))
  expect_lt(error(fitted(fit, table$test)), 1.1 * error(as.matrix(table$test[1:100]) %*% ridge))
  covered <- function(rows) mean(abs(slgp_score(fit, rows)$pit - 0.5) < 0.45)
  expect_near(covered(table$test), 0.9, 0.06)
  table$test[1:50] <- NA
  expect_near(covered(table$test), 0.9, 0.06)
})

test_that("curves, products and a spread are found in a wide table", {
  skip_if_quick()
  table <- wide_table(600, 200, function(x) x$X3^2 + x$X8 * x$X150 + sin(2 * x$X41))
  expect_lt(regret(automatic_fit(table$train), table), 0.15)
  table$train$y <- with_seed(2, rnorm(600, sd = exp(table$train$X20 / 2)))
  new <- transform(table$test[1:2, ], X20 = c(-1, 1))
  ends <- far_out(predict(automatic_fit(table$train), new, "quantiles", 0.9, summary = TRUE))
  expect_near(log(ends$estimate / qnorm(0.9)), c(-0.5, 0.5), 0.2)
})

test_that("leading directions are those of svd()", {
  set.seed(1)
  table <- matrix(rnorm(60 * 4), 60) %*% (c(9, 5, 3, 2) * matrix(rnorm(4 * 90), 4)) +
    rnorm(60 * 90, sd = 0.1)
  for (most in c(8, 90)) {
    cosines <- crossprod(kernel_directions(table, most)[, 1:4], svd(table)$u[, 1:4])
    expect_near(abs(diag(cosines)), rep(1, 4), 1e-3)
  }
})
