# What a refit takes over from an earlier fit. update(), cross-validation, tuning and joint fits all
# say so with a *warm start*, and each stage reads its own entries. NULL leaves a choice open.
#   data: whether the rows may be `binned`;
#   variables: whether they are `automatic`; the whole `response`, or else its `response_range`, its
#     `turn` and its `atoms`; the covariates' `ranges` by name, their `choices` and which are
#     `minor`; those that stay `straight`; and the point `masses` of covariates that are another
#     link's response;
#   trend: the `trend` with its `trend_weight`, and whether its rows have `grown`;
#   grid: whether it `moves`, and its `n_nodes`;
#   field: the `basis`, or whether it stays a `product`; the `lengthscale`s by name, `sigma2` and
#     its `sigma2_origin`; the `sensitivity`, the `evidence` and the `scheme`;
#   posterior: the `mode`, and of the `gaussian` its `factor` and its mean's `shift` from the mode.
new_warm_start <- function(binned = NULL, automatic = NULL, response = NULL, response_range = NULL,
                           turn = NULL, atoms = NULL, ranges = NULL, choices = NULL,
                           minor = NULL, straight = NULL, masses = NULL, trend = NULL,
                           trend_weight = 1, grown = FALSE, moves = FALSE, n_nodes = NULL,
                           basis = NULL, product = FALSE, lengthscale = NULL, sigma2 = NULL,
                           sigma2_origin = NULL, sensitivity = NULL, evidence = NULL,
                           scheme = NULL, mode = NULL, gaussian = NULL) {
  mget(names(formals(new_warm_start)))
}

# That of update(), whose arguments were `named`. With `may_grow`, rows that have only grown a
# little count as the same.
warm_start <- function(fit, sample, settings, named, may_grow = TRUE) {
  added <- if (may_grow) added_rows(fit, sample, settings)
  grown <- !is.null(added) && has_grown_little(fit, weighted_observations(sample), added)
  same <- compare_fits(fit, sample, settings, named, grown)
  field <- fit$field
  gaussian <- fit$posterior$gaussian
  keeps_trend <- is.null(c(settings$trend, fit$settings$trend))
  if (all(same$rows, !keeps_trend, is.list(fit$trend), "evidence" %in% unlist(field$chosen))) {
    warn(
      "The hyperparameters were chosen to go with the automatic trend, and are kept without it. ",
      "To choose them anew, call slgp() with this `trend`."
    )
  }
  do.call(new_warm_start, c(
    list(
      automatic = fit$automatic || (!same$rows && is_automatic(settings)),
      straight = if (!is.null(added)) straight_covariates(fit, added),
      ranges = lapply(covariate_ranges(fit)[same$scales], replace, same$lost_ends, NA),
      grown = grown, product = field$basis$type == "product" && same$type
    ),
    if (same$response) inherit_response(fit$response, all(same$rows, same$nodes, same$checked)),
    if (same$rows) list(atoms = fit$response$atoms, evidence = field$evidence),
    if (same$rows && same$checked) {
      minor <- vapply(fit$covariates, is_minor, NA)
      list(choices = covariate_choices_of(fit, keeps_trend), minor = minor)
    },
    if (same$rows && keeps_trend) {
      list(trend = fit$trend, trend_weight = field$trend_weight, moves = fit$grid$moves)
    },
    if (same$density) list(n_nodes = fit$grid$n_nodes),
    if (same$scheme) list(scheme = field$scheme),
    if (same$basis) {
      list(
        basis = if (same$sites) field$basis else basis_for_other_sites(field$basis),
        sensitivity = if (same$rows) field$sensitivity, mode = fit$posterior$mode
      )
    },
    inherit_hyperparams(fit, settings, named, same),
    if (grown && !is.null(gaussian)) {
      list(gaussian = list(factor = gaussian$factor, shift = gaussian$mean - fit$posterior$mode))
    }
  ))
}

# Runs that were aimed at one part of a range make it look skewed, and a warp would then flatten the
# fit everywhere else. So these stay straight, unless the `added` rows lie far beyond them.
straight_covariates <- function(fit, added) {
  unlist(Map(function(covariate, values) {
    if (is.null(covariate$warp) && !any(is_far_beyond(covariate, values))) covariate$name
  }, fit$covariates, matrix_columns(added$x)))
}

