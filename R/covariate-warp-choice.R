# Proposes each covariate's warp (see covariate-warp.R) from its values alone, and a rival. The
# trend has the last word on those that matter (trend-revision.R).

# A covariate starts on a warp that gives the typical row this many times more room than the
# straight line does. On a line that squeezes them so much, no smooth could follow the rows.
# The plain logarithm needs least: it is how quantities mostly work.
first_warp_room <- c(plain = 1.7, "log-like" = 3.5, "rank-like" = 8)

# With less room than this, a warp is no rival to the line, unless it is the logarithm of values
# that span this ratio.
least_rival <- c(room = 1.25, ratio = 5)

# The rest of a rank-like map is a straight line, so that gaps keep some width.
rank_share <- 0.8

# The `warp` of a `covariate` with some `values`, or NULL, and any `rival` to its shape. `masses`
# are its point masses, if it is a response too.
choose_warp <- function(covariate, values, weights, masses, straight) {
  known <- which(!is.na(values))
  fixed <- has_levels(covariate) || !is.null(c(covariate$period, covariate$role))
  if (fixed || covariate$minor || length(known) == 0) {
    return(NULL)
  }
  straight <- straight || inherits(covariate$prototype, c("Date", "POSIXct"))
  options <- warp_options(tally_values(values[known], weights[known]), straight, masses)
  shapes <- list(list(shape = "linear"))
  if (length(options$warps) > 0) {
    merits <- vapply(options$warps, function(warp) {
      warp$room / first_warp_room[[if (identical(warp$centre, 0)) "plain" else warp$shape]]
    }, 1)
    best <- options$warps[[which(merits >= max(merits) * (1 - 1e-6))[1]]]
    shapes <- append(shapes, list(best[names(best) != "room"]), max(merits) < 1)
  }
  list(warp = finish_warp(shapes[[1]], options), rival = if (length(shapes) > 1) shapes[[2]])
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
  wide <- max(bulk$values) > least_rival[["ratio"]] * bulk$values[1]
  rivals <- Filter(function(warp) {
    # Ranks help an additive fit, and hinder a process, which comes too late to object.
    least <- if (is.null(warp$ranks)) least_rival[["room"]] else first_warp_room[["rank-like"]]
    isTRUE(warp$room >= least) || (wide && identical(warp$centre, 0))
  }, warps)
  list(outliers = outliers, apart = apart, bulk = bulk, warps = rivals)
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

# A far value that is no code may be at home on the warped scale.
finish_warp <- function(warp, options) {
  outliers <- options$outliers
  bulk <- range(options$bulk$values)
  ends <- warp_values(warp, bulk)
  gaps <- (abs(warp_values(warp, outliers) - mean(ends)) / diff(ends) - 0.5)
  home <- !looks_like_code(outliers) & !outliers %in% options$apart & gaps < min(outlier_gap)
  bulk <- range(bulk, outliers[home])
  warp <- with_outliers(warp, outliers[outliers < bulk[1] | outliers > bulk[2]], bulk)
  if (length(options$apart) > 0) warp$masses <- options$apart
  needed_warp(warp)
}
