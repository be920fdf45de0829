# The variance heuristic: the sigma2 at which the latent values' largest range at any site is 5 on
# average, under the prior without trend.

heuristic_range <- 5
heuristic_max_sites <- 800

heuristic_sigma2 <- function(model, control) {
  seed <- control$seeds[["heuristic"]]
  progress <- progress_line(control$verbose, "Choosing sigma2")
  on.exit(progress())
  model <- with_expanded_basis(model, NULL, control)$model
  model$field$with_omitted <- TRUE
  sites <- heuristic_sites(model$covariates, model$field$hyperparams$lengthscale[-1], seed)
  # The largest of many ranges varies less, so it needs fewer draws.
  n_draws <- min(max(32 * round(300 / nrow(sites)), 64), 512)
  request <- list(n_draws = n_draws, seed = seed, threads = control$threads)
  range <- .Call(C_prior_range, c(engine_field(model, sites), request))
  if (!(range > 1e-8)) {
    abort("The basis does not vary with the response, so the heuristic cannot set `sigma2`.")
  }
  (heuristic_range / range)^2
}

# A grid with five sites per length-scale, or else three, which miss the largest range by under one
# percent. Where even that is too many, a space-filling set stands in.
heuristic_sites <- function(covariates, lengthscales, seed) {
  gridded <- gridded_covariates(covariates)
  sizes <- group_counts(covariates)
  for (density in c(5, 3)) {
    sizes[gridded] <- ceiling(density / lengthscales[gridded]) + 1
    if (prod(sizes) <= heuristic_max_sites) {
      steps <- arrayInd(seq_len(prod(sizes)), c(sizes, 1))[, seq_along(sizes), drop = FALSE] - 1
      return(design_sites(covariates, steps / rep(pmax(sizes - 1, 1), each = nrow(steps))))
    }
  }
  design_sites(covariates, with_seed(seed, filling_design(heuristic_max_sites, length(sizes))))
}
