rows <- toy_rows()
steep <- transform(rows, y = y + 9 * x)
automatic <- with_seed(1, map_fit(y ~ x, steep, seed = NULL, opts = toy_opts))
# Fields of a fit, and lines of its print.
fields <- function(fit, names, labels = NULL) {
  c(unclass(fit)[names], lapply(labels, printed, fit = fit))
}

test_that("update() keeps all that is not named, and starts from the old mode", {
  fit <- rff_fit(
    y ~ x, rows, weights = z, subset = g != "a", interpolateBasisFun = "NN", nDiscret = 11,
    nIntegral = 31, responseRange = c(0, 10), trend = function(df) -df$y, seed = NULL,
    opts = list(ndraws = 7)
  )
  new <- update(fit, "Laplace")
  kept <- function(fit) {
    same <- c("responseRange", "predictorsRange", "hyperparams", "BasisFunParam")
    fields(fit, same, c("Response", "Data", "Scheme", "Trend"))
  }
  expect_identical(kept(new), kept(fit))
  expect_identical(weights(new), weights(fit))
  expect_identical(dim(coef(new)), c(7L, 30L))
  expect_equal(new$logPost, fit$logPost)
  expect_lt(new$diagnostics$optimiser$evaluations, fit$diagnostics$optimiser$evaluations / 2)
})

test_that("update() is close to the call with the changed argument", {
  fit <- map_fit(y ~ x, steep)
  changes <- list(
    list(method = "Variational", opts = toy_opts), list(weights = quote(1 + (z > 0.5))),
    list(threads = 2), list(na.action = "na.exclude"), list(subset = -(1:9))
  )
  for (change in changes) {
    direct <- do.call("map_fit", c(list(y ~ x, quote(steep)), change))
    refit <- do.call(update, c(list(fit), change))
    expect_identical(weights(refit), weights(direct))
    expect_identical(c(nobs(refit), nrow(coef(refit))), c(nobs(direct), nrow(coef(direct))))
    # A refit keeps the old ranges, and its search starts from the old fit.
    expect_lt(max(slgp_distance(refit, direct, data.frame(x = c(1.5, 2.5)))$tv), 0.03)
  }
})

test_that("with given hyperparameters it equals that call, for each argument", {
  fit <- rff_fit(y ~ x, rows)
  other <- rff_fit(y ~ x, rows, seed = 2)
  changes <- list(
    list(method = "Laplace"), list(interpolateBasisFun = "NN", nDiscret = 7), list(nIntegral = 21),
    list(responseRange = c(0, 10)), list(predictorsLower = 0), list(trend = function(df) df$y),
    list(hyperparams = list(lengthscale = 1:2, sigma2 = 9)), list(opts_BasisFun = list(nFreq = 5)),
    list(basisFunctionsUsed = "filling FF"), list(sigmaEstimationMethod = "heuristic"),
    list(BasisFunParam = other$BasisFunParam), list(weights = quote(z)), list(threads = 2),
    list(subset = -(1:9), responseRange = c(0, 9), predictorsLower = 0, predictorsUpper = 4),
    list(epsilonStart = rep(1, 30)), list(verbose = FALSE), list(na.action = "na.exclude")
  )
  for (change in changes) {
    direct <- do.call("rff_fit", c(list(y ~ x, rows), change))
    expect_same_fit(do.call(update, c(list(fit), change)), direct, tolerance = 1e-4)
  }
})

test_that("a prior is updated with data, on its basis and ranges", {
  prior <- rff_fit(
    y ~ x, rows[1, ], method = "Prior", responseRange = c(0, 10), predictorsLower = 0,
    predictorsUpper = 4
  )
  direct <- rff_fit(y ~ x, rows, responseRange = c(0, 10), predictorsLower = 0, predictorsUpper = 4)
  expect_same_fit(update(prior, newdata = rows, method = "MAP"), direct)
  expect_same_fit(update(prior, "MAP", rows), direct)
  expect_same_fit(update(prior, "MAP", data = rows), direct)
  few <- update(prior, opts = list(ndraws = 3))
  expect_identical(nrow(coef(update(few, newdata = rows))), 3L)
  expect_identical(nrow(coef(update(update(few, "MAP", rows), "Laplace"))), 1000L)
  expect_refused(update(prior, newdata = rows, data = rows), "`data` is repeated")
  expect_refused(update(prior, "MAP", rows, 3), "must be named")
})

