# Checks that the response nodes resolve a fitted density.

# The nodes are doubled while the law's total variation from the smooth density is above this.
resolution_tolerance <- 0.004

# With nodes that the user fixed, an exact fit is called unresolved above this.
resolution_limit <- 0.1

# What the nodes cost the laws at some sites, in total variation.
grid_error <- function(sites, axes, field, mode, threads) {
  axis_grid_error(axes$response, function(axis) {
    engine_latent(with_response(axes, axis), field, sites, mode, threads)
  })
}

probe_count <- 16

# Training sites, spread by weight over the rows in sorted order.
probe_sites <- function(observations) {
  probs <- (seq_len(probe_count) - 0.5) / probe_count
  if (is_large(observations) && ncol(observations$x) > 0) {
    observations <- around_shares(observations, probs)
  }
  x <- observations$x
  order <- sort_rows(matrix_columns(x), nrow(x))$order
  x[weighted_pick(order, row_weights(observations), probs), , drop = FALSE]
}

# The first covariate of many rows is cut into so many slices, of which only a few are sorted.
probe_slices <- 8000

# The rows of the slices in which the weight passes some shares, and one row for each other slice.
# A sample would be simpler, but would move the probes, and with them the nodes of released calls.
around_shares <- function(observations, shares) {
  x <- observations$x
  cuts <- c(-.Machine$double.xmax, unique(sort(x[evenly(nrow(x), probe_slices), 1])))
  slices <- function(cuts) {
    list(
      knots = cuts, positions = seq_along(cuts) + 0, slopes = 0 * cuts, heaps = numeric(),
      centre = 0
    )
  }
  others <- rep(list(slices(0)), ncol(x) - 1)
  pools <- engine_pool(list(x), c(list(slices(cuts)), others), length(cuts), observations$weights)
  slice <- pools$keys[[1]]
  picked <- unique(slice[weighted_pick(order(slice), pools$weight, shares)])
  ends <- c(cuts, Inf)[rbind(picked, picked + 1)]
  rows <- engine_within(list(x), c(list(ends), vector("list", ncol(x) - 1)))
  rest <- which(!slice %in% picked)
  list(
    x = rbind(x[rows, , drop = FALSE], matrix(cuts[slice[rest]], length(rest), ncol(x))),
    weights = c(observations$weights[rows] %||% rep(1, length(rows)), pools$weight[rest])
  )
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
