# Tables for integrals over a response's own values; see src/distribution/integral.h.

# Each piece of a tail holds half of what is left. Positions have few digits beyond so many.
tail_halvings <- 36

# Up to this many counts in a piece are summed one by one. More are taken as a continuum.
summed_counts <- 8

# Positions that cut the line into pieces on which the values are smooth, or are one count.
line_cuts <- function(grid) {
  top <- grid$n_nodes - 1
  if (!has_support(grid)) {
    return(0:top)
  }
  limits <- line_limits(grid)
  rest <- c(-1, 1) * (mapped_positions(grid, c(-Inf, Inf)) - c(0, top))
  rest[grid$tails$lengths == 0] <- 0
  shares <- 1 - 2^-seq_len(tail_halvings)
  cuts <- c(-rest[1] * shares, 0:top, top + rest[2] * shares, limits, atom_positions(grid))
  cuts <- sort(unique(cuts[cuts >= limits[1] & cuts <= limits[2]]))
  values <- grid_values(grid, cuts)
  finite <- is.finite(values) & (is.finite(grid$support[1]) | cuts > limits[1] | limits[1] == 0) &
    (is.finite(grid$support[2]) | cuts < limits[2] | limits[2] == top)
  cuts <- cuts[finite]
  sort(unique(c(cuts, count_cuts(grid, values[finite]))))
}

# The edges of the counts between some rising values, where those are few.
count_cuts <- function(grid, values) {
  step <- grid$step
  if (step == 0) {
    return(NULL)
  }
  edges <- floor((values - grid$shown[1]) / step - 0.5)
  counts <- diff(edges) * (diff(edges) <= summed_counts)
  edges <- rep(edges[-length(edges)], counts) + sequence(counts)
  positions <- mapped_positions(grid, count_at(grid, edges + 0.5))
  limits <- line_limits(grid)
  positions[positions > limits[1] & positions < limits[2]]
}

# The Gauss-Legendre rule on [0, 1], by Golub and Welsch's method.
gauss_rule <- function(count) {
  k <- seq_len(count - 1)
  jacobi <- matrix(0, count, count)
  jacobi[cbind(k + 1, k)] <- k / sqrt(4 * k^2 - 1)
  spectrum <- eigen(jacobi, symmetric = TRUE)
  list(points = rev(1 + spectrum$values) / 2, weights = rev(spectrum$vectors[1, ]^2))
}

# The pieces (`from`, `to`) where a distribution has a density, and the `positions` and the values
# (`inner`) of a rule's points in each. One piece ends at the value `cap`.
line_pieces <- function(grid, rule = gauss_rule(3), cap = Inf) {
  cuts <- line_cuts(grid)
  if (cap > min(grid$support %||% grid$range) && cap < max(grid$support %||% grid$range)) {
    cuts <- sort(unique(c(cuts, min(max(mapped_positions(grid, cap), cuts[1]), max(cuts)))))
  }
  from <- cuts[-length(cuts)]
  to <- cuts[-1]
  dense <- !is_lattice(grid) | from < 0 | to > grid$n_nodes - 1
  from <- as.numeric(from[dense])
  to <- as.numeric(to[dense])
  positions <- rep(from, each = length(rule$points)) + as.vector(outer(rule$points, to - from))
  inner <- grid_responses(grid, positions)
  if (grid$step > 0 && length(from) > 0) {
    smooth <- matrix(grid_values(grid, positions), length(rule$points))
    many <- rep(smooth[nrow(smooth), ] - smooth[1, ] > grid$step, each = nrow(smooth))
    inner[many] <- smooth[many]
  }
  list(from = from, to = to, positions = positions, inner = inner)
}

# Nodes by powers: the moments, about each node's value, of the mass that it stands for. The rule is
# exact where the values are linear. Values above `cap` count as that.
node_offsets <- function(grid, highest, cap = Inf) {
  rule <- gauss_rule(max(3, highest %/% 2 + 2))
  pieces <- line_pieces(grid, rule, cap)
  values <- pmin(node_values(grid), cap)
  held <- clamp_positions(grid, pieces$positions)
  below <- pmin(floor(held), grid$n_nodes - 2)
  node <- c(below + 1, below + 2)
  weights <- as.vector(outer(rule$weights, pieces$to - pieces$from))
  terms <- c(below + 1 - held, held - below) * weights
  gaps <- (pmin(pieces$inner, cap) - values[node])[terms > 0]
  node <- node[terms > 0]
  terms <- terms[terms > 0]
  masses <- sum_by(terms, node, length(values))
  masses <- if (is_lattice(grid)) masses + 1 else replace(masses, masses == 0, 1)
  offsets <- matrix(0, length(values), highest)
  for (power in seq_len(highest)) {
    terms <- terms * gaps
    offsets[, power] <- sum_by(terms, node, length(values)) / masses
  }
  replace(offsets, is.nan(offsets), Inf)
}
