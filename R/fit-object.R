# The `object` that users hold. Inside the package a `fit` is its model (fit.R) with the `call`, the
# `settings`, the `sample` and the `posterior`.

# Saved fits carry this. When a stored field changes, raise it, add a step to migrate(), and save
# a fixture.
format_version <- 14L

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
new_fit <- function(call, settings, sample, model, posterior, seconds) {
  field <- model$field
  posterior$diagnostics <- c(field["evidence"], posterior$diagnostics, list(seconds = seconds))
  parts <- list(
    sample = sample, variables = model[variable_parts], trend = model$trend,
    grid = model$grid[c("n_nodes", "refinable", "moves", "reach", "runs")],
    field = field[names(field) != "evidence"], posterior = posterior
  )
  shown <- list()
  for (part in names(shown_fields)) {
    inner <- shown_fields[[part]]
    shown[names(inner)] <- parts[[part]][inner]
    parts[[part]][inner] <- NULL
  }
  response <- model$response
  ends <- vapply(model$covariates, `[[`, c(1, 1), "range")
  derived <- list(
    p = field$basis$p, responseRange = public_range(response),
    predictorsRange = list(lower = ends[1, ], upper = ends[2, ]),
    support = range(response$support %||% response$range, response$atoms), atoms = response$atoms,
    basisFunctionsUsed = field$basis$type,
    opts_BasisFun = public_basis_options(field$basis, settings)
  )
  stored <- c(list(call = call, format = format_version, settings = settings), parts)
  structure(c(shown, derived, public_model(sample), stored), class = "slgp")
}

# For a fit of either kind. The formula shares the environment of the terms, which holds no rows.
public_model <- function(sample) {
  list(
    formula = stats::formula(sample$terms), responseName = response_names(sample),
    covariateName = all_variable_names(sample)[-seq_len(count_responses(sample$terms))]
  )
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

# The fit in an object of today's format. Its grid has the nodes that the posterior needed.
fit_parts <- function(object) {
  object <- unclass(object)
  for (part in names(shown_fields)) {
    object[[part]][shown_fields[[part]]] <- object[names(shown_fields[[part]])]
  }
  object$field["evidence"] <- list(object$diagnostics$evidence)
  grid <- replace(new_grid(object$variables$response), names(object$grid), object$grid)
  grid$n_nodes <- object$posterior$n_nodes
  model <- new_model(object$variables, object$trend, grid, object$field)
  c(model, object[c("call", "settings", "sample", "posterior")])
}

# The fit in what a user hands in, which may be of an older format.
open_fit <- function(object, name = "object", draws = TRUE) {
  if (is_joint(object)) abort_joint(name)
  if (!inherits(object, "slgp")) abort_argument(name, "a fit from slgp()", object)
  fit <- fit_parts(migrate(object, name))
  if (draws && NROW(fit$posterior$coefficients) == 0) {
    abort(
      "`", name, "` has no coefficients, as its method is \"none\". ",
      "Use update() with another method."
    )
  }
  fit
}