# What a refit has in common with the old `fit`, by the stage that depends on it.
compare_fits <- function(fit, sample, settings, named, grown) {
  unchanged <- function(...) {
    fields <- intersect(c(...), named)
    identical(fit$settings[fields], settings[fields])
  }
  old <- fit$sample
  variables <- identical(variable_layout(old), variable_layout(sample))
  # A discrete support of a given size has no atoms.
  loses_atoms <- all(length(fit$response$atoms) > 0, isTRUE(settings$discrete)) &&
    !is.null(settings$nIntegral)
  # Choices that suited one map of a variable, or one set of atoms, do not suit another.
  # Nor does a discrete response's trend suit another support.
  support <- c("discrete", if (is_discrete(fit$response)) c("responseRange", "nIntegral"))
  rows <- all(
    grown || same_rows(old, sample), unchanged("atoms", "warp", "cyclic"), !loses_atoms,
    !fit$automatic || unchanged(support)
  )
  response <- same_scale(old$response, old, sample) &&
    unchanged("responseRange", "discrete", "atoms", "warp", "cyclic")
  basis <- variables && unchanged("basisFunctionsUsed", "opts_BasisFun", "BasisFunParam", "cyclic")
  lost_ends <- !c(unchanged("predictorsLower"), unchanged("predictorsUpper"))
  list(
    rows = rows, response = response, basis = basis, lost_ends = lost_ends,
    type = unchanged("basisFunctionsUsed"), nodes = unchanged("nIntegral"),
    sites = all(rows, response, !lost_ends),
    scheme = variables && !"interpolateBasisFun" %in% named,
    scales = vapply(old$covariates, function(covariate) {
      period <- function(settings) unname(c(settings$cyclic, 0)[covariate$name])
      same_scale(covariate, old, sample) && identical(period(fit$settings), period(settings))
    }, NA),
    # A prior's rows have not been checked as data.
    checked = learns(fit$posterior$method) || !learns(settings$method),
    # Otherwise the nodes must be checked against a new density.
    density = all(rows, basis, learns(fit$posterior$method)) && unchanged(
      "responseRange", "nIntegral", "discrete", "predictorsLower", "predictorsUpper", "hyperparams",
      "sigmaEstimationMethod", "trend", "interpolateBasisFun"
    )
  )
}

same_rows <- function(old, sample) {
  identical(variable_layout(old), variable_layout(sample)) &&
    identical(old$observations, sample$observations)
}

variable_layout <- function(sample) lapply(all_variables(sample), variable_meaning, typed = FALSE)

# Whether a variable of the `old` sample is in the new one, with numbers that mean the same. Those
# of poly() and scale() do not, once they are computed from other rows.
same_scale <- function(variable, old, sample) {
  meaning <- function(variable, sample) {
    list(variable_meaning(variable), term_code(sample, variable$term))
  }
  variables <- all_variables(sample)
  # The search starts where the variable was, as few move far.
  places <- order(abs(seq_along(variables) - variable$term - (variable$column %||% 1) + 1))
  place <- Find(function(j) variables[[j]]$name == variable$name, places)
  !is.null(place) && identical(meaning(variables[[place]], sample), meaning(variable, old))
}

inherit_response <- function(response, whole = TRUE) {
  list(
    response = if (whole && (has_support(response) || is_assumed_lattice(response))) response,
    response_range = attained_range(response),
    turn = if (!is.null(response$period)) response$range[1] + c(0, response$period)
  )
}

covariate_ranges <- function(fit) {
  stats::setNames(lapply(fit$covariates, `[[`, "range"), variable_names(fit$covariates))
}

# A factor stays grouped only where the trend stays too.
covariate_choices_of <- function(fit, with_trend = TRUE) {
  lapply(fit$covariates, function(one) list(warp = one$warp, corners = if (with_trend) one$corners))
}

# Those that were chosen for the old fit and need no new choice.
inherit_hyperparams <- function(fit, settings, named, same) {
  field <- fit$field
  rules <- choice_rules(settings)
  # Under fixed rules nobody would choose again, so the old values beat the defaults.
  tuned <- field$chosen$lengthscale == "evidence" & (same$rows || !rules$searches)
  lengthscale <- stats::setNames(field$hyperparams$lengthscale, all_variable_names(fit))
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
  c(
    list(lengthscale = lengthscale[tuned]),
    if (keep_sigma2) list(sigma2 = field$hyperparams$sigma2, sigma2_origin = origin)
  )
}
