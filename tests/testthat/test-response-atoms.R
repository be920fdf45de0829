atoms_of <- function(y, ...) slgp(y ~ 1, data.frame(y), method = "none", ...)$atoms

test_that("point masses are found, at bounds and inside", {
  for (n in c(100, 3000)) {
    atoms <- function(response, ...) atoms_of(draw_rows(n, response, n)$y, ...)
    expect_identical(atoms(responses$rain), 0)
    expect_identical(atoms(function(x) round(responses$rain(x), 1)), 0)
    expect_identical(atoms(responses$hours), 40)
    expect_identical(atoms(responses$heaped_counts), 40)
    expect_identical(atoms(responses$clipped), c(0, 1))
    expect_identical(atoms(function(x) pmin(responses$lognormal(x), 10)), 10)
    expect_identical(atoms(responses$idle_counts, discrete = TRUE), 0)
    expect_identical(atoms(responses$idle_sales, discrete = TRUE), 0)
  }
})

test_that("rounding and copies are no point masses", {
  columns <- c(faithful, quakes[c("mag", "depth")])
  for (y in columns) expect_identical(atoms_of(y), numeric())
  rows <- draw_rows(2000, responses$wave)
  expect_identical(atoms_of(round(rows$y)), numeric())
  expect_identical(atoms_of(rep(rows$y[1:50], 9)), numeric())
  for (mean in c(0.8, 3)) {
    expect_identical(atoms_of(with_seed(1, rpois(2000, mean)), discrete = TRUE), numeric())
  }
  heavy <- slgp(y ~ x, rows[1:100, ], weights = c(50, rep(1, 99)), method = "none")
  expect_identical(heavy$atoms, numeric())
})

test_that("the geyser's durations heap at the codes for short and long", {
  skip_if_not_installed("MASS")
  expect_identical(atoms_of(MASS::geyser$duration), c(2, 4))
  expect_identical(atoms_of(MASS::geyser$waiting), numeric())
})

atoms_given <- function(y, x, ...) slgp(y ~ x, data.frame(x, y), method = "none", ...)$atoms

# Sets every so many of the `rows` to a value.
with_heap <- function(y, value, every, rows = seq_along(y)) {
  replace(y, rows[seq_along(rows) %% every == 0], value)
}

test_that("each heap is judged by itself, in any unit and order", {
  hours <- with_seed(1, round(rnorm(1000, 35, 10), 1))
  hours <- with_heap(with_heap(with_heap(hours, 20, 11), 35, 7), 40, 3)
  expect_identical(atoms_of(hours), c(20, 35, 40))
  expect_identical(atoms_of(round(hours)), c(20, 35, 40))
  expect_identical(atoms_of(rev(hours) * -pi), c(40, 35, 20) * -pi)
  prices <- with_seed(1, round(rlnorm(1000, 2.5, 0.6), 2))
  prices <- with_heap(with_heap(with_heap(prices, 9.99, 11), 10, 10), 19.99, 19)
  expect_identical(atoms_of(prices), c(9.99, 10, 19.99))
  expect_identical(atoms_of(c(rep(0:1, c(300, 100)), 1 + qexp(ppoints(600)))), c(0, 1))
  heaps <- with_seed(2, runif(6))
  expect_identical(atoms_of(c(ppoints(1000), rep(heaps, c(20, 30, 50, 80, 150, 300)))), sort(heaps))
})

test_that("a heap is found where only some rows have it", {
  x <- ppoints(2000)
  level <- gl(20, 100)
  y <- with_seed(1, round(rnorm(2000, 35, 10)))
  in_level <- with_heap(y, 40, 3, which(level == 7))
  expect_identical(atoms_of(in_level), numeric())
  expect_identical(atoms_given(in_level, level), 40)
  expect_identical(atoms_given(with_heap(y, 40, 3, which(x > 0.85)), x), 40)
  limits <- 1000 * c(1, 2, 3, 5, 7.5, 10, 12, 15)
  policy <- gl(8, 300)
  expect_identical(atoms_given(pmin(qlnorm(ppoints(300), 7, 1.5), limits[policy]), policy), limits)
  counts <- with_seed(1, rnbinom(2000, 3, mu = 6))
  expect_identical(atoms_given(with_heap(counts, 0, 2, which(level == 7)), level), 0)
})

test_that("a heap's probability stays in its group", {
  for (n_groups in c(2, 20)) {
    rows <- data.frame(g = gl(n_groups, 100), y = with_seed(1, rlnorm(100 * n_groups, 2)))
    rows$y[1:30] <- 10
    fit <- slgp(y ~ g, rows, opts = list(ndraws = 64), seed = 1)
    jumps <- predict(fit, data.frame(g = gl(n_groups, 1), y = 10), summary = TRUE)$estimate
    expect_near(jumps[1], 0.3, 0.04)
    expect_lt(max(jumps[-1]), 0.015)
  }
})

test_that("coarser rounding of some rows, steep counts and uneven weights are no point masses", {
  level <- gl(4, 300)
  y <- with_seed(1, rnorm(1200, 20, 5))
  coarse <- ifelse(level == 1, round(y), round(y, 2))
  expect_identical(atoms_given(coarse, level), numeric())
  expect_identical(atoms_of(coarse), numeric())
  expect_identical(atoms_of(log(coarse + 10)), numeric())
  expect_identical(atoms_of(ifelse(level == 1, 5 * round(y / 2), round(2.5 * y))), numeric())
  expect_identical(atoms_given(with_seed(1, rgeom(1200, 0.3)), level), numeric())
  weights <- with_seed(2, ceiling(rlnorm(1200, 3)))
  fit <- slgp(y ~ level, data.frame(y, level), weights = weights, method = "none")
  expect_identical(fit$atoms, numeric())
})

