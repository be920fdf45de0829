# The grid as some rows need it at prediction. It is *extended* where the trend's location leaves
# the nodes: it gets more of them, on the same map. Its `fitted` part remembers the `range` and the
# tails' `lengths` of the fit, the `span` of the new nodes in the field's coordinates, and those of
# the `atoms`. A cyclic grid is *rotated* from its `home`, so that its seam lies opposite the mass.

# The steps by which the nodes go further, in widths of the fitted range.
extension_steps <- c(0, 2^(-1:20))

# No node lies further out, in the same widths but of the response's own values.
farthest_node <- 1e20

# Beyond this, the nodes of a continuous response move apart.
most_extended_nodes <- 3201L

# The places around the circle where a seam may lie.
seam_count <- 20

is_extended <- function(grid) !is.null(grid$fitted)

# The field's coordinates at the first and the last node. Moving nodes take theirs along.
field_span <- function(grid) {
  if (is_extended(grid) && !grid$moves) grid$fitted$span else 0:1
}

# The ends at which the line has a tail that holds more than codes.
open_sides <- function(grid) {
  if (!has_support(grid) || grid$imposed) {
    return(c(FALSE, FALSE))
  }
  grid$tails$lengths > 2 * thin_tail * even_width(grid) & grid$range != grid$support &
    grid$range != line_ends(grid) & c(TRUE, is.null(grid$horizon))
}

# The extension of each side (columns) that lets the nodes span some `values` (columns).
grid_extensions <- function(grid, values) {
  ends <- core_values(grid, grid$range)
  lengths <- vapply(1:2, function(side) {
    needed <- c(-1, 1)[side] * (core_values(grid, values[, side]) - ends[side]) / diff(ends)
    steps <- findInterval(needed * open_sides(grid)[side], extension_steps, left.open = TRUE) + 1
    extension_steps[pmin(replace(steps, is.na(steps), 1), length(extension_steps))]
  }, numeric(nrow(values)))
  matrix(lengths, ncol = 2)
}

extended_grid <- function(grid, lengths) {
  if (all(lengths == 0)) {
    return(grid)
  }
  ends <- core_values(grid, grid$range)
  limits <- if (is_lattice(grid)) grid$support else line_ends(grid)
  if (is_lattice(grid)) lengths <- pmin(lengths, max_support %/% grid$n_nodes)
  farthest <- grid$range + c(-1, 1) * farthest_node * diff(grid$range)
  range <- unbent_values(grid, ends + c(-1, 1) * lengths * diff(ends))
  range[is.na(range)] <- farthest[is.na(range)]
  range <- pmin(pmax(range, limits[1], farthest[1]), limits[2], farthest[2])
  range[lengths == 0] <- grid$range[lengths == 0]
  shown <- range
  if (grid$step > 0) shown <- as_decimals(count_at(grid, steps_within(grid, range)), range)
  if (is_lattice(grid)) range <- shown
  span <- (core_values(grid, range) - ends[1]) / diff(ends)
  n_nodes <- round((grid$n_nodes - 1) * diff(span)) + 1
  extended <- grid
  extended$fitted <- list(
    range = grid$range, lengths = grid$tails$lengths, span = span, atoms = atom_coordinates(grid)
  )
  extended[c("range", "shown")] <- list(range, range(shown, grid$shown))
  most <- if (is_lattice(grid)) Inf else max(grid$n_nodes, most_extended_nodes)
  if (!grid$moves) {
    extended$n_nodes <- as.integer(min(n_nodes, most))
    extended$odds <- grid$odds / if (is_lattice(grid)) n_nodes / grid$n_nodes else diff(span)
  }
  moved <- range != grid$range
  extended$tails$joints[moved] <- (grid$tails$joints - grid$range + range)[moved]
  extended$tails$lengths[moved & range == limits] <- 0
  extended
}

# How far to rotate a cyclic grid for each distribution, whose node values are the rows of
# `density`. The turn's middle is then near the mean direction, which lies on the fit's own turn.
grid_rotations <- function(grid, density) {
  period <- grid$period
  angles <- 2 * pi * (grid_values(grid) - grid$range[1]) / period
  pulls <- density %*% (cbind(cos(angles), sin(angles)) * node_weights(grid))
  offsets <- (atan2(pulls[, 2], pulls[, 1]) %% (2 * pi) / (2 * pi) - 0.5) * period
  step <- if (is_lattice(grid)) node_spacing(grid) else period / seam_count
  step <- step * ceiling(period / seam_count / step - 1e-9)
  rotations <- step * round((offsets + (period - diff(grid$range)) / 2) / step)
  replace(rotations, is.na(rotations), 0)
}

rotated_grid <- function(grid, rotation) {
  grid[c("range", "home")] <- list(grid$range + rotation, grid$range)
  grid
}

# Values as the fit knows them: a cyclic response's on its own turn.
home_values <- function(grid, values) {
  if (is.null(grid$period)) {
    return(values)
  }
  wrap_values(list(range = grid$home %||% grid$range, period = grid$period), values)
}
