# Rows whose laws need other nodes than the fit's (see axis-window.R) are answered apart. A row's
# nodes depend on that row alone.

# A list of `rows` of `x`, each with the `view` for them. `ordered` is FALSE for a question that
# does not depend on where a cyclic response's seam lies.
row_windows <- function(view, x, ordered = TRUE) {
  axis <- view$axes$response
  turned <- ordered && !is.null(axis_period(axis))
  keys <- if (turned) cbind(row_turnings(view, x)) else row_widenings(view, x)
  if (all(keys == 0)) {
    return(list(list(rows = seq_len(nrow(x)), view = view)))
  }
  lapply(unname(split(seq_len(nrow(x)), distinct_rows(keys)$index)), function(rows) {
    window <- (if (turned) axis_turned else axis_widened)(axis, keys[rows[1], ])
    list(rows = rows, view = with_view_response(view, window))
  })
}

with_view_response <- function(view, axis) {
  replace(view, "axes", list(with_response(view$axes, axis)))
}

row_widenings <- function(view, x) {
  open <- nrow(x) > 0 && any(open_sides(view$axes$response))
  reach <- if (open) base_reach(view$field$base, view$axes, x)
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
  answers <- NULL
  for (window in row_windows(view, x, ordered)) {
    rows <- rep((window$rows - 1) * times, each = times) + seq_len(times)
    part <- answer(window$view, rows)
    if (length(window$rows) == nrow(x)) {
      return(part)
    }
    if (is.null(answers)) {
      check_answer_size(nrow(x) * times, ncol(part))
      answers <- matrix(NA_real_, nrow(x) * times, ncol(part))
    }
    answers[rows, ] <- part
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
  x <- x[!is.na(rowSums(x)), , drop = FALSE]
  frames <- if (nrow(x) > 0) row_frames(view$field$base, view$axes, x, FALSE, view$threads)
  with_view_response(view, axis_framed(view$axes$response, frames))
}
