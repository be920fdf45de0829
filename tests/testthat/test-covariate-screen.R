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
  skip_if_quick()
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

# The names of the major covariates, where X1 to X3 make `eta` and some `code` the other columns.
major_names <- function(formula, code, n = 300) {
  rows <- with_seed(1, {
    rows <- data.frame(matrix(rnorm(n * 100), n))
    values <- list2env(c(rows, list(n = n, eta = rows$X1 - rows$X2 + rows$X3)))
    eval(substitute(code), values)
    data.frame(mget(setdiff(ls(values), c("n", "eta")), values))
  })
  covariates <- open_fit(automatic_fit(rows, formula, ndraws = 8))$covariates
  variable_names(Filter(Negate(is_minor), covariates))
}

expect_found <- function(..., also = NULL) {
  expect_identical(setdiff(c("X1", "X2", "X3", also), major_names(...)), character())
}

test_that("an offset or the trials hide no covariate of a wide table", {
  skip_if_quick()
  offset <- y ~ . - v + offset(v)
  expect_found(offset, y <- noisy((v <- rnorm(n, 0, 20)) + eta))
  expect_found(offset, y <- rbinom(n, 1, plogis((v <- rnorm(n, 0, 8)) + 2 * eta)), 600)
  expect_found(offset, {
    v <- rnorm(n, 0, 6)
    y <- cut(v + eta + rlogis(n), c(-Inf, -6, -2, 2, 6, Inf), ordered_result = TRUE)
  }, 500)
  expect_found(cbind(y, m - y) ~ ., {
    m <- floor(rlnorm(n, 3, 1.5))
    y <- rbinom(n, m, plogis(0.2 * eta - 1))
  })
  expect_found(y ~ . - e + offset(log(e)), {
    e <- rlnorm(n, 12, 2)
    y <- rnbinom(n, 3, mu = e * exp(0.3 * eta - 9))
  })
})

test_that("a rate is as good among 200 covariates as glm()'s among the right three", {
  skip_if_quick()
  table <- wide_table(300, 200, function(x) 0.3 * (x$X1 - x$X2 + x$X3))
  rows <- with_seed(2, within(table$train, {
    e <- rlnorm(300, 1, 1.3)
    y <- rpois(300, e * exp(0.3 * (X1 - X2 + X3)))
  }))
  new <- cbind(table$test, e = 1)
  error <- function(rates) sqrt(mean((rates - exp(table$mean))^2))
  best <- predict(glm(y ~ X1 + X2 + X3 + offset(log(e)), poisson, rows), new, type = "response")
  fit <- automatic_fit(rows, y ~ . - e + offset(log(e)))
  expect_near(error(far_out(fitted(fit, new))), error(best), 0.05)
})

test_that("factors of many levels hide no covariate, even one that is constant within levels", {
  skip_if_quick()
  expect_found(y ~ ., {
    g <- factor(sample(60, n, TRUE))
    h <- factor(sample(50, n, TRUE))
    y <- noisy(rnorm(60, 0, 10)[g] + rnorm(50, 0, 10)[h] + eta, 0.5)
  })
  expect_found(y ~ ., also = "z", {
    g <- factor(rep_len(1:60, n))
    z <- rnorm(60)[g]
    y <- noisy(rnorm(60, 0, 10)[g] + 10 * z + eta, 0.5)
  })
})

test_that("whitened rows have the inverse covariance of the levels' random effects", {
  level <- rep(c(1:9, NA), 1:10)
  index <- match(level, unique(level))
  weights <- rep_len(1:3, 55)
  groups <- list(list(index = index, totals = sum_by(weights, index, 10)))
  white <- sqrt(weights) * level_residuals(diag(55), groups, weights, 4)$white
  expect_equal(crossprod(white), solve(diag(1 / weights) + 4 * outer(index, index, `==`)))
  # A level for each row says nothing.
  table <- cbind(sin(1:55))
  expect_equal(whitener(table, cbind(1:55), rep(1, 55))(table), table - mean(table))
})

test_that("the quick additive fit finds a wide table's covariates beside an offset", {
  table <- wide_table(300, 60, function(x) 2 * x$X1 + 30 * x$X60)
  rows <- list(x = as.matrix(table$train[1:60]), lower = table$train$y, weights = rep(1, 300))
  rows$x[, 60] <- 30 * rows$x[, 60]
  covariates <- rep(list(list(coding = "number")), 60)
  covariates[[60]]$role <- "offset"
  left <- additive_fit(covariates, rows, function(table) centred_columns(table, rows$weights))
  expect_near(sd(left(cbind(rows$lower))), 1, 0.15)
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

test_that("a season is found among many columns of noise", {
  skip_if_quick()
  for (seed in 1:3) {
    rows <- with_seed(seed, data.frame(
      month = 1:300, matrix(rnorm(300 * 60), 300), y = noisy(3 * sinpi(1:300 / 6), 0.5)
    ))
    forecast <- far_out(means_of(automatic_fit(rows[1:260, ], y ~ .), rows[261:300, ]))
    expect_lt(sd(forecast - 3 * sinpi(261:300 / 6)), 0.3)
  }
})
