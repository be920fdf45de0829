# From a formula and data to a model frame, for fitting and for new rows.

as_plain_frame <- function(data, name) {
  if (is.matrix(data) && !is.null(colnames(data))) data <- as.data.frame(data)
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

new_frame <- function(columns, n_rows = NROW(columns[[1]])) {
  force(n_rows)
  attributes(columns) <- list(names = names(columns) %||% character())
  structure(columns, class = "data.frame", row.names = .set_row_names(n_rows))
}

# Unlike `[`, this spends no time on row names.
take_rows <- function(frame, rows) {
  take <- function(column) {
    if (length(dim(column)) == 2) column[rows, , drop = FALSE] else column[rows]
  }
  new_frame(lapply(frame, take), length(rows))
}

# `response ~ a + b`, with each variable of any term once: the field holds all interactions.
flatten_formula <- function(formula, data) {
  if (is.character(formula) && length(formula) == 1) {
    formula <- with_context(stats::as.formula(formula, globalenv()), "`formula` is not valid")
  }
  if (!inherits(formula, "formula") || length(formula) != 3) {
    abort_argument("formula", "a formula with a response, such as `y ~ x`", formula)
  }
  terms <- with_context(stats::terms(formula, data = data), "`formula` is not valid")
  if (!is.null(attr(terms, "offset"))) {
    abort("`formula` cannot hold offset(). Add a known term to the log-density with `trend`.")
  }
  variables <- as.list(attr(terms, "variables"))[-1]
  used <- if (length(attr(terms, "factors"))) rowSums(attr(terms, "factors")) > 0 else FALSE
  if (used[1]) abort("The response `", deparse1(formula[[2]]), "` cannot also be a covariate.")
  right <- Reduce(function(left, right) call("+", left, right), variables[used]) %||% 1
  stats::as.formula(call("~", formula[[2]], right), environment(formula) %||% globalenv())
}

abort_missing_column <- function(column, data, name) {
  columns <- names(data)
  hint <- if (length(columns) == 1 && grepl("[.;,\t]", columns)) {
    paste0(" Its only column is `", columns, "`: was the file read with the wrong separator?")
  } else if (any(marked <- grepl("^(X[.]{2,3}|X.U.FEFF.|\u00ef|\ufeff)", columns) &
    endsWith(columns, column))) {
    paste0(
      " It has `", columns[marked][1], "`: the file starts with a byte-order mark, ",
      "so read it with `fileEncoding = \"UTF-8-BOM\"`."
    )
  } else if (length(columns) > 0) {
    paste0(" Did you mean `", nearest(column, columns), "`?")
  }
  abort("`", name, "` has no column `", column, "`.", hint)
}

# The names that an expression looks up as values: not the `b` of `a$b` or `a::b`.
value_names <- function(code) {
  if (!is.call(code)) {
    return(all.vars(code))
  }
  head <- if (is.name(code[[1]])) as.character(code[[1]]) else ""
  parts <- switch(head, `$` = , `@` = code[2], `::` = , `:::` = , `function` = list(), code[-1])
  as.character(unique(unlist(lapply(as.list(parts), value_names))))
}

check_unique_columns <- function(used, data, name) {
  repeated <- intersect(used, names(data)[duplicated(names(data))])
  if (length(repeated) > 0) abort("`", name, "` has several columns named `", repeated[1], "`.")
}

# The formula's variables with one value per row, from `data` or else the formula's environment.
gather_columns <- function(formula, data) {
  used <- value_names(formula)
  check_unique_columns(used, data, "data")
  columns <- lapply(stats::setNames(nm = used), function(name) {
    value <- if (name %in% names(data)) data[[name]] else get0(name, environment(formula))
    bare <- name %in% as.character(attr(stats::terms(formula), "variables"))
    if (is.null(value) || (is.function(value) && bare)) abort_missing_column(name, data, "data")
    value
  })
  sizes <- vapply(columns, function(column) if (is.function(column)) -1 else NROW(column), 1)
  n_rows <- if (is.null(data)) max(sizes, 0) else nrow(data)
  new_frame(columns[sizes == n_rows], n_rows)
}

evaluate_in_data <- function(code, name, data, homes) {
  known <- function(home) all(vapply(setdiff(value_names(code), names(data)), exists, NA, home))
  home <- Find(known, homes) %||% homes[[1]]
  with_context(eval(code, data, home), "`", name, "` could not be evaluated")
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

check_weights <- function(weights, n_rows) {
  if (!is.numeric(weights) || length(weights) != n_rows) {
    abort_argument("weights", paste("one number for each of the", n_rows, "rows"), weights)
  }
  if (any(weights < 0 | weights > 1e15, na.rm = TRUE)) {
    abort("`weights` must be numbers from 0 to 1e15.")
  }
  as.numeric(weights)
}

# Which rows `na.action` keeps, and its record of the others.
complete_rows <- function(frame, na_action) {
  if (!any(vapply(frame, anyNA, NA))) {
    return(list(rows = seq_len(nrow(frame))))
  }
  frame[["(row)"]] <- seq_len(nrow(frame))
  holes <- enumerate(names(frame)[vapply(frame, anyNA, NA)])
  kept <- with_context(get_na_action(na_action)(frame), "`na.action` refused the NA in ", holes)
  if (!is.data.frame(kept) || is.null(kept[["(row)"]]) || any(vapply(kept, anyNA, NA))) {
    abort("`na.action` left missing values in ", holes, ". Use `na.omit` or `na.exclude`.")
  }
  if (nrow(kept) == 0) abort("`data` has no complete rows: see the missing values in ", holes, ".")
  list(rows = kept[["(row)"]], dropped = attr(kept, "na.action"))
}

# Reads the training rows. `weights` and `subset` are expressions, which see the data and then the
# formula's environment or `caller`. Returns the terms, the model frame, the columns that it came
# from, the weights, and the record of incomplete rows.
read_sample <- function(formula, data, weights, subset, na_action, caller) {
  if (!is.null(data)) data <- as_plain_frame(data, "data")
  formula <- flatten_formula(formula, data)
  columns <- gather_columns(formula, data)
  if (nrow(columns) == 0) abort("`data` has no rows.")
  frame <- with_context(
    stats::model.frame(formula, columns, na.action = stats::na.pass),
    "The variables of `formula` could not be evaluated"
  )
  if (nrow(frame) != nrow(columns)) abort("The variables of `formula` must have a value per row.")
  terms <- attr(frame, "terms")
  free <- setdiff(all.names(attr(terms, "predvars")), c(names(columns), "list"))
  environment(terms) <- if (length(free)) {
    portable_environment(free, environment(formula))
  } else {
    globalenv()
  }
  homes <- list(environment(formula), caller)
  weights <- evaluate_in_data(weights, "weights", data, homes)
  if (!is.null(weights)) frame[["(weights)"]] <- check_weights(weights, nrow(frame))
  subset <- evaluate_in_data(subset, "subset", data, homes)
  sample <- list(terms = terms, frame = new_frame(frame), data = columns)
  if (!is.null(subset)) sample <- take_sample(sample, subset_rows(subset, data, nrow(frame)))
  if (nrow(sample$frame) == 0) abort("`subset` leaves no rows.")
  complete <- complete_rows(sample$frame, na_action)
  if (length(complete$rows) < nrow(sample$frame)) sample <- take_sample(sample, complete$rows)
  sample$weights <- sample$frame[["(weights)"]]
  sample$frame[["(weights)"]] <- NULL
  sample$na.action <- complete$dropped
  sample
}

take_sample <- function(sample, rows) {
  sample$frame <- take_rows(sample$frame, rows)
  sample$data <- take_rows(sample$data, rows)
  sample
}

# Evaluates the model frame's column number `term` on new rows.
evaluate_term <- function(fit, term, newdata) {
  code <- attr(fit$terms, "predvars")[[term + 1]]
  label <- deparse1(attr(fit$terms, "variables")[[term + 1]])
  needed <- intersect(value_names(code), names(fit$data))
  absent <- setdiff(if (length(needed)) needed else label, names(newdata))
  if (length(absent) > 0) abort_missing_column(absent[1], newdata, "newdata")
  check_unique_columns(needed, newdata, "newdata")
  value <- with_context(
    eval(code, newdata, environment(fit$terms)),
    "`", label, "` could not be evaluated in `newdata`"
  )
  if (NROW(value) != nrow(newdata)) abort("`", label, "` must have one value per row of `newdata`.")
  value
}
