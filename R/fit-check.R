# Whether a fit is whole, so that one that was edited by hand gives an error and no wrong number.

abort_edited <- function(name, what) {
  abort("`", name, "` is not a whole fit: ", what, " is missing or was edited. Refit it.")
}

while_whole <- function(code, name, what) {
  tryCatch(code, error = function(error) abort_edited(name, what))
}

check_whole <- function(fit, object, name) {
  tests <- c(sample_tests, model_tests, field_tests, posterior_tests)
  fields <- unclass(object)
  while_whole(
    for (field in names(tests)) if (!isTRUE(tests[[field]](fields[[field]], fit))) stop(field),
    name, paste0("`", field, "`")
  )
}

are_numbers <- function(x, size) {
  is.numeric(x) && length(x) == size && all(is.finite(x))
}

is_whole_sample <- function(x, fit) {
  n_terms <- length(attr(fit$sample$terms, "predvars")) - 1
  is_variable <- function(one) is_whole_variable(one) && isTRUE(one$term %in% seq_len(n_terms))
  rows <- x$observations
  sizes <- vapply(Filter(Negate(is.null), rows), function(part) NROW(part) * is.double(part), 1)
  all(
    is.list(x$covariates), vapply(all_variables(x), is_variable, NA), is.data.frame(x$data),
    identical(ncol(rows[["x"]]), length(x$covariates)), nrow(rows$x) > 0,
    c(length(rows$lower), sizes, nrow(x$data), vapply(x$data, NROW, 1)) == nrow(rows$x),
    !anyNA(rows, recursive = TRUE), is.null(x$pooled) || are_whole_pools(x$pooled, ncol(rows$x)),
    is.null(x$remote) || are_numbers(unlist(x$remote[c("rows", "used", "dropped")]), 3)
  )
}

are_whole_pools <- function(pooled, n_covariates) {
  needed <- c("lower", "weights", "reach", "lean", "repeats")
  sizes <- vapply(pooled[union(names(pooled), needed)], function(x) NROW(x) * is.double(x), 1)
  identical(ncol(pooled[["x"]]), n_covariates) && all(sizes == nrow(pooled$x))
}

# A test for each field of the object, which may rely on those before it.
sample_tests <- list(
  call = function(x, fit) is.call(x),
  settings = function(x, fit) is.list(x) && all(setting_names %in% names(x)),
  terms = function(x, fit) inherits(x, "terms"),
  na.action = function(x, fit) is.null(x) || (is.numeric(x) && is.object(x)),
  sample = is_whole_sample,
  axes = function(x, fit) {
    length(x$covariates) == length(fit$sample$covariates) && is_whole_cover(x) &&
      all(mapply(is_whole_axis, all_variables(x), all_variables(fit$sample)))
  },
  responseRange = function(x, fit) identical(x, public_range(fit$axes$response)),
  predictorsRange = function(x, fit) identical(x, public_ranges(fit$axes)$predictorsRange),
  support = function(x, fit) identical(x, public_support(fit$axes$response)),
  atoms = function(x, fit) identical(x, axis_atoms(fit$axes$response))
)

model_tests <- list(
  formula = function(x, fit) {
    sides <- function(formula) list(formula[[2]], formula[[3]])
    inherits(x, "formula") && identical(sides(x), sides(fit$sample$terms))
  },
  responseName = function(x, fit) identical(x, response_names(fit$sample)),
  covariateName = function(x, fit) identical(x, covariate_names(fit$sample))
)

field_tests <- list(
  hyperparams = function(x, fit) {
    are_numbers(x$lengthscale, length(all_variables(fit$axes))) && are_numbers(x$sigma2, 1) &&
      all(unlist(x) > 0)
  },
  BasisFunParam = function(x, fit) {
    length(describe_basis(check_basis(x, length(coordinate_owners(fit$axes))))) == 1
  },
  p = function(x, fit) are_numbers(x, 1) && x == fit$field$basis$p,
  basisFunctionsUsed = function(x, fit) identical(x, fit$field$basis$type),
  opts_BasisFun = function(x, fit) {
    identical(x, public_basis_options(fit$field$basis, fit$settings))
  },
  field = function(x, fit) {
    sizes <- c(lengthscale = length(all_variables(fit$axes)), sigma2 = 1L)
    site <- fit$sample$observations$x[1, , drop = FALSE]
    all(
      is.character(x$scheme), isTRUE(x$scheme %in% schemes[-1]), are_numbers(x$n_sites, 1),
      identical(lengths(x$chosen), sizes),
      unlist(x$chosen) %in% c("given", "default", "heuristic", "evidence"),
      is_whole_base(x$base, fit$posterior$base_draws, fit$axes, site)
    )
  }
)

posterior_tests <- list(
  method = function(x, fit) is.character(x) && isTRUE(x %in% fit_methods),
  coefficients = function(x, fit) {
    is.matrix(x) && is.double(x) && ncol(x) == fit$field$basis$p && !anyNA(x)
  },
  logPost = function(x, fit) is.double(x) && length(x) == 1,
  diagnostics = function(x, fit) are_numbers(x$seconds[c("setup", "estimation")], 2),
  posterior = function(x, fit) {
    p <- fit$field$basis$p
    fits <- are_numbers(x$gaussian$mean, p) && identical(dim(x$gaussian$factor), c(p, p))
    method <- fit$posterior$method
    (!learns(method) || are_numbers(x$mode, p)) && are_whole_extras(fit) &&
      (if (method %in% c("Laplace", "Variational")) fits else is.null(x$gaussian))
  }
)
