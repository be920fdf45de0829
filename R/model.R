# Builds the lists that the engine takes; src/model/model.h describes their parts.

engine_field <- function(fit, sites) {
  list(
    basis = engine_basis(fit), sites = site_coordinates(fit, sites), n_sites = nrow(sites),
    nodes = response_coordinates(fit), n_nodes = fit$nIntegral, discrete = fit$discrete
  )
}

# Sums of `values` by an `index` from 1 to `size`.
sum_by <- function(values, index, size) {
  if (all(values == 1)) {
    return(as.numeric(tabulate(index, size)))
  }
  sums <- numeric(size)
  sums[unique(index)] <- rowsum(values, index, reorder = FALSE)
  sums
}

# The posterior of the fit's training rows, under its scheme.
engine_model <- function(fit, observations = weighted_observations(fit)) {
  located <- locate(fit, observations$x)
  n_sites <- nrow(located$sites)
  check_memory(
    6 * as.numeric(n_sites) * fit$nIntegral,
    paste("A field on", n_sites, "sites and", fit$nIntegral, "nodes"),
    paste(
      "Use fewer nodes (`nIntegral`), or fewer sites: `interpolateBasisFun = \"WNN\"` with a",
      "smaller `nDiscret` for few covariates, and \"nothing\" for many."
    )
  )
  censored <- is_censored(observations)
  at_rows <- if (!is.null(fit$trend) || (has_trend(fit) && fit$scheme == "nothing")) {
    known <- observed_trend(fit, known_observations(observations))
    replace(numeric(nrow(observations$x)), !censored, known)
  }
  rows <- located_rows(fit, observations, located)
  model <- c(
    engine_field(fit, located$sites),
    list(
      sigma2 = fit$hyperparams$sigma2, trend = trend_table(fit, located$sites),
      totals = numeric(n_sites), constant = 0
    )
  )
  if (fit$scheme == "WNN") {
    return(c(model, list(mixture = c(located$cells, rows))))
  }
  rows$site <- row_cells(located$cells)
  if (any(censored)) {
    mixed <- censored[located$order]
    model$mixture <- site_mixture(take_observations(rows, which(mixed)), n_sites)
    rows <- take_observations(rows, which(!mixed))
    located$order <- located$order[!mixed]
  }
  model$totals <- sum_by(rows$weight, rows$site, n_sites)
  if (fit$scheme == "NN") {
    node <- floor(rows$lower + 0.5) + 1 + (rows$site - 1) * fit$nIntegral
    model$counts <- sum_by(rows$weight, node, n_sites * fit$nIntegral)
  } else {
    model$points <- list(
      responses = response_coordinates(fit, rows$lower), site = rows$site - 1L, weight = rows$weight
    )
    model$constant <- sum(rows$weight * at_rows[located$order])
  }
  model
}

# Each row's interval of positions on the grid, and its weight, in the located order.
located_rows <- function(fit, observations, located) {
  events <- response_events(fit, observations)
  clamp <- function(positions) pmin(pmax(positions[located$order], 0), fit$nIntegral - 1)
  lower <- clamp(events$lower)
  list(
    lower = lower,
    upper = if (is.null(observations$upper)) lower else clamp(events$upper),
    weight = observations$weights[located$order] %||% rep(1, length(lower))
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

# The log-posterior at each column of `coefficients`.
log_posterior <- function(model, coefficients, threads, gradient = FALSE) {
  request <- list(
    model = model, coefficients = coefficients, gradient = gradient, threads = threads
  )
  .Call(C_log_posterior, request)
}

# The latent values, trend included, at every node (rows) and site (columns).
latent_table <- function(fit, sites, coefficients) {
  request <- c(engine_field(fit, sites), list(coefficients = coefficients, threads = 1L))
  .Call(C_latent, request) + (trend_table(fit, sites) %||% 0)
}
