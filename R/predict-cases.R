# The *cases* that a question is about: single rows, or groups of rows whose distributions are
# averaged. Cases have the rows' covariates `x`, any responses in `lower`, and `keys`: a data frame
# with a row for each case. Groups also have each row's `group` and its `share` there, and
# `members`: the group of each row of the data.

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

# The cases of `newdata` for the question that is `asked`, with their responses if it needs them.
read_cases <- function(fit, view, newdata, asked, by = NULL) {
  responds <- is.null(asked$key)
  grouped <- !is.null(by) && !isFALSE(by)
  read <- if (grouped) read_newdata else read_asked_rows
  # Only the time of a censored response counts here.
  rows <- suppressWarnings(read(view, newdata, responds, entry = FALSE), classes = "slgp_status")
  cases <- list(x = rows$x)
  if (responds) cases$lower <- typical_response(rows)
  if (asked$type %in% c("density", "hazard")) warn_off_nodes(view$grid, cases$lower)
  if (grouped) {
    samples <- if (responds) c(list(view$sample), view$others)
    weights <- row_weights(with_new_weights(rows, fit))
    weights[!is_answerable(reading_view(view), rows$x)] <- NA
    return(group_cases(cases, rows$data, weights, by, samples, !is.null(reading_view(view)$gaps)))
  }
  keys <- if (responds) rows$data else covariate_columns(view$sample, rows$data)
  c(cases, list(keys = with_row_labels(keys, row_labels(rows$data))))
}

warn_off_nodes <- function(grid, values) {
  if (grid$imposed && any(grid_positions(grid, values) %% 1 != 0, na.rm = TRUE)) {
    warn(
      "`discrete = TRUE` puts all mass on this continuous fit's ", grid$n_nodes, " nodes, so ",
      "responses between them have probability 0. Refit with `discrete = TRUE`."
    )
  }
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

# Whole numbers in the order of a column's values, with a gap last.
value_ranks <- function(column) {
  column <- strip_labels(column)
  column <- if (is.character(column)) enc2utf8(column) else as.numeric(column)
  values <- sort(unique(column), method = "radix")
  match(column, values, length(values) + 1L)
}

# Groups the rows of some cases by columns of their `data`, and by the responses of the `samples`.
# A fit that `keeps_gaps` makes a group of those too.
group_cases <- function(cases, data, weights, by, samples, keeps_gaps) {
  by <- check_by(by, data)
  if (!keeps_gaps) for (name in by) weights[is.na(data[[name]])] <- NA
  ranks <- vapply(unclass(data)[by], value_ranks, integer(nrow(data)))
  ranks <- cbind(numeric(nrow(data)), matrix(ranks, nrow(data)), cases$lower)
  complete <- stats::complete.cases(ranks, weights)
  used <- which(complete & weights > 0)
  if (length(used) == 0) abort("`newdata` has no complete row, so `by` has nothing to average.")
  warn_left_out(data, by, which(!complete), used)
  groups <- compress(ranks[used, , drop = FALSE], weights[used])
  first <- used[groups$rows]
  warn_uneven(ranks[first, seq_len(1 + length(by)), drop = FALSE], tabulate(groups$index))
  keys <- take_rows(unclass(data)[by], first)
  for (j in seq_along(samples)) {
    keys <- with_response_key(keys, samples[[j]], data, first, cbind(cases$lower)[first, j])
  }
  # Sorted by site, so that the engine finds each site's distributions once.
  alike <- compress(cbind(cases$x[used, , drop = FALSE], groups$index), weights[used])
  group <- groups$index[alike$rows]
  c(case_rows(cases, used[alike$rows]), list(
    group = group, share = alike$weight / groups$weight[group], keys = keys,
    members = replace(rep(NA_integer_, nrow(data)), used, groups$index)
  ))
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

# The response, whose `codes` are those of some `rows` of the `data`, goes into the keys as the data
# hold it, if one column does.
with_response_key <- function(keys, sample, data, rows, codes) {
  sources <- source_columns(sample, list(sample$response))
  if (!is.null(time_code(sample))) sources <- intersect(value_names(time_code(sample)), sources)
  single <- length(sources) == 1 && sources %in% names(data)
  name <- if (single) sources else value_column(sample, sample$response)
  column <- if (name %in% sources) take_column(data[[name]], rows)
  if (is.null(column) || inherits(column, "Surv")) column <- decode(sample$response, unname(codes))
  if (!name %in% names(keys)) keys[[name]] <- column
  keys
}
