# The C entry points, which src/api/calls.h lists. Only the engine's files call them.

# Switches to the named back end, if any. Returns `current`, `available` and `max_threads`.
backend <- function(name = NULL) {
  .Call(C_backend, list(name = name))
}

# The latent values, base law included, at every node (rows) and site (columns).
engine_latent <- function(axes, field, sites, coefficients, threads = 1L) {
  base <- base_on(field$base, axes, sites, trained = TRUE)
  engine_latent_of(axes, field, sites, threads)(coefficients) + (base_table(base, axes) %||% 0)
}

# The same without the base law, as a function of the coefficients.
engine_latent_of <- function(axes, field, sites, threads = 1L) {
  request <- c(engine_field(axes, field, sites), list(threads = threads))
  function(coefficients) .Call(C_latent, c(request, list(coefficients = coefficients)))
}

# The mean, over draws of variance 1, of the latent values' largest range at any site.
engine_prior_range <- function(axes, field, sites, n_draws, seed, threads) {
  request <- list(n_draws = n_draws, seed = seed, threads = threads)
  .Call(C_prior_range, c(engine_field(axes, field, sites), request))
}

# The log-posterior at each column of `coefficients`.
engine_log_posterior <- function(model, coefficients, threads, gradient = FALSE) {
  request <- list(
    model = model, coefficients = coefficients, gradient = gradient, threads = threads
  )
  .Call(C_log_posterior, request)
}

# `factor` is that of a precision near the mode, if one is known.
engine_mode <- function(model, start, tolerance, max_iterations, threads, factor = NULL) {
  .Call(C_mode, list(
    model = model, start = start, tolerance = tolerance, max_iterations = max_iterations,
    threads = threads, factor = factor
  ))
}

# `factor` is the lower Cholesky factor of the precision: in the result, and for a refinement to
# start from. If `steady`, that does not depend on the seed, and the draws come in mirrored pairs.
engine_gaussian <- function(model, mode, refine, max_iterations, n_draws, seed, threads,
                            steady = FALSE, factor = NULL) {
  check_hessian_size(model$basis$p, model$n_nodes)
  .Call(C_gaussian, list(
    model = model, mode = mode, refine = refine, max_iterations = max_iterations, n_draws = n_draws,
    seed = seed, steady = steady, threads = threads, factor = factor
  ))
}

# See src/tune/search.h. NULL if the evidence has no value.
engine_search <- function(request) {
  .Call(C_search, request)
}

engine_evidence <- function(model, start, gradient, tolerance, threads) {
  check_hessian_size(model$basis$p, model$n_nodes)
  .Call(C_evidence, list(
    model = model, start = start, gradient = gradient, tolerance = tolerance, threads = threads
  ))
}

# `chains` are consecutive numbers, which pick the random streams. NULL if a chain cannot start.
engine_nuts <- function(request, chains) {
  result <- .Call(C_nuts, c(request, list(n_chains = length(chains), first_chain = chains[1] - 1L)))
  if (!is.null(result)) {
    colnames(result$draw_stats) <- c(
      "log_posterior", "acceptance", "depth", "n_gradients", "divergent", "energy"
    )
    colnames(result$chain_stats) <- c("step_size", "warmup_seconds", "sample_seconds")
  }
  result
}

# One row per column of `draws`, which holds chain after chain.
engine_mixing <- function(draws, n_chains, threads) {
  mixing <- .Call(C_mixing, list(
    draws = draws, n_chains = n_chains, length = NROW(draws) / n_chains, threads = threads
  ))
  mixing[is.nan(mixing)] <- NA
  data.frame(rhat = mixing[, 1], ess_bulk = mixing[, 2], ess_tail = mixing[, 3])
}

# In the order of `Question` and `Form` in src/predict/query.h.
questions <- c("density", "cdf", "quantile", "moment", "scores", "nodes")
forms <- c("draws", "summary", "predictive", "all")

