# The support of a response that need not end with its range: its point masses, its bounds, and
# the map that gives the rest their nodes. Codes for a missing value have no say in these, and fall
# in a tail.

# A tail's length, as shares of the data's span on the even scale, and its least and
# greatest shape.
tail_lengths <- list(straight = c(0.03, 0.25), bent = c(0.01, 0.25))
tail_shapes <- c(least = 0.3, most = 0.7)

# Where only a code, or the time before any entry, lies beyond the nodes, a tail has this length and
# so almost no mass. That tail goes far, as does one beyond the follow-up.
thin_tail <- 1e-4
far_tail_shape <- 2

needs_support <- function(observations, spec) {
  spec$automatic || names_atoms(spec$atoms) || any(is.infinite(unclass(spec$range))) ||
    !is.null(observations$entry)
}

# Divides the rows among atoms, codes and the line. Returns the `atoms` with their `odds`, the
# `codes`, the line's `rows` with their `tally` and the span `seen`, which of its ends are
# `closed`, and what support_ends() gives. `step` is that of a discrete response.
divide_response <- function(variable, observations, spec, extent, step = NULL) {
  closed <- is.finite(extent$given) | (is.na(extent$given) & !spec$automatic)
  values <- typical_response(observations)
  weights <- row_weights(observations)
  known <- !rep_len(is_censored(observations), length(values))
  tally <- tally_values(values, weights)
  # An offset may explain any value.
  codes <- if (!spec$shifted) find_codes(tally) else numeric()
  codes <- codes[!closed[1 + (codes > tally$values[ceiling(length(tally$values) / 2)])]]
  atoms <- given_atoms(variable, spec, extent$given)
  if (is.null(spec$atoms) && spec$automatic) {
    usual <- take_observations(observations, which(known & !values %in% codes))
    atoms <- spec$earlier_atoms %||% find_atoms(usual, !is.null(step))
  }
  codes <- setdiff(codes, atoms)
  atom <- replace(match(values, atoms), !known, NA)
  on_line <- is.na(atom) & !values %in% codes
  rows <- if (all(on_line)) observations else take_observations(observations, which(on_line))
  line <- list(
    atoms = atoms, codes = codes, rows = rows, closed = closed, seen = finite_span(rows),
    odds = (sum_by(weights[!is.na(atom)], atom[!is.na(atom)], length(atoms)) + 0.5) /
      (sum(weights[is.na(atom)]) + 0.5),
    tally = if (all(on_line)) tally else tally_values(values[on_line], weights[on_line])
  )
  if (!(line$seen[1] < line$seen[2]) && !all(closed)) abort_only_atoms(variable)
  c(line, support_ends(variable, observations, spec, extent, line, step))
}

abort_only_atoms <- function(response) {
  abort(
    "`", response$name, "` needs two different values beside its `atoms`. Name fewer of those, or ",
    "make it a factor."
  )
}

finite_span <- function(observations) {
  values <- c(observations$lower, observations$upper)
  values <- values[is.finite(values)]
  c(min(values, Inf), max(values, -Inf))
}

# The line's `support` with its `reasons`, and the `stops` at which its nodes must end. A stop lies
# within the support where a bound has its `doubts` or a code breaks it, and at the first entry,
# before which nothing is known.
support_ends <- function(response, observations, spec, extent, line, step) {
  rows <- line$rows
  bounds <- list(ends = c(-Inf, Inf), reasons = c("", ""), doubts = c(0, 0))
  if (spec$automatic && !all(line$closed)) {
    # Another offset may take the values anywhere, unless something holds them back.
    free <- spec$shifted && pressing_nats(line$tally, 0) < certain_nats
    bounds <- cap_bounds(infer_bounds(line, spec$sample$covariates, list(
      signed = spec$signed || free || line$seen[1] < 0, counted = isTRUE(step %% 1 == 0),
      timed = any(rows$upper == Inf) || !is.null(rows$entry)
    )), line$atoms, line$seen)
  }
  left_open <- !is.na(extent$given) | leaves_no_room(bounds$ends, rows) |
    c(FALSE, any(rows$upper == Inf))
  stops <- ifelse(left_open, c(-Inf, Inf), bounds$ends)
  if (any(line$closed)) {
    extent$given[is.infinite(extent$given)] <- NA
    fixed <- response_range(response, observations, spec, extent, step)
    stops[line$closed] <- fixed[line$closed]
  }
  broken <- c(any(line$codes < stops[1]), any(line$codes > stops[2]))
  doubts <- bounds$doubts * !(left_open | line$closed)
  support <- ifelse(broken | doubts > 0, c(-Inf, Inf), stops)
  entry <- if (!is.null(observations$entry)) min(observations$entry)
  # A count lies above its entry, and so the next one does.
  if (!is.null(entry)) stops[1] <- max(stops[1], entry + 1e-3 * (step %||% 0))
  list(
    support = support, stops = stops, doubts = doubts,
    entry = if (isTRUE(entry > support[1])) entry,
    reasons = ifelse(left_open | line$closed | broken, "", bounds$reasons)
  )
}

