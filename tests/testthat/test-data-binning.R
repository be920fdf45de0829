test_that("rows at many distinct covariate values score as the truth does", {
  skip_if_quick()
  rows <- with_seed(1, data.frame(matrix(runif(3000 * 3), 3000)))
  rows$y <- with_seed(2, noisy(3 * rows$X1 + sin(4 * rows$X2)))
  new <- rows[2001:3000, ]
  truth <- mean(dnorm(new$y, 3 * new$X1 + sin(4 * new$X2), log = TRUE))
  for (formula in c(y ~ X1 + X2, y ~ .)) {
    expect_near(mean_score(map_fit(formula, rows[1:2000, ]), new), truth, 0.03)
  }
})

test_that("thousands of censored rows at a few covariate values give their survival curves", {
  skip_if_quick()
  skip_if_not_installed("survival")
  rows <- with_seed(1, within(data.frame(x = rep(1:5, each = 1000)), {
    time <- rexp(5000, x / 10)
    limit <- runif(5000, 0, 10)
  }))
  fit <- map_fit(survival::Surv(y, event) ~ x, with(rows, {
    data.frame(x, y = pmin(time, limit), event = time < limit)
  }))
  at <- expand.grid(y = c(1, 3, 6), x = 1:5)
  curves <- survival::survfit(survival::Surv(pmin(time, limit), time < limit) ~ x, rows)
  expect_near(predict(fit, at, "survival")$surv_1, summary(curves, c(1, 3, 6))$surv, 0.025)
})
