# A covariate whose even scale is not its own. Its `warp` has a `shape` ("linear", "log-like" or
# "rank-like") and up to three monotone steps, each defined on the whole line:
#   centre, scale: an asinh, which is a logarithm of the distance from the centre;
#   ranks: a broken line towards the values' ranks;
#   pull: one that brings the `strays` to a place of their own, however far out they lie. Some
#     of those may be `masses`: the point masses of a response, which are no mistake.

# In spans of the other values: the map goes on unchanged for at most so far towards a stray value,
# and has reached it this much later.
stray_clearance <- 100
stray_room <- 0.25

warped_kind <- function() {
  extend_kind(
    continuous_kind(),
    is_whole = function(axis) is_whole_line(axis) && is_whole_warp(axis$warp),
    forward = function(axis, values) warp_values(axis$warp, values),
    inverse = function(axis, even) unwarp_values(axis$warp, even),
    warn_about = function(axis, values, rows) {
      warn_far_rows(axis, setdiff(axis$warp$strays, axis$warp$masses), values, rows$data)
      warn_date_line(axis, values)
    },
    describe = function(axis) {
      notes <- c(
        if (axis$warp$shape != "linear") paste("on a", axis$warp$shape, "scale"),
        if (length(axis$warp$strays) > length(axis$warp$masses)) "stray values set apart",
        if (!is.null(axis$warp$masses)) "point masses set apart"
      )
      paste0(describe_ends(axis), " (", paste(notes, collapse = "; "), ")")
    },
    is_logged = function(axis) {
      !is.null(axis$warp$centre) && axis$warp$centre < axis$range[1] + axis$warp$scale &&
        axis$range[1] > 0 && axis$range[2] >= least_logged_ratio * axis$range[1]
    }
  )
}

# A log axis looks like a linear one over a smaller ratio of values.
least_logged_ratio <- 20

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

# The warp with a place for the `strays`, which lie outside the `bulk` of the values. The `joints`
# are where its map turns towards them, and the `room` how far it then goes.
with_strays <- function(warp, strays, bulk) {
  if (length(strays) == 0) {
    return(warp)
  }
  ends <- warp_values(warp, bulk)
  even <- warp_values(warp, strays)
  nearest <- c(max(even[even < ends[1]], -Inf), min(even[even > ends[2]], Inf))
  joints <- ends + c(-1, 1) * pmin(abs(nearest - ends) / 2, stray_clearance * diff(ends))
  room <- stray_room * diff(ends)
  used <- c(is.finite(nearest[1]), TRUE, TRUE, is.finite(nearest[2]))
  c(warp, list(strays = strays, pull = list(
    from = c(nearest[1], joints, nearest[2])[used],
    to = c(joints[1] - room, joints, joints[2] + room)[used],
    joints = ifelse(is.finite(nearest), joints, nearest), room = room
  )))
}

# For values on the even scale, how far each counts as a low and as a high stray, from 0 to 1.
stray_shares <- function(warp, even) {
  past <- cbind(warp$pull$joints[1] - even, even - warp$pull$joints[2])
  pmin(pmax(2 * past / warp$pull$room, 0), 1)
}

is_whole_warp <- function(warp) {
  rises <- function(knots) are_numbers(knots, length(knots)) && all(diff(knots) > 0)
  is_line <- function(line) {
    is.null(line) ||
      (length(line$from) >= 2 && length(line$to) == length(line$from) && rises(line$from) &&
         rises(line$to))
  }
  isTRUE(warp$shape %in% c("linear", "log-like", "rank-like")) && is_line(warp$ranks) &&
    is_line(warp$pull) &&
    (is.null(warp$centre) || (are_numbers(c(warp$centre, warp$scale), 2) && warp$scale > 0))
}
