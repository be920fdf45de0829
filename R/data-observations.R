# Rows as numbers. Observations are a list of
#   x: the covariates, rows by variables, in original units;
#   lower, upper: the response. `upper` is NULL unless rows are censored; then a row lies in
#     (lower, upper], either end may be infinite, and equal ends mark a known value;
#   entry: if present, a row was seen only because its response is above this;
#   weights: NULL for ones; and with sampling weights `copies` and `sampling` (data-weights.R).
# Binned rows have more; see data-large.R.

observed_names <- c("x", "lower", "upper", "entry")

# The first stage, from what read_sample() gives. A sample has its `terms`, the `response` and
# `covariates` as variables, the `data` that they came from with its row names, the `observations`
# and the `na.action`. `earlier` holds the variables of a fit being updated.
define_sample <- function(sample, earlier = list()) {
  frame <- unclass(sample$frame)
  labels <- frame_labels(names(frame), back = TRUE)
  n_responses <- count_responses(sample$terms)
  roles <- Map(term_role, list(sample), seq_along(frame), names(frame))
  counted <- seq_along(frame) > n_responses & lengths(roles) == 0
  check_covariate_count(sum(vapply(frame[counted], NCOL, 1)))
  offset <- "offset" %in% unlist(roles)
  response <- response_variable(sample, frame[[1]], labels[1], offset)
  terms <- lapply(seq_along(frame)[-1], function(j) {
    own <- define_term(frame[[j]], labels[j], j)
    if (j <= n_responses) own <- lapply(own, with_declared_levels, frame[[j]], offset)
    lapply(own, c, if (!is.null(roles[[j]])) list(role = roles[[j]]))
  })
  variables <- c(list(response), unlist(terms, recursive = FALSE))
  labels <- variable_names(variables)
  if (anyDuplicated(labels)) {
    abort("`formula` has two variables named `", labels[anyDuplicated(labels)], "`. Rename one.")
  }
  variables <- Map(adopt_coding, variables, earlier[match(labels, variable_names(earlier))])
  response <- variables[[1]]
  covariates <- variables[-1]
  x <- encode_covariates(covariates, sample$data, function(variable) {
    encode(variable, frame[[variable$term]])
  })
  observations <- c(list(x = x), encode_response(response, frame[[1]]))
  observations <- with_weights(observations, sample$weights)
  check_finite_response(observations, response$name, sample$data)
  list(
    terms = sample$terms, response = response, covariates = covariates, data = sample$data,
    observations = observations, na.action = sample$na.action
  )
}

response_variable <- function(sample, value, name, offset) {
  if (inherits(value, "Surv")) {
    # It goes by the name of its time, where that is a plain column.
    time <- exit_code(single_time_call(term_written(sample, 1), environment(sample$terms)))
    return(define_term(numeric(), if (is.name(time)) as.character(time) else name, 1)[[1]])
  }
  variables <- define_term(value, name, 1)
  if (length(variables) != 1) {
    abort("The response `", name, "` must be a single column. Give several as `cbind(a, b) ~ x`.")
  }
  with_declared_levels(variables[[1]], value, offset)
}

# A class that no row has may yet occur. An `offset` raises the odds of the second that is declared.
with_declared_levels <- function(variable, value, offset) {
  labels <- union(if (is.logical(value)) c("FALSE", "TRUE") else levels(value), variable$levels)
  if (variable$coding == "nominal" && length(labels) <= max_levels) {
    variable$levels <- if (offset) labels else labels[order(enc2utf8(labels), method = "radix")]
  }
  variable
}

# The sample with only some of its rows.
sample_rows <- function(sample, rows) {
  sample$observations <- take_observations(sample$observations, rows)
  sample$data <- take_labelled_rows(sample$data, rows)
  sample[!names(sample) %in% c("binned", "remote")]
}

# Without what else some rows hold, such as their data and their weights.
bare_observations <- function(rows) rows[intersect(names(rows), observed_names)]

take_observations <- function(observations, rows) {
  lapply(observations, take_column, rows)
}

is_censored <- function(observations) {
  if (is.null(observations$upper)) FALSE else observations$lower != observations$upper
}

# The last time at which a row was seen, if some are censored from the right.
last_follow_up <- function(observations) {
  if (any(observations$upper == Inf)) finite_span(observations)[2] else Inf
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
