#' Print and summarise a fit
#'
#' `print()` shows the model and what [slgp()] chose; [slgp-glossary] explains its words.
#' `summary()` adds how the estimation went, which covariates matter, whether the fit is
#' *calibrated*, and what to do if it is not. A calibrated fit's 90% intervals hold 90% of new rows,
#' and likewise for others.
#'
#' The last three need rows that the fit has not seen. Without `newdata`, they come from up to five
#' more fits, as in [slgp_importance()]; `held_out = FALSE` saves that time. The calibration is
#' judged poor where a share of the rows lies three standard errors from what it should be, or the
#' [PIT values][slgp_score] fail Kolmogorov and Smirnov's test at 1%.
#'
#' @section Checks of the estimation:
#' A fit by MCMC warns about any divergence, tree-depth hits in over 1% of the draws, an E-BFMI
#' below 0.3, an R-hat above 1.05 or above 1.01 for a fifth of the coefficients, and an effective
#' sample size below 50 or a median one below 100 per chain. Single R-hats just above 1.01 are
#' expected among hundreds of coefficients.
#'
#' The effective sample size of importance sampling compares a Gaussian approximation with the
#' posterior in all dimensions at once. A value near the number of draws vouches for it; a low one
#' is common at a large `sigma2` and does not by itself mean that predictions are off. Compare with
#' `method = "MCMC"` to find out.
#'
#' @param object,x A fit from [slgp()], or its summary.
#' @param diagnostics Logical: add mean scores and other predictive checks? Giving `newdata` implies
#'   it.
#' @param newdata Data frame of held-out rows for all checks. By default those of `diagnostics` are
#'   in-sample.
#' @param held_out Logical: judge the covariates and the calibration?
#' @param ... Must be empty for `summary()`, and is ignored by `print()`.
#' @return `print()` returns its argument invisibly. `summary()` returns a list of class
#'   `"summary.slgp"` with `method`, `logPost`, and these entries as far as they apply:
#' * `optimiser`: `converged`, `iterations`, `evaluations`, `gradient_norm`.
#' * `hessian`: the `condition` number, `log_det` and `nugget` of the Gaussian's precision.
#' * `variational`: `converged`, `iterations`, and the last step's `residual` in nats.
#' * `mcmc`: data frames `coefficients` and `log_posterior` (rank-normalised split `rhat`,
#'   `ess_bulk`, `ess_tail`), `chains` (`divergences`, `treedepth_hits`, `ebfmi`,
#'   `gradients_per_draw`, `step_size`, `warmup_seconds`, `sample_seconds`) and `sampler` (one row
#'   per draw).
#' * `evidence`: the `log_evidence` of the binned data that tuning saw, and its `evaluations`.
#'   With the product basis, also the `size` that the data then had, in rows and distinct
#'   covariate values.
#' * `importance`: as from [slgp_importance()].
#' * `calibration`: of `n` held-out rows, the `shares` that lie `below` and `above` their 90%
#'   predictive interval and in the `middle` half of their distribution, the `ks_statistic`, and a
#'   `verdict`: `"good"`, `"narrow"`, `"wide"`, `"low"`, `"high"` or `"shape"`. It also has the
#'   `advice`.
#' * `unchecked`: why those two are missing, if a refit failed.
#' * `predictive`: `in_sample`, `n`, the mean `log_score` and `crps`, the `pit` values with their
#'   `ks_statistic` and `ks_p_value`, and for the Gaussian methods `importance_ess`.
#' @examples
#' odd <- seq(1, nrow(faithful), by = 2)
#' fit <- slgp(eruptions ~ waiting, faithful[odd, ], seed = 1)
#' summary(fit, newdata = faithful[-odd, ])
#' @export
summary.slgp <- function(object, diagnostics = FALSE, newdata = NULL, ..., held_out = TRUE) {
  check_no_dots(...)
  fit <- open_fit(object, draws = FALSE)
  result <- c(
    list(model = model_fields(fit), method = object$method, logPost = object$logPost),
    Filter(Negate(is.null), fit$posterior$diagnostics)
  )
  if (check_flag(diagnostics, "diagnostics") || !is.null(newdata)) {
    result$predictive <- predictive_checks(open_fit(object), newdata)
  }
  if (check_flag(held_out, "held_out") && learns(object$method)) {
    held <- if (isFALSE(result$predictive$in_sample)) newdata
    result <- c(result, held_out_findings(object, held))
  }
  structure(result, class = "summary.slgp")
}

predictive_checks <- function(fit, newdata) {
  view <- any_view(fit)
  rows <- with_new_weights(read_newdata(view, newdata, response = TRUE), fit)
  scores <- score_rows(view, rows)
  weights <- row_weights(rows)
  used <- rows_to_check(!is.na(scores$log_score), weights)
  c(
    list(in_sample = is.null(newdata) || are_training_rows(view, rows, used), n = sum(used)),
    lapply(scores[used, names(scores) != "pit"], stats::weighted.mean, weights[used]),
    if (!is_joint_view(view)) c(scores["pit"], uniformity_test(scores$pit[used], weights[used])),
    if (!is.null(fit$posterior$gaussian)) list(importance_ess = importance_ess(fit))
  )
}