test_that("with given hyperparameters, new data keep the ranges and levels, or widen them", {
  fit <- rff_fit(y ~ x + g, rows, seed = NULL)
  same <- c("responseRange", "predictorsRange", "BasisFunParam")
  for (part in list(rows[rows$g != "a", ], rows[1, ])) {
    expect_identical(fields(update(fit, newdata = part), same), fields(fit, same))
  }
  expect_silent(wider <- update(fit, newdata = transform(rows, y = y + 1, x = x - 1)))
  expect_equal(wider$responseRange, range(rows$y) + 0:1)
  expect_equal(wider$predictorsRange$lower[1], min(rows$x) - 1)
  expect_equal(wider$predictorsRange$upper[1], max(rows$x))
  expect_equal(update(wider, predictorsLower = -5)$predictorsRange$upper[1], max(rows$x))
  more <- update(fit, newdata = within(rows, g[1:5] <- "d"))
  expect_setequal(slgp_grid(more, g = NULL)$g, c("a", "b", "c", "d"))
  counts <- rff_fit(round(2 * y) ~ x, rows, discrete = TRUE)
  fewer <- update(counts, newdata = rows[1:4, ])
  expect_identical(printed(fewer, "Response"), printed(counts, "Response"))
})

test_that("a formula adds, drops and transforms variables", {
  fit <- map_fit(y ~ x, rows, subset = g != "a", weights = z)
  direct <- map_fit(y ~ x + z, rows, subset = g != "a", weights = z)
  expect_same_fit(update(fit, . ~ . + z), direct)
  expect_same_fit(update(fit, formula = . ~ . + z), direct)
  expect_same_fit(update(update(fit, "none"), . ~ . + z, method = "MAP"), direct)
  expect_same_fit(update(fit, . ~ . + z, rows), direct)
  expect_same_fit(update(direct, . ~ . - z), fit)
  ranged <- map_fit(y ~ x, rows, responseRange = c(0, 10))
  expect_same_fit(update(ranged, log(.) ~ .), map_fit(log(y) ~ x, rows))
})

test_that("values that were given by position follow their variables", {
  fit <- rff_fit(
    y ~ x + z, rows, hyperparams = list(lengthscale = 1:3, sigma2 = 1), predictorsLower = c(-1, -2)
  )
  moved <- update(fit, . ~ g + z)
  expect_identical(moved$hyperparams$lengthscale, c(1, 0.15, 3))
  expect_identical(moved$predictorsRange$lower, c(1, -2))
  named <- update(fit, hyperparams = list(lengthscale = c(x = 9)))
  expect_identical(named$hyperparams, list(lengthscale = c(1, 9, 3), sigma2 = 1))
  expect_refused(update(fit, hyperparams = list(lengthscale = c(xx = 9))), "Did you mean `x`")
})

test_that("data that are gone or changed are not used in place of the fit's", {
  data <- rows
  fit <- map_fit(y ~ x, data)
  data <- toy_rows(seed = 2)
  expect_refused(update(fit, . ~ . + z), "`data`, are gone or have changed")
  rm(data)
  expect_refused(update(fit, weights = z), "Give `newdata`")
  expect_same_fit(update(fit, . ~ log(x)), map_fit(y ~ log(x), rows))
})

test_that("rows that two fits dropped are all counted", {
  holes <- within(rows, y[3] <- NA)
  fit <- map_fit(y ~ x, holes, na.action = na.exclude)
  new <- update(fit, . ~ ifelse(x > 2.8, NA, x))
  expect_named(which(is.na(fitted(new))), as.character(sort(union(3L, which(rows$x > 2.8)))))
  expect_named(fitted(new), as.character(1:60))
})

test_that("lists of options are merged, and NULL clears", {
  fit <- rff_fit(y ~ x, rows, opts = list(ndraws = 7, chains = 1), seed = NULL)
  merged <- ignore_short_chains(update(fit, "MCMC", opts = list(stan_chains = 2, iter = 10)))
  expect_identical(nrow(coef(merged)), 10L)
  expect_identical(nrow(coef(update(merged, "Laplace"))), 7L)
  expect_identical(nrow(coef(update(fit, "Prior", opts = list(ndraws = NULL)))), 1000L)
  expect_named(getCall(update(fit, opts = list(chains = NULL)))$opts, "ndraws")
  expect_identical(update(fit, opts_BasisFun = list(MatParam = 1))$p, 30L)
  expect_identical(update(fit, opts_BasisFun = list(nFreq = 15))$BasisFunParam, fit$BasisFunParam)
  expect_identical(update(fit, basisFunctionsUsed = "inducing points")$p, 100L)
  expect_identical(update(fit, hyperparams = list(sigma2 = 2))$hyperparams$lengthscale, c(0.3, 0.3))
  chosen <- update(fit, hyperparams = NULL)
  for (label in c("Length-scales", "sigma2")) expect_match(printed(chosen, label), "evidence")
})

