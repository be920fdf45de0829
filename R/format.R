# The stored form of a fit.

# Saved fits carry this. Raise it, and migrate in check_fit(), when a stored field changes.
format_version <- 1L

# Stops unless `object` is a fit that this version can use.
check_fit <- function(object, name = "object", draws = TRUE) {
  if (!inherits(object, "slgp") || !is.list(object)) abort_argument(name, "a fit from slgp()", object)
  version <- object[["format"]]
  if (is.numeric(version) && isTRUE(version > format_version)) {
    abort(
      "`", name, "` was saved in format ", version, " by a newer fastslgp; this one reads up to ",
      "format ", format_version, ". Update the package."
    )
  }
  damaged <- damaged_fields(unclass(object))
  if (length(damaged) > 0) {
    abort("`", name, "` is not a whole fit: ", enumerate(damaged), " is missing or was edited. Fit it again.")
  }
  if (draws && nrow(object$coefficients) == 0) {
    abort("`", name, "` has no coefficients, as its method is \"none\". Use update() with another method.")
  }
  object
}

damaged_fields <- function(fit) {
  numbers <- function(x, size) is.numeric(x) && length(x) == size && all(is.finite(x))
  size <- function(x) numbers(x, 1) && x >= 2 && x <= 1e5
  n_covariates <- length(fit[["covariates"]])
  tests <- list(
    format = function(x) numbers(x, 1),
    method = function(x) x %in% fit_methods,
    scheme = function(x) x %in% schemes[-1],
    terms = function(x) inherits(x, "terms"),
    response = function(x) is.character(x$name) && is.character(x$kind),
    covariates = function(x) is.list(x) && is.character(variable_kinds(x)),
    observations = function(x) is.matrix(x$x) && ncol(x$x) == n_covariates && length(x$lower) == nrow(x$x),
    data = function(x) is.data.frame(x),
    settings = is.list, diagnostics = is.list, chosen = is.list,
    discrete = function(x) isTRUE(x) || isFALSE(x),
    nIntegral = size, nDiscret = size,
    responseRange = function(x) numbers(x, 2) && x[1] < x[2],
    predictorsRange = function(x) {
      numbers(x$lower, n_covariates) && numbers(x$upper, n_covariates) && all(x$lower <= x$upper)
    },
    hyperparams = function(x) {
      numbers(x$lengthscale, 1 + n_covariates) && numbers(x$sigma2, 1) && all(unlist(x) > 0)
    },
    BasisFunParam = function(x) is.list(check_basis(x, length(coordinate_owners(fit)))),
    p = function(x) numbers(x, 1) && x == fit$BasisFunParam$p,
    coefficients = function(x) is.matrix(x) && is.double(x) && ncol(x) == fit[["p"]] && !anyNA(x)
  )
  for (name in names(tests)) {
    if (!isTRUE(tryCatch(tests[[name]](fit[[name]]), error = function(error) FALSE))) {
      return(name)
    }
  }
  character()
}