rows_to_check <- function(complete, weights) {
  used <- complete & weights > 0
  if (!any(used)) abort("`newdata` has no complete rows to check the fit on.")
  used
}

# Whether the used rows are the training rows in any order, or some of them. Where training rows
# repeat each other, new ones may repeat them too, so a part must be too large to match by chance.
are_training_rows <- function(view, rows, used) {
  table <- function(rows) cbind(rows$x, rows$lower, rows$upper %||% rows$lower)
  training <- table(read_newdata(view, NULL, response = TRUE))
  index <- distinct_rows(rbind(training, table(rows)[used, , drop = FALSE]))$index
  old <- tabulate(index[seq_len(nrow(training))], max(index))
  new <- tabulate(index, max(index)) - old
  chance <- 1 - sum(old == 1) / sum(old)
  all(new == old) || (all(new <= old) && chance^sum(new) < 0.01)
}

# Kolmogorov and Smirnov's test. ks.test() takes no weights, so weighted rows get no p-value.
uniformity_test <- function(pit, weights) {
  if (all(weights == 1)) {
    # Equal rows tie, which makes the p-value approximate and needs no warning.
    test <- suppressWarnings(stats::ks.test(pit, "punif"))
    return(list(ks_statistic = unname(test$statistic), ks_p_value = test$p.value))
  }
  steps <- c(0, cumsum(weights[order(pit)])) / sum(weights)
  statistic <- max(steps[-1] - sort(pit), sort(pit) - steps[-length(steps)])
  list(ks_statistic = statistic, ks_p_value = NA_real_)
}

#' @rdname summary.slgp
#' @export
print.summary.slgp <- function(x, ...) {
  print_fields("Spatial logistic Gaussian process", x$model)
  if (!is.null(x$optimiser)) print_fields("\nEstimation", estimation_fields(x))
  if (!is.null(x$mcmc)) {
    chains <- x$mcmc$chains
    names(chains) <- c(
      "chain", "divergent", "depth hits", "E-BFMI", "gradients", "step", "warm-up s", "sample s"
    )
    cat("\n")
    print(chains, digits = 3, row.names = FALSE)
  }
  print_checks(x$predictive)
  print_findings(x)
  invisible(x)
}

print_checks <- function(checks) {
  if (is.null(checks)) {
    return()
  }
  where <- if (checks$in_sample) "in-sample, so optimistic" else "out-of-sample"
  density <- paste0("(mean ", if (!is.null(checks$energy)) "joint ", "log predictive density)")
  print_fields(paste0("\nPredictive checks on ", whole(checks$n, "row"), " (", where, ")"), c(
    `Log density` = paste(short(checks$log_score, 4), density),
    CRPS = short(checks$crps, 4), Energy = short(checks$energy, 4),
    PIT = if (!is.null(checks$pit)) {
      test <- if (!is.na(checks$ks_p_value)) paste(", p-value", format.pval(checks$ks_p_value, 2))
      paste0("KS statistic ", short(checks$ks_statistic), test)
    },
    `Importance ESS` = short(checks$importance_ess)
  ))
}

estimation_fields <- function(x) {
  outcome <- function(run, unit) {
    paste(if (run$converged) "converged in" else "did NOT converge in", whole(run$iterations, unit))
  }
  where <- if (x$method == "MCMC") "(mean over draws)" else "(at the mode)"
  c(
    Evidence = if (!is.null(x$evidence)) {
      paste("maximised in", whole(x$evidence$evaluations, "evaluation"))
    },
    Optimiser = paste0(
      outcome(x$optimiser, "iteration"), ", gradient norm ", short(x$optimiser$gradient_norm, 2)
    ),
    `Log-posterior` = paste(short(x$logPost, 7), where),
    Variational = if (!is.null(x$variational)) outcome(x$variational, "step"),
    Hessian = if (!is.null(x$hessian)) {
      paste0("condition number ", short(x$hessian$condition), ", nugget ", short(x$hessian$nugget))
    },
    if (!is.null(x$mcmc)) mcmc_fields(x$mcmc)
  )
}

mcmc_fields <- function(mcmc) {
  mixing <- mcmc$coefficients
  sizes <- function(ess) {
    paste0("smallest ", whole(round(min(ess))), ", median ", whole(round(stats::median(ess))))
  }
  problems <- mcmc_problems(mcmc)
  c(
    Chains = paste(
      nrow(mcmc$chains), "of", whole(nrow(mcmc$sampler) / nrow(mcmc$chains)), "draws, after",
      whole(mcmc$n_warmup), "of warm-up"
    ),
    `R-hat` = sprintf("largest %.3f, median %.3f", max(mixing$rhat), stats::median(mixing$rhat)),
    `Bulk ESS` = sizes(mixing$ess_bulk), `Tail ESS` = sizes(mixing$ess_tail),
    Divergences = whole(sum(mcmc$chains$divergences)),
    `Tree-depth hits` = whole(sum(mcmc$chains$treedepth_hits)),
    Problems = if (length(problems) > 0) paste(problems, collapse = " ")
  )
}
