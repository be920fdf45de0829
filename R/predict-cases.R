# The *cases* that a question is about: single rows, or groups of rows whose distributions are
# averaged. Cases have the rows' covariates `x`, any responses in `lower`, and `keys`: a data frame
# with a row for each case. Groups also have each row's `group` and its `share` there.

# So many answers are held at a time.
answer_block <- 2^22

case_count <- function(cases) if (is.null(cases$group)) nrow(cases$x) else max(cases$group)

case_rows <- function(cases, rows) {
  take_observations(cases[intersect(names(cases), c(observed_names, "group", "share"))], rows)
}

# Some cases, none of them twice, without their keys.
take_cases <- function(cases, picked) {
  if (is.null(cases$group)) {
    return(case_rows(cases, picked))
  }
  cases$group <- match(cases$group, picked)
  case_rows(cases, which(!is.na(cases$group)))
}

# With the views of `others`, their responses are read too, as further columns of `lower`.
read_cases <- function(fit, view, newdata, asked, by = NULL, others = list()) {
  responds <- is.null(asked$key)
  grouped <- !is.null(by) && !isFALSE(by)
  read <- if (grouped) read_newdata else read_asked_rows
  # Only the time of a censored response counts here.
  rows <- suppressWarnings(read(view, newdata, responds, entry = FALSE), classes = "slgp_status")
  cases <- list(x = rows$x)
  if (responds) cases$lower <- typical_response(rows)
  if (asked$type %in% c("density", "hazard")) warn_off_nodes(view$grid, cases$lower)
  if (responds) cases$lower <- with_other_responses(cases$lower, others, read, newdata)
  if (grouped) {
    cases <- group_cases(cases, rows$data, row_weights(with_new_weights(rows, fit)), by)
    views <- if (responds) c(list(view), others)
    for (j in seq_along(views)) cases <- with_response_key(views[[j]]$sample, cases, rows$data, j)
    return(cases)
  }
  keys <- if (responds) rows$data else covariate_columns(view$sample, rows$data)
  c(cases, list(keys = with_row_labels(keys, row_labels(rows$data))))
}

# The views share their covariates, which have had their warnings.
with_other_responses <- function(values, views, read, newdata) {
  for (view in views) {
    own <- suppressWarnings(read(view, newdata, TRUE)$lower, classes = "slgp_warning")
    values <- cbind(values, own, deparse.level = 0)
  }
  values
}

check_by <- function(by, data) {
  if (isTRUE(by)) {
    return(character())
  }
  if (!is.character(by) || length(by) == 0 || anyNA(by)) {
    abort_argument("by", "TRUE or names of columns", by)
  }
  check_names(by, unique(names(data)), "column in `by`:")
  check_unique_columns(by, data, "newdata")
  for (name in by) {
    column <- plain_time(data[[name]])
    if (!is.atomic(column) || NCOL(column) != 1 || is.complex(column) || is.raw(column)) {
      abort("`by` names `", name, "`, which is no plain column of numbers, dates or labels.")
    }
  }
  by
}

# Whole numbers in the order of a column's values.
value_ranks <- function(column) {
  column <- strip_labels(column)
  column <- if (is.character(column)) enc2utf8(column) else as.numeric(column)
  match(column, sort(unique(column), method = "radix"))
}

# Groups the rows of some cases by columns of their `data`, and by their responses. The result also
# has a `first` row of the data for each group, and the group of each of those rows (`members`).
group_cases <- function(cases, data, weights, by) {
  by <- check_by(by, data)
  ranks <- vapply(unclass(data)[by], value_ranks, integer(nrow(data)))
  ranks <- cbind(numeric(nrow(data)), matrix(ranks, nrow(data)), cases$lower)
  complete <- stats::complete.cases(ranks, cbind(weights, cases$x))
  used <- which(complete & weights > 0)
  if (length(used) == 0) abort("`newdata` has no complete row, so `by` has nothing to average.")
  warn_left_out(data, by, which(!complete), used)
  groups <- distinct_rows(ranks[used, , drop = FALSE])
  # Sorted by site, so that the engine finds each site's distributions once.
  alike <- distinct_rows(cbind(cases$x[used, , drop = FALSE], groups$index))
  cases <- case_rows(cases, used[alike$rows])
  cases$group <- groups$index[alike$rows]
  warn_uneven(
    ranks[used[groups$rows], seq_len(1 + length(by)), drop = FALSE], tabulate(groups$index)
  )
  totals <- sum_by(weights[used], groups$index, length(groups$rows))
  cases$share <- sum_by(weights[used], alike$index, length(alike$rows)) / totals[cases$group]
  first <- used[groups$rows]
  members <- replace(rep(NA_integer_, nrow(data)), used, groups$index)
  c(cases, list(keys = take_rows(unclass(data)[by], first), first = first, members = members))
}

# The groups that differ in their response alone are the points of one curve, if they hold the same
# rows. `ranks` tells the curves apart.
warn_uneven <- function(ranks, sizes) {
  curve <- distinct_rows(ranks)$index
  if (any(sizes != sizes[match(curve, curve)])) {
    warn(
      "Each value of the response is averaged over just the rows of `newdata` that hold it, and ",
      "those differ, so the answers make no curve. For one, give every row at every value, as ",
      "merge(covariates, data.frame(time = ...)) does.",
      class = "slgp_uneven_groups"
    )
  }
}

