# The variance heuristic: the sigma2 at which the latent values' largest range at any site is 5 on
# average, under the prior without trend.

heuristic_range <- 5
heuristic_draws <- 96
heuristic_max_sites <- 1024

heuristic_sigma2 <- function(fit, seed, threads) {
  request <- list(n_draws = heuristic_draws, seed = seed, threads = threads)
  range <- .Call(C_prior_range, c(engine_field(fit, heuristic_sites(fit, seed)), request))
  if (!(range > 1e-8)) {
    abort("The basis does not vary with the response, so the heuristic cannot set `sigma2`.")
  }
  (heuristic_range / range)^2
}

# A grid with three sites per length-scale, which misses the largest range by under one percent.
# Where that is too many, a space-filling set stands in for it.
heuristic_sites <- function(fit, seed) {
  sizes <- vapply(seq_along(fit$covariates), function(j) {
    variable <- fit$covariates[[j]]
    if (coordinate_count(variable) == 0) 1 else if (variable$kind != "number") length(variable$levels) else
      ceiling(3 / fit$hyperparams$lengthscale[1 + j]) + 1
  }, 1)
  design <- if (prod(sizes) > heuristic_max_sites) {
    with_seed(seed, filling_design(heuristic_max_sites, length(sizes)))
  } else {
    steps <- arrayInd(seq_len(prod(sizes)), c(sizes, 1))[, seq_along(sizes), drop = FALSE] - 1
    steps / rep(pmax(sizes - 1, 1), each = nrow(steps))
  }
  design_sites(fit, design)
}
