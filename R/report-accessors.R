#' Extract parts of a fit
#'
#' The accessors of [lm()] work on a fit. But its coefficients weight
#' [basis functions][slgp-glossary], and are not effects of covariates: for those, use
#' [slgp_contrast()].
#'
#' @param object,x,formula A fit from [slgp()].
#' @param parm Numbers or names of coefficients, which are `"beta[1]"`, `"beta[2]"` and so on. By
#'   default all.
#' @param level Number between 0 and 1: the probability of the intervals.
#' @param newdata Data frame of covariates, and for `residuals()` the response. By default the
#'   training rows.
#' @param ... Must be empty.
#' @param allow_new_levels Logical, as in [predict.slgp()].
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
#' * `model.matrix()`: the matrix that [lm()] would make of those terms. The coefficients belong to
#'   the basis functions, and not to its columns.
#' * `weights()`: the weights of the training rows, or `NULL` if none were given. Sampling
#'   weights come as they were given, times any `weights`.
#' * `getCall()`: the call, with the changes of each [update()][update.slgp]. A data set or function
#'   that [do.call()] put into it is left out, and shown as `<not kept>`.
#' * `logLik()`: the weighted log-likelihood at the mode, per unit of the response. Its `df` is the
#'   effective number of coefficients, plus what was estimated for the hyperparameters and a chosen
#'   trend. Its `nobs` is the total weight, so that `BIC()` counts a weight of 3 as three rows; with
#'   sampling weights it is the effective sample size.
#' * `fitted()`: the predictive mean at each row.
#' * `residuals()`: normal quantile residuals, `qnorm()` of the PIT of [slgp_score()], and so
#'   randomised for a discrete or censored response and at a point mass. They have no limit, and
#'   are infinite for a response beyond the support. One that is on a bound, where the PIT is 0 or
#'   1, counts as halfway to the nearest other training value.
#'
#' Values are named as their rows. As for [lm()], `fitted()`, `residuals()`
#' and `weights()` have an `NA` for each row that `na.exclude` dropped.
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
  open_fit(object, draws = FALSE)$posterior$coefficients
}

#' @rdname slgp-accessors
#' @export
vcov.slgp <- function(object, ...) {
  # Generic tools pass `complete`, and no coefficient is ever aliased.
  if (!identical(...names(), "complete")) check_no_dots(...)
  fit <- open_fit(object, draws = FALSE)
  covariance <- switch(fit$posterior$method,
    none = ,
    Prior = diag(object$hyperparams$sigma2, object$p),
    MAP = laplace_covariance(fit),
    MCMC = stats::cov(object$coefficients),
    chol2inv(t(fit$posterior$gaussian$factor))
  )
  structure(covariance, dimnames = rep(list(coefficient_names(object)), 2))
}

#' @rdname slgp-accessors
#' @export
confint.slgp <- function(object, parm = seq_len(object$p), level = 0.95, ...) {
  check_no_dots(...)
  draws <- open_fit(object)$posterior$coefficients
  parm <- coefficient_numbers(object, parm)
  probs <- central_probs(check_fraction(level, "level"))
  ends <- t(apply(draws[, parm, drop = FALSE], 2, stats::quantile, probs, names = FALSE))
  if (nrow(draws) == 1) ends[] <- NA
  dimnames(ends) <- list(coefficient_names(object)[parm], paste(signif(100 * probs, 4), "%"))
  ends
}

coefficient_names <- function(object) {
  paste0("beta[", seq_len(object$p), "]")
}

# As in indexing, negative numbers leave coefficients out.
coefficient_numbers <- function(object, parm) {
  if (is.character(parm)) {
    found <- match(parm, coefficient_names(object))
    needed <- paste0("names from \"beta[1]\" to \"beta[", object$p, "]\"")
    parm <- if (anyNA(found)) abort_argument("parm", needed, parm[is.na(found)][1]) else found
  }
  if (is.numeric(parm) && isTRUE(all(parm < 0))) {
    return(seq_len(object$p)[-check_counts(-parm, "parm", high = object$p)])
  }
  check_counts(parm, "parm", high = object$p)
}

