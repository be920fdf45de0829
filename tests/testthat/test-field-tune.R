rows <- faithful[1:120, ]
# A profile over length-scales is SLGP's way, so it is tested on SLGP's model.
heuristic_fit <- function(..., method = "MAP", seed = 1) {
  slgp(
    eruptions ~ waiting, rows, method = method, sigmaEstimationMethod = "heuristic", seed = seed,
    opts_BasisFun = list(nFreq = 15), opts = list(ndraws = 40), ...
  )
}
fit <- heuristic_fit(method = "Laplace")
automatic <- small_fit(eruptions ~ waiting, rows)
at_point <- function(tuned, i, method = "MAP") {
  lengthscale <- unlist(tuned$table[i, 1:2], use.names = FALSE)
  heuristic_fit(method = method, hyperparams = list(lengthscale = lengthscale))
}

test_that("the profile is a fresh fit's log-posterior plus the inverse-gamma prior", {
  tuned <- slgp_tune(fit, c(0.1, 0.2, 0.4), shape = 3, scale = 0.5)
  expect_named(tuned$table, c("lengthscale_eruptions", "lengthscale_waiting", "sigma2", "value"))
  for (i in c(1, 6, 9)) {
    fresh <- at_point(tuned, i)
    scales <- fresh$hyperparams$lengthscale
    log_prior <- sum(3 * log(0.5) - lgamma(3) - 4 * log(scales) - 0.5 / scales)
    expect_equal(tuned$table$value[i], fresh$logPost + log_prior)
    expect_equal(tuned$table$sigma2[i], fresh$hyperparams$sigma2)
  }
  expect_equal(tuned$best, which.max(tuned$table$value))
  expect_equal(coef(tuned$fit), coef(at_point(tuned, tuned$best, "Laplace")), tolerance = 1e-4)
})

test_that("the evidence is Laplace's formula", {
  tuned <- slgp_tune(fit, list(0.2, c(0.1, 0.5)), "evidence")
  fresh <- at_point(tuned, 2)
  occam <- determinant(vcov(fresh) / fresh$hyperparams$sigma2)$modulus[1] / 2
  expect_lt(abs(tuned$table$value[2] - fresh$logPost - occam), 1e-3)
})

test_that("cv is the weighted mean of slgp_cv()'s log scores", {
  rows$w <- rep(0:3, 30)
  weighted <- slgp(
    eruptions ~ waiting, rows, method = "MAP", weights = w, sigmaEstimationMethod = "heuristic",
    opts_BasisFun = list(nFreq = 15), seed = 1
  )
  tuned <- slgp_tune(weighted, list(waiting = c(0.1, 0.5)), "cv", folds = 3)
  held_out <- slgp_cv(tuned$fit, 3)$log_score
  expect_equal(max(tuned$table$value), weighted.mean(held_out, rows$w), tolerance = 1e-5)
})

test_that("grids come as a vector, a list or rows, in order or by name", {
  grid <- function(given) unname(as.matrix(slgp_tune(fit, given)$table[1:2]))
  crossed <- cbind(c(1, 2, 1, 2), c(1, 1, 2, 2))
  expect_equal(grid(1:2), crossed)
  expect_equal(grid(expand.grid(1:2, 1:2)), crossed)
  expect_equal(grid(list(waiting = 3, eruptions = 1:2)), cbind(1:2, 3))
  expect_equal(grid(list(waiting = 1:2)), cbind(0.15, 1:2))
  table <- data.frame(lengthscale_waiting = 1:2, lengthscale_eruptions = 4:5)
  expect_equal(grid(table), cbind(4:5, 1:2))
  expect_equal(grid(cbind(1:2, 3:4)), cbind(1:2, 3:4))
  expect_equal(grid(NULL)[c(1, 13, 21), ], 0.15 * cbind(c(0.25, 1, 0.25), c(0.25, 1, 4)))
  expect_equal(nrow(slgp_tune(map_fit(eruptions ~ 1, rows))$table), 5)
})

test_that("a cluster changes nothing, and the best fit is the table's even without a seed", {
  skip_if_quick()
  cluster <- two_workers()
  unseeded <- heuristic_fit(seed = NULL)
  for (criterion in c("profile", "cv")) {
    tune <- function(...) with_seed(3, slgp_tune(unseeded, 1:3 / 10, criterion, ...))
    serial <- tune()
    spread <- tune(cluster = cluster)
    expect_identical(spread$table, serial$table)
    expect_identical(coef(spread$fit), coef(serial$fit))
    expect_equal(serial$fit$hyperparams$sigma2, serial$table$sigma2[serial$best])
  }
})

test_that("a tuning prints its optimum and plots its table", {
  tuned <- slgp_tune(fit, list(c(0.2, 5), c(0.3, 5)))
  expect_output(print(tuned), "Best: eruptions = 0.2, waiting = 0.3\nThat is on the edge")
  expect_identical(plotted(tuned, main = "A"), tuned$table)
  expect_identical(nrow(expect_silent(plotted(slgp_tune(fit, cbind(1:3, 3:1))))), 3L)
  expect_error(plotted(slgp_tune(fit, 1)), "single point", class = "slgp_error")
})

test_that("bad arguments are refused by name", {
  refused <- function(pattern, ...) expect_error(slgp_tune(fit, ...), pattern, class = "slgp_error")
  for (given in list(-1, NA, "a", numeric(), list(1), list(wait = 1), cbind(1, 2, 3), 1:101)) {
    refused("`lengthscales`", given)
  }
  refused("`criterion`", 1, "aic")
  refused("`folds` does not apply", 1, folds = 3)
  refused("`shape`", 1, shape = 0)
  refused("`folds`", 1, "cv", fold = 3)
})

test_that("a joint fit is refused", {
  expect_refused(slgp_tune(map_fit(cbind(y, z) ~ x, toy_rows())), "has several responses")
})

test_that("an automatic fit is tuned with its trend, and beats length-scales far too short", {
  chosen <- automatic$hyperparams$lengthscale
  tuned <- slgp_tune(automatic, rbind(chosen / 5, chosen), "evidence")
  expect_identical(unname(tuned$best), 2L)
  expect_equal(tuned$fit$hyperparams$lengthscale, chosen)
  expect_identical(has_trend(tuned$fit), has_trend(automatic))
})
