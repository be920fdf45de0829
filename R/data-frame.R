# From a formula and data to the training rows.

as_plain_frame <- function(data, name) {
  if (is_remote(data)) {
    abort("`", name, "` is in a database. Fetch the rows that you need with dplyr::collect().")
  }
  if (is.matrix(data) && !is.null(colnames(data))) data <- as.data.frame(unclass(data))
  if (is.list(data) && !is.data.frame(data) && is_named(data)) {
    if (length(unique(vapply(data, NROW, 1))) > 1) {
      abort("The columns of `", name, "` must all have the same length.")
    }
    return(new_frame(data))
  }
  if (!is.data.frame(data)) abort_argument(name, "a data frame or a matrix with column names", data)
  columns <- unclass(data)[!names(data) %in% attr(data, "sf_column")]
  structure(columns, class = "data.frame", row.names = .row_names_info(data, 0L))
}

# Columns that are `taken` by other variables cannot be what was meant.
abort_missing_column <- function(column, data, name, taken = NULL, advice = NULL) {
  if (is.null(data)) abort("`", column, "` was not found, and no `", name, "` was given.")
  columns <- setdiff(as.character(names(data)), taken)
  marked <- grepl("^(X[.]{2,3}|X.U.FEFF.|\u00ef|\ufeff)", columns) & endsWith(columns, column)
  hint <- if (length(data) == 1 && any(grepl("[.;,\t]", columns)) && !any(marked)) {
    paste0(" Its only column is `", columns, "`: was the file read with the wrong separator?")
  } else if (any(marked)) {
    paste0(
      " It has `", columns[marked][1], "`: the file starts with a byte-order mark, ",
      "so read it with `fileEncoding = \"UTF-8-BOM\"`."
    )
  } else {
    did_you_mean(column, columns)
  }
  abort("`", name, "` has no column `", column, "`.", hint, advice)
}

check_unique_columns <- function(used, data, name) {
  repeated <- intersect(used, names(data)[duplicated(names(data))])
  if (length(repeated) > 0) abort("`", name, "` has several columns named `", repeated[1], "`.")
}

# The formula's variables with one value per row, from `data` or else the formula's environment.
gather_columns <- function(formula, data, trials = NULL) {
  if (is.language(trials)) formula[[3]] <- call("+", formula[[3]], call("I", trials))
  used <- value_names(formula)
  check_unique_columns(used, data, "data")
  # A missing `time` or `df` finds a function, which no term starts from.
  terms <- c(formula[[2]], summands(formula[[3]]))
  leading <- vapply(terms, function(term) value_names(term)[1], "")
  places <- stats::setNames(match(used, names(data)), used)
  columns <- Map(function(place, name) {
    value <- if (is.na(place)) get0(name, environment(formula)) else .subset2(data, place)
    if (is.null(value) || (is.function(value) && name %in% leading)) {
      abort_missing_column(name, data, "data")
    }
    load_methods(value)
    plain_time(value)
  }, places, used)
  sizes <- vapply(columns, function(column) if (is.function(column)) -1 else NROW(column), 1)
  if (!is.null(data)) {
    return(with_row_labels(new_frame(columns[sizes == nrow(data)], nrow(data)), row_labels(data)))
  }
  # Without data the response tells the rows, even if it is picked from a list.
  response <- tryCatch(
    suppressWarnings(eval(formula[[2]], columns, environment(formula))),
    error = function(error) NULL
  )
  n_rows <- if (is.null(response)) max(sizes, 0) else NROW(plain_time(response))
  labels <- if (is.atomic(response) && !anyNA(names(response))) names(response)
  with_row_labels(new_frame(columns[sizes == n_rows], n_rows), labels)
}

# Names that the data lack are the caller's own variables, or else those of the formula's `home`.
evaluate_in_data <- function(code, name, data, home, caller) {
  free <- setdiff(value_names(code), names(data))
  local <- !identical(caller, globalenv()) && any(free %in% names(caller))
  if (local || !all(vapply(free, exists, NA, home))) home <- caller
  columns <- unclass(data)[nzchar(names(data))]
  with_context(eval(code, columns, home), "`", name, "` could not be evaluated")
}

subset_rows <- function(subset, data, n_rows) {
  if (is.logical(subset) && length(subset) %in% c(1, n_rows)) {
    return(which(rep_len(subset, n_rows)))
  }
  if (is.character(subset)) subset <- match(subset, row.names(data))
  needed <- paste("TRUE or FALSE for each of the", n_rows, "rows, or row numbers")
  valid <- function(x) x == round(x) & abs(x) <= n_rows & (all(x >= 0) | all(x <= 0))
  seq_len(n_rows)[check_numbers(subset, "subset", needed, valid)]
}

