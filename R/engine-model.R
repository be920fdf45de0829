# Builds the lists that the engine takes; src/model/model.h describes their parts.

# See src/model/basis.h.
engine_basis <- function(axes, field) {
  basis <- field$basis
  scale <- coordinate_scales(axes, field)
  response_dims <- axis_dims(axes$response)
  c(basis_kind(basis)$engine(basis, field), list(
    p = basis$p, response_dims = response_dims, site_dims = length(scale) - response_dims,
    scale = scale
  ))
}

# See src/law/grid.h.
engine_grid <- function(axis) {
  list(
    n_nodes = axis_node_count(axis), discrete = axis_is_on_nodes(axis),
    reach = tail_reach(axis) * !axis_moves(axis), atoms = fitted_atoms(axis), odds = axis$odds
  )
}

engine_domain <- function(axes, sites) {
  c(engine_grid(axes$response), list(
    sites = site_coordinates(axes, sites), n_sites = nrow(sites),
    nodes = axis_node_coordinates(axes$response)
  ))
}

engine_field <- function(axes, field, sites) {
  c(engine_domain(axes, sites), list(basis = engine_basis(axes, field)))
}

# The posterior of some rows, under the field's scheme. It has the `memory` of posterior_memory().
engine_model <- function(observations, axes, field, threads = 1L, refined = FALSE) {
  axis <- axes$response
  plain <- is.null(observations$upper) && is.null(observations$weights) &&
    !is.null(axis_ruler(axis))
  located <- locate(axes, field$scheme, observations$x, responses = if (plain) observations$lower)
  n_sites <- nrow(located$sites)
  memory <- posterior_memory(observations, axes, field, n_sites, refined)
  check_table_memory(n_sites, axis_size(axis), memory[["least"]])
  base <- base_on(field$base, axes, located$sites, trained = TRUE, threads)
  frames <- located_frames(base, axes, located, observations$x, trained = TRUE, threads)
  rows <- if (is.null(located$positions)) {
    located_rows(axis, observations, located$order, frames)
  } else {
    list(lower = located$positions, upper = located$positions)
  }
  model <- c(engine_field(axes, field, located$sites), list(
    sigma2 = field$hyperparams$sigma2, trend = base_table(base, axes), totals = numeric(n_sites),
    constant = sum(rows$weight * rows$log_slope), memory = memory
  ))
  if (is_pooled(observations) && field$scheme == "nothing") {
    rows <- with_spread(rows, axis, observations, located$order)
  }
  rows$log_slope <- NULL
  if (field$scheme == "WNN") {
    return(c(model, list(mixture = c(located$cells, rows))))
  }
  rows$site <- row_cells(located$cells)
  mixed <- rows$lower != rows$upper
  if (!is.null(observations$upper)) mixed <- mixed | is_censored(observations)[located$order]
  model$mixture <- site_mixture(n_sites, list(
    take_observations(rows, which(mixed)), entry_rows(axis, observations, located$order, rows)
  ))
  if (any(mixed)) {
    rows <- take_observations(rows, which(!mixed))
    located$order <- located$order[!mixed]
  }
  model$totals <- sum_by(rows$weight, rows$site, n_sites)
  nodes <- event_nodes(axis, rows$lower)
  entries <- floor(nodes + 0.5) + 1 + (rows$site - 1) * model$n_nodes
  if (field$scheme == "NN") {
    model$counts <- sum_by(rows$weight, entries, n_sites * model$n_nodes)
    return(model)
  }
  model$points <- engine_points(axis, nodes, rows)
  trend <- base_at(base, axes, rows$site, observations$lower[located$order])
  atom <- which(nodes >= axis_size(axis))
  trend[atom] <- (model$trend[entries[atom]] %||% 0) + atom_log_weights(axis, nodes[atom])
  replace(model, "constant", model$constant + sum(rows$weight * trend))
}

# A pool is spread out, or it would look like a spike.
engine_points <- function(axis, nodes, rows) {
  if (!is.null(rows$reach)) {
    spread <- spread_pools(nodes, rows$reach, rows$lean, rows$weight, axis_size(axis))
    nodes <- spread$points
    rows <- list(site = rep.int(rows$site, spread$parts), weight = spread$weights)
  }
  list(responses = axis_node_coordinates(axis, nodes), site = rows$site - 1L, weight = rows$weight)
}

# The located `rows` with their observations' `reach`, in nodes, and `lean`.
with_spread <- function(rows, axis, observations, order) {
  steps <- axis_steps(axis, observations$reach[order], observations$lower[order])
  c(rows, list(reach = steps * exp(rows$log_slope %||% 0), lean = observations$lean[order]))
}

# That of a fit's training rows.
training_model <- function(fit) {
  engine_model(fitted_rows(fit$sample), fit$axes, fit$field)
}

# The frame of each located row of `x`, from a base law that is on the sites; NULL for fixed nodes.
# A row that blends the laws of several sites has a frame of its own.
located_frames <- function(base, axes, located, x, trained, threads) {
  if (located$cells$n_axes == 0 || !axis_moves(axes$response)) {
    return(base_frames(base, axes, row_cells(located$cells)))
  }
  row_frames(base, axes, x[located$order, , drop = FALSE], trained, threads)
}

# Those at the rows of `x`, which do not depend on the base law's draws.
row_frames <- function(base, axes, x, trained, threads = 1L) {
  base_frames(base_on(base_with_draws(base, NULL), axes, x, trained, threads), axes)
}

# Each row's interval on the grid, and its weight, in the given order. With `frames` in that order,
# a known response on the line also has the `log_slope` of its place.
located_rows <- function(axis, observations, order, frames = NULL) {
  events <- axis_events(axis, observations)
  lower <- events$lower[order]
  upper <- if (identical(events$upper, events$lower)) lower else events$upper[order]
  events <- list(lower = lower, upper = upper)
  weight <- list(weight = observations$weights[order] %||% rep(1, length(lower)))
  if (is.null(frames)) {
    return(c(fitted_events(axis, events), weight))
  }
  dense <- lower == upper & !lower %in% atom_positions(axis)
  log_slope <- dense * frame_log_slope(axis, frames, lower)
  c(framed_events(axis, events, frames), weight, list(log_slope = log_slope))
}

# A row that entered late is divided by its chance of lasting until then: one more mixture row, of
# negative weight. `rows` are the located ones, in that `order`.
entry_rows <- function(axis, observations, order, rows) {
  if (is.null(observations$entry)) {
    return(NULL)
  }
  entries <- fitted_events(axis, entry_events(axis, observations$entry[order]))
  late <- which(entries$lower > min(line_limits(axis), atom_positions(axis)))
  take_observations(c(entries, list(weight = -rows$weight, site = rows$site)), late)
}

# Several lists of mixture rows that each belong to one site; NULL if there is no row.
site_mixture <- function(n_sites, parts) {
  column <- function(name) unlist(lapply(parts, `[[`, name))
  site <- column("site")
  if (length(site) == 0) {
    return(NULL)
  }
  order <- order(site, method = "radix")
  c(site_cells(c(0L, cumsum(tabulate(site, n_sites)))), list(
    lower = column("lower")[order], upper = column("upper")[order], weight = column("weight")[order]
  ))
}
