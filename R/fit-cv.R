#' Cross-validate a fit
#'
#' Refits the model without each fold of the rows, and scores the rows held out. To compare models,
#' give them the same folds and prefer the higher mean `log_score`.
#'
#' Each fold uses the fit's own `method`. What was learnt from the responses is learnt again: the
#' [hyperparameters][slgp-hyperparameters], the [trend][slgp-model] and the default
#' [basis][slgp-bases]. What was given stays, and so do the other bases and a `sigma2` from the
#' heuristic, which ignore the responses. So that held-out rows lie inside them, every fold also
#' keeps the full fit's ranges, scales and factor levels, the response's support and point masses,
#' and the centring of terms such as `scale(x)`.
#'
#' Training rows keep their weights, and a row is held out whole. The scores are not weighted:
#' average them with [weighted.mean()].
#'
#' @param object A fit from [slgp()].
#' @param folds The number of folds, to which rows are assigned at random under the fit's `seed`, or
#'   else under [set.seed()]. Or a vector with one label per training row, which can keep groups or
#'   blocks together. It may include the rows that were dropped for missing values.
#' @param cluster A cluster of workers to run the folds on; see [fastslgp-package].
#' @param verbose Logical: show progress?
#' @param ... Must be empty.
#' @return A data frame with a row for each training row, in their order, of `log_score`, `crps` and
#'   `pit` (for several responses `log_score` and `energy`), as in [slgp_score()], and `fold`; with
#'   `sampling_weights` also `weight`.
#' @seealso [slgp_tune()]
#' @examples
#' fit <- slgp(eruptions ~ waiting, faithful, seed = 1)
#' scores <- slgp_cv(fit, folds = 3)
#' colMeans(scores[c("log_score", "crps")])
#' @export
slgp_cv <- function(object, folds = 5, cluster = NULL, verbose = interactive(), ...) {
  check_no_dots(...)
  fit <- refit_template(object)
  run <- new_run(verbose, cluster)
  plan <- plan_folds(fit, folds)
  job <- if (is_joint(object)) score_joint_fold else score_fold
  scores <- do.call(rbind, run_jobs(run, "Cross-validating", plan$folds, job, fit))
  rows <- unlist(lapply(plan$folds, function(fold) fold$rows))
  scores <- new_frame(c(take_rows(scores, order(rows)), list(fold = plan$labels)))
  scores <- with_weight_column(scores, fit$sample$observations)
  with_row_labels(scores, row_labels(fit$sample$data))
}

# A fit without its draws, which a refit does not need and a worker should not be sent.
refit_template <- function(object) {
  if (is_joint(object)) {
    joint <- open_joint(object, draws = FALSE)
    return(replace(joint, "fits", list(lapply(object$fits, refit_template))))
  }
  fit <- open_fit(object, draws = FALSE)
  if (!learns(fit$posterior$method)) {
    abort("`object` has not learnt from its data. Fit it first: update(object, method = \"MAP\").")
  }
  fit$posterior[c("coefficients", "gaussian", "trend_draws", "extras")] <- NULL
  fit$posterior$diagnostics$mcmc <- NULL
  fit
}

# The `labels` of the rows, and the `folds`: for each its `label`, `rows` and `seed`.
plan_folds <- function(fit, folds) {
  weights <- row_weights(fit$sample$observations)
  if (length(folds) == 1) check_count(folds, "folds", low = 2, high = max(2, sum(weights > 0)))
  with_own_stream(fit$settings$seed, {
    labels <- if (length(folds) == 1) random_folds(folds, weights) else check_folds(folds, fit)
    groups <- unname(split(seq_along(labels), match(labels, unique(labels))))
    if (length(unique(labels[weights > 0])) < 2) {
      abort("`folds` must put the rows that carry weight in at least two folds.")
    }
    list(labels = labels, folds = Map(
      function(rows, seed) list(label = format(labels[rows[1]]), rows = rows, seed = seed),
      groups, draw_seeds(length(groups))
    ))
  })
}

# Rows of weight zero are dealt last, so that the others are spread evenly.
random_folds <- function(count, weights) {
  labels <- integer(length(weights))
  labels[order(weights == 0, stats::runif(length(weights)))] <- rep_len(1:count, length(weights))
  labels
}

check_folds <- function(folds, fit) {
  n_rows <- nrow(fit$sample$observations$x)
  plain <- is.atomic(folds) && is.null(dim(folds))
  dropped <- as.integer(fit$sample$na.action)
  if (plain && length(dropped) > 0 && length(folds) == n_rows + length(dropped)) {
    folds <- folds[-dropped]
  }
  if (!plain || length(folds) != n_rows || anyNA(folds)) {
    needed <- paste("a number, or a label that is not NA for each of the", n_rows, "training rows")
    abort_argument("folds", needed, folds)
  }
  unname(folds)
}

score_fold <- function(fold, fit) {
  with_seed(fold$seed, {
    view <- prediction_view(fit_without(fold, fit), verbose = FALSE)
    score_rows(view, take_observations(fit$sample$observations, fold$rows))
  })
}

# Repeats the fit on the rows outside a fold.
fit_without <- function(fold, fit, method = fit$posterior$method) {
  sample <- sample_rows(fit$sample, setdiff(seq_len(nrow(fit$sample$data)), fold$rows))
  field <- fit$field
  settings <- fit$settings
  settings[c("predictorsLower", "predictorsUpper", "responseRange")] <- list(NULL)
  settings[c("method", "interpolateBasisFun")] <- list(method, field$scheme)
  if (!fit$grid$refinable) settings$nIntegral <- fit$grid$n_nodes
  start <- do.call(new_warm_start, c(
    inherit_response(fit$response),
    list(
      binned = !is.null(fit$sample$binned), automatic = fit$automatic,
      ranges = covariate_ranges(fit), choices = covariate_choices_of(fit),
      basis = basis_for_other_sites(field$basis)
    ),
    if (field$chosen$sigma2 == "heuristic") {
      list(sigma2 = field$hyperparams$sigma2, sigma2_origin = "heuristic")
    }
  ))
  fit_as <- function(settings) fit_parts(fit_sample(fit$call, settings, sample, new_run(), start))
  tryCatch(
    if (!is.list(fit$trend) || choice_rules(settings)$trend) {
      fit_as(settings)
    } else {
      # The trend was chosen before update() set the hyperparameters, so both steps are repeated.
      first <- fit_as(replace(settings, c("method", "hyperparams"), list("MAP", list())))
      fit_parts(refit(first, settings[c("method", "hyperparams")], new_run()))
    },
    slgp_error = function(error) {
      abort("The fit without fold ", fold$label, " failed. ", conditionMessage(error))
    }
  )
}
