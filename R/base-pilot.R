# The pilot as a base law: its point estimate for fitting, and its draws for prediction.

pilot_base <- function() {
  extend_kind(
    flat_base(),
    is_flat = FALSE, is_learnt = TRUE,
    needs_sites = function(base) !is.null(base$process$neighbours),
    on = pilot_on, at = pilot_at, table = pilot_table,
    frames = function(base, axes, site) {
      pilot_frames(base, axes$response, pilot_laws_at(base, site))
    },
    reach = pilot_reach, may_resume = function(base) !is.null(base$priors), resume = resume_pilot,
    draw = draw_pilot, request = pilot_request, df = function(base) base$df,
    is_whole = is_whole_pilot, describe = describe_pilot
  )
}

# Laws have a `location`, a `scale`, perhaps `log_odds` (atoms by sites), and perhaps a `shape`.
take_laws <- function(laws, site) {
  lapply(laws, function(law) if (is.matrix(law)) law[, site, drop = FALSE] else law[site])
}

# The weighted means of some laws, by an `index`.
pool_laws <- function(laws, index, weights) {
  sums <- function(values) sum_by(values, index, max(index))
  shares <- weights / sums(weights)[index]
  lapply(laws, function(law) {
    if (is.matrix(law)) t(unname(rowsum(t(law) * shares, index))) else sums(law * shares)
  })
}

pilot_laws_at <- function(pilot, site) take_laws(pilot$here$laws, site)

within_scale_limits <- function(pilot, log_scale) {
  pmin(pmax(log_scale, pilot$log_scale_limits[1]), pilot$log_scale_limits[2])
}

# The scale includes the location's uncertainty.
laws_of_parts <- function(pilot, parts) {
  noise <- exp(2 * within_scale_limits(pilot, part_mean(parts[[2]])))
  laws <- list(location = part_mean(parts[[1]]), scale = sqrt(noise + part_variance(parts[[1]])))
  laws$log_odds <- do.call(rbind, lapply(parts[-(1:2)], part_mean))
  laws
}

# So many terms are evaluated at a time.
terms_block <- 2^23

pilot_laws <- function(pilot, x, threads = 1L) {
  blocks <- lapply(row_blocks(nrow(x), terms_block / length(pilot$location)), function(rows) {
    stay_responsive()
    laws_of_parts(pilot, parts_at(pilot, x[rows, , drop = FALSE], threads = threads))
  })
  if (length(blocks) > 0) {
    do.call(Map, c(function(...) if (is.matrix(..1)) cbind(...) else c(...), blocks))
  }
}

# The `laws` at some sites, and with draws their `parts`.
pilot_on <- function(pilot, axes, sites, trained, threads) {
  parts <- if (!is.null(pilot$draws)) parts_at(pilot, sites, axes, threads)
  laws <- if (trained) seen_laws(pilot$seen, sites)
  laws <- laws %||%
    if (is.null(parts)) pilot_laws(pilot, sites, threads) else laws_of_parts(pilot, parts)
  if (anyNA(laws$scale) && trained) {
    unseen <- which(is.na(laws$scale))
    laws <- Map(
      function(law, new) replace(law, is.na(law), new), laws,
      pilot_laws(pilot, sites[unseen, , drop = FALSE], threads)
    )
  }
  list(laws = within_limits(laws, pilot, axes$response), parts = parts)
}

# The held-out laws at those of the `sites` that the pilot has `seen`, and NA at others.
seen_laws <- function(seen, sites) {
  if (is.null(seen)) {
    return(NULL)
  }
  index <- distinct_rows(rbind(seen$sites, sites))$index
  own <- index[seq_len(nrow(seen$sites))]
  laws <- pool_laws(seen[names(seen) != "sites"], match(own, unique(own)), rep(1, length(own)))
  take_laws(laws, match(index[-seq_along(own)], unique(own)))
}

is_whole_seen <- function(seen) {
  is.null(seen) || are_numbers(c(seen$location, seen$scale), 2 * nrow(seen$sites))
}

# Each frame is this many scales wide.
frame_scales <- 2

pilot_frames <- function(pilot, axis, laws) {
  limits <- location_limits(pilot, axis)
  value_at <- function(side) {
    value <- pmin(pmax(laws$location, limits[1]), limits[2]) + side * frame_scales / 2 * laws$scale
    untransform_response(pilot$transform, pilot$centre + pilot$spread * value)
  }
  frames_between(axis, value_at(-1), value_at(1))
}

