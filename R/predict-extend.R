# Rows whose distributions need other nodes than the fit's (see grid-extend.R) are answered apart. A
# row's nodes depend on that row alone, unless its view is `settled` for a whole group.

# The `parts` of some cases that share a grid, and the `view(part)` for each. `ordered` is FALSE for
# a question that does not depend on where a cyclic response's seam lies.
split_by_grid <- function(view, cases, ordered = TRUE) {
  grouped <- !is.null(cases$group)
  turned <- ordered && !is.null(view$grid$period) && !view$settled
  keys <- if (turned) seam_rotations(view, cases) else if (!grouped) row_extensions(view, cases$x)
  view$settled <- view$settled || grouped
  all_cases <- seq_len(case_count(cases))
  if (all(keys == 0)) {
    return(list(parts = list(all_cases), view = function(part) view))
  }
  move <- if (turned) rotated_grid else extended_grid
  list(
    parts = split(all_cases, distinct_rows(keys)$index),
    view = function(part) with_grid(view, move(view$grid, keys[part[1], ]))
  )
}

# The matrix that `answer(view, picked)` gives for all cases, with `times` rows for each.
by_grid <- function(view, cases, answer, ordered = TRUE, times = 1) {
  grids <- split_by_grid(view, cases, ordered)
  in_parts(grids$parts, function(picked) answer(grids$view(picked), picked), times)
}

row_extensions <- function(view, x) {
  if (nrow(x) == 0 || !is.list(view$trend) || !any(open_sides(view$grid))) {
    return(matrix(0, 1, 2))
  }
  grid_extensions(view$grid, trend_ends(view, field_sites(view, x)))
}

# The rows of a group share their seam.
seam_rotations <- function(view, cases) {
  grid <- view$grid
  nodes <- function(rows) query(view, rows$x, "nodes")
  in_parts(row_blocks(case_count(cases), table_block / grid$n_nodes), function(picked) {
    averaged <- average_rows(take_cases(cases, picked), 1, count_nodes(grid), nodes)
    cbind(grid_rotations(grid, averaged))
  })
}

# One view for the densities at all rows of `x`, as a picture or a comparison needs.
widest_view <- function(view, x) {
  lengths <- apply(row_extensions(view, x), 2, max)
  view <- with_grid(view, extended_grid(view$grid, lengths))
  if (!view$grid$moves) {
    return(view)
  }
  x <- field_sites(view, x[is_answerable(view, x), , drop = FALSE])
  if (nrow(x) > 0) {
    widths <- row_placements(view, x, FALSE, view$threads)$width
    view$grid$narrowest <- min(widths, view$grid$n_nodes, na.rm = TRUE)
  }
  view
}
