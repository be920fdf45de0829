#' Extract parts of a fit
#'
#' @param object,x,formula A fit from [slgp()].
#' @param parm Integer indices of coefficients. By default all.
#' @param level Number between 0 and 1: the probability of the intervals.
#' @param ... Must be empty.
#' @return
#' * `coef()`: the coefficients, as a matrix of draws by `p`.
#' * `vcov()`: their covariance matrix. It is that of the Gaussian for `"Laplace"` and
#'   `"Variational"`, of the draws for `"MCMC"`, the inverse Hessian for `"MAP"`, and otherwise the
#'   prior's.
#' * `confint()`: their central intervals over the draws, as a matrix of two columns; `NA` for one
#'   draw. For bands on what they predict, see [predict.slgp()].
#' * `nobs()`: the number of rows fitted, without those of weight zero.
#' * `formula()`: the formula, with `.` and interactions written out as a sum.
#' * `model.frame()`: the formula's terms at the training rows.
#' * `logLik()`: the weighted log-likelihood at the mode, per unit of the response. Its `df` is the
#'   effective number of coefficients, plus what the evidence and a chosen trend estimated. Its
#'   `nobs` is the total weight, so that `BIC()` counts a weight of 3 as three rows.
#' * `fitted()`: the predictive mean at each training row.
#' * `residuals()`: normal quantile residuals, `qnorm()` of the PIT of [slgp_score()], and so
#'   randomised for a discrete or censored response. Those on the ends of the range are limited to
#'   about 8 in size.
#' @examples
#' fit <- slgp(eruptions ~ waiting, faithful, seed = 1)
#' logLik(fit)
#' plot(fitted(fit), residuals(fit))
#' @name slgp-accessors
NULL

#' @rdname slgp-accessors
#' @export
coef.slgp <- function(object, ...) {
  check_no_dots(...)
  check_fit(object, draws = FALSE)$coefficients
}

#' @rdname slgp-accessors
#' @export
vcov.slgp <- function(object, ...) {
  # Generic tools pass `complete`, and no coefficient is ever aliased.
  if (!identical(...names(), "complete")) check_no_dots(...)
  check_fit(object, draws = FALSE)
  switch(object$method,
    none = ,
    Prior = diag(object$hyperparams$sigma2, object$p),
    MCMC = stats::cov(object$coefficients),
    chol2inv(t(precision_factor(unclass(object))))
  )
}

#' @rdname slgp-accessors
#' @export
confint.slgp <- function(object, parm = seq_len(object$p), level = 0.95, ...) {
  check_no_dots(...)
  draws <- check_fit(object)$coefficients
  parm <- check_counts(parm, "parm", high = object$p)
  probs <- (1 + c(-1, 1) * check_fraction(level, "level")) / 2
  ends <- t(apply(draws[, parm, drop = FALSE], 2, stats::quantile, probs, names = FALSE))
  if (nrow(draws) == 1) ends[] <- NA
  dimnames(ends) <- list(coefficient_names(object)[parm], paste(signif(100 * probs, 4), "%"))
  ends
}

coefficient_names <- function(fit) {
  paste0("beta[", seq_len(fit$p), "]")
}

# The lower Cholesky factor of the fit's Gaussian, or else of Laplace's.
precision_factor <- function(fit) {
  run <- list(threads = resolve_threads(fit$settings$threads))
  (fit$gaussian %||% approximate(fit, engine_model(fit), FALSE, 0L, run))$factor
}

#' @rdname slgp-accessors
#' @export
nobs.slgp <- function(object, ...) {
  observations <- check_fit(object, draws = FALSE)$observations
  nrow(observations$x) - sum(observations$weights == 0)
}

#' @rdname slgp-accessors
#' @export
formula.slgp <- function(x, ...) {
  stats::formula(check_fit(x, "x", draws = FALSE)$terms)
}

#' @rdname slgp-accessors
#' @export
model.frame.slgp <- function(formula, ...) {
  check_no_dots(...)
  fit <- check_fit(formula, "formula", draws = FALSE)
  stats::model.frame(fit$terms, fit$data, na.action = stats::na.pass)
}

#' @rdname slgp-accessors
#' @export
logLik.slgp <- function(object, ...) {
  check_no_dots(...)
  fit <- unclass(check_fit(object))
  if (!learns(fit$method)) abort("`object` is a prior, which has no log-likelihood. Use update().")
  view <- prediction_view(object, fit$scheme)
  view[c("coefficients", "pilot_draws")] <- list(matrix(fit$mode, 1), NULL)
  rows <- weighted_observations(fit)
  value <- sum(row_weights(rows) * query_responses(view, rows, "density", log = TRUE))
  fit$gaussian <- NULL
  shrunk <- sum(diag(chol2inv(t(precision_factor(fit))))) / fit$hyperparams$sigma2
  tuned <- sum(unlist(fit$chosen) == "evidence") + (fit$pilot$df %||% 0)
  structure(value, df = fit$p - shrunk + tuned, nobs = sum(row_weights(rows)), class = "logLik")
}

#' @rdname slgp-accessors
#' @export
fitted.slgp <- function(object, ...) {
  check_no_dots(...)
  view <- prediction_view(object)
  stats::napredict(view$na.action, predictive_means(view, view$observations$x))
}

predictive_means <- function(view, x) {
  means <- query_each(moment_view(view), x, "moment", 1)[, 1]
  if (view$response$kind == "number") decode(view$response, means) else means
}

#' @rdname slgp-accessors
#' @export
residuals.slgp <- function(object, ...) {
  check_no_dots(...)
  check_ordered_response(check_fit(object), "residuals")
  normal_scores(slgp_score(object)$pit)
}

normal_scores <- function(pit) {
  stats::qnorm(pmin(pmax(pit, 1e-15), 1 - 1e-15))
}

#' Time taken by a fit
#'
#' @param object A fit from [slgp()].
#' @param ... Must be empty.
#' @return A data frame of one row: `method`, `p`, `nobs`, `ndraws`; the seconds of `setup` (reading
#'   the data and choosing the hyperparameters), `estimation` and their `total`; and for MCMC
#'   `n_chains` and the seconds of `warmup` and `sample`, summed over the chains, else `NA`.
#' @examples
#' timing(slgp(eruptions ~ waiting, faithful, seed = 1))
#' @export
timing <- function(object, ...) {
  UseMethod("timing")
}

#' @export
timing.default <- function(object, ...) {
  abort_argument("object", "a fit from slgp()", object)
}

#' @rdname timing
#' @export
timing.slgp <- function(object, ...) {
  check_no_dots(...)
  seconds <- check_fit(object, draws = FALSE)$diagnostics$seconds
  chains <- object$diagnostics$mcmc$chains
  data.frame(
    method = object$method, p = object$p, nobs = nobs(object), ndraws = nrow(object$coefficients),
    setup = seconds[["setup"]], estimation = seconds[["estimation"]], total = sum(seconds),
    n_chains = nrow(chains) %||% NA_integer_,
    warmup = sum(chains$warmup_seconds %||% NA_real_),
    sample = sum(chains$sample_seconds %||% NA_real_)
  )
}
