# The pilot as a base law: its point estimate for fitting, and its draws for prediction.

# A pilot of smaller weight is dropped.
least_pilot_weight <- 0.1

pilot_base <- function() {
  extend_kind(
    flat_base(),
    is_flat = FALSE, is_learnt = TRUE,
    at = function(base, axes, x, response) {
      pilot_trend(base, axes$response, x, response) + pilot_fading(base, axes, x, response)
    },
    table = function(base, axes, sites, nodes) {
      table <- pilot_trend(base, axes$response, sites)
      if (axis_is_widened(axes$response)) table + pilot_fading(base, axes, sites) else table
    },
    reach = pilot_reach,
    draw = draw_pilot, request = pilot_request, df = function(base) base$df,
    is_whole = is_whole_pilot, describe = describe_pilot
  )
}

# The pilot is fitted to the `fitted` sites, among which are the `binned` ones.
propose_pilot <- function(axes, fitted, binned, shaped) {
  found <- fit_pilot(axes, fitted, shaped)
  if (is.null(found)) {
    return(NULL)
  }
  laws_at <- function(laws, site) {
    lapply(laws, function(law) if (is.matrix(law)) law[, site, drop = FALSE] else law[site])
  }
  if (!is.null(binned$among)) found$held_out <- laws_at(found$held_out, binned$among)
  pilot <- c(list(kind = "pilot"), found$pilot)
  axis <- axes$response
  values <- axis_confine(axis, typical_response(binned$observations))
  slope <- transform_response(pilot$transform, values)$slope
  list(
    table = function(axis) pilot_table(pilot, axis, found$held_out),
    at = function(site, values) {
      laws <- laws_at(found$held_out, site)
      pilot_log_density(pilot, axis, laws, axis_confine(axis, values), TRUE)
    },
    scales = axis_stretched(axis, found$held_out$scale[binned$site] * pilot$spread / slope, values),
    accept = function(weight) {
      if (weight >= least_pilot_weight) replace(pilot, "weight", weight) else no_base(tried = TRUE)
    }
  )
}

# The pilot's location and scale at some sites. The scale includes the location's uncertainty.
pilot_laws <- function(pilot, x) {
  parts <- parts_at(pilot, x)
  limits <- pilot$log_scale_limits
  log_scale <- pmin(pmax(part_mean(parts[[2]]), limits[1]), limits[2])
  list(
    location = part_mean(parts[[1]]), scale = sqrt(exp(2 * log_scale) + part_variance(parts[[1]])),
    shape = pilot[["shape"]]$coefficients,
    log_odds = do.call(rbind, lapply(parts[-(1:2)], part_mean))
  )
}

# The response as the Student law sees it, and the log of its slope against the line's unit
# interval. An axis that is not shaped has no atoms to weigh against, and any constant will do.
pilot_response <- function(pilot, axis, response) {
  transformed <- transform_response(pilot$transform, response)
  list(
    value = (transformed$value - pilot$centre) / pilot$spread,
    log_slope = if (is_shaped(axis)) {
      log(transformed$slope / pilot$spread) - axis_field_slope(axis, response)
    } else {
      log(transformed$slope * pilot$transform$unit)
    }
  )
}

# The log-density on the line times the pilot's weight, up to a constant per site: of each response
# at its own site if `paired`, else of every response (rows) at every site (columns).
pilot_log_density <- function(pilot, axis, laws, response, paired) {
  y <- pilot_response(pilot, axis, response)
  laws$series <- if (!is.null(laws$shape)) shape_powers(laws$shape)
  engine_shape(y$value, y$log_slope, laws, paired, pilot$degrees, pilot$weight, shape_width)
}

# The same at every node, the atoms' included.
pilot_table <- function(pilot, axis, laws) {
  line <- pilot_log_density(pilot, axis, laws, axis_values(axis), FALSE)
  if (is.null(laws$log_odds)) {
    return(line)
  }
  log_mass <- log(laws$scale) + shape_log_mass(laws$shape, pilot$degrees)
  atoms <- laws$log_odds + rep(log_mass, each = nrow(laws$log_odds))
  rbind(matrix(line, axis_size(axis)), pilot$weight * atoms)
}

