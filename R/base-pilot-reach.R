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
  parts <- design %*% (location$coefficients * outer(owner, attr(design, "numeric"), `==`))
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
  for (block in row_blocks(length(away), base_block / length(pilot$location))) {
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

# At pairs of a row of `x` and a response, or without responses at every node for each row.
pilot_fading <- function(pilot, axes, x, response = NULL) {
  axis <- axes$response
  if (!axis_is_widened(axis)) {
    return(0)
  }
  reach <- pilot_reach(pilot, axes, x)
  if (!is.null(response)) {
    return(axis_fading(axis, response, reach))
  }
  each <- rep(seq_len(nrow(x)), each = axis_size(axis))
  line <- axis_fading(axis, rep(axis_values(axis), nrow(x)), reach[each, , drop = FALSE])
  rbind(matrix(line, axis_size(axis)), matrix(0, length(pilot$atoms), nrow(x)))
}
