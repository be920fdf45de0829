# The object that users hold. Inside the package a `fit` is its parts, and an `object` is this.

# Saved fits carry this. When a stored field changes, raise it, add a step to `migrations`, and save
# a fixture.
format_version <- 10L

# The fields that users see, by the part that they move out of. None is stored twice.
shown_fields <- list(
  posterior = c(
    coefficients = "coefficients", logPost = "logPost", method = "method",
    diagnostics = "diagnostics"
  ),
  field = c(hyperparams = "hyperparams", BasisFunParam = "basis"),
  sample = c(terms = "terms", na.action = "na.action")
)

# The one constructor of an "slgp" object.
new_fit <- function(call, settings, sample, axes, field, posterior, seconds) {
  posterior$diagnostics <- c(
    list(evidence = field$evidence), posterior$diagnostics, list(seconds = seconds)
  )
  parts <- list(
    sample = sample, axes = with_response(axes, axis_with_nodes(axes$response, posterior$n_nodes)),
    field = field[!names(field) %in% c("evidence", "search")],
    posterior = posterior[names(posterior) != "n_nodes"]
  )
  shown <- list()
  for (part in names(shown_fields)) {
    inner <- shown_fields[[part]]
    shown[names(inner)] <- parts[[part]][inner]
    parts[[part]][inner] <- NULL
  }
  derived <- c(
    list(p = field$basis$p), public_ranges(axes), public_model(sample),
    list(basisFunctionsUsed = field$basis$type),
    list(opts_BasisFun = public_basis_options(field$basis, settings))
  )
  stored <- c(list(call = call, format = format_version, settings = settings), parts)
  structure(c(shown, derived, stored), class = "slgp")
}

# For a fit of either kind. The formula shares the environment of the terms, which holds no rows.
public_model <- function(sample) {
  list(
    formula = stats::formula(sample$terms), responseName = response_names(sample),
    covariateName = covariate_names(sample)
  )
}

covariate_names <- function(sample) {
  all_variable_names(sample)[-seq_len(count_responses(sample$terms))]
}

# The options that describe a basis, given or not. Only the settings know the seed of a design.
public_basis_options <- function(basis, settings) {
  order <- function(columns) as.integer(round(max(0, basis$freq[, columns]) / (2 * pi)))
  options <- lapply(stats::setNames(nm = basis_options[[basis$type]]), function(name) {
    switch(name,
      rank = , numberPoints = basis$p, nFreq = basis$p %/% 2L,
      maxOrdert = order(1), maxOrderx = order(-1),
      seed = if (is.null(settings$BasisFunParam)) settings$opts_BasisFun$seed,
      basis[[name]]
    )
  })
  options[lengths(options) > 0]
}

# The `call`, `settings`, `sample`, `axes`, `field` and `posterior` of an object in today's format.
fit_parts <- function(object) {
  names <- c("call", "settings", "sample", "axes", "field", "posterior")
  fit <- stats::setNames(unclass(object)[names], names)
  for (part in names(shown_fields)) {
    inner <- shown_fields[[part]]
    fit[[part]][inner] <- unclass(object)[names(inner)]
  }
  fit
}

# The parts of what a user hands in, which may be of an older format, or no whole fit at all.
open_fit <- function(object, name = "object", draws = TRUE) {
  if (is_joint(object)) abort_joint(name)
  if (!inherits(object, "slgp") || !is.list(object)) {
    abort_argument(name, "a fit from slgp()", object)
  }
  object <- migrate(object, name)
  fit <- while_whole(fit_parts(object), name, "a part")
  check_whole(fit, object, name)
  if (draws && nrow(fit$posterior$coefficients) == 0) {
    abort(
      "`", name, "` has no coefficients, as its method is \"none\". ",
      "Use update() with another method."
    )
  }
  fit
}
