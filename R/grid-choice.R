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
    n_nodes <- settings$nIntegral %||% start$n_nodes %||% moving_nodes
    return(list(replace(grid, c("n_nodes", "moves"), list(n_nodes, TRUE))))
  }
  rival_grids(grid, rows, trend$held_out, start)
}

# Where the nodes need not move.
rival_grids <- function(grid, rows, held_out, start) {
  grid$moves <- is.null(held_out) && start$moves && may_move(grid, rows$observations)
  inherited <- is.null(held_out) && !is.null(start$n_nodes)
  if (any(!grid$refinable, is.null(rows), inherited)) {
    return(list(with_nodes(grid, if (grid$refinable) start$n_nodes)))
  }
  moving <- replace(grid, c("n_nodes", "moves"), list(moving_nodes, TRUE))
  if (grid$moves) {
    return(list(moving))
  }
  observations <- held_out$binned$observations %||% rows$observations
  fixed <- with_nodes(grid, resolving_nodes(grid, observations, held_out$scales))
  # Only fixed nodes doubt the distribution beyond the last follow-up, so such rows keep them
  # longer.
  enough <- fixed_node_limits[[if (is.null(grid$horizon)) "alone" else "most"]]
  if (is.null(held_out) || fixed$n_nodes <= enough || !may_move(grid, rows$observations)) {
    return(list(fixed))
  }
  c(if (fixed$n_nodes <= fixed_node_limits[["most"]]) list(fixed), list(moving))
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
