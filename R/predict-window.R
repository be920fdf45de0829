# Rows whose laws need other nodes than the fit's (see axis-window.R) are answered apart. A row's
# nodes depend on that row alone, unless its view is `settled` for a whole group.

# A list of `rows` of `x`, each with the `view` for them. `ordered` is FALSE for a question that
# does not depend on where a cyclic response's seam lies.
row_windows <- function(view, x, ordered = TRUE) {
  turned <- ordered && !is.null(axis_period(view$axes$response)) && !isTRUE(view$settled)
  keys <- if (turned) cbind(row_turnings(view, x)) else row_widenings(view, x)
  keyed_windows(view, keys, nrow(x), if (turned) axis_turned else axis_widened)
}

# The same for the groups of some cases. The rows of a group share a cyclic response's seam.
group_windows <- function(view, cases) {
  axis <- view$axes$response
  turnings <- if (!is.null(axis_period(axis)) && !isTRUE(view$settled)) {
    nodes <- function(rows) query(view, rows$x, "nodes")
    axis_turnings(axis, average_rows(cases, 1, axis_node_count(axis), nodes))
  }
  keyed_windows(replace(view, "settled", TRUE), cbind(turnings), case_count(cases), axis_turned)
}

# `move(axis, key)` gives the axis for a row of `keys`.
keyed_windows <- function(view, keys, count, move) {
  if (all(keys == 0)) {
    return(list(list(rows = seq_len(count), view = view)))
  }
  lapply(unname(split(seq_len(count), distinct_rows(keys)$index)), function(rows) {
    list(rows = rows, view = with_view_response(view, move(view$axes$response, keys[rows[1], ])))
  })
}

with_view_response <- function(view, axis) {
  replace(view, "axes", list(with_response(view$axes, axis)))
}

row_widenings <- function(view, x) {
  open <- nrow(x) > 0 && any(open_sides(view$axes$response))
  reach <- if (open) base_reach(view$field$base, view$axes, field_sites(view, x))
  if (is.null(reach)) matrix(0, 1, 2) else axis_widenings(view$axes$response, reach)
}

row_turnings <- function(view, x) {
  axis <- view$axes$response
  blocks <- lapply(row_blocks(nrow(x), base_block / axis_size(axis)), function(rows) {
    axis_turnings(axis, query(view, x[rows, , drop = FALSE], "nodes"))
  })
  as.numeric(unlist(blocks))
}

# The matrix that `answer(view, rows)` gives for all rows of `x`. Each is asked `times` times over,
# and `rows` then counts those repeats.
by_window <- function(view, x, answer, ordered = TRUE, times = 1) {
  in_parts(row_windows(view, x, ordered), nrow(x), times, function(window) {
    answer(window$view, repeat_indices(window$rows, times))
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
  lengths <- apply(row_widenings(view, x), 2, max)
  view <- with_view_response(view, axis_widened(view$axes$response, lengths))
  if (!axis_moves(view$axes$response)) {
    return(view)
  }
  x <- field_sites(view, x[!is.na(rowSums(x)), , drop = FALSE])
  frames <- if (nrow(x) > 0) row_frames(view$field$base, view$axes, x, FALSE, view$threads)
  with_view_response(view, axis_framed(view$axes$response, frames))
}
