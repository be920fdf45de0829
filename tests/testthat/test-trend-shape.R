test_that("the shape is its Chebyshev series, up to a constant", {
  withr::local_seed(1)
  coefficients <- matrix(rnorm(12), 6) / (1:6)^2
  residual <- c(0, -1e9, rnorm(35, sd = 3))
  terms <- cos(outer(acos(residual / sqrt(residual^2 + 4)), 1:6))
  expected <- sweep(terms, 2, terms[1, ]) %*% coefficients
  on_each_backend(function(name) {
    expect_near(kernel_shape(coefficients, residual), expected, 1e-11)
  })
})

test_that("skewed or heavy-tailed noise around a steep line gets its own shape", {
  noises <- list(
    list(draw = function(n) rgamma(n, 3), density = function(y) dgamma(y, 3)),
    list(draw = function(n) rt(n, 8), density = function(y) dt(y, 8))
  )
  grid <- seq(-12, 18, by = 0.02)
  for (noise in noises) {
    fit <- map_fit(y ~ x, draw_rows(2000, function(x) 50 * x + noise$draw(length(x))))
    gap <- abs(at_site(fit, "density", 20 + grid) - noise$density(grid))
    # The nearest normal density is over twice as far from the gamma's.
    expect_lt(twin_integral(grid, gap) / 2, 0.06)
  }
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
