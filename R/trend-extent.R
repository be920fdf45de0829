# Where the trend's location leaves all that it has at the training sites, the nodes follow it (see
# grid-extend.R). Each site has ends of its own, beyond which its density fades as a tail would.

# The location's range at a site, in its standard deviations to each side.
location_margin <- 3

# How much a fitted `location` varies with the numeric covariates over the sites. Their parts may
# cancel along the data, and need not do so elsewhere, so each counts by itself.
location_variation <- function(location, design, weights) {
  owner <- attr(design, "smooth")
  additive <- location$coefficients[seq_along(owner)]
  parts <- design %*% (additive * outer(owner, attr(design, "numeric"), `==`))
  sqrt(sum(weights %*% centred_columns(parts, weights)^2) / sum(weights))
}

# The sd of a `location` far from the data: that of the response, or of a log-mean by a factor of
# e, unless a training site's is larger without its own rows.
most_doubt <- function(location) sqrt(max(left_out(location, 1)$variance, 1))

# How far a log-scale may leave its range over the training sites. Under a transform, a mean grows
# much faster than the scale.
log_scale_room <- function(fit) c(-1, if (identical(fit$transform$power, 1)) 1 else 0.4)

# The two responses (columns) that the nodes must span at each row of `x`.
trend_ends <- function(model, x) {
  trend <- model$trend
  own <- model$grid$fitted$range %||% model$grid$range
  ends <- matrix(rep(own, each = nrow(x)), ncol = 2)
  if (serves(trend, "trials")) ends[, 2] <- pmax(ends[, 2], known_terms(trend, x)$trials + 1)
  if (!serves(trend, "line", "counts")) {
    return(ends)
  }
  away <- which(is_away(model, x) | (has_roles(model$covariates) & is_answerable(model, x)))
  for (block in row_blocks(length(away), terms_block / length(trend$parts[[1]]$coefficients))) {
    location <- parts_at(trend, x[away[block], , drop = FALSE], model)[[1]]
    spans <- part_mean(location) + outer(location_margin * sqrt(part_variance(location)), c(-1, 1))
    for (side in 1:2) {
      excess <- spans[, side] - trend$extent[side]
      moved <- which(c(-1, 1)[side] * excess > 0)
      end <- transform_response(trend$transform, own[side])$value
      ends[away[block][moved], side] <- if (serves(trend, "counts")) {
        (end + 1) * exp(pmin(excess[moved], largest_log_mean)) - 1
      } else {
        untransform_response(trend$transform, end + trend$spread * excess[moved])
      }
    }
  }
  ends
}

# Far past the nodes' ends, as at a bound, they would see only a Student tail, which is flat. So the
# location stops this many scales beyond them.
location_slack <- 2

# Far from the data, a distribution is at least this share as wide as its location is uncertain. The
# draws then overlap, and their mean is smooth.
least_scale_share <- 0.3

# Doubles hold no larger counts.
largest_log_mean <- 36

location_limits <- function(trend, response) {
  if (!serves(trend, "line")) {
    return(c(-2, 1) * largest_log_mean)
  }
  family_values(trend, response$range)$value
}

within_limits <- function(distributions, trend, response) {
  if (trend$family$scaled) {
    own <- distributions$parameters
    limits <- location_limits(trend, response)
    slack <- trend$location_slack * exp(own[nrow(own), ])
    distributions$parameters[1, ] <- pmin(pmax(own[1, ], limits[1] - slack), limits[2] + slack)
  }
  distributions
}

# At `count` responses for each `site`, which are the same for all or its own. A taper would make
# the density fade twice.
within_ends <- function(local, site, response, count) {
  if (is.null(local$ends) || !any(local$model$trend$shape$rates > 0)) {
    return(response)
  }
  ends <- local$ends[rep(site, each = count), , drop = FALSE]
  pmin(pmax(response, ends[, 1]), ends[, 2])
}

# The log of the factor by which the density fades at those.
trend_fading <- function(local, site, response, count) {
  grid <- local$model$grid
  if (is.null(local$ends)) {
    return(0)
  }
  ends <- core_values(grid, local$ends[site, , drop = FALSE])
  lengths <- grid$fitted$lengths
  tails <- list(joints = c(0, 0), lengths = lengths, widths = lengths, shapes = grid$tails$shapes)
  fading <- numeric(count * length(site))
  for (side in which(grid$range != grid$fitted$range)) {
    beyond <- core_values(grid, confine(grid, response)) - rep(ends[, side], each = count)
    part <- tail_part(tails, side, beyond)
    fading[part$rows] <- part$log_slope
  }
  fading
}
