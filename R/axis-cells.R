# Cells on which two laws are compared by summing. Cells are a list of
#   value, width: the middle of each, and what a density there is multiplied by;
#   lag: the share of a cell's own mass that the CDF has yet to gain at its middle;
#   events: for each law's axis, the `lower`, `upper` and `log_factor` that give the cells' masses.

# The most counts that are cells of their own. Beyond that, neighbours share one.
most_count_cells <- 20000

# The values at which a law may have a kink or a jump.
law_breaks <- function(axis) {
  cuts <- line_cuts(axis)
  if (axis_moves(axis)) cuts <- sort(unique(c(cuts, resolving_positions(axis))))
  values <- if (axis_is_discrete(axis)) axis_responses(axis, cuts) else axis_values(axis, cuts)
  values[is.finite(values)]
}

# The rising breaks of an axis, with some `others`.
merged_breaks <- function(axis, others) {
  breaks <- sort(unique(c(law_breaks(axis), axis$atoms, others)))
  if (is_shaped(axis)) breaks else breaks[c(TRUE, diff(breaks) > 1e-9 * axis_spacing(axis))]
}

# Cells from each of some `edges` to the next, each cut into `parts`.
cut_evenly <- function(edges, parts) {
  last <- length(edges)
  c(rep(edges[-last], parts) + (sequence(parts) - 1) * rep(diff(edges) / parts, parts), edges[last])
}

# The points of a support and the other `breaks`, or runs of counts where those are too many.
support_cells <- function(axis, breaks, atoms) {
  step <- axis_step(axis)
  ends <- merged_breaks(axis, c(breaks, atoms))
  if (step > 0 && any(diff(ends) > 1.5 * step)) {
    gaps <- ceiling(diff(ends) / step - 1e-6)
    finer <- cut_evenly(ends, pmin(gaps, max(most_count_cells %/% length(ends), 4)))
    finer <- count_at(axis, round(count_steps(axis, c(finer, c(axis$atoms, atoms) - step))))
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

# Narrow cells that break where the laws do, and one more cell for each of the `atoms`.
narrow_cells <- function(axis, breaks, atoms) {
  atoms <- union(axis$atoms, atoms)
  breaks <- merged_breaks(axis, c(breaks, atoms))
  widest <- min(1 / 4, (axis$n_nodes - 1) / 1000)
  gaps <- diff(axis_forward(axis, breaks)) / axis_spacing(axis)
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

cell_events <- function(axis, cells) {
  events <- axis_outcomes(axis, list(lower = cells$from, upper = cells$to))
  if (!axis_is_discrete(axis)) {
    wide <- cells$from < cells$to
    events$upper[wide] <- off_atoms(axis, events$upper[wide], -1)
    # A point has no mass but an atom's, and neither has an interval that rounds to one.
    rounded <- wide & events$lower == events$upper & !is_shaped(axis)
    events$log_factor[rounded | (!wide & !cells$to %in% axis$atoms)] <- -Inf
  }
  events
}

common_number_cells <- function(axis, other, make_cells) {
  check_comparable(axis, other, identical(axis$prototype, other$prototype))
  cells <- make_cells(axis, law_breaks(other), other$atoms)
  c(cells, list(events = lapply(list(axis, other), cell_events, cells)))
}

common_level_cells <- function(axis, other) {
  check_comparable(axis, other, axis$coding == "nominal" || identical(axis$levels, other$levels))
  labels <- union(axis$levels, other$levels)
  list(
    value = labels, width = rep(1, length(labels)), lag = 0,
    events = lapply(list(axis, other), function(one) {
      positions <- match(labels, one$levels, 0) - 1
      list(lower = positions, upper = positions, log_factor = 0)
    })
  )
}

check_comparable <- function(axis, other, same_values) {
  if (axis_is_discrete(axis) != axis_is_discrete(other)) {
    abort("`object` and `reference` must be both discrete or both continuous.")
  }
  if (axis$coding != other$coding || !same_values) abort_incomparable(axis, other)
}

abort_incomparable <- function(axis, other) {
  abort(
    "The responses of `object` (`", axis$name, "`) and `reference` (`", other$name, "`) must have ",
    "the same scale, type and units, and ordered ones the same levels."
  )
}

# The range that the user gives for a function, with the fit's own ends where it has none.
reference_range <- function(axis, given) {
  range <- given_response_range(axis, given)
  ifelse(is.na(range), public_range(axis), range)
}

# Adds the axis's events, and which cells are `inside` the range.
cells_within <- function(axis, cells, range) {
  slack <- 1e-6 * min(diff(public_range(axis)) / axis$n_nodes, axis_step(axis))
  c(cells, list(
    events = list(cell_events(axis, cells)),
    inside = which(cells$value >= range[1] - slack & cells$value <= range[2] + slack)
  ))
}

line_cells_over <- function(axis, range) {
  range <- reference_range(axis, range)
  cells_within(axis, narrow_cells(axis, range[is.finite(range)], NULL), range)
}

# The lattice is carried on until it spans the range.
lattice_cells_over <- function(axis, range) {
  range <- reference_range(axis, range)
  ends <- count_steps(axis, range)
  ends <- c(floor(ends[1]), ceiling(ends[2]))
  cells_within(axis, support_cells(axis, count_at(axis, ends[is.finite(ends)]), NULL), range)
}
