# What each column of coefficients adds to Student's log-kernel.
shape_at <- function(coefficients, residual) {
  series <- shape_powers(coefficients)
  laws <- list(location = numeric(ncol(series)), scale = rep(1, ncol(series)), series = series)
  engine_shape(residual, 0 * residual, laws, length(residual), 5, 1, shape_width) +
    3 * log1p(residual^2 / 5)
}

plain_rows <- function(n) list(weight = rep(1, n), site = seq_len(n))

test_that("the shape is its Chebyshev series, up to a constant", {
  withr::local_seed(1)
  coefficients <- matrix(rnorm(2 * shape_degree), shape_degree) / seq_len(shape_degree)^shape_decay
  residual <- c(0, -1e9, rnorm(35, sd = 3))
  terms <- cos(outer(acos(residual / sqrt(residual^2 + 4)), seq_len(shape_degree)))
  expected <- sweep(terms, 2, terms[1, ]) %*% coefficients
  on_each_backend(function(name) {
    expect_near(shape_at(coefficients, residual), expected, 1e-11)
  })
})

test_that("it finds a skewed law, and leaves Student's alone", {
  gamma <- (qgamma(ppoints(3000), 3) - 2.7) / 1.5
  shape <- fit_shape(gamma, 0, plain_rows(3000), 8)
  grid <- seq(-12, 12, by = 0.01)
  density <- dt(grid, 8) * exp(shape_at(shape$coefficients, grid))
  truth <- dgamma(2.7 + 1.5 * grid, 3)
  error <- function(density) sum(abs(density / sum(density) - truth / sum(truth)))
  expect_lt(error(density), error(dt(grid, 8)) / 5)
  student <- fit_shape(qt(ppoints(3000), 8), 0, plain_rows(3000), 8)
  expect_near(student$coefficients, 0, 0.01)
  expect_lt(student$gain, 0)
})

test_that("a held-out shape is close to the one fitted without that site", {
  withr::local_seed(2)
  residual <- rt(400, 8)
  shape <- fit_shape(residual, 0, plain_rows(400), 8)
  site <- which.min(abs(residual - 1))
  change <- fit_shape(residual[-site], 0, plain_rows(399), 8)$coefficients - shape$coefficients
  expect_near(shape$held_out[, site] - shape$coefficients, change, 0.2 * max(abs(change)))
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
