# Shapes the axis of a number that is a response. Beside its `range`, which its nodes span, a shaped
# axis has
#   atoms, odds: the point masses (axis-atoms.R). All other values lie on the *line*;
#   support: the line's least and greatest value, perhaps infinite, and the `reasons` for those that
#     were inferred (axis-bounds.R);
#   offset, bend, tails: its map (axis-map.R);
#   horizon: the last follow-up, if rows are censored beyond it (axis-horizon.R);
#   entry: the earliest entry, if the support starts before it;
#   shown: the finite range that the fit shows;
#   infers: whether the package made these choices.

# A tail's length, as shares of the data's span on the even scale, and its least shape.
tail_lengths <- list(straight = c(0.03, 0.25), bent = c(0.01, 0.25))
least_tail_shape <- 0.3

# Where the values seem to end, but some may lie beyond, a tail has this length, and so almost no
# mass. That tail goes far, as does one with stray values in it, or one beyond the follow-up.
thin_tail <- 1e-4
far_tail_shape <- 2

# A `wish` has the given `range`, `atoms` and `warp`, says whether the package `infers` the rest,
# and may hold the `found_atoms` of an earlier fit.
needs_shape <- function(observations, wish) {
  wish$infers || names_atoms(wish$atoms) || any(is.infinite(unclass(wish$range))) ||
    !is.null(observations$entry)
}

# `lattice` has the `step` of a discrete response. Returns the rows' line with its
# ends, for shape_line().
divide_response <- function(axis, observations, wish, extent, lattice = NULL) {
  given <- extent$given
  closed <- is.finite(given) | (is.na(given) & !wish$infers)
  values <- typical_response(observations)
  weights <- row_weights(observations)
  known <- !rep_len(is_censored(observations), length(values))
  tally <- tally_values(values, weights)
  strays <- find_strays(tally)
  strays <- strays[!closed[1 + (strays > tally$values[ceiling(length(tally$values) / 2)])]]
  atoms <- given_atoms(axis, wish, given)
  if (is.null(wish$atoms) && wish$infers) {
    atoms <- wish$found_atoms %||%
      heaped_values(observations, known & !values %in% strays, tally, !is.null(lattice))
  }
  strays <- setdiff(strays, atoms)
  atom <- replace(match(values, atoms), !known, NA)
  on_line <- is.na(atom) & !values %in% strays
  line <- list(
    atoms = atoms, strays = strays, rows = observations, closed = closed,
    odds = (sum_by(weights[!is.na(atom)], atom[!is.na(atom)], length(atoms)) + 0.5) /
      (sum(weights[is.na(atom)]) + 0.5)
  )
  if (!all(on_line)) line$rows <- take_observations(observations, which(on_line))
  line$tally <- if (all(on_line)) tally else tally_values(values[on_line], weights[on_line])
  line$seen <- finite_span(line$rows)
  if (!(line$seen[1] < line$seen[2]) && !all(closed)) abort_only_atoms(axis)
  c(line, line_ends(axis, observations, wish, extent, line, lattice))
}

abort_only_atoms <- function(axis) {
  abort(
    "`", axis$name, "` needs two different values beside its `atoms`. Name fewer of those, or ",
    "make it a factor."
  )
}

# The atoms that some of the rows show. The `tally` is that of all rows.
heaped_values <- function(observations, rows, tally, discrete) {
  if (!all(rows)) tally <- tally_values(observations$lower[rows], row_weights(observations)[rows])
  find_atoms(tally, discrete, function(value) {
    if (!is.null(value)) rows <- rows & observations$lower == value
    count_distinct_rows(observations$x[rows, , drop = FALSE])
  })
}

finite_span <- function(observations) {
  values <- c(observations$lower, observations$upper)
  values <- values[is.finite(values)]
  c(min(values, Inf), max(values, -Inf))
}

# The line's `support` with its `reasons`, and the `stops` at which its nodes must end. A stop lies
# within the support where a stray value breaks a bound, and at the first entry, before which
# nothing is known.
line_ends <- function(axis, observations, wish, extent, line, lattice) {
  rows <- line$rows
  bounds <- list(ends = c(-Inf, Inf), reasons = c("", ""))
  if (wish$infers && !all(line$closed)) {
    bounds <- cap_bounds(infer_bounds(line$tally, list(
      signed = wish$signed || line$seen[1] < 0, counted = isTRUE(lattice$step %% 1 == 0),
      timed = any(rows$upper == Inf) || !is.null(rows$entry)
    )), line$atoms, line$seen)
  }
  left_open <- !is.na(extent$given) | leaves_no_room(bounds$ends, rows) |
    c(FALSE, any(rows$upper == Inf))
  stops <- ifelse(left_open, c(-Inf, Inf), bounds$ends)
  if (any(line$closed)) {
    extent$given[is.infinite(extent$given)] <- NA
    fixed <- response_range(axis, observations, wish, extent, lattice$step)
    stops[line$closed] <- fixed[line$closed]
  }
  broken <- c(any(line$strays < stops[1]), any(line$strays > stops[2]))
  support <- ifelse(broken, c(-Inf, Inf), stops)
  entry <- if (!is.null(observations$entry)) min(observations$entry)
  # A count lies above its entry, and so the next one does.
  if (!is.null(entry)) stops[1] <- max(stops[1], entry + 1e-3 * (lattice$step %||% 0))
  list(
    support = support, stops = stops, entry = if (isTRUE(entry > support[1])) entry,
    reasons = ifelse(left_open | line$closed | broken, "", bounds$reasons)
  )
}

