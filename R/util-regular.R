# Regular grids.

# The values at some positions of a regular grid, as the decimals that the user means: arithmetic
# alone leaves node 37 of 0 to 6.5 just under 3.7.
regular_values <- function(lower, upper, size, positions = seq_len(size) - 1) {
  values <- as_decimals(lower + (upper - lower) * positions / (size - 1), c(lower, upper))
  values[which(positions == 0)] <- lower
  values[which(positions == size - 1)] <- upper
  values
}

as_decimals <- function(values, range) {
  round(values, 14 - ceiling(log10(max(abs(range), 1e-290))))
}
