# A tally: a response's distinct values with their weights, from which its axis is shaped.

# The distinct `values`, rising, the sum of the `weights` of each, and the number of `rows`.
tally_values <- function(values, weights) {
  distinct <- distinct_rows(matrix(values))
  list(
    values = values[distinct$rows], rows = length(values),
    weights = sum_by(weights, distinct$index, length(distinct$rows))
  )
}

# A tally with the same tails, as far as tail_scales() looks, and all between them in one value.
outer_tally <- function(tally) {
  below <- cumsum(tally$weights)
  total <- below[length(below)]
  inner <- which(below - tally$weights > sqrt(total) & below < total - sqrt(total))
  if (length(inner) < 2) {
    return(tally)
  }
  weights <- replace(tally$weights, inner[1], sum(tally$weights[inner]))
  list(values = tally$values[-inner[-1]], weights = weights[-inner[-1]])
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
  nearest <- findInterval(seq_len(n), ranks[-1] - diff(ranks) / 2) + 1
  list(values = tally$values[ranks], weights = sum_by(tally$weights, nearest, length(ranks)))
}