test_that("a point mass follows the covariates, with a band, by every method and scheme", {
  skip_if_quick()
  rows <- draw_rows(1000, responses$rain)
  sites <- data.frame(x = c(0.1, 0.5, 0.9), y = 0)
  truth <- plogis(2 - 4 * sites$x)
  ways <- list(
    list(), list(method = "Laplace"), list(trend = FALSE), list(interpolateBasisFun = "NN"),
    list(interpolateBasisFun = "WNN"), list(opts_BasisFun = list(nFreq = 50)),
    list(basisFunctionsUsed = "inducing points", opts_BasisFun = list(numberPoints = 40)),
    list(method = "MCMC", opts = list(chains = 2, iter = 500))
  )
  for (way in ways) {
    fit <- suppressWarnings(do.call(slgp, c(list(y ~ x, rows, seed = 1), way)))
    found <- predict(fit, sites, summary = TRUE)
    expect_near((found$estimate - truth) / found$sd, 0, 3, deparse1(way))
    expect_lt(max(found$sd), 0.04)
    expect_equal(predict(fit, sites, "cdf", summary = TRUE), found)
  }
})

test_that("the posterior with point masses and tails has the derivatives of its value", {
  skip_if_not_installed("survival")
  rows <- transform(draw_rows(80, responses$hours), event = seq_len(80) %% 4 > 0)
  for (scheme in c("nothing", "NN", "WNN")) {
    fit <- rff_fit(
      survival::Surv(y, event) ~ x, rows, atoms = 40, responseRange = c(-Inf, Inf),
      interpolateBasisFun = scheme, nDiscret = 5
    )
    model <- model_of(fit)
    beta <- cbind(drop(coef(fit)), with_seed(1, rnorm(fit$p)))
    expect_derivatives(model, beta[, 2])
    if (scheme == "NN") next
    # The engine's scale for the response adds a constant, which a difference removes.
    fit$coefficients <- t(beta)
    expected <- rowSums(slgp_log_lik(fit)) - colSums(beta^2) / 2 / fit$hyperparams$sigma2
    expect_equal(diff(kernel_log_posterior(model, beta)$value), diff(expected))
  }
})

test_that("`atoms` names the point masses, or switches them off", {
  rows <- draw_rows(200, responses$rain)
  fit <- response_fit("rain", rows)
  expect_output(print(fit), "Point masses: +at 0")
  none <- update(fit, atoms = FALSE)
  expect_identical(none$atoms, numeric())
  expect_identical(at_site(none, "cdf", 0), 0)
  unseen <- update(fit, atoms = c(5, 0))
  expect_identical(unseen$atoms, c(0, 5))
  expect_lt(at_site(unseen, "density", 5), 0.02)
  days <- transform(rows, y = as.Date("2020-01-01") + y)
  expect_identical(response_fit("", days, atoms = as.Date("2020-01-01"))$atoms, 18262)
})

test_that("impossible atoms are refused", {
  rows <- draw_rows(50, responses$rain)
  first <- paste(which(rows$y == 0)[1:2], collapse = ", ")
  expect_refused(
    slgp(y ~ x, rows, atoms = 0, responseRange = c(0.01, Inf)),
    paste0("`atoms` holds 0.*rows ", first)
  )
  for (bad in list(TRUE, NA, Inf, "0", list(0), 1:21)) {
    expect_refused(slgp(y ~ x, rows, atoms = bad), "`atoms`")
  }
  expect_refused(slgp(round(y) ~ x, rows, atoms = 0.5, discrete = TRUE), "`atoms` holds 0.5")
  expect_refused(slgp(y > 1 ~ x, rows, atoms = 1), "leave out `atoms`")
  expect_refused(slgp(sign(y) ~ x, rows, atoms = 0), "beside its `atoms`")
})

test_that("plots give a point mass a spike or a strip", {
  fit <- response_fit("clipped")
  sites <- data.frame(x = c(0.2, 0.8))
  data <- plotted(fit, newdata = sites)
  asked <- predict(fit, merge(data.frame(y = 0:1), sites), summary = TRUE)
  spikes <- attr(data, "atoms")
  expect_equal(unname(as.list(spikes[3:6])), unname(as.list(asked[c(1, 3, 5, 6)])))
  curve <- data[data$slice == data$slice[1], ]
  expect_near(twin_integral(curve$response, curve$density) + sum(spikes$probability[1:2]), 1, 1e-3)
  strips <- attr(plotted(fit, "field", n_grid = 4, newdata = sites), "atoms")
  expect_equal(strips$probability[c(1, 2, 7, 8)], asked$estimate)
  expect_setequal(plotted(fit, panels = FALSE, draw = 1:3)$curve, c("1", "2", "3"))
  skip_if_not_installed("ggplot2")
  for (arguments in list(list(), list(panels = FALSE), list("field"), list(draw = 1:2))) {
    picture <- do.call(ggplot2::autoplot, c(list(fit), arguments))
    expect_silent(ggplot2::ggplot_build(picture))
    expect_setequal(attr(picture$data, "atoms")$response, 0:1)
  }
})

test_that("an atom that the covariates all but separate keeps its fitted trend", {
  skip_if_not_installed("MASS")
  fit <- slgp(medv ~ lstat + rm, MASS::Boston, method = "MAP")
  expect_identical(fit$atoms, 50)
  expect_output(print(fit), "logistic\\s+odds")
})

test_that("a response that is nearly always zero has its point mass", {
  rows <- draw_rows(300, function(x) c(0.4, 2.2, 7.1, numeric(297)))
  fit <- expect_silent(response_fit("", rows))
  expect_near(at_site(fit, "cdf", 0), 0.99, 0.015)
})
