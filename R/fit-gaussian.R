# The Laplace and variational approximations.

# `factor` in the result is the lower Cholesky factor of the precision.
approximate <- function(fit, model, refine, n_draws, run) {
  gaussian <- .Call(C_gaussian, list(
    model = model, mode = fit$mode, refine = refine,
    max_iterations = run$opts$max_iterations %||% 100L, n_draws = n_draws,
    seed = run$seeds[["draws"]] %||% 0, threads = run$threads
  ))
  if (is.na(gaussian$nugget)) {
    abort("The posterior's Hessian is not finite. Lower `sigma2`, or check `trend` and `weights`.")
  }
  gaussian
}

fit_gaussian <- function(fit, model, run) {
  refine <- fit$method == "Variational"
  gaussian <- approximate(fit, model, refine, run$opts$ndraws, run)
  if (gaussian$nugget > 0) {
    warn(
      "The Hessian is not positive definite, so a nugget of ", signif(gaussian$nugget, 2), " was ",
      "added and the uncertainty may be too small. Try `method = \"MCMC\"`, or a lower `sigma2`."
    )
  }
  if (refine && !gaussian$converged) {
    warn(
      "The variational approximation did not converge in ", gaussian$iterations, " steps. ",
      "Raise `opts$max_iterations`, or use `method = \"MCMC\"`."
    )
  }
  fit$coefficients <- gaussian$draws
  fit$gaussian <- gaussian[c("mean", "factor")]
  fit$diagnostics$hessian <- gaussian[c("condition", "log_det", "nugget")]
  if (refine) fit$diagnostics$variational <- gaussian[c("converged", "iterations", "residual")]
  fit
}

# The effective number of draws after reweighting them from the Gaussian to the posterior.
importance_ess <- function(fit) {
  draws <- t(fit$coefficients)
  exact <- log_posterior(engine_model(fit), draws, resolve_threads(fit$settings$threads))$value
  approximate <- -colSums(crossprod(fit$gaussian$factor, draws - fit$gaussian$mean)^2) / 2
  weights <- exp(exact - approximate - max(exact - approximate))
  sum(weights)^2 / sum(weights^2)
}
