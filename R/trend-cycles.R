# Cycles that nobody named. The periodogram of a fit's residuals proposes one
# (covariate-periodogram.R), and the held-out score decides (trend-revision.R).

cycle_harmonics <- 6

# The smooth of the strongest cycle in any covariate of a `fit`; NULL if none is likely.
found_cycle <- function(fit, problem) {
  lines <- which(vapply(problem$smooths, function(smooth) !is.null(smooth$range), NA))
  offers <- lapply(lines, function(i) {
    j <- problem$smooths[[i]]$column
    range <- problem$covariates[[j]]$range
    left <- partial_residuals(fit, i)
    series <- new_series(problem$sites[, j], left$values, left$weights, range)
    peaks <- series_peaks(series, length(lines))
    if (length(peaks) > 0) list(column = j, series = series, peak = peaks[[1]])
  })
  offers <- Filter(length, offers)
  if (length(offers) > 0) {
    best <- offers[[which.max(vapply(offers, function(one) one$peak$squares, 1))]]
    series <- best$series
    new_smooth(
      best$column,
      n_waves = cycle_harmonics, period = series$span / fundamental(series, best$peak$count),
      middle = series$middle, span = series$span
    )
  }
}

# What a `fit` would leave of each location (columns) without smooth `i`, whose cosines may have
# followed a cycle but could not forecast it. Weights by a learnt noise would hide its spikes.
partial_residuals <- function(fit, i) {
  design <- fit$parts[[1]]$design
  own <- which(attr(design, "smooth") == i)
  locations <- fit$parts[location_numbers(fit)]
  weights <- rowMeans(vapply(locations, `[[`, fit$totals, "information"))
  if (fit$family$noisy) weights <- (weights > 0) * fit$totals
  values <- vapply(locations, function(terms) {
    left <- terms$target - terms$fitted
    left <- if (fit$family$noisy) winsorised(left, weights) else left * terms$information / weights
    left + drop(design[, own, drop = FALSE] %*% terms$coefficients[own])
  }, fit$totals)
  list(values = values, weights = weights)
}

# The first harmonic, the others, and a change of the first along the span. That mends a period
# which is slightly off, and makes forecasts doubt it.
cycle_blocks <- function(smooth, values) {
  orders <- seq_len(smooth$n_waves)
  angles <- outer(smooth_angles(smooth, values), orders)
  waves <- cbind(cos(angles), sin(angles)) / rep(orders, each = length(values))
  first <- c(1, 1 + smooth$n_waves)
  along <- pmin(pmax((values - smooth$middle) / smooth$span, -farthest_term), farthest_term)
  list(
    cycles = waves[, first, drop = FALSE], cycles = waves[, -first, drop = FALSE],
    cycles = along * waves[, first, drop = FALSE]
  )
}

# A cycle needs this many bins.
least_cycle_bins <- 8

# Whether the response has a cycle that some `bins` of its sites would flatten.
hides_cycle <- function(bins, variables) {
  if (is.null(bins)) {
    return(FALSE)
  }
  rows <- replace(bins$observations, "weights", list(row_weights(bins$observations)))
  targets <- screened_targets(variables$response, rows)
  covariates <- variables$covariates
  lines <- Filter(function(j) is.null(covariates[[j]]$period), gridded_covariates(covariates))
  most <- nrow(bins$sites)^(1 / length(lines)) / least_cycle_bins
  any(vapply(lines, function(j) {
    series <- new_series(rows$x[, j], targets, rows$weights, covariates[[j]]$range)
    any(vapply(series_peaks(series, length(lines)), `[[`, 1, "count") > most)
  }, NA))
}
