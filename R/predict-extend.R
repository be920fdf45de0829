# Rows whose distributions need other nodes than the fit's (see grid-extend.R) are answered apart. A
# row's nodes depend on that row alone, unless its view is `settled` for a whole group.

# A list of `rows` of `x`, each with the `view` for them. `ordered` is FALSE for a question that
# does not depend on where a cyclic response's seam lies.
split_by_grid <- function(view, x, ordered = TRUE) {
  turned <- ordered && !is.null(view$grid$period) && !view$settled
  keys <- if (turned) cbind(row_rotations(view, x)) else row_extensions(view, x)
  split_by_key(view, keys, nrow(x), if (turned) rotated_grid else extended_grid)
}

# The same for the groups of some cases. The rows of a group share a cyclic response's seam.
split_groups_by_grid <- function(view, cases) {
  grid <- view$grid
  rotations <- if (!is.null(grid$period) && !view$settled) {
    nodes <- function(rows) query(view, rows$x, "nodes")
    grid_rotations(grid, average_rows(cases, 1, count_nodes(grid), nodes))
  }
  split_by_key(replace(view, "settled", TRUE), cbind(rotations), case_count(cases), rotated_grid)
}

# `move(grid, key)` gives the grid for a row of `keys`.
split_by_key <- function(view, keys, count, move) {
  if (all(keys == 0)) {
    return(list(list(rows = seq_len(count), view = view)))
  }
  lapply(unname(split(seq_len(count), distinct_rows(keys)$index)), function(rows) {
    list(rows = rows, view = with_grid(view, move(view$grid, keys[rows[1], ])))
  })
}

row_extensions <- function(view, x) {
  if (nrow(x) == 0 || !is.list(view$trend) || !any(open_sides(view$grid))) {
    return(matrix(0, 1, 2))
  }
  grid_extensions(view$grid, trend_ends(view, field_sites(view, x)))
}

row_rotations <- function(view, x) {
  grid <- view$grid
  blocks <- lapply(row_blocks(nrow(x), table_block / grid$n_nodes), function(rows) {
    grid_rotations(grid, query(view, x[rows, , drop = FALSE], "nodes"))
  })
  as.numeric(unlist(blocks))
}

# The matrix that `answer(view, rows)` gives for all rows of `x`. Each is asked `times` times over,
# and `rows` then counts those repeats.
by_grid <- function(view, x, answer, ordered = TRUE, times = 1) {
  in_parts(split_by_grid(view, x, ordered), nrow(x), times, function(part) {
    answer(part$view, repeat_indices(part$rows, times))
  })
}

# Where the answers to some `rows` lie, if each row has `times` of them.
repeat_indices <- function(rows, times) rep((rows - 1) * times, each = times) + seq_len(times)

# One matrix from `answer(part)`, for `parts` whose `rows` make up `count` between them.
in_parts <- function(parts, count, times, answer) {
  answers <- NULL
  for (part in parts) {
    own <- answer(part)
    if (length(parts) == 1) {
      return(own)
    }
    if (is.null(answers)) {
      check_answer_size(count * times, ncol(own))
      answers <- matrix(NA_real_, count * times, ncol(own))
    }
    answers[repeat_indices(part$rows, times), ] <- own
  }
  answers
}

# One view for the densities at all rows of `x`, as a picture or a comparison needs.
widest_view <- function(view, x) {
  lengths <- apply(row_extensions(view, x), 2, max)
  view <- with_grid(view, extended_grid(view$grid, lengths))
  if (!view$grid$moves) {
    return(view)
  }
  x <- field_sites(view, x[!is.na(rowSums(x)), , drop = FALSE])
  if (nrow(x) > 0) {
    widths <- row_placements(view, x, FALSE, view$threads)$width
    view$grid$narrowest <- min(widths, view$grid$n_nodes, na.rm = TRUE)
  }
  view
}
