rows <- transform(toy_rows(), count = round(2 * y))
fit <- rff_fit(y ~ x, rows, method = "Laplace", opts = list(ndraws = 4))
at <- data.frame(x = c(2.4, 1.5), y = c(6.5, 5.5))

# The answers of every wrapper that asks, and below those of the methods that they stand for.
wrapped_answers <- function(fit, at, ...) {
  list(
    predictSLGP_newNode(fit, at, ...), predictSLGP_cdf(fit, at, ...),
    predictSLGP_quantiles(fit, at, c(0.9, 0.2), ...), predictSLGP_moments(fit, at, 1:2, ...),
    predictSLGP_moments(fit, at, 2, TRUE, ...), sampleSLGP(fit, at, 2:3, seed = 1, ...)
  )
}

direct_answers <- function(fit, at, ...) {
  list(
    predict(fit, at, "density", ...), predict(fit, at, "cdf", ...),
    predict(fit, at, "quantiles", probs = c(0.9, 0.2), ...),
    predict(fit, at, "moments", power = 1:2, ...),
    predict(fit, at, "moments", power = 2, centered = TRUE, ...),
    simulate(fit, 2:3, 1, at, ...)
  )
}

test_that("the wrappers give what predict() and simulate() do, and pass each argument on", {
  plain <- direct_answers(fit, at)
  expect_identical(wrapped_answers(fit, at), plain)
  changes <- list(
    list(interpolateBasisFun = "NN"), list(nIntegral = 17), list(discrete = TRUE),
    list(interpolateBasisFun = "WNN", nDiscret = 4)
  )
  for (change in changes) {
    answers <- function(ask) suppressWarnings(do.call(ask, c(list(fit, at), change)))
    expect_identical(answers(wrapped_answers), answers(direct_answers))
    expect_false(any(mapply(identical, answers(wrapped_answers), plain)))
  }
})

test_that("the arguments come in SLGP's order", {
  grids <- c("interpolateBasisFun", "nIntegral", "nDiscret")
  expect_arguments <- function(wrapper, ...) {
    expect_named(formals(wrapper), c("SLGPmodel", ..., "..."))
  }
  expect_arguments(predictSLGP_newNode, "newNodes", grids, "normalize", "discrete")
  expect_arguments(predictSLGP_cdf, "newNodes", grids, "discrete")
  expect_arguments(predictSLGP_quantiles, "newNodes", "probs", grids, "discrete")
  expect_arguments(predictSLGP_moments, "newNodes", "power", "centered", grids, "discrete")
  expect_arguments(sampleSLGP, "newX", "n", grids, "seed", "discrete")
  expect_arguments(
    retrainSLGP, "newdata", "epsilonStart", "method", grids, "hyperparams",
    "sigmaEstimationMethod", "seed", "opts", "trend", "discrete", "verbose"
  )
})

test_that("quantiles and moments have their covariates in the order of the formula", {
  two <- rff_fit(y ~ log(z) + x, rows)
  new <- rows[c(5, 2), ]
  expect_identical(
    predictSLGP_quantiles(two, new, 1:2 / 3),
    predict(two, new, "quantiles", probs = 1:2 / 3)[c("z", "x", "probs", "qSLGP_1")]
  )
  expect_named(predictSLGP_moments(two, new, 1), c("z", "x", "power", "mSLGP_1"))
  expect_named(predictSLGP_moments(update(two, . ~ 1), new, 1), c("power", "mSLGP_1"))
})

test_that("a coarse fit is asked and retrained on SLGP's default grids", {
  coarse <- rff_fit(y ~ x, rows, interpolateBasisFun = "NN", nIntegral = 11, nDiscret = 5)
  expect_identical(
    wrapped_answers(coarse, at),
    direct_answers(coarse, at, interpolateBasisFun = "WNN", nIntegral = 101, nDiscret = 101)
  )
  expect_same_fit(retrainSLGP(coarse), update(coarse, interpolateBasisFun = "WNN", nDiscret = 101))
  expect_same_fit(retrainSLGP(coarse, interpolateBasisFun = "NN", nDiscret = 5), coarse, 1e-4)
})

