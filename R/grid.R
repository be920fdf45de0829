# A grid is a response (response.R) with the nodes on which the engine holds its distributions:
#   n_nodes: so many, regular on the even scale. *Positions* count them from 0. A tail lies beyond
#     each open end, and each atom is one more node after them;
#   refinable: whether that number is the package's to choose;
#   moves: whether each site has its nodes where its trend is, and `reach` whether those go
#     far out (grid-moving.R);
#   runs: whether those hold runs of counts (grid-runs.R).
# A prediction may change its own copy, which then says so:
#   imposed: a continuous response is read as a lattice of its nodes;
#   fitted, home: the grid is extended, or rotated (grid-extend.R);
#   narrowest: the least width of the moving nodes at the rows that are asked about.

default_nodes <- 101L
max_automatic_nodes <- 1601L
max_nodes <- 1e5

# `n_nodes` is NULL unless the user gave it.
new_grid <- function(response, n_nodes = NULL, moves = FALSE) {
  n_nodes <- response$n_points %||% n_nodes
  c(response, list(
    n_nodes = n_nodes %||% default_nodes, refinable = is.null(n_nodes), moves = moves,
    reach = FALSE, runs = FALSE, imposed = FALSE, fitted = NULL, home = NULL, narrowest = NULL
  ))
}

# NULL keeps the number.
with_nodes <- function(grid, n_nodes) {
  if (!is.null(n_nodes) && n_nodes != grid$n_nodes) {
    if (is_lattice(grid)) grid$step <- grid$step * (grid$n_nodes - 1) / (n_nodes - 1)
    grid$n_nodes <- n_nodes
  }
  grid
}

# The grid with a node between each two, and whether the package may go that far.
refined_grid <- function(grid) with_nodes(grid, 2L * grid$n_nodes - 1L)
may_refine <- function(grid) grid$refinable && grid$n_nodes < max_automatic_nodes

# The nodes of the line and the atoms.
count_nodes <- function(grid) grid$n_nodes + length(grid$atoms)

all_positions <- function(grid) seq_len(grid$n_nodes) - 1

clamp_positions <- function(grid, positions) pmin(pmax(positions, 0), grid$n_nodes - 1)

node_spacing <- function(grid) even_width(grid) / (grid$n_nodes - 1)

# The distance between the values that a quantile can take, and 0 if it can take any.
quantile_step <- function(grid) if (grid$imposed) node_spacing(grid) else grid$step

# The values at some positions on the line. A covariate's nodes have them too.
grid_values <- function(grid, positions = all_positions(grid)) {
  ends <- to_even(grid, grid$range)
  if (!has_support(grid)) {
    return(from_even(grid, regular_values(ends[1], ends[2], grid$n_nodes, positions)))
  }
  values <- from_even(grid, ends[1] + diff(ends) * positions / (grid$n_nodes - 1))
  at_end <- match(positions, c(0, grid$n_nodes - 1))
  ifelse(is.na(at_end), values, grid$range[at_end])
}

node_values <- function(grid) c(grid_values(grid), grid$atoms)

# The numbers at the nodes whose moments are taken.
node_numbers <- function(grid) if (is.logical(grid$prototype)) c(0, 1) else node_values(grid)

# What the response is at some positions: also an atom, a count or an infinite end.
grid_responses <- function(grid, positions) {
  known <- which(!is.na(positions))
  fixed <- engine_grid(replace(grid, c("moves", "runs"), FALSE))
  replace(positions, known, .Call(C_values, c(fixed, list(
    map = grid_map(grid), node_values = node_values(grid), at = as.numeric(positions[known])
  ))))
}

# The engine's `Map`; NULL if values are linear in the positions.
grid_map <- function(grid) if (has_support(grid)) map_parts(grid, node_spacing(grid), grid$step)

# The weights that integrate node values over the even scale.
node_weights <- function(grid) {
  size <- grid$n_nodes
  if (is_lattice(grid)) rep(1, size) else c(0.5, rep(1, size - 2), 0.5) * node_spacing(grid)
}

# The basis's coordinates, with a column for each node.
node_coordinates <- function(grid, nodes = seq_len(count_nodes(grid)) - 1) {
  unit <- field_span(grid)[1] + nodes / (grid$n_nodes - 1) * diff(field_span(grid))
  atom <- which(nodes >= grid$n_nodes)
  if (length(atom) > 0) unit[atom] <- atom_coordinates(grid)[nodes[atom] - grid$n_nodes + 1]
  unit_coordinates(grid, unit)
}

# A whole range apart, on the side of the line that each is nearer to.
atom_coordinates <- function(grid) {
  if (is_extended(grid)) {
    return(grid$fitted$atoms)
  }
  low <- atom_positions(grid) < (grid$n_nodes - 1) / 2
  c(-rev(seq_len(sum(low))), 1 + seq_len(sum(!low)))
}

# The grid with the nodes or the support that a prediction asks for. NULL keeps either.
viewed_grid <- function(grid, n_nodes, discrete) {
  arguments <- "`discrete` and `nIntegral`"
  if (has_levels(grid)) check_levels_stay(grid, n_nodes, discrete, NULL, arguments)
  recast <- isTRUE(discrete != is_discrete(grid))
  resized <- is_discrete(grid) && isTRUE(n_nodes != grid$n_nodes)
  if (!is.null(grid$period) && (recast || resized)) {
    abort("`", grid$name, "` is cyclic, so it keeps the fit's `discrete` and support.")
  }
  grid <- with_nodes(grid, n_nodes)
  if (isTRUE(discrete)) grid$assumed <- FALSE
  if (!recast) {
    grid
  } else if (!discrete) {
    as_continuous(grid)
  } else if (grid$moves) {
    # Moving nodes are no lattice, so the distribution is rounded to one.
    step <- diff(public_range(grid)) / ((n_nodes %||% default_nodes) - 1)
    replace(grid, c("kind", "step"), list("rounded", step))
  } else {
    replace(grid, c("kind", "imposed"), list("lattice", TRUE))
  }
}

as_continuous <- function(grid) {
  if (grid$kind == "rounded") grid$support <- line_ends(grid)
  if (is_lattice(grid) && has_support(grid)) grid$tails$joints <- grid$range
  replace(grid, c("kind", "step"), list("continuous", 0))
}
