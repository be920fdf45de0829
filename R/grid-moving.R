# A grid whose nodes *move* with the trend. Positions keep their meaning, but each site has its
# nodes at other ones: evenly spaced in the arctangent of the distance from a `centre`, over a
# `width`. Those two are its *placement*. The field lives on the *node indices*, which count these
# nodes as positions count fixed ones, and so it learns the shape of the residuals. The first and
# the last node lie at the line's limits, so there are no tails. All draws share a site's nodes.
# For a trend with far components they `reach` out, by the inverse hyperbolic sine instead.
# src/distribution/placement.h has the same for the engine.

# Enough for a smooth distribution of any width.
moving_nodes <- 41L

placement_names <- function(grid) {
  c("centre", "width", if (grid$runs) c("middle", "spread", "trials"))
}

placed_angles <- function(grid, placed, positions) {
  (if (grid$reach) asinh else atan)((positions - placed$centre) / placed$width)
}

# The log of the distance between nodes, at some widths `away`, over that at the centre.
log_spacing <- function(grid, away) log1p(away^2) / (1 + grid$reach)

# Each placement's angle at the `first` node, and from one node to the next.
placed_steps <- function(grid, placements) {
  limits <- line_limits(grid)
  first <- placed_angles(grid, placements, limits[1])
  last <- placed_angles(grid, placements, limits[2])
  list(first = first, step = (last - first) / (grid$n_nodes - 1))
}

# These two take one position for each placement.
node_indices <- function(grid, placements, positions) {
  turns <- placed_steps(grid, placements)
  clamp_positions(grid, (placed_angles(grid, placements, positions) - turns$first) / turns$step)
}

index_log_slope <- function(grid, placements, positions) {
  limits <- line_limits(grid)
  away <- (pmin(pmax(positions, limits[1]), limits[2]) - placements$centre) / placements$width
  -log(placements$width * placed_steps(grid, placements)$step) - log_spacing(grid, away)
}

# The `position` of each node of each placement in turn, and the `log_slope` there.
placed_nodes <- function(grid, placements, indices = all_positions(grid)) {
  if (grid$runs) {
    runs <- run_nodes(placements, grid)
    return(list(
      position = mapped_positions(grid, round(runs$value)),
      log_slope = -pmax(runs$log_slope, 0) - unit_log_slope(grid, confine(grid, runs$value))
    ))
  }
  turns <- placed_steps(grid, placements)
  each <- function(values) rep(values, each = grid$n_nodes)
  away <- (if (grid$reach) sinh else tan)(each(turns$first) + indices * each(turns$step))
  list(
    position = each(placements$centre) + each(placements$width) * away,
    log_slope = -each(log(placements$width * turns$step)) - log_spacing(grid, away)
  )
}

# The values at such `nodes`, or if that is NULL at the fixed ones.
placed_values <- function(grid, nodes) {
  grid_values(grid, clamp_positions(grid, nodes$position %||% all_positions(grid)))
}

# The most fixed nodes that stand in for moving ones, and how many of them go to a placement's
# width.
fixed_node_counts <- c(most = 25001, per_width = 4)

# Even positions that are close enough for the distributions at all the rows that are asked about.
resolving_positions <- function(grid) {
  top <- grid$n_nodes - 1
  wanted <- ceiling(fixed_node_counts[["per_width"]] * top / (grid$narrowest %||% Inf))
  seq(0, top, length.out = max(min(wanted + 1, fixed_node_counts[["most"]]), grid$n_nodes))
}

# Where the atoms lie for fitting. Among node indices they would differ from site to site, so they
# go beyond the line's ends.
fitted_atoms <- function(grid) {
  if (!grid$moves) {
    return(atom_positions(grid))
  }
  beyond <- atom_coordinates(grid)
  beyond + (beyond > 0) * (grid$n_nodes - 2)
}

# Events among positions as events among node indices, with a placement for each.
placed_events <- function(grid, events, placements) {
  placed <- lapply(events[c("lower", "upper")], node_indices, grid = grid, placements = placements)
  point <- events$lower == events$upper
  atoms <- atom_positions(grid)
  for (j in seq_along(atoms)) {
    held <- which(events$lower <= atoms[j] & atoms[j] <= events$upper)
    index <- fitted_atoms(grid)[j]
    placed$lower[held] <- ifelse(point[held], index, pmin(placed$lower[held], index))
    placed$upper[held] <- ifelse(point[held], index, pmax(placed$upper[held], index))
  }
  placed
}

# Whether some rows can be fitted on moving nodes. An interval that holds an atom must then reach
# the line's end on that atom's side, and pass no other atom on its way.
may_move <- function(grid, observations) {
  if (!has_support(grid) || is_lattice(grid) || !is_line(grid)) {
    return(FALSE)
  }
  if (length(grid$atoms) == 0 || is.null(observations)) {
    return(TRUE)
  }
  events <- grid_events(grid, observations)[c("lower", "upper")]
  events <- take_observations(events, which(events$lower < events$upper))
  grid$moves <- TRUE
  placed <- placed_events(grid, events, list(centre = 0, width = grid$n_nodes))
  holds <- function(events, at) outer(events$lower, at, `<=`) & outer(events$upper, at, `>=`)
  limits <- line_limits(grid) + c(1, -1) * narrowest_event
  all(
    holds(placed, fitted_atoms(grid)) == holds(events, atom_positions(grid)),
    placed$lower >= 0 | events$lower <= limits[1],
    placed$upper <= grid$n_nodes - 1 | events$upper >= limits[2]
  )
}

# As the `Placements` of the engine; NULL for fixed nodes.
placement_parts <- function(grid, placements) {
  if (!is.null(placements)) {
    edges <- if (grid$runs) list(edges = run_edges(placements, grid))
    list(placements = c(placements, grid_layout(grid)[c("tails", "atoms")], grid["reach"], edges))
  }
}

# The fewest fixed nodes on which distributions with different placements are averaged.
least_common_nodes <- 801L

# A grid of fixed nodes for the distributions in all its placements, and their node values on it.
fixed_grid <- function(grid) {
  if (!grid$moves) {
    return(grid)
  }
  n_nodes <- max(length(resolving_positions(grid)), least_common_nodes)
  replace(grid, c("n_nodes", "moves", "runs"), list(n_nodes, FALSE, FALSE))
}

fixed_node_values <- function(grid, distributions) {
  if (!grid$moves) {
    return(distributions$density)
  }
  at <- onto_line(grid, seq(0, grid$n_nodes - 1, length.out = fixed_grid(grid)$n_nodes))
  rbind(
    engine_events(grid, distributions, list(lower = at, upper = at, log_factor = 0)),
    distributions$density[-seq_len(grid$n_nodes), , drop = FALSE]
  )
}
