# The Laplace and variational approximations.

variational_steps <- function(control) control$opts$max_iterations %||% 100L

# A Gaussian's `factor` is the lower Cholesky factor of its precision. A refinement starts from an
# `earlier` one, if there is one. Only the draws depend on the seed, and they come in mirrored
# pairs.
approximate <- function(target, mode, refine, n_draws, earlier, control) {
  check_hessian_size(target$basis$p, target$n_nodes)
  gaussian <- with_progress(control$verbose, "Approximating the posterior", .Call(C_gaussian, list(
    model = target, mode = mode + refine * (earlier$shift %||% 0), factor = earlier$factor,
    refine = refine, max_iterations = variational_steps(control), n_draws = n_draws,
    seed = control$seeds[["draws"]] %||% 0, threads = control$threads
  )))
  if (is.na(gaussian$nugget)) {
    abort("The posterior's Hessian is not finite. Lower `sigma2`, or check `trend` and `weights`.")
  }
  gaussian
}

# Above this share of censored rows, Laplace's probabilities were off by 0.02 or more on real data.
heavy_censoring <- 1 / 3

# A censored row's likelihood is flat in one direction, and the Gaussian at the mode overreaches.
warn_censored_laplace <- function(observations) {
  open <- is.infinite(observations$lower) | is.infinite(observations$upper %||% 0)
  share <- stats::weighted.mean(open, row_weights(observations))
  if (share > heavy_censoring) {
    warn(
      round(100 * share), "% of the rows are censored, so `method = \"Laplace\"` may put too much ",
      "mass beyond them. Use \"Variational\" or \"MCMC\".",
      class = "slgp_censored_laplace"
    )
  }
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
  gaussian <- approximate(training_target(fit), fit$posterior$mode, FALSE, 0L, NULL, control)
  chol2inv(t(gaussian$factor))
}
