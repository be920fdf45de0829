# The arguments of a joint fit, and what each of its links gets of them.

response_arguments <- c("responseRange", "nIntegral", "discrete", "atoms")

# The names of a range are those of its ends.
is_by_response <- function(value, name) {
  name %in% response_arguments && !inherits(value, "POSIXlt") &&
    (is.list(value) || (name != "responseRange" && !is.null(names(value))))
}

# The settings in which all that goes by variable goes by name.
joint_settings <- function(settings, sample, run) {
  single <- list(
    BasisFunParam = settings$BasisFunParam, epsilonStart = run$epsilonStart,
    trend = if (is.function(settings$trend)) TRUE
  )
  for (name in names(Filter(length, single))) {
    abort("`", name, "` belongs to one response's model, so it cannot be given with several.")
  }
  responses <- response_names(sample)
  for (name in response_arguments) {
    value <- settings[[name]]
    if (!is_by_response(value, name) && !any(names(value) %in% responses)) {
      value <- stats::setNames(rep(list(value), length(responses)), responses)
    } else if (length(value) > 0 && !is_named(value)) {
      abort_argument(name, "a list with the responses' names", value)
    }
    check_names(names(value), responses, paste0("response in `", name, "`:"))
    settings[name] <- list(Filter(Negate(is.null), as.list(value)))
  }
  variables <- all_variables(sample)
  variable_periods(settings$cyclic, variables)
  named <- function(given, name, variables, recycle = FALSE) {
    if (!is.atomic(given) && !is.list(given)) abort_argument(name, "a vector", given)
    values <- stats::setNames(
      by_variable(given, name, variables, recycle), variable_names(variables)
    )
    Filter(function(value) !identical(value, NA), values)
  }
  for (name in c("predictorsLower", "predictorsUpper")) {
    if (is.null(settings[[name]])) next
    settings[[name]] <- named(settings[[name]], name, variables[-seq_along(responses)])
  }
  scales <- settings$hyperparams$lengthscale
  if (length(scales) > 1 || is_named(scales)) {
    settings$hyperparams$lengthscale <- unlist(named(scales, "hyperparams$lengthscale", variables))
  }
  settings
}

link_settings <- function(settings, sample, seed) {
  own <- function(values) {
    if (is_named(values)) values <- values[names(values) %in% all_variable_names(sample)]
    if (length(values) > 0) values
  }
  for (name in response_arguments) settings[name] <- list(settings[[name]][[sample$response$name]])
  for (name in c("predictorsLower", "predictorsUpper", "cyclic")) {
    settings[name] <- list(own(settings[[name]]))
  }
  scales <- settings$hyperparams$lengthscale
  # A link that is given no length-scale must still get the others' support.
  if (!is.null(scales)) settings$hyperparams$lengthscale <- own(scales) %||% scales[0]
  replace(settings, "seed", as.integer(seed))
}