# The response on such a `line`. With a `step` it is rounded, and a value stands for all within half
# of that.
line_response <- function(variable, line, spec, step = 0) {
  rows <- line$rows
  open_above <- any(rows$upper == Inf)
  bend <- if (spec$automatic && !isFALSE(spec$warp)) {
    bounded <- which(is.finite((rows$upper %||% 0) - rows$lower))
    known <- if (length(bounded) == length(rows$lower)) line$tally else if (length(bounded) > 0) {
      tally_values(typical_response(rows)[bounded], row_weights(rows)[bounded])
    }
    choose_bend(known, line$stops[line$closed], open_above, step)
  }
  core <- list(offset = if (all(line$closed)) line$stops[1] else line$seen[1], bend = bend)
  range <- shown <- stops <- line$stops + c(-0.5, 0.5) * step
  margins <- if (!all(line$closed)) line_margins(core, line)
  padded <- function(room) {
    ends <- unbent_values(core, core_values(core, line$seen) + c(-1, 1) * room)
    if (is.null(bend) && !open_above) {
      earlier <- spec$earlier_range %||% NA
      ends <- ifelse((c(1, -1) * (earlier - line$seen) <= 0) %in% TRUE, earlier, ends)
    }
    ifelse(line$closed, stops, c(max(ends[1], stops[1]), min(ends[2], stops[2])))
  }
  if (!all(line$closed)) {
    range <- padded(margins$room)
    shown <- padded(margins$shown)
  }
  new_response(
    variable, check_spread(range, variable$name), if (step > 0) "rounded" else "continuous",
    step = step, assumed = is.null(spec$discrete), atoms = line$atoms, odds = line$odds,
    support = line$support, reasons = line$reasons, offset = core$offset, bend = bend,
    tails = line_tails(core, range, line, margins$lengths, stopped = range == stops),
    room = if (spec$automatic && !all(line$closed)) open_room(core, line, margins, range == stops),
    horizon = if (open_above) last_follow_up(rows), entry = line$entry,
    shown = range(shown, line$atoms)
  )
}

# The `room` beyond the data, the part of it that is `shown`, and the `lengths` of the tails, on the
# even scale. A bend widens one part of the data, so that their span is no yardstick, and a little
# room there goes a long way.
line_margins <- function(core, line) {
  tally <- line$tally
  even <- core_values(core, tally$values)
  seen <- core_values(core, line$seen)
  bent <- !is.null(core$bend)
  limits <- diff(seen) * tail_lengths[[if (bent) "bent" else "straight"]]
  lengths <- pmin(pmax(tail_scales(even, tally$weights), limits[1]), limits[2])
  lengths <- lengths / pmax(tail_heaviness(core, line$seen, lengths) / tail_shapes[["most"]], 1)
  room <- if (bent) room_scales * lengths else tail_room(even, tally$weights, seen)
  censored <- censoring_room(line$rows, seen)
  list(
    room = pmax(room, censored), shown = pmax(if (bent) lengths else room, censored),
    lengths = lengths
  )
}

# Rows may press against a stop, and censored ones may lie anywhere in their room.
open_room <- function(core, line, margins, stopped) {
  censored <- c(any(line$rows$lower == -Inf), any(line$rows$upper == Inf))
  starts <- ifelse(stopped | censored, c(-Inf, Inf), core_values(core, line$seen))
  list(starts = starts, scales = margins$lengths)
}

# The log-density that a model without a trend has in place of one, so that its tails fall as the
# data's own do; NULL if it needs none.
room_fading <- function(grid, values) {
  if (!is.null(grid$room) && !is_lattice(grid)) {
    even <- core_values(grid, confine(grid, values))
    depths <- lapply(1:2, function(side) (even - grid$room$starts[side]) / grid$room$scales[side])
    pmin(depths[[1]], -depths[[2]], 0)
  }
}

# The generalised Pareto shapes that a bend gives to exponential tails of some `lengths` on the even
# scale, beyond two `ends`.
tail_heaviness <- function(core, ends, lengths) {
  onward <- unbent_values(core, core_values(core, ends) + c(-1, 1) * lengths)
  log(core_slope(core, ends) / core_slope(core, onward))
}

# A tail goes on as the data's own does on the even scale, and is as heavy as the bend makes that.
line_tails <- function(core, range, line, lengths, stopped) {
  ends <- core_values(core, range)
  lengths <- lengths %||% c(0, 0)
  shapes <- pmax(tail_heaviness(core, range, lengths), tail_shapes[["least"]])
  beyond <- pmax(line$doubts * lengths, thin_tail * diff(ends)) * (line$stops != line$support)
  lengths <- ifelse(stopped, beyond, lengths)
  shapes[stopped & line$doubts == 0] <- far_tail_shape
  list(joints = range, lengths = lengths, shapes = shapes)
}

# The nodes beyond the last follow-up span all but this share of the tail, and so go some forty
# times as far as on a straight map.
uncovered_share <- 1 / 64

# No row depends on the map beyond the horizon, so the upper tail may start there, with nodes in it.
with_tail_from_horizon <- function(response) {
  if (is.null(response$horizon) || response$tails$lengths[2] == 0) {
    return(response)
  }
  ends <- core_values(response, c(response$horizon, response$range[2]))
  response$tails$joints[2] <- response$horizon
  response$tails$lengths[2] <- diff(ends) / (1 - uncovered_share)
  response$tails$shapes[2] <- far_tail_shape
  response$range[2] <- min(map_inverse(response, ends[2]), line_ends(response)[2])
  response
}