test_that("no default overrules a support, moving nodes or a fine grid", {
  skip_if_quick()
  ridge <- ridge_rows(60, sd = 0.002)
  automatic <- function(formula, data = rows, ...) {
    list(fit = small_fit(formula, data, ..., opts = list(ndraws = 4)), newdata = data[3:4, ])
  }
  cases <- list(
    counts = automatic(count ~ x, discrete = TRUE), ordinal = automatic(ordered(g) ~ x),
    ridge = automatic(y ~ x, ridge), rounded = automatic(round(1000 * y) ~ x, discrete = TRUE),
    atoms = automatic(pmax(y, 6) ~ x), cyclic = automatic(y ~ x, cyclic = c(y = 9))
  )
  cases$fine <- list(fit = rff_fit(y ~ x, rows, nIntegral = 301, nDiscret = 201), newdata = at)
  for (case in cases) {
    two <- case$newdata[1:2, intersect(all.vars(case$fit$formula), names(case$newdata))]
    expect_identical(wrapped_answers(case$fit, two), direct_answers(case$fit, two))
  }
  labels <- predictSLGP_newNode(map_fit(g ~ x, rows), data.frame(x = 2, g = c("a", "b", "c")))
  expect_equal(sum(labels$pdf_1), 1)
  for (case in cases[c("counts", "ordinal", "ridge")]) {
    refit <- retrainSLGP(case$fit, method = "MAP", seed = 1)
    expect_identical(printed(refit, "Response"), printed(case$fit, "Response"))
    expect_same_fit(refit, update(case$fit, "MAP"))
  }
})

test_that("retrainSLGP() gives what update() does, and passes each argument on", {
  changes <- list(
    list(method = "Variational"), list(newdata = rows[1:30, ]), list(nIntegral = 21),
    list(interpolateBasisFun = "NN", nDiscret = 5), list(sigmaEstimationMethod = "heuristic"),
    list(hyperparams = list(sigma2 = 2, lengthscale = c(0.2, 0.4))),
    list(trend = function(df) -df$y)
  )
  for (change in changes) {
    refit <- function(by) do.call(by, c(list(fit, seed = 2, opts = list(ndraws = 3)), change))
    found <- refit(retrainSLGP)
    expect_same_fit(found, refit(update), 1e-10)
    expect_gt(max(abs(coef(found) - coef(update(fit, seed = 2, opts = list(ndraws = 3))))), 0.01)
  }
  counts <- rff_fit(count ~ x, rows)
  expect_same_fit(retrainSLGP(counts, discrete = TRUE), update(counts, discrete = TRUE))
  expect_refused(retrainSLGP(fit, epsilonStart = 1:2), "`epsilonStart`")
})

test_that("retrainSLGP() keeps the model, but not the seed or the options", {
  tilted <- rff_fit(y ~ x, rows, trend = function(df) -df$y, sigmaEstimationMethod = "heuristic")
  for (rule in list(NULL, "none")) {
    expect_same_fit(retrainSLGP(tilted, sigmaEstimationMethod = rule), tilted, 1e-4)
  }
  draws <- function(seed) withr::with_seed(seed, coef(retrainSLGP(fit)))
  expect_identical(dim(draws(1)), c(1000L, 30L))
  expect_identical(draws(1), draws(1))
  expect_false(identical(draws(1), draws(2)))
  expect_identical(nrow(coef(retrainSLGP(fit, opts = list(iter = 50)))), 1000L)
  empty <- rff_fit(y ~ x, rows, method = "none")
  expect_same_fit(retrainSLGP(empty, NULL, NULL, "MAP"), rff_fit(y ~ x, rows), 1e-4)
})

test_that("retrainSLGP() records the caller's code, runs it once, and sees the caller's objects", {
  local({
    least <- 1.2
    old <- slgp(
      y ~ x, rows, method = "MAP", hyperparams = fit$hyperparams, opts_BasisFun = list(nFreq = 5),
      subset = x > least, seed = 1
    )
    fewer <- rows[1:40, ]
    new <- retrainSLGP(old, fewer, method = "MAP", seed = 1, trend = function(df) -df$y)
    expect_identical(
      getCall(new), getCall(update(old, "MAP", fewer, seed = 1, trend = function(df) -df$y))
    )
    expect_identical(nobs(new), sum(fewer$x > least))
    expect_identical(getCall(retrainSLGP(new))$data, quote(fewer))
    expect_identical(update(new, . ~ . + z, trend = NULL)$covariateName, c("x", "z"))
    runs <- 0
    retrainSLGP(old, rows[seq_len(40 + (runs <- runs + 1)), ])
    expect_identical(runs, 1)
  })
  passed <- do.call(retrainSLGP, list(fit, rows, method = "MAP"))
  expect_identical(getCall(passed)$data, quote(`<not kept>`))
})

