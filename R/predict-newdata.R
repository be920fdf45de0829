# The rows that a prediction is asked about.

# New rows as observations, with their data frame in `data`. NULL means the training rows. Several
# responses are named columns of `lower`.
read_newdata <- function(view, newdata, response = FALSE, entry = TRUE) {
  view <- reading_view(view)
  sample <- view$sample
  if (is.null(newdata)) {
    rows <- c(sample$observations, list(data = sample$data))
  } else {
    newdata <- as_plain_frame(newdata, "newdata")
    rows <- list(x = read_covariates(sample, view$covariates, newdata), data = newdata)
    warn_holes(view, rows$x, newdata)
    if (response) rows <- c(rows, read_response(sample, newdata, entry))
  }
  if (response && length(view$others) > 0) {
    others <- lapply(view$others, function(other) {
      (if (is.null(newdata)) other$observations else read_response(other, newdata, entry))$lower
    })
    names <- c(sample$response$name, names(others))
    rows$lower <- named_columns(c(rows$lower, unlist(others, use.names = FALSE)), names)
  }
  rows
}

# Some `covariates` as a matrix. `newdata` need not hold the others.
read_covariates <- function(sample, covariates, newdata) {
  read <- column_reader(sample, newdata)
  x <- encode_covariates(covariates, newdata, function(one) {
    if (!is.null(one$role)) {
      return(read_role(sample, one, newdata))
    }
    if (is_constant(one)) one$range[1] else encode(one, read(one))
  })
  outside <- vapply(seq_along(covariates), function(j) {
    one <- covariates[[j]]
    values <- x[, j]
    suspects <- values[which(values < one$range[1] | values > one$range[2])]
    length(suspects) > 0 && any(is_beyond(one, suspects) & !suspects %in% one$warp$masses)
  }, NA)
  if (any(outside)) {
    warn(
      "`newdata` goes beyond the fit's range of ", enumerate(variable_names(covariates)[outside]),
      ". Those rows are extrapolated.",
      class = "slgp_extrapolation"
    )
  }
  x
}

# An offset or the trials. One number for all training rows holds for new ones too.
read_role <- function(sample, covariate, newdata) {
  trained <- sample$observations$x[, match(covariate$name, variable_names(sample$covariates))]
  if (length(source_columns(sample, list(covariate))) == 0 && all(trained == trained[1])) {
    return(trained[1])
  }
  column <- withCallingHandlers(
    read_column(sample, covariate, newdata),
    simpleWarning = function(warning) invokeRestart("muffleWarning")
  )
  values <- encode(covariate, column)
  check_role_values(values, covariate$role, role_label(sample, covariate), newdata)
  values
}

# A function that gives a variable's column of `newdata`. Names are looked up once for all, and a
# term of several variables is evaluated once.
column_reader <- function(sample, newdata) {
  codes <- as.list(attr(sample$terms, "variables"))[-1]
  known <- columns_by_code(codes, sample$data)
  given <- columns_by_code(codes, newdata)
  places <- split(seq_along(all_variables(sample)), variable_terms(sample))
  repeated <- names(newdata)[duplicated(names(newdata))]
  values <- vector("list", length(codes))
  function(variable) {
    term <- variable$term
    sources <- names(known[[term]])
    if (!identical(names(given[[term]]), sources) || length(sources) == 0 ||
          any(sources %in% repeated) || nrow(newdata) == 0) {
      return(read_column(sample, variable, newdata))
    }
    if (is.null(values[[term]])) {
      own <- places[[as.character(term)]]
      value <- if (is.name(codes[[term]])) {
        given[[term]][[1]]
      } else {
        evaluate_term(sample, term, newdata, own = own)
      }
      values[[term]] <<- check_width(value, length(own), sample, term)
    }
    values[[term]]
  }
}

# A column that is named like a transformed variable, such as `log(y)`, is taken to hold its values.
# A censored response may come without its status.
read_column <- function(sample, variable, newdata) {
  at_hand <- function(sources) length(sources) > 0 && all(sources %in% names(newdata))
  own <- value_column(sample, variable)
  sourced <- at_hand(source_columns(sample, list(variable)))
  if (sourced && nrow(newdata) == 0) {
    return(logical())
  }
  if (!sourced && own %in% names(newdata)) {
    check_unique_columns(own, newdata, "newdata")
    return(own_column(variable, newdata[[own]]))
  }
  time <- if (!sourced && variable$term == 1) time_code(sample)
  if (at_hand(intersect(value_names(time), names(sample$data)))) {
    return(evaluate_term(sample, 1, newdata, time))
  }
  value <- evaluate_term(sample, variable$term, newdata)
  check_width(value, sum(variable_terms(sample) == variable$term), sample, variable$term)
}

check_width <- function(value, width, sample, term) {
  if (NCOL(value) != width && !inherits(value, "Surv") && !all(is.na(value))) {
    label <- deparse1(term_written(sample, term))
    abort("`", label, "` has ", NCOL(value), " columns in `newdata`, and ", width, " in the fit.")
  }
  value
}

# A column that holds one variable of a matrix term must not be indexed like the matrix.
own_column <- function(variable, column) {
  of_matrix <- !is.null(variable$column)
  if (of_matrix && NCOL(column) != 1) abort_argument(variable$name, "a plain column", column)
  if (of_matrix) drop(column) else column
}

# As read_newdata(), but the training rows have an NA row for each that `na.exclude` dropped.
read_asked_rows <- function(view, newdata, response, entry = TRUE) {
  rows <- read_newdata(view, newdata, response, entry)
  dropped <- reading_view(view)$sample$na.action
  if (!is.null(newdata) || !inherits(dropped, "exclude")) {
    return(rows)
  }
  index <- stats::napredict(dropped, named_by_rows(seq_len(nrow(rows$x)), rows$data))
  labels <- if (!identical(names(index), as.character(seq_along(index)))) names(index)
  data <- with_row_labels(take_rows(rows$data, unname(index)), labels)
  c(take_observations(rows[names(rows) != "data"], unname(index)), list(data = data))
}

# The columns of new rows that give the covariates.
covariate_columns <- function(sample, data) {
  wanted <- c(source_columns(sample, sample$covariates), variable_names(sample$covariates))
  new_frame(unclass(data)[names(data) %in% wanted], nrow(data))
}
