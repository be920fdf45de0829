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
  parts <- if (is_sum(code)) summands(code) else as.list(code)
  for (i in setdiff(which(vapply(parts, is.call, NA)), if (!is_sum(code)) 1)) {
    part <- tryCatch(suppressWarnings(eval(parts[[i]], columns, home)), error = function(e) NULL)
    if (!is.null(part)) parts[[i]] <- freeze_term(parts[[i]], part, columns, home)
  }
  if (is_sum(code)) {
    return(join_summands(parts, names(parts)))
  }
  code <- as.call(parts)
  if (inherits(value, "Surv")) {
    return(freeze_status(code, columns, home))
  }
  if (is_call_to(code, c("I", "("))) code else predict_call(value, code)
}

# makepredictcall() knows neither polym() nor `base::scale`, and needs scale()'s arguments named.
predict_call <- function(value, code) {
  coefs <- attr(value, "coefs")
  if (is_call_to(code, "polym") && !is.null(coefs)) {
    code$coefs <- if (is.null(coefs$alpha)) coefs else list(coefs)
  }
  if (identical(code[[1]], quote(base::scale))) code[[1]] <- quote(scale)
  if (is_call_to(code, "scale") && length(code) > 2) {
    code <- tryCatch(match.call(scale, code), error = function(error) code)
  }
  stats::makepredictcall(value, code)
}

# Column number `term` of the model frame, as it was written and as it is computed.
term_written <- function(sample, term) {
  attr(sample$terms, "variables")[[term + 1]]
}

term_code <- function(sample, term) {
  attr(sample$terms, "predvars")[[term + 1]]
}

variable_terms <- function(sample) vapply(all_variables(sample), `[[`, 1, "term")

# The columns of the data that some variables are computed from.
source_columns <- function(sample, variables) {
  codes <- lapply(unique(vapply(variables, `[[`, 1, "term")), term_written, sample = sample)
  intersect(unlist(lapply(codes, value_names)), names(sample$data))
}

# Evaluates the model frame's column number `term` on new rows, or the part of it in `code`. `own`
# are the places of its variables.
evaluate_term <- function(sample, term, newdata, code = term_code(sample, term),
                          own = which(variable_terms(sample) == term)) {
  label <- code_label(term_written(sample, term))
  needed <- intersect(value_names(code), names(sample$data))
  absent <- setdiff(if (length(needed)) needed else label, names(newdata))
  if (length(absent) > 0) {
    picked <- picked_source(sample, term)
    if (length(picked) > 0 && absent[1] %in% c(picked, label)) abort(describe_picking(sample, term))
    # All of `c(0, diff(x))` was frozen.
    frozen <- length(needed) == 0 && length(source_columns(sample, list(list(term = term)))) > 0
    if (frozen) abort_other_rows(sample, term)
    advice <- if (term == 1) " Densities, probabilities and scores need the response."
    abort_missing_column(absent[1], newdata, "newdata", names(sample$data), advice)
  }
  check_unique_columns(needed, newdata, "newdata")
  if (is.name(code)) {
    return(newdata[[needed]])
  }
  evaluate_call(sample, term, newdata, code, own, needed)
}

# The same, for a call whose `needed` columns are at hand.
evaluate_call <- function(sample, term, newdata, code, own, needed) {
  label <- code_label(term_written(sample, term))
  trained <- .subset(sample$data, needed)
  columns <- new_frame(Map(align_column, .subset(newdata, needed), trained, needed), nrow(newdata))
  run <- function(code, columns, count) {
    value <- eval(code, columns, environment(sample$terms))
    if (NROW(value) != count) abort("`", label, "` must have one value per row of `newdata`.")
    value
  }
  # NULL if it fails on new rows that hold only NA.
  run_new <- function(value) {
    tryCatch(value, error = function(error) {
      if (all(vapply(columns, function(column) all(is.na(column)), NA))) {
        return(NULL)
      }
      with_context(stop(error), "`", label, "` failed on `newdata`")
    })
  }
  rows <- witness_rows(sample, own, trained)
  if (term == 1 && is_surv_response(sample)) {
    # The status of new rows may have a coding of its own, so they cannot join the witnesses.
    for (some in list(rows, rep(rows[1], 2))) {
      whole_code <- term_code(sample, 1)
      seen <- take_rows(columns_by_code(list(whole_code), sample$data)[[1]], some)
      check_witnesses(suppressWarnings(run(whole_code, seen, length(some))), sample, own, some)
    }
    code <- settle_status(code, columns, newdata, sample)
    return(run_new(run(code, columns, nrow(columns))) %||% rep(NA, nrow(columns)))
  }
  witnesses <- take_rows(trained, rows)
  value <- run_new(without_warnings_of(
    function() run(code, witnesses, length(rows)),
    run(code, Map(stack_column, witnesses, columns, needed), length(rows) + nrow(columns))
  ))
  if (is.null(value)) {
    return(rep(NA, nrow(columns)))
  }
  if (is_call_to(code, "strata") && is.factor(value)) {
    value <- with_trained_padding(value, variable_at(sample, own)$prototype)
  }
  check_witnesses(take_column(value, seq_along(rows)), sample, own, rows)
  take_column(value, length(rows) + seq_len(nrow(columns)))
}

