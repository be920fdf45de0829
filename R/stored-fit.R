# The stored form of a fit.

# Saved fits carry this. Raise it, and migrate in check_fit(), when a stored field changes.
format_version <- 1L

# Stops unless `object` is a fit that this version can use.
check_fit <- function(object, name = "object", draws = TRUE) {
  if (!inherits(object, "slgp") || !is.list(object)) {
    abort_argument(name, "a fit from slgp()", object)
  }
  version <- object[["format"]]
  if (is.numeric(version) && isTRUE(version > format_version)) {
    abort(
      "`", name, "` was saved in format ", version, " by a newer fastslgp; this one reads up to ",
      "format ", format_version, ". Update the package."
    )
  }
  tests <- c(sample_tests, model_tests, estimate_tests)
  for (field in names(tests)) {
    whole <- tryCatch(tests[[field]](object[[field]], object), error = function(error) FALSE)
    if (!isTRUE(whole)) {
      abort("`", name, "` is not a whole fit: `", field, "` is missing or was edited. Refit it.")
    }
  }
  if (draws && nrow(object$coefficients) == 0) {
    abort(
      "`", name, "` has no coefficients, as its method is \"none\". ",
      "Use update() with another method."
    )
  }
  object
}

are_numbers <- function(x, size) {
  is.numeric(x) && length(x) == size && all(is.finite(x))
}

is_grid_size <- function(x, fit) {
  are_numbers(x, 1) && x >= 2 && x <= 1e5 && x == round(x)
}

is_variable <- function(x, fit) {
  is.character(x$name) && length(x$name) == 1 && is.atomic(x$prototype) && !is.null(x$prototype) &&
    isTRUE(x$term %in% seq_len(length(attr(fit$terms, "predvars")) - 1)) &&
    x$kind %in% (if (is.character(x$levels)) c("ordered", "nominal") else "number")
}

# A test for each field, which may rely on those before it.
sample_tests <- list(
  format = function(x, fit) x %in% seq_len(format_version),
  method = function(x, fit) is.character(x) && isTRUE(x %in% fit_methods),
  scheme = function(x, fit) is.character(x) && isTRUE(x %in% schemes[-1]),
  terms = function(x, fit) inherits(x, "terms"),
  response = is_variable,
  covariates = function(x, fit) is.list(x) && all(vapply(x, is_variable, NA, fit)),
  observations = function(x, fit) {
    sizes <- vapply(Filter(Negate(is.null), x), function(part) NROW(part) * is.double(part), 1)
    ncol(x[["x"]]) == length(fit$covariates) && all(c(length(x$lower), sizes) == nrow(x$x)) &&
      nrow(x$x) > 0 && !anyNA(x, recursive = TRUE)
  },
  data = function(x, fit) is.data.frame(x) && all(vapply(x, NROW, 1) == nrow(fit$observations$x)),
  na.action = function(x, fit) is.null(x) || (is.numeric(x) && is.object(x)),
  settings = function(x, fit) is.list(x) && all(setting_names %in% names(x))
)

model_tests <- list(
  diagnostics = function(x, fit) are_numbers(x$seconds[c("setup", "estimation")], 2),
  chosen = function(x, fit) {
    identical(lengths(x), c(lengthscale = length(all_variables(fit)), sigma2 = 1L)) &&
      all(unlist(x) %in% c("given", "default", "heuristic", "evidence"))
  },
  discrete = function(x, fit) isTRUE(x) || isFALSE(x),
  nIntegral = is_grid_size,
  nDiscret = is_grid_size,
  n_sites = function(x, fit) are_numbers(x, 1),
  responseRange = function(x, fit) are_numbers(x, 2) && x[1] < x[2],
  predictorsRange = function(x, fit) {
    size <- length(fit$covariates)
    are_numbers(x$lower, size) && are_numbers(x$upper, size) && all(x$lower <= x$upper)
  },
  hyperparams = function(x, fit) {
    are_numbers(x$lengthscale, length(all_variables(fit))) && are_numbers(x$sigma2, 1) &&
      all(unlist(x) > 0)
  }
)

estimate_tests <- list(
  BasisFunParam = function(x, fit) {
    length(describe_basis(check_basis(x, length(coordinate_owners(fit))))) == 1
  },
  p = function(x, fit) are_numbers(x, 1) && x == fit$BasisFunParam$p,
  coefficients = function(x, fit) is.matrix(x) && is.double(x) && ncol(x) == fit$p && !anyNA(x),
  mode = function(x, fit) !learns(fit$method) || are_numbers(x, fit$p),
  gaussian = function(x, fit) {
    is.null(x) || (are_numbers(x$mean, fit$p) && identical(dim(x$factor), c(fit$p, fit$p)))
  },
  logPost = function(x, fit) is.double(x) && length(x) == 1,
  trend = function(x, fit) {
    if (is.function(fit$settings$trend)) is.function(x) else is.null(x)
  },
  pilot = function(x, fit) {
    first <- take_observations(fit$observations, 1)$x
    is.null(x) || (is.character(describe_pilot(x)) &&
                     are_numbers(pilot_trend(fit, first, fit$responseRange[1], paired = TRUE), 1))
  },
  pilot_draws = function(x, fit) {
    fits <- function(draws) is.matrix(draws) && nrow(draws) == length(fit[["pilot"]]$location)
    is.null(x) || (fits(x$location) && identical(dim(x$log_scale), dim(x$location)))
  }
)