# At pairs of a row of `x` and a response, or without responses at every node for each row.
pilot_trend <- function(pilot, axis, x, response = NULL) {
  if (is.null(pilot$draws)) {
    laws <- within_limits(pilot_laws(pilot, x), pilot, axis)
    if (is.null(response)) {
      pilot_table(pilot, axis, laws)
    } else {
      pilot_log_density(pilot, axis, laws, response, TRUE)
    }
  } else if (is.null(response)) {
    line <- pilot_response(pilot, axis, axis_values(axis))$log_slope
    rep(c(pilot$weight * line, numeric(length(pilot$atoms))), nrow(x))
  } else {
    pilot$weight * pilot_response(pilot, axis, response)$log_slope
  }
}

# The pilot takes up much of the signal, and with it much of the uncertainty. So each of the field's
# draws gets its own draw of the pilot's coefficients, one per column.
draw_pilot <- function(pilot, normals) {
  draw <- function(mean, covariance, noise = normals(length(mean))) {
    mean + crossprod(chol(covariance), noise)
  }
  noise <- list(normals(length(pilot$location)), normals(length(pilot$location)))
  mixed <- function(i) {
    if (is.null(pilot$sandwich)) noise[[i]] else Reduce(`+`, Map(`*`, pilot$sandwich[i, ], noise))
  }
  draws <- list(
    location = draw(pilot$location, pilot$location_covariance, mixed(1)),
    log_scale = draw(pilot$log_scale, pilot$log_scale_covariance, mixed(2))
  )
  shape <- pilot[["shape"]]
  shapes <- if (!is.null(shape)) shape$coefficients + shape$root %*% normals(ncol(shape$root))
  draws$shape <- if (!is.null(shape)) shape_powers(shapes)
  draws$atoms <- do.call(rbind, lapply(pilot$atoms, function(atom) {
    log_odds <- draw(atom$coefficients, atom$covariance)
    # The first term is the intercept.
    log_odds[1, ] <- log_odds[1, ] + shape_log_mass(shapes, pilot$degrees)
    log_odds
  }))
  draws
}

# The Student shape of some draws, at some sites and positions; see src/predict/pilot.h.
pilot_request <- function(pilot, axes, sites, positions, picked) {
  if (ncol(pilot$draws$location) < max(picked)) {
    abort_engine("base_draws", "one per draw of the coefficients")
  }
  axis <- axes$response
  value_at <- function(response) pilot_response(pilot, axis, response)$value
  parts <- parts_at(pilot, sites, axes)
  list(pilot = c(
    pilot_limits(pilot, axis, parts[[1]]),
    pilot[c("log_scale_limits", "degrees", "weight")],
    list(
      parts = drawn_parts(pilot, parts, sites, picked), shape = pilot$draws$shape[, picked],
      shape_degree = NROW(pilot$draws$shape), shape_width = shape_width,
      n_terms = length(pilot$location),
      nodes = c(value_at(axis_values(axis)), numeric(length(pilot$atoms))),
      points = value_at(axis_values(axis, axis_clamp(axis, positions)))
    )
  ))
}

is_whole_pilot <- function(pilot, draws, axes, site) {
  fits <- function(draws) is.matrix(draws) && nrow(draws) == length(pilot$location)
  alike <- identical(dim(draws$log_scale), dim(draws$location)) &&
    identical(ncol(draws$shape), if (!is.null(pilot[["shape"]])) ncol(draws$location))
  axis <- axes$response
  are_numbers(pilot_trend(pilot, axis, site, axis_values(axis, 0)), 1) &&
    are_numbers(c(pilot$df, pilot$reached, pilot$variation), 1 + 3 * !is.null(pilot$reached)) &&
    length(pilot$atoms) == length(axis_atoms(axis)) &&
    (is.null(draws) || (fits(draws$location) && alike))
}

describe_pilot <- function(pilot) {
  scale <- c("0" = " on a log-like scale", "0.5" = " on a root-like scale", "1" = "")
  paste0(
    if (pilot$degrees == normal_degrees) "normal" else paste0("Student-", pilot$degrees), " pilot",
    scale[[as.character(pilot$transform$power %||% 0)]],
    if (!is.null(pilot[["shape"]])) ", reshaped to fit its residuals",
    if (!is.null(pilot$atoms)) ", and logistic odds for the point masses",
    ", with weight ", short(pilot$weight, 2), " (by the evidence)"
  )
}
