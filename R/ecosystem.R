# What the methods for other packages share. They ask predict() and simulate(), and change the shape
# of the answer.

# Two packages learn of us by a call, which must come whenever they load.
.onLoad <- function(libname, pkgname) {
  when_loaded("marginaleffects", register_marginaleffects)
  when_loaded("parsnip", register_parsnip)
}

when_loaded <- function(package, action) {
  setHook(packageEvent(package, "onLoad"), action)
  if (isNamespaceLoaded(package)) action()
}

# The parts of the fit for the response that is asked about. A joint fit needs its name.
asked_fit <- function(object, response = NULL) {
  fit <- open_any(object)
  if (!is_joint(object)) {
    if (!is.null(response)) abort("`response` is for a fit of several responses.")
    return(fit)
  }
  if (length(response) == 0) {
    abort("The fit has several responses. Name one: `response = \"", object$responses[1], "\"`.")
  }
  if (length(response) > 1) abort_argument("response", "the name of one response", response)
  fit$fits[[check_responses(response, "response", object$responses)]]
}

# The labels of a factor or character response, in the user's order; NULL for any other.
response_labels <- function(sample) {
  response <- sample$response
  if (has_levels(response) && !is.logical(response$prototype)) {
    intersect(levels(response$prototype) %||% response$levels, response$levels)
  }
}

# The rows that `na.exclude` adds to an answer about the training rows.
padded_rows <- function(sample, newdata) {
  if (is.null(newdata) && inherits(sample$na.action, "exclude")) as.integer(sample$na.action)
}

# Each row's covariates, repeated beside each of some `values` of the response.
rows_at <- function(sample, newdata, values) {
  rows <- covariate_columns(sample, as_plain_frame(newdata %||% sample$data, "newdata"))
  crossed <- take_rows(rows, rep(seq_len(nrow(rows)), each = length(values)))
  crossed[[value_column(sample, sample$response)]] <- rep(values, nrow(rows))
  crossed
}

# The numbers of predict() as an array of rows by keys (such as `probs`) by draws. With `summary`,
# the one "draw" is the estimate. The type "mean" is, for a factor, the probability of each level.
predicted_array <- function(object, newdata, type, ..., response = NULL, draws = NULL,
                            summary = FALSE) {
  sample <- asked_fit(object, response)$sample
  labels <- if (type == "mean") response_labels(sample)
  padded <- if (is.null(labels)) padded_rows(sample, newdata)
  n_rows <- nrow(as_plain_frame(newdata %||% sample$data, "newdata")) + length(padded)
  if (!is.null(labels)) newdata <- rows_at(sample, newdata, labels)
  if (type == "mean") type <- if (is.null(labels)) "moments" else "density"
  ask <- function(...) {
    suppressWarnings(
      predict(object, newdata, type, ..., draws = draws, summary = summary),
      classes = "slgp_renamed"
    )
  }
  answer <- if (is.null(response)) ask(...) else ask(..., response = response)
  # The numbers come last, after the key. Their names may have given way to those of `newdata`.
  width <- if (summary) length(summary_names) else length(draws %||% seq_len(draw_count(object)))
  key_column <- ncol(answer) - width
  columns <- unclass(answer)[key_column + if (summary) 1 else seq_len(width)]
  n_keys <- max(nrow(answer) / max(n_rows, 1), length(labels), 1)
  keys <- labels %||% if (n_keys > 1) as.character(answer[[key_column]][seq_len(n_keys)])
  values <- array(
    unlist(lapply(columns, as.numeric), use.names = FALSE), c(n_keys, n_rows, length(columns)),
    list(keys, NULL, NULL)
  )
  aperm(values, c(2, 1, 3))[setdiff(seq_len(n_rows), padded), , , drop = FALSE]
}

# The same for the predictive distribution, as a matrix of rows by keys.
predicted_matrix <- function(...) {
  values <- predicted_array(..., summary = TRUE)
  array(values, dim(values)[1:2], dimnames(values)[1:2])
}

# The links of a joint fit all have as many draws and chains.
first_fit <- function(object) if (is_joint(object)) object$fits[[1]] else object

draw_count <- function(object) nrow(first_fit(object)$coefficients)

# The training rows' numbers, each as often as its weight says, for a `user` that knows no weights.
repeated_rows <- function(observations, user, advice) {
  if (is_sampled(observations)) abort(user, " cannot allow for `sampling_weights`. ", advice)
  weights <- row_weights(observations)
  if (any(weights != round(weights))) {
    abort(user, " takes one observation at a time, so `weights` must be whole numbers.")
  }
  check_memory(sum(weights), "Each row, as often as its weight says,", advice)
  rep(seq_along(weights), weights)
}
