# The map of a shaped response (see axis-shape.R) onto the even scale, where its nodes are evenly
# spaced. src/law/map.c has the way back.
#
# A `bend` is the sum of two asinh terms, with their `centres` and `scales`. It is like a logarithm
# with both centres at one end, like a logit with one at each, and in between it shortens two tails.
#
# `tails` take over beyond their `joints`, and fit all the rest of the line into their `lengths` on
# the even scale; a length of 0 means no tail. Where the even scale has a flat density, the distance
# from a joint is a polynomial in an exponential variable, of this degree. So the tail starts as a
# generalised Pareto law of the given `shapes`, and yet has all its moments.
tail_degree <- 4

is_shaped <- function(axis) !is.null(axis$support)

bend_values <- function(bend, values) {
  term <- function(i) asinh((values - bend$centres[[i]]) / bend$scales[[i]])
  term(1) + term(2)
}

bend_slope <- function(bend, values) {
  term <- function(i) {
    1 / bend$scales[[i]] / sqrt(1 + ((values - bend$centres[[i]]) / bend$scales[[i]])^2)
  }
  term(1) + term(2)
}

# The map without its tails. A straight one starts at the data, lest large values cost it digits.
core_values <- function(axis, values) {
  if (is.null(axis$bend)) values - axis$offset else bend_values(axis$bend, values)
}

unbent_values <- function(axis, even) {
  no_grid <- list(support = c(0, 0), start = 0, spacing = 0)
  engine_inverse(c(axis$bend, axis["offset"], no_grid), even)
}

core_slope <- function(axis, values) {
  if (is.null(axis$bend)) rep(1, length(values)) else bend_slope(axis$bend, values)
}

# The tails with their `anchors` on the even scale, and the `widths` that keep the slope continuous.
# A lattice's joints lie half a step beyond its nodes.
whole_tails <- function(axis) {
  tails <- axis$tails
  c(tails, list(
    anchors = core_values(axis, axis_confine(axis, tails$joints)),
    widths = tails$lengths / core_slope(axis, tails$joints)
  ))
}

# The `rows` of the values that lie in one tail, and there minus the log of the share that is left
# (`depth`) and the log of the map's slope.
tail_part <- function(tails, side, values) {
  distance <- c(-1, 1)[side] * (values - tails$joints[side])
  rows <- which(distance >= 0 & tails$lengths[side] > 0)
  shape <- tails$shapes[side]
  growth <- log1p(shape * distance[rows] / tails$widths[side])
  depth <- tail_degree / shape * expm1(growth / tail_degree)
  log_slope <- log(tails$lengths[side] / tails$widths[side]) - depth -
    (1 - 1 / tail_degree) * growth
  list(rows = rows, depth = depth, log_slope = log_slope)
}

# Most calls have none, and need not work the tails out.
has_tail_values <- function(axis, values) {
  joints <- axis$tails$joints
  any(values < max(joints[1], axis$range[1]) | values > min(joints[2], axis$range[2]), na.rm = TRUE)
}

map_forward <- function(axis, values) {
  if (!is_shaped(axis)) {
    return(values)
  }
  even <- core_values(axis, values)
  if (!has_tail_values(axis, values)) {
    return(even)
  }
  tails <- whole_tails(axis)
  for (side in 1:2) {
    part <- tail_part(tails, side, values)
    even[part$rows] <- tails$anchors[side] -
      c(-1, 1)[side] * tails$lengths[side] * expm1(-part$depth)
  }
  even
}

map_inverse <- function(axis, even) {
  if (!is_shaped(axis)) {
    return(even)
  }
  values <- engine_inverse(map_parts(axis), even)
  if (is.null(axis$bend)) as_decimals(values, axis$range) else values
}

map_log_slope <- function(axis, values) {
  log_slope <- log(core_slope(axis, values))
  for (side in if (is_shaped(axis) && has_tail_values(axis, values)) 1:2) {
    part <- tail_part(whole_tails(axis), side, values)
    log_slope[part$rows] <- part$log_slope
  }
  log_slope
}

# The log of the length, on the even scale, of intervals that are too short to tell by subtraction.
map_log_length <- function(axis, from, to) {
  log_length <- map_log_slope(axis, from + (to - from) / 2) + log(to - from)
  tails <- whole_tails(axis)
  for (side in 1:2) {
    near <- tail_part(tails, side, if (side == 1) to else from)
    fall <- tail_part(tails, side, (if (side == 1) from else to)[near$rows])$depth - near$depth
    steep <- which(fall > 1e-5)
    log_length[near$rows[steep]] <-
      log(tails$lengths[side]) - near$depth[steep] + log(-expm1(-fall[steep]))
  }
  log_length
}

# As a `Map` of src/law/map.h; NULL if values are linear in the positions. With a `step`, they are
# rounded to it.
map_parts <- function(axis, step = 0) {
  if (!is_shaped(axis)) {
    return(NULL)
  }
  c(axis$bend, whole_tails(axis), axis[c("offset", "support")], list(
    start = map_forward(axis, axis$range[1]), spacing = axis_spacing(axis), step = step,
    origin = axis$shown[1], decimals = 10^lattice_digits(axis$shown)
  ))
}

is_whole_map <- function(axis) {
  tails <- axis$tails
  pairs <- c(list(tails$joints, tails$lengths, tails$shapes, axis$shown), axis$bend)
  all(
    vapply(pairs, are_numbers, NA, 2), length(axis$bend) %in% c(0, 2), are_numbers(axis$offset, 1),
    c(axis$bend$scales, tails$shapes) > 0, tails$lengths >= 0, length(axis$support) == 2,
    axis$support[1] < axis$support[2], axis_width(axis) > 0
  )
}
