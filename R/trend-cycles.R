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
  power <- periodogram(shares, pulls, most)
  cycles <- seq_along(power) / periodogram_fineness[["frequencies"]]
  best <- cycles[which.max(power * (cycles >= cycle_limits[["fewest"]]))]
  bar <- log(cycle_chance / most / covariates)
  # A peak that is nowhere near needs no closer look.
  chance <- stats::pgamma(power[cycles == best], ncol(pulls), lower.tail = FALSE, log.p = TRUE)
  if (chance > bar / 2) {
    return(NULL)
  }
  left <- function(count) {
    qr.resid(qr(cbind(1, cospi(2 * count * shares), sinpi(2 * count * shares))), pulls)
  }
  best <- stats::optimize(function(count) sum(left(count)^2), best + c(-1, 1) * cycles[1])$minimum
  rest <- left(best)
  near <- abs(log(cycles / best)) < log(peak_band[["factor"]]) &
    abs(cycles - best) > peak_band[["own"]]
  # A step or a bump has power at all frequencies around.
  background <- max(stats::median(periodogram(shares, rest, most)[near]) / log(2), ncol(pulls) / 2)
  peak <- nrow(pulls) / 2 * sum(colSums(pulls^2) / pmax(colSums(rest^2), 1e-300) - 1, na.rm = TRUE)
  # A median tells half as much as a mean.
  freedom <- ncol(pulls) * c(2, sum(near) * cycles[1])
  gain <- bar -
    stats::pf(peak / background, freedom[1], freedom[2], lower.tail = FALSE, log.p = TRUE)
  if (gain > 0) list(gain = gain, period = span / best, middle = mean(range(values)), span = span)
}

# At evenly spaced frequencies up to `most` cycles over the `shares`, which run from 0 to 1. Under
# noise alone each column of `pulls` adds an exponential power with a mean of 1.
periodogram <- function(shares, pulls, most) {
  size <- 2^ceiling(log2(periodogram_fineness[["values"]] * most))
  fineness <- periodogram_fineness[["frequencies"]]
  sums <- apply(pulls, 2, sum_by, round(shares * size) + 1, fineness * size)
  waves <- stats::mvfft(sums)[1 + seq_len(fineness * most), , drop = FALSE]
  drop(Mod(waves)^2 %*% (1 / pmax(colSums(pulls^2), 1e-300)))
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
