# The fourth stage: the grid for a response and its trend.

# Moving nodes are tried where the trend needs more fixed ones than the first of these. Beyond the
# second, fixed ones are slow and never better.
fixed_node_limits <- c(alone = 101, most = 201)

# A list of one grid, or of a fixed and a moving one for the evidence to choose between. `rows` come
# from tuning_rows(), or are NULL, and `trend` from choose_trend().
choose_grids <- function(response, rows, trend, settings, start) {
  if (needs_runs(trend$model, response)) {
    grid <- new_grid(response, settings$nIntegral %||% run_nodes_count, moves = TRUE)
    return(list(replace(grid, "runs", TRUE)))
  }
  grid <- new_grid(response, settings$nIntegral)
  # An offset moves the whole distribution, and so must move the field too.
  if (serves(trend$model, "line") && "offset" %in% trend$model$roles) {
    return(list(moving_grid(grid, trend$model, rows, settings$nIntegral %||% start$n_nodes)))
  }
  rival_grids(grid, rows, trend, start)
}

# Where the nodes need not move.
rival_grids <- function(grid, rows, trend, start) {
  held_out <- trend$held_out
  if (is.null(held_out) && start$moves && may_move(grid, rows$observations)) {
    n_nodes <- if (grid$refinable) start$n_nodes else grid$n_nodes
    return(list(moving_grid(grid, trend$model, rows, n_nodes)))
  }
  inherited <- is.null(held_out) && !is.null(start$n_nodes)
  if (any(!grid$refinable, is.null(rows), inherited)) {
    return(list(with_nodes(grid, if (grid$refinable) start$n_nodes)))
  }
  observations <- held_out$binned$observations %||% rows$observations
  fixed <- with_nodes(grid, resolving_nodes(grid, observations, held_out$scales))
  fixed <- with_far_nodes(fixed, trend$model, rows)
  # Only fixed nodes doubt the distribution beyond the last follow-up, so such rows keep them
  # longer.
  enough <- fixed_node_limits[[if (is.null(grid$horizon)) "alone" else "most"]]
  if (is.null(held_out) || fixed$n_nodes <= enough || !may_move(grid, rows$observations)) {
    return(list(fixed))
  }
  moving <- moving_grid(grid, trend$model, rows)
  c(if (fixed$n_nodes <= fixed_node_limits[["most"]]) list(fixed), list(moving))
}

# A grid of `n_nodes` that move, or of as many as the trend's far components need. Nodes that reach
# out are further apart in the centre, and so start with twice the number.
moving_grid <- function(grid, trend, rows, n_nodes = NULL) {
  grid[c("n_nodes", "moves")] <- list(moving_nodes, TRUE)
  grid$reach <- with_far_nodes(grid, trend, rows)$n_nodes > refined_grid(grid)$n_nodes
  if (grid$reach) grid <- refined_grid(grid)
  if (is.null(n_nodes)) with_far_nodes(grid, trend, rows) else with_nodes(grid, n_nodes)
}

# A normal that is linear between nodes is a twelfth wider, if its sd spans so many steps.
least_far_steps <- 1

# The grid, refined until it resolves the trend's far components at a typical site of some
# tuning_rows(). Their mass is too small for grid_error() to notice, but not their part of a mean.
with_far_nodes <- function(grid, trend, rows) {
  far <- if (is.list(trend) && !is.null(rows)) trend$shape$far
  if (length(far) == 0 || is_lattice(grid)) {
    return(grid)
  }
  sites <- checked_sites(rows$observations)
  own <- trend_distributions(trend, sites, 1L)
  placements <- trend_placements(new_local_trend(list(trend = trend, grid = grid), sites, own))
  steps <- vapply(far, function(one) {
    ends <- lapply(one$centre + c(-0.5, 0.5) * one$width, function(residual) {
      values <- trend$centre + trend$spread * (own$parameters[1, ] + one$scale * residual)
      positions <- mapped_positions(grid, untransform_response(trend$transform, values))
      if (grid$moves) positions <- node_indices(grid, placements, positions)
      clamp_positions(grid, positions)
    })
    # At some sites it may lie beyond the nodes.
    stats::quantile(ends[[2]] - ends[[1]], 0.75, names = FALSE)
  }, 1)
  needed <- (grid$n_nodes - 1) * least_far_steps / min(steps[steps > 0], Inf)
  while (grid$n_nodes - 1 < min(needed, max_automatic_nodes / 2)) grid <- refined_grid(grid)
  grid
}

# Enough nodes for the narrower conditional distributions, up to eight times the default: as far as
# the trend's `scales` at the rows can tell, or else the response's quartiles.
resolving_nodes <- function(response, observations, scales) {
  weights <- row_weights(observations) * !observations$lower %in% response$atoms
  if (!any(weights > 0)) {
    return(default_nodes)
  }
  scale <- if (is.null(scales)) {
    quartiles <- weighted_quantile(typical_response(observations), weights, c(0.25, 0.75))
    diff(even_values(response, quartiles)) / 3
  } else {
    weighted_quantile(scales, weights, 0.15)
  }
  doublings <- ceiling(log2(1.5 * even_width(response) / scale / (default_nodes - 1)))
  as.integer((default_nodes - 1) * 2^min(max(doublings, 0), 3) + 1)
}
