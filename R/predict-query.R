# Asks the engine about the distributions at some covariates. All predictions, scores and plots go
# through here; src/predict/query.h describes the questions and the forms. The engine takes one
# site's distributions under all draws, and answers every row there.

# Rows go to the engine in blocks of at most this many.
query_block_rows <- 2^20

answer_width <- function(view, question, form) {
  switch(question,
    nodes = count_nodes(view$grid),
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

# Each thread holds the distributions of all draws at one row, so fewer threads may fit where more
# do not.
draws_request <- function(view, x) {
  check_draw_count(view)
  corners <- corner_count(view$covariates, view$field$scheme)
  if (any(is_mixed(view, x))) corners <- max(corners, completion_count)
  per_thread <- 2 * corners * length(view$draws) * as.numeric(view$grid$n_nodes)
  check_memory(
    per_thread, "The distributions of all draws at one row",
    "Pick some `draws`, lower `nIntegral`, or use `interpolateBasisFun = \"nothing\"`."
  )
  list(
    coefficients = view$coefficients, n_draws = length(view$draws),
    beyond = if (view$doubts) beyond_parts(view$grid, view$draws, view$n_draws),
    threads = min(view$threads, memory_limit() %/% (8 * per_thread))
  )
}

# What the engine needs of the response's values to answer a question.
question_values <- function(grid, question, argument, cap) {
  highest <- max(argument, 1, na.rm = TRUE)
  if (question == "moment" && !grid$moves) {
    offsets <- node_offsets(grid, highest, cap)
    return(list(node_values = pmin(node_numbers(grid), cap), offsets = offsets))
  }
  integral <- question %in% c("moment", "scores")
  list(
    node_values = node_values(grid), pieces = if (integral) line_pieces(grid, cap = cap),
    # Moving nodes may be much closer than the pieces' points, and so need the map itself.
    map = if (question == "quantile" || (integral && grid$moves)) grid_map(grid),
    highest = highest, cap = cap
  )
}

# A matrix with a row of answers for each row of `x`, all NA where an input is missing. `argument`
# holds positions on the grid, probabilities or powers, and `by_row` all else of grid_outcomes().
# Moments are those of the response, or of `cap` where that is less. `...` goes to the engine.
query <- function(view, x, question, form = "predictive", argument = numeric(nrow(x)),
                  by_row = list(upper = argument), level = 0.9, cap = Inf, ...) {
  grid <- view$grid
  width <- answer_width(view, question, form)
  check_answer_size(nrow(x), width)
  values <- question_values(grid, question, argument, cap)
  request <- c(values, draws_request(view, x), list(level = level, ...))
  by_row$argument <- argument
  progress <- progress_line(view$verbose, "Predicting")
  on.exit(progress())
  answers <- matrix(NA_real_, nrow(x), width)
  placements <- if (question == "nodes" && grid$moves) {
    matrix(NA_real_, nrow(x), length(placement_names(grid)))
  }
  complete <- which(Reduce(function(all, part) all & !is.na(part), by_row, is_answerable(view, x)))
  done <- 0
  for (block in query_blocks(view, x, complete)) {
    block <- locate_block(view, x, block)
    request[names(by_row)] <- lapply(by_row, `[`, block$rows)
    request$report <- function(share) {
      progress(percent_done((done + share * length(block$rows)) / length(complete)))
    }
    answers[block$rows, ] <- query_block(block$local, block$located, question, form, request)
    if (!is.null(placements)) placements[block$rows, ] <- unlist(block$located$placements)
    done <- done + length(block$rows)
  }
  if (form == "summary") answers[is.nan(answers)] <- NA
  if (!is.null(placements)) {
    attr(answers, "placements") <- column_list(placements, placement_names(grid))
  }
  answers
}

# A trend, a ceiling or a tilt is tabulated for all sites of a block, so neighbouring rows go in
# small ones.
query_blocks <- function(view, x, rows) {
  nodes <- view$grid$n_nodes
  mixed <- rows[is_mixed(view, x)[rows]]
  if (length(mixed) > 0) {
    size <- min(table_block / nodes, terms_block / ncol(x)) / completion_count
    blocks <- lapply(row_blocks(length(mixed), size), function(block) mixed[block])
    return(c(query_blocks(view, x, setdiff(rows, mixed)), blocks))
  }
  place <- function() locate(view, view$field$scheme, x[rows, , drop = FALSE], sort_within = TRUE)
  if (view$tilted && length(rows) > 0) {
    located <- place()
    n_sites <- ceiling(block_size(nodes * length(view$draws)) / 4)
    return(split(rows[located$order], (row_cells(located$cells) - 1) %/% n_sites))
  }
  size <- table_block / nodes / corner_count(view$covariates, view$field$scheme)
  if (is.null(view$trend) && !has_support(view$grid)) size <- query_block_rows
  if (length(rows) > size) rows <- rows[place()$order]
  lapply(row_blocks(length(rows), size), function(block) rows[block])
}

# Some `rows` of `x` in the engine's order, where they are `located`, and the `local` trend there.
locate_block <- function(view, x, rows) {
  x <- x[rows, , drop = FALSE]
  if (is_mixed(view, x[1, , drop = FALSE])) {
    return(locate_completions(view, x, rows))
  }
  located <- locate(view, view$field$scheme, x, sort_within = TRUE)
  located[c("asked", "sites")] <- list(located$sites, field_sites(view, located$sites))
  local <- local_trend(view, located$sites, view$held_out, view$threads, !is.null(view$drawn_trend))
  located$placements <- located_placements(local, located, x, view$held_out, view$threads)
  list(rows = rows[located$order], located = located, local = local)
}

query_block <- function(local, located, question, form, request) {
  view <- local$model
  grid <- view$grid
  field <- view$field
  placements <- located$placements
  points <- if (question %in% c("density", "scores")) {
    if (!grid$runs) dense_points(grid, request$argument, request$upper)
  }
  if (field$scheme == "NN" && is.null(placements)) {
    nodes <- nearest_nodes(grid, request$argument[points])
    request$argument[points] <- request$upper[points] <- nodes
  }
  if (view$tilted) {
    first <- utils::head(located$cells$start, -1) + 1
    request <- c(request, tilt_request(view, located$asked, lapply(placements, `[`, first)))
  } else if (field$scheme == "nothing" && length(points) > 0) {
    positions <- request$argument
    indices <- clamp_positions(grid, positions)
    if (!is.null(placements)) indices <- node_indices(grid, placements, positions)
    request$exact_points <- node_coordinates(grid, indices)
    values <- grid_values(grid, (if (is.null(placements)) indices else positions)[points])
    request$exact_trend <- replace(
      numeric(length(indices)), points,
      trend_log_density(local, row_cells(located$cells)[points], values)
    )
  }
  # Only the exact scheme reads the trend at the rows, and there a cell is a site.
  site <- pmin(row_cells(located$cells), nrow(local$sites))
  request <- c(request, trend_request(local, request$argument, site))
  engine_query(local, located, question, form, request)
}

# A question about the response of each row.
query_responses <- function(view, rows, question, form = "predictive", ...,
                            ordered = question != "density") {
  rows <- bare_observations(rows)
  if (question != "cdf" && any(is_between_counts(view$grid, rows))) {
    return(query_curve(view, rows, question, form, ..., ordered = ordered))
  }
  by_grid(view, rows, ordered = ordered, function(view, picked) {
    grid <- view$grid
    if (length(picked) < nrow(rows$x)) rows <- take_observations(rows, picked)
    if (question == "cdf") {
      return(query(view, rows$x, question, form, cdf_positions(grid, rows$lower), ...))
    }
    query_outcomes(view, rows$x, grid_outcomes(grid, rows), question, form, ...)
  })
}

query_outcomes <- function(view, x, outcomes, question, form, ...) {
  query(view, x, question, form, outcomes$lower, outcomes[names(outcomes) != "lower"], ...)
}

# A question about each row of `x` and each of `arguments`, which vary fastest.
query_each <- function(view, x, question, arguments, form = "predictive", ...) {
  times <- length(arguments)
  check_answer_size(as.numeric(nrow(x)) * times, answer_width(view, question, form))
  by_grid(view, list(x = x), times = times, function(view, rows) {
    repeated <- x[rep(rows, each = times), , drop = FALSE]
    query(view, repeated, question, form, rep(as.numeric(arguments), length(rows)), ...)
  })
}

# Each row's quantile at its own probability. A cyclic response's lies on the fit's own turn.
quantiles_at <- function(view, x, probs, form = "predictive") {
  by_grid(view, list(x = x), ordered = FALSE, function(view, rows) {
    query(view, x[rows, , drop = FALSE], "quantile", form, probs[rows])
  })
}

# The predictive distributions at the rows of `x`: their `density` (nodes by rows), and their
# `placements`.
node_distributions <- function(view, x) {
  nodes <- query(view, x, "nodes")
  list(density = t(nodes), placements = attr(nodes, "placements"))
}

# The predictive density or probability of the same `outcomes` (rows of the result) at each row of
# `x`, from the node values alone.
outcome_table <- function(view, x, outcomes) {
  engine_events(view$grid, node_distributions(view, x), outcomes)
}
