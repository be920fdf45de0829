# Checks that the response nodes resolve a fitted density.

max_automatic_nodes <- 1601L

# The nodes are doubled while the law's total variation from the smooth density is above this.
resolution_tolerance <- 0.004

# With nodes that the user fixed, an exact fit is called unresolved above this.
resolution_limit <- 0.1

# The mean total variation, over a spread of training rows, between the piecewise-linear law and
# the density on nodes twice as close.
grid_error <- function(fit, mode) {
  sites <- probe_sites(fit)
  fit$nIntegral <- 2L * fit$nIntegral - 1L
  latent <- latent_table(fit, sites, mode)
  weights <- node_weights(fit)
  normalise <- function(table) {
    table / rep(pmax(colSums(table * weights), 1e-300), each = nrow(table))
  }
  fine <- normalise(exp(latent - rep(apply(latent, 2, max), each = nrow(latent))))
  between <- seq(2, fit$nIntegral, by = 2)
  coarse <- fine
  coarse[between, ] <- (fine[between - 1, ] + fine[between + 1, ]) / 2
  mean(colSums(abs(fine - normalise(coarse)) * weights)) / 2
}

# Training sites, spread by weight over the rows in sorted order.
probe_sites <- function(fit, count = 16) {
  observations <- weighted_observations(fit)
  x <- observations$x
  order <- sort_rows(list(), nrow(x), within = matrix_columns(x))$order
  probs <- (seq_len(count) - 0.5) / count
  x[weighted_pick(order, row_weights(observations), probs), , drop = FALSE]
}

# The nodes that keep the response frequencies below the Nyquist limit. Faster waves hide between
# the nodes, where the exact likelihood rewards them and the integral does not see them.
nyquist_nodes <- function(fit) {
  fastest <- max(abs(c(fit$BasisFunParam[["freq"]][, 1], 0))) / fit$hyperparams$lengthscale[1]
  nodes <- fit$nIntegral
  while (nodes < max_automatic_nodes && fastest > pi * (nodes - 1)) nodes <- 2L * nodes - 1L
  nodes
}

warn_unresolved <- function(fit, error) {
  if (error > resolution_limit && fit$scheme == "nothing") {
    warn(
      "The fitted density varies faster than its ", fit$nIntegral, " nodes can follow, so it may ",
      "not integrate to 1. Raise `nIntegral`, lengthen the response's length-scale, or transform ",
      "a response that has far outliers."
    )
  }
}

# The rows at which the weight, summed in the given order, passes each share of its total.
weighted_pick <- function(order, weights, shares) {
  running <- cumsum(weights[order])
  order[findInterval(shares * running[length(running)], running) + 1]
}
