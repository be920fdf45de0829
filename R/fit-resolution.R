# Checks that the response nodes resolve a fitted density.

# The nodes are doubled while the law's total variation from the smooth density is above this.
resolution_tolerance <- 0.004

# With nodes that the user fixed, an exact fit is called unresolved above this.
resolution_limit <- 0.1

# What the nodes cost the laws of a spread of training rows, in total variation.
grid_error <- function(observations, axes, field, mode) {
  axis_grid_error(axes$response, function(axis) {
    engine_latent(with_response(axes, axis), field, probe_sites(observations), mode)
  })
}

# Training sites, spread by weight over the rows in sorted order.
probe_sites <- function(observations, count = 16) {
  x <- observations$x
  order <- sort_rows(list(), nrow(x), within = matrix_columns(x))$order
  probs <- (seq_len(count) - 0.5) / count
  x[weighted_pick(order, row_weights(observations), probs), , drop = FALSE]
}

# The axis with nodes that keep the response frequencies below the Nyquist limit. Faster waves hide
# between the nodes, where the exact likelihood rewards them and the integral does not see them.
nyquist_axis <- function(axis, field) {
  fastest <- max(basis_frequencies(field$basis), 0) / field$hyperparams$lengthscale[1]
  while (axis_has_room(axis) && fastest > pi * (axis_size(axis) - 1)) axis <- axis_doubled(axis)
  axis
}

warn_unresolved <- function(n_nodes, error) {
  if (error > resolution_limit) {
    warn(
      "The fitted density varies faster than its ", n_nodes, " nodes can follow, so it may ",
      "not integrate to 1. Raise `nIntegral`, lengthen the response's length-scale, or transform ",
      "a response that has far outliers."
    )
  }
}