# Which rows `na.action` keeps, and its record of the others. `na.pass` keeps the gaps in the
# columns that are `optional`, and omits the rows that lack another.
complete_rows <- function(frame, labels, na_action, optional = integer()) {
  if (identical(na_action, "na.pass")) {
    frame <- new_frame(unclass(frame)[setdiff(seq_along(frame), optional)], nrow(frame))
    na_action <- "na.omit"
  }
  if (!any(vapply(frame, anyNA, NA))) {
    return(list(rows = seq_len(nrow(frame))))
  }
  frame <- with_row_labels(frame, labels)
  frame[["(row)"]] <- seq_len(nrow(frame))
  holes <- enumerate(names(frame)[vapply(frame, anyNA, NA)])
  if (!is.function(na_action)) na_action <- getExportedValue("stats", na_action)
  kept <- with_context(na_action(frame), "`na.action` refused the NA in ", holes)
  if (!is.data.frame(kept) || is.null(kept[["(row)"]]) || any(vapply(kept, anyNA, NA))) {
    abort("`na.action` left missing values in ", holes, ". Use `na.omit` or `na.exclude`.")
  }
  if (nrow(kept) == 0) abort("`data` has no complete rows: see the missing values in ", holes, ".")
  list(rows = kept[["(row)"]], dropped = attr(kept, "na.action"))
}

# The sample of a data frame or a database's table; read_sample() explains the arguments.
gather_sample <- function(formula, data, sources, settings, caller, earlier = NULL) {
  read <- function(formula, data, sources) {
    sample <- read_sample(formula, data, sources, settings$na.action, caller, earlier)
    define_sample(sample, if (is.null(earlier)) list() else all_variables(earlier))
  }
  if (!is_remote(data)) {
    return(read(formula, data, sources))
  }
  remote_sample(open_table(formula, data, sources, caller), read, settings)
}

# Reads the training rows. `sources` holds the expressions of the weights, `trials` and `subset`,
# which see the data and then the formula's environment or `caller`. Returns the terms, the model
# frame, the columns that it came from, the `weights` of both kinds, and the record of incomplete
# rows. A refit gives its `earlier` sample.
read_sample <- function(formula, data, sources, na_action, caller, earlier = NULL) {
  if (!is.null(data)) data <- as_plain_frame(data, "data")
  formula <- flatten_formula(formula, data)
  trials <- trials_code(formula, sources$trials)
  columns <- gather_columns(formula, data, trials)
  if (nrow(columns) == 0) abort("`data` has no rows.")
  backward <- backward_rows(formula[[2]], columns, environment(formula))
  quietly <- if (any(backward)) suppressWarnings else identity
  frame <- quietly(evaluate_formula(formula, columns, trials))
  frame <- follow_status(frame, columns, earlier)
  terms <- attr(frame, "terms")
  evaluated <- function(name) {
    code <- sources[[name]]
    if (!is.null(code)) evaluate_in_data(code, name, data, environment(formula), caller)
  }
  weight_columns <- stats::setNames(paste0("(", weight_names, ")"), weight_names)
  for (name in weight_names) {
    weights <- evaluated(name)
    if (is.null(weights)) next
    frame[[weight_columns[name]]] <- check_weights(weights, name, nrow(frame))
  }
  subset <- evaluated("subset")
  sample <- list(terms = terms, frame = new_frame(frame), data = columns)
  if (!is.null(subset)) {
    rows <- subset_rows(subset, data, nrow(frame))
    sample <- take_sample(sample, rows)
    backward <- backward[rows]
  }
  check_entry(backward, sample$data, formula[[2]])
  if (nrow(sample$frame) == 0) abort("`subset` leaves no rows.")
  plain <- logical(length(attr(terms, "variables")) - 1)
  for (term in seq_along(plain)) {
    role <- term_role(sample, term, names(frame)[term])
    plain[term] <- is.null(role)
    if (plain[term]) next
    label <- code_label(term_written(sample, term))
    check_role_values(sample$frame[[term]], role, label, sample$data)
  }
  optional <- which(plain & seq_along(plain) > count_responses(terms))
  complete <- complete_rows(sample$frame, row_labels(sample$data), na_action, optional)
  if (length(complete$rows) < nrow(sample$frame)) sample <- take_sample(sample, complete$rows)
  sample$weights <- lapply(weight_columns, function(column) sample$frame[[column]])
  for (column in weight_columns) sample$frame[[column]] <- NULL
  sample$na.action <- complete$dropped
  sample
}

take_sample <- function(sample, rows) {
  sample$frame <- take_rows(sample$frame, rows)
  sample$data <- take_labelled_rows(sample$data, rows)
  sample
}
