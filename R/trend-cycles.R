# Cycles that nobody named. The periodogram of a fit's residuals proposes one, and the held-out
# score decides (trend-revision.R).

# Slower waves are left to the cosines, and faster ones would take long to search.
cycle_limits <- c(fewest = 4, most = 4000)

# The periodogram has so many points to each cycle of the range, and to each of the fastest wave.
periodogram_fineness <- c(frequencies = 4, values = 8)

# A peak is judged against the frequencies within this factor of it, but for the nearest cycles,
# over which it spreads itself.
peak_band <- c(factor = 2, own = 1.5)

cycle_harmonics <- 6

# About this share of the tables without a cycle try one.
cycle_chance <- 0.002

# The smooth of the likeliest cycle in any covariate of a `fit`; NULL if none is likely.
found_cycle <- function(fit, problem) {
  lines <- which(vapply(problem$smooths, function(smooth) !is.null(smooth$range), NA))
  peaks <- lapply(lines, function(i) {
    j <- problem$smooths[[i]]$column
    highest_peak(problem$covariates[[j]], problem$sites[, j], cycle_pulls(fit, i), length(lines))
  })
  gains <- vapply(peaks, function(peak) peak$gain %||% 0, 1)
  if (any(gains > 0)) {
    peak <- peaks[[which.max(gains)]]
    column <- problem$smooths[[lines[which.max(gains)]]]$column
    new_smooth(
      column,
      n_waves = cycle_harmonics, period = peak$period, middle = peak$middle, span = peak$span
    )
  }
}

# How hard each site (rows) pulls on each location (columns), were it not for the faster cosines of
# smooth `i`. Those may have followed a cycle, but could not forecast it.
cycle_pulls <- function(fit, i) {
  design <- fit$parts[[1]]$design
  pools <- c("", term_pools[attr(design, "pool")])[attr(design, "group")]
  own <- which(attr(design, "smooth") == i & pools == "waves")
  faster <- own[seq_along(own) >= 2 * cycle_limits[["fewest"]] - 1]
  vapply(fit$parts[location_numbers(fit)], function(terms) {
    followed <- drop(design[, faster, drop = FALSE] %*% terms$coefficients[faster])
    terms$information * (terms$target - terms$fitted + followed)
  }, fit$totals)
}

# The `period` at which some `pulls` have most power beside nearby periods, with the `middle` and
# the `span` of a `covariate`'s `values`. Its `gain` is in nats beyond what the best of so many
# `covariates` may have by chance; NULL if there is none.
highest_peak <- function(covariate, values, pulls, covariates) {
  usual <- which(values == confine(covariate, values))
  values <- values[usual]
  pulls <- pulls[usual, , drop = FALSE]
  most <- min(length(unique(values)) / 2, cycle_limits[["most"]])
  if (most < peak_band[["factor"]] * cycle_limits[["fewest"]]) {
    return(NULL)
  }
  span <- diff(range(values))
  shares <- (values - min(values)) / span
  size <- 2^ceiling(log2(periodogram_fineness[["values"]] * most))
  padded <- periodogram_fineness[["frequencies"]] * size
  sums <- apply(pulls, 2, sum_by, round(shares * size) + 1, padded)
  cycles <- seq_len(most * padded / size) * size / padded
  # Under noise alone each location's power is exponential, with a mean of 1.
  power <- drop(Mod(stats::mvfft(sums)[1 + seq_along(cycles), , drop = FALSE])^2 %*%
                  (1 / pmax(colSums(pulls^2), 1e-300)))
  best <- cycles[which.max(power * (cycles >= cycle_limits[["fewest"]]))]
  near <- abs(log(cycles / best)) < log(peak_band[["factor"]]) &
    abs(cycles - best) > peak_band[["own"]]
  # A step or a bump has power at all frequencies around.
  background <- max(stats::median(power[near]) / log(2), ncol(pulls) / 2)
  # A median tells half as much as a mean, and the frequencies are finer than independent ones.
  freedom <- 2 * ncol(pulls) * c(1, sum(near) / periodogram_fineness[["frequencies"]] / 2)
  ratio <- power[cycles == best] / background
  chance <- stats::pf(ratio, freedom[1], freedom[2], lower.tail = FALSE, log.p = TRUE)
  gain <- log(cycle_chance) - chance - log(most * covariates)
  if (gain <= 0) {
    return(NULL)
  }
  explained <- function(count) {
    waves <- cbind(1, cospi(2 * count * shares), sinpi(2 * count * shares))
    sum(qr.fitted(qr(waves), pulls)^2)
  }
  best <- stats::optimize(explained, best + c(-1, 1) * size / padded, maximum = TRUE)$maximum
  list(gain = gain, period = span / best, middle = mean(range(values)), span = span)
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
  pulls <- rows$weights * centred_columns(screened_targets(variables$response, rows), rows$weights)
  covariates <- variables$covariates
  lines <- Filter(function(j) is.null(covariates[[j]]$period), gridded_covariates(covariates))
  most <- nrow(bins$sites)^(1 / length(lines)) / least_cycle_bins
  any(vapply(lines, function(j) {
    peak <- highest_peak(covariates[[j]], rows$x[, j], pulls, length(lines))
    isTRUE(peak$span / peak$period > most)
  }, NA))
}