test_that("the evidence chooses again only when the data or the formula change", {
  choices <- function(fit) fields(fit, c("hyperparams", "responseRange"), c("sigma2", "Trend"))
  expect_true(has_trend(automatic))
  unchanged <- list(
    update(automatic, "Laplace"), update(update(automatic, "Prior"), "MAP"),
    update(automatic, newdata = steep),
    update(automatic, . ~ .), update(automatic, interpolateBasisFun = "WNN"),
    update(automatic, nIntegral = 301),
    update(automatic, opts_BasisFun = list(rank = 20)), update(automatic, seed = 2)
  )
  for (fit in unchanged) expect_identical(choices(fit), choices(automatic))
  expect_warning(untrended <- update(automatic, trend = FALSE), "chosen to go with")
  expect_false(has_trend(untrended))
  expect_identical(untrended$hyperparams, automatic$hyperparams)
  changed <- list(
    update(automatic, newdata = steep[1:40, ]), update(automatic, weights = 2 * z),
    update(automatic, . ~ . + z)
  )
  for (fit in changed) {
    expect_false(identical(fit$hyperparams, automatic$hyperparams))
    expect_true(has_trend(fit))
  }
  prior <- map_fit(y ~ x, steep, method = "Prior")
  expect_same_fit(update(prior, "MAP"), map_fit(y ~ x, steep))
})

test_that("naming one hyperparameter or its method leaves the others", {
  scales <- automatic$hyperparams$lengthscale
  given <- update(automatic, hyperparams = list(sigma2 = 2))
  expect_identical(given$hyperparams$lengthscale, scales)
  shorter <- update(automatic, hyperparams = list(lengthscale = c(x = 0.1)))
  expect_identical(unlist(shorter$hyperparams), replace(unlist(automatic$hyperparams), 2, 0.1))
  retuned <- update(shorter, sigmaEstimationMethod = "evidence")$hyperparams
  expect_identical(unname(unlist(retuned) == unlist(shorter$hyperparams)), c(TRUE, TRUE, FALSE))
  heuristic <- update(automatic, sigmaEstimationMethod = "heuristic")
  expect_identical(heuristic$hyperparams$lengthscale, scales)
  expect_match(printed(heuristic, "sigma2"), "heuristic")
  expect_identical(update(heuristic, newdata = rows)$hyperparams, heuristic$hyperparams)
  frozen <- update(heuristic, sigmaEstimationMethod = "none", newdata = steep[1:40, ])
  expect_identical(frozen$hyperparams, heuristic$hyperparams)
  expect_identical(update(heuristic, hyperparams = list(sigma2 = 2))$hyperparams$sigma2, 2)
})

test_that("dropping the automatic trend warns, and a prior keeps it with its uncertainty", {
  fit <- slgp(dist ~ speed, cars, seed = 1)
  expect_warning(flat <- update(fit, trend = FALSE), "chosen to go with", class = "slgp_warning")
  expect_output(print(flat), "Trend: +none\n")
  spread <- function(fit) {
    predict(fit, data.frame(speed = 5), "quantiles", probs = 0.5, summary = TRUE)$sd
  }
  expect_gt(spread(update(fit, method = "Prior")), 0.9 * spread(fit))
})

test_that("\"none\" keeps the present sigma2, and not a given one that a rule replaced", {
  fit <- rff_fit(mpg ~ wt, mtcars, sigmaEstimationMethod = "heuristic")
  expect_false(fit$hyperparams$sigma2 == 4)
  expect_identical(update(fit, sigmaEstimationMethod = "none")$hyperparams, fit$hyperparams)
  moved <- update(fit, data = mtcars[-1, ], sigmaEstimationMethod = "none")
  expect_identical(moved$hyperparams, fit$hyperparams)
})
