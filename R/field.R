# The fifth stage: the prior of the latent field, and how it is evaluated. A field has
#   basis, hyperparams, and the `mixing` matrix that inducing points derive from those;
#   chosen: who chose each hyperparameter;
#   trend_weight: the factor on the trend's log-density. At 0 the evidence has refused the trend;
#   sensitivity: how far the coefficients follow one standard deviation of the hyperparameters;
#   evidence: the record of the search for hyperparameters, if there was one;
#   scheme, n_sites: where it is normalised, and the number of distinct training sites;
#   with_omitted: whether its coefficients end with those of the omitted variance, as a view's do.
new_field <- function(basis, variables, hyperparams, chosen, trend_weight = 1, sensitivity = NULL,
                      evidence = NULL, scheme = "nothing", n_sites = NULL) {
  scales <- coordinate_scales(variables, hyperparams)
  c(mget(names(formals(new_field))[-2]), list(
    mixing = if (basis$type == "inducing points") inverse_root_kernel(basis, scales),
    with_omitted = FALSE
  ))
}

coordinate_scales <- function(variables, hyperparams) {
  1 / hyperparams$lengthscale[coordinate_owners(variables)]
}

# Returns the `field`, the number of the `grid` that suits it best, and a `mode` for the posterior
# to start from. `trend` comes from choose_trend(), and `plan` from plan_field().
fit_field <- function(variables, trend, grids, plan, settings, start, control) {
  method <- settings$method
  reusable <- identical(basis_dims(start$basis), length(coordinate_owners(variables)))
  basis <- if (reusable) start$basis else build_basis(variables, grids[[1]], settings, start)
  check_corners(variables$covariates, settings$interpolateBasisFun)
  n_nodes <- as.numeric(grids[[1]]$n_nodes)
  uncompressed <- basis$type == "inducing points" && learns(method)
  check_memory(
    4 * n_nodes * (basis$p + 3 * uncompressed * n_nodes),
    paste("A basis of", basis$p, "functions on", grids[[1]]$n_nodes, "nodes"), "Lower `nIntegral`."
  )
  if (has_posterior_draws(method)) check_hessian_size(basis$p, n_nodes)
  field <- new_field(
    basis, variables, plan$hyperparams, plan$chosen, trend$weight, start$sensitivity, start$evidence
  )
  models <- lapply(grids, function(grid) new_model(variables, trend$model, grid, field))
  if (plan$heuristic) models[[1]]$field$hyperparams$sigma2 <- heuristic_sigma2(models[[1]], control)
  found <- if (any(plan$free)) {
    search_hyperparams(models, plan, trend$held_out, control)
  } else {
    with_expanded_basis(models[[1]], plan$rows, control)
  }
  model <- found$model
  tuned <- plan$chosen$lengthscale == "evidence" & (reusable | !plan$inherited)
  warn_repeating_basis(model, tuned)
  model$field[c("n_sites", "scheme")] <- list(
    plan$n_sites, choose_scheme(model, plan, settings$interpolateBasisFun, start$scheme)
  )
  list(field = model$field, grid = found$best %||% 1, mode = found$mode %||% start$mode)
}
