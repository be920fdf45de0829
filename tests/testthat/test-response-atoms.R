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
  columns <- c(faithful, quakes[c("mag", "depth")], if (requireNamespace("MASS")) MASS::geyser)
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
