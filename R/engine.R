# The C entry points that several files call, or whose answers need tidying. src/api/calls.h lists
# them all: each takes one named list.

# Switches to the named back end, if any. Returns `current`, `available` and `max_threads`.
backend <- function(name = NULL) {
  .Call(C_backend, list(name = name))
}

# The latent values at every node (rows) and site (columns), and the trend's unless `with_trend` is
# FALSE.
engine_latent <- function(model, sites, coefficients, threads = 1L, with_trend = TRUE) {
  trend <- if (with_trend) trend_table(local_trend(model, sites, trained = TRUE))
  request <- c(engine_field(model, sites), list(coefficients = coefficients, threads = threads))
  .Call(C_latent, request) + (trend %||% 0)
}

# The log-posterior at each column of `coefficients`.
engine_log_posterior <- function(target, coefficients, threads, gradient = FALSE) {
  request <- list(
    model = target, coefficients = coefficients, gradient = gradient, threads = threads
  )
  .Call(C_log_posterior, request)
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

# How far, in nats, a density may rise above those at the nodes beside it. A peak that is half a
# segment wide rises by so much. The paper's model has no such limit.
most_overshoot <- 0.5

engine_ensemble <- function(local, located) {
  model <- local$model
  table <- trend_table(local)
  weights <- model$response$mean_weights
  if (!is.null(weights)) table <- (table %||% 0) + rep(log(weights), nrow(located$sites))
  c(engine_field(model, located$sites), placement_parts(model$grid, located$placements), list(
    trend = table, ceiling = ceiling_parts(local), cells = located$cells,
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

# The densities or probabilities of some `outcomes` (rows) under each of such `distributions`
# (columns).
engine_events <- function(grid, distributions, outcomes) {
  request <- c(
    engine_grid(grid), placement_parts(grid, distributions$placements), distributions["density"]
  )
  .Call(C_events, c(request, outcomes[c("lower", "upper")])) * exp(outcomes$log_factor)
}

# The values at points of a map's even scale.
engine_inverse <- function(map, even) {
  .Call(C_values, list(map = map, at = as.numeric(even)))
}

# The distance from each column of `points` to the nearest row of `centres`, or `floor` if that is
# more. With `own`, the points are the first centres, and each passes over itself.
engine_nearest <- function(centres, points, floor, own = FALSE) {
  .Call(C_nearest, list(
    centres = centres, points = points, dims = ncol(centres), floor = floor, own = own
  ))
}

# The `count` nearest `points` (rows), in a column for each of the `queries`, or without those for
# each point, which passes over itself.
engine_neighbours <- function(points, queries, count, threads) {
  .Call(C_neighbours, list(
    points = points, queries = queries, dims = ncol(points), count = count, threads = threads
  ))
}

# `left %*% right`, several times faster than the reference BLAS.
engine_product <- function(left, right, threads = 1L) {
  .Call(C_product, list(left = left, right = right, depth = ncol(left), threads = threads))
}

# Sums of `values` by an `index` from 1 to `size`. An index of 0 is passed over.
sum_by <- function(values, index, size) {
  .Call(C_sums, list(values = as.numeric(values), index = as.integer(index), size = size))
}

# For a pass over all rows. `columns` is a list of double vectors and matrices, which are read in
# place.
rows_request <- function(columns, ...) {
  columns <- Filter(Negate(is.null), columns)
  list(columns = columns, n_rows = NROW(columns[[1]]), ...)
}

# See src/rows/gaps.h. `scores` and `normals` have a row for each variable.
engine_gaps <- function(precision, scores, normals) {
  .Call(C_gaps, list(
    precision = precision, scores = scores, normals = normals, n_columns = nrow(precision)
  ))
}
