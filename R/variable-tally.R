# A tally: a variable's distinct values with their weights, from which its map is chosen.

# The distinct `values`, rising, their summed `weights`, and each row's `index` among them.
tally_values <- function(values, weights) {
  distinct <- compress(matrix(values), weights)
  list(values = values[distinct$rows], index = distinct$index, weights = distinct$weight)
}

# A tally's weights as numbers of rows. Light weights still stand for whole ones.
tally_counts <- function(tally) {
  weights <- tally$weights
  if (all(weights >= 1)) weights else weights / min(stats::median(weights), 1)
}

# About a hundred of the values, closer towards the ends, each with the weight of those around it.
thin_tally <- function(tally) {
  n <- length(tally$values)
  ranks <- unique(round(1 + (n - 1) * (1 + sin(seq(-pi / 2, pi / 2, length.out = 101))) / 2))
  nearest <- nearest_among(seq_len(n), ranks)
  list(values = tally$values[ranks], weights = sum_by(tally$weights, nearest, length(ranks)))
}

# The share of the weight that lies below each of a tally's values, with half of its own.
tally_ranks <- function(tally) (cumsum(tally$weights) - tally$weights / 2) / sum(tally$weights)

# Quantiles of the other values' distance from a `centre`.
distance_quantiles <- function(values, weights, centre, probs) {
  others <- values != centre
  weighted_quantile(abs(values - centre)[others], weights[others], probs)
}

# Which of some maps has the likeliest normal distribution. `even` has a column of mapped values for
# each, and `log_slope` is the mean over those values' `shares`.
most_normal <- function(even, log_slope, shares) {
  spread <- drop(shares %*% (even - rep(drop(shares %*% even), each = nrow(even)))^2)
  fit <- log_slope - log(spread) / 2
  # Rounding must not settle a tie.
  which(fit >= max(fit) - 1e-9)[1]
}

# Rising values as shares of their span.
span_shares <- function(values) (values - min(values)) / diff(range(values))
