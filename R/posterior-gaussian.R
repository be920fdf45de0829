# The Laplace and variational approximations.

variational_steps <- function(control) control$opts$max_iterations %||% 100L

# A refinement starts from an `earlier` Gaussian, if there is one.
approximate <- function(target, mode, refine, n_draws, earlier, control) {
  if (refine) mode <- mode + (earlier$shift %||% 0)
  gaussian <- with_progress(control$verbose, "Approximating the posterior", engine_gaussian(
    target, mode, refine, variational_steps(control), n_draws, control$seeds[["draws"]] %||% 0,
    control$threads, earlier$factor
  ))
  if (is.na(gaussian$nugget)) {
    abort("The posterior's Hessian is not finite. Lower `sigma2`, or check `trend` and `weights`.")
  }
  gaussian
}

draw_from_gaussian <- function(target, mode, refine, earlier, control) {
  gaussian <- approximate(target, mode, refine, control$opts$ndraws, earlier, control)
  if (gaussian$nugget > 0) {
    warn(
      "The Hessian is not positive definite, so a nugget of ", signif(gaussian$nugget, 2), " was ",
      "added and the uncertainty may be too small. Try `method = \"MCMC\"`, or a lower `sigma2`."
    )
  }
  if (refine && !gaussian$converged) {
    stalled <- gaussian$iterations < variational_steps(control)
    warn(
      "The variational approximation did not converge in ", gaussian$iterations, " steps. ",
      if (stalled) "Look for outliers" else "Raise `opts$max_iterations`",
      ", or use `method = \"MCMC\"`."
    )
  }
  diagnostics <- list(hessian = gaussian[c("condition", "log_det", "nugget")])
  if (refine) diagnostics$variational <- gaussian[c("converged", "iterations", "residual")]
  list(
    coefficients = gaussian$draws, gaussian = gaussian[c("mean", "factor")],
    diagnostics = diagnostics
  )
}

# The effective number of draws after reweighting them from the Gaussian to the posterior.
importance_ess <- function(fit) {
  draws <- t(fit$posterior$coefficients)
  gaussian <- fit$posterior$gaussian
  threads <- resolve_threads(fit$settings$threads)
  exact <- engine_log_posterior(training_target(fit), draws, threads)$value
  approximate <- -colSums(crossprod(gaussian$factor, draws - gaussian$mean)^2) / 2
  weights <- exp(exact - approximate - max(exact - approximate))
  sum(weights)^2 / sum(weights^2)
}

# The covariance of Laplace's Gaussian.
laplace_covariance <- function(fit) {
  control <- list(verbose = interactive(), threads = resolve_threads(fit$settings$threads))
  chol2inv(t(approximate(training_target(fit), fit$posterior$mode, FALSE, 0L, NULL, control)$factor))
}