is_surv_response <- function(sample) {
  is_call_to(term_code(sample, 1), "Surv") || !is.null(sample$observations$upper)
}

# Enough for a statistic of the rows to show in some of them, and few enough to cost nothing.
spread_witnesses <- 200

# New rows are evaluated below some training rows, the *witnesses*. These hold each level and each
# column's ends, which is all that strata(a, b) or cut(x, 3) take from other rows. The largest value
# is repeated, so that any mean, quantile, rank or count differs from the training rows'.
witness_rows <- function(sample, own, columns) {
  spread <- evenly(nrow(sample$data), spread_witnesses)
  ends <- lapply(columns, function(column) {
    values <- if (is.atomic(column) && NCOL(column) == 1) unclass(column)
    if (is.character(column) || is.factor(column)) {
      return(utils::head(which(!duplicated(values)), max_levels))
    }
    c(which.max(values), which.min(values), if (anyNA(values)) which.max(is.na(values)))
  })
  labelled <- has_levels(variable_at(sample, own[1]))
  firsts <- if (labelled) which(!duplicated(trained_codes(sample, own[1], TRUE)))
  rows <- unique(c(unlist(ends, use.names = FALSE), firsts, spread))
  c(rows, rep(rows[1], length(spread)))
}

variable_at <- function(sample, place) {
  if (place == 1) sample$response else sample$covariates[[place - 1]]
}

# What the fit saw of the variable at a `place`, in some `rows`.
trained_codes <- function(sample, place, rows) {
  if (place == 1) sample$observations$lower[rows] else sample$observations$x[rows, place - 1]
}

# A term such as rank(x) or cumsum(x) gives the witnesses other values than the fit saw.
check_witnesses <- function(value, sample, own, rows) {
  variables <- lapply(own, variable_at, sample = sample)
  agrees <- function(variable, place) {
    found <- unlist(encode_response(variable, value)[c("lower", "upper")], use.names = FALSE)
    upper <- if (place == 1) sample$observations$upper[rows]
    trained <- c(trained_codes(sample, place, rows), upper)
    identical(found, trained) || isTRUE(all.equal(found, trained, check.attributes = FALSE))
  }
  agreed <- tryCatch(all(mapply(agrees, variables, own)), error = function(error) FALSE)
  if (!agreed) abort_other_rows(sample, variables[[1]]$term)
}

abort_other_rows <- function(sample, term) {
  abort(
    "`", code_label(term_written(sample, term)), "` depends on the other rows, so it cannot be ",
    "computed for `newdata`. Make it a column of the data."
  )
}

# strata() pads its labels to the longest that is present. They get the padding of `trained` ones.
with_trained_padding <- function(value, trained) {
  bare <- function(factor) gsub(" +(,|$)", "\\1", levels(factor))
  known <- match(bare(value), bare(trained))
  `levels<-`(value, ifelse(is.na(known), levels(value), levels(trained)[known]))
}

# A `column` of new rows, from align_column(), below one of `trained` rows.
stack_column <- function(trained, column, name) {
  if (length(dim(trained)) == 2) {
    if (is.null(dim(column))) column <- as.matrix(column)
    named <- !is.null(colnames(trained)) && !anyDuplicated(colnames(trained))
    if (named && all(colnames(trained) %in% colnames(column))) {
      column <- column[, colnames(trained), drop = FALSE]
    }
    return(rbind(trained, column))
  }
  if (NCOL(column) != 1) abort_argument(name, "a plain column", column)
  if (is.factor(trained)) {
    labels <- c(as.character(trained), as.character(column))
    return(align_column(labels, trained, name))
  }
  if (number_type(column) != number_type(trained)) {
    abort_argument(name, paste(number_type(trained), "as in the fit"), column)
  }
  c(trained, if (is.factor(column)) as.character(column) else column)
}

# Evaluates `code`, without a warning that the function `other` raises too.
without_warnings_of <- function(other, code) {
  withCallingHandlers(code, warning = function(raised) {
    shared <- FALSE
    compare <- function(own) {
      shared <<- shared || conditionMessage(own) == conditionMessage(raised)
      invokeRestart("muffleWarning")
    }
    try(withCallingHandlers(other(), warning = compare), silent = TRUE)
    if (shared) invokeRestart("muffleWarning")
  })
}

# The object that a term takes its rows from, instead of the data; NULL if there is none. A matrix
# that is a column of the data can be one of new rows too.
picked_source <- function(sample, term) {
  written <- term_written(sample, term)
  picked <- picked_from(written)
  columns <- if (length(picked) > 0) intersect(value_names(written), names(sample$data))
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
  parts <- if (is_sum(code)) summands(code) else if (is.call(code)) as.list(code)[-1]
  unlist(lapply(Filter(is.call, parts), picked_from), use.names = FALSE)
}

# The model frame of the training rows. A term such as cumsum(x) would come out otherwise on the
# rows that were kept, and is rebuilt from the numbers that the fit saw.
training_frame <- function(sample) {
  observations <- sample$observations
  numbers <- cbind(observations$lower, observations$x)
  variables <- all_variables(sample)
  terms <- variable_terms(sample)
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
