# A factor of many levels, whose effects on the location and the scale are left to the trend.
# Where those will do, the basis tells only the largest levels apart: `corners` has the corner of
# the simplex for each level, and then for a new one, which it shares with all small levels.

# With more levels, work that grows with their square or cube takes longer than all the rest.
most_dense_levels <- 40

# Up to so many levels all get a corner of their own. Of more, so many do if they have the rows to
# show a shape, unless the levels differ in how the other covariates act.
most_own_corners <- 100
least_corner_rows <- 50

has_many_levels <- function(covariate) {
  covariate$coding == "nominal" && length(covariate$levels) > most_dense_levels
}

is_grouped <- function(covariate) !is.null(covariate$corners)

any_grouped <- function(covariates) any(vapply(covariates, is_grouped, NA))

# For covariate `j`; NULL if it is not to be grouped.
choose_corners <- function(j, covariates, response, observations) {
  n_levels <- length(covariates[[j]]$levels)
  if (!has_many_levels(covariates[[j]])) {
    return(NULL)
  }
  if (n_levels <= most_own_corners || levels_interact(j, covariates, response, observations)) {
    return(seq_len(n_levels + 1))
  }
  level <- observations$x[, j]
  sizes <- sum_by(row_weights(observations), replace(level, is.na(level), 0), n_levels)
  largest <- rank(-sizes, ties.method = "first") <= most_own_corners
  own <- c(largest & sizes >= least_corner_rows, FALSE)
  replace(cumsum(own), !own, sum(own) + 1L)
}

# About a `share` of the levels, but enough to show their variance.
some_levels <- function(n_levels, share) {
  subsample(n_levels, max(ceiling(share * n_levels), most_dense_levels))
}

# The correlation of neighbouring residuals within levels that marks an interaction. It must also
# exceed this many standard errors.
least_interaction <- c(correlation = 0.05, errors = 3.5)

# Whether, after an additive fit, a level's rows are still alike where another covariate is.
levels_interact <- function(j, covariates, response, observations) {
  others <- which(!vapply(covariates, function(one) has_many_levels(one) || one$minor, NA))
  if (length(others) == 0) {
    return(FALSE)
  }
  n_levels <- length(covariates[[j]]$levels)
  levels <- some_levels(n_levels, 2 * most_additive_rows / nrow(observations$x))
  chosen <- which(observations$x[, j] %in% levels)
  rows <- distinct_subsample(take_observations(observations, chosen), 2 * most_additive_rows)
  level <- rows$x[, j]
  totals <- sum_by(rows$weights, level, n_levels)
  means <- function(values) (sum_by(rows$weights * values, level, n_levels) / totals)[level]
  within <- function(table) table - apply(table, 2, means)
  if (length(level) < least_corner_rows) {
    return(FALSE)
  }
  left <- additive_fit(covariates, rows, within, vapply(covariates, is_minor, NA))
  residuals <- left(response_level(response, rows, left))[, 1]
  any(vapply(others, function(k) are_neighbours_alike(residuals, level, rows$x[, k]), NA))
}

# Residuals that sum to 0 in a level of n rows have a correlation of -1 / (n - 1) by that alone.
are_neighbours_alike <- function(residuals, level, values) {
  # Ties go in an order without a pattern, since the rows are sorted by their response too.
  order <- order(level, values, (seq_along(level)^2 * sqrt(2)) %% 1, method = "radix")
  level <- level[order]
  residuals <- residuals[order]
  pairs <- which(diff(level) == 0)
  sizes <- tabulate(level)
  expected <- -sum_by(residuals^2, level, max(level)) / sizes / (sizes - 1)
  excess <- residuals[pairs] * residuals[pairs + 1] - expected[level[pairs]]
  isTRUE(sum(excess) > max(
    least_interaction[["correlation"]] * length(pairs) * mean(residuals^2),
    least_interaction[["errors"]] * sqrt(sum(excess^2))
  ))
}
