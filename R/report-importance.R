#' Which covariates matter
#'
#' Measures how much worse the fit predicts rows that it has not seen, when it is not told one
#' covariate. Any change of the distribution counts, of its spread or shape as well as its centre.
#'
#' To withhold a covariate, a row's density is averaged over that covariate's values in the training
#' data: over all of them if there are at most eight, and else over eight that are spread through
#' them. The importance is the mean fall in the [log score][slgp_score]. One of 0.1 makes the rows
#' about 10% less likely, and one within two standard errors of 0 shows no effect. It says what this
#' fit relies on: of two covariates that repeat each other, it may use either or both. Where a
#' covariate nearly fixes the response, eight values overstate its importance. A missing value
#' counts as one of its values. The [minor covariates][slgp-covariates] of a wide table are withheld
#' all at once, and share one row of the result.
#'
#' Without `newdata`, the model is fitted again without a fifth of its rows, which are then scored.
#' That is repeated until 1000 rows or all have been held out, so it takes up to five fits. Each
#' uses at most 20,000 rows and scores at most 2000, and uses a Gaussian approximation in place of
#' MCMC. The standard error is that of the mean over the rows. The result does not change between
#' calls.
#'
#' @param object A fit from [slgp()].
#' @param newdata Data frame of covariates and responses that the fit has not seen.
#' @param x A result of `slgp_importance()`.
#' @param ... Must be empty. For `plot()`, graphical arguments as in [plot.slgp()].
#' @param allow_new_levels,verbose Logical, as in [predict.slgp()].
#' @param level Number between 0 and 1: the probability of the intervals, or `NULL` for none.
#' @return A data frame of class `"slgp_importance"`, with a row for each term of the formula, the
#'   most important first: `variable`, `importance` and its standard error `se`. `plot()` returns it
#'   invisibly, and `ggplot2::autoplot()` draws the same.
#' @examples
#' fit <- slgp(mag ~ stations + depth + lat, quakes[1:300, ], seed = 1)
#' found <- slgp_importance(fit, quakes[301:600, ])
#' found
#' plot(found)
#' @export
slgp_importance <- function(object, newdata = NULL, ..., allow_new_levels = FALSE,
                            verbose = interactive()) {
  check_no_dots(...)
  fit <- open_fit(object, draws = !is.null(newdata))
  check_flag(verbose, "verbose")
  check_flag(allow_new_levels, "allow_new_levels")
  judge <- function(view, rows) withheld_losses(view, rows, judged_sets(fit))
  if (is.null(newdata)) {
    return(importance_table(fit, bind_folds(judge_held_out(object, judge, verbose))))
  }
  view <- prediction_view(fit, verbose = verbose, allow_new_levels = allow_new_levels)
  rows <- complete_scored_rows(fit, view, newdata)
  if (are_training_rows(view, rows, TRUE)) {
    warn(
      "`newdata` holds training rows, on which a covariate gains from having been fitted. ",
      "Leave `newdata` out.",
      class = "slgp_in_sample"
    )
  }
  importance_table(fit, judge(with_few_draws(view, fit$posterior$method), rows))
}

# The new rows that can be scored and carry weight.
complete_scored_rows <- function(fit, view, newdata) {
  rows <- with_new_weights(read_newdata(view, newdata, response = TRUE), fit)
  rows <- Filter(Negate(is.null), rows[names(rows) != "data"])
  weights <- row_weights(rows)
  complete <- is_answerable(view, rows$x) & do.call(is_complete, rows[names(rows) != "x"])
  take_observations(rows, which(rows_to_check(complete & !is.na(weights), weights)))
}

# So many of a covariate's values are averaged over, to withhold it.
most_substitutes <- 8

covariate_terms <- function(sample) vapply(sample$covariates, function(one) one$term, 1)

# The covariates that are withheld together, by their label: those of a term, and those of all terms
# that are minor. Nobody asks whether an offset or the trials matter.
judged_sets <- function(fit) {
  terms <- covariate_terms(fit$sample)
  minor <- !terms %in% terms[!vapply(fit$covariates, is_minor, NA)]
  judged <- unique(terms[covariate_roles(fit$covariates) == "" & !minor])
  sets <- lapply(judged, function(term) which(terms == term))
  names(sets) <- vapply(judged, function(term) deparse1(term_written(fit$sample, term)), "")
  if (any(minor)) sets[[paste0("(", whole(sum(minor), "minor covariate"), ")")]] <- which(minor)
  sets
}

# Training values `x` of the covariates `which`, for `count` rows (fastest) and then each of their
# substitutes, with its `share`. Every row has other ones, so that their errors cancel.
substitutes <- function(view, which, count) {
  trained <- weighted_observations(view$sample)
  values <- compress(trained$x[, which, drop = FALSE], row_weights(trained))
  picked <- rep(seq_len(min(length(values$rows), most_substitutes)), each = count)
  share <- proportions(values$weight)[picked]
  if (length(values$rows) > most_substitutes) {
    share <- 1 / most_substitutes
    passed <- (picked - 1 + golden_fractions(seq_len(count))) * share
    picked <- weighted_pick(seq_along(values$rows), values$weight, passed)
  }
  list(x = trained$x[values$rows[picked], which, drop = FALSE], share = share)
}

# The `rows`' weights and copies, and the log score that each `loses` (rows) without each of the
# `sets` of covariates.
withheld_losses <- function(view, rows, sets) {
  count <- nrow(rows$x)
  score <- function(rows) query_responses(view, rows, "density", log = TRUE)[, 1]
  told <- score(rows)
  losses <- with_progress(view$verbose, "Withholding each covariate", {
    vapply(sets, function(set) {
      if (!has_ridge(view) && all(vapply(view$covariates[set], is_minor, NA))) {
        return(numeric(count))
      }
      others <- substitutes(view, set, count)
      copies <- take_observations(rows, rep_len(seq_len(count), nrow(others$x)))
      copies$x[, set] <- others$x
      told - Reduce(log_add, matrix_columns(matrix(score(copies) + log(others$share), count)))
    }, numeric(count))
  })
  # A response beyond the support is impossible whatever the covariates are.
  weights <- row_weights(rows) * is.finite(told)
  losses <- matrix(losses, count)
  losses[!is.finite(told), ] <- 0
  list(loses = losses, weights = weights, copies = row_copies(rows))
}

# The folds' lists as one, row after row.
bind_folds <- function(folds) {
  bind <- function(...) if (is.matrix(..1)) rbind(...) else c(...)
  do.call(Map, c(list(bind), unname(folds)))
}

importance_table <- function(fit, found) {
  if (!any(found$weights > 0)) abort("No row has a response that the fit holds possible.")
  shares <- proportions(found$weights)
  importance <- colSums(found$loses * shares)
  squares <- shares^2 / found$copies
  variance <- colSums(centred_columns(found$loses, shares)^2 * squares) / (1 - sum(squares))
  variance[!(variance >= 0) %in% TRUE] <- NA
  labels <- as.character(names(judged_sets(fit)))
  table <- new_frame(list(variable = labels, importance = importance, se = sqrt(variance)))
  structure(take_rows(table, order(-importance)), class = c("slgp_importance", "data.frame"))
}
