# The periodogram of some residuals along a covariate, and the cycles that its peaks stand for.

# Slower waves are left to the cosines, and faster ones would take long to search.
cycle_limits <- c(fewest = 4, most = 4000)

# The periodogram has so many points to each cycle of the range, and to each of the fastest wave.
periodogram_fineness <- c(frequencies = 4, values = 8)

# A peak is judged against the frequencies within a `share` of its own, and at least so many cycles
# to each `side`, but for those over which it spreads its `own` power.
peak_band <- c(share = 0.5, side = 10, own = 1.5)

# A bump or a bend has as much power at two cycles fewer as at its peak. Under a Hann window a cycle
# has none there, and less than this share even if it grows from nothing.
most_slower_share <- 0.25

# About this share of the tables without a cycle try one.
cycle_chance <- 0.002

# A harmonic stands out with so many times the power around it, as one in 3,000 does by chance.
least_harmonic_ratio <- 8

# Some `residuals` with `weights`, along the `values` in a `range`; NULL if those are too few. Their
# `shares` of the `span` run from 0 to 1, and the `targets` have the weights' `roots` in them.
new_series <- function(values, residuals, weights, range = c(-Inf, Inf)) {
  usual <- which(values >= range[1] & values <= range[2] & weights > 0)
  values <- values[usual]
  most <- min(length(unique(values)) / 2, cycle_limits[["most"]])
  if (most < 2 * cycle_limits[["fewest"]]) {
    return(NULL)
  }
  ends <- c(min(values), max(values))
  shares <- span_shares(values)
  roots <- sqrt(weights[usual])
  series <- list(
    most = most, span = diff(ends), middle = mean(ends), shares = shares,
    roots = roots, targets = roots * residuals[usual, , drop = FALSE],
    slow = cbind(shares, cospi(outer(shares, seq(0, 2 * cycle_limits[["fewest"]] - 2))))
  )
  c(series, list(plain = left_by(series)))
}

# The residuals of a series on some `slow` columns, and on waves of some `counts` of cycles.
left_by <- function(series, counts = numeric(), slow = series$slow) {
  turns <- 2 * outer(series$shares, counts)
  stats::.lm.fit(series$roots * cbind(slow, cospi(turns), sinpi(turns)), series$targets)$residuals
}

# The periodogram of what is `left` of a series, at evenly spaced frequencies. Under noise alone,
# each column adds an exponential power with a mean of 1.
periodogram <- function(series, left) {
  size <- 2^ceiling(log2(periodogram_fineness[["values"]] * series$most))
  fineness <- periodogram_fineness[["frequencies"]]
  sums <- apply(series$roots * left, 2, sum_by, round(series$shares * size) + 1, fineness * size)
  waves <- stats::mvfft(sums)[1 + seq_len(fineness * series$most), , drop = FALSE]
  drop(Mod(waves)^2 %*% (1 / pmax(colSums((series$roots * series$plain)^2), 1e-300)))
}

# Whether a wave of so many cycles leaves little at two cycles fewer.
is_distinct <- function(series, count) {
  shares <- series$shares
  window <- series$roots * sinpi(shares)^2
  bend <- outer(shares, 0:2, `^`)
  power <- function(at, left) sum(Mod(crossprod(window * exp(2i * pi * at * shares), left))^2)
  power(count - 2, left_by(series, count, bend)) <
    most_slower_share * power(count, left_by(series, slow = bend))
}

# The mean `power` of a periodogram around so many cycles, and its degrees of freedom. The median
# is not moved by other peaks, but tells half as much as a mean.
background <- function(power, count) {
  band <- as.list(peak_band)
  away <- seq_along(power) / periodogram_fineness[["frequencies"]] - count
  near <- abs(away) < max(band$share * count, band$side) & abs(away) > band$own &
    away + count > cycle_limits[["fewest"]] - 1
  freedom <- sum(near) / periodogram_fineness[["frequencies"]]
  list(power = stats::median(power[near]) / log(2), freedom = freedom)
}

# The peaks of a `series` that are higher than any of so many `covariates` would have by chance,
# each with its `count` of cycles and the `squares` that it explains, the most first. A drift has
# more power at slow frequencies than a cycle may have at a fast one, so each octave offers a peak.
series_peaks <- function(series, covariates) {
  if (is.null(series)) {
    return(list())
  }
  step <- 1 / periodogram_fineness[["frequencies"]]
  power <- periodogram(series, series$plain)
  octave <- floor(log2(seq_along(power) * step / cycle_limits[["fewest"]]))
  tops <- which(octave >= 0 & power >= pmax(c(0, power[-length(power)]), c(power[-1], 0)))
  tops <- tops[order(-power[tops])]
  peaks <- lapply(tops[!duplicated(octave[tops])], function(top) {
    count <- top * step
    bar <- log(cycle_chance / (max(octave) + 1) / count / covariates)
    log_chance <- function(around) {
      freedom <- ncol(series$plain) * c(2, around$freedom)
      stats::pf(power[top] / around$power, freedom[1], freedom[2], lower.tail = FALSE, log.p = TRUE)
    }
    # A peak that is nowhere near needs no closer look. Clustered values surround it with aliases.
    around <- background(power, count)
    around$power <- min(around$power, ncol(series$plain))
    if (!isTRUE(log_chance(around) < bar / 2)) {
      return(NULL)
    }
    count <- best_count(series, count, 1, step)
    rest <- left_by(series, count)
    around <- background(periodogram(series, rest), count)
    if (isTRUE(log_chance(around) < bar && is_distinct(series, count))) {
      list(count = count, squares = sum(series$plain^2) - sum(rest^2))
    }
  })
  peaks <- Filter(length, peaks)
  peaks[order(-vapply(peaks, `[[`, 1, "squares"))]
}

# The number of cycles, `within` so many of a `count`, whose harmonics of some `orders` fit best.
best_count <- function(series, count, orders, within) {
  squares <- function(count) sum(left_by(series, count * orders)^2)
  stats::optimize(squares, count + c(-1, 1) * within)$minimum
}

# The cycles of the slowest wave that stands out and has a peak's `count` among its harmonics, as a
# season that is no sine has. All of those that stand out refine it.
fundamental <- function(series, count) {
  power <- periodogram(series, left_by(series, count))
  stands_out <- function(one) {
    own <- power[round(one * periodogram_fineness[["frequencies"]])]
    within <- one >= cycle_limits[["fewest"]] && one <= series$most
    within && isTRUE(own > least_harmonic_ratio * background(power, one)$power)
  }
  orders <- seq_len(cycle_harmonics)
  own <- max(1, which(vapply(count / orders, stands_out, NA)))
  orders <- union(own, which(vapply(count / own * orders, stands_out, NA)))
  best_count(series, count / own, orders, 0.5 / max(orders))
}
