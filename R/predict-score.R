#' Score predictions
#'
#' `slgp_score()` says how well a fit predicts each row's response. Average the `log_score` or the
#' `crps` over new rows to compare models. `slgp_log_lik()` gives the log-likelihood of each row
#' under each of the fit's [draws][slgp-glossary]. Neither applies the fit's weights.
#'
#' For a censored row, the log score is that of its interval's probability, and the CRPS is the part
#' of the integral outside the interval. For a discrete or censored response, and at a point mass,
#' the PIT is drawn uniformly between the CDF just below the response and at it, so that it is
#' uniform under a correct model. An unordered response has no CRPS, and its PIT takes the levels in
#' their stored order: uniformity is still a valid check, but the shape of a departure says little.
#'
#' At a point mass the log score is that of its probability, so log scores compare only between fits
#' with the same `atoms`. A row with a late entry is scored by the distribution given that it lasted
#' so long.
#'
#' Several responses get their joint `log_score` and the `energy` score, which is the CRPS in
#' several dimensions, to about 1%. Its distances are in the responses' own units, so a response
#' with large numbers rules it. Unordered levels lie 1 apart, and a cyclic response on a circle as
#' long as its period.
#'
#' @param object A fit from [slgp()].
#' @param newdata Data frame of covariates and responses. By default the training rows, whose scores
#'   are optimistic; [slgp_cv()] holds them out.
#' @param ... Must be empty.
#' @param allow_new_levels Logical, as in [predict.slgp()].
#' @param cluster A cluster of workers to share the rows among; see [fastslgp-package].
#' @return `slgp_score()`: a data frame with a row for each row of `newdata`, of `log_score` (the
#'   log predictive density; higher is better), `crps` (the continuous ranked probability score, an
#'   absolute error in the response's units; lower is better) and `pit` (the probability integral
#'   transform: the CDF at the response, uniform for a good fit). If the fit has `sampling_weights`,
#'   and any `newdata` holds their columns, there is also `weight`, with a mean of 1:
#'   [weighted.mean()] then gives the population's score.
#'
#'   `slgp_log_lik()`: a matrix of draws by rows.
#' @examples
#' odd <- seq(1, nrow(faithful), by = 2)
#' fit <- slgp(eruptions ~ waiting, faithful[odd, ], seed = 1)
#' colMeans(slgp_score(fit, faithful[-odd, ]))
#' dim(slgp_log_lik(fit))
#' @export
slgp_score <- function(object, newdata = NULL, ..., allow_new_levels = FALSE, cluster = NULL) {
  check_no_dots(...)
  check_cluster(cluster)
  fit <- open_any(object)
  view <- any_view(fit, allow_new_levels = allow_new_levels)
  rows <- with_new_weights(read_asked_rows(view, newdata, response = TRUE), fit)
  with_weight_column(score_rows(view, rows, cluster), rows)
}

score_rows <- function(view, rows, cluster = NULL) {
  scores <- if (is_joint_view(view)) {
    with_progress(view$verbose, "Scoring", spread_cases(cluster, view, rows, 1, 2, joint_scores))
  } else {
    place_rows(view, rows, cluster)[c("log_score", "crps", "pit")]
  }
  with_row_labels(new_frame(scores), if (!is.null(rows$data)) row_labels(rows$data))
}

# The scores, with the `share` of its outcome's own probability that lies below each row's PIT; NA
# where the outcome has none.
place_rows <- function(view, rows, cluster = NULL) {
  width <- answer_width(view, "scores")
  scores <- spread_cases(cluster, view, rows, 1, width, query_responses, "scores")
  spread <- which(scores[, 4] > scores[, 3])
  share <- replace(rep(NA_real_, nrow(scores)), spread, stats::runif(length(spread)))
  pit <- replace(scores[, 3], spread, (scores[, 3] + (scores[, 4] - scores[, 3]) * share)[spread])
  if (!has_order(view$grid)) scores[, 2] <- NA
  list(log_score = scores[, 1], crps = scores[, 2], pit = pit, share = share)
}

#' @rdname slgp_score
#' @export
slgp_log_lik <- function(object, newdata = NULL, ..., allow_new_levels = FALSE) {
  check_no_dots(...)
  view <- any_view(open_any(object), allow_new_levels = allow_new_levels)
  log_lik_of(view, read_newdata(view, newdata, response = TRUE))
}

log_lik_of <- function(view, rows) {
  check_answer_size(nrow(rows$x), length(view$draws))
  if (is_joint_view(view)) {
    return(t(event_logs(view, new_event(rows$x, rows$lower))))
  }
  t(query_responses(view, rows, "density", "draws", log = TRUE))
}