warn_left_out <- function(data, by, incomplete, used) {
  if (length(incomplete) > 0) {
    warn(
      "The averages leave out ", name_rows(data, incomplete), " of `newdata`, for missing values.",
      class = "slgp_left_out"
    )
  }
  empty <- unlist(lapply(by, function(name) {
    column <- data[[name]]
    values <- levels(column) %||% as.character(unique(column[!is.na(column)]))
    sprintf("`%s` = \"%s\"", name, setdiff(values, as.character(unique(column[used]))))
  }))
  if (length(empty) > 0) {
    warn(
      "`by` has an empty group, which is left out: there is no row to average with ",
      enumerate(empty, ""), ".",
      class = "slgp_empty_group"
    )
  }
}

# The response goes into the keys as `newdata` holds it, if one column does.
with_response_key <- function(sample, cases, data, j) {
  response <- sample$response
  own <- value_column(sample, response)
  sources <- source_columns(sample, list(response))
  if (!is.null(time_code(sample))) sources <- intersect(value_names(time_code(sample)), sources)
  name <- if (length(sources) == 1 && sources %in% names(data)) sources else own
  column <- if (name %in% sources) take_column(data[[name]], cases$first)
  if (is.null(column) || inherits(column, "Surv")) {
    column <- decode(response, cbind(cases$lower)[match(seq_along(cases$first), cases$group), j])
  }
  if (!name %in% names(cases$keys)) cases$keys[[name]] <- column
  cases
}

# For each case, the mean over its rows of `ask(rows)`, which has `times` rows of `width` answers
# for each, and holds `load` such rows as it works. With `log`, all are logarithms.
average_rows <- function(cases, times, width, ask, log = FALSE, load = times) {
  if (is.null(cases$group)) {
    return(ask(case_rows(cases, seq_len(nrow(cases$x)))))
  }
  sums <- matrix(0, case_count(cases) * times, width)
  # The sums are in units of each one's largest predictive value, lest they underflow.
  top <- rep(-.Machine$double.xmax, nrow(sums))
  for (block in row_blocks(nrow(cases$x), block_size(width * max(load, times)))) {
    rows <- case_rows(cases, block)
    answers <- ask(rows)
    index <- repeat_indices(rows$group, times)
    seen <- unique(index)
    if (log) {
      rising <- order(answers[, width])
      higher <- pmax(top, replace(top, index[rising], answers[rising, width]))
      sums[seen, ] <- sums[seen, ] * exp(top - higher)[seen]
      top <- higher
      answers <- exp(answers - top[index])
    }
    sums[seen, ] <- sums[seen, ] + rowsum(answers * rep(rows$share, each = times), index, FALSE)
  }
  if (log) top + base::log(sums) else sums
}

# How many rows of `width` numbers make a block. Several copies of it must fit in memory.
block_size <- function(width) min(answer_block, memory_limit() / 8 / 32) / width

average_answers <- function(view, cases, asked) {
  ask <- function(rows) asked$rules$ask(view, rows, asked, "all")
  average_rows(cases, asked$times, length(view$draws) + 1, ask, asked$log)
}

# The answers for each case and then each argument: one column per draw, and the predictive value.
all_answers <- function(view, cases, asked) {
  rules <- asked$rules
  if (is.null(cases$group)) {
    direct <- !is.null(rules$ask)
    return(if (direct) rules$ask(view, cases, asked, "all") else rules$combine(view, cases, asked))
  }
  in_parts(split_groups_by_grid(view, cases), case_count(cases), asked$times, function(part) {
    (rules$combine %||% average_answers)(part$view, take_cases(cases, part$rows), asked)
  })
}

# `answer(picked)` for blocks of `count` cases, as one matrix.
in_case_blocks <- function(view, count, asked, answer) {
  blocks <- row_blocks(count, block_size(asked$times * (length(view$draws) + 1)))
  parts <- lapply(if (count > 0) blocks else list(integer()), function(rows) list(rows = rows))
  with_progress(view$verbose, "Predicting", {
    in_parts(parts, count, asked$times, function(part) answer(part$rows))
  })
}

# The answers in the form "draws" or "summary".
answer_cases <- function(view, cases, asked, form) {
  if (is.null(cases$group) && !is.null(asked$rules$ask)) {
    return(asked$rules$ask(view, cases, asked, form))
  }
  in_case_blocks(view, case_count(cases), asked, function(picked) {
    answers <- all_answers(view, take_cases(cases, picked), asked)
    if (form == "draws") draw_columns(answers) else summarise_answers(view, answers, asked)
  })
}

draw_columns <- function(answers) answers[, -ncol(answers), drop = FALSE]

summarise_answers <- function(view, answers, asked) {
  stepped <- asked$type == "quantiles" && quantile_step(view$grid) > 0
  cbind(answers[, ncol(answers)], engine_spreads(draw_columns(answers), asked$level, stepped))
}

# The cases' predictive distributions, as node_distributions() gives them, with the `axis` that they
# are on.
case_distributions <- function(view, cases) {
  if (is.null(cases$group)) {
    return(c(node_distributions(view, cases$x), list(axis = view$grid)))
  }
  view <- widest_view(view, cases$x)
  axis <- view$grid
  nodes <- function(rows) t(fixed_node_values(axis, node_distributions(view, rows$x)))
  fixed <- fixed_grid(axis)
  list(density = t(average_rows(cases, 1, count_nodes(fixed), nodes)), axis = fixed)
}

warn_off_nodes <- function(grid, values) {
  if (grid$imposed && any(grid_positions(grid, values) %% 1 != 0, na.rm = TRUE)) {
    warn(
      "`discrete = TRUE` puts all mass on this continuous fit's ", grid$n_nodes, " nodes, so ",
      "responses between them have probability 0. Refit with `discrete = TRUE`."
    )
  }
}