#' @rdname slgp-accessors
#' @export
nobs.slgp <- function(object, ...) {
  sample <- open_any(object, draws = FALSE)$sample
  sample$remote$used %||% (nrow(sample$observations$x) - sum(sample$observations$weights == 0))
}

#' @rdname slgp-accessors
#' @export
formula.slgp <- function(x, ...) {
  stats::formula(open_any(x, "x", draws = FALSE)$sample$terms)
}

#' @rdname slgp-accessors
#' @export
getCall.slgp <- function(x, ...) {
  open_any(x, "x", draws = FALSE)$call
}

#' @rdname slgp-accessors
#' @export
weights.slgp <- function(object, ...) {
  check_no_dots(...)
  sample <- open_any(object, draws = FALSE)$sample
  weights <- Reduce(`*`, Filter(length, given_weights(sample$observations)))
  if (!is.null(weights)) stats::napredict(sample$na.action, weights)
}

#' @rdname slgp-accessors
#' @export
model.frame.slgp <- function(formula, ...) {
  check_no_dots(...)
  training_frame(open_any(formula, "formula", draws = FALSE)$sample)
}

#' @rdname slgp-accessors
#' @export
model.matrix.slgp <- function(object, ...) {
  check_no_dots(...)
  sample <- open_fit(object, draws = FALSE)$sample
  frame <- training_frame(sample)
  # Dropping levels also drops a factor's contrasts.
  all_used <- vapply(frame, function(column) !is.factor(column) || all(table(column) > 0), NA)
  frame <- droplevels(frame, except = which(all_used))
  with_context(stats::model.matrix(sample$terms, frame), "The terms of `object` make no matrix")
}

#' @rdname slgp-accessors
#' @export
logLik.slgp <- function(object, ...) {
  check_no_dots(...)
  fit <- open_fit(object)
  field <- fit$field
  if (!learns(object$method)) {
    abort("`object` is a prior, which has no log-likelihood. Use update().")
  }
  at_mode <- fit
  at_mode$posterior <- new_posterior("MAP", fit$grid$n_nodes, matrix(fit$posterior$mode, 1))
  rows <- whole_rows(fit$sample)
  terms <- query_responses(prediction_view(at_mode, field$scheme), rows, "density", log = TRUE)
  shrunk <- sum(diag(laplace_covariance(fit))) / field$hyperparams$sigma2
  tuned <- sum(unlist(field$chosen) == "evidence") + (if (is.list(fit$trend)) fit$trend$df else 0)
  structure(
    sum(row_weights(rows) * terms),
    df = object$p - shrunk + tuned, nobs = sum(row_weights(rows)), class = "logLik"
  )
}

#' @rdname slgp-accessors
#' @export
fitted.slgp <- function(object, newdata = NULL, ..., allow_new_levels = FALSE) {
  check_no_dots(...)
  view <- prediction_view(open_fit(object), allow_new_levels = allow_new_levels)
  rows <- read_asked_rows(view, newdata, response = FALSE)
  named_by_rows(predictive_means(view, rows$x), rows$data)
}

#' @rdname slgp-accessors
#' @export
residuals.slgp <- function(object, newdata = NULL, ..., allow_new_levels = FALSE) {
  check_no_dots(...)
  view <- prediction_view(open_fit(object), allow_new_levels = allow_new_levels)
  check_ordered(view$grid, "residuals")
  rows <- read_asked_rows(view, newdata, response = TRUE)
  named_by_rows(normal_scores(view, rows, place_rows(view, rows)), rows$data)
}

#' Time taken by a fit
#'
#' Gives the seconds that each stage of [slgp()] took.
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
  seconds <- open_fit(object, draws = FALSE)$posterior$diagnostics$seconds
  chains <- object$diagnostics$mcmc$chains
  data.frame(
    method = object$method, p = object$p, nobs = nobs(object), ndraws = nrow(object$coefficients),
    setup = seconds[["setup"]], estimation = seconds[["estimation"]], total = sum(seconds),
    n_chains = nrow(chains) %||% NA_integer_,
    warmup = sum(chains$warmup_seconds %||% NA_real_),
    sample = sum(chains$sample_seconds %||% NA_real_)
  )
}
