#' Use a fit with the packages posterior, bayesplot and loo
#'
#' These methods are registered when the other package is loaded.
#'
#' `posterior::as_draws()` and its forms, such as `as_draws_df()`, give the coefficients as
#' `beta[1]`, `beta[2]`, ..., and for MCMC also `lp__`, with the chains kept apart. The result suits
#' bayesplot.
#'
#' `loo::loo()` and `loo::waic()` estimate held-out accuracy from [slgp_log_lik()], without a refit.
#' Prefer `loo()`: it leaves a row that is alone at its covariate values out of a
#' [chosen trend][slgp-model] in closed form, which matters where the trend passes near its rows.
#' Both warn for `"Laplace"` and `"Variational"` fits, whose draws are approximate. A row of weight
#' 3 counts as three rows, so `weights` must be whole numbers, and `sampling_weights` are refused.
#' The hyperparameters have seen every row, which makes both a little optimistic; [slgp_cv()]
#' chooses them again in each fold.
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
  result <- do.call(loo::loo, c(list(log_lik), arguments))
  # The effective number of parameters takes in the trend's.
  counts <- result$pointwise[, "p_loo"] + attr(log_lik, "optimism")
  result$pointwise[, "p_loo"] <- counts
  result$estimates["p_loo", ] <- c(sum(counts), sqrt(length(counts)) * stats::sd(counts))
  result[c("p_loo", "se_p_loo")] <- as.list(result$estimates["p_loo", ])
  structure(result, yhash = response_hash(x))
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

# Draws by observations, each row of the data as often as its weight says. A trend may pass so near
# a lone row that no weighting of its draws undoes that. For loo() such a row gets the held-out one,
# which takes its `optimism` away.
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
  view <- any_view(fit)
  all_rows <- bare_observations(read_newdata(view, NULL, response = TRUE))
  log_lik <- log_lik_of(view, all_rows)
  fitted <- log_row_means(t(log_lik))
  site <- distinct_rows(all_rows$x)$index
  lone <- which(tabulate(site[rows], max(site))[site] == 1)
  if (criterion == "loo" && length(lone) > 0) {
    log_lik[, lone] <- log_lik_of(held_out_view(view), take_observations(all_rows, lone))
  }
  if (is_joint(object)) log_lik <- levelled_log_lik(view, log_lik)
  structure(log_lik[, rows, drop = FALSE], optimism = (fitted - log_row_means(t(log_lik)))[rows])
}

# loo::loo_compare() warns if this differs between its models.
response_hash <- function(object) {
  if (is_joint(object)) {
    return(paste(by_name(vapply(object$fits[object$responses], response_hash, "")), collapse = ""))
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
