# Builds the lists that the engine takes from a model; src/model/model.h describes their parts.

# See src/model/basis.h.
engine_basis <- function(model) {
  field <- model$field
  basis <- field$basis
  scale <- coordinate_scales(model, field$hyperparams)
  response_dims <- count_coordinates(model$response)
  own <- switch(basis$type,
    "product" = engine_products(field),
    "inducing points" = list(
      n_centres = basis$p, centres = basis$pointscoord, mixing = field$mixing,
      radial = match(basis$kernel, inducing_kernels) - 1L
    ),
    engine_waves(basis)
  )
  c(own, list(
    p = basis$p, response_dims = response_dims, site_dims = length(scale) - response_dims,
    scale = scale
  ))
}

# See src/distribution/grid.h.
engine_grid <- function(grid) {
  list(
    n_nodes = count_nodes(grid), discrete = is_lattice(grid), flat = grid$runs,
    tails = grid_layout(grid)$tails * !grid$moves, atoms = fitted_atoms(grid), odds = grid$odds
  )
}

engine_domain <- function(model, sites) {
  c(engine_grid(model$grid), list(
    sites = site_coordinates(model$covariates, sites, filled_sites(model$gaps, sites)),
    n_sites = nrow(sites), nodes = node_coordinates(model$grid)
  ))
}

engine_field <- function(model, sites) {
  c(engine_domain(model, sites), list(basis = engine_basis(model)))
}

# The posterior of some rows, under the field's scheme. It has the `memory` of posterior_memory().
engine_target <- function(model, observations, threads = 1L, refined = FALSE) {
  grid <- model$grid
  scheme <- model$field$scheme
  plain <- is.null(observations$upper) && is.null(observations$weights) &&
    !is.null(linear_ruler(grid))
  located <- locate(model, scheme, observations$x, responses = if (plain) observations$lower)
  n_sites <- nrow(located$sites)
  memory <- posterior_memory(model, observations, n_sites, refined)
  check_table_memory(n_sites, grid$n_nodes, memory[["least"]])
  local <- local_trend(model, located$sites, trained = TRUE, threads)
  order <- located$order
  rows <- if (is.null(located$positions)) {
    placements <- located_placements(local, located, observations$x, trained = TRUE, threads)
    located_rows(grid, observations, order, row_cells(located$cells), placements)
  } else {
    list(lower = located$positions, upper = located$positions)
  }
  target <- c(engine_field(model, located$sites), list(
    sigma2 = model$field$hyperparams$sigma2, trend = trend_table(local), totals = numeric(n_sites),
    constant = sum(rows$weight * rows$log_slope), memory = memory
  ))
  if (scheme == "WNN") {
    rows <- rows[names(rows) %in% c("lower", "upper", "weight")]
    return(c(target, list(mixture = c(located$cells, rows))))
  }
  mixed <- rows$lower != rows$upper
  if (!is.null(observations$upper)) mixed <- mixed | is_censored(observations)[order]
  target$mixture <- site_mixture(n_sites, list(
    take_observations(rows, which(mixed)), entry_rows(grid, observations, order, rows)
  ))
  if (any(mixed)) {
    rows <- take_observations(rows, which(!mixed))
    order <- order[!mixed]
  }
  target$totals <- sum_by(rows$weight, rows$site, n_sites)
  nodes <- event_nodes(grid, rows$lower)
  entries <- floor(nodes + 0.5) + 1 + (rows$site - 1) * target$n_nodes
  if (scheme == "NN") {
    return(c(target, list(counts = sum_by(rows$weight, entries, n_sites * target$n_nodes))))
  }
  trend <- trend_log_density(local, rows$site, observations$lower[order])
  atom <- which(nodes >= grid$n_nodes)
  odds <- grid$odds[nodes[atom] - grid$n_nodes + 1] * if (is_lattice(grid)) grid$n_nodes else 1
  trend[atom] <- (target$trend[entries[atom]] %||% 0) + log(odds)
  target$constant <- target$constant + sum(rows$weight * trend)
  # A bin is spread out, or it would look like a spike.
  if (is_binned(observations)) {
    spread <- .Call(C_spread, spread_request(rows, grid, nodes))
    nodes <- spread$points
    rows <- list(site = rep.int(rows$site, spread$parts), weight = spread$weights)
  }
  c(target, list(points = list(
    responses = node_coordinates(grid, nodes), site = rows$site - 1L, weight = rows$weight
  )))
}

# Located rows as a `Spread` of src/rows/spread.h.
spread_request <- function(rows, grid, positions = rows$lower) {
  list(
    positions = positions, half_width = rows$half_width, slope = rows$slope, weights = rows$weight,
    site = rows$site, n_nodes = grid$n_nodes
  )
}

training_target <- function(fit) engine_target(fit, likelihood_rows(fit$sample, fit$response))

# The placement of each located row of `x`, from a trend that is `local` to their sites; NULL for
# fixed nodes. A row that blends the distributions of several sites has one of its own.
located_placements <- function(local, located, x, trained, threads) {
  if (located$cells$n_axes == 0) {
    return(trend_placements(local, row_cells(located$cells)))
  }
  row_placements(local$model, x[located$order, , drop = FALSE], trained, threads)
}

row_placements <- function(model, x, trained, threads = 1L) {
  if (model$grid$moves) trend_placements(local_trend(model, x, trained, threads))
}

# Each row's interval on the grid, its weight and its `site`, in the given order. With `placements`
# in that order, a known response on the line has the `log_slope` of its node index. Binned rows
# have their `half_width`, in nodes, and their `slope`.
located_rows <- function(grid, observations, order, site, placements) {
  if (grid$runs) {
    runs <- run_sizes(placements, grid, observations$lower[order])
    return(list(
      lower = runs$node, upper = runs$node, weight = row_weights(observations)[order], site = site,
      log_slope = -log(runs$size * (grid$n_nodes - 1)), half_width = 0 * site, slope = 0 * site
    ))
  }
  events <- grid_events(grid, observations)
  lower <- events$lower[order]
  upper <- if (identical(events$upper, events$lower)) lower else events$upper[order]
  events <- list(lower = lower, upper = upper)
  rows <- list(weight = observations$weights[order] %||% rep(1, length(lower)), site = site)
  if (!is.null(placements)) {
    dense <- lower == upper & !lower %in% atom_positions(grid)
    rows$log_slope <- dense * index_log_slope(grid, placements, lower)
  }
  if (is_binned(observations)) {
    widths <- even_lengths(grid, observations$half_width[order], observations$lower[order])
    rows$half_width <- widths / node_spacing(grid) * exp(rows$log_slope %||% 0)
    rows$slope <- observations$slope[order]
  }
  c(if (grid$moves) placed_events(grid, events, placements) else fitted_events(grid, events), rows)
}

# A row that entered late is divided by its chance of lasting until then: one more mixture row, of
# negative weight. `rows` are the located ones, in that `order`.
entry_rows <- function(grid, observations, order, rows) {
  if (is.null(observations$entry)) {
    return(NULL)
  }
  entries <- fitted_events(grid, entry_events(grid, observations$entry[order]))
  late <- which(entries$lower > min(line_limits(grid), atom_positions(grid)))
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
