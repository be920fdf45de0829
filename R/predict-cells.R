# Cells on which two distributions are compared by summing. Cells are a list of
#   value, width: the middle of each, and what a density there is multiplied by;
#   lag: the share of a cell's own mass that the CDF has yet to gain at its middle;
#   events: for each distribution's grid, the `lower`, `upper` and `log_factor` that give the cells'
#     masses.

# The most counts that are cells of their own. Beyond that, neighbours share one.
most_count_cells <- 20000

# The values at which a distribution may have a kink or a jump.
density_breaks <- function(grid) {
  cuts <- line_cuts(grid)
  if (grid$moves) cuts <- sort(unique(c(cuts, resolving_positions(grid))))
  values <- if (is_discrete(grid)) grid_responses(grid, cuts) else grid_values(grid, cuts)
  values[is.finite(values)]
}

# The rising breaks of a grid, with some `others`.
merged_breaks <- function(grid, others) {
  breaks <- sort(unique(c(density_breaks(grid), grid$atoms, others)))
  if (has_support(grid)) breaks else breaks[c(TRUE, diff(breaks) > 1e-9 * node_spacing(grid))]
}

# Cells from each of some `edges` to the next, each cut into `parts`.
cut_evenly <- function(edges, parts) {
  last <- length(edges)
  c(rep(edges[-last], parts) + (sequence(parts) - 1) * rep(diff(edges) / parts, parts), edges[last])
}

# The points of a support and the other `breaks`, or runs of counts where those are too many.
support_cells <- function(grid, breaks, atoms) {
  step <- grid$step
  ends <- merged_breaks(grid, c(breaks, atoms))
  if (step > 0 && any(diff(ends) > 1.5 * step)) {
    gaps <- ceiling(diff(ends) / step - 1e-6)
    finer <- cut_evenly(ends, pmin(gaps, max(most_count_cells %/% length(ends), 4)))
    finer <- count_at(grid, round(count_steps(grid, c(finer, c(grid$atoms, atoms) - step))))
    ends <- sort(c(ends, finer))
    ends <- ends[c(TRUE, diff(ends) > 1e-6 * step)]
  }
  from <- c(ends[1], ends[-length(ends)])
  width <- if (step > 0) pmax(round((ends - from) / step), 1) else rep(1, length(ends))
  list(
    value = ends - step * (width %/% 2), width = width, lag = 0.5 * (width > 1),
    from = ifelse(width > 1, from, ends), to = ends
  )
}

# Narrow cells that break where the distributions do, and one more cell for each of the `atoms`.
narrow_cells <- function(grid, breaks, atoms) {
  atoms <- union(grid$atoms, atoms)
  breaks <- merged_breaks(grid, c(breaks, atoms))
  widest <- min(1 / 4, (grid$n_nodes - 1) / 1000)
  gaps <- diff(to_even(grid, breaks)) / node_spacing(grid)
  edges <- unique(cut_evenly(breaks, pmin(pmax(ceiling(gaps / widest - 1e-6), 4), 5000)))
  from <- c(edges[-length(edges)], atoms)
  to <- c(edges[-1], atoms)
  order <- order(from, to)
  from <- from[order]
  to <- to[order]
  list(
    value = from + (to - from) / 2, width = ifelse(from < to, to - from, 1),
    lag = 0.5 * (from < to), from = from, to = to
  )
}

cell_events <- function(grid, cells) {
  events <- grid_outcomes(grid, list(lower = cells$from, upper = cells$to))
  if (!is_discrete(grid)) {
    wide <- cells$from < cells$to
    events$upper[wide] <- off_atoms(grid, events$upper[wide], -1)
    # A point has no mass but an atom's, and neither has an interval that rounds to one.
    rounded <- wide & events$lower == events$upper & !has_support(grid)
    events$log_factor[rounded | (!wide & !cells$to %in% grid$atoms)] <- -Inf
  }
  events
}

# The cells on which a distribution is compared with one on an `other` grid.
common_cells <- function(grid, other) {
  if (has_levels(grid)) {
    labels <- union(grid$levels, other$levels)
    events <- lapply(list(grid, other), function(one) {
      positions <- match(labels, one$levels, 0) - 1
      list(lower = positions, upper = positions, log_factor = 0)
    })
    return(list(value = labels, width = rep(1, length(labels)), lag = 0, events = events))
  }
  make_cells <- if (is_discrete(grid)) support_cells else narrow_cells
  cells <- make_cells(grid, density_breaks(other), other$atoms)
  c(cells, list(events = lapply(list(grid, other), cell_events, cells)))
}

# Those on which it is compared with a function over the `given` range, or else over the fit's own.
# They also say which cells are `inside` that range. A lattice is carried on until it spans it.
cells_over <- function(grid, given) {
  if (has_levels(grid)) check_levels_stay(grid, NULL, NULL, given, "`responseRange`")
  range <- given_response_range(grid, given)
  range <- ifelse(is.na(range), public_range(grid), range)
  cells <- if (is_discrete(grid)) {
    ends <- count_steps(grid, range)
    ends <- c(floor(ends[1]), ceiling(ends[2]))
    support_cells(grid, count_at(grid, ends[is.finite(ends)]), NULL)
  } else {
    narrow_cells(grid, range[is.finite(range)], NULL)
  }
  slack <- 1e-6 * min(diff(public_range(grid)) / grid$n_nodes, grid$step)
  c(cells, list(
    events = list(cell_events(grid, cells)),
    inside = which(cells$value >= range[1] - slack & cells$value <= range[2] + slack)
  ))
}
