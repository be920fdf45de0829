rows <- toy_rows()
steep <- transform(rows, y = y + 9 * x)
bare <- with_seed(1, toy_fit(y ~ x, steep, hyperparams = NULL, seed = NULL, opts = toy_opts))
fields <- function(fit, ...) {
  found <- c(unclass(fit), fit$sample, fit$field)[c(...)]
  stopifnot(!anyNA(names(found)))
  found
}

test_that("update() keeps all that is not named, and starts from the old mode", {
  fit <- toy_fit(
    y ~ x, rows, weights = z, subset = g != "a", interpolateBasisFun = "NN", nDiscret = 11,
    nIntegral = 31, responseRange = c(0, 10), trend = function(df) -df$y, seed = NULL,
    opts = list(ndraws = 7)
  )
  new <- update(fit, "Laplace")
  same <- c(
    "observations", "scheme", "axes", "responseRange", "predictorsRange", "hyperparams",
    "BasisFunParam"
  )
  expect_identical(fields(new, same), fields(fit, same))
  expect_identical(dim(coef(new)), c(7L, 30L))
  expect_equal(new$logPost, fit$logPost)
  expect_lt(new$diagnostics$optimiser$evaluations, fit$diagnostics$optimiser$evaluations / 2)
})

test_that("update() equals the call with the changed argument", {
  fit <- toy_fit(y ~ x, rows)
  changes <- list(
    list(method = "Laplace"), list(interpolateBasisFun = "NN", nDiscret = 7), list(nIntegral = 21),
    list(responseRange = c(0, 10)), list(predictorsLower = 0), list(trend = function(df) df$y),
    list(hyperparams = list(lengthscale = 1:2, sigma2 = 9)), list(opts_BasisFun = list(nFreq = 5)),
    list(basisFunctionsUsed = "filling FF"), list(sigmaEstimationMethod = "heuristic"),
    list(BasisFunParam = bare$BasisFunParam), list(weights = quote(z)), list(threads = 2),
    list(subset = -(1:9), responseRange = c(0, 9), predictorsLower = 0, predictorsUpper = 4),
    list(epsilonStart = rep(1, 30)), list(verbose = FALSE), list(na.action = "na.exclude")
  )
  for (change in changes) {
    direct <- do.call("toy_fit", c(list(y ~ x, rows), change))
    expect_same_fit(do.call(update, c(list(fit), change)), direct, tolerance = 1e-4)
  }
})

test_that("a prior is updated with data, on its basis and ranges", {
  prior <- toy_fit(
    y ~ x, rows[1, ], method = "Prior", responseRange = c(0, 10), predictorsLower = 0,
    predictorsUpper = 4
  )
  direct <- toy_fit(y ~ x, rows, responseRange = c(0, 10), predictorsLower = 0, predictorsUpper = 4)
  expect_same_fit(update(prior, newdata = rows, method = "MAP"), direct)
  expect_same_fit(update(prior, "MAP", rows), direct)
  expect_same_fit(update(prior, "MAP", data = rows), direct)
  few <- update(prior, opts = list(ndraws = 3))
  expect_identical(nrow(coef(update(few, newdata = rows))), 3L)
  expect_identical(nrow(coef(update(update(few, "MAP", rows), "Laplace"))), 1000L)
  expect_refused(update(prior, newdata = rows, data = rows), "`data` is repeated")
  expect_refused(update(prior, "MAP", rows, 3), "must be named")
})

test_that("new data keep the ranges and levels, and widen them without a warning", {
  fit <- toy_fit(y ~ x + g, rows, seed = NULL)
  same <- c("responseRange", "predictorsRange", "covariates", "BasisFunParam")
  for (part in list(rows[rows$g != "a", ], rows[1, ])) {
    expect_identical(fields(update(fit, newdata = part), same), fields(fit, same))
  }
  expect_silent(wider <- update(fit, newdata = transform(rows, y = y + 1, x = x - 1)))
  expect_equal(wider$responseRange, range(rows$y) + 0:1)
  expect_equal(wider$predictorsRange$lower[1], min(rows$x) - 1)
  expect_equal(wider$predictorsRange$upper[1], max(rows$x))
  expect_equal(update(wider, predictorsLower = -5)$predictorsRange$upper[1], max(rows$x))
  more <- update(fit, newdata = within(rows, g[1:5] <- "d"))
  expect_identical(more$sample$covariates[[2]]$levels, c("a", "b", "c", "d"))
  counts <- toy_fit(round(2 * y) ~ x, rows, discrete = TRUE)
  expect_identical(response_nodes(update(counts, newdata = rows[1:4, ])), response_nodes(counts))
})

test_that("a formula adds, drops and transforms variables", {
  fit <- toy_fit(y ~ x, rows, subset = g != "a", weights = z)
  direct <- toy_fit(y ~ x + z, rows, subset = g != "a", weights = z)
  expect_same_fit(update(fit, . ~ . + z), direct)
  expect_same_fit(update(fit, formula = . ~ . + z), direct)
  expect_same_fit(update(update(fit, "none"), . ~ . + z, method = "MAP"), direct)
  expect_same_fit(update(fit, . ~ . + z, rows), direct)
  expect_same_fit(update(direct, . ~ . - z), fit)
  ranged <- toy_fit(y ~ x, rows, responseRange = c(0, 10))
  expect_same_fit(update(ranged, log(.) ~ .), toy_fit(log(y) ~ x, rows))
})

