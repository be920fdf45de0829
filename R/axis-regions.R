# Highest-density regions, on the response's own scale.

# An atom of a continuous response outranks any density.
atom_rank <- 1e100

# What each node's value is multiplied by, to rank it. With `frames`, each has a column.
region_slopes <- function(axis, frames = NULL) {
  step <- axis_step(axis)
  if (axis_is_on_nodes(axis)) {
    return(c(rep(1, axis$n_nodes), axis$odds * axis$n_nodes))
  }
  nodes <- if (!is.null(frames)) frame_nodes(axis, frames)
  values <- framed_values(axis, nodes)
  log_slope <- matrix(axis_log_slope(axis, values) + (nodes$log_slope %||% 0), axis$n_nodes)
  top <- apply(log_slope, 2, max)
  per_mass <- if (step > 0) exp(-log(step) - top) else rep(atom_rank, length(top))
  rbind(exp(log_slope - rep(top, each = axis$n_nodes)), outer(as.numeric(axis$odds), per_mass))
}

# The rising ends of the pieces of each region, as values. `runs` holds pairs of positions.
region_ends <- function(axis, runs) {
  runs <- axis_pieces(axis, runs)
  region <- factor(rep(seq_along(runs), lengths(runs)), seq_along(runs))
  ends <- unname(split(axis_responses(axis, as.numeric(unlist(runs))), region))
  if (is_shaped(axis)) lapply(ends, join_pieces, axis_step(axis)) else ends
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
