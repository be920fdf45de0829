# From a response's values to the events that the engine weighs.

# An interval of fewer positions is too short for its ends to be subtracted.
narrowest_event <- 1e-6

# The length of the line on the engine's measure.
grid_length <- function(grid) if (is_lattice(grid)) grid$n_nodes - 1 else 1

# A row lies in (lower, upper] if it is censored. Its event is the closed interval of positions,
# `lower` to `upper`, that the engine weighs.
grid_events <- function(grid, observations) {
  if (has_count_tails(grid)) {
    return(count_events(grid, observations))
  }
  lower <- grid_positions(grid, observations$lower)
  if (is.null(observations$upper)) {
    return(list(lower = lower, upper = lower))
  }
  upper <- grid_positions(grid, observations$upper)
  censored <- which(is_censored(observations))
  lower[censored] <- off_atoms(grid, lower[censored], 1)
  if (is_lattice(grid)) {
    lower[censored] <- floor(lower[censored]) + 1
    upper[censored] <- floor(upper[censored])
  }
  list(lower = lower, upper = upper)
}

# The positions whose CDF is that of some values.
cdf_positions <- function(grid, values) {
  (if (has_count_tails(grid)) count_cdf_positions else grid_positions)(grid, values)
}

# Which events are points whose density may be read between the nodes.
dense_points <- function(grid, lower, upper) {
  limits <- line_limits(grid)
  on_line <- lower >= limits[1] & lower <= limits[2] & !lower %in% atom_positions(grid)
  which(lower == upper & on_line & !is_discrete(grid))
}

# The events of some rows with all that a score needs: the values `low` and `high` at their ends,
# the `log_factor` from the engine's answer to a density or a probability, and the `entry`.
grid_outcomes <- function(grid, rows) {
  events <- grid_events(grid, rows)
  values <- outcome_values(grid, rows)
  if (!is.null(grid$period)) values <- lapply(values, to_even, variable = grid)
  outcomes <- c(events, values)
  point <- events$lower == events$upper
  dense <- which(point & !has_mass(grid, outcomes$low) & outcomes$low > -Inf)
  outcomes$log_factor <- numeric(length(point))
  outcomes$log_factor[dense] <- unit_log_slope(grid, outcomes$low[dense])
  outcomes$log_factor[events$impossible] <- -Inf
  if (has_support(grid)) outcomes <- narrow_outcomes(grid, outcomes)
  if (!is.null(rows$entry)) outcomes$entry <- entry_events(grid, rows$entry)$lower
  outcomes[names(outcomes) != "impossible"]
}

entry_events <- function(grid, entry) {
  grid_events(grid, list(lower = entry, upper = rep(Inf, length(entry))))
}

# The probability of a short interval is a density times its length.
narrow_outcomes <- function(grid, outcomes) {
  half <- grid$step / 2
  ends <- line_ends(grid)
  from <- pmax(outcomes$low - half, ends[1])
  to <- pmin(outcomes$high + half, ends[2])
  clear <- holds_no_atom(grid, outcomes)
  on_node <- is_lattice(grid) & outcomes$lower == clamp_positions(grid, outcomes$lower)
  narrow <- which(
    outcomes$upper - outcomes$lower < narrowest_event & from < to & clear & !on_node &
      outcomes$log_factor > -Inf
  )
  outcomes$upper[narrow] <- outcomes$lower[narrow]
  outcomes$log_factor[narrow] <- map_log_length(grid, from[narrow], to[narrow]) +
    log(grid_length(grid) / even_width(grid))
  outcomes
}

# Events as fitting takes them. In a tail the density is that of the end node, so a known response
# there counts as one on that node.
fitted_events <- function(grid, events) {
  limits <- range(line_limits(grid), atom_positions(grid))
  within <- function(positions) pmin(pmax(positions, limits[1]), limits[2])
  lower <- within(events$lower)
  upper <- if (identical(events$upper, events$lower)) lower else within(events$upper)
  if (has_support(grid)) {
    inner <- c(0, grid$n_nodes - 1)
    ends <- c(off_atoms(grid, inner[1], 1), off_atoms(grid, inner[2], -1))
    clear <- holds_no_atom(grid, events)
    below <- which(clear & events$upper < inner[1])
    above <- which(clear & events$lower > inner[2])
    lower[below] <- upper[below] <- ends[1]
    lower[above] <- upper[above] <- ends[2]
  }
  list(lower = lower, upper = upper)
}

# The node, perhaps between two, that a known response at each position counts for.
event_nodes <- function(grid, positions) {
  atom <- match(positions, fitted_atoms(grid))
  replace(positions, !is.na(atom), grid$n_nodes - 1 + atom[!is.na(atom)])
}

holds_no_atom <- function(grid, events) {
  at <- atom_positions(grid)
  findInterval(events$upper, at) == findInterval(events$lower, at, left.open = TRUE)
}

nearest_nodes <- function(grid, positions) {
  onto_line(grid, floor(clamp_positions(grid, positions) + 0.5))
}
