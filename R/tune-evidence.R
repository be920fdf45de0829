# The search for hyperparameters on a basis of waves or inducing points. The engine gives the
# Laplace marginal likelihood and its gradient; a few quasi-Newton steps are taken here.

# The error allowed in the Hessian's log-determinant, in nats.
evidence_tolerance <- 1

# A second peak is sought when this share of the basis is in use, and must win by this many nats.
strained_share <- 0.06
second_peak_margin <- 3

# Beyond this length-scale a covariate has little effect.
idle_lengthscale <- 2

maximise_evidence <- function(observations, axes, field, free, propose, run) {
  check_hessian_size(field$basis$p, axis_size(axes$response))
  progress <- progress_line(run$verbose, "Choosing the hyperparameters")
  on.exit(progress())
  pick <- function(count, size) with_seed(run$seeds[["evidence"]], sample.int(count, size))
  # Calls that name such a basis keep their numbers from release to release.
  recipe <- list(
    pick = pick, shaped = FALSE, prior = list(median = 0.28, log_sd = 1.25), threads = run$threads
  )
  problem <- tuning_problem(observations, axes, field, free, propose, recipe)
  axes <- problem$axes
  best <- search_evidence(evidence_objective(problem, field, run$threads, progress), problem$space)
  if (!is.finite(best$value)) abort_no_evidence()

  field <- with_hyperparams(field, axes, best$lengthscale, best$sigma2)
  if (!is.null(problem$proposal)) field$base <- problem$proposal$accept(best$base_weight)
  field$search <- list(mode = best$mode, n_nodes = axis_size(axes$response))
  field$evidence <- list(log_evidence = best$evidence, evaluations = best$evaluations)
  field
}

# Where the data use up much of the basis, the evidence has several peaks, and from a smooth start
# the basis cannot see the detail that it misses. A second ascent then starts from a finer response.
search_evidence <- function(objective, space) {
  ascend_from <- function(start) {
    ascend(objective, start[space$free], space$lower[space$free], space$upper[space$free])
  }
  best <- ascend_from(space$start)
  # At a peak, the mode's mean square over sigma2 is the share of the basis that the data determine.
  if (!is.finite(best$value) || mean(best$mode^2) / best$sigma2 < strained_share) {
    return(best)
  }
  # Most steps of an ascent over many covariates go to switching them off, which need not be redone.
  off <- which(best$lengthscale > idle_lengthscale & seq_along(best$lengthscale) > 1)
  second <- ascend_from(replace(space$finer_start, off, log(best$lengthscale[off])))
  evaluations <- best$evaluations + second$evaluations
  if (second$value > best$value + second_peak_margin) best <- second
  replace(best, "evaluations", evaluations)
}

# A function of the free parameters that returns the penalised evidence with its gradient. Each call
# starts the optimiser from the mode of the one before.
evidence_objective <- function(problem, field, threads, progress) {
  axes <- problem$axes
  model <- problem$data
  proposed <- problem$proposed
  space <- problem$space
  n_variables <- length(space$start) - 2
  owners <- coordinate_owners(axes)
  analytic <- basis_kind(field$basis)$has_slopes
  given <- field$hyperparams
  middle <- c(rowMeans(model$nodes), rowMeans(model$sites))
  last <- list(mode = numeric(field$basis$p), lengthscale = given$lengthscale, step = 0)

  evaluate <- function(theta) {
    at <- hyperparams_at(theta, space, given)
    lengthscale <- at$lengthscale
    sigma2 <- at$sigma2
    model$basis <- engine_basis(axes, with_hyperparams(field, axes, lengthscale, sigma2))
    model$sigma2 <- sigma2
    if (!is.null(proposed)) model$trend <- theta[n_variables + 2] * proposed
    shift <- middle * (1 / lengthscale - 1 / last$lengthscale)[owners]
    result <- engine_evidence(
      model, basis_rephase(field$basis, last$mode, shift), gradient = analytic,
      tolerance = if (analytic) evidence_tolerance else 0.01, threads = threads
    )
    last <<- c(result, list(
      lengthscale = lengthscale, sigma2 = sigma2, base_weight = theta[n_variables + 2],
      step = last$step + 1
    ))
    progress(sprintf("step %d, log evidence %.1f", last$step, last$evidence))
    last
  }

  function(parameters) {
    theta <- replace(space$start, space$free, parameters)
    at <- evaluate(theta)
    if (!is.finite(at$evidence)) {
      return(list(value = -Inf))
    }
    gradient <- if (analytic) {
      by_variable <- sum_by(at$log_lengthscale, owners, n_variables)
      c(by_variable, 2 * at$log_sigma2, sum(at$trend * proposed))[space$free]
    } else {
      vapply(which(space$free), function(i) {
        (evaluate(replace(theta, i, theta[i] + 0.02))$evidence - at$evidence) / 0.02
      }, 1)
    }
    z <- ((theta - space$prior_mean) / space$prior_sd)[space$free]
    at$value <- at$evidence - sum(z^2) / 2
    at$gradient <- gradient - z / space$prior_sd[space$free]
    at
  }
}
