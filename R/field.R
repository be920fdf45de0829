# The third stage: the prior of the latent field, and how it is evaluated. A field has
#   basis, hyperparams, and the `mixing` matrix that inducing points derive from those;
#   drift: how far the coefficients follow one standard deviation of the hyperparameters, if known;
#   chosen: who chose each hyperparameter;
#   base: the base law;
#   scheme, n_sites: where it is normalised, and the number of distinct training sites;
#   evidence: the record of the search for hyperparameters, if there was one;
#   search: the `mode` and the `n_nodes` at which that search ended, where the posterior starts.

define_field <- function(sample, axes, settings, kept, run) {
  rules <- choice_rules(settings)
  run$gridded <- settings$interpolateBasisFun %in% c("NN", "WNN")
  observations <- fitted_rows(sample)
  check_corners(axes, settings$interpolateBasisFun)
  reusable <- identical(basis_dims(kept$basis), length(coordinate_owners(axes)))
  field <- list(
    basis = if (reusable) kept$basis else build_basis(axes, settings, kept),
    base = given_base(settings$trend, kept$base), n_sites = count_distinct_rows(observations$x),
    evidence = kept$evidence
  )
  field$drift <- kept$drift
  if (isTRUE(kept$grown)) {
    field$base <- base_resumed(field$base, axes, observations, field$n_sites, run)
  }
  axes <- with_base_nodes(axes, field$base)
  n_nodes <- axis_size(axes$response)
  check_basis_on_nodes(field$basis, n_nodes, learns(settings$method))
  if (has_posterior_draws(settings$method)) check_hessian_size(field$basis$p, n_nodes)
  if (learns(settings$method)) base_check(field$base, axes, observations)
  field <- choose_hyperparams(observations, axes, field, settings$hyperparams, rules, kept, run)
  axes <- with_base_nodes(axes, field$base)
  learnt <- if (learns(settings$method)) observations
  field <- basis_kind(field$basis)$adapt(learnt, axes, field, run)
  borrowed <- !reusable & all_variable_names(axes) %in% names(kept[["lengthscale"]])
  warn_repeating_basis(axes, field, tuned = field$chosen$lengthscale == "evidence" & !borrowed)
  scheme <- settings$interpolateBasisFun
  exact <- base_needs_sites(field$base) || is_pooled(observations)
  if (scheme == "auto" && exact) scheme <- "nothing"
  if (scheme == "auto") scheme <- kept$scheme %||% choose_scheme(observations$x, axes, field)
  c(field, list(scheme = scheme_for_entry(scheme, observations, settings$interpolateBasisFun)))
}

# The field with other hyperparameters, and what the basis derives from them.
with_hyperparams <- function(field, axes, lengthscale, sigma2) {
  rescaled <- !identical(lengthscale, field$hyperparams$lengthscale)
  field$hyperparams <- list(lengthscale = lengthscale, sigma2 = sigma2)
  if (rescaled || is.null(field$mixing)) {
    field$mixing <- basis_kind(field$basis)$mixing(field$basis, coordinate_scales(axes, field))
  }
  field
}

coordinate_scales <- function(axes, field) {
  1 / field$hyperparams$lengthscale[coordinate_owners(axes)]
}
