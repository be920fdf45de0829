# From a response's values to positions on its grid. The engine knows an atom by its position.

# A `Ruler` of src/rows/locate.h on the even scale: the first node, the nodes per unit, and within
# how many steps a value is on a node. Decimals put a lattice's further off.
even_ruler <- function(grid) {
  ends <- to_even(grid, grid$range)
  slope <- (grid$n_nodes - 1) / diff(ends)
  tolerance <- if (identical(grid$kind, "lattice")) 1e-6 else 1e-9
  c(ends[1], slope, min(max(tolerance, 2e-14 * max(abs(ends)) * slope), 0.01))
}

# Positions by the map alone, which knows no atom and no bound. A covariate's nodes have them too.
mapped_positions <- function(grid, values) {
  ruler <- even_ruler(grid)
  positions <- (to_even(grid, values) - ruler[1]) * ruler[2]
  nodes <- round(positions)
  # A tail has no nodes.
  if (has_support(grid)) nodes <- clamp_positions(grid, nodes)
  on_node <- which(abs(positions - nodes) <= ruler[3])
  replace(positions, on_node, nodes[on_node])
}

# The ruler that the engine can apply to a column in place; NULL if there is a map.
linear_ruler <- function(grid) {
  if (is.null(grid$period) && is.null(grid$warp) && !has_support(grid)) even_ruler(grid)
}

grid_positions <- function(grid, values) {
  positions <- line_positions(grid, values)
  if (length(grid$atoms) == 0) {
    return(positions)
  }
  # Any other value must stay on its own side of an atom.
  at <- atom_positions(grid)
  gap <- findInterval(values, grid$atoms) + 1
  positions <- pmin(pmax(positions, c(-Inf, beside(at, 1))[gap]), c(beside(at, -1), Inf)[gap])
  atom <- match(values, grid$atoms)
  replace(positions, !is.na(atom), at[atom[!is.na(atom)]])
}

# Far out, a tail has no digits left to tell whether a value is beyond the support.
line_positions <- function(grid, values, limits = line_limits(grid)) {
  positions <- mapped_positions(grid, values)
  if (has_support(grid)) {
    ends <- line_ends(grid)
    positions[which(values < ends[1])] <- limits[1] - 0.75
    positions[which(values > ends[2])] <- limits[2] + 0.75
  }
  positions
}

last_layout <- new.env(parent = emptyenv())

# The lengths of the `tails`, in positions beyond the nodes, and the positions of the `atoms`. A fit
# asks for these hundreds of times, so the last answer is kept.
grid_layout <- function(grid) {
  if (!has_support(grid)) {
    return(list(tails = c(0, 0), atoms = numeric()))
  }
  if (!identical(grid, last_layout$known$grid)) {
    top <- c(0, grid$n_nodes - 1)
    ends <- c(-1, 1) * (mapped_positions(grid, line_ends(grid)) - top)
    tails <- pmax(ends, 0) * (grid$tails$lengths > 0 & !grid$imposed)
    atoms <- line_positions(grid, grid$atoms, top + c(-1, 1) * tails)
    # No two may coincide, however far out they are.
    for (j in seq_along(atoms)[-1]) atoms[j] <- max(atoms[j], atoms[j - 1] + 1e-8)
    last_layout$known <- list(grid = grid, tails = tails, atoms = atoms)
  }
  last_layout$known
}

atom_positions <- function(grid) grid_layout(grid)$atoms

line_limits <- function(grid) c(0, grid$n_nodes - 1) + c(-1, 1) * grid_layout(grid)$tails

# A position that no rounding error confuses with the given one.
beside <- function(positions, side) positions + side * 1e-13 * (1 + abs(positions))

# Positions that lie on an atom, moved to one side of it.
off_atoms <- function(grid, positions, side) {
  on <- positions %in% atom_positions(grid)
  replace(positions, on, beside(positions[on], side))
}

# The same, to the side where the line has nodes.
onto_line <- function(grid, positions) {
  ifelse(positions > 0, off_atoms(grid, positions, -1), off_atoms(grid, positions, 1))
}
