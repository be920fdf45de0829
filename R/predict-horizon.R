# Beyond the last follow-up the likelihood sees only the total mass, so on fixed nodes each draw
# shares it out anew; see src/distribution/beyond.h.

# The standard deviation of the log of the factor by which a draw's hazard changes. Nine draws in
# ten end between a twelfth and twelve times their last hazard, mostly within this share of the
# follow-up's length.
hazard_doubt <- 1.5
change_onset <- 0.5

# A curve that has levelled off may yet fall again. So the factor multiplies at least this share of
# the mean hazard so far.
least_hazard_share <- 0.2

# As a `Beyond` of the engine, for some of `n_draws` draws; NULL if no node lies beyond at all
# sites, as where the nodes move.
beyond_parts <- function(grid, draws, n_draws) {
  if (is.null(grid$horizon) || grid$moves) {
    return(NULL)
  }
  last <- cdf_positions(grid, grid$horizon)
  first <- 1 + if (is_lattice(grid)) floor(last) else ceiling(last)
  if (first >= grid$n_nodes) {
    return(NULL)
  }
  edges <- c(grid_values(grid, seq(first, grid$n_nodes - 1) - 0.5), line_ends(grid)[2])
  # Evenly spread, in an order that is fixed and has no pattern.
  doubt <- stats::qnorm((with_seed(1, sample.int(n_draws))[draws] - 0.5) / n_draws)
  follow_up <- grid$horizon - grid$range[1]
  list(
    first = first, edges = pmax(edges - edges[1], 0), factors = exp(hazard_doubt * doubt),
    onset = change_onset * follow_up, least = least_hazard_share / follow_up,
    slope = exp(unit_log_slope(grid, grid_values(grid, first - 1))) * grid_length(grid)
  )
}
