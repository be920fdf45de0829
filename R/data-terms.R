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
  label <- code_label(term_written(sample, term))
  needed <- intersect(value_names(code), names(sample$data))
  absent <- setdiff(if (length(needed)) needed else label, names(newdata))
  if (length(absent) > 0) {
    picked <- picked_source(sample, term)
    if (length(picked) > 0 && absent[1] %in% c(picked, label)) abort(describe_picking(sample, term))
    advice <- if (term == 1) " Densities, probabilities and scores need the response."
    abort_missing_column(absent[1], newdata, "newdata", names(sample$data), advice)
  }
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
  code <- settle_status(code, columns, newdata, sample)
  value <- tryCatch(eval(code, columns, environment(sample$terms)), error = function(error) {
    if (!empty) abort("`", label, "` failed on `newdata`: ", conditionMessage(error))
    rep(NA, nrow(columns))
  })
  if (NROW(value) != nrow(columns)) abort("`", label, "` must have one value per row of `newdata`.")
  if (single) take_column(value, 1) else value
}

# The object that a term takes its rows from, instead of the data; NULL if there is none. A matrix
# that is a column of the data can be one of new rows too.
picked_source <- function(sample, term) {
  written <- term_written(sample, term)
  columns <- intersect(value_names(written), names(sample$data))
  picked <- picked_from(written)
  if (length(columns) > 0) picked <- intersect(picked, names(Filter(is.list, sample$data)))
  if (length(picked) > 0) picked[1]
}

describe_picking <- function(sample, term) {
  picked <- picked_source(sample, term)
  paste0(
    "`", deparse1(term_written(sample, term)), "` takes its values from `", picked, "`, so ",
    "`newdata` cannot replace them. Refit with plain column names, as in `slgp(y ~ x, data = ",
    picked, ")`."
  )
}

# For a refit on other `data`, which such a term would pass over.
warn_picked_terms <- function(sample, data, home) {
  for (variable in all_variables(sample)) {
    picked <- picked_source(sample, variable$term)
    if (is.null(picked) || picked %in% names(data)) next
    if (!identical(get0(picked, home), data)) {
      return(warn(describe_picking(sample, variable$term)))
    }
  }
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

# The model frame of the training rows. A term such as cumsum(x) would come out otherwise on the
# rows that were kept, and is rebuilt from the numbers that the fit saw.
training_frame <- function(sample) {
  observations <- sample$observations
  numbers <- cbind(observations$lower, observations$x)
  variables <- all_variables(sample)
  terms <- vapply(variables, function(variable) variable$term, 1)
  columns <- lapply(unique(terms), function(term) {
    value <- tryCatch(
      plain_time(eval(term_code(sample, term), sample$data, environment(sample$terms))),
      error = function(error) NULL
    )
    own <- which(terms == term)
    agrees <- function(j) isTRUE(all.equal(encode(variables[[j]], value), numbers[, j]))
    if (NROW(value) == nrow(numbers) && (inherits(value, "Surv") || all(vapply(own, agrees, NA)))) {
      return(value)
    }
    if (term == 1 && !is.null(observations$upper)) {
      abort("The censored response is not made of columns of `data`, so it cannot be rebuilt.")
    }
    if (length(own) == 1) decode(variables[[own]], numbers[, own]) else numbers[, own]
  })
  names(columns) <- vapply(unique(terms), function(term) deparse1(term_written(sample, term)), "")
  frame <- with_row_labels(new_frame(columns), row_labels(sample$data))
  structure(frame, terms = sample$terms, na.action = sample$na.action)
}