test_that("errors and warnings name the wrapper's own arguments", {
  asks <- list(
    predictSLGP_newNode, predictSLGP_cdf, function(...) predictSLGP_quantiles(..., probs = 0.5),
    function(...) predictSLGP_moments(..., power = 1), function(...) sampleSLGP(..., n = 1)
  )
  joint <- map_fit(cbind(y, z) ~ x, rows)
  for (ask in c(asks, retrainSLGP)) {
    expect_refused(ask(), "`SLGPmodel` is missing")
    expect_refused(ask(lm(y ~ x, rows), at), "`SLGPmodel` must be a fit")
    expect_refused(ask(joint, at), "`SLGPmodel` has several responses")
    expect_refused(ask(fit, at, nintegral = 5), "Did you mean `nIntegral`")
    expect_refused(ask(fit, at, nDiscret = 1), "`nDiscret` must be")
    expect_refused(ask(fit, ~x), "`new(Nodes|X|data)` must be a data frame")
  }
  for (ask in asks) {
    expect_refused(ask(fit), "`new(Nodes|X)` is missing")
    expect_refused(ask(fit, NULL), "`new(Nodes|X)` is missing or NULL")
    expect_refused(ask(fit, at["y"]), "`new(Nodes|X)`")
    expect_warning(ask(fit, at + 9), "`new(Nodes|X)` goes beyond", class = "slgp_extrapolation")
  }
  expect_refused(predictSLGP_cdf(update(fit, "none"), at), "`SLGPmodel` has no coefficients")
  expect_refused(predictSLGP_quantiles(fit, at), "`probs` is missing")
  expect_refused(predictSLGP_moments(fit, at), "`power` is missing")
  expect_refused(predictSLGP_newNode(fit, at, normalize = NA), "`normalize` must be TRUE or")
  expect_warning(raw <- predictSLGP_newNode(fit, at, normalize = FALSE), "has no effect")
  expect_identical(raw, predict(fit, at))
  expect_refused(sampleSLGP(fit, at), "`n` is missing")
  expect_refused(sampleSLGP(fit, at, 1:3), "`n` must be one number, or one for each of the 2")
  expect_refused(retrainSLGP(fit, at["y"]), "`newdata`")
  expect_refused(retrainSLGP(fit, method = . ~ . + z), "`method` must be one of")
  expect_refused(retrainSLGP(fit, verbose = NULL), "`verbose` must be TRUE or FALSE")
  expect_refused(retrainSLGP(fit, nIntegral = quote(stop("run"))), "`nIntegral` must be")
})

test_that("a fit has SLGP's slots as fields", {
  found <- rff_fit(log(y) ~ x * g, rows)
  expect_identical(found$formula, formula(found))
  expect_identical(format(found$formula), "log(y) ~ x + g")
  expect_identical(
    unclass(found)[c("responseName", "covariateName", "basisFunctionsUsed", "opts_BasisFun")],
    list(
      responseName = "log(y)", covariateName = c("x", "g"), basisFunctionsUsed = "RFF",
      opts_BasisFun = list(nFreq = 15L, MatParam = 2.5)
    )
  )
  expect_identical(update(found, . ~ 1)$covariateName, character())
  automatic <- slgp(y ~ x, rows, method = "MAP")
  expect_identical(automatic$basisFunctionsUsed, "product")
  expect_identical(automatic$opts_BasisFun, list(rank = automatic$p, MatParam = 2.5))
})

test_that("the fields of each basis rebuild it", {
  bases <- list(
    "RFF" = list(nFreq = 3, MatParam = 1.5), "filling FF" = list(nFreq = 4, seed = 7),
    "Discrete FF" = list(maxOrdert = 3, maxOrderx = 0), "product" = list(rank = 6, MatParam = Inf),
    "custom cosines" = list(freq = cbind(1:2, 3:4), offset = 0:1),
    "inducing points" = list(numberPoints = 5, kernel = "Exp")
  )
  for (type in names(bases)) {
    build <- function(formula, type, options) {
      ignore_repeats(rff_fit(formula, rows, basisFunctionsUsed = type, opts_BasisFun = options))
    }
    first <- build(y ~ x, type, bases[[type]])
    expect_equal(first$opts_BasisFun[names(bases[[type]])], bases[[type]])
    again <- build(first$formula, first$basisFunctionsUsed, first$opts_BasisFun)
    expect_identical(again$BasisFunParam, first$BasisFunParam)
  }
})

test_that("the formula keeps the objects that it names, and no others", {
  make <- function(ballast, power = 2) rff_fit(y ~ I(x^power), rows)
  saved <- unserialize(serialize(make(numeric(1e5)), NULL))
  expect_identical(as.list(environment(saved$formula)), list(power = 2))
  expect_identical(environment(saved$formula), environment(terms(saved)))
  expect_identical(length(serialize(saved, NULL)), length(serialize(make(0), NULL)))
})

test_that("a joint fit names its variables too", {
  joint <- map_fit(cbind(y, w = z) ~ x, rows)
  expect_identical(joint$formula, formula(joint))
  expect_identical(joint$responseName, c("y", "w"))
  expect_identical(joint$covariateName, "x")
})
