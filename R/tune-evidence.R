# Chooses sigma2, the length-scales and the weight of a proposed base law by the Laplace marginal
# likelihood. The engine gives its value and gradient on binned data; a few quasi-Newton steps are
# taken here.

# The error allowed in the Hessian's log-determinant, in nats.
evidence_tolerance <- 1

# A second peak is sought when this share of the basis is in use, and must win by this many nats.
strained_share <- 0.06
second_peak_margin <- 3

# Beyond this length-scale a covariate has little effect.
idle_lengthscale <- 2

# `free` says which of `lengthscale` (one flag per variable) and `sigma2` are to be chosen.
maximise_evidence <- function(observations, axes, field, free, propose, run) {
  check_hessian_size(field$basis$p, axis_size(axes$response))
  progress <- progress_line(run$verbose, "Choosing the hyperparameters")
  on.exit(progress())
  binned <- bin_sites(observations, axes, field$n_sites, run$seeds[["evidence"]])
  proposal <- if (propose) propose_base(axes, binned)
  axes <- with_response(axes, tuning_axis(axes$response, binned, proposal))
  model <- binned_model(binned, axes, field)
  proposed <- if (!is.null(proposal)) proposal$table(axes$response)
  space <- search_space(observations, axes, field, free, !is.null(proposal))
  objective <- evidence_objective(axes, field, model, proposed, space, run$threads, progress)
  best <- search_evidence(objective, space)
  if (!is.finite(best$value)) {
    abort("The evidence is not finite. Check `trend` and `weights`, or give `hyperparams`.")
  }

  field <- with_hyperparams(field, axes, best$lengthscale, best$sigma2)
  if (!is.null(proposal)) field$base <- proposal$accept(best$base_weight)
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

# The response's axis with enough nodes for the narrower conditional laws, as far as a proposed base
# law, or else the response's quartiles, can tell.
tuning_axis <- function(axis, binned, proposal) {
  if (!axis_may_refine(axis)) {
    return(axis)
  }
  weights <- row_weights(binned$observations)
  scale <- if (is.null(proposal)) {
    diff(weighted_quantile(typical_response(binned$observations), weights, c(0.25, 0.75))) / 3
  } else {
    weighted_quantile(proposal$scales, weights, 0.15)
  }
  axis_resolving(axis, scale)
}

# The parameters are the log length-scales, log sigma and the base law's weight. Their normal
# priors are weak: they only settle what the data leave open. More covariates get longer
# length-scales, so that distances between sites stay alike.
search_space <- function(observations, axes, field, free, has_proposal) {
  axis <- axes$response
  n_covariates <- length(axes$covariates)
  # The response's prior is in units of its data's span, however wide the range around that is.
  span <- diff(range(typical_response(observations))) / axis_width(axis)
  centre <- c(0.28 * max(span, 0.1), rep(0.4 * sqrt(n_covariates), n_covariates))
  # The length-scales of a regular frequency grid are its periods.
  if (field$basis$type == "Discrete FF") centre[] <- 1.5
  shortest <- c(axis_shortest_scale(axis), rep(1, n_covariates)) /
    c(max(axis_size(axis) - 1, 10), rep(100, n_covariates))
  # A basis whose own frequencies are high reaches the nodes' limit at a longer length-scale.
  shortest[1] <- shortest[1] * max(1, stats::median(abs(c(field$basis[["freq"]][, 1], 0))))
  shortest[1] <- min(shortest[1], 10)
  lengthscale <- ifelse(
    free$lengthscale, centre / c(1, rep(2, n_covariates)), field$hyperparams$lengthscale
  )
  sigma <- if (free$sigma2) 3 else sqrt(field$hyperparams$sigma2)
  start <- c(log(lengthscale), log(sigma), 0.7 * has_proposal)
  seen <- vapply(all_variables(axes), axis_dims, 1) > 0
  list(
    free = c(free$lengthscale & seen, free$sigma2, has_proposal), given = !free$lengthscale,
    start = start, finer_start = start - log(2) * c(1, numeric(n_covariates), 1, 0),
    prior_mean = c(log(centre), log(3), 0), prior_sd = c(1.25, rep(1.5, n_covariates), 1, Inf),
    lower = c(log(shortest), log(0.3), 0),
    upper = c(rep(log(100), 1 + n_covariates), log(300), 1.25)
  )
}

# A function of the free parameters that returns the penalised evidence with its gradient. Each call
# starts the optimiser from the mode of the one before. `proposed` is a proposed base law's table.
evidence_objective <- function(axes, field, model, proposed, space, threads, progress) {
  n_variables <- length(space$start) - 2
  owners <- coordinate_owners(axes)
  analytic <- field$basis$type != "inducing points"
  given <- field$hyperparams
  middle <- c(rowMeans(model$nodes), rowMeans(model$sites))
  last <- list(mode = numeric(field$basis$p), lengthscale = given$lengthscale, step = 0)

  evaluate <- function(theta) {
    lengthscale <- exp(theta[seq_len(n_variables)])
    lengthscale[space$given] <- given$lengthscale[space$given]
    sigma2 <- if (space$free[n_variables + 1]) exp(2 * theta[n_variables + 1]) else given$sigma2
    model$basis <- engine_basis(axes, with_hyperparams(field, axes, lengthscale, sigma2))
    model$sigma2 <- sigma2
    if (!is.null(proposed)) model$trend <- theta[n_variables + 2] * proposed
    shift <- middle * (1 / lengthscale - 1 / last$lengthscale)[owners]
    result <- engine_evidence(
      model, rephase(field$basis, last$mode, shift), gradient = analytic,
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
