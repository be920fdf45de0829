chains <- ignore_short_chains(
  slgp(
    dist ~ speed, cars,
    method = "MCMC", seed = 1, opts = list(chains = 2, iter = 1200), discrete = FALSE
  )
)
gaussian <- small_fit(dist ~ speed, cars, opts = list(ndraws = 300))

test_that("posterior gets the draws with their chains, in each of its forms", {
  skip_if_not_installed("posterior")
  draws <- posterior::as_draws(chains)
  expect_identical(dim(draws), c(600L, 2L, chains$p + 1L))
  expect_identical(as.vector(draws[, 2, "beta[3]"]), chains$coefficients[601:1200, 3])
  expect_equal(mean(draws[, , "lp__"]), chains$logPost)
  frame <- posterior::as_draws_df(chains)
  expect_identical(frame$.chain, rep(1:2, each = 600))
  expect_identical(frame[["beta[4]"]], chains$coefficients[, 4])
  for (form in c("array", "matrix", "list", "rvars")) {
    converted <- getExportedValue("posterior", paste0("as_draws_", form))(chains)
    expect_equal(posterior::nchains(converted), 2)
  }
  expect_identical(dim(posterior::as_draws(gaussian)), c(300L, 1L, gaussian$p))
})

test_that("bayesplot draws a trace of them", {
  skip_if_not_installed("bayesplot")
  trace <- bayesplot::mcmc_trace(posterior::as_draws(chains), pars = "beta[1]")
  expect_identical(trace$data$value, chains$coefficients[, 1])
})

test_that("loo ranks a fit that uses the covariate above one that does not", {
  skip_if_not_installed("loo")
  informed <- suppressWarnings(loo::loo(chains))
  ranking <- loo::loo_compare(list(
    blind = suppressWarnings(loo::loo(update(gaussian, . ~ 1))), informed = informed
  ))
  # Newer versions of loo name the models in a column.
  models <- if ("model" %in% colnames(ranking)) ranking[, "model"] else rownames(ranking)
  expect_identical(models, c("informed", "blind"))
  log_lik <- slgp_log_lik(chains)
  by_hand <- sum(log(colMeans(exp(log_lik))) - apply(log_lik, 2, var))
  expect_equal(suppressWarnings(loo::waic(chains))$estimates["elpd_waic", 1], by_hand)
  expect_lt(abs(informed$estimates["elpd_loo", 1] - by_hand), 1.5)
})

test_that("loo can tell fits of different responses apart", {
  skip_if_not_installed("loo")
  fits <- list(dist ~ speed, dist ~ 1, log(dist) ~ speed)
  fits <- lapply(fits, function(formula) small_fit(formula, cars))
  for (criterion in list(loo::loo, loo::waic)) {
    results <- suppressWarnings(lapply(fits, criterion))
    hashes <- vapply(results, attr, "", "yhash")
    expect_identical(hashes == hashes[1], c(TRUE, TRUE, FALSE))
    expect_warning(loo::loo_compare(results[c(1, 3)]), "same y variable")
  }
  hash <- function(fit) attr(suppressWarnings(loo::waic(fit)), "yhash")
  expect_identical(
    hash(small_fit(am == 1 ~ wt, mtcars)), hash(small_fit(am ~ wt, mtcars, discrete = TRUE))
  )
})

test_that("glance() counts rows as BIC() does", {
  skip_if_not_installed("generics")
  rows <- cbind(toy_rows(), n = c(3, 1, 0, 2))
  fit <- map_fit(y ~ x, rows, weights = n)
  found <- generics::glance(fit)
  expect_equal(found, generics::glance(map_fit(y ~ x, rows[rep(1:60, rows$n), ])), tolerance = 1e-5)
  expect_equal(c(found$BIC, BIC(fit)), rep(log(found$nobs) * found$df - 2 * found$logLik, 2))
})

test_that("loo warns about approximate draws, counts weights, and refuses the rest", {
  skip_if_not_installed("loo")
  weighted <- small_fit(dist ~ speed, cars, weights = rep(1:2, 25))
  expect_match(capture_warnings(result <- loo::loo(weighted)), "approximate", all = FALSE)
  expect_identical(nrow(result$pointwise), 75L)
  expect_error(loo::loo(update(weighted, weights = rep(0.5, 50))), "whole", class = "slgp_error")
  expect_error(loo::waic(map_fit(dist ~ speed, cars)), "posterior draws", class = "slgp_error")
  expect_refused(loo::waic(update(weighted, opts = list(ndraws = 1))), "several draws")
})

