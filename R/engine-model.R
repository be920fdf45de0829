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

engine_grid <- function(axis) {
  list(n_nodes = axis_size(axis), discrete = axis_is_discrete(axis))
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

# The posterior of some rows, under the field's scheme.
engine_model <- function(observations, axes, field) {
  axis <- axes$response
  located <- locate(axes, field$scheme, observations$x)
  n_sites <- nrow(located$sites)
  check_table_memory(n_sites, axis_size(axis))
  rows <- located_rows(axis, observations, located$order)
  model <- c(engine_field(axes, field, located$sites), list(
    sigma2 = field$hyperparams$sigma2, trend = base_table(field$base, axes, located$sites),
    totals = numeric(n_sites), constant = 0
  ))
  if (field$scheme == "WNN") {
    return(c(model, list(mixture = c(located$cells, rows))))
  }
  rows$site <- row_cells(located$cells)
  mixed <- rows$lower != rows$upper
  if (!is.null(observations$upper)) mixed <- mixed | is_censored(observations)[located$order]
  if (any(mixed)) {
    model$mixture <- site_mixture(take_observations(rows, which(mixed)), n_sites)
    rows <- take_observations(rows, which(!mixed))
    located$order <- located$order[!mixed]
  }
  model$totals <- sum_by(rows$weight, rows$site, n_sites)
  if (field$scheme == "NN") {
    node <- floor(rows$lower + 0.5) + 1 + (rows$site - 1) * model$n_nodes
    model$counts <- sum_by(rows$weight, node, n_sites * model$n_nodes)
  } else {
    model$points <- list(
      responses = axis_node_coordinates(axis, rows$lower), site = rows$site - 1L,
      weight = rows$weight
    )
    model$constant <- sum(rows$weight * base_at(
      field$base, axes, observations$x[located$order, , drop = FALSE],
      observations$lower[located$order]
    ))
  }
  model
}

# That of a fit's training rows.
training_model <- function(fit) {
  engine_model(weighted_observations(fit$sample), fit$axes, fit$field)
}

check_table_memory <- function(n_sites, n_nodes) {
  check_memory(
    6 * as.numeric(n_sites) * n_nodes, paste("A field on", n_sites, "sites and", n_nodes, "nodes"),
    paste(
      "Use fewer nodes (`nIntegral`), or fewer sites: `interpolateBasisFun = \"WNN\"` with a",
      "smaller `nDiscret` for few covariates, and \"nothing\" for many."
    )
  )
}

# Each row's interval of positions on the grid, and its weight, in the given order.
located_rows <- function(axis, observations, order) {
  events <- axis_events(axis, observations)
  lower <- axis_clamp(axis, events$lower[order])
  known <- identical(events$upper, events$lower)
  list(
    lower = lower, upper = if (known) lower else axis_clamp(axis, events$upper[order]),
    weight = observations$weights[order] %||% rep(1, length(lower))
  )
}

# Mixture rows that each belong to one site, by which they are sorted.
site_mixture <- function(rows, n_sites) {
  list(
    n_rows = length(rows$site), n_axes = 0L, start = c(0L, cumsum(tabulate(rows$site, n_sites))),
    corners = seq_len(n_sites) - 1L, fraction = numeric(), colour_start = c(0L, n_sites),
    lower = rows$lower, upper = rows$upper, weight = rows$weight
  )
}
