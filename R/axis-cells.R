# Cells on which two laws are compared by summing. Cells are a list of
#   value, width: the middle of each, and what a density there is multiplied by;
#   lag: the share of a cell's own mass that the CDF has yet to gain at its middle;
#   positions: for each law's axis, where the cells lie on its grid; NA off its support.

# The points of a support and the other `nodes`.
support_cells <- function(axis, nodes) {
  nodes <- merged_nodes(axis, nodes)
  list(value = nodes, width = rep(1, length(nodes)), lag = 0)
}

# Narrow cells that break at the axis's nodes and at the other `nodes`.
narrow_cells <- function(axis, nodes) {
  nodes <- merged_nodes(axis, nodes)
  gaps <- diff(nodes)
  widest <- min(axis_spacing(axis) / 4, axis_width(axis) / 1000)
  parts <- pmin(pmax(ceiling(gaps / widest - 1e-6), 4), 5000)
  width <- rep(gaps / parts, parts)
  value <- rep(nodes[-length(nodes)], parts) + (sequence(parts) - 0.5) * width
  list(value = value, width = width, lag = 0.5)
}

merged_nodes <- function(axis, nodes) {
  nodes <- sort(c(axis_values(axis), nodes))
  nodes[c(TRUE, diff(nodes) > 1e-9 * axis_spacing(axis))]
}

cell_positions <- function(axis, values) {
  positions <- axis_positions(axis, values)
  between <- axis_is_discrete(axis) & positions != round(positions)
  replace(positions, positions != axis_clamp(axis, positions) | between, NA)
}

common_number_cells <- function(axis, other, make_cells) {
  check_comparable(axis, other, identical(axis$prototype, other$prototype))
  cells <- make_cells(axis, axis_values(other))
  c(cells, list(positions = lapply(list(axis, other), cell_positions, cells$value)))
}

common_level_cells <- function(axis, other) {
  check_comparable(axis, other, axis$coding == "nominal" || identical(axis$levels, other$levels))
  labels <- union(axis$levels, other$levels)
  list(
    value = labels, width = rep(1, length(labels)), lag = 0,
    positions = lapply(list(axis, other), function(one) match(labels, one$levels) - 1)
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

# The range that the user gives for a function, with the axis's own ends where it has none.
reference_range <- function(axis, given) {
  range <- given_response_range(axis, given)
  ifelse(is.na(range), axis$range, range)
}

# Adds the axis's positions, and which cells are `inside` the range.
cells_within <- function(axis, cells, range) {
  slack <- 1e-6 * axis_width(axis) / axis$n_nodes
  c(cells, list(
    positions = list(cell_positions(axis, cells$value)),
    inside = which(cells$value >= range[1] - slack & cells$value <= range[2] + slack)
  ))
}
