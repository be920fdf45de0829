# What the new fit takes over from the old; see fit_sample().

inherit <- function(object, sample, settings, changes) {
  unchanged <- function(...) identical(object$settings[c(...)], settings[c(...)])
  same_variables <- identical(all_variable_names(object), all_variable_names(sample))
  same_grid <- same_rows(object, sample) && unchanged("responseRange", "nIntegral", "discrete")
  same_basis <- same_variables && unchanged("basisFunctionsUsed", "opts_BasisFun", "BasisFunParam")
  comparable <- function(variable, variables) {
    any(vapply(variables, function(other) {
      other$kind == "number" && identical(other[c("name", "prototype")], variable[c("name", "prototype")])
    }, NA))
  }
  ranges <- stats::setNames(
    Map(c, object$predictorsRange$lower, object$predictorsRange$upper), variable_names(object$covariates)
  )
  same_response <- comparable(object$response, list(sample$response)) && unchanged("responseRange", "discrete")
  kept <- list(
    ranges = if (unchanged("predictorsLower", "predictorsUpper")) {
      ranges[vapply(object$covariates, comparable, NA, sample$covariates)]
    },
    response_range = if (same_response && (!object$discrete || unchanged("nIntegral"))) object$responseRange,
    basis = if (same_basis) object$BasisFunParam,
    mode = if (same_basis) object$mode,
    scheme = if (same_variables && !"interpolateBasisFun" %in% names(changes)) object$scheme
  )
  kept <- c(kept, inherit_hyperparams(object, sample, settings, changes, same_basis))
  settled <- same_grid && same_basis && learns(object$method) && unchanged("hyperparams", "trend") &&
    unchanged("sigmaEstimationMethod", "interpolateBasisFun")
  if (settled) kept$nIntegral <- object$nIntegral
  kept
}

inherit_hyperparams <- function(object, sample, settings, changes, same_basis) {
  rules <- choice_rules(settings)
  chosen <- object$chosen
  kept <- list()
  reopened <- "sigmaEstimationMethod" %in% names(changes) ||
    ("hyperparams" %in% names(changes) && length(changes$hyperparams) == 0)
  if (same_rows(object, sample) && !reopened) {
    if (any(chosen$lengthscale == "evidence")) {
      kept[c("lengthscale", "lengthscale_origin")] <- list(object$hyperparams$lengthscale, chosen$lengthscale)
    }
    if (chosen$sigma2 == "evidence" && rules$sigma2 != "given") {
      kept[c("sigma2", "sigma2_origin")] <- list(object$hyperparams$sigma2, "evidence")
    }
    if (is.null(settings$trend) && identical(isTRUE(settings$discrete), object$discrete)) kept$pilot <- object$pilot
    kept$evidence <- object$diagnostics$evidence
  }
  same_prior <- same_basis && identical(object$settings$hyperparams$lengthscale, settings$hyperparams$lengthscale) &&
    (!any(chosen$lengthscale == "evidence") || !is.null(kept[["lengthscale"]]))
  if (chosen$sigma2 == "heuristic" && rules$sigma2 == "heuristic" && same_prior) {
    kept[c("sigma2", "sigma2_origin")] <- list(object$hyperparams$sigma2, "heuristic")
  }
  kept
}
