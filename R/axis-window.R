# A response's axis as some rows need it at prediction. A shaped one is *widened* where the law
# moves beyond its nodes: it has more of them, on the same map. Its `fitted` part remembers the
# `range` and the tails' `lengths` of the fit, the `span` of the new nodes in the field's
# coordinates, and those of the `atoms`. A cyclic one is *turned*, so that its seam lies opposite
# the law.

# The steps by which the nodes go further, in widths of the fitted range.
widenings <- c(0, 2^(-1:20))

# No node lies further out, in the same widths but of the response's own values.
farthest_node <- 1e20

# Beyond this, the nodes of a continuous response move apart.
most_widened_nodes <- 3201L

# The places around the circle where a seam may lie.
seam_count <- 20

axis_is_widened <- function(axis) !is.null(axis$fitted)

axis_fitted_range <- function(axis) axis$fitted$range %||% axis$range

# The field's coordinates at the first and the last node. Moving nodes take theirs along.
field_span <- function(axis) {
  if (axis_is_widened(axis) && !axis_moves(axis)) axis$fitted$span else 0:1
}

# The log of the slope of that coordinate, but for a frame's.
axis_field_slope <- function(axis, values) {
  axis_log_slope(axis, values) + log(diff(field_span(axis)))
}

# The ends at which the line has a tail that holds more than stray values.
open_sides <- function(axis) {
  if (!is_shaped(axis) || isTRUE(axis$imposed)) {
    return(c(FALSE, FALSE))
  }
  axis$tails$lengths > 2 * thin_tail * axis_width(axis) & axis$range != axis$support &
    axis$range != line_ends_of(axis) & c(TRUE, is.null(axis$horizon))
}

# The widening of each side (columns) that lets the nodes `reach` some values.
axis_widenings <- function(axis, reach) {
  ends <- core_values(axis, axis$range)
  lengths <- vapply(1:2, function(side) {
    needed <- c(-1, 1)[side] * (core_values(axis, reach[, side]) - ends[side]) / diff(ends)
    steps <- findInterval(needed * open_sides(axis)[side], widenings, left.open = TRUE) + 1
    widenings[pmin(replace(steps, is.na(steps), 1), length(widenings))]
  }, numeric(nrow(reach)))
  matrix(lengths, ncol = 2)
}

axis_widened <- function(axis, lengths) {
  if (all(lengths == 0)) {
    return(axis)
  }
  ends <- core_values(axis, axis$range)
  limits <- if (axis_is_on_nodes(axis)) axis$support else line_ends_of(axis)
  if (axis_is_on_nodes(axis)) lengths <- pmin(lengths, max_support %/% axis$n_nodes)
  farthest <- axis$range + c(-1, 1) * farthest_node * diff(axis$range)
  range <- unbent_values(axis, ends + c(-1, 1) * lengths * diff(ends))
  range[is.na(range)] <- farthest[is.na(range)]
  range <- pmin(pmax(range, limits[1], farthest[1]), limits[2], farthest[2])
  range[lengths == 0] <- axis$range[lengths == 0]
  shown <- range
  if (axis_step(axis) > 0) shown <- as_decimals(count_at(axis, steps_within(axis, range)), range)
  if (axis_is_on_nodes(axis)) range <- shown
  span <- (core_values(axis, range) - ends[1]) / diff(ends)
  n_nodes <- round((axis$n_nodes - 1) * diff(span)) + 1
  wide <- axis
  wide$fitted <- list(
    range = axis$range, lengths = axis$tails$lengths, span = span, atoms = atom_coordinates(axis)
  )
  wide[c("range", "shown")] <- list(range, range(shown, axis$shown))
  most <- if (axis_is_on_nodes(axis)) Inf else max(axis$n_nodes, most_widened_nodes)
  if (!axis_moves(axis)) {
    wide$n_nodes <- as.integer(min(n_nodes, most))
    wide$odds <- axis$odds / if (axis_is_on_nodes(axis)) n_nodes / axis$n_nodes else diff(span)
  }
  moved <- range != axis$range
  wide$tails$joints[moved] <- (axis$tails$joints - axis$range + range)[moved]
  wide$tails$lengths[moved & range == limits] <- 0
  wide
}

# The log of the factor by which a density fades beyond its site's `reach`, as in the fit's tails.
axis_fading <- function(axis, values, reach) {
  lengths <- axis$fitted$lengths
  tails <- list(joints = c(0, 0), lengths = lengths, widths = lengths, shapes = axis$tails$shapes)
  fading <- numeric(length(values))
  for (side in which(axis$range != axis$fitted$range)) {
    part <- tail_part(tails, side, core_values(axis, values) - core_values(axis, reach[, side]))
    fading[part$rows] <- part$log_slope
  }
  fading
}

# How far to turn a cyclic axis for each law, whose node values are the rows of `density`. The
# turn's middle is then near the mean direction, which lies on the fit's own turn.
axis_turnings <- function(axis, density) {
  period <- axis$period
  angles <- 2 * pi * (axis_values(axis) - axis$range[1]) / period
  pulls <- density %*% (cbind(cos(angles), sin(angles)) * axis_weights(axis))
  offsets <- (atan2(pulls[, 2], pulls[, 1]) %% (2 * pi) / (2 * pi) - 0.5) * period
  step <- if (axis_is_on_nodes(axis)) axis_spacing(axis) else period / seam_count
  step <- step * ceiling(period / seam_count / step - 1e-9)
  turnings <- step * round((offsets + (period - diff(axis$range)) / 2) / step)
  replace(turnings, is.na(turnings), 0)
}

axis_turned <- function(axis, turning) {
  axis[c("range", "home")] <- list(axis$range + turning, axis$range)
  axis
}

# Values as the fit knows them: a cyclic response's on its own turn.
axis_home <- function(axis, values) {
  if (is.null(axis$period)) {
    return(values)
  }
  wrap_values(list(range = axis$home %||% axis$range, period = axis$period), values)
}
