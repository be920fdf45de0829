test_that("on Friedman's function, the five real covariates stand above five that are idle", {
  skip_if_quick()
  found <- slgp_importance(automatic_fit(friedman_rows(400, 10)))
  expect_s3_class(found, "data.frame")
  expect_named(found, c("variable", "importance", "se"))
  expect_setequal(found$variable[1:5], paste0("X", 1:5))
  idle <- found[6:10, ]
  expect_true(all(idle$importance < pmax(2 * idle$se, 0.005)))
  expect_false(is.unsorted(-found$importance))
})

test_that("a covariate gains nothing from having been fitted", {
  skip_if_quick()
  rows <- with_seed(1, data.frame(x = runif(150), y = rnorm(150)))
  fit <- slgp(y ~ x, rows, hyperparams = list(lengthscale = c(0.1, 0.02), sigma2 = 2), seed = 1)
  expect_warning(seen <- slgp_importance(fit, rows), "training rows", class = "slgp_in_sample")
  expect_gt(seen$importance, 4 * seen$se)
  expect_lt(slgp_importance(fit)$importance, 0)
  expect_lt(slgp_importance(update(fit, data = rows, weights = rep(3, 150)))$importance, 0)
})

test_that("importance is the log score lost to an average over the covariate's values", {
  fit <- small_fit(breaks ~ tension + wool, warpbreaks[-(1:4), ])
  rows <- transform(warpbreaks[c(1:4, 20, 40), ], breaks = breaks + 0.5)
  density <- function(rows) predict(fit, rows, summary = TRUE)$estimate
  shares <- prop.table(table(model.frame(fit)$tension))
  each <- sapply(names(shares), function(level) density(transform(rows, tension = level)))
  lost <- log(density(rows)) - log(each %*% shares)
  found <- slgp_importance(fit, rbind(rows, NA))
  found <- found[found$variable == "tension", ]
  expect_equal(c(found$importance, found$se), c(mean(lost), sd(lost) / sqrt(6)))
})

test_that("a table of counts is judged as its rows would be, and a term as a whole", {
  cells <- data.frame(g = c("a", "a", "b", "b"), y = c(TRUE, FALSE), n = c(800, 200, 200, 800))
  found <- slgp_importance(slgp(y ~ g, cells, weights = n, seed = 1))
  expect_near(found$importance, log(2) + 0.8 * log(0.8) + 0.2 * log(0.2), 0.02)
  expect_near(found$se, 0.4 * log(4) / sqrt(2000), 0.002)
  found <- slgp_importance(map_fit(mpg ~ poly(hp, 2) + qsec, mtcars))
  expect_identical(found$variable, c("poly(hp, 2)", "qsec"))
  expect_identical(plotted(found, level = NULL, main = "A"), found)
  expect_identical(nrow(slgp_importance(map_fit(mpg ~ 1, mtcars))), 0L)
  expect_refused(slgp_importance(small_fit(mpg ~ hp, mtcars, method = "Prior")), "has not learnt")
})

test_that("a large table is judged on a part of its rows, as the truth would be", {
  skip_if_quick()
  found <- slgp_importance(map_fit(y ~ x, draw_rows(30000, function(x) noisy(3 * x))))
  truth <- integrate(function(y) {
    margin <- (pnorm(y) - pnorm(y - 3)) / 3
    -margin * log(margin)
  }, -5, 8)$value + dnorm(1, log = TRUE)
  expect_near(found$importance, truth, 4 * found$se)
  expect_gt(found$se, 0.005)
})

test_that("new data without rows are refused", {
  expect_refused(slgp_importance(map_fit(dist ~ speed, cars), cars[0, ]), "no complete rows")
})
