# The functions that SLGP exports beside its methods, so that scripts written for it run.
# nolint start: object_name_linter. The names are SLGP's.

#' Functions for scripts written for SLGP
#'
#' These take the arguments of their namesakes in the package SLGP, in the same order, and hand the
#' work to [predict()][predict.slgp], [simulate()][simulate.slgp] and [update()][update.slgp]. In
#' new code call those, which can do more. `vignette("from-slgp")` compares the two packages.
#'
#' @section Arguments that are left out:
#' SLGP's defaults are the same for every model, and would put a count or a factor on a continuous
#' grid. Here they follow the fit:
#' * `discrete` is the fit's, and so is the support of a discrete response.
#' * `interpolateBasisFun` is the fit's, with `"WNN"` in place of `"NN"`.
#' * `nDiscret` is the fit's, but at least 101. So is `nIntegral` in predictions and samples, if the
#'   response is continuous and the nodes do not move.
#' * `retrainSLGP()` keeps the model as `update()` does, with its `trend`. Unlike `update()`, it
#'   takes over neither the `seed` nor the `opts` of the old fit.
#'
#' @param SLGPmodel A fit of one response from [slgp()].
#' @param newNodes,newX Data frame of covariates. Densities and CDFs need the response too.
#' @param interpolateBasisFun,nIntegral,nDiscret,discrete A string, two integers and a logical, as
#'   in [slgp()].
#' @param normalize Logical. `FALSE` only gives a warning: as in SLGP 2.0.0, the densities are
#'   normalised all the same.
#' @param probs Numeric probabilities of the quantiles.
#' @param power Whole numbers: the orders of the moments.
#' @param centered Logical: take moments about each distribution's mean?
#' @param n Whole number of responses for each row of `newX`, or one such number per row.
#' @param newdata Data frame to fit in place of the old rows.
#' @param method String, as in [slgp()]. By default the fit's.
#' @param epsilonStart,hyperparams,sigmaEstimationMethod,seed,opts,trend,verbose As in [slgp()].
#' @param ... Must be empty.
#' @return A data frame, or for `retrainSLGP()` a fit. Quantiles and moments have their covariates
#'   in the order of the formula.
#'
#' | Function | Gives the result of |
#' |---|---|
#' | `predictSLGP_newNode()` | `predict(type = "density")` |
#' | `predictSLGP_cdf()` | `predict(type = "cdf")` |
#' | `predictSLGP_quantiles()` | `predict(type = "quantiles")` |
#' | `predictSLGP_moments()` | `predict(type = "moments")` |
#' | `sampleSLGP()` | `simulate()` |
#' | `retrainSLGP()` | `update()` |
#' @examples
#' prior <- slgp(eruptions ~ waiting, faithful, method = "Prior", seed = 1)
#' fit <- retrainSLGP(prior, method = "MAP")
#' at <- data.frame(waiting = c(55, 80))
#' predictSLGP_newNode(fit, cbind(at, eruptions = 2))
#' predictSLGP_cdf(fit, cbind(at, eruptions = 2))
#' predictSLGP_quantiles(fit, at, probs = c(0.1, 0.9))
#' predictSLGP_moments(fit, at, power = 2, centered = TRUE)
#' sampleSLGP(fit, at, n = c(1, 3), seed = 1)
#' @name slgp-wrappers
NULL

#' @rdname slgp-wrappers
#' @export
predictSLGP_newNode <- function(SLGPmodel, newNodes, interpolateBasisFun = NULL, nIntegral = NULL,
                                nDiscret = NULL, normalize = TRUE, discrete = NULL, ...) {
  check_no_dots(...)
  if (!check_flag(normalize, "normalize")) {
    warn("`normalize = FALSE` has no effect: the densities are normalised.")
  }
  ask_as_slgp(type = "density")
}

#' @rdname slgp-wrappers
#' @export
predictSLGP_cdf <- function(SLGPmodel, newNodes, interpolateBasisFun = NULL, nIntegral = NULL,
                            nDiscret = NULL, discrete = NULL, ...) {
  check_no_dots(...)
  ask_as_slgp(type = "cdf")
}

#' @rdname slgp-wrappers
#' @export
predictSLGP_quantiles <- function(SLGPmodel, newNodes, probs, interpolateBasisFun = NULL,
                                  nIntegral = NULL, nDiscret = NULL, discrete = NULL, ...) {
  check_no_dots(...)
  table <- ask_as_slgp(type = "quantiles", probs = required_argument("probs"))
  in_formula_order(table, SLGPmodel)
}

#' @rdname slgp-wrappers
#' @export
predictSLGP_moments <- function(SLGPmodel, newNodes, power, centered = FALSE,
                                interpolateBasisFun = NULL, nIntegral = NULL, nDiscret = NULL,
                                discrete = NULL, ...) {
  check_no_dots(...)
  table <- ask_as_slgp(type = "moments", power = required_argument("power"), centered = centered)
  in_formula_order(table, SLGPmodel)
}

