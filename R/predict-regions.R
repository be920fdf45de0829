# Highest-density regions, on the response's own scale.

# An atom of a continuous response outranks any density.
atom_rank <- 1e100

# What each node's value is multiplied by, to rank it. With `placements`, each has a column.
region_slopes <- function(grid, placements = NULL) {
  step <- grid$step
  if (is_lattice(grid)) {
    return(c(rep(1, grid$n_nodes), grid$odds * grid$n_nodes))
  }
  nodes <- if (!is.null(placements)) placed_nodes(grid, placements)
  values <- placed_values(grid, nodes)
  log_slope <- matrix(unit_log_slope(grid, values) + (nodes$log_slope %||% 0), grid$n_nodes)
  top <- apply(log_slope, 2, max)
  per_mass <- if (step > 0) exp(-log(step) - top) else rep(atom_rank, length(top))
  rbind(exp(log_slope - rep(top, each = grid$n_nodes)), outer(as.numeric(grid$odds), per_mass))
}

# The rising ends of the pieces of each region, as values. `runs` holds pairs of positions.
region_ends <- function(grid, runs) {
  # Neighbouring codes are not neighbouring levels, so each level is a piece.
  if (grid$coding == "nominal") {
    runs <- lapply(runs, function(ends) {
      rep(unlist(Map(seq, ends[c(TRUE, FALSE)], ends[c(FALSE, TRUE)])), each = 2)
    })
  }
  region <- factor(rep(seq_along(runs), lengths(runs)), seq_along(runs))
  ends <- unname(split(grid_responses(grid, as.numeric(unlist(runs))), region))
  if (has_support(grid)) lapply(ends, join_pieces, grid$step) else ends
}

# An atom may lie in a piece or next to one, and two pieces may be rounded to neighbouring counts.
join_pieces <- function(ends, step) {
  if (length(ends) <= 2) {
    return(ends)
  }
  ends <- matrix(ends, 2)
  ends <- ends[, order(ends[1, ]), drop = FALSE]
  reached <- cummax(ends[2, ])
  starts <- c(TRUE, ends[1, -1] > reached[-ncol(ends)] + 1.5 * step)
  as.vector(rbind(ends[1, starts], reached[c(starts[-1], TRUE)]))
}
