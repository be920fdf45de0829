# The trend's part for atoms: the log-odds of each against the line, additive in the covariates and
# counted from its odds over all rows.

# Newton's steps overshoot where the covariates all but separate an atom. So no step moves even odds
# by more than this on the log scale, though it may move long odds further.
longest_odds_step <- 2

# A smoother for each atom.
fit_atom_odds <- function(response, binned, design, threads) {
  rows <- binned$observations
  atom <- match(rows$lower, response$atoms, 0) * !is_censored(rows)
  count <- function(j) sum_by(row_weights(rows) * (atom == j), binned$site, nrow(design))
  lapply(seq_along(response$atoms), function(j) {
    fit_log_odds(new_smoother(design, 1, threads), count(j), count(0), log(response$odds[j]))
  })
}

# Logistic regression of each site's `hits` against its `misses`.
fit_log_odds <- function(smoother, hits, misses, offset) {
  # The offset is about right, and an atom that no row takes must not drift to minus infinity.
  smoother$prior[1] <- 4
  coefficients <- numeric(ncol(smoother$design))
  for (iteration in seq_len(2 * trend_iterations)) {
    before <- smoother$fitted
    chance <- stats::plogis(offset + before)
    information <- (hits + misses) * pmax(chance * (1 - chance), 1e-6)
    smoother <- smooth_step(smoother, information, hits - (hits + misses) * chance, Inf)
    share <- min(longest_odds_step / max(abs(smoother$fitted - before) / (1 + abs(before) / 4)), 1)
    coefficients <- coefficients + share * (smoother$coefficients - coefficients)
    shortfall <- (1 - share) * (smoother$fitted - before)
    smoother$fitted <- smoother$fitted - shortfall
    if (iteration > 2 && max(abs(stats::plogis(offset + smoother$fitted) - chance)) < 0.005) break
  }
  smoother$target <- smoother$target - shortfall
  replace(smoother, "coefficients", list(coefficients))
}
