# What a refit takes over from the old fit, as the `kept` of fit_sample().

# `named` holds the names of the arguments that update() was given.
inherit <- function(object, sample, settings, named) {
  unchanged <- function(...) {
    fields <- intersect(c(...), named)
    identical(object$settings[fields], settings[fields])
  }
  same <- list(
    rows = same_rows(object, sample),
    variables = identical(variable_layout(object), variable_layout(sample)),
    response = same_scale(object$response, object, sample) && unchanged("responseRange", "discrete")
  )
  same$basis <- same$variables && unchanged("basisFunctionsUsed", "opts_BasisFun", "BasisFunParam")
  # Otherwise the nodes must be checked against a new density.
  same$density <- same$rows && same$basis && learns(object$method) && unchanged(
    "responseRange", "nIntegral", "discrete", "predictorsLower", "predictorsUpper", "hyperparams",
    "sigmaEstimationMethod", "trend", "interpolateBasisFun"
  )
  lost_ends <- !c(unchanged("predictorsLower"), unchanged("predictorsUpper"))
  c(
    list(
      ranges = lapply(shared_ranges(object, sample), replace, lost_ends, NA),
      response_range = if (same$response) object$responseRange,
      nIntegral = if (same$density) object$nIntegral,
      basis = if (same$basis) object$BasisFunParam,
      mode = if (same$basis) object[["mode"]],
      scheme = if (same$variables && !"interpolateBasisFun" %in% named) object$scheme
    ),
    inherit_choices(object, settings, named, same),
    if (same$rows) inherit_pilot(object, settings)
  )
}

same_rows <- function(object, sample) {
  identical(variable_layout(object), variable_layout(sample)) &&
    identical(object$observations, sample$observations)
}

variable_layout <- function(fit) {
  lapply(all_variables(fit), function(variable) variable[c("name", "kind", "levels")])
}

# Whether a variable of the old fit is in the sample, with numbers that mean the same. Those of
# poly() and scale() do not, once they are computed from other rows.
same_scale <- function(variable, object, sample) {
  meaning <- function(variable, fit) {
    list(variable[c("name", "kind", "levels", "prototype")], term_code(fit, variable$term))
  }
  meanings <- lapply(all_variables(sample), meaning, sample)
  any(vapply(meanings, identical, NA, meaning(variable, object)))
}

shared_ranges <- function(object, sample) {
  covariate_ranges(object)[vapply(object$covariates, same_scale, NA, object, sample)]
}

# The hyperparameters that were chosen for the old fit and need no new choice.
inherit_choices <- function(object, settings, named, same) {
  rules <- choice_rules(settings)
  # Under fixed rules nobody would choose again, so the old values beat the defaults.
  tuned <- object$chosen$lengthscale == "evidence" & (same$rows || !rules$automatic)
  lengthscale <- stats::setNames(object$hyperparams$lengthscale, all_variable_names(object))
  same_prior <- same$basis && all(tuned == (object$chosen$lengthscale == "evidence")) &&
    identical(object$settings$hyperparams$lengthscale, settings$hyperparams$lengthscale)
  asked <- if ("sigmaEstimationMethod" %in% named) settings$sigmaEstimationMethod
  origin <- object$chosen$sigma2
  keep_sigma2 <- switch(rules$sigma2,
    given = FALSE,
    default = origin != "given",
    (origin == "evidence" && same$rows && is.null(asked)) ||
      (origin == "heuristic" && rules$sigma2 == "heuristic" && same_prior)
  )
  list(
    lengthscale = lengthscale[tuned],
    sigma2 = if (keep_sigma2) object$hyperparams$sigma2,
    sigma2_origin = if (keep_sigma2) origin
  )
}

# The pilot and the record of the evidence, for a refit on the same rows.
inherit_pilot <- function(object, settings) {
  evidence <- object$diagnostics$evidence
  if (is.null(settings$trend)) {
    return(list(pilot = object[["pilot"]], evidence = evidence))
  }
  if (!is.null(object[["pilot"]]) && "evidence" %in% unlist(object$chosen)) {
    warn(
      "The hyperparameters were chosen to go with the automatic trend, and are kept without it. ",
      "To choose them anew, call slgp() with this `trend`."
    )
  }
  list(evidence = if (!is.null(evidence)) replace(evidence, "pilot_tried", FALSE))
}
