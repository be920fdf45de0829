#' Estimate how a response's whole distribution depends on covariates
#'
#' @description
#' Where [lm()] estimates the mean of a response, `slgp()` estimates its whole distribution, which
#' may change its centre, spread and shape with the covariates. A formula and data are enough:
#' `fit <- slgp(y ~ x + group, data)`. It finds curves and interactions by itself. Then call
#'
#' * [`plot(fit)`][plot.slgp] to see the distributions;
#' * [`predict(fit, newdata, "quantiles", summary = TRUE)`][predict.slgp] for quantiles with their
#'   uncertainty, or likewise for means, probabilities and densities;
#' * [slgp_contrast()] to compare two groups or settings;
#' * [`summary(fit)`][summary.slgp] to learn which covariates matter, and whether the fit is good.
#'
#' Most calls need no other argument. Give `seed` to repeat a result exactly, `responseRange` for
#' known bounds, `trials` for "k out of n", `cyclic` for hours or angles, and `sampling_weights` for
#' a survey. `vignette("fastslgp")` is a first lesson.
#'
#' @section Where to read on:
#' | Page | Topic |
#' |---|---|
#' | [slgp-responses] | Bounds, long tails, many zeros, counts, exposure, categories and angles |
#' | [slgp-censoring] | Survival times, detection limits and late entry |
#' | [slgp_joint] | Two or three responses at once |
#' | [slgp-covariates] | Missing, skewed, cyclic and many covariates; factors; extrapolation |
#' | [slgp-data] | Formulas, types of column, and weights |
#' | [slgp-large-data] | Millions of rows, and databases |
#' | [slgp-glossary] | The words that `print()` and this manual use |
#' | [slgp-model] | The model, a *spatial logistic Gaussian process*, and how it is estimated |
#' | [slgp-hyperparameters] | Setting the smoothness yourself |
#' | [slgp-bases] | The basis functions and the numerical grids |
#'
#' @param formula A formula, `response ~ covariates`. `y ~ 1` gives a plain density,
#'   `Surv(time, event) ~ x` takes a [censored response][slgp-censoring], and `cbind(a, b) ~ x`
#'   [several responses][slgp_joint]. `offset()` and `cbind(k, n - k) ~ x` work as in [glm()]; see
#'   [slgp-responses].
#' @param data A data frame, a list, a matrix with column names, or a
#'   [table in a database][slgp-large-data]. Variables that it lacks are taken from the formula's
#'   environment.
#' @param method String: how the uncertainty is computed. The default, `"Variational"`, is a quick
#'   approximation. `"MCMC"` is slower, and checks it. `"MAP"` gives a best fit without intervals.
#'   [slgp-model] has these and `"Laplace"`, `"Prior"` and `"none"`.
#' @param responseRange Vector of the response's two bounds, such as `c(0, 100)`. `-Inf` or `Inf`
#'   leaves an end open, and `NA` sets it from the data. By default the bounds are
#'   [inferred][slgp-responses]. One that does not cover the data is widened with a warning.
#' @param seed Integer that makes the call repeatable and leaves the caller's random stream as it
#'   was. Without it, [set.seed()] governs.
#' @param discrete Logical: does the response take only evenly spaced values, as counts do? Its
#'   "densities" are then probabilities. By default a factor, character or logical is discrete, and
#'   so are [whole numbers][slgp-responses] wherever one unit matters.
#' @param trials Vector of whole numbers, evaluated in `data`: the response counts the successes
#'   among so many. New rows need its variables too.
#' @param verbose Logical: show progress during long steps?
#' @param weights,sampling_weights Numeric vectors, evaluated in `data`. `weights` count copies of a
#'   row, and `sampling_weights` are a survey's. Neither is the precision that [lm()] takes; see
#'   [slgp-data].
#' @param subset,na.action As in [lm()], except that an automatic call without `na.action` keeps the
#'   rows that [lack a covariate][slgp-covariates], as `na.pass` does.
#' @param threads,cluster The number of threads, and a cluster of workers for MCMC chains or the
#'   parts of a joint fit. Neither changes the result; see [fastslgp-package].
#' @param atoms Vector of up to 20 exact values that the response takes again and again, such as 0
#'   for rainfall, or `FALSE` for none. By default these [point masses][slgp-responses] are found.
#' @param cyclic Numeric vector of periods, named by [covariates][slgp-covariates] or the
#'   [response][slgp-responses], such as `c(hour = 24)`.
#' @param warp,predictorsLower,predictorsUpper For experts. `warp = FALSE` keeps all variables
#'   on linear scales, and the others are vectors of the covariates' bounds; see [slgp-covariates].
#' @param trend,hyperparams,sigmaEstimationMethod For experts. `trend` is a function or `FALSE`; see
#'   [slgp-model]. The others are a list and a string that set the smoothness, and turn off most
#'   automatic choices; see [slgp-hyperparameters].
#' @param opts,epsilonStart For experts: a list of options for `method`, and a numeric start for it;
#'   see [slgp-model].
#' @param BasisFunParam,basisFunctionsUsed,opts_BasisFun,interpolateBasisFun,nIntegral,nDiscret For
#'   experts: the basis functions and the numerical grids; see [slgp-bases].
#' @param ... Must be empty.
#'
#' @return A list of class `"slgp"`, or for several responses [`"slgp_joint"`][slgp_joint]. It is
#'   plain data, which [saveRDS()] keeps whole. Its coefficients are not effects of covariates: ask
#'   [predict()][predict.slgp] for those. [slgp-model] lists its public fields.
#' @seealso [simulate()][simulate.slgp], [update()][update.slgp], [slgp_score()], and
#'   [fastslgp-package] for all functions.
#' @examples
#' fit <- slgp(len ~ dose + supp, ToothGrowth, seed = 1)
#' plot(fit)
#'
#' # The median and the 90th percentile for each supplement, with 90% intervals
#' at <- data.frame(dose = 1, supp = c("OJ", "VC"))
#' predict(fit, at, "quantiles", probs = c(0.5, 0.9), summary = TRUE)
#'
#' # The chance of a length above 20
#' predict(fit, cbind(at, len = 20), "survival", summary = TRUE)
#' @export
slgp <- function(formula, data, epsilonStart = NULL, method = "Variational",
                 basisFunctionsUsed = "auto", interpolateBasisFun = "auto", nIntegral = NULL,
                 nDiscret = 101, hyperparams = NULL, predictorsUpper = NULL, predictorsLower = NULL,
                 responseRange = NULL, sigmaEstimationMethod = NULL, seed = NULL,
                 opts_BasisFun = list(), BasisFunParam = NULL, # nolint: object_name_linter.
                 opts = list(), trend = NULL, discrete = NULL, verbose = interactive(), weights,
                 subset, na.action, threads = NULL, cluster = NULL, atoms = NULL, warp = NULL,
                 cyclic = NULL, sampling_weights, trials, ...) {
  check_no_dots(...)
  if (missing(formula)) abort("`formula` is missing. Give one such as `y ~ x`.")
  unasked <- missing(na.action)
  if (unasked) na.action <- getOption("na.action", "na.omit")
  sources <- list(
    data = if (!missing(data)) substitute(data),
    weights = if (!missing(weights)) substitute(weights),
    sampling_weights = if (!missing(sampling_weights)) substitute(sampling_weights),
    subset = if (!missing(subset)) substitute(subset),
    trials = if (!missing(trials)) substitute(trials)
  )
  data <- if (!missing(data)) data
  run <- new_run(verbose, cluster, epsilonStart)
  several <- count_responses(check_formula(formula)) > 1
  settings <- check_settings(mget(setting_names), several)
  if (unasked && identical(settings$na.action, "na.omit") && is_automatic(settings)) {
    settings$na.action <- "na.pass"
  }
  sample <- gather_sample(formula, data, sources, settings, parent.frame())
  call <- recorded_call(match.call(), c(list(formula = formula), settings), sources)
  if (several) {
    return(fit_joint(call, settings, sample, run))
  }
  object <- fit_sample(call, settings, sample, run)
  if (learns(settings$method)) warn_about_data(fit_parts(object))
  object
}
