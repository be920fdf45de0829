# Asks the engine about the laws at some covariates. All predictions, scores and plots go through
# here; src/predict/query.h describes the questions and the forms.

# Rows go to the engine in blocks of at most this many.
query_block_rows <- 2^20

answer_width <- function(view, question, form) {
  switch(question,
    nodes = axis_node_count(view$axes$response),
    scores = 4,
    switch(form, summary = 4, predictive = 1, length(view$draws) + (form == "all"))
  )
}

check_answer_size <- function(n_rows, width) {
  check_memory(
    as.numeric(n_rows) * (2 * width + 12),
    paste("A result of", whole(n_rows, "row"), "by", whole(width, "column")),
    "Use `summary = TRUE`, pick some `draws`, or take the rows in parts."
  )
}

# Each thread holds the laws of all draws at one row, so fewer threads may fit where more do not.
affordable_threads <- function(view, corners) {
  check_draw_count(view)
  per_thread <- 2 * corners * length(view$draws) * as.numeric(axis_size(view$axes$response))
  check_memory(
    per_thread, "The laws of all draws at one row",
    "Pick some `draws`, lower `nIntegral`, or use `interpolateBasisFun = \"nothing\"`."
  )
  min(view$threads, memory_limit() %/% (8 * per_thread))
}

draws_request <- function(view) {
  list(
    coefficients = view$coefficients, n_draws = length(view$draws),
    beyond = if (view$doubts) beyond_parts(view$axes$response, view$draws, view$n_draws),
    threads = affordable_threads(view, corner_count(view$axes, view$field$scheme))
  )
}

# Moving nodes may be much closer than the pieces' points, and so need the map itself.
piece_values <- function(axis, cap = Inf) {
  list(
    node_values = axis_node_values(axis), pieces = line_pieces(axis, cap = cap),
    map = if (axis_moves(axis)) map_parts(axis, axis_step(axis))
  )
}

# What the engine needs of the response's values to answer a question.
question_values <- function(axis, question, argument, cap) {
  highest <- max(argument, 1, na.rm = TRUE)
  switch(question,
    moment = if (axis_moves(axis)) {
      c(piece_values(axis, cap), list(highest = highest, cap = cap))
    } else {
      list(node_values = pmin(axis_numbers(axis), cap), offsets = node_offsets(axis, highest, cap))
    },
    quantile = list(node_values = axis_node_values(axis), map = map_parts(axis, axis_step(axis))),
    scores = piece_values(axis),
    list(node_values = axis_node_values(axis))
  )
}

# A matrix with a row of answers for each row of `x`, all NA where an input is missing. `argument`
# holds positions on the grid, probabilities or powers, and `by_row` the rest of axis_outcomes().
# Moments are those of the response, or of `cap` where that is less. `...` goes to the engine.
query <- function(view, x, question, form = "predictive", argument = numeric(nrow(x)),
                  by_row = list(upper = argument), level = 0.9, cap = Inf, ...) {
  axes <- view$axes
  axis <- axes$response
  scheme <- view$field$scheme
  width <- answer_width(view, question, form)
  check_answer_size(nrow(x), width)
  request <- c(
    question_values(axis, question, argument, cap), draws_request(view), list(level = level, ...)
  )
  by_row$argument <- argument
  progress <- progress_line(view$verbose, "Predicting")
  on.exit(progress())
  answers <- matrix(NA_real_, nrow(x), width)
  frames <- if (question == "nodes" && axis_moves(axis)) matrix(NA_real_, nrow(x), 2)
  complete <- which(Reduce(function(whole, part) whole & !is.na(part), by_row, !is.na(rowSums(x))))
  place <- function(rows) locate(axes, scheme, x[rows, , drop = FALSE], sort_within = TRUE)
  done <- 0
  for (block in query_blocks(view, complete, place)) {
    located <- place(block)
    rows <- block[located$order]
    request[names(by_row)] <- lapply(by_row, `[`, rows)
    request$report <- function(share) {
      progress(percent_done((done + share * length(block)) / length(complete)))
    }
    located[c("asked", "sites")] <- list(located$sites, field_sites(view, located$sites))
    base <- base_on(view$field$base, axes, located$sites, threads = view$threads)
    located$frames <-
      located_frames(base, axes, located, x[block, , drop = FALSE], FALSE, view$threads)
    answers[rows, ] <- query_block(view, base, located, question, form, request)
    if (!is.null(frames)) frames[rows, ] <- unlist(located$frames)
    done <- done + length(block)
  }
  if (form == "summary") answers[is.nan(answers)] <- NA
  if (!is.null(frames)) attr(answers, "frames") <- list(centre = frames[, 1], width = frames[, 2])
  answers
}

# A base law or a tilt is tabulated for all sites of a block, so neighbouring rows go in small ones.
query_blocks <- function(view, rows, place) {
  nodes <- axis_size(view$axes$response)
  if (!is.null(view$tilt) && length(rows) > 0) {
    located <- place(rows)
    n_sites <- ceiling(block_size(nodes * length(view$draws)) / 4)
    return(split(rows[located$order], (row_cells(located$cells) - 1) %/% n_sites))
  }
  size <- base_block / nodes / corner_count(view$axes, view$field$scheme)
  if (base_is_flat(view$field$base)) size <- query_block_rows
  if (length(rows) > size) rows <- rows[place(rows)$order]
  lapply(row_blocks(length(rows), size), function(block) rows[block])
}

