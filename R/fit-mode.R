# The posterior mode.

# In posterior standard deviations.
mode_tolerance <- 1e-5

find_mode <- function(model, start, run) {
  found <- .Call(C_mode, list(
    model = model, start = start, tolerance = mode_tolerance,
    max_iterations = run$opts$max_iterations %||% 5000L, threads = run$threads
  ))
  if (!isTRUE(found$value > -1e200)) {
    abort(
      "An observed row has probability zero: `trend` is -Inf on all the nodes around it. ",
      "Correct the trend, raise `nIntegral`, or use `interpolateBasisFun = \"nothing\"`."
    )
  }
  found
}

# Finds the mode on enough nodes. Returns the MAP `fit` and the engine's `model`.
resolved_mode <- function(fit, start, run, may_refine) {
  automatic <- may_refine && !fit$discrete && is.null(fit$settings$nIntegral)
  if (automatic && fit$scheme == "nothing") fit$nIntegral <- nyquist_nodes(fit)
  repeat {
    model <- engine_model(fit)
    found <- find_mode(model, start, run)
    checked <- !fit$discrete && (automatic || fit$scheme == "nothing")
    error <- if (checked) grid_error(fit, found$mode) else 0
    if (!automatic || error <= resolution_tolerance || fit$nIntegral >= max_automatic_nodes) break
    fit$nIntegral <- 2L * fit$nIntegral - 1L
    start <- found$mode
  }
  warn_unresolved(fit, error)
  if (!found$converged) {
    warn(
      "The optimiser stopped after ", found$iterations, " iterations without converging (gradient ",
      "norm ", signif(found$gradient_norm, 2), "). Raise `opts$max_iterations`, or lower `sigma2`."
    )
  }
  fit$mode <- found$mode
  fit$coefficients <- matrix(found$mode, 1)
  fit$logPost <- found$value
  fit$diagnostics$optimiser <- found[c("converged", "iterations", "evaluations", "gradient_norm")]
  list(fit = fit, model = model)
}