test_that("tidy(), glance() and augment() agree with the fit", {
  skip_if_not_installed("broom")
  expect_identical(broom::tidy(chains), data.frame(
    term = c("lengthscale[dist]", "lengthscale[speed]", "sigma2"),
    estimate = unlist(chains$hyperparams, use.names = FALSE), chosen_by = "evidence"
  ))
  coefficients <- broom::tidy(chains, "coefficients", conf.level = 0.5)
  expect_equal(coefficients$conf.high[5], unname(quantile(chains$coefficients[, 5], 0.75)))
  expect_equal(broom::glance(chains)[c("nobs", "AIC")], data.frame(nobs = 50, AIC = AIC(chains)))
  expect_true(is.na(broom::glance(update(gaussian, "Prior"))$AIC))

  rows <- broom::augment(chains)
  expect_equal(rows$.fitted, unname(fitted(chains)))
  expect_equal(rows$.resid, unname(residuals(chains)))
  at_upper <- data.frame(speed = cars$speed, dist = rows$.upper)
  expect_equal(predict(chains, at_upper, type = "cdf", summary = TRUE)$estimate, rep(0.95, 50))
  expect_named(
    broom::augment(chains, newdata = data.frame(speed = 10)),
    c("speed", ".fitted", ".lower", ".upper")
  )
  species <- map_fit(Species ~ Petal.Length, iris)
  expect_identical(broom::augment(species)$.fitted[c(1, 60, 110)], iris$Species[c(1, 60, 110)])
})

test_that("autoplot() draws the data of plot(), for each kind", {
  skip_if_quick()
  skip_if_not_installed("ggplot2")
  withr::local_pdf(NULL)
  mixed <- small_fit(gear ~ wt + factor(am), mtcars, discrete = FALSE)
  cases <- c(
    lapply(setdiff(plot_kinds, "map"), function(what) list(chains, what)),
    list(
      list(chains, draw = 1:2), list(chains, panels = FALSE), list(mixed, "map"),
      list(mixed, "quantiles", along = "factor(am)"),
      list(map_fit(factor(gear) ~ wt, mtcars))
    )
  )
  for (case in cases) {
    picture <- do.call(ggplot2::autoplot, case)
    expect_identical(picture$data, do.call(plot, case))
    expect_gt(length(expect_silent(drawn_text(print(picture)))), 3)
  }
  expect_error(ggplot2::autoplot(chains, colour = 2), "colour", class = "slgp_error")
})

test_that("autoplot() draws the curves and the bands of its data", {
  skip_if_quick()
  skip_if_not_installed("ggplot2")
  withr::local_options(lifecycle_verbosity = "error")
  for (what in c("slices", "cdf", "survival", "effects", "quantiles", "moments")) {
    data <- plotted(gaussian, what)
    layers <- drawn_layers(gaussian, what)
    expect_in_layers <- function(values, column) {
      expect_true(all(values %in% unlist(lapply(layers, `[[`, column))), label = what)
    }
    expect_in_layers(data[["density"]] %||% data$estimate, "y")
    expect_in_layers(data$lower, "ymin")
    expect_in_layers(data$upper, "ymax")
  }
})

test_that("autoplot() labels each panel's own axis, whatever its type", {
  skip_if_not_installed("ggplot2")
  withr::local_pdf(NULL)
  rows <- transform(warpbreaks, day = as.Date("2000-06-01") + 30 * (1:54), x = (1:54 * 7) %% 41)
  fit <- map_fit(breaks ~ tension + day + x, rows)
  panels <- ggplot2::ggplot_build(ggplot2::autoplot(fit, "effects"))$layout$panel_params
  labels <- function(i) panels[[i]]$x$get_labels()[!is.na(panels[[i]]$x$get_breaks())]
  expect_identical(labels(1), c("L", "M", "H"))
  expect_identical(labels(2), as.character(2001:2004))
  expect_identical(labels(3), c("0", "10", "20", "30"))
})
