# Moving nodes for counts of any size. Each segment between two nodes is a *run* of whole counts,
# and has one probability for each. Near the trend's centre a run is one count or none wherever one
# count matters, so small counts are exact, and none is above its trials. The runs are evenly spaced
# in the arctangent of the trend's own scale: the log of a count, or the log-odds of its share of
# the trials.
#
# Their placements have that scale's `middle` and `spread`, and the `trials`, which are Inf for
# plain counts. A `centre` and a `width` in positions say roughly the same.

# Where runs are long, a count's probability is right to a few percent.
run_nodes_count <- 201L

# Doubles tell no larger counts apart.
largest_count <- 2^52

needs_runs <- function(trend, response) serves(trend, "counts", "trials") && !is_lattice(response)

to_run_scale <- function(counts, trials) {
  log(counts + 0.5) - ifelse(is.finite(trials), log(trials - counts + 0.5), 0)
}

from_run_scale <- function(values, trials) {
  bounded <- is.finite(trials[1])
  (if (isTRUE(bounded)) (trials + 1) * stats::plogis(values) else exp(values)) - 0.5
}

# For some `distributions` of the trend, which count successes if they are `bounded`.
run_placements <- function(distributions, bounded, grid) {
  location <- distributions$parameters[1, ]
  trials <- if (bounded) distributions$trials else rep(Inf, length(location))
  mean <- if (bounded) trials * stats::plogis(location) else pmin(exp(location), largest_count)
  # That of a lognormal with the counts' variance.
  noise <- 1 / (mean + 0.5) + 1 / (trials - mean + 0.5)
  spread <- placement_scales * sqrt(log1p(noise + exp(2 * distributions$parameters[2, ])))
  middle <- to_run_scale(mean, trials)
  ends <- lapply(c(-0.5, 0.5), function(side) {
    mapped_positions(grid, confine(grid, from_run_scale(middle + side * spread, trials)))
  })
  list(
    centre = (ends[[1]] + ends[[2]]) / 2,
    width = pmax(ends[[2]] - ends[[1]], least_placement_width * grid$n_nodes),
    middle = middle, spread = spread, trials = trials
  )
}

# The first count of each run (columns) of each placement, and then the count after the last. A node
# stands for the same residual at every site, however few counts that has. Rows may heap on the
# least and the greatest count, so those stand alone.
run_starts <- function(placements, grid) {
  low <- max(grid$support[1], 0)
  high <- pmin(placements$trials, grid$support[2], largest_count)
  angles <- seq(-pi / 2, pi / 2, length.out = grid$n_nodes)[-c(1, grid$n_nodes)]
  values <- placements$middle + outer(placements$spread, tan(angles))
  values <- ceiling(from_run_scale(values, placements$trials))
  # Positions cannot tell the last runs apart, so none of those may be empty for want of doubles.
  values <- pmin(values, rep(largest_count + 1 - rev(seq_along(angles)), each = length(high)))
  starts <- cbind(rep(low, length(high)), pmin(pmax(values, low), high + 1), high + 1)
  holding <- function(count) cbind(seq_along(high), rowSums(starts <= count))
  starts[holding(low) + rep(0:1, each = length(high))] <- low + 1
  starts[holding(high)] <- high
  starts[, c(1, grid$n_nodes)] <- c(rep(low, length(high)), high + 1)
  starts
}

# As trend_nodes(): each run's middle count, and the log of their number. The last node has no run.
run_nodes <- function(placements, grid) {
  starts <- t(run_starts(placements, grid))
  sizes <- rbind(diff(starts), 0)
  last <- rep(starts[grid$n_nodes, ] - 1, each = nrow(sizes))
  middles <- pmin(starts + pmax(sizes - 1, 0) / 2, last)
  list(value = c(middles), log_slope = pmax(log(c(sizes)), log_zero), response = c(middles))
}

# The `node` whose run holds one count for each placement, and that run's `size`.
run_sizes <- function(placements, grid, counts) {
  node <- size <- numeric(length(counts))
  for (block in row_blocks(length(counts), table_block / grid$n_nodes)) {
    starts <- run_starts(take_observations(placements, block), grid)
    own <- pmin(pmax(rowSums(starts <= counts[block]), 1), grid$n_nodes - 1)
    node[block] <- own - 1
    size[block] <- starts[cbind(seq_along(own), own + 1)] - starts[cbind(seq_along(own), own)]
  }
  list(node = node, size = pmax(size, 1))
}

# Far in a tail positions have no digits left, so edges there are kept this far apart.
least_edge_gap <- 1e-9

# The positions of each placement's nodes in turn.
run_edges <- function(placements, grid) {
  starts <- c(t(run_starts(placements, grid)))
  edges <- mapped_positions(grid, replace(starts - 0.5, starts > largest_count, Inf))
  pmin(edges, line_limits(grid)[2] - least_edge_gap * rev(all_positions(grid)))
}
