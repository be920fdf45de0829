# The posterior mode.

# In posterior standard deviations.
mode_tolerance <- 1e-5

# In nats.
settled_value <- 0.1

find_mode <- function(model, start, run) {
  found <- engine_mode(
    model, start, mode_tolerance, run$opts$max_iterations %||% 5000L, run$threads,
    run$earlier$factor
  )
  if (!isTRUE(found$value > -1e200)) {
    abort(
      "An observed row has probability zero: `trend` is -Inf on all the nodes around it. ",
      "Correct the trend, raise `nIntegral`, or use `interpolateBasisFun = \"nothing\"`."
    )
  }
  found
}

# Finds the mode on enough nodes. Returns it with its `value`, the `optimiser`'s record, and the
# engine's `model` with its `n_nodes`. More nodes serve the laws between them long after the
# integral has settled, so `quick_model` has the fewest that gave the same value.
resolved_mode <- function(observations, axes, field, start, may_refine, run) {
  automatic <- may_refine && axis_may_refine(axes$response)
  exact <- field$scheme == "nothing"
  if (automatic && exact) axes$response <- nyquist_axis(axes$response, field)
  quick <- list(value = Inf)
  probes <- if (automatic || exact) probe_sites(observations)
  repeat {
    sweep_garbage()
    model <- engine_model(observations, axes, field, run$threads, isTRUE(run$refined))
    sweep_garbage()
    found <- find_mode(model, start, run)
    if (abs(found$value - quick$value) > settled_value) {
      quick <- c(found, list(model = model, axis = axes$response))
    }
    error <- if (automatic || exact) grid_error(probes, axes, field, found$mode, run$threads) else 0
    if (!automatic || error <= resolution_tolerance || !axis_has_room(axes$response)) break
    axes$response <- axis_doubled(axes$response)
    start <- found$mode
  }
  if (exact) warn_unresolved(axis_size(axes$response), error)
  if (!found$converged) {
    warn(
      "The optimiser stopped after ", found$iterations, " iterations without converging (gradient ",
      "norm ", signif(found$gradient_norm, 2), "). Raise `opts$max_iterations`, or lower `sigma2`."
    )
  }
  optimiser <- found[c("converged", "iterations", "evaluations", "gradient_norm")]
  list(
    mode = found$mode, value = found$value, optimiser = optimiser, model = model,
    quick_model = if (automatic && run$steady) thinned_model(quick, field, run) else quick$model,
    n_nodes = axis_size(axes$response)
  )
}

# From so many sites on, trying fewer nodes saves more than it costs.
least_thinned_sites <- 3000

# The `found` mode's model on every second node of its `axis`, for as long as that keeps its value.
thinned_model <- function(found, field, run) {
  model <- found$model
  axis <- found$axis
  plain <- !is.null(model$points) && is.null(model$mixture) && model$n_sites >= least_thinned_sites
  while (plain && axis_size(axis) %% 2 == 1) {
    kept <- c(seq(1, axis_size(axis), by = 2), axis_size(axis) + seq_along(axis_atoms(axis)))
    axis <- axis_with_nodes(axis, (axis_size(axis) + 1L) %/% 2L)
    if (axis_size(nyquist_axis(axis, field)) > axis_size(axis)) break
    parts <- c(engine_grid(axis), list(nodes = axis_node_coordinates(axis)))
    thinner <- replace(model, names(parts), parts)
    thinner$trend <- if (!is.null(model$trend)) model$trend[kept, , drop = FALSE]
    value <- engine_log_posterior(thinner, found$mode, run$threads)$value
    if (!isTRUE(abs(value - found$value) <= settled_value)) break
    model <- thinner
  }
  model
}