# The response as the Student law sees it, and the log of its slope against the line's unit
# interval. An axis that is not shaped has no atoms to weigh against, and any constant will do.
pilot_response <- function(pilot, axis, response) {
  if (is_shaped(axis)) response <- axis_confine(axis, response)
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

# The same at the line's nodes, with the `response` there: once, or for each of some `laws` in turn
# if the nodes move.
pilot_nodes <- function(pilot, axis, laws) {
  nodes <- if (axis_moves(axis)) frame_nodes(axis, pilot_frames(pilot, axis, laws))
  response <- framed_values(axis, nodes)
  y <- pilot_response(pilot, axis, response)
  list(value = y$value, log_slope = y$log_slope - (nodes$log_slope %||% 0), response = response)
}

# The log-density times the pilot's weight, up to a constant per law, at `count` responses `y` for
# each. Those are the same for all laws, or each has its own. With draws, the engine adds the shape.
pilot_log_density <- function(pilot, laws, y, count) {
  if (!is.null(pilot$draws)) {
    return(rep_len(pilot$weight * y$log_slope, count * length(laws$scale)))
  }
  shape <- laws$shape %||% pilot[["shape"]]$coefficients
  laws$series <- if (!is.null(shape)) shape_powers(shape)
  engine_shape(y$value, y$log_slope, laws, count, pilot$degrees, pilot$weight, shape_width)
}

pilot_at <- function(pilot, axes, site, response) {
  axis <- axes$response
  laws <- pilot_laws_at(pilot, site)
  y <- pilot_response(pilot, axis, response)
  if (axis_moves(axis)) {
    frames <- pilot_frames(pilot, axis, laws)
    y$log_slope <- y$log_slope - frame_log_slope(axis, frames, mapped_positions(axis, response))
  }
  pilot_log_density(pilot, laws, y, 1L) + pilot_fading(pilot, axes, site, response, 1L)
}

pilot_table <- function(pilot, axes, site) {
  axis <- axes$response
  laws <- pilot_laws_at(pilot, site)
  size <- axis_size(axis)
  nodes <- pilot_nodes(pilot, axis, laws)
  line <- pilot_log_density(pilot, laws, nodes, size) +
    pilot_fading(pilot, axes, site, nodes$response, size)
  if (is.null(laws$log_odds)) {
    return(line)
  }
  shape <- laws$shape %||% pilot[["shape"]]$coefficients
  log_mass <- log(laws$scale) + shape_log_mass(shape, pilot$degrees)
  atoms <- laws$log_odds + rep(log_mass, each = nrow(laws$log_odds))
  rbind(matrix(line, size), is.null(pilot$draws) * pilot$weight * atoms)
}

# The pilot takes up much of the signal, and with it much of the uncertainty. So each of the field's
# draws gets its own draw of the pilot's coefficients, one per column.
draw_pilot <- function(pilot, normals) {
  draw <- function(mean, covariance, noise = normals(length(mean))) {
    mean + engine_product(covariance_root(covariance), noise)
  }
  noise <- list(normals(length(pilot$location)), normals(length(pilot$log_scale)))
  # The two parts start with the same terms.
  shared <- seq_len(min(vapply(noise, nrow, 1)))
  mixed <- function(i) {
    factors <- pilot$sandwich[i, ] %||% diag(2)[i, ]
    own <- noise[[i]] * sqrt(sum(factors^2))
    own[shared, ] <- factors[1] * noise[[1]][shared, ] + factors[2] * noise[[2]][shared, ]
    own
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

# Lower triangular. Terms that nearly repeat others may round it below positive definite.
covariance_root <- function(covariance) {
  for (nugget in c(0, 10^(-14:0))) {
    firmer <- covariance + diag(nugget * diag(covariance), nrow(covariance))
    root <- tryCatch(chol(firmer), error = function(error) NULL)
    if (!is.null(root)) break
  }
  t(root)
}

# The Student shape of some draws, at some sites and positions; see src/predict/pilot.h.
pilot_request <- function(pilot, axes, positions, picked) {
  if (ncol(pilot$draws$location) < max(picked)) {
    abort_engine("base_draws", "one per draw of the coefficients")
  }
  axis <- axes$response
  here <- pilot$here
  nodes <- matrix(pilot_nodes(pilot, axis, here$laws)$value, axis_size(axis))
  list(pilot = c(
    pilot_limits(pilot, axis, here$parts[[1]]),
    pilot[c("log_scale_limits", "degrees", "weight")],
    list(
      parts = drawn_parts(pilot, here$parts, here$sites, picked),
      shape = pilot$draws$shape[, picked], shape_degree = NROW(pilot$draws$shape),
      shape_width = shape_width, nodes = rbind(nodes, matrix(0, length(pilot$atoms), ncol(nodes))),
      points = pilot_response(pilot, axis, axis_values(axis, axis_clamp(axis, positions)))$value
    )
  ))
}

is_whole_pilot <- function(pilot, draws, axes, site) {
  fits <- function(name) {
    identical(dim(draws[[name]]), c(length(pilot[[name]]), ncol(draws$location)))
  }
  alike <- fits("location") && fits("log_scale") &&
    identical(ncol(draws$shape), if (!is.null(pilot[["shape"]])) ncol(draws$location))
  axis <- axes$response
  are_numbers(pilot_at(base_on(pilot, axes, site), axes, 1, axis_values(axis, 0)), 1) &&
    isTRUE(pilot[["moves"]]) == axis_moves(axis) && is_whole_seen(pilot$seen) &&
    are_numbers(c(pilot$df, pilot$reached, pilot$variation), 1 + 3 * !is.null(pilot$reached)) &&
    length(pilot$atoms) == length(axis_atoms(axis)) &&
    (is.null(draws) || alike)
}

describe_pilot <- function(pilot, axes) {
  scale <- c("0" = " on a log-like scale", "0.5" = " on a root-like scale", "1" = "")
  paste0(
    if (pilot$degrees == normal_degrees) "normal" else paste0("Student-", pilot$degrees), " pilot",
    scale[[as.character(pilot$transform$power %||% 0)]],
    if (!is.null(pilot[["shape"]])) ", reshaped to fit its residuals",
    if (!is.null(pilot$atoms)) ", and logistic odds for the point masses",
    ", with weight ", short(pilot$weight, 2), " (by the evidence)",
    describe_process(pilot$process, axes)
  )
}