query_block <- function(view, base, located, question, form, request) {
  axes <- view$axes
  axis <- axes$response
  field <- replace(view$field, "base", list(base))
  frames <- located$frames
  points <- if (question %in% c("density", "scores")) {
    axis_points(axis, request$argument, request$upper)
  }
  if (field$scheme == "NN" && is.null(frames)) {
    nodes <- nearest_nodes(axis, request$argument[points])
    request$argument[points] <- request$upper[points] <- nodes
  }
  if (!is.null(view$tilt)) {
    first <- utils::head(located$cells$start, -1) + 1
    request <- c(request, view$tilt(view, located$asked, lapply(frames, `[`, first)))
  } else if (field$scheme == "nothing" && length(points) > 0) {
    positions <- request$argument
    places <- axis_clamp(axis, positions)
    if (!is.null(frames)) places <- frame_places(axis, frames, positions)
    request$exact_points <- axis_node_coordinates(axis, places)
    values <- axis_values(axis, (if (is.null(frames)) places else positions)[points])
    request$exact_trend <- replace(
      numeric(length(places)), points, base_at(base, axes, row_cells(located$cells)[points], values)
    )
  }
  drawn <- base_request(base, axes, request$argument, view$draws)
  engine_query(axes, field, located, question, form, c(request, drawn, frame_parts(axis, frames)))
}

# A question about the response of each row.
query_responses <- function(view, rows, question, form = "predictive", ...,
                            ordered = question != "density") {
  rows <- bare_observations(rows)
  by_window(view, rows$x, ordered = ordered, function(view, picked) {
    axis <- view$axes$response
    if (length(picked) < nrow(rows$x)) rows <- take_observations(rows, picked)
    if (question == "cdf") {
      return(query(view, rows$x, question, form, axis_cdf_positions(axis, rows$lower), ...))
    }
    query_outcomes(view, rows$x, axis_outcomes(axis, rows), question, form, ...)
  })
}

query_outcomes <- function(view, x, outcomes, question, form, ...) {
  query(view, x, question, form, outcomes$lower, outcomes[names(outcomes) != "lower"], ...)
}

# A question about each row of `x` and each of `arguments`, which vary fastest.
query_each <- function(view, x, question, arguments, form = "predictive", ...) {
  check_answer_size(as.numeric(nrow(x)) * length(arguments), answer_width(view, question, form))
  times <- length(arguments)
  by_window(view, x, times = times, function(view, rows) {
    repeated <- x[(rows - 1) %/% times + 1, , drop = FALSE]
    query(view, repeated, question, form, rep_len(as.numeric(arguments), length(rows)), ...)
  })
}

# Each row's quantile at its own probability. A cyclic response's lies on the fit's own turn.
quantiles_at <- function(view, x, probs, form = "predictive") {
  by_window(view, x, ordered = FALSE, function(view, rows) {
    query(view, x[rows, , drop = FALSE], "quantile", form, probs[rows])
  })
}

# The predictive laws at the rows of `x`: their `density` (nodes by rows), and their `frames`.
node_laws <- function(view, x) {
  nodes <- query(view, x, "nodes")
  list(density = t(nodes), frames = attr(nodes, "frames"))
}

# The predictive density or probability of the same `outcomes` (rows of the result) at each row of
# `x`, from the node values alone.
outcome_table <- function(view, x, outcomes) {
  engine_events(view$axes$response, node_laws(view, x), outcomes)
}

# For each `group` of the rows of `x`, the densities at its column of `values` under a mixture of
# the rows' laws. The `weights` are rows by draws, and the result is values by draws.
blended_densities <- function(view, x, group, weights, values) {
  sums <- matrix(0, length(values), length(view$draws))
  for (window in row_windows(view, x, ordered = FALSE)) {
    axes <- window$view$axes
    place <- function(rows) locate(axes, view$field$scheme, x[rows, , drop = FALSE])
    for (block in query_blocks(window$view, window$rows, place)) {
      located <- place(block)
      rows <- block[located$order]
      base <- base_on(view$field$base, axes, located$sites, threads = view$threads)
      frames <- located_frames(base, axes, located, x[block, , drop = FALSE], FALSE, view$threads)
      groups <- sort(unique(group[rows]))
      outcomes <- axis_outcomes(axes$response, list(lower = c(values[, groups])))
      request <- c(
        draws_request(window$view), frame_parts(axes$response, frames),
        base_request(base, axes, numeric(length(rows)), view$draws), outcomes[c("lower", "upper")],
        list(
          n_groups = length(groups), start = c(0L, cumsum(tabulate(match(group[rows], groups)))),
          members = order(group[rows]) - 1L, weights = t(weights[rows, , drop = FALSE])
        )
      )
      own <- engine_blend(axes, replace(view$field, "base", list(base)), located, request)
      places <- repeat_indices(groups, nrow(values))
      sums[places, ] <- sums[places, ] + own * exp(outcomes$log_factor)
    }
  }
  sums
}
