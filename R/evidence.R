# Chooses sigma2, the length-scales and the pilot's weight by the Laplace marginal likelihood. The
# engine gives its value and gradient on binned data; a few quasi-Newton steps are taken here.

# The error allowed in the Hessian's log-determinant, in nats.
evidence_tolerance <- 1

# A pilot of smaller weight is dropped.
least_pilot_weight <- 0.1

# A second peak is sought when this share of the basis is in use, and must win by this many nats.
strained_share <- 0.06
second_peak_margin <- 3

# Beyond this length-scale a covariate has little effect.
idle_lengthscale <- 2

# `free` says which of `lengthscale` (one flag per variable) and `sigma2` are to be chosen.
maximise_evidence <- function(fit, free, try_pilot, run) {
  progress <- progress_line(run$verbose, "Choosing the hyperparameters")
  on.exit(progress())
  if (!is.null(fit$trend)) observed_trend(fit, known_observations(weighted_observations(fit)))
  binned <- bin_sites(fit, run$seeds[["evidence"]])
  binned$reach <- tuning_reach(fit, binned$observations)
  candidate <- if (try_pilot) fit_pilot(fit, binned)
  tuning <- fit
  tuning$nIntegral <- tuning_nodes(fit, binned, candidate)
  model <- binned_model(tuning, binned)
  pilot_table <- if (!is.null(candidate)) {
    pilot_log_density(candidate$pilot, candidate$held_out, response_nodes(tuning), paired = FALSE)
  }
  space <- search_space(tuning, free, !is.null(candidate))
  objective <- evidence_objective(tuning, model, pilot_table, space, run$threads, progress)
  best <- search_evidence(objective, space)
  if (!is.finite(best$value)) {
    abort("The evidence is not finite. Check `trend` and `weights`, or give `hyperparams`.")
  }

  fit <- set_hyperparams(fit, best$lengthscale, best$sigma2)
  if (best$pilot_weight >= least_pilot_weight) {
    fit$pilot <- utils::modifyList(candidate$pilot, list(weight = best$pilot_weight))
  }
  fit$nIntegral <- tuning$nIntegral
  fit$mode <- best$mode
  fit$diagnostics$evidence <- list(
    log_evidence = best$evidence, evaluations = best$evaluations, pilot_tried = !is.null(candidate)
  )
  fit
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

tuning_reach <- function(fit, observations) {
  reach <- numeric(length(observations$lower))
  known <- which(rep_len(!is_censored(observations), length(reach)))
  if (!fit$discrete && length(known) > 0) {
    reach[known] <- rounding_reach(observations$lower[known], row_weights(observations)[known])
  }
  reach
}

# Enough nodes to put one per scale on the narrower conditional laws, as far as the pilot, or else
# the response's quartiles, can tell.
tuning_nodes <- function(fit, binned, candidate) {
  if (fit$discrete || !is.null(fit$settings$nIntegral)) {
    return(fit$nIntegral)
  }
  observations <- binned$observations
  values <- typical_response(observations)
  weights <- row_weights(observations)
  scale <- if (is.null(candidate)) {
    diff(weighted_quantile(values, weights, c(0.25, 0.75))) / 3
  } else {
    slope <- transform_response(candidate$pilot$transform, values)$slope
    weighted_quantile(
      candidate$held_out$scale[binned$site] * candidate$pilot$spread / slope, weights, 0.15
    )
  }
  doublings <- ceiling(log2(1.5 * diff(fit$responseRange) / scale / (default_nodes - 1)))
  as.integer((default_nodes - 1) * 2^min(max(doublings, 0), 3) + 1)
}

weighted_quantile <- function(values, weights, probs) {
  values[weighted_pick(order(values, method = "radix"), weights, probs)]
}

# The parameters are the log length-scales, log sigma and the pilot's weight. Their normal priors
# are weak: they only settle what the data leave open. More covariates get longer length-scales, so
# that distances between sites stay alike.
search_space <- function(fit, free, has_pilot) {
  variables <- c(list(fit$response), fit$covariates)
  n_covariates <- length(fit$covariates)
  # The response's prior is in units of its data's span, however wide the range around that is.
  span <- diff(range(typical_response(weighted_observations(fit)))) / diff(fit$responseRange)
  centre <- c(0.28 * max(span, 0.1), rep(0.4 * sqrt(n_covariates), n_covariates))
  # The length-scales of a regular frequency grid are its periods.
  if (fit$BasisFunParam$type == "Discrete FF") centre[] <- 1.5
  shortest <- c(if (fit$discrete) 0.3 else 2, rep(1, n_covariates)) /
    c(max(fit$nIntegral - 1, 10), rep(100, n_covariates))
  # A basis whose own frequencies are high reaches the nodes' limit at a longer length-scale.
  shortest[1] <- shortest[1] * max(1, stats::median(abs(c(fit$BasisFunParam[["freq"]][, 1], 0))))
  shortest[1] <- min(shortest[1], 10)
  lengthscale <- ifelse(
    free$lengthscale, centre / c(1, rep(2, n_covariates)), fit$hyperparams$lengthscale
  )
  sigma <- if (free$sigma2) 3 else sqrt(fit$hyperparams$sigma2)
  start <- c(log(lengthscale), log(sigma), 0.7 * has_pilot)
  list(
    free = c(free$lengthscale & vapply(variables, coordinate_count, 1) > 0, free$sigma2, has_pilot),
    start = start, finer_start = start - log(2) * c(1, numeric(n_covariates), 1, 0),
    prior_mean = c(log(centre), log(3), 0), prior_sd = c(1.25, rep(1.5, n_covariates), 1, Inf),
    lower = c(log(shortest), log(0.3), 0),
    upper = c(rep(log(100), length(variables)), log(300), 1.25)
  )
}

# A function of the free parameters that returns the penalised evidence with its gradient. Each call
# starts the optimiser from the mode of the one before.
evidence_objective <- function(fit, model, pilot_table, space, threads, progress) {
  n_variables <- length(space$start) - 2
  owners <- coordinate_owners(fit)
  analytic <- fit$BasisFunParam$type != "inducing points"
  given <- fit$hyperparams
  middle <- c(rowMeans(model$nodes), rowMeans(model$sites))
  last <- list(mode = numeric(fit$p), lengthscale = given$lengthscale, step = 0)

  evaluate <- function(theta) {
    lengthscale <- exp(theta[seq_len(n_variables)])
    fixed <- fit$chosen$lengthscale != "evidence"
    lengthscale[fixed] <- given$lengthscale[fixed]
    sigma2 <- if (space$free[n_variables + 1]) exp(2 * theta[n_variables + 1]) else given$sigma2
    model$basis <- engine_basis(set_hyperparams(fit, lengthscale, sigma2))
    model$sigma2 <- sigma2
    if (!is.null(pilot_table)) model$trend <- theta[n_variables + 2] * pilot_table
    shift <- middle * (1 / lengthscale - 1 / last$lengthscale)[owners]
    result <- .Call(C_evidence, list(
      model = model, start = rephase(fit$BasisFunParam, last$mode, shift), gradient = analytic,
      tolerance = if (analytic) evidence_tolerance else 0.01, threads = threads
    ))
    last <<- c(result, list(
      lengthscale = lengthscale, sigma2 = sigma2, pilot_weight = theta[n_variables + 2],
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
      c(by_variable, 2 * at$log_sigma2, sum(at$trend * pilot_table))[space$free]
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

# Turns paired coefficients back by the angles that their waves gain at the middle of the data when
# the length-scales change, so that the old mode still describes the field there.
rephase <- function(basis, coefficients, shift) {
  if (basis$type %in% c("custom cosines", "inducing points")) {
    return(coefficients)
  }
  first <- seq_len(basis$p / 2)
  angle <- drop(basis$freq[first, , drop = FALSE] %*% shift)
  cosines <- coefficients[first]
  sines <- coefficients[-first]
  c(cosines * cos(angle) - sines * sin(angle), cosines * sin(angle) + sines * cos(angle))
}
