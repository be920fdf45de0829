# A covariate whose even scale is not its own. Its `warp` has a `shape` ("linear", "log-like" or
# "rank-like") and up to three monotone steps, each defined on the whole line:
#   centre, scale: an asinh, which is a logarithm of the distance from the centre;
#   ranks: a broken line towards the values' ranks;
#   pull: one that brings the `outliers` to a place of their own, however far out they lie. Some
#     of those may be `masses`: the point masses of a response, which are no mistake.

# In spans of the other values: the map goes on unchanged for at most so far towards an outlier,
# and has reached it this much later.
outlier_clearance <- 100
outlier_room <- 0.25

# The line through the knots `from` and `to`, whose outer pieces go on.
broken_line <- function(from, to, values) {
  if (is.null(from)) {
    return(values)
  }
  piece <- findInterval(values, from, all.inside = TRUE)
  to[piece] + (values - from[piece]) * (diff(to) / diff(from))[piece]
}

warp_values <- function(warp, values) {
  if (!is.null(warp$centre)) values <- asinh((values - warp$centre) / warp$scale)
  broken_line(warp$pull$from, warp$pull$to, broken_line(warp$ranks$from, warp$ranks$to, values))
}

unwarp_values <- function(warp, even) {
  for (line in list(warp$pull, warp$ranks)) even <- broken_line(line$to, line$from, even)
  if (is.null(warp$centre)) even else warp$centre + warp$scale * sinh(even)
}

# The warp with a place for the `outliers`, which lie outside the `bulk` of the values. The `joints`
# are where its map turns towards them, and the `room` how far it then goes.
with_outliers <- function(warp, outliers, bulk) {
  if (length(outliers) == 0) {
    return(warp)
  }
  ends <- warp_values(warp, bulk)
  even <- warp_values(warp, outliers)
  nearest <- c(max(even[even < ends[1]], -Inf), min(even[even > ends[2]], Inf))
  joints <- ends + c(-1, 1) * pmin(abs(nearest - ends) / 2, outlier_clearance * diff(ends))
  room <- outlier_room * diff(ends)
  used <- c(is.finite(nearest[1]), TRUE, TRUE, is.finite(nearest[2]))
  c(warp, list(outliers = outliers, pull = list(
    from = c(nearest[1], joints, nearest[2])[used],
    to = c(joints[1] - room, joints, joints[2] + room)[used],
    joints = ifelse(is.finite(nearest), joints, nearest), room = room
  )))
}

# Whether a warp has outliers that are neither codes nor point masses.
may_be_data <- function(warp) {
  length(warp$outliers) > 0 && is.null(warp$masses) && !any(looks_like_code(warp$outliers))
}

# NULL if nothing is left to warp.
needed_warp <- function(warp) if (length(warp) > 1) warp

without_outliers <- function(warp) needed_warp(warp[!names(warp) %in% c("outliers", "pull")])

# A covariate's warp in its rival's shape, with the same values set apart.
rival_warp <- function(covariate) {
  warp <- with_outliers(covariate$rival, covariate$warp$outliers, covariate$range)
  needed_warp(c(warp, covariate$warp[names(covariate$warp) == "masses"]))
}
