# The trend's additive terms. src/trend/terms.h solves for them.

# A *smooth* describes the terms of the covariate in one `column`: indicators of its `n_levels`,
# which are left to the effects if it is `grouped`; the harmonics of a `period`; or
# cosines over a `range` of the even scale, which are closer at one end for a `skew`. Those go on
# beyond their `open_ends`, 1 being the lower and 2 the upper. If training had `gaps`, they have a
# term too. A cycle that was found has the `span` of its data (trend-cycles.R). The minor covariates
# share one smooth, with a `projection` (trend-minor.R).
new_smooth <- function(column, n_levels = NULL, grouped = FALSE, n_waves = NULL, warp = NULL,
                       period = NULL, middle = NULL, range = NULL, skew = 0, open_ends = 1:2,
                       gaps = FALSE, span = NULL, projection = NULL) {
  mget(names(formals(new_smooth)))
}

# The cosines that a smooth starts with: alone, among up to four, and among more.
first_waves <- c(20, 10, 6)

# One for each covariate that varies, unless it is minor.
trend_smooths <- function(covariates, sites, weights) {
  major <- which(covariate_roles(covariates) == "" & !vapply(covariates, is_minor, NA))
  varying <- major[vapply(major, function(j) length(unique(sites[, j])) > 1, NA)]
  n_waves <- first_waves[1 + (length(varying) > 1) + (length(varying) > 4)]
  smooths <- lapply(varying, function(j) {
    covariate_smooth(j, covariates[[j]], sites[, j], weights, n_waves)
  })
  Filter(Negate(is.null), smooths)
}

covariate_smooth <- function(column, covariate, values, weights, n_waves) {
  known <- !is.na(values)
  smooth <- if (covariate$coding != "nominal") {
    number_smooth(column, covariate, values[known], weights[known], n_waves)
  } else {
    new_smooth(column, covariate$n_nodes, is_grouped(covariate))
  }
  # Where one value is all that is known, only the gaps are left.
  if (all(known)) smooth else replace(smooth %||% new_smooth(column, 0), "gaps", TRUE)
}

number_smooth <- function(column, covariate, values, weights, n_waves) {
  smooth <- new_smooth(
    column,
    n_waves = min(n_waves, length(unique(values)) - 1), warp = covariate$warp,
    period = covariate$period, middle = mean(covariate$range)
  )
  if (isTRUE(even_width(covariate) > covariate$period / 2)) {
    return(smooth)
  }
  even <- smooth_values(smooth, if (is.null(smooth$warp)) values else confine(covariate, values))
  ends <- range(even)
  if (ends[1] < ends[2]) {
    # The least skew that about centres the values, so that the smooth is finer where the data are.
    z <- (even - ends[1]) / diff(ends)
    skews <- c(0, 2^(0:10), -2^(0:10))
    means <- vapply(skews, function(skew) stats::weighted.mean(knot_scale(z, skew), weights), 1)
    skew <- skews[which(abs(means - 0.5) <= max(min(abs(means - 0.5)), 0.08))[1]]
    replace(smooth, c("range", "skew"), list(ends, skew))
  }
}

# Values on the scale of a smooth's cosines. A short arc of a cycle is folded, so that they repeat.
smooth_values <- function(smooth, values) {
  if (is.null(smooth$period)) {
    return(warp_values(smooth$warp, values))
  }
  sin(smooth_angles(smooth, values))
}

smooth_angles <- function(smooth, values) {
  2 * pi * turn_offsets(values - smooth$middle, smooth$period) / smooth$period
}

# A logarithmic map of [0, 1] onto itself, which widens the left end if `skew` is positive.
knot_scale <- function(z, skew) {
  if (skew < 0) 1 - knot_scale(1 - z, -skew) else if (skew > 0) log1p(skew * z) / log1p(skew) else z
}

# The root mean square slope of the damped cosines, under coefficients of variance 1.
wave_slope <- 7

# The kinds of term whose prior variances are learnt together.
term_pools <- c("plain", "waves", "gaps", "cycles", "minor", "added")