#' @rdname slgp-wrappers
#' @export
sampleSLGP <- function(SLGPmodel, newX, n, interpolateBasisFun = NULL, nIntegral = NULL,
                       nDiscret = NULL, seed = NULL, discrete = NULL, ...) {
  check_no_dots(...)
  ask_as_slgp(nsim = required_argument("n"), seed = seed, generic = stats::simulate, rows = "newX")
}

#' @rdname slgp-wrappers
#' @export
retrainSLGP <- function(SLGPmodel, newdata = NULL, epsilonStart = NULL, method = NULL,
                        interpolateBasisFun = NULL, nIntegral = NULL, nDiscret = NULL,
                        hyperparams = NULL, sigmaEstimationMethod = NULL, seed = NULL,
                        opts = list(), trend = NULL, discrete = NULL, verbose = FALSE, ...) {
  check_no_dots(...)
  fit <- open_fit(required_argument("SLGPmodel"), "SLGPmodel", draws = FALSE)
  # update() would take a formula in either place for a change to the model.
  if (!is.null(method)) check_choice(method, "method", fit_methods)
  if (!is.null(newdata) && !is_remote(newdata)) as_plain_frame(newdata, "newdata")
  # Rows that enter late cannot be fitted by WNN.
  to_wnn <- fit$field$scheme == "NN" && is.null(fit$sample$observations$entry)
  # To update(), NULL would mean "clear it".
  given <- Filter(Negate(is.null), list(
    method = method, newdata = newdata, epsilonStart = epsilonStart,
    interpolateBasisFun = interpolateBasisFun %||% if (to_wnn) "WNN",
    nIntegral = nIntegral, nDiscret = nDiscret %||% at_least_slgp_grid(fit$settings$nDiscret),
    hyperparams = if (length(hyperparams) > 0) hyperparams,
    sigmaEstimationMethod = sigmaEstimationMethod, trend = trend, discrete = discrete
  ))
  # It merges options, and drops those that are NULL.
  opts <- check_opts(opts)
  opts[setdiff(names(fit$settings[["opts"]]), names(opts))] <- list(NULL)
  verbose <- check_flag(verbose, "verbose")
  values <- c(list(SLGPmodel), given, list(seed = seed, opts = opts, verbose = verbose))
  values <- lapply(values, function(value) if (is.language(value)) enquote(value) else value)
  # The fit's `weights` and `subset` may name the caller's objects.
  caller <- parent.frame()
  object <- with_arguments_called(
    c(data = "newdata"), do.call(stats::update, values, envir = caller)
  )
  codes <- list(
    data = substitute(newdata), trend = substitute(trend), epsilonStart = substitute(epsilonStart)
  )[c("newdata", "trend", "epsilonStart") %in% names(given)]
  object$call <- with_arguments(object$call, c(codes, list(verbose = if (verbose) TRUE)))
  object
}
# nolint end

required_argument <- function(name, frame = parent.frame()) {
  value <- if (!eval(call("missing", as.name(name)), frame)) get(name, frame)
  if (is.null(value)) abort("`", name, "` is missing or NULL, and has no default.")
  value
}

# Calls predict() or simulate() with the arguments that all wrappers have in their `frame`. `rows`
# is their name for `newdata`.
ask_as_slgp <- function(..., generic = stats::predict, rows = "newNodes", frame = parent.frame()) {
  # A missing argument is named before any row is read.
  list(...)
  object <- required_argument("SLGPmodel", frame)
  fit <- open_fit(object, "SLGPmodel")
  newdata <- required_argument(rows, frame)
  grid <- fit$grid
  is_grid <- !is_discrete(grid) && !grid$moves
  with_arguments_called(c(newdata = rows, nsim = "n"), generic(
    object, newdata = newdata, ...,
    interpolateBasisFun = frame$interpolateBasisFun, discrete = frame$discrete,
    nIntegral = frame$nIntegral %||% if (is_grid) at_least_slgp_grid(grid$n_nodes),
    nDiscret = frame$nDiscret %||% at_least_slgp_grid(fit$settings$nDiscret)
  ))
}

# predict() keeps the covariates in the order of the new rows. The other columns stay behind them.
in_formula_order <- function(table, object) {
  sample <- open_fit(object)$sample
  covariates <- unlist(lapply(sample$covariates, function(variable) {
    c(source_columns(sample, list(variable)), variable$name)
  }))
  table[order(match(names(table), covariates))]
}

slgp_grid_size <- 101L

# NULL keeps the fit's own grid, where that is no coarser than SLGP's default.
at_least_slgp_grid <- function(size) if (size < slgp_grid_size) slgp_grid_size
