# Sorts, groups and sums rows.

row_order <- function(columns) do.call(order, c(unname(columns), method = "radix"))

# Sorts rows by `keys`, a list of columns. Returns the `order`, and the place in it of the `first`
# row of each run of equal keys.
sort_rows <- function(keys, n_rows) {
  if (length(keys) == 0) {
    return(list(order = seq_len(n_rows), first = 1L))
  }
  order <- row_order(keys)
  list(order = order, first = .Call(C_runs, list(keys = keys, order = order))$first)
}

# The distinct rows of a matrix: the `index` of each row among them, and one row number for each.
distinct_rows <- function(x) {
  sorted <- sort_rows(matrix_columns(x), nrow(x))
  index <- integer(nrow(x))
  index[sorted$order] <- rep.int(seq_along(sorted$first), diff(c(sorted$first, nrow(x) + 1L)))
  list(index = index, rows = sorted$order[sorted$first])
}

count_distinct_rows <- function(x) {
  if (nrow(x) == 0) 0L else .Call(C_distinct, rows_request(list(x)))
}

# The rows at which the weight, summed in the given order, passes each share of its total.
weighted_pick <- function(order, weights, shares) {
  running <- cumsum(weights[order])
  order[findInterval(shares * running[length(running)], running) + 1]
}

weighted_quantile <- function(values, weights, probs) {
  values[weighted_pick(order(values, method = "radix"), weights, probs)]
}

# For each value, the nearest of some `rising` ones.
nearest_among <- function(values, rising) findInterval(values, rising[-1] - diff(rising) / 2) + 1

centred_columns <- function(table, weights) {
  table - rep(drop(weights %*% table) / sum(weights), each = nrow(table))
}
