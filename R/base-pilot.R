# The pilot as a base law: its point estimate for fitting, and its draws for prediction.

# A pilot of smaller weight is dropped.
least_pilot_weight <- 0.1

pilot_base <- function() {
  extend_kind(
    flat_base(),
    is_flat = FALSE, is_learnt = TRUE,
    at = function(base, axes, x, response) pilot_trend(base, x, response, paired = TRUE),
    table = function(base, axes, sites, nodes) pilot_trend(base, sites, nodes, paired = FALSE),
    draw = draw_pilot, request = pilot_request, df = function(base) base$df,
    is_whole = is_whole_pilot, describe = describe_pilot
  )
}

propose_pilot <- function(axes, binned, shaped) {
  found <- fit_pilot(axes, binned, shaped)
  if (is.null(found)) {
    return(NULL)
  }
  pilot <- c(list(kind = "pilot"), found$pilot)
  slope <- transform_response(pilot$transform, typical_response(binned$observations))$slope
  list(
    table = function(axis) pilot_log_density(pilot, found$held_out, axis_values(axis), FALSE),
    at = function(site, values) {
      laws <- lapply(found$held_out, function(law) if (is.matrix(law)) law[, site] else law[site])
      pilot_log_density(pilot, laws, values, TRUE)
    },
    scales = found$held_out$scale[binned$site] * pilot$spread / slope,
    accept = function(weight) {
      if (weight >= least_pilot_weight) replace(pilot, "weight", weight) else no_base(tried = TRUE)
    }
  )
}

# The pilot's location and scale at some sites. The scale includes the location's uncertainty.
pilot_laws <- function(pilot, x) {
  design <- pilot_design(pilot$smooths, x)
  limits <- pilot$log_scale_limits
  log_scale <- pmin(pmax(drop(design %*% pilot$log_scale), limits[1]), limits[2])
  list(
    location = drop(design %*% pilot$location),
    scale = sqrt(exp(2 * log_scale) + rowSums(design %*% pilot$location_covariance * design)),
    shape = pilot[["shape"]]$coefficients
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
  student <- student_log_kernel(residual, pilot$degrees) + y$log_slope
  if (is.null(laws$shape)) student else student + shape_at(laws$shape, residual)
}

pilot_trend <- function(pilot, x, response, paired) {
  pilot$weight * if (!is.null(pilot$draws)) {
    rep(pilot_response(pilot, response)$log_slope, if (paired) 1 else nrow(x))
  } else {
    pilot_log_density(pilot, pilot_laws(pilot, x), response, paired)
  }
}

# The pilot takes up much of the signal, and with it much of the uncertainty. So each of the field's
# draws gets its own draw of the pilot's coefficients, one per column.
draw_pilot <- function(pilot, normals) {
  draw <- function(mean, covariance) mean + crossprod(chol(covariance), normals(length(mean)))
  draws <- list(
    location = draw(pilot$location, pilot$location_covariance),
    log_scale = draw(pilot$log_scale, pilot$log_scale_covariance)
  )
  shape <- pilot[["shape"]]
  if (!is.null(shape)) {
    draws$shape <- shape_powers(shape$coefficients + shape$root %*% normals(ncol(shape$root)))
  }
  draws
}

# The Student shape of some draws, at some sites and positions; see src/predict/pilot.h.
pilot_request <- function(pilot, axes, sites, positions, picked) {
  if (ncol(pilot$draws$location) < max(picked)) {
    abort_engine("base_draws", "one per draw of the coefficients")
  }
  axis <- axes$response
  list(pilot = c(
    pilot[c("log_scale_limits", "degrees", "weight")],
    lapply(pilot$draws, function(draws) draws[, picked]),
    list(
      shape_degree = NROW(pilot$draws$shape), shape_width = shape_width,
      n_terms = length(pilot$location), terms = t(pilot_design(pilot$smooths, sites)),
      nodes = pilot_response(pilot, axis_values(axis))$value,
      points = pilot_response(pilot, axis_values(axis, axis_clamp(axis, positions)))$value
    )
  ))
}

is_whole_pilot <- function(pilot, draws, axes, site) {
  fits <- function(draws) is.matrix(draws) && nrow(draws) == length(pilot$location)
  alike <- identical(dim(draws$log_scale), dim(draws$location)) &&
    identical(ncol(draws$shape), if (!is.null(pilot[["shape"]])) ncol(draws$location))
  are_numbers(pilot_trend(pilot, site, axis_values(axes$response, 0), paired = TRUE), 1) &&
    are_numbers(pilot$df, 1) &&
    (is.null(draws) || (fits(draws$location) && alike))
}

describe_pilot <- function(pilot) {
  scale <- c("0" = " on a log-like scale", "0.5" = " on a root-like scale", "1" = "")
  paste0(
    "Student-", pilot$degrees, " pilot", scale[[as.character(pilot$transform$power)]],
    if (!is.null(pilot[["shape"]])) ", reshaped to fit its residuals",
    ", with weight ", short(pilot$weight, 2), " (by the evidence)"
  )
}
