wide_prior <- function(...) {
  case_fit(
    data.frame(x1 = 0:2, y = 3:5),
    method = "Prior", hyperparams = list(lengthscale = 0.3, sigma2 = 9), opts = list(ndraws = 6),
    ...
  )
}

automatic <- small_fit(y ~ x1, with_seed(1, case_data()))

test_that("simulations follow the predictive CDF", {
  for (scheme in c("nothing", "WNN")) {
    fit <- wide_prior(interpolateBasisFun = scheme)
    for (type in c("predictive", "draws")) {
      rows <- simulate(fit, 3000, seed = 1, newdata = data.frame(x1 = 0.4), type = type)
      pit <- predict(fit, rows, "cdf", summary = TRUE)$estimate
      expect_gt(ks.test(pit, "punif")$p.value, 0.001)
    }
  }
})

test_that("discrete simulations lie on the support, with its probabilities", {
  fit <- wide_prior(discrete = TRUE, nIntegral = 6)
  y <- simulate(fit, 5000, seed = 1, newdata = data.frame(x1 = 1))$y
  expect_true(all(y %in% 2:7))
  mass <- predict(fit, data.frame(x1 = 1, y = 2:7), summary = TRUE)$estimate
  expect_gt(chisq.test(table(factor(y, 2:7)), p = mass)$p.value, 0.001)
})

test_that("a replicate shares one field under type \"draws\" only", {
  fit <- wide_prior()
  at <- data.frame(x1 = c(1, 1))
  moments <- draw_matrix(predict(fit, at[1, , drop = FALSE], "moments", power = 1:2))
  between <- mean(moments[1, ]^2) - mean(moments[1, ])^2
  shared <- between / (mean(moments[2, ]) - mean(moments[1, ])^2)
  correlation <- function(type) cor(matrix(simulate(fit, 4000, 1, at, type)$y, ncol = 2))[1, 2]
  expect_gt(shared, 0.2)
  expect_near(correlation("draws"), shared, 0.06)
  expect_near(correlation("predictive"), 0, 0.06)
})

test_that("rows come in runs of nsim, after the response", {
  fit <- automatic
  at <- data.frame(note = c("a", "b", "c"), y = 0, x1 = c(0, NA, 2))
  rows <- simulate(fit, c(2, 1, 3), newdata = at)
  expect_named(rows, c("y", "note", "x1"))
  expect_identical(rows$note, rep(at$note, c(2, 1, 3)))
  expect_false(anyNA(rows$y))
  expect_equal(nrow(simulate(fit, 0, type = "draws")), 0)
  expect_error(simulate(fit, 1:2), "nsim", class = "slgp_error")
  expect_error(simulate(fit, draw = 1), "Did you mean `draws`", class = "slgp_error")
})

test_that("a seed repeats simulations and leaves the caller's stream alone", {
  fit <- automatic
  withr::local_seed(1)
  before <- .Random.seed
  expect_identical(simulate(fit, 3, seed = 5), simulate(fit, 3, seed = 5))
  expect_identical(.Random.seed, before)
  expect_false(identical(simulate(fit), simulate(fit)))
})

test_that("\"each\" takes the draws in turn", {
  fit <- small_fit(mpg ~ wt, mtcars)
  at <- data.frame(wt = 3)
  simulated <- simulate(fit, 5, 1, at, "each", draws = c(7, 2))
  below <- predicted_draws(fit, simulated, "cdf")
  expect_equal(below[cbind(1:5, c(7, 2, 7, 2, 7))], with_seed(1, runif(5)))
})
