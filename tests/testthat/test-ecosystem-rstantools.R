skip_if_not_installed("rstantools")

fit <- tooth_fit()
some <- ToothGrowth[c(1, 25, 60), ]

test_that("means, log-likelihoods and intervals are predict()'s", {
  expect_identical(rstantools::posterior_epred(fit), t(predicted_draws(fit, type = "moments")))
  expect_identical(
    rstantools::posterior_epred(fit, newdata = some, ndraws = 2),
    t(predicted_draws(fit, some, "moments", draws = c(1, 40)))
  )
  expect_equal(rstantools::log_lik(fit, newdata = some), t(log(predicted_draws(fit, some))))
  ends <- rstantools::predictive_interval(fit, prob = 0.8, newdata = some)
  expect_identical(colnames(ends), c("10%", "90%"))
  expect_equal(predicted_estimates(fit, transform(some, len = ends[, 2]), "cdf"), rep(0.9, 3))
  expect_equal(predicted_estimates(fit, transform(some, len = ends[, 1]), "cdf"), rep(0.1, 3))
})

test_that("each simulated row comes from its own draw", {
  simulated <- rstantools::posterior_predict(fit, newdata = some, seed = 3)
  expect_identical(dim(simulated), c(40L, 3L))
  uniform <- matrix(with_seed(3, runif(120)), 40)
  for (row in 1:3) {
    at <- data.frame(some[row, -1], len = simulated[, row], row.names = NULL)
    expect_equal(diag(predicted_draws(fit, at, "cdf")), uniform[, row])
  }
})

test_that("all matrices have the same columns when rows were excluded", {
  holed <- small_fit(mpg ~ wt, within(mtcars, wt[3] <- NA), na.action = na.exclude)
  whole <- small_fit(mpg ~ wt, mtcars[-3, ])
  generics <- c("posterior_predict", "posterior_epred", "log_lik", "predictive_interval")
  for (generic in lapply(generics, getExportedValue, ns = "rstantools")) {
    expect_equal(with_seed(1, generic(holed)), with_seed(1, generic(whole)))
  }
})

test_that("a factor's levels keep the user's order, and a joint fit needs `response`", {
  rows <- transform(toy_rows(), g = factor(ifelse(x > 2, "a", "b"), c("b", "unused", "a")))
  joint <- small_fit(cbind(g, y) ~ x, rows)
  at <- data.frame(x = c(1.2, 2.8))
  chances <- rstantools::posterior_epred(joint, newdata = at, response = "g")
  expect_identical(dimnames(chances)[[3]], c("b", "unused", "a"))
  expect_equal(chances[, , "a"], t(predicted_draws(joint, cbind(at, g = "a"), response = "g")))
  codes <- rstantools::posterior_predict(joint, newdata = at, response = "g", seed = 1)
  expect_lt(max(abs(colMeans(codes == 3) - colMeans(chances[, , "a"]))), 0.2)
  expect_refused(rstantools::posterior_epred(joint), "Name one: `response = \"g\"`")
  expect_refused(rstantools::posterior_epred(fit, response = "len"), "several responses")
})

test_that("pp_check() draws the observed and the simulated responses", {
  skip_if_not_installed("bayesplot")
  withr::local_options(lifecycle_verbosity = "quiet")
  shown <- bayesplot::pp_check(fit, ndraws = 5, seed = 2)$data
  expect_equal(shown$value[shown$is_y], ToothGrowth$len)
  simulated <- rstantools::posterior_predict(fit, ndraws = 5, seed = 2)
  expect_setequal(shown$value[!shown$is_y], simulated)
  grouped <- bayesplot::pp_check(fit, "intervals_grouped", x = "dose", group = "supp")$data
  expect_identical(grouped$group, ToothGrowth$supp)
  counted <- bayesplot::pp_check(map_fit(mpg ~ wt, mtcars, weights = carb))$data
  expect_equal(counted$value[counted$is_y], rep(mtcars$mpg, mtcars$carb))
  expect_refused(bayesplot::pp_check(fit, "dens_overly"), "Did you mean \"dens_overlay\"")
  expect_refused(bayesplot::pp_check(map_fit(mpg ~ wt, mtcars, sampling_weights = carb)), "cannot")
  skip_if_not_installed("survival")
  expect_refused(bayesplot::pp_check(map_fit(survival::Surv(mpg, am) ~ wt, mtcars)), "censored")
})
