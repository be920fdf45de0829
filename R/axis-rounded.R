# Counts that are too many for a node each: the count k is the interval (k - 1/2, k + 1/2] of a
# continuous law. The axis is shaped, and has the lattice's `step`.

rounded_kind <- function() {
  extend_kind(
    made_discrete(continuous_kind()),
    is_whole = function(axis) {
      are_numbers(axis$step, 1) && axis$step > 0 && is_shaped(axis) && is_whole_line(axis)
    },
    viewed = function(axis, n_nodes, discrete) {
      axis <- axis_with_nodes(axis, n_nodes)
      if (isFALSE(discrete)) unrounded(axis) else axis
    },
    step = function(axis) axis$step, for_tuning = unrounded,
    events = count_events, outcome_values = count_values, cdf_positions = count_cdf_positions,
    rounding = function(axis, values, weights) rep(axis$step / 2, length(values)),
    nodes_phrase = "discrete, on %s nodes",
    marks = function(axis) {
      list(gap = axis$step, most_bars = 50, visible = 0.001, joined = TRUE, spikes = axis$atoms)
    }
  )
}

unrounded <- function(axis) {
  replace(axis, c("kind", "support"), list("continuous", line_ends_of(axis)))
}

# The number of steps from the lattice's origin, which is whole for a value on it.
count_steps <- function(axis, values) {
  steps <- (values - public_range(axis)[1]) / axis_step(axis)
  near <- which(abs(steps - round(steps)) <= 1e-6)
  replace(steps, near, round(steps[near]))
}

# Those of the first and the last count between two `ends`.
steps_within <- function(axis, ends) {
  steps <- count_steps(axis, ends)
  c(ceiling(steps[1]), floor(steps[2]))
}

count_at <- function(axis, steps) public_range(axis)[1] + axis_step(axis) * steps

# The least and the greatest count that each row allows.
count_values <- function(axis, observations) {
  low <- observations$lower
  high <- observations$upper %||% low
  censored <- which(is_censored(observations))
  low[censored] <- count_at(axis, floor(count_steps(axis, low[censored])) + 1)
  high[censored] <- count_at(axis, floor(count_steps(axis, high[censored])))
  list(low = low, high = high)
}

# The position of the edge above each value's count. Where the nodes are counts, an edge that a tail
# starts from must not take in the end node.
count_cdf_positions <- function(axis, values) {
  positions <- axis_positions(axis, count_at(axis, floor(count_steps(axis, values)) + 0.5))
  for (side in if (axis_is_on_nodes(axis)) 1:2) {
    end <- c(0, axis$n_nodes - 1)[side]
    positions[which(abs(positions - end) < 1e-9)] <- beside(end, c(-1, 1)[side])
  }
  positions
}

count_events <- function(axis, observations) {
  values <- count_values(axis, observations)
  steps <- count_steps(axis, values$low)
  # Doubles cannot tell the largest counts apart.
  lost <- abs(steps) >= 2^52 & values$low == values$high
  off <- which(steps != round(steps) | lost | values$low > values$high)
  upper <- count_cdf_positions(axis, values$high)
  lower <- replace(count_cdf_positions(axis, values$low - axis_step(axis)), off, upper[off])
  # A count beyond the line's ends has no mass there, though it touches the line.
  ends <- count_steps(axis, axis$support)
  beyond <- count_steps(axis, values$high) < ends[1] | count_steps(axis, values$low) > ends[2]
  alone <- setdiff(which(values$low == values$high & beyond), off)
  atoms <- match(count_steps(axis, values$low[alone]), count_steps(axis, axis$atoms))
  lower[alone] <- upper[alone] <- ifelse(is.na(atoms), upper[alone], atom_positions(axis)[atoms])
  list(lower = lower, upper = upper, impossible = c(off, alone[is.na(atoms)]))
}
