# What a refit takes over from the old fit, as the `kept` of fit_sample().

# `named` holds the names of the arguments that update() was given. Rows that have only `grown` a
# little count as the same.
inherit <- function(fit, sample, settings, named, grown = FALSE) {
  unchanged <- function(...) {
    fields <- intersect(c(...), named)
    identical(fit$settings[fields], settings[fields])
  }
  old <- fit$sample
  same <- list(
    rows = grown || same_rows(old, sample),
    variables = identical(variable_layout(old), variable_layout(sample)),
    response = same_scale(old$response, old, sample) &&
      unchanged("responseRange", "discrete", "atoms", "warp", "cyclic")
  )
  # Choices that suited one map of a variable, or one set of atoms, do not suit another.
  same$rows <- same$rows && unchanged("atoms", "warp", "cyclic") && !loses_atoms(fit, settings)
  same$basis <- same$variables &&
    unchanged("basisFunctionsUsed", "opts_BasisFun", "BasisFunParam", "cyclic")
  # Otherwise the nodes must be checked against a new density.
  same$density <- same$rows && same$basis && learns(fit$posterior$method) && unchanged(
    "responseRange", "nIntegral", "discrete", "predictorsLower", "predictorsUpper", "hyperparams",
    "sigmaEstimationMethod", "trend", "interpolateBasisFun"
  )
  lost_ends <- !c(unchanged("predictorsLower"), unchanged("predictorsUpper"))
  shared <- covariate_ranges(fit$axes)[vapply(old$covariates, same_scale, NA, old, sample)]
  shared[changed_periods(fit$settings$cyclic, settings$cyclic)] <- NULL
  same$places <- same$rows && same$response && !any(lost_ends)
  c(
    list(
      ranges = lapply(shared, replace, lost_ends, NA),
      n_nodes = if (same$density) axis_size(fit$axes$response),
      products = fit$field$basis$type == "product" && unchanged("basisFunctionsUsed"),
      scheme = if (same$variables && !"interpolateBasisFun" %in% named) fit$field$scheme
    ),
    inherit_axes(fit, settings, same, unchanged("nIntegral")),
    if (same$basis) inherit_basis(fit, same),
    inherit_choices(fit, settings, named, same),
    if (same$rows) inherit_base(fit, settings),
    if (grown) inherit_gaussian(fit$posterior)
  )
}

# The `factor` of the old Gaussian's precision, and the `shift` of its mean from the mode.
inherit_gaussian <- function(posterior) {
  gaussian <- posterior$gaussian
  if (!is.null(gaussian)) {
    list(gaussian = list(factor = gaussian$factor, shift = gaussian$mean - posterior$mode))
  }
}

# A discrete support of a given size has none.
loses_atoms <- function(fit, settings) {
  length(axis_atoms(fit$axes$response)) > 0 && isTRUE(settings$discrete) &&
    !is.null(settings$nIntegral)
}

# The names of the variables whose period differs.
changed_periods <- function(old, new) {
  setdiff(names(c(old, new)), names(which(old == new[names(old)])))
}

# What the package chose for the axes is chosen again for other rows.
inherit_axes <- function(fit, settings, same, same_nodes) {
  kept <- c(kept_response(fit$axes$response), list(infers = are_inferred(fit$axes)))
  # A prior's rows have not been checked as data.
  checked <- learns(fit$posterior$method) || !learns(settings$method)
  if (same$rows) {
    kept$atoms <- axis_atoms(fit$axes$response)
    if (checked) kept$choices <- kept_choices(fit$axes, keeps_base(fit, settings))
  } else {
    kept$infers <- kept$infers || is_automatic(settings)
  }
  if (!(same$rows && same$response && same_nodes && checked)) kept["response"] <- list(NULL)
  if (!same$response) kept[c("response_range", "turn")] <- list(NULL)
  kept
}

inherit_basis <- function(fit, same) {
  list(
    basis = if (same$places) fit$field$basis else basis_for_other_sites(fit$field$basis),
    drift = if (same$rows) fit$field$drift, mode = fit$posterior$mode
  )
}

same_rows <- function(old, sample) {
  identical(variable_layout(old), variable_layout(sample)) &&
    identical(old$observations, sample$observations)
}

variable_layout <- function(sample) {
  lapply(all_variables(sample), variable_meaning, typed = FALSE)
}

# Whether a variable of the `old` sample is in the new one, with numbers that mean the same. Those
# of poly() and scale() do not, once they are computed from other rows.
same_scale <- function(variable, old, sample) {
  meaning <- function(variable, sample) {
    list(variable_meaning(variable), term_code(sample, variable$term))
  }
  meanings <- lapply(all_variables(sample), meaning, sample)
  any(vapply(meanings, identical, NA, meaning(variable, old)))
}

# The hyperparameters that were chosen for the old fit and need no new choice.
inherit_choices <- function(fit, settings, named, same) {
  field <- fit$field
  rules <- choice_rules(settings)
  # Under fixed rules nobody would choose again, so the old values beat the defaults.
  tuned <- field$chosen$lengthscale == "evidence" & (same$rows || !rules$automatic)
  lengthscale <- stats::setNames(field$hyperparams$lengthscale, all_variable_names(fit$axes))
  same_prior <- same$basis && all(tuned == (field$chosen$lengthscale == "evidence")) &&
    identical(fit$settings$hyperparams$lengthscale, settings$hyperparams$lengthscale)
  asked <- if ("sigmaEstimationMethod" %in% named) settings$sigmaEstimationMethod
  origin <- field$chosen$sigma2
  keep_sigma2 <- switch(rules$sigma2,
    given = FALSE,
    default = origin != "given",
    (origin == "evidence" && same$rows && is.null(asked)) ||
      (origin == "heuristic" && rules$sigma2 == "heuristic" && same_prior)
  )
  list(
    lengthscale = lengthscale[tuned],
    sigma2 = if (keep_sigma2) field$hyperparams$sigma2,
    sigma2_origin = if (keep_sigma2) origin
  )
}

keeps_base <- function(fit, settings) is.null(settings$trend) && is.null(fit$settings$trend)

# The base law and the record of the evidence, for a refit on the same rows.
inherit_base <- function(fit, settings) {
  base <- fit$field$base
  kept <- keeps_base(fit, settings)
  if (base_is_learnt(base) && !kept && "evidence" %in% unlist(fit$field$chosen)) {
    warn(
      "The hyperparameters were chosen to go with the automatic trend, and are kept without it. ",
      "To choose them anew, call slgp() with this `trend`."
    )
  }
  list(base = if (kept) base, evidence = fit$posterior$diagnostics$evidence)
}