# `request` holds the rest of what src/api/call-predict.c reads. The base law is on the sites.
engine_query <- function(axes, field, located, question, form, request) {
  .Call(C_query, c(request, engine_ensemble(axes, field, located), list(
    question = match(question, questions) - 1L, form = match(form, forms) - 1L
  )))
}

# See src/predict/blend.h.
engine_blend <- function(axes, field, located, request) {
  .Call(C_blend, c(request, engine_ensemble(axes, field, located)))
}

engine_ensemble <- function(axes, field, located) {
  c(engine_field(axes, field, located$sites), list(
    trend = base_table(field$base, axes), cells = located$cells,
    overshoot = axis_overshoot(axes$response)
  ))
}

# The standard deviation and the interval's ends, for each row of `draws`; NA where one is missing.
engine_spreads <- function(draws, level, stepped) {
  spreads <- matrix(NA_real_, nrow(draws), 3)
  complete <- stats::complete.cases(draws)
  spreads[complete, ] <- .Call(C_spreads, list(
    draws = draws[complete, ], n_draws = ncol(draws), level = level, stepped = stepped
  ))
  replace(spreads, is.nan(spreads), NA)
}

# See src/predict/look-ahead.h. Both matrices have a column per draw.
engine_look_ahead <- function(chances, n_cells, targets, n_runs, threads) {
  runs <- .Call(C_look_ahead, list(
    chances = t(chances), targets = targets, n_draws = ncol(targets), n_cells = n_cells,
    n_runs = n_runs, threads = threads
  ))
  replace(runs, "sites", list(runs$sites + 1L))
}

# For each of some `laws` from node_laws() and then each probability, the positions that bound the
# runs of its highest-density region.
engine_regions <- function(axis, laws, probs) {
  request <- list(
    density = laws$density, probability = probs, slope = region_slopes(axis, laws$frames)
  )
  .Call(C_region, c(engine_grid(axis), frame_parts(axis, laws$frames), request))
}

# The densities or probabilities of some `outcomes` (rows) under each of such `laws` (columns).
engine_events <- function(axis, laws, outcomes) {
  request <- c(engine_grid(axis), frame_parts(axis, laws$frames), laws["density"])
  .Call(C_events, c(request, outcomes[c("lower", "upper")])) * exp(outcomes$log_factor)
}

# The values at points of a map's even scale, and the responses at positions on an axis.
engine_inverse <- function(map, even) {
  .Call(C_values, list(map = map, at = as.numeric(even)))
}

engine_responses <- function(axis, positions) {
  .Call(C_values, c(engine_grid(axis_moving(axis, FALSE)), list(
    map = map_parts(axis, axis_step(axis)), node_values = axis_node_values(axis),
    at = as.numeric(positions)
  )))
}

# See src/tune/smoother.h. `terms` has a column per row, and `effects` the `level` of each row with
# `n_levels` and `level_precision`.
engine_smooth <- function(terms, weights, target, precisions, effects = NULL, threads = 1L) {
  request <- list(terms = terms, weights = weights, target = target, precisions = precisions)
  .Call(C_smooth, c(request, effects, threads = threads))
}

# A `weight` times the sum of `added` and a Student log-kernel, at `count` `values` under each of
# the `laws`. Those and the `series` are the same for all laws, or each has its own. A series is in
# powers of residual / sqrt(residual^2 + width^2).
engine_shape <- function(values, added, laws, count, degrees, weight, width) {
  .Call(C_shape, list(
    values = values, added = added, count = count, centres = laws$location, scales = laws$scale,
    series = laws$series, degree = NROW(laws$series), degrees = degrees, weight = weight,
    width = width
  ))
}

# The distance from each column of `points` to the nearest row of `centres`, or `floor` if that is
# more. With `own`, the points are the first centres, and each passes over itself.
engine_nearest <- function(centres, points, floor, own = FALSE) {
  .Call(C_nearest, list(
    centres = centres, points = points, dims = ncol(centres), floor = floor, own = own
  ))
}
