# Rows as numbers. Observations are a list of
#   x: the covariates, rows by variables, in original units;
#   lower, upper: the response. `upper` is NULL unless rows are censored; then a row lies in
#     (lower, upper], either end may be infinite, and equal ends mark a known value;
#   weights: NULL for ones.

# The parts of a fit that describe its data. `earlier` holds the variables of a fit being updated.
define_sample <- function(sample, earlier = list()) {
  frame <- sample$frame
  response <- define_response(frame[[1]], names(frame)[1], term_code(sample, 1))
  response <- adopt_coding(response, earlier)
  terms <- lapply(seq_along(frame)[-1], function(j) define_term(frame[[j]], names(frame)[j], j))
  covariates <- lapply(unlist(terms, recursive = FALSE), adopt_coding, earlier)
  labels <- variable_names(c(list(response), covariates))
  if (anyDuplicated(labels)) {
    abort("`formula` has two variables named `", labels[anyDuplicated(labels)], "`. Rename one.")
  }
  x <- encode_covariates(covariates, nrow(frame), function(variable) frame[[variable$term]])
  observations <- c(list(x = x), encode_response(response, frame[[1]]))
  observations["weights"] <- list(sample$weights)
  if (is.null(observations$upper) && any(is.infinite(observations$lower))) {
    abort_infinite(response$name, observations$lower)
  }
  list(
    terms = sample$terms, response = response, covariates = covariates, data = sample$data,
    observations = observations, na.action = sample$na.action
  )
}

define_response <- function(value, name, code) {
  if (inherits(value, "Surv")) {
    # A censored response goes by the name of its time, where that is a plain column.
    single <- is_call_to(code, "Surv") && attr(value, "type") != "interval" && is.name(code$time)
    name <- if (single) as.character(code$time) else name
    return(list(name = name, term = 1, kind = "number", prototype = numeric(), censored = TRUE))
  }
  variables <- define_term(value, name, 1)
  if (length(variables) != 1) abort("The response `", name, "` must be a single column.")
  variables[[1]]
}

encode_response <- function(response, value) {
  if (!inherits(value, "Surv")) {
    return(list(lower = encode(response, value), upper = NULL))
  }
  if (response$kind != "number") abort("`", response$name, "` has levels, so cannot be censored.")
  type <- attr(value, "type")
  if (!type %in% c("right", "left", "interval")) {
    abort("The response must be right, left or interval censored, not of type \"", type, "\".")
  }
  value <- unclass(value)
  # As survival codes intervals: 0 right censored, 1 known, 2 left censored, 3 between two times.
  status <- as.numeric(value[, ncol(value)])
  if (type == "left") status <- 2 - status
  time <- as.numeric(value[, 1])
  if (any(is.infinite(time))) abort_infinite(response$name, time)
  list(
    lower = ifelse(status == 2, -Inf, time),
    upper = ifelse(status == 0, Inf, ifelse(status == 3, as.numeric(value[, 2]), time))
  )
}

take_observations <- function(observations, rows) {
  lapply(observations, take_column, rows)
}

# The training rows that carry weight.
weighted_observations <- function(fit) {
  observations <- fit$observations
  if (any(observations$weights == 0)) {
    observations <- take_observations(observations, which(observations$weights > 0))
  }
  observations
}

row_weights <- function(observations) {
  observations$weights %||% rep(1, nrow(observations$x))
}

is_censored <- function(observations) {
  if (is.null(observations$upper)) FALSE else observations$lower != observations$upper
}

known_observations <- function(observations) {
  if (is.null(observations$upper)) {
    return(observations)
  }
  take_observations(observations, which(!is_censored(observations)))
}

# One finite value per row: the response, its one finite bound, or the middle of its interval.
typical_response <- function(observations) {
  lower <- observations$lower
  upper <- observations$upper
  if (is.null(upper)) {
    return(lower)
  }
  ifelse(is.finite(lower), ifelse(is.finite(upper), (lower + upper) / 2, lower), upper)
}

# New rows as observations, with their data frame in `data`. NULL means the training rows. A column
# that is named like a transformed variable, such as `log(y)`, is taken to hold its values.
read_newdata <- function(fit, newdata, response = FALSE) {
  if (is.null(newdata)) {
    return(c(fit$observations, list(data = fit$data)))
  }
  newdata <- as_plain_frame(newdata, "newdata")
  column_of <- function(variable) {
    sources <- source_columns(fit, list(variable))
    evaluable <- length(sources) > 0 && all(sources %in% names(newdata))
    if (!evaluable && variable$name %in% names(newdata)) {
      check_unique_columns(variable$name, newdata, "newdata")
      return(alone(variable, newdata[[variable$name]]))
    }
    if (nrow(newdata) == 0 && evaluable) {
      return(logical())
    }
    check_width(fit, variable, evaluate_term(fit, variable$term, newdata))
  }
  rows <- list(x = encode_covariates(fit$covariates, nrow(newdata), column_of), data = newdata)
  warn_extrapolation(fit, rows$x)
  if (response) c(rows, encode_response(fit$response, column_of(fit$response))) else rows
}

# As read_newdata(), but the training rows have an NA row for each that `na.exclude` dropped.
read_asked_rows <- function(fit, newdata, response) {
  rows <- read_newdata(fit, newdata, response)
  if (!is.null(newdata) || !inherits(fit$na.action, "exclude")) {
    return(rows)
  }
  index <- unname(stats::napredict(fit$na.action, seq_len(nrow(rows$x))))
  c(take_observations(fit$observations, index), list(data = take_rows(fit$data, index)))
}

# A column that holds one variable of a matrix term must not be indexed like the matrix.
alone <- function(variable, column) {
  if (is.null(variable$column)) {
    return(column)
  }
  if (NCOL(column) != 1) abort_argument(variable$name, "a plain column", column)
  drop(column)
}

check_width <- function(fit, variable, value) {
  width <- sum(vapply(all_variables(fit), function(other) other$term == variable$term, NA))
  if (NCOL(value) != width && !inherits(value, "Surv") && !all(is.na(value))) {
    term <- deparse1(attr(fit$terms, "variables")[[variable$term + 1]])
    abort("`", term, "` has ", NCOL(value), " columns in `newdata`, and ", width, " in the fit.")
  }
  value
}

# The columns of the data that some variables are computed from.
source_columns <- function(fit, variables) {
  codes <- lapply(variables, function(variable) attr(fit$terms, "variables")[[variable$term + 1]])
  intersect(unlist(lapply(codes, value_names)), names(fit$data))
}

# The columns of new rows that give the covariates.
covariate_columns <- function(fit, data) {
  wanted <- c(source_columns(fit, fit$covariates), variable_names(fit$covariates))
  new_frame(unclass(data)[names(data) %in% wanted], nrow(data))
}

warn_extrapolation <- function(fit, x) {
  outside <- vapply(seq_len(ncol(x)), function(j) {
    any(abs(rescale_covariate(fit, x[, j], j) - 0.5) > 0.5 + 1e-9, na.rm = TRUE)
  }, NA)
  if (any(outside)) {
    warn(
      "`newdata` goes beyond the fit's range of ",
      enumerate(variable_names(fit$covariates)[outside]), ". Those rows are extrapolated.",
      class = "slgp_extrapolation"
    )
  }
}
