# Asks the engine about the laws at some covariates. All predictions, scores and plots go through
# here; src/predict/query.h describes the questions and the forms.

questions <- c("density", "cdf", "quantile", "moment", "scores", "nodes")
forms <- c("draws", "summary", "predictive")

# The fit as prediction sees it: a plain list with the scheme, grids, draws and threads to use.
prediction_view <- function(fit, scheme = NULL, nIntegral = NULL, nDiscret = NULL, discrete = NULL,
                            draws = NULL, threads = NULL) {
  view <- unclass(check_fit(fit))
  scheme <- check_choice(scheme %||% "auto", "interpolateBasisFun", schemes)
  if (scheme == "auto") scheme <- if (view$scheme == "nothing") "nothing" else "WNN"
  view$scheme <- scheme
  if (!is.null(nIntegral)) view$nIntegral <- check_grid_size(nIntegral, "nIntegral")
  if (!is.null(nDiscret)) view$nDiscret <- check_grid_size(nDiscret, "nDiscret")
  if (!is.null(discrete)) view$discrete <- check_flag(discrete, "discrete")
  if (view$response$kind != "number" && (!view$discrete || view$nIntegral != fit$nIntegral)) {
    abort(
      "The levels of `", view$response$name, "` are its support: ",
      "leave out `discrete` and `nIntegral`."
    )
  }
  view$draws <- seq_len(nrow(view$coefficients))
  if (!is.null(draws)) {
    view <- pick_draws(view, check_counts(draws, "draws", high = nrow(view$coefficients)))
  }
  view$threads <- resolve_threads(threads %||% view$settings$threads)
  view
}

# Keeps some of a view's draws. `draws` remembers their indices in the fit.
pick_draws <- function(view, kept) {
  view$draws <- view$draws[kept]
  view$coefficients <- view$coefficients[kept, , drop = FALSE]
  view
}

answer_width <- function(view, question, form) {
  switch(question,
    nodes = view$nIntegral,
    scores = 4,
    switch(form, draws = nrow(view$coefficients), summary = 4, predictive = 1)
  )
}

check_answer_size <- function(n_rows, width) {
  check_memory(
    as.numeric(n_rows) * (2 * width + 12),
    paste("A result of", whole(n_rows, "row"), "by", whole(width, "column")),
    "Use `summary = TRUE`, pick some `draws`, or take the rows in parts."
  )
}

# A matrix with a row of answers for each row of `x`, all NA where an input is missing. `argument`
# and `upper` hold positions on the grid, probabilities or powers. `...` goes to the engine.
query <- function(view, x, question, form = "predictive", argument = numeric(nrow(x)),
                  upper = argument, level = 0.9, ...) {
  width <- answer_width(view, question, form)
  check_answer_size(nrow(x), width)
  corners <- if (view$scheme == "WNN") 2^min(length(grid_axes(view)), max_axes) else 1
  check_memory(
    2 * corners * view$threads * nrow(view$coefficients) * as.numeric(view$nIntegral),
    "The laws of all draws at one row",
    "Pick some `draws`, lower `nIntegral`, or use `interpolateBasisFun = \"nothing\"`."
  )
  request <- list(
    question = match(question, questions) - 1L, form = match(form, forms) - 1L, level = level,
    coefficients = view$coefficients, n_draws = nrow(view$coefficients),
    node_values = view$node_values %||% response_nodes(view), threads = view$threads, ...
  )
  answers <- matrix(NA_real_, nrow(x), width)
  complete <- which(!is.na(rowSums(x)) & !is.na(argument) & !is.na(upper))
  # A trend is tabulated for all sites of a block, so neighbouring rows go in small blocks.
  size <- if (has_trend(view)) trend_block / view$nIntegral / corners else 2^20
  if (length(complete) > size) {
    complete <- complete[locate(view, x[complete, , drop = FALSE], sort_within = TRUE)$order]
  }
  for (block in row_blocks(length(complete), size)) {
    located <- locate(view, x[complete[block], , drop = FALSE], sort_within = TRUE)
    rows <- complete[block][located$order]
    answers[rows, ] <- query_block(view, located, request, argument[rows], upper[rows], question)
  }
  if (form == "summary") answers[is.nan(answers)] <- NA
  answers
}

query_block <- function(view, located, request, argument, upper, question) {
  pointwise <- question %in% c("density", "scores") && !view$discrete
  inside <- if (pointwise) which(argument == upper & argument >= 0 & argument <= view$nIntegral - 1)
  if (pointwise && view$scheme == "NN") {
    argument[inside] <- upper[inside] <- floor(argument[inside] + 0.5)
  }
  if (!is.null(view[["pilot_draws"]])) {
    request$pilot <- engine_pilot(view, located$sites, argument)
    view$pilot$shape_in_engine <- TRUE
  }
  if (pointwise && view$scheme == "nothing") {
    request$exact_trend <- numeric(length(argument))
    if (has_trend(view)) {
      sites <- located$sites[row_cells(located$cells)[inside], , drop = FALSE]
      request$exact_trend[inside] <- trend_at(view, sites, response_values(view, argument[inside]))
    }
  }
  .Call(C_query, c(request, engine_field(view, located$sites), list(
    trend = trend_table(view, located$sites), cells = located$cells,
    argument = argument, upper = upper
  )))
}

# A question about the response of each row.
query_responses <- function(view, rows, question, form = "predictive", ...) {
  events <- response_events(view, rows)
  query(view, rows$x, question, form, events$lower, events$upper, ...)
}

# A question about each row of `x` and each of `arguments`, which vary fastest.
query_each <- function(view, x, question, arguments, form = "predictive", ...) {
  check_answer_size(as.numeric(nrow(x)) * length(arguments), answer_width(view, question, form))
  repeated <- x[rep(seq_len(nrow(x)), each = length(arguments)), , drop = FALSE]
  query(view, repeated, question, form, rep(as.numeric(arguments), nrow(x)), ...)
}

has_order <- function(fit) {
  fit$response$kind != "nominal" || is.logical(fit$response$prototype)
}

check_ordered_response <- function(fit, what) {
  if (!has_order(fit)) {
    abort(
      "The levels of `", fit$response$name, "` have no order, so it has no ", what, ". ",
      "Ask for its probabilities (`type = \"density\"`), or make it an ordered factor."
    )
  }
}
