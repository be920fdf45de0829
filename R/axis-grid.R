# Regular grids, and laws on them.

max_nodes <- 1e5

# The values at some positions of a regular grid, as the decimals that the user means: arithmetic
# alone leaves node 37 of 0 to 6.5 just under 3.7.
grid_values <- function(lower, upper, size, positions = seq_len(size) - 1) {
  values <- lower + (upper - lower) * positions / (size - 1)
  values <- round(values, 14 - ceiling(log10(max(abs(lower), abs(upper), 1e-290))))
  values[which(positions == 0)] <- lower
  values[which(positions == size - 1)] <- upper
  values
}

# The reverse. A value within rounding error of a node is on it.
grid_positions <- function(values, lower, upper, size, tolerance = 1e-9) {
  positions <- (values - lower) * ((size - 1) / (upper - lower))
  noise <- 2e-14 * max(abs(lower), abs(upper)) * (size - 1) / (upper - lower)
  on_node <- which(abs(positions - round(positions)) <= min(max(tolerance, noise), 0.01))
  positions[on_node] <- round(positions[on_node])
  positions
}

# Piecewise-linear laws, given as nodes by sites, at some positions on their grid.
interpolate_nodes <- function(nodes, positions) {
  below <- pmin(floor(positions), nrow(nodes) - 2)
  share <- positions - below
  (1 - share) * nodes[below + 1, , drop = FALSE] + share * nodes[below + 2, , drop = FALSE]
}
