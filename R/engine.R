# The C entry points, which src/api/calls.h lists. Only the engine's files call them.

# Switches to the named back end, if any. Returns `current`, `available` and `max_threads`.
backend <- function(name = NULL) {
  .Call(C_backend, list(name = name))
}

# The latent values, trend included, at every node (rows) and site (columns).
engine_latent <- function(model, sites, coefficients, threads = 1L) {
  trend <- trend_table(local_trend(model, sites, trained = TRUE))
  engine_latent_of(model, sites, threads)(coefficients) + (trend %||% 0)
}

# The same without the trend, as a function of the coefficients.
engine_latent_of <- function(model, sites, threads = 1L) {
  request <- c(engine_field(model, sites), list(threads = threads))
  function(coefficients) .Call(C_latent, c(request, list(coefficients = coefficients)))
}

# The mean, over draws of variance 1, of the latent values' largest range at any site.
engine_prior_range <- function(model, sites, n_draws, seed, threads) {
  request <- list(n_draws = n_draws, seed = seed, threads = threads)
  .Call(C_prior_range, c(engine_field(model, sites), request))
}

# The log-posterior at each column of `coefficients`.
engine_log_posterior <- function(target, coefficients, threads, gradient = FALSE) {
  request <- list(
    model = target, coefficients = coefficients, gradient = gradient, threads = threads
  )
  .Call(C_log_posterior, request)
}

# `factor` is that of a precision near the mode, if one is known.
engine_mode <- function(target, start, tolerance, max_iterations, threads, factor = NULL) {
  .Call(C_mode, list(
    model = target, start = start, tolerance = tolerance, max_iterations = max_iterations,
    threads = threads, factor = factor
  ))
}

# `factor` is the lower Cholesky factor of the precision: in the result, and for a refinement to
# start from. Only the draws depend on the seed, and they come in mirrored pairs.
engine_gaussian <- function(target, mode, refine, max_iterations, n_draws, seed, threads,
                            factor = NULL) {
  check_hessian_size(target$basis$p, target$n_nodes)
  .Call(C_gaussian, list(
    model = target, mode = mode, refine = refine, max_iterations = max_iterations,
    n_draws = n_draws, seed = seed, threads = threads, factor = factor
  ))
}

# See src/tune/search.h. NULL if the evidence has no value.
engine_search <- function(request) {
  .Call(C_search, request)
}

engine_evidence <- function(target, start, tolerance, threads) {
  check_hessian_size(target$basis$p, target$n_nodes)
  .Call(C_evidence, list(model = target, start = start, tolerance = tolerance, threads = threads))
}

# Climbs an `objective`, which returns its `value`, `gradient` and `curvature`, and returns the
# parameters at the end. See src/tune/ascent.h.
engine_ascend <- function(objective, start, longest, max_steps, least_gain) {
  .Call(C_ascend, list(
    objective = objective, start = start, longest = longest, max_steps = max_steps,
    least_gain = least_gain
  ))$theta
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

# `request` holds the rest of what src/api/call-predict.c reads. `local` is the trend at the sites.
engine_query <- function(local, located, question, form, request) {
  .Call(C_query, c(request, engine_ensemble(local, located), list(
    question = match(question, questions) - 1L, form = match(form, forms) - 1L
  )))
}

# See src/predict/blend.h.
engine_blend <- function(local, located, request) {
  .Call(C_blend, c(request, engine_ensemble(local, located)))
}

# How far, in nats, a density may rise above those at the nodes beside it. A peak that is half a
# segment wide rises by so much. The paper's model has no such limit.
most_overshoot <- 0.5

engine_ensemble <- function(local, located) {
  model <- local$model
  c(engine_field(model, located$sites), placement_parts(model$grid, located$placements), list(
    trend = trend_table(local), cells = located$cells,
    overshoot = if (has_support(model$grid)) most_overshoot else Inf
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

# For each of some `distributions` from node_distributions() and then each probability, the
# positions that bound the runs of its highest-density region.
engine_regions <- function(grid, distributions, probs) {
  placements <- distributions$placements
  .Call(C_region, c(engine_grid(grid), placement_parts(grid, placements), list(
    density = distributions$density, probability = probs, slope = region_slopes(grid, placements)
  )))
}

# The densities or probabilities of some `outcomes` (rows) under each of such `distributions`
# (columns).
engine_events <- function(grid, distributions, outcomes) {
  request <- c(
    engine_grid(grid), placement_parts(grid, distributions$placements), distributions["density"]
  )
  .Call(C_events, c(request, outcomes[c("lower", "upper")])) * exp(outcomes$log_factor)
}

# The values at points of a map's even scale, and the responses at positions on a grid.
engine_inverse <- function(map, even) {
  .Call(C_values, list(map = map, at = as.numeric(even)))
}

engine_responses <- function(grid, positions) {
  .Call(C_values, c(engine_grid(replace(grid, "moves", FALSE)), list(
    map = grid_map(grid), node_values = node_values(grid), at = as.numeric(positions)
  )))
}

# See src/tune/smoother.h. `terms` has a column per row, and `effects` the `level` of each row with
# `n_levels` and `level_precision`.
engine_smooth <- function(terms, weights, target, precisions, effects = NULL, threads = 1L) {
  request <- list(terms = terms, weights = weights, target = target, precisions = precisions)
  .Call(C_smooth, c(request, effects, threads = threads))
}

# A `weight` times the sum of a Student log-kernel and the `log_slope`, at `count` of the values `y`
# under each of the `distributions`. Those and the `series` are the same for all distributions, or
# each has its own. A series is in powers of residual / sqrt(residual^2 + width^2).
engine_shape <- function(y, distributions, series, count, degrees, weight) {
  .Call(C_shape, list(
    values = y$value, added = y$log_slope, count = count, centres = distributions$location,
    scales = distributions$scale, series = series, degree = NROW(series), degrees = degrees,
    weight = weight, width = shape_width
  ))
}

# The distance from each column of `points` to the nearest row of `centres`, or `floor` if that is
# more. With `own`, the points are the first centres, and each passes over itself.
engine_nearest <- function(centres, points, floor, own = FALSE) {
  .Call(C_nearest, list(
    centres = centres, points = points, dims = ncol(centres), floor = floor, own = own
  ))
}
