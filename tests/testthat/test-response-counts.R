test_that("counts of any size get true probabilities", {
  skip_if_quick()
  for (size in c(3, 8, 25)) {
    rate <- function(x) 20 / exp(size + 2 * x)
    sales <- function(x) round(rgamma(length(x), 20, rate(x)))
    fit <- response_fit("sales", draw_rows(600, sales))
    test <- draw_rows(500, sales, 2)
    truth <- log(diff(rbind(
      pgamma(test$y - 0.5, 20, rate(test$x)), pgamma(test$y + 0.5, 20, rate(test$x))
    )))
    expect_lt(mean(truth - suppressWarnings(slgp_score(fit, test))$log_score), 0.05)
    middle <- at_site(fit, "quantiles", probs = 0.5)
    expect_identical(at_site(fit, "density", middle + 0.5), 0)
    jump <- diff(at_site(fit, "cdf", middle - c(0.5, 0)))
    expect_equal(at_site(fit, "density", middle) / jump, 1, tolerance = 1e-3)
  }
})

test_that("a wide lattice needs no automatic call, and may have decimals", {
  rows <- transform(draw_rows(100, responses$wave), y = round(1000 * y, 2))
  fit <- rff_fit(y ~ x, rows, discrete = TRUE)
  expect_equal(fit$support, range(rows$y))
  y <- simulate(fit, seed = 1)$y
  expect_identical(y, round(y, 2))
  expect_gt(min(slgp_log_lik(fit)), -20)
  refit <- update(fit, newdata = rows[1:50, ])
  expect_identical(refit$support, fit$support)
  expect_identical(at_site(refit, "density", rows$y[1] + c(0.005, 0.01)) > 0, c(FALSE, TRUE))
})

test_that("a few counts that share a divisor do not rule out the others", {
  fit <- slgp(y ~ 1, data.frame(y = c(4, 8, 10, 4)), discrete = TRUE, method = "MAP")
  expect_gt(min(predict(fit, data.frame(y = c(0, 5, 1000)))$pdf_1), 0)
})

test_that("large counts are compared with a function, and with small ones", {
  skip_if_quick()
  fit <- response_fit("sales", draw_rows(1000, responses$sales))
  truth <- function(df) dnbinom(df$y, 2, mu = exp(7 * df$x))
  y <- 0:20000
  gap <- sum(abs(at_site(fit, "density", y, x = 0.7) - truth(data.frame(y, x = 0.7)))) / 2
  expect_near(slgp_distance(fit, truth, data.frame(x = 0.7), c(0, Inf))$tv, gap, 1e-3)
  small <- response_fit("idle_counts")
  gap <- sum(abs(at_site(fit, "density", y) - at_site(small, "density", y))) / 2
  expect_near(slgp_distance(fit, small, data.frame(x = 0.4))$tv, gap, 1e-3)
})

test_that("a count beyond all digits has no probability", {
  for (kind in c("counts", "sales")) {
    expect_identical(at_site(response_fit(kind), "density", c(1e16, 1e20, Inf)), numeric(3))
  }
})

test_that("a support of a given size takes the place of the chosen one", {
  fit <- update(response_fit("idle_counts"), nIntegral = 31, responseRange = c(0, 30))
  expect_identical(fit[c("support", "atoms")], list(support = c(0, 30), atoms = numeric()))
  expect_equal(sum(at_site(fit, "density", 0:30)), 1)
})
