# A response's axis whose nodes *move* with the base law. Positions keep their meaning, but each
# site has its nodes at other ones: evenly spaced in the arctangent of the distance from a `centre`,
# over a `width`. Those two are its *frame*, and a *place* counts its nodes as a position counts
# fixed ones. The first and the last lie at the line's limits, so there are no tails.
# src/law/frame.h has the same for the engine.

# Enough for a smooth law of any width.
moving_nodes <- 41L

axis_moves <- function(axis) isTRUE(axis$moves)

axis_moving <- function(axis, moves) {
  axis$moves <- if (moves) TRUE
  axis
}

frame_angles <- function(frames, positions) atan((positions - frames$centre) / frames$width)

# Each frame's angle at the `first` node, and from one node to the next.
frame_turns <- function(axis, frames) {
  limits <- line_limits(axis)
  first <- frame_angles(frames, limits[1])
  list(first = first, step = (frame_angles(frames, limits[2]) - first) / (axis$n_nodes - 1))
}

# These two take one position for each frame.
frame_places <- function(axis, frames, positions) {
  turns <- frame_turns(axis, frames)
  axis_clamp(axis, (frame_angles(frames, positions) - turns$first) / turns$step)
}

frame_log_slope <- function(axis, frames, positions) {
  limits <- line_limits(axis)
  away <- (pmin(pmax(positions, limits[1]), limits[2]) - frames$centre) / frames$width
  -log(frames$width * frame_turns(axis, frames)$step * (1 + away^2))
}

# The `position` of each node of each frame in turn, and the `log_slope` there.
frame_nodes <- function(axis, frames, places = all_positions(axis)) {
  turns <- frame_turns(axis, frames)
  each <- function(values) rep(values, each = axis$n_nodes)
  away <- tan(each(turns$first) + places * each(turns$step))
  list(
    position = each(frames$centre) + each(frames$width) * away,
    log_slope = -each(log(frames$width * turns$step)) - log1p(away^2)
  )
}

# The values at such `nodes`, or if that is NULL at the fixed ones.
framed_values <- function(axis, nodes) {
  axis_values(axis, axis_clamp(axis, nodes$position %||% all_positions(axis)))
}

# The frames that are as wide as the gap from `low` to `high` values, and centred between those.
frames_between <- function(axis, low, high) {
  ends <- lapply(list(low, high), function(values) {
    axis_clamp(axis, (axis_unit(axis, axis_confine(axis, values)) * (axis$n_nodes - 1)))
  })
  list(
    centre = (ends[[1]] + ends[[2]]) / 2,
    width = pmax(ends[[2]] - ends[[1]], least_frame_width * axis$n_nodes)
  )
}

# Of the range. Positions have too few digits for less.
least_frame_width <- 1e-10

# The most fixed nodes that stand in for moving ones, and how many of them go to a frame's width.
stand_in_nodes <- c(most = 25001, per_frame = 4)

# The axis that knows the `narrowest` of some `frames`.
axis_framed <- function(axis, frames) {
  axis$narrowest <- if (!is.null(frames)) min(frames$width, axis$n_nodes, na.rm = TRUE)
  axis
}

# Even positions that are close enough for the laws in all those frames.
resolving_positions <- function(axis) {
  top <- axis$n_nodes - 1
  wanted <- ceiling(stand_in_nodes[["per_frame"]] * top / (axis$narrowest %||% Inf))
  seq(0, top, length.out = max(min(wanted + 1, stand_in_nodes[["most"]]), axis$n_nodes))
}

# Where the atoms lie for fitting. Among places they would differ from site to site, so they go
# beyond the line's ends.
fitted_atoms <- function(axis) {
  if (!axis_moves(axis)) {
    return(atom_positions(axis))
  }
  beyond <- atom_coordinates(axis)
  beyond + (beyond > 0) * (axis$n_nodes - 2)
}

# Events among positions as events among places, with a frame for each.
framed_events <- function(axis, events, frames) {
  framed <- lapply(events[c("lower", "upper")], frame_places, axis = axis, frames = frames)
  point <- events$lower == events$upper
  atoms <- atom_positions(axis)
  for (j in seq_along(atoms)) {
    held <- which(events$lower <= atoms[j] & atoms[j] <= events$upper)
    place <- fitted_atoms(axis)[j]
    framed$lower[held] <- ifelse(point[held], place, pmin(framed$lower[held], place))
    framed$upper[held] <- ifelse(point[held], place, pmax(framed$upper[held], place))
  }
  framed
}

# Whether some rows can be fitted on moving nodes. An interval that holds an atom must then reach
# the line's end on that atom's side, and pass no other atom on its way.
axis_may_move <- function(axis, observations) {
  if (!is_shaped(axis) || !axis_may_refine(axis) || axis_is_on_nodes(axis) || !axis_is_line(axis)) {
    return(FALSE)
  }
  if (length(axis$atoms) == 0) {
    return(TRUE)
  }
  events <- axis_events(axis, observations)[c("lower", "upper")]
  events <- take_observations(events, which(events$lower < events$upper))
  axis <- axis_moving(axis, TRUE)
  framed <- framed_events(axis, events, list(centre = 0, width = axis$n_nodes))
  holds <- function(events, at) outer(events$lower, at, `<=`) & outer(events$upper, at, `>=`)
  limits <- line_limits(axis) + c(1, -1) * narrowest_event
  all(
    holds(framed, fitted_atoms(axis)) == holds(events, atom_positions(axis)),
    framed$lower >= 0 | events$lower <= limits[1],
    framed$upper <= axis$n_nodes - 1 | events$upper >= limits[2]
  )
}

# As the `Frames` of the engine; NULL for fixed nodes.
frame_parts <- function(axis, frames) {
  if (!is.null(frames)) {
    list(frames = c(frames, list(reach = tail_reach(axis), atoms = atom_positions(axis))))
  }
}

# The fewest fixed nodes on which laws with different frames are averaged.
least_common_nodes <- 801L

# An axis of fixed nodes for the laws in all its frames, and their node values on it.
axis_fixed <- function(axis) {
  if (!axis_moves(axis)) {
    return(axis)
  }
  n_nodes <- max(length(resolving_positions(axis)), least_common_nodes)
  axis_with_nodes(axis_moving(axis, FALSE), n_nodes)
}

fixed_node_values <- function(axis, laws) {
  if (!axis_moves(axis)) {
    return(laws$density)
  }
  at <- onto_line(axis, seq(0, axis$n_nodes - 1, length.out = axis_size(axis_fixed(axis))))
  rbind(
    engine_events(axis, laws, list(lower = at, upper = at, log_factor = 0)),
    laws$density[-seq_len(axis$n_nodes), , drop = FALSE]
  )
}
