# A box: for some responses, by name, the values that count.

# The boxes of intervals, none of which overlap, that make it up. Each has a named `lower` and
# `upper` end for each response.
read_box <- function(view, box, responses) {
  if (is.null(box)) {
    abort("`type = \"probability\"` needs `box`, such as `list(", responses[1], " = c(0, Inf))`.")
  }
  if (is.data.frame(box)) box <- as.list(box)
  unasked <- intersect(names(box), setdiff(view$responses, responses))
  if (length(unasked) > 0) {
    abort("`box` names `", unasked[1], "`, which is `given`, or not in `response`.")
  }
  box <- check_options(box, "box", responses)
  if (length(box) == 0) abort("`box` must name at least one response.")
  sides <- Map(box_intervals, view$grids[names(box)], box, sprintf("box$%s", names(box)))
  picks <- as.matrix(expand.grid(lapply(sides, function(side) seq_len(nrow(side)))))
  lapply(seq_len(nrow(picks)), function(i) {
    ends <- mapply(function(side, pick) side[pick, ], sides, picks[i, ])
    list(lower = ends[1, , drop = FALSE], upper = ends[2, , drop = FALSE])
  })
}

# Rows of intervals (lower, upper]: one, or one for each run of levels or each side of a seam.
box_intervals <- function(grid, values, name) {
  grid$name <- name
  if (has_levels(grid)) {
    codes <- if (is.atomic(values)) encode(grid, values)
    if (length(codes) == 0 || anyNA(codes)) abort_argument(name, "some of its levels", values)
    codes <- sort(unique(codes))
    return(cbind(codes[!(codes - 1) %in% codes] - 1, codes[!(codes + 1) %in% codes]))
  }
  needed <- "its lower and its upper end, in increasing order"
  values <- plain_time(values)
  if (!is.atomic(values) || length(values) != 2) abort_argument(name, needed, values)
  ends <- encode_bound(grid, values, name, finite = FALSE)
  ends <- ifelse(is.na(ends), c(-Inf, Inf), ends)
  period <- grid$period
  if (is.null(period)) {
    if (ends[1] >= ends[2]) abort_argument(name, needed, values)
    return(matrix(ends, 1))
  }
  if (!all(is.finite(ends)) || ends[1] == ends[2]) {
    abort_argument(name, "the ends of an arc", values)
  }
  if (diff(ends) >= period) {
    return(cbind(-Inf, Inf))
  }
  # For a discrete cyclic response, an end between two points goes to the one before it.
  step <- grid$step
  start <- grid$range[1]
  ends <- if (step > 0) {
    start + step * (floor((ends - start) / step + 1e-6) %% grid$n_nodes)
  } else {
    start + (ends - start) %% period
  }
  if (ends[1] <= ends[2]) matrix(ends, 1) else cbind(c(ends[1], -Inf), c(Inf, ends[2]))
}
