# Refits a pilot to rows that have grown a little. It keeps its transform, its terms, its process's
# covariance and its weight, and starts from the laws and the prior variances that it had.

# A few more rows move the fixed point little, and each refit takes up to so many steps towards it.
resumed_steps <- 3

# The old pilot is still a law for the rows, should they no longer support a fit.
resume_pilot <- function(pilot, axes, observations, n_sites, run) {
  axis <- axis_moving(axes$response, FALSE)
  axes <- with_response(axes, axis)
  once <- product_rows(observations, axes, n_sites, run)
  rows <- tuned_rows(axis, once$observations)
  recipe <- c(once$recipe, list(earlier = pilot, may_move = axis_may_move(axis, rows)))
  bins <- if (is.null(pilot$seen)) base_bins(rows, axes, once$n_sites)
  proposal <- propose_base(axes, base_sites(rows, axes, recipe, bins), recipe)
  if (is.null(proposal)) pilot else proposal$accept(pilot$weight, isTRUE(pilot[["moves"]]))
}

# As fit_student(), from an `earlier` pilot.
resumed_student <- function(earlier, axes, design, rows, sites, threads) {
  fit <- new_student(design, rows, earlier$transform, TRUE, threads, earlier)
  if (is.null(fit)) {
    return(fit_student(NULL))
  }
  laws <- pilot_on(earlier, axes, sites, TRUE, threads)$laws
  fit$degrees <- earlier$degrees
  fit$location$fitted <- laws$location
  fit$log_scale$fitted <- drop(design %*% earlier$log_scale[seq_len(ncol(design))])
  squares <- ((fit$y - laws$location[rows$site]) / laws$scale[rows$site])^2
  fit$trust <- (fit$degrees + 1) / (fit$degrees + squares)
  process <- earlier$process[c("smooths", "scales", "covariance")]
  if (!is.null(process)) {
    fit <- with_features(with_precision(fit, rows), fit, process, c(1, 1), sites, threads)
  }
  fit[smoother_names] <- Map(with_priors, fit[smoother_names], earlier$priors)
  if (!is.null(process)) fit <- with_learnt_share(fit)
  fit <- fit_student(fit, rows, resumed_steps, fewest = 2)
  if (is.null(earlier$process$neighbours)) fit else fit_neighbours(fit, rows, threads)
}
