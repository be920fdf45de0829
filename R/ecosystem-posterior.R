#' Use a fit with the packages posterior, bayesplot and loo
#'
#' These methods are registered when the other package is loaded.
#'
#' `posterior::as_draws()` and its forms, such as `as_draws_df()`, give the coefficients as
#' `beta[1]`, `beta[2]`, ..., and for MCMC also `lp__`, with the chains kept apart. The result suits
#' bayesplot.
#'
#' `loo::loo()` and `loo::waic()` estimate held-out accuracy from [slgp_log_lik()]. They warn for
#' `"Laplace"` and `"Variational"` fits, whose draws are approximate. A row of weight 3 counts as
#' three rows, so `weights` must be whole numbers, and `sampling_weights` are refused. The
#' hyperparameters and a [chosen trend][slgp-model] have seen every row, which makes both estimates
#' optimistic; [slgp_cv()] chooses them again in each fold. Use that too where the covariates nearly
#' determine the response, or are several and the rows few: the trend then passes through its rows,
#' the Pareto k values are high, and both estimates may be far off on either side.
#' `loo::loo_compare()` warns if the fits that it is given have different responses.
#'
#' @param x A fit from [slgp()].
#' @param ... Passed to the other package's method for matrices.
#' @return A `draws_array`, a `psis_loo` object, or a `waic` object.
#' @examplesIf all(vapply(c("posterior", "loo"), requireNamespace, NA, quietly = TRUE))
#' fit <- slgp(dist ~ speed, cars, method = "MCMC", opts = list(chains = 2), seed = 1)
#' posterior::summarise_draws(posterior::as_draws(fit))
#' loo::loo(fit)
#' @name slgp-draws
NULL

# lintr knows the generics of imported packages only.
# nolint start: object_name_linter.

#' @rdname slgp-draws
#' @exportS3Method posterior::as_draws
as_draws.slgp <- function(x, ...) {
  mcmc <- open_fit(x, "x")$posterior$diagnostics$mcmc
  draws <- cbind(x$coefficients, mcmc$sampler$log_posterior)
  n_chains <- nrow(mcmc$chains) %||% 1
  variables <- c(coefficient_names(x), if (!is.null(mcmc)) "lp__")
  posterior::as_draws_array(
    array(draws, c(nrow(draws) / n_chains, n_chains, ncol(draws)), list(NULL, NULL, variables)), ...
  )
}

#' @rdname slgp-draws
#' @exportS3Method loo::loo
loo.slgp <- function(x, ...) {
  log_lik <- pointwise_log_lik(x, "loo")
  chain <- first_fit(x)$diagnostics$mcmc$sampler$chain
  efficiency <- rep(1, ncol(log_lik))
  if (!is.null(chain)) efficiency <- loo::relative_eff(exp(log_lik), chain)
  arguments <- utils::modifyList(list(r_eff = efficiency), list(...))
  structure(do.call(loo::loo, c(list(log_lik), arguments)), yhash = response_hash(x))
}

#' @rdname slgp-draws
#' @exportS3Method loo::waic
waic.slgp <- function(x, ...) {
  structure(loo::waic(pointwise_log_lik(x, "waic"), ...), yhash = response_hash(x))
}

#' @rdname slgp-draws
#' @exportS3Method loo::loo
loo.slgp_joint <- loo.slgp

#' @rdname slgp-draws
#' @exportS3Method loo::waic
waic.slgp_joint <- waic.slgp

# nolint end

# Draws by observations, each row of the data as often as its weight says.
pointwise_log_lik <- function(object, criterion) {
  fit <- open_any(object, "x")
  rows <- repeated_rows(fit$sample$observations, paste0(criterion, "()"), "Use slgp_cv().")
  if (!has_posterior_draws(object$method)) {
    abort(
      criterion, "() needs posterior draws, and the method of `x` is \"", object$method, "\". ",
      "Use `update(x, method = \"MCMC\")`."
    )
  }
  if (draw_count(object) < 2) abort(criterion, "() needs several draws, and `x` has one.")
  check_memory(
    6 * length(rows) * draw_count(object),
    "The log-likelihood of every observation and draw", "Use slgp_cv(), or fewer draws."
  )
  if (object$method != "MCMC") {
    warn(
      "The draws of a ", object$method, " fit are approximate, and so is ", criterion, "(). ",
      "For a close comparison, use `method = \"MCMC\"` or slgp_cv()."
    )
  }
  log_lik <- slgp_log_lik(object)
  if (is_joint(object)) log_lik <- levelled_log_lik(joint_view(fit), log_lik)
  log_lik[, rows, drop = FALSE]
}

# loo::loo_compare() warns if this differs between its models.
response_hash <- function(object) {
  if (is_joint(object)) {
    return(paste(vapply(object$fits[by_name(object$responses)], response_hash, ""), collapse = ""))
  }
  fit <- open_fit(object, "x")
  weights <- row_weights(fit$sample$observations)
  rows <- take_observations(fit$sample$observations, rep(seq_along(weights), weights))
  file <- tempfile()
  on.exit(unlink(file))
  # As bare numbers or labels, which do not depend on how the column was declared.
  values <- decode(fit$sample$response, c(rows$lower, rows$upper %||% rows$lower))
  labelled <- is.factor(values) || is.character(values)
  writeBin(if (labelled) as.character(values) else as.numeric(values), file, useBytes = TRUE)
  unname(tools::md5sum(file))
}
