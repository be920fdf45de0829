# Counts beyond a lattice's nodes, or too many for a node each: the count k is the interval
# (k - 1/2, k + 1/2] of a continuous distribution.

has_count_tails <- function(grid) has_support(grid) && grid$step > 0

# The least and the greatest value that each row allows.
outcome_values <- function(grid, observations) {
  low <- observations$lower
  high <- observations$upper %||% low
  censored <- which(is_censored(observations) & grid$step > 0)
  low[censored] <- count_at(grid, floor(count_steps(grid, low[censored])) + 1)
  high[censored] <- count_at(grid, floor(count_steps(grid, high[censored])))
  list(low = low, high = high)
}

# The position of the edge above each value's count. Where the nodes are counts, an edge that a tail
# starts from must not take in the end node.
count_cdf_positions <- function(grid, values) {
  positions <- grid_positions(grid, count_at(grid, floor(count_steps(grid, values)) + 0.5))
  for (side in if (is_lattice(grid)) 1:2) {
    end <- c(0, grid$n_nodes - 1)[side]
    positions[which(abs(positions - end) < 1e-9)] <- beside(end, c(-1, 1)[side])
  }
  positions
}

count_events <- function(grid, observations) {
  values <- outcome_values(grid, observations)
  steps <- count_steps(grid, values$low)
  # Doubles cannot tell the largest counts apart.
  lost <- abs(steps) >= 2^52 & values$low == values$high
  off <- which(steps != round(steps) | lost | values$low > values$high)
  upper <- count_cdf_positions(grid, values$high)
  lower <- replace(count_cdf_positions(grid, values$low - grid$step), off, upper[off])
  # A count beyond the line's ends has no mass there, though it touches the line.
  ends <- count_steps(grid, grid$support)
  beyond <- count_steps(grid, values$high) < ends[1] | count_steps(grid, values$low) > ends[2]
  alone <- setdiff(which(values$low == values$high & beyond), off)
  atoms <- match(count_steps(grid, values$low[alone]), count_steps(grid, grid$atoms))
  lower[alone] <- upper[alone] <- ifelse(is.na(atoms), upper[alone], atom_positions(grid)[atoms])
  if (is_lattice(grid)) {
    # A count that is a node, and no atom too, is a point.
    node <- steps - count_steps(grid, grid$range[1])
    clear <- !is_censored(observations) & holds_no_atom(grid, list(lower = lower, upper = upper))
    single <- which(node == clamp_positions(grid, round(node)) & clear)
    lower[single] <- upper[single] <- node[single]
  }
  list(lower = lower, upper = upper, impossible = c(off, alone[is.na(atoms)]))
}
