# The map of a response with a support onto the even scale, where its nodes are
# evenly spaced. src/distribution/map.c has the way back.
#
# A `bend` is the sum of two asinh terms, with their `centres` and `scales`. It is like a logarithm
# with both centres at one end, like a logit with one at each, and in between it shortens two tails.
#
# `tails` take over beyond their `joints`, and fit all the rest of the line into their `lengths` on
# the even scale; a length of 0 means no tail. Where the even scale has a flat density, the distance
# from a joint is a polynomial in an exponential variable, of this degree. So the tail starts as a
# generalised Pareto distribution of the given `shapes`, and yet has all its moments.
tail_degree <- 4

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
core_values <- function(response, values) {
  if (is.null(response$bend)) values - response$offset else bend_values(response$bend, values)
}

unbent_values <- function(response, even) {
  no_grid <- list(support = c(0, 0), start = 0, spacing = 0)
  engine_inverse(c(response$bend, response["offset"], no_grid), even)
}

core_slope <- function(response, values) {
  if (is.null(response$bend)) rep(1, length(values)) else bend_slope(response$bend, values)
}

# The tails with their `anchors` on the even scale, and the `widths` that keep the slope continuous.
# A lattice's joints lie half a step beyond its nodes.
whole_tails <- function(response) {
  tails <- response$tails
  c(tails, list(
    anchors = core_values(response, confine(response, tails$joints)),
    widths = tails$lengths / core_slope(response, tails$joints)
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
has_tail_values <- function(response, values) {
  joints <- confine(response, response$tails$joints)
  any(values < joints[1] | values > joints[2], na.rm = TRUE)
}

map_forward <- function(response, values) {
  even <- core_values(response, values)
  if (!has_tail_values(response, values)) {
    return(even)
  }
  tails <- whole_tails(response)
  for (side in 1:2) {
    part <- tail_part(tails, side, values)
    even[part$rows] <- tails$anchors[side] -
      c(-1, 1)[side] * tails$lengths[side] * expm1(-part$depth)
  }
  even
}

map_inverse <- function(response, even) {
  values <- engine_inverse(map_parts(response), even)
  if (is.null(response$bend)) as_decimals(values, response$range) else values
}

map_log_slope <- function(response, values) {
  log_slope <- log(core_slope(response, values))
  for (side in if (has_support(response) && has_tail_values(response, values)) 1:2) {
    part <- tail_part(whole_tails(response), side, values)
    log_slope[part$rows] <- part$log_slope
  }
  log_slope
}

# The log of the length, on the even scale, of intervals that are too short to tell by subtraction.
map_log_length <- function(response, from, to) {
  log_length <- map_log_slope(response, from + (to - from) / 2) + log(to - from)
  tails <- whole_tails(response)
  for (side in 1:2) {
    near <- tail_part(tails, side, if (side == 1) to else from)
    fall <- tail_part(tails, side, (if (side == 1) from else to)[near$rows])$depth - near$depth
    steep <- which(fall > 1e-5)
    log_length[near$rows[steep]] <-
      log(tails$lengths[side]) - near$depth[steep] + log(-expm1(-fall[steep]))
  }
  log_length
}

# As a `Map` of src/distribution/map.h, for nodes that are `spacing` apart. With a `step`, values
# are rounded to it.
map_parts <- function(response, spacing = 0, step = 0) {
  c(response$bend, whole_tails(response), response[c("offset", "support")], list(
    start = map_forward(response, response$range[1]), spacing = spacing, step = step,
    origin = response$shown[1], decimals = 10^lattice_digits(response$shown)
  ))
}

# The log of the slope of to_unit().
unit_log_slope <- function(response, values) {
  map_log_slope(response, values) - log(even_width(response))
}

# Values on the even scale, where the range's ends stand for all beyond.
even_values <- function(response, values) to_even(response, confine(response, values))

# Short lengths at some values, on the even scale.
even_lengths <- function(response, lengths, values) {
  if (is.null(response$bend)) lengths else lengths * core_slope(response, values)
}