test_that("values that were given by position follow their variables", {
  fit <- toy_fit(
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
  fit <- toy_fit(y ~ x, data)
  data <- toy_rows(seed = 2)
  expect_refused(update(fit, . ~ . + z), "`data`, are gone or have changed")
  rm(data)
  expect_refused(update(fit, weights = z), "Give `newdata`")
  expect_same_fit(update(fit, . ~ log(x)), toy_fit(y ~ log(x), rows))
})

test_that("rows that two fits dropped are all counted", {
  holes <- within(rows, y[3] <- NA)
  fit <- toy_fit(y ~ x, holes, na.action = na.exclude)
  new <- update(fit, . ~ ifelse(x > 2.8, NA, x))
  expect_named(which(is.na(fitted(new))), as.character(sort(union(3L, which(rows$x > 2.8)))))
  expect_named(fitted(new), as.character(1:60))
})

test_that("lists of options are merged, and NULL clears", {
  fit <- toy_fit(y ~ x, rows, opts = list(ndraws = 7, chains = 1), seed = NULL)
  expect_equal(
    update(fit, opts = list(stan_chains = 2, iter = 9))$settings$opts,
    list(ndraws = 7, stan_chains = 2, stan_iter = 9)
  )
  expect_identical(nrow(coef(update(fit, "Prior", opts = list(ndraws = NULL)))), 1000L)
  expect_named(update(fit, opts = list(chains = NULL))$settings$opts, "ndraws")
  expect_identical(update(fit, opts_BasisFun = list(MatParam = 1))$p, 30L)
  expect_identical(update(fit, opts_BasisFun = list(nFreq = 15))$BasisFunParam, fit$BasisFunParam)
  expect_identical(update(fit, basisFunctionsUsed = "inducing points")$p, 100L)
  expect_identical(update(fit, hyperparams = list(sigma2 = 2))$hyperparams$lengthscale, c(0.3, 0.3))
  expect_identical(unique(unlist(update(fit, hyperparams = NULL)$field$chosen)), "evidence")
})

test_that("the evidence chooses again only when the data or the formula change", {
  choices <- function(fit) fields(fit, "hyperparams", "chosen", "base", "responseRange")
  expect_false(is.null(pilot_of(bare)))
  unchanged <- list(
    update(bare, "Laplace"), update(update(bare, "Prior"), "MAP"), update(bare, newdata = steep),
    update(bare, . ~ .), update(bare, interpolateBasisFun = "WNN"), update(bare, nIntegral = 301),
    update(bare, opts_BasisFun = list(nFreq = 20)), update(bare, seed = 2)
  )
  for (fit in unchanged) expect_identical(choices(fit), choices(bare))
  expect_warning(untrended <- update(bare, trend = FALSE), "chosen to go with")
  expect_null(pilot_of(untrended))
  expect_identical(untrended$hyperparams, bare$hyperparams)
  changed <- list(
    update(bare, newdata = steep[1:40, ]), update(bare, weights = 2 * z), update(bare, . ~ . + z)
  )
  for (fit in changed) {
    expect_false(any(unlist(fit$hyperparams) %in% unlist(bare$hyperparams)))
    expect_false(identical(pilot_of(fit)$location, pilot_of(bare)$location))
  }
  prior <- toy_fit(y ~ x, steep, hyperparams = NULL, method = "Prior")
  expect_same_fit(update(prior, "MAP"), toy_fit(y ~ x, steep, hyperparams = NULL))
})

test_that("naming one hyperparameter or its method leaves the others", {
  scales <- bare$hyperparams$lengthscale
  expect_identical(update(bare, hyperparams = list(sigma2 = 2))$hyperparams$lengthscale, scales)
  shorter <- update(bare, hyperparams = list(lengthscale = c(x = 0.1)))
  expect_identical(unlist(shorter$hyperparams), replace(unlist(bare$hyperparams), 2, 0.1))
  retuned <- update(shorter, sigmaEstimationMethod = "evidence")$hyperparams
  expect_identical(unname(unlist(retuned) == unlist(shorter$hyperparams)), c(TRUE, TRUE, FALSE))
  heuristic <- update(bare, sigmaEstimationMethod = "heuristic")
  expect_identical(heuristic$hyperparams$lengthscale, scales)
  expect_identical(heuristic$field$chosen$sigma2, "heuristic")
  expect_identical(update(heuristic, newdata = rows)$hyperparams, heuristic$hyperparams)
  frozen <- update(heuristic, sigmaEstimationMethod = "none", newdata = steep[1:40, ])
  expect_identical(frozen$hyperparams, heuristic$hyperparams)
  expect_identical(update(heuristic, hyperparams = list(sigma2 = 2))$hyperparams$sigma2, 2)
})

test_that("dropping the automatic trend warns, and a prior keeps it with its uncertainty", {
  fit <- slgp(dist ~ speed, cars, seed = 1, opts_BasisFun = list(nFreq = 30))
  expect_warning(flat <- update(fit, trend = FALSE), "chosen to go with", class = "slgp_warning")
  expect_output(print(flat), "Trend: +none\n")
  spread <- function(fit) {
    predict(fit, data.frame(speed = 5), "quantiles", probs = 0.5, summary = TRUE)$sd
  }
  expect_gt(spread(update(fit, method = "Prior")), 0.9 * spread(fit))
})

test_that("\"none\" keeps the present sigma2, and not a given one that a rule replaced", {
  fit <- toy_fit(mpg ~ wt, mtcars, sigmaEstimationMethod = "heuristic")
  expect_false(fit$hyperparams$sigma2 == 4)
  expect_identical(update(fit, sigmaEstimationMethod = "none")$hyperparams, fit$hyperparams)
  moved <- update(fit, data = mtcars[-1, ], sigmaEstimationMethod = "none")
  expect_identical(moved$hyperparams, fit$hyperparams)
})
