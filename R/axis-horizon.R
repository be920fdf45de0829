# Beyond the last follow-up; src/law/beyond.h says what a prediction does there.

# The standard deviation of the log of the factor by which a draw's hazard drifts. Nine draws in ten
# end between a twelfth and twelve times their last hazard, mostly within this share of the
# follow-up's length.
hazard_doubt <- 1.5
drift_onset <- 0.5

# A curve that has levelled off may yet fall again. So the factor multiplies at least this share of
# the mean hazard so far.
least_hazard_share <- 0.2

# The nodes beyond the horizon cover all but this share of the tail, and so reach some forty times
# as far as on a straight map.
unreached_share <- 1 / 64

# The axis with its `horizon`, if some of the line's `rows` are censored from the right.
with_horizon <- function(axis, rows) {
  if (last_follow_up(rows) < Inf) axis$horizon <- last_follow_up(rows)
  axis
}

axis_has_horizon <- function(axis) !is.null(axis$horizon)

# No row depends on the map beyond the horizon, so the upper tail may start there, with nodes in it.
stretch_beyond <- function(axis) {
  if (is.null(axis$horizon) || axis$tails$lengths[2] == 0) {
    return(axis)
  }
  ends <- core_values(axis, c(axis$horizon, axis$range[2]))
  axis$tails$joints[2] <- axis$horizon
  axis$tails$lengths[2] <- diff(ends) / (1 - unreached_share)
  axis$tails$shapes[2] <- far_tail_shape
  axis$range[2] <- min(map_inverse(axis, ends[2]), line_ends_of(axis)[2])
  axis
}

# As a `Beyond` of the engine, for some of `n_draws` draws; NULL if no node lies beyond at all
# sites, as where the nodes move.
beyond_parts <- function(axis, draws, n_draws) {
  if (is.null(axis$horizon) || axis_moves(axis)) {
    return(NULL)
  }
  last <- axis_cdf_positions(axis, axis$horizon)
  first <- 1 + if (axis_is_on_nodes(axis)) floor(last) else ceiling(last)
  if (first >= axis$n_nodes) {
    return(NULL)
  }
  edges <- c(axis_values(axis, seq(first, axis$n_nodes - 1) - 0.5), line_ends_of(axis)[2])
  # Evenly spread, in an order that is fixed and has no pattern.
  doubt <- stats::qnorm((with_seed(1, sample.int(n_draws))[draws] - 0.5) / n_draws)
  follow_up <- axis$horizon - axis$range[1]
  list(
    first = first, edges = pmax(edges - edges[1], 0), factors = exp(hazard_doubt * doubt),
    onset = drift_onset * follow_up, least = least_hazard_share / follow_up,
    slope = exp(axis_log_slope(axis, axis_values(axis, first - 1))) * grid_length(axis)
  )
}
