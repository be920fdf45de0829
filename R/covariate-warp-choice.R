# Chooses each covariate's warp (see covariate-warp.R). Its values propose a few, and a quick
# additive model of the response says whether one beats the straight line.

# A warp is proposed if it gives the typical row this many times more room.
least_warp_room <- 1.25

# The nats of evidence by which it must then win. The more the straight line squeezes the rows, the
# less the quick model can see there, so each doubling of the room is worth some nats by itself.
warp_margins <- c("log-like" = 3, "rank-like" = 6)
nats_per_doubling <- 2

# Of the warps, a logarithm about 0 is preferred by this much: it is how quantities mostly work.
logarithm_bonus <- 3

# The rest of a rank-like map is a straight line, so that gaps keep some width.
rank_share <- 0.8

# A list with a warp, or NULL, for each of the `covariates`, which are still straight. `masses`
# has the point masses of any that are responses too, by name. Those named `straight` stay so.
choose_warps <- function(covariates, response, observations, masses = NULL, straight = NULL) {
  copies <- row_copies(observations)
  labels <- variable_names(covariates)
  options <- lapply(seq_along(covariates), function(j) {
    one <- covariates[[j]]
    known <- which(!is.na(observations$x[, j]))
    if (any(has_levels(one), one$minor, length(known) == 0, !is.null(c(one$period, one$role)))) {
      return(NULL)
    }
    timed <- inherits(one$prototype, c("Date", "POSIXct"))
    tally <- tally_values(observations$x[known, j], copies[known])
    warp_options(tally, straight = labels[j] %in% straight || timed, masses[[labels[j]]])
  })
  open <- which(vapply(options, function(option) length(option$warps) > 0, NA))
  partial <- if (length(open) > 0) partial_residuals(covariates, response, observations)
  lapply(seq_along(covariates), function(j) {
    if (is.null(options[[j]])) {
      return(NULL)
    }
    warp <- if (j %in% open) best_warp(options[[j]], partial$x[, j], partial$of(j), partial$weights)
    finish_warp(warp %||% list(shape = "linear"), options[[j]])
  })
}

# The `outliers` among a tally's values, a thin tally of the `bulk`, and the `warps` on offer. A
# point mass beyond all other values is set `apart` like an outlier, as the response may jump there.
warp_options <- function(tally, straight, masses = NULL) {
  others <- setdiff(tally$values, masses)
  apart <- intersect(masses, tally$values)
  apart <- if (length(others) > 1) apart[apart < others[1] | apart > max(others)]
  outliers <- sort(union(covariate_outliers(tally), apart))
  kept <- !tally$values %in% outliers
  bulk <- thin_tally(list(values = tally$values[kept], weights = tally$weights[kept]))
  warps <- if (!straight && length(bulk$values) > 3) {
    logged <- log_warps(bulk)
    c(logged, if (length(bulk$values) >= least_bent_values) list(rank_warp(bulk)))
  }
  # How many times more room the typical row gets.
  warps <- lapply(warps, function(warp) {
    warped <- span_shares(warp_values(warp, bulk$values))
    c(warp, room = exp(mean_log_slope(span_shares(bulk$values), warped, bulk$weights)))
  })
  list(
    outliers = outliers, apart = apart, bulk = bulk,
    warps = Filter(function(warp) isTRUE(warp$room >= least_warp_room), warps)
  )
}

# The asinh under which the values look most normal, and the plain logarithm if there is one.
log_warps <- function(tally) {
  values <- tally$values
  shares <- tally$weights / sum(tally$weights)
  around <- function(centre, probs) cbind(centre, distance_quantiles(values, shares, centre, probs))
  middle <- weighted_quantile(values, shares, 0.5 + 1e-9)
  pairs <- rbind(
    around(values[1], c(0.01, 0.1, 0.3, 0.6)), around(max(values), c(0.01, 0.1, 0.3, 0.6)),
    around(middle, c(0.3, 0.7))
  )
  scaled <- outer(values, pairs[, 1], `-`) / rep(pairs[, 2], each = length(values))
  log_slope <- -drop(shares %*% log1p(scaled^2)) / 2 - log(pairs[, 2])
  best <- most_normal(asinh(scaled), log_slope, shares)
  pairs <- rbind(if (values[1] > 0) c(0, values[1] / 4), pairs[best, ])
  lapply(seq_len(nrow(pairs)), function(i) {
    list(shape = "log-like", centre = pairs[[i, 1]], scale = pairs[[i, 2]])
  })
}

# A smooth curve through the ranks of a dozen quantiles, as a line with many knots.
rank_warp <- function(tally) {
  values <- tally$values
  inner <- weighted_pick(seq_along(values), tally$weights, 1:11 / 12 + 1e-9)
  knots <- unique(c(1, inner, length(values)))
  from <- cut_evenly(values[knots], rep(6, length(knots) - 1))
  curve <- stats::splinefun(span_shares(values[knots]), tally_ranks(tally)[knots], "monoH.FC")
  to <- rank_share * cummax(curve(span_shares(from))) + (1 - rank_share) * span_shares(from)
  distinct <- c(TRUE, diff(from) > 0 & diff(to) > 0)
  list(shape = "rank-like", ranks = list(from = from[distinct], to = to[distinct]))
}

# NULL if the straight line will do. `effects` has a column for each aspect of the response.
best_warp <- function(options, x, effects, weights) {
  values <- options$bulk$values
  rows <- which(x >= values[1] & x <= max(values))
  if (length(rows) < least_bent_values) {
    return(NULL)
  }
  group <- nearest_among(x[rows], values)
  evidence <- curve_evidence(effects[rows, , drop = FALSE], weights[rows], group)
  seen <- values[sort(unique(group))]
  if (length(seen) < 3) {
    return(NULL)
  }
  warps <- options$warps
  if (getOption("unsup", FALSE)) evidence <- function(values) 0
  gains <- vapply(warps, function(warp) {
    evidence(warp_values(warp, seen)) - warp_margins[[warp$shape]] +
      nats_per_doubling * log2(warp$room)
  }, 1) - evidence(seen)
  plain <- vapply(warps, function(warp) identical(warp$centre, 0), NA)
  ranked <- gains + plain * logarithm_bonus
  if (isTRUE(max(gains) > 0)) warps[[which(ranked >= max(ranked) - 1e-6)[1]]]
}

# A far value that is no code may be at home on the warped scale. NULL if nothing is left to warp.
finish_warp <- function(warp, options) {
  warp$room <- NULL
  outliers <- options$outliers
  bulk <- range(options$bulk$values)
  ends <- warp_values(warp, bulk)
  gaps <- (abs(warp_values(warp, outliers) - mean(ends)) / diff(ends) - 0.5)
  home <- !looks_like_code(outliers) & !outliers %in% options$apart & gaps < min(outlier_gap)
  bulk <- range(bulk, outliers[home])
  warp <- with_outliers(warp, outliers[outliers < bulk[1] | outliers > bulk[2]], bulk)
  if (length(options$apart) > 0) warp$masses <- options$apart
  if (length(warp) > 1) warp
}
