# Where the pilot's location leaves all that it has at the training sites, the nodes follow it (see
# axis-window.R). Each site has ends of its own, beyond which its law fades as a tail would.

# The location's range at a site, in its standard deviations to each side.
location_margin <- 3

# What a fitted `location` smoother leaves for this: the span that it has `reached`, and its
# `variation` with the numeric covariates over the sites. Their parts may cancel along the data, and
# need not do so elsewhere, so each counts by itself.
location_extent <- function(location, design, weights) {
  margin <- location_margin * sqrt(location$variance)
  owner <- attr(design, "smooth")
  additive <- location$coefficients[seq_along(owner)]
  parts <- design %*% (additive * outer(owner, attr(design, "numeric"), `==`))
  list(
    reached = range(location$fitted - margin, location$fitted + margin),
    variation = sqrt(sum(weights %*% centred_columns(parts, weights)^2) / sum(weights))
  )
}

# The two responses (columns) that the nodes must reach at each row of `x`; NULL if the pilot is of
# a kind whose law stays within the fit's own.
pilot_reach <- function(pilot, axes, x) {
  if (is.null(pilot$reached)) {
    return(NULL)
  }
  ends <- axis_fitted_range(axes$response)
  reach <- matrix(ends, nrow(x), 2, byrow = TRUE)
  away <- which(is_away(axes, x))
  for (block in row_blocks(length(away), terms_block / length(pilot$location))) {
    location <- parts_at(pilot, x[away[block], , drop = FALSE], axes)[[1]]
    spans <- part_mean(location) + outer(location_margin * sqrt(part_variance(location)), c(-1, 1))
    for (side in 1:2) {
      excess <- spans[, side] - pilot$reached[side]
      moved <- which(c(-1, 1)[side] * excess > 0)
      end <- transform_response(pilot$transform, ends[side])$value
      reach[away[block][moved], side] <-
        untransform_response(pilot$transform, end + pilot$spread * excess[moved])
    }
  }
  reach
}

# Far past the nodes' ends, as at a bound, they would see only a Student tail, which is flat. So the
# location stops this many scales beyond them.
location_slack <- 2

# Far from the data, a law is at least this share as wide as its location is uncertain. The draws
# then overlap, and their mean is smooth.
least_scale_share <- 0.3

location_limits <- function(pilot, axis) pilot_response(pilot, axis, axis_range(axis))$value

# These limits for the engine, from the `location` at some sites; NULL for a pilot that stays put.
pilot_limits <- function(pilot, axis, location) {
  if (is.null(pilot$reached)) {
    return(NULL)
  }
  variance <- location$linked + location$doubt
  list(
    least_scale = least_scale_share * sqrt(pmax(variance, 0)), location_slack = location_slack,
    location_limits = location_limits(pilot, axis)
  )
}

within_limits <- function(laws, pilot, axis) {
  if (!is.null(pilot$reached)) {
    limits <- location_limits(pilot, axis)
    slack <- location_slack * laws$scale
    laws$location <- pmin(pmax(laws$location, limits[1] - slack), limits[2] + slack)
  }
  laws
}

# At `count` responses for each `site`, which are the same for all or its own.
pilot_fading <- function(pilot, axes, site, response, count) {
  axis <- axes$response
  if (!axis_is_widened(axis)) {
    return(0)
  }
  reach <- pilot_reach(pilot, axes, pilot$here$sites[site, , drop = FALSE])
  each <- rep(seq_along(site), each = count)
  response <- rep_len(axis_confine(axis, response), length(each))
  axis_fading(axis, response, reach[each, , drop = FALSE])
}
