# A fitted pilot as a trend: its point estimate for fitting, and its draws for prediction.

# The pilot's location and scale at some sites. The scale includes the location's uncertainty.
pilot_laws <- function(pilot, x) {
  design <- pilot_design(pilot$smooths, x)
  limits <- pilot$log_scale_limits
  log_scale <- pmin(pmax(drop(design %*% pilot$log_scale), limits[1]), limits[2])
  list(
    location = drop(design %*% pilot$location),
    scale = sqrt(exp(2 * log_scale) + rowSums(design %*% pilot$location_covariance * design))
  )
}

# The response as the Student law sees it, and the log of that map's slope, up to a constant.
pilot_response <- function(pilot, response) {
  transformed <- transform_response(pilot$transform, response)
  list(
    value = (transformed$value - pilot$centre) / pilot$spread,
    log_slope = log(transformed$slope * pilot$transform$unit)
  )
}

# The log-density, up to a constant per site: of each response at its own site if `paired`, else of
# every response (rows) at every site (columns).
pilot_log_density <- function(pilot, laws, response, paired) {
  y <- pilot_response(pilot, response)
  each <- if (paired) 1 else length(response)
  residual <- (y$value - rep(laws$location, each = each)) / rep(laws$scale, each = each)
  student_log_kernel(residual, pilot$degrees) + y$log_slope
}

pilot_trend <- function(fit, x, response, paired) {
  pilot <- fit$pilot
  pilot$weight * if (isTRUE(pilot$shape_in_engine)) {
    rep(pilot_response(pilot, response)$log_slope, if (paired) 1 else nrow(x))
  } else {
    pilot_log_density(pilot, pilot_laws(pilot, x), response, paired)
  }
}

# The pilot takes up much of the signal, and with it much of the uncertainty. So each of the field's
# draws gets its own draw of the pilot's coefficients, one per column.
draw_pilot <- function(pilot, n_draws, seed) {
  draw <- function(mean, covariance) {
    mean + crossprod(chol(covariance), matrix(stats::rnorm(length(mean) * n_draws), length(mean)))
  }
  with_seed(seed, list(
    location = draw(pilot$location, pilot$location_covariance),
    log_scale = draw(pilot$log_scale, pilot$log_scale_covariance)
  ))
}

# The Student shape of a view's draws, at some sites and positions; see src/predict/pilot.h.
engine_pilot <- function(view, sites, positions) {
  pilot <- view$pilot
  if (!identical(ncol(view$pilot_draws$location) >= max(view$draws), TRUE)) {
    abort_engine("pilot_draws", "one per draw of the coefficients")
  }
  positions <- pmin(pmax(positions, 0), view$nIntegral - 1)
  c(
    pilot[c("log_scale_limits", "degrees", "weight")],
    lapply(view$pilot_draws, function(draws) draws[, view$draws]),
    list(
      n_terms = length(pilot$location), terms = t(pilot_design(pilot$smooths, sites)),
      nodes = pilot_response(pilot, response_nodes(view))$value,
      points = pilot_response(pilot, response_values(view, positions))$value
    )
  )
}
