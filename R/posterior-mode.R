# The posterior mode, on enough nodes.

# In posterior standard deviations.
mode_tolerance <- 1e-5

# In nats.
settled_value <- 0.1

# From so many sites on, trying fewer nodes saves more than it costs.
least_thinned_sites <- 3000

# Returns the `mode` with its `value`, the `optimiser`'s record, and the engine's `target` with its
# `n_nodes`. A Gaussian may be fitted to the cheaper `quick_target`. `factor` is that of a precision
# near the mode, if one is known, and `refined` says whether that Gaussian will be.
posterior_mode <- function(model, observations, from, factor, refined, control) {
  field <- model$field
  if (field$basis$type != "product" || field$scheme != "nothing" ||
        field$n_sites <= most_plain_rows) {
    return(resolved_mode(model, observations, from, factor, refined, control))
  }
  # Where many rows each have a site, a few settle the nodes and the curvature, which leaves all
  # rows only some gradients to give.
  some <- balanced_subsample(observations, model$covariates)
  few <- resolved_mode(model, some, from, factor, refined, control)
  model$grid[c("n_nodes", "refinable")] <- list(few$n_nodes, FALSE)
  factor <- approximate(few$quick_target, few$mode, FALSE, 0L, NULL, control)$factor
  found <- resolved_mode(model, observations, few$mode, factor, FALSE, control)
  # The tilt gives the few the mode of all.
  slope <- engine_log_posterior(few$quick_target, found$mode, control$threads, TRUE)$gradient
  replace(found, "quick_target", list(c(few$quick_target, list(tilt = -c(slope)))))
}

# About so many rows are taken. Each covariate is cut into this many parts, and rows in the emptier
# ones are the likelier.
balanced_sizes <- c(rows = 25000, parts = 16)

balanced_subsample <- function(observations, covariates) {
  weights <- row_weights(observations)
  rarity <- weights / sum(weights)
  for (j in which(!vapply(covariates, is_minor, NA))) {
    part <- observations$x[, j]
    if (!has_levels(covariates[[j]])) {
      unit <- pmin(pmax(to_unit(covariates[[j]], part), 0), 1)
      part <- rep_len(ceiling(balanced_sizes[["parts"]] * unit) + (unit == 0), length(part))
    }
    part[is.na(part)] <- max(part, 0, na.rm = TRUE) + 1
    totals <- sum_by(weights, part, max(part))
    rarity <- pmax(rarity, weights / totals[part] / sum(totals > 0))
  }
  chance <- pmin(rarity * balanced_sizes[["rows"]] / sum(rarity), 1)
  rows <- which(golden_fractions(seq_along(chance)) < chance)
  replace(take_observations(observations, rows), "weights", list(weights[rows] / chance[rows]))
}

# The nodes are doubled until they resolve the densities. They serve those long after the integral
# has settled, so the quick target has the fewest that gave the same value.
resolved_mode <- function(model, observations, from, factor, refined, control) {
  refinable <- model$grid$refinable
  exact <- model$field$scheme == "nothing"
  if (exact) model$grid <- nyquist_grid(model$grid, model$field)
  sites <- if (refinable || exact) checked_sites(observations)
  quick <- list(value = Inf)
  repeat {
    sweep_garbage()
    target <- engine_target(model, observations, control$threads, refined)
    sweep_garbage()
    found <- find_mode(target, from, factor, control)
    if (abs(found$value - quick$value) > settled_value) {
      quick <- c(found, list(target = target, model = model))
    }
    error <- if (is.null(sites)) 0 else grid_error(model, sites, found$mode, control$threads)
    if (error <= resolution_tolerance || !may_refine(model$grid)) break
    model$grid <- refined_grid(model$grid)
    from <- found$mode
  }
  if (exact && error > resolution_limit) {
    warn(
      "The fitted density varies faster than its ", model$grid$n_nodes, " nodes can follow, so it ",
      "may not integrate to 1. Raise `nIntegral`, lengthen the response's length-scale, or ",
      "transform a response that has far outliers."
    )
  }
  if (!found$converged) {
    warn(
      "The optimiser stopped after ", found$iterations, " iterations without converging (gradient ",
      "norm ", signif(found$gradient_norm, 2), "). Raise `opts$max_iterations`, or lower `sigma2`."
    )
  }
  list(
    mode = found$mode, value = found$value, target = target, n_nodes = model$grid$n_nodes,
    optimiser = found[c("converged", "iterations", "evaluations", "gradient_norm")],
    quick_target = if (refinable) thinned_target(quick, control$threads) else target
  )
}

find_mode <- function(target, from, factor, control) {
  found <- .Call(C_mode, list(
    model = target, start = from, factor = factor, tolerance = mode_tolerance,
    max_iterations = control$opts$max_iterations %||% 5000L, threads = control$threads
  ))
  if (!isTRUE(found$value > -1e200)) {
    abort(
      "An observed row has probability zero: `trend` is -Inf on all the nodes around it. ",
      "Correct the trend, raise `nIntegral`, or use `interpolateBasisFun = \"nothing\"`."
    )
  }
  found
}

# The `found` mode's target on every second node, for as long as that keeps its value.
thinned_target <- function(found, threads) {
  target <- found$target
  grid <- found$model$grid
  plain <- !is.null(target$points) && is.null(target$mixture) &&
    target$n_sites >= least_thinned_sites
  while (plain && grid$n_nodes %% 2 == 1) {
    kept <- c(seq(1, grid$n_nodes, by = 2), grid$n_nodes + seq_along(grid$atoms))
    grid <- with_nodes(grid, (grid$n_nodes + 1L) %/% 2L)
    if (nyquist_grid(grid, found$model$field)$n_nodes > grid$n_nodes) break
    parts <- c(engine_grid(grid), list(nodes = node_coordinates(grid)))
    thinner <- replace(target, names(parts), parts)
    thinner$trend <- if (!is.null(target$trend)) target$trend[kept, , drop = FALSE]
    value <- engine_log_posterior(thinner, found$mode, threads)$value
    if (!isTRUE(abs(value - found$value) <= settled_value)) break
    target <- thinner
  }
  target
}