# A matrix with the `group` of each column, the `smooth` that it belongs to, the `pool` of each
# group after the intercept, and which smooths are `numeric`.
trend_design <- function(smooths, x, filled = x) {
  blocks <- lapply(smooths, function(smooth) {
    if (!is.null(smooth$projection)) {
      return(list(minor = projected(smooth$projection, x)))
    }
    gaps <- if (smooth$gaps && !smooth$grouped) list(gaps = cbind(is.na(x[, smooth$column]) + 0))
    c(smooth_blocks(smooth, filled[, smooth$column]), gaps)
  })
  owners <- c(0, rep(seq_along(blocks), lengths(blocks)))
  blocks <- unlist(unname(blocks), recursive = FALSE)
  pool <- match(names(blocks), term_pools)
  blocks <- c(list(matrix(1, nrow(x), 1)), unname(blocks))
  widths <- vapply(blocks, ncol, 1)
  structure(
    do.call(cbind, blocks),
    group = rep(seq_along(blocks), widths), smooth = rep(owners, widths), pool = pool,
    n_smooths = length(smooths),
    numeric = which(vapply(smooths, function(smooth) is.null(smooth$n_levels), NA))
  )
}

# The groups of a smooth's columns, each named by its pool.
smooth_blocks <- function(smooth, values) {
  if (!is.null(smooth$n_levels)) {
    has_columns <- !smooth$grouped && smooth$n_levels > 0
    return(if (has_columns) list(plain = level_indicators(smooth, values)))
  }
  if (!is.null(smooth$span)) {
    return(cycle_blocks(smooth, values))
  }
  if (is.null(smooth$range)) {
    orders <- seq_len(ceiling(smooth$n_waves / 2))
    angles <- outer(smooth_angles(smooth, values), orders)
    return(list(waves = cbind(cos(angles), sin(angles)) / rep(orders^2, each = length(values))))
  }
  even <- smooth_values(smooth, values)
  pull <- smooth$warp$pull
  if (is.null(pull)) {
    return(line_blocks(smooth, even))
  }
  # As far as a value is a low or a high outlier, it has an effect of its own in place of these
  # terms.
  shares <- pmin(pmax(2 * cbind(pull$joints[1] - even, even - pull$joints[2]) / pull$room, 0), 1)
  held <- pmin(pmax(even, pull$joints[1]), pull$joints[2])
  usual <- 1 - rowSums(shares)
  c(lapply(line_blocks(smooth, held), `*`, usual), list(gaps = shares))
}

level_indicators <- function(smooth, values) outer(values, seq_len(smooth$n_levels), `==`) + 0

# In spans of the data. Further out nothing is left to say, and terms could overflow.
farthest_term <- 1e6

range_shares <- function(smooth, even) {
  pmin(pmax((even - smooth$range[1]) / diff(smooth$range), -farthest_term), farthest_term)
}

# A trend goes on beyond the data with the slope that it had over this last share of them.
onward_share <- 0.2

# Cosines damped by the square of their order have the prior of a cubic smoothing spline. Beyond the
# data all columns go onward, with one more slope that no row informs.
line_blocks <- function(smooth, even) {
  z <- range_shares(smooth, even)
  orders <- seq_len(smooth$n_waves)
  curves_at <- function(z) {
    u <- knot_scale(z, smooth$skew)
    cbind(4 * u - 2, cos(outer(u, pi * orders)) * rep(4 / pmax(orders, 2)^2, each = length(u)))
  }
  curves <- curves_at(pmin(pmax(z, 0), 1))
  beyond <- pmax(cbind(-z, z - 1), 0)[, smooth$open_ends, drop = FALSE]
  if (any(beyond > 0)) {
    slopes <- (curves_at(0:1) - curves_at(c(onward_share, 1 - onward_share))) / onward_share
    curves <- curves + beyond %*% slopes[smooth$open_ends, , drop = FALSE]
  }
  waves <- cbind(curves[, -1, drop = FALSE], wave_slope * beyond)
  skewed <- if (smooth$skew != 0) list(plain = curves[, 1, drop = FALSE])
  c(list(plain = cbind(4 * z - 2), waves = waves), skewed)
}

# For each grouped factor, the `level` at each site and `n_levels`; the one with the most is first.
# After its own levels come one that is new, and one for gaps if training had those.
trend_groups <- function(smooths, x) {
  grouped <- Filter(function(smooth) smooth$grouped, smooths)
  groups <- lapply(grouped, function(smooth) {
    level <- as.integer(x[, smooth$column])
    last <- as.integer(smooth$n_levels + 1 + smooth$gaps)
    list(level = replace(level, is.na(level), last), n_levels = last)
  })
  groups[order(-vapply(groups, `[[`, 1, "n_levels"))]
}

# The `problem` of new_trend_fit() with the design of some `smooths`.
with_smooths <- function(problem, smooths) {
  design <- trend_design(smooths, problem$sites, problem$filled)
  attr(design, "groups") <- trend_groups(smooths, problem$sites)
  replace(problem, c("smooths", "design"), list(smooths, design))
}
