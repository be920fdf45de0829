# The trend's log-odds, which are fitted once its family's parameters are.

# Fewer far rows cannot show that their share varies.
least_shifted_rows <- 3.5

# The `parts` for the log-odds of each of the response's atoms against its line, and then for those
# of a `fit`'s far components against its core. They come with their values over all rows, the
# `baselines`, and with the `fits` by the family of classes.
fit_odds <- function(problem, binned, fit) {
  response <- problem$response
  problem$roles <- character()
  fit_classes <- function(site, weight, class, count) {
    problem$rows <- take_observations(new_trend_rows(site, weight, class + 0), which(weight > 0))
    family <- replace(families_for("classes")[[1]], "n_locations", count)
    straight <- list(origin = 0, unit = 1, power = 1)
    take_steps(new_trend_fit(family, problem, straight, n_constants = count + 1))
  }
  # What moves the line in several covariates at once may well move the point masses so.
  with_own_features <- function(additive) {
    if (is.null(fit$process) || !is.finite(additive$score)) {
      return(additive)
    }
    features <- fit$parts[[1]]$design[, -seq_len(ncol(problem$design)), drop = FALSE]
    parts <- with_columns(additive$parts, features, first = 1 / sum(fit$process$covariance[1:2]))
    better_fit(additive, take_steps(replace(additive, "parts", list(parts))))
  }
  atoms <- if (length(response$atoms) > 0) {
    observations <- binned$observations
    atom <- match(observations$lower, response$atoms, 0) * !is_censored(observations)
    cells <- compress(cbind(binned$site, atom), row_weights(observations))
    with_own_features(
      fit_classes(binned$site[cells$rows], cells$weight, atom[cells$rows], length(response$atoms))
    )
  }
  far_rows <- pmin(fit$shape$far_rows, fit$totals)
  far <- if (sum(far_rows) >= least_shifted_rows && length(problem$smooths) > 0) {
    sites <- seq_along(far_rows)
    weights <- c(rbind(fit$totals - far_rows, far_rows))
    fit_classes(rep(sites, each = 2), replace(weights, weights < 1e-6, 0), rep(0:1, max(sites)), 1)
  }
  if (!isTRUE(is.finite(far$score))) far <- NULL
  far_odds <- if (!is.null(far)) sum(far_rows) / sum(fit$totals - far_rows) else numeric()
  list(
    fits = Filter(length, list(atoms, far)), parts = c(atoms$parts, far$parts),
    shifts_far = !is.null(far), score = atoms$score,
    baselines = log(c(response$odds, far_odds))
  )
}
