# How the values of a variable, and the distributions of a response, are drawn.

variable_title <- function(variable) {
  timed <- inherits(variable$prototype, "difftime")
  if (timed) paste0(variable$name, " (", units(variable$prototype), ")") else variable$name
}

# Codes as a plot shows them: numbers in their own type, levels as a factor in the user's order.
display_values <- function(variable, codes) {
  if (!has_levels(variable)) {
    return(decode(variable, if (is.null(variable$period)) codes else wrap_values(variable, codes)))
  }
  order <- intersect(levels(variable$prototype) %||% variable$levels, variable$levels)
  ordered <- is.ordered(variable$prototype)
  factor(variable$levels[round(codes)], order, enc2utf8(order), ordered = ordered)
}

in_display_order <- function(variable, codes = grid_values(variable)) {
  codes[order(display_values(variable, codes))]
}

# A log axis looks like a linear one over a smaller ratio of values.
least_logged_ratio <- 20

# Whether a covariate is best drawn on a log axis. Its range is then positive.
suits_log_axis <- function(covariate) {
  warp <- covariate$warp
  ends <- covariate$range
  !is.null(warp$centre) && warp$centre < ends[1] + warp$scale && ends[1] > 0 &&
    ends[2] >= least_logged_ratio * ends[1]
}

# How a distribution is drawn: the `gap` between points of the support (0 if there is none), the
# `most_bars` that can be told apart, whether neighbouring values are `joined` by lines and marked
# in a rug, the values that get `spikes`, and the `range` beyond which the rows of a `sample` are
# outliers.
response_marks <- function(grid, sample = NULL) {
  levelled <- has_levels(grid)
  range <- public_range(grid)
  if (!is.null(sample) && has_support(grid)) {
    rows <- large_subsample(weighted_observations(sample))
    tally <- tally_values(typical_response(rows), row_weights(rows))
    far <- setdiff(far_values(tally), match(grid$atoms, tally$values))
    cut <- c(1, length(tally$values)) %in% far
    if (any(cut)) range[cut] <- range(tally$values[-far])[cut]
  }
  list(
    gap = quantile_step(grid), most_bars = if (levelled) Inf else 50 * is_discrete(grid),
    joined = !levelled, spikes = grid$atoms[!is_near_lattice(grid, grid$atoms)],
    range = range
  )
}

# Whether a lattice may be carried on to some values in a drawing.
is_near_lattice <- function(grid, values) {
  is_lattice(grid) & has_count_tails(grid) & abs(values - confine(grid, values)) <= diff(grid$range)
}

# The values at which a density is drawn: a lattice, or `count` of them over the range that is
# shown. Where the map bends they keep to the `focus`, which holds most rows. There a density may
# soar at an end, so the ends are drawn from half a step within.
drawn_values <- function(grid, count, focus) {
  if (is_lattice(grid)) {
    if (!has_count_tails(grid)) {
      return(grid_values(grid))
    }
    ends <- count_steps(grid, range(grid$range, grid$atoms[is_near_lattice(grid, grid$atoms)]))
    return(as_decimals(count_at(grid, seq(ends[1], ends[2])), grid$range))
  }
  ends <- attained_range(grid)
  bent <- !is.null(grid$bend)
  if (bent) ends <- c(max(ends[1], focus[1]), min(ends[2], focus[2]))
  count <- count %||% if (bent) 801 else min(max(length(resolving_positions(grid)), 201), 801)
  if (grid$step > 0) {
    steps <- steps_within(grid, ends)
    return(count_at(grid, seq(steps[1], steps[2], by = max(ceiling(diff(steps) / (count - 1)), 1))))
  }
  if (bent) ends <- ends + c(0.5, -0.5) * diff(ends) / count
  regular_values(ends[1], ends[2], count)
}

# The outcomes of some values on the line alone, without the spikes that are drawn there.
line_outcomes <- function(grid, values) {
  outcomes <- grid_outcomes(grid, list(lower = values))
  spiked <- which(values %in% response_marks(grid)$spikes)
  if (length(spiked) > 0) {
    positions <- mapped_positions(grid, values[spiked])
    positions <- beside(positions, ifelse(positions > 0, -1, 1))
    outcomes$lower[spiked] <- outcomes$upper[spiked] <- positions
    width <- if (grid$step > 0) grid$step else 1
    outcomes$log_factor[spiked] <- unit_log_slope(grid, values[spiked]) + log(width)
  }
  outcomes
}
