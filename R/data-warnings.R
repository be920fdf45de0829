# Warnings about data that can be fitted, but probably not as the user means.

# Many rows are read only if their subsample gets a warning, so that it names the right ones.
warn_about_data <- function(fit) {
  sample <- fit$sample
  if (any(sample$observations$weights == 0)) {
    sample <- sample_rows(sample, which(sample$observations$weights > 0))
  }
  found <- if (is_large(sample$observations)) {
    some <- sample_rows(sample, outer_subsample(sample$observations))
    tryCatch(list(warn_about_rows(some, fit)), warning = identity)
  }
  if (is.null(found) || inherits(found, "warning")) warn_about_rows(sample, fit)
}

warn_about_rows <- function(sample, fit) {
  observations <- sample$observations
  warn_about_weights(observations, count_distinct_rows(observations$x))
  rows <- list(weights = row_copies(observations), data = sample$data)
  values <- typical_response(observations)
  # An offset or trials may explain any value.
  if (!has_roles(fit$covariates)) {
    censored <- !is.null(observations$upper)
    warn_about_response(fit$response, values, rows, censored, fit$settings$atoms)
  }
  for (j in which(covariate_roles(fit$covariates) == "")) {
    values <- observations$x[, j]
    if (!all(is.na(values))) warn_about_covariate(fit$covariates[[j]], values, rows)
  }
}

# The first of some rows of the data, by name, as a warning gives them.
name_rows <- function(data, rows) {
  labels <- row_labels(data)[rows] %||% rows
  paste0(if (length(rows) == 1) "row " else "rows ", enumerate(labels, "", most = 3))
}