# The fields of a continuous line that stands for values up to `margin` away.
shape_line <- function(axis, line, wish, margin = 0) {
  rows <- line$rows
  open_above <- any(rows$upper == Inf)
  axis$offset <- if (all(line$closed)) line$stops[1] else line$seen[1]
  if (wish$infers && !isFALSE(wish$warp)) {
    known <- if (is.null(rows$upper)) line$tally else tally_of_bounded(rows)
    axis$bend <- choose_bend(known, line$stops[line$closed], open_above)
  }
  range <- stops <- line$stops + c(-margin, margin)
  margins <- if (!all(line$closed)) line_margins(axis, line)
  if (!all(line$closed)) {
    padded <- unbent_values(axis, core_values(axis, line$seen) + c(-1, 1) * margins$room)
    if (is.null(axis$bend) && !open_above) padded <- kept_ends(wish$kept, padded, line$seen)
    range[!line$closed] <- c(max(padded[1], stops[1]), min(padded[2], stops[2]))[!line$closed]
  }
  axis$range <- check_spread(range, axis$name)
  axis$tails <- line_tails(axis, line, margins$lengths, stopped = range == stops)
  axis$shown <- range(range, line$atoms)
  c(axis, line[c("support", "atoms", "odds", "reasons", "entry")], wish["infers"])
}

tally_of_bounded <- function(rows) {
  rows <- take_observations(rows, which(is.finite(rows$upper - rows$lower)))
  if (length(rows$lower) > 0) tally_values(typical_response(rows), row_weights(rows))
}

# The `room` beyond the data and the `lengths` of the tails, on the even scale. A bend stretches one
# part of the data, so that their span is no yardstick, and a little room there goes a long way.
line_margins <- function(axis, line) {
  tally <- outer_tally(line$tally)
  even <- core_values(axis, tally$values)
  seen <- core_values(axis, line$seen)
  bent <- !is.null(axis$bend)
  limits <- diff(seen) * tail_lengths[[if (bent) "bent" else "straight"]]
  lengths <- pmin(pmax(tail_scales(even, tally$weights), limits[1]), limits[2])
  room <- if (bent) lengths else tail_room(even, tally$weights, seen)
  list(room = pmax(room, censoring_room(line$rows, seen)), lengths = lengths)
}

kept_ends <- function(kept, padded, seen) {
  ifelse((c(1, -1) * ((kept %||% NA) - seen) <= 0) %in% TRUE, kept %||% NA, padded)
}

# A tail goes on as the data's own does on the even scale, and is as heavy as the bend makes that.
line_tails <- function(axis, line, lengths, stopped) {
  ends <- core_values(axis, axis$range)
  thin <- thin_tail * diff(ends) * (line$stops != line$support)
  lengths <- ifelse(stopped, thin, lengths)
  onward <- unbent_values(axis, ends + c(-1, 1) * lengths)
  heaviness <- pmax(log(core_slope(axis, axis$range) / core_slope(axis, onward)), least_tail_shape)
  strayed <- c(any(line$strays < axis$range[1]), any(line$strays > axis$range[2]))
  shapes <- pmax(heaviness, far_tail_shape * (stopped | strayed))
  list(joints = axis$range, lengths = lengths, shapes = shapes)
}

is_whole_shape <- function(axis) {
  n_atoms <- length(axis$atoms)
  all(
    is_whole_map(axis), are_numbers(axis$atoms, n_atoms), are_numbers(axis$odds, n_atoms),
    !is.unsorted(axis$atoms, strictly = TRUE), is.character(axis$reasons),
    length(axis$reasons) == 2, is.null(axis$horizon) || are_numbers(axis$horizon, 1)
  )
}

# What print() says of a shaped response.
describe_shape <- function(axis) {
  if (!is_shaped(axis)) {
    return(NULL)
  }
  ends <- public_support(axis)
  origin <- ifelse(nzchar(axis$reasons), paste0(" (inferred: ", axis$reasons, ")"), "")
  words <- paste0(c("from ", "up to "), format_value(axis, ends), origin)
  words[is.infinite(ends)] <- c("open below", "open above")[is.infinite(ends)]
  c(
    Support = paste(words, collapse = ", "),
    `Point masses` = if (length(axis$atoms) > 0) {
      paste("at", paste(format_value(axis, axis$atoms), collapse = ", "))
    },
    `Response scale` = if (!is.null(axis$bend)) describe_bend(axis),
    Entry = if (!is.null(axis$entry)) {
      first <- format_value(axis, axis$entry)
      paste0("none before ", first, "; the law is that of those who last so long")
    },
    `Follow-up` = if (!is.null(axis$horizon)) {
      paste0("ends at ", format_value(axis, axis$horizon), "; the data say little beyond")
    }
  )
}

public_support <- function(axis) range(axis$support %||% axis$range, axis$atoms)

# The part of the nodes' range that the fit shows, from one possible value to another.
attained_range <- function(axis) {
  if (!is_shaped(axis)) {
    return(axis$range)
  }
  ends <- axis_confine(axis, axis$shown)
  if (axis_step(axis) > 0) count_at(axis, steps_within(axis, ends)) else ends
}
