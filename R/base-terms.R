# The terms of the pilot's additive smoothers. A *smooth* describes those of one covariate, by its
# `column`: indicators of its `n_levels`, which are left to the smoother's effects if it is
# `grouped`; the harmonics of a `period`; or cosines over a `range`.

# One for each covariate that varies. If `open`, a smooth's uncertainty grows beyond the data.
pilot_smooths <- function(axes, sites, weights, open) {
  varying <- which(vapply(matrix_columns(sites), function(x) any(x != x[1]), NA))
  n_waves <- if (length(varying) == 1) 20 else if (length(varying) <= 4) 10 else 6
  smooths <- lapply(varying, function(j) {
    axis <- axes$covariates[[j]]
    smooth <- if (axis_has_order(axis)) {
      number_smooth(axis, sites[, j], weights, n_waves, open)
    } else {
      c(list(n_levels = axis_size(axis)), if (axis_is_grouped(axis)) list(grouped = TRUE))
    }
    if (!is.null(smooth)) c(list(column = j), smooth)
  })
  Filter(Negate(is.null), smooths)
}

number_smooth <- function(axis, values, weights, n_waves, open) {
  smooth <- list(n_waves = min(n_waves, length(unique(values)) - 1))
  smooth[c("warp", "period")] <- list(axis[["warp"]], axis_period(axis))
  smooth <- Filter(Negate(is.null), smooth)
  if (!is.null(smooth$period)) {
    smooth$middle <- mean(axis_range(axis))
    if (axis_width(axis) > smooth$period / 2) {
      return(smooth)
    }
  }
  places <- smooth_places(smooth, if (is.null(smooth$warp)) values else axis_confine(axis, values))
  smooth$range <- range(places)
  if (smooth$range[1] == smooth$range[2]) {
    return(NULL)
  }
  smooth$bend <- evening_bend((places - smooth$range[1]) / diff(smooth$range), weights)
  if (open) smooth[c("open", "onward")] <- TRUE
  smooth
}

# Values on the scale of a smooth's cosines. A short arc of a cycle is folded, so that they repeat.
smooth_places <- function(smooth, values) {
  if (is.null(smooth$period)) {
    return(warp_values(smooth$warp, values))
  }
  sin(smooth_angles(smooth, values))
}

smooth_angles <- function(smooth, values) {
  2 * pi * turn_offsets(values - smooth$middle, smooth$period) / smooth$period
}

# A logarithmic map of [0, 1] onto itself, which stretches the left end if `bend` is positive.
bend_unit <- function(z, bend) {
  if (bend == 0) z else if (bend < 0) 1 - bend_unit(1 - z, -bend) else log1p(bend * z) / log1p(bend)
}

# The bend that centres a skewed covariate, so that the smooth is finer where the data are.
evening_bend <- function(z, weights) {
  bends <- c(0, 2^(0:10), -2^(0:10))
  offset <- vapply(
    bends, function(bend) abs(stats::weighted.mean(bend_unit(z, bend), weights) - 0.5), 1
  )
  bends[which(offset <= max(min(offset), 0.08))[1]]
}

# The root mean square slope of the damped cosines, under coefficients of variance 1.
wave_slope <- 7

# A matrix with the `group` of each column, the `smooth` that it belongs to, the `family` of each
# group after the intercept, and which smooths are `numeric`.
pilot_design <- function(smooths, x) {
  blocks <- lapply(smooths, function(smooth) smooth_blocks(smooth, x[, smooth$column]))
  owners <- c(0, rep(seq_along(blocks), lengths(blocks)))
  blocks <- unlist(unname(blocks), recursive = FALSE)
  family <- match(names(blocks), c("plain", "waves"))
  blocks <- c(list(matrix(1, nrow(x), 1)), unname(blocks))
  widths <- vapply(blocks, ncol, 1)
  structure(
    do.call(cbind, blocks),
    group = rep(seq_along(blocks), widths), smooth = rep(owners, widths), family = family,
    numeric = which(vapply(smooths, function(smooth) is.null(smooth$n_levels), NA))
  )
}

# The groups of a smooth's columns, each named by its family.
smooth_blocks <- function(smooth, values) {
  if (!is.null(smooth$n_levels)) {
    return(if (is.null(smooth$grouped)) list(plain = level_indicators(smooth, values)))
  }
  if (is.null(smooth$range)) {
    orders <- seq_len(ceiling(smooth$n_waves / 2))
    angles <- outer(smooth_angles(smooth, values), orders)
    return(list(waves = cbind(cos(angles), sin(angles)) / rep(orders^2, each = length(values))))
  }
  places <- smooth_places(smooth, values)
  pull <- smooth$warp$pull
  if (is.null(pull)) {
    return(line_blocks(smooth, places))
  }
  # Strays have an effect of their own, in place of these terms.
  shares <- stray_shares(smooth$warp, places)
  held <- pmin(pmax(places, pull$joints[1]), pull$joints[2])
  usual <- 1 - rowSums(shares)
  c(lapply(line_blocks(smooth, held), `*`, usual), list(plain = shares))
}

level_indicators <- function(smooth, values) outer(values, seq_len(smooth$n_levels), `==`) + 0

# In spans of the data. Further out nothing is left to say, and terms could overflow.
farthest_term <- 1e6

range_shares <- function(smooth, places) {
  pmin(pmax((places - smooth$range[1]) / diff(smooth$range), -farthest_term), farthest_term)
}

# A trend goes on beyond the data with the slope that it had over this last share of them.
onward_share <- 0.2

# Cosines damped by the square of their order have the prior of a cubic smoothing spline. Beyond the
# data all columns go `onward`, or else only the straight one, and an open smooth adds a slope there
# that no row informs.
line_blocks <- function(smooth, places) {
  z <- range_shares(smooth, places)
  orders <- seq_len(smooth$n_waves)
  curves_at <- function(z) {
    u <- bend_unit(z, smooth$bend)
    cbind(4 * u - 2, cos(outer(u, pi * orders)) * rep(4 / pmax(orders, 2)^2, each = length(u)))
  }
  curves <- curves_at(pmin(pmax(z, 0), 1))
  beyond <- pmax(cbind(-z, z - 1), 0)
  if (isTRUE(smooth$onward) && any(beyond > 0)) {
    slopes <- (curves_at(0:1) - curves_at(c(onward_share, 1 - onward_share))) / onward_share
    curves <- curves + beyond %*% slopes
  }
  waves <- cbind(curves[, -1, drop = FALSE], if (isTRUE(smooth$open)) wave_slope * beyond)
  bent <- if (smooth$bend != 0) list(plain = curves[, 1, drop = FALSE])
  c(list(plain = cbind(4 * z - 2), waves = waves), bent)
}

# For each grouped factor, the `level` at each site and `n_levels`; the one with the most is first.
pilot_groups <- function(smooths, x) {
  grouped <- Filter(function(smooth) isTRUE(smooth$grouped), smooths)
  groups <- lapply(grouped, function(smooth) {
    list(level = as.integer(x[, smooth$column]), n_levels = smooth$n_levels)
  })
  groups[order(-vapply(groups, `[[`, 1, "n_levels"))]
}
