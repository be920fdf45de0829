# The variance heuristic: the sigma2 at which the latent values' largest range at any site is 5 on
# average, under the prior without trend.

heuristic_range <- 5
heuristic_max_sites <- 800

heuristic_sigma2 <- function(axes, field, run) {
  seed <- run$seeds[["heuristic"]]
  field <- with_rest(basis_kind(field$basis)$adapt(NULL, axes, field, run))
  sites <- heuristic_sites(axes, field, seed)
  # The largest of many ranges varies less, so it needs fewer draws.
  n_draws <- min(max(32 * round(300 / nrow(sites)), 64), 512)
  range <- engine_prior_range(axes, field, sites, n_draws, seed, run$threads)
  if (!(range > 1e-8)) {
    abort("The basis does not vary with the response, so the heuristic cannot set `sigma2`.")
  }
  (heuristic_range / range)^2
}

# A grid with five sites per length-scale, or else three, which miss the largest range by under one
# percent. Where even that is too many, a space-filling set stands in.
heuristic_sites <- function(axes, field, seed) {
  gridded <- gridded_covariates(axes)
  sizes <- group_counts(axes)
  for (density in c(5, 3)) {
    sizes[gridded] <- ceiling(density / field$hyperparams$lengthscale[1 + gridded]) + 1
    if (prod(sizes) <= heuristic_max_sites) {
      steps <- arrayInd(seq_len(prod(sizes)), c(sizes, 1))[, seq_along(sizes), drop = FALSE] - 1
      return(design_sites(axes, steps / rep(pmax(sizes - 1, 1), each = nrow(steps))))
    }
  }
  design_sites(axes, with_seed(seed, filling_design(heuristic_max_sites, length(sizes))))
}
