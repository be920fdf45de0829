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

# The reverse. A value within rounding error of a node is on it, also beyond the ends of a grid that
# is `endless`.
regular_positions <- function(values, lower, upper, size, tolerance = 1e-9, endless = TRUE) {
  ruler <- regular_ruler(lower, upper, size, tolerance)
  positions <- (values - lower) * ruler[2]
  on_node <- which(abs(positions - round(positions)) <= ruler[3])
  if (!endless) on_node <- on_node[abs(positions[on_node] - (size - 1) / 2) < size / 2]
  positions[on_node] <- round(positions[on_node])
  positions
}

# The same as a `Ruler` of src/rows/locate.h.
regular_ruler <- function(lower, upper, size, tolerance) {
  noise <- 2e-14 * max(abs(lower), abs(upper)) * (size - 1) / (upper - lower)
  c(lower, (size - 1) / (upper - lower), min(max(tolerance, noise), 0.01))
}
