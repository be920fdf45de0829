# From values of a response to positions on its grid, and to the events that the engine weighs.

# An interval of fewer positions is too short for its ends to be subtracted.
narrowest_event <- 1e-6

# How far the line's own values go: a count stands for half a step on each side.
line_ends_of <- function(axis) axis$support + c(-0.5, 0.5) * axis_step(axis)

# The length of the line on the engine's measure.
grid_length <- function(axis) if (axis_is_on_nodes(axis)) axis$n_nodes - 1 else 1

mapped_positions <- function(axis, values) {
  ends <- axis_forward(axis, axis$range)
  tolerance <- kind_of(axis)$node_tolerance
  grid_positions(
    axis_forward(axis, values), ends[1], ends[2], axis$n_nodes, tolerance, !is_shaped(axis)
  )
}

last_layout <- new.env(parent = emptyenv())

# The `reach` of a shaped axis's tails, in positions beyond the nodes, and the positions of its
# `atoms`. A fit asks for these hundreds of times, so the last answer is kept.
axis_layout <- function(axis) {
  if (!is_shaped(axis)) {
    return(list(reach = c(0, 0), atoms = numeric()))
  }
  if (!identical(axis, last_layout$known$axis)) {
    top <- c(0, axis$n_nodes - 1)
    ends <- c(-1, 1) * (mapped_positions(axis, line_ends_of(axis)) - top)
    reach <- pmax(ends, 0) * (axis$tails$lengths > 0 & !isTRUE(axis$imposed))
    atoms <- line_positions(axis, axis$atoms, top + c(-1, 1) * reach)
    # No two may coincide, however far out they are.
    for (j in seq_along(atoms)[-1]) atoms[j] <- max(atoms[j], atoms[j - 1] + 1e-8)
    last_layout$known <- list(axis = axis, reach = reach, atoms = atoms)
  }
  last_layout$known
}

tail_reach <- function(axis) axis_layout(axis)$reach

atom_positions <- function(axis) axis_layout(axis)$atoms

line_limits <- function(axis) c(0, axis$n_nodes - 1) + c(-1, 1) * tail_reach(axis)

# Far out, a tail has no digits left to tell whether a value is beyond the support.
line_positions <- function(axis, values, limits = line_limits(axis)) {
  positions <- mapped_positions(axis, values)
  if (is_shaped(axis)) {
    ends <- line_ends_of(axis)
    positions[which(values < ends[1])] <- limits[1] - 0.75
    positions[which(values > ends[2])] <- limits[2] + 0.75
  }
  positions
}

# A censored row lies in (lower, upper], and the engine's intervals are closed.
interval_events <- function(axis, observations) {
  lower <- axis_positions(axis, observations$lower)
  if (is.null(observations$upper)) {
    return(list(lower = lower, upper = lower))
  }
  censored <- which(is_censored(observations))
  lower[censored] <- off_atoms(axis, lower[censored], 1)
  list(lower = lower, upper = axis_positions(axis, observations$upper))
}

# The events of some rows with all that a score needs: the values `low` and `high` at their ends,
# the `log_factor` from the engine's answer to a density or a probability, and the `entry`.
axis_outcomes <- function(axis, rows) {
  events <- axis_events(axis, rows)
  outcomes <- c(events, kind_of(axis)$outcome_values(axis, rows))
  point <- events$lower == events$upper
  dense <- which(point & !axis_has_mass(axis, outcomes$low) & outcomes$low > -Inf)
  outcomes$log_factor <- numeric(length(point))
  outcomes$log_factor[dense] <- axis_log_slope(axis, outcomes$low[dense])
  outcomes$log_factor[events$impossible] <- -Inf
  if (is_shaped(axis)) outcomes <- narrow_outcomes(axis, outcomes)
  if (!is.null(rows$entry)) outcomes$entry <- entry_events(axis, rows$entry)$lower
  outcomes[names(outcomes) != "impossible"]
}

entry_events <- function(axis, entry) {
  axis_events(axis, list(lower = entry, upper = rep(Inf, length(entry))))
}

# The probability of a short interval is a density times its length.
narrow_outcomes <- function(axis, outcomes) {
  half <- axis_step(axis) / 2
  ends <- line_ends_of(axis)
  from <- pmax(outcomes$low - half, ends[1])
  to <- pmin(outcomes$high + half, ends[2])
  clear <- holds_no_atom(axis, outcomes)
  on_node <- axis_is_on_nodes(axis) & outcomes$lower == axis_clamp(axis, outcomes$lower)
  narrow <- which(
    outcomes$upper - outcomes$lower < narrowest_event & from < to & clear & !on_node &
      outcomes$log_factor > -Inf
  )
  outcomes$upper[narrow] <- outcomes$lower[narrow]
  outcomes$log_factor[narrow] <- map_log_length(axis, from[narrow], to[narrow]) +
    log(grid_length(axis) / axis_width(axis))
  outcomes
}

# Events as fitting takes them. In a tail the density is that of the end node, so a known response
# there counts as one on that node.
fitted_events <- function(axis, events) {
  limits <- range(line_limits(axis), atom_positions(axis))
  within <- function(positions) pmin(pmax(positions, limits[1]), limits[2])
  lower <- within(events$lower)
  upper <- if (identical(events$upper, events$lower)) lower else within(events$upper)
  if (is_shaped(axis)) {
    inner <- c(0, axis$n_nodes - 1)
    ends <- c(off_atoms(axis, inner[1], 1), off_atoms(axis, inner[2], -1))
    clear <- holds_no_atom(axis, events)
    below <- which(clear & events$upper < inner[1])
    above <- which(clear & events$lower > inner[2])
    lower[below] <- upper[below] <- ends[1]
    lower[above] <- upper[above] <- ends[2]
  }
  list(lower = lower, upper = upper)
}

# The node, perhaps between two, that a known response at each position counts for.
event_nodes <- function(axis, positions) {
  atom <- match(positions, fitted_atoms(axis))
  replace(positions, !is.na(atom), axis$n_nodes - 1 + atom[!is.na(atom)])
}

# The positions of the line's nearest nodes, which an atom may share.
nearest_nodes <- function(axis, positions) {
  onto_line(axis, floor(axis_clamp(axis, positions) + 0.5))
}

# Positions that lie on an atom, moved to the side where the line has nodes.
onto_line <- function(axis, positions) {
  ifelse(positions > 0, off_atoms(axis, positions, -1), off_atoms(axis, positions, 1))
}

# The outcomes of some values on the line alone, without the spikes that are drawn there.
line_outcomes <- function(axis, values) {
  outcomes <- axis_outcomes(axis, list(lower = values))
  spiked <- which(values %in% axis_marks(axis)$spikes)
  if (length(spiked) > 0) {
    positions <- mapped_positions(axis, values[spiked])
    positions <- beside(positions, ifelse(positions > 0, -1, 1))
    outcomes$lower[spiked] <- outcomes$upper[spiked] <- positions
    step <- axis_step(axis)
    outcomes$log_factor[spiked] <- axis_log_slope(axis, values[spiked]) + log(step + (step == 0))
  }
  outcomes
}
