# The formula's terms as functions of one row, which can be applied to new rows.

# Writes into a term what it learnt from the training rows, such as the mean in `I(x - mean(x))` or
# the coefficients of poly(), so that a new row's value does not depend on the other new rows.
freeze_term <- function(code, value, columns, home) {
  if (!is.call(code) || !any(value_names(code) %in% names(columns))) {
    return(code)
  }
  if (is.atomic(value) && NROW(value) != nrow(columns)) {
    return(value)
  }
  for (i in which(vapply(code, is.call, NA))) {
    if (i == 1) next
    part <- tryCatch(suppressWarnings(eval(code[[i]], columns, home)), error = function(error) NULL)
    if (!is.null(part)) code[[i]] <- freeze_term(code[[i]], part, columns, home)
  }
  if (inherits(value, "Surv")) {
    return(freeze_status(code, columns, home))
  }
  # makepredictcall() does not know `base::scale`.
  if (identical(code[[1]], quote(base::scale))) code[[1]] <- quote(scale)
  if (is_call_to(code, c("I", "("))) code else stats::makepredictcall(value, code)
}

# Column number `term` of the model frame, as it was written and as it is computed.
term_written <- function(sample, term) {
  attr(sample$terms, "variables")[[term + 1]]
}

term_code <- function(sample, term) {
  attr(sample$terms, "predvars")[[term + 1]]
}

# The columns of the data that some variables are computed from.
source_columns <- function(sample, variables) {
  codes <- lapply(variables, function(variable) term_written(sample, variable$term))
  intersect(unlist(lapply(codes, value_names)), names(sample$data))
}

# Evaluates the model frame's column number `term` on new rows, or the part of it in `code`.
evaluate_term <- function(sample, term, newdata, code = term_code(sample, term)) {
  label <- deparse1(term_written(sample, term))
  needed <- intersect(value_names(code), names(sample$data))
  absent <- setdiff(if (length(needed)) needed else label, names(newdata))
  if (length(absent) > 0) abort_absent(sample, term, absent[1], newdata)
  check_unique_columns(needed, newdata, "newdata")
  if (is.name(code)) {
    return(newdata[[needed]])
  }
  check_row_wise(code, label, sample, needed)
  columns <- Map(align_column, unclass(newdata)[needed], unclass(sample$data)[needed], needed)
  columns <- new_frame(columns, nrow(newdata))
  # poly(a, b) would take a single `b` for its degree.
  single <- nrow(columns) == 1
  if (single) columns <- take_rows(columns, c(1, 1))
  empty <- all(vapply(columns, function(column) all(is.na(column)), NA))
  code <- settle_status(code, term_written(sample, term), columns, sample)
  value <- tryCatch(eval(code, columns, environment(sample$terms)), error = function(error) {
    if (!empty) abort("`", label, "` failed on `newdata`: ", conditionMessage(error))
    rep(NA, nrow(columns))
  })
  if (NROW(value) != nrow(columns)) abort("`", label, "` must have one value per row of `newdata`.")
  if (single) take_column(value, 1) else value
}

abort_absent <- function(sample, term, column, newdata) {
  written <- term_written(sample, term)
  picked <- picked_from(written)
  # A matrix that is a column of `data` can be one of `newdata` too.
  picked <- Filter(function(name) !is.atomic(sample$data[[name]] %||% list()), picked)
  if (length(picked) > 0 && column %in% c(picked, deparse1(written))) {
    abort(
      "`", deparse1(written), "` takes its values from `", picked[1], "`, so `newdata` cannot ",
      "replace them. Refit with plain column names, as in `slgp(y ~ x, data = ", picked[1], ")`."
    )
  }
  advice <- if (term == 1) " Densities, CDFs and scores need the response; other types do not."
  abort_missing_column(column, newdata, "newdata", names(sample$data), advice)
}

# The `d` of each `d$x`, `d[["x"]]` or `d[, 1]` in an expression.
picked_from <- function(code) {
  if (is_call_to(code, c("$", "[[", "["))) {
    return(value_names(code[[2]]))
  }
  if (is.call(code)) unlist(lapply(Filter(is.call, as.list(code)[-1]), picked_from))
}

# No value can stand in for the other rows in a term such as rank(x) or cumsum(x).
check_row_wise <- function(code, label, sample, needed) {
  last <- min(nrow(sample$data), 20)
  last_value <- function(rows) {
    columns <- take_rows(unclass(sample$data)[needed], rows)
    value <- suppressWarnings(eval(code, columns, environment(sample$terms)))
    value <- take_column(value, length(rows))
    if (is.factor(value)) as.character(value) else as.vector(unclass(value))
  }
  same <- tryCatch(
    all.equal(last_value(seq_len(last)), last_value(c(last, last))),
    error = function(error) TRUE
  )
  if (!isTRUE(same)) {
    abort(
      "`", label, "` depends on the other rows, so it cannot be computed for `newdata`. ",
      "Make it a column of the data."
    )
  }
}
