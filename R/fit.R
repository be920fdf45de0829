# The steps of a fit, shared by slgp(), update(), slgp_tune() and slgp_cv().

# What a fit needs but does not store.
new_run <- function(verbose = FALSE, cluster = NULL, epsilon_start = NULL) {
  list(
    verbose = check_flag(verbose, "verbose"), cluster = check_cluster(cluster),
    epsilonStart = epsilon_start, started = elapsed()
  )
}

# `sample` comes from define_sample(), and `kept` holds what update() carries over.
fit_sample <- function(sample, settings, run, kept = list()) {
  run$threads <- resolve_threads(settings$threads)
  run$opts <- resolve_opts(settings[["opts"]])
  fit <- with_seed(settings$seed, {
    # Drawn first, so that a step's numbers do not depend on which steps ran before it.
    run$seeds <- stats::setNames(draw_seeds(3), c("heuristic", "evidence", "draws"))
    specify(sample, settings, run, kept)
  })
  ready <- elapsed()
  fit <- estimate(fit, run, kept)
  fit$diagnostics$seconds <- c(setup = ready - run$started, estimation = elapsed() - ready)
  structure(fit, class = "slgp")
}

# Everything but the coefficients.
specify <- function(sample, settings, run, kept) {
  rules <- choice_rules(settings)
  fit <- c(list(format = format_version, method = settings$method), sample)
  fit$settings <- settings
  if (nrow(weighted_observations(fit)$x) == 0) abort("`weights` are all zero.")
  fit <- set_covariate_ranges(fit, settings, kept$ranges)
  fit <- set_response_range(fit, settings, rules$automatic, kept$response_range)
  fit$nIntegral <- kept$nIntegral %||% fit$nIntegral
  fit$nDiscret <- settings$nDiscret
  fit$n_sites <- count_distinct_rows(weighted_observations(fit)$x)
  fit$trend <- if (is.function(settings$trend)) settings$trend
  fit$pilot <- kept$pilot
  reusable <- identical(basis_dims(kept$basis), length(coordinate_owners(fit)))
  fit$BasisFunParam <- if (reusable) kept$basis else build_basis(fit, settings, rules$automatic)
  fit$p <- fit$BasisFunParam$p
  uncompressed <- fit$BasisFunParam$type == "inducing points" && learns(fit$method)
  check_memory(
    4 * as.numeric(fit$nIntegral) * (fit$p + 3 * uncompressed * fit$nIntegral),
    paste("A basis of", fit$p, "functions on", fit$nIntegral, "nodes"), "Lower `nIntegral`."
  )
  fit$diagnostics <- list(evidence = kept$evidence)
  fit <- choose_hyperparams(fit, settings, rules, kept, run)
  scheme <- settings$interpolateBasisFun
  fit$scheme <- if (scheme == "auto") kept$scheme %||% choose_scheme(fit) else scheme
  fit
}

estimate <- function(fit, run, kept) {
  starts <- starting_points(fit, run$epsilonStart)
  if (!fit$method %in% c("none", "MAP", "MCMC")) check_draws(fit, run$opts$ndraws, "`opts$ndraws`")
  if (!learns(fit$method)) {
    return(draw_prior(fit, run))
  }
  start <- if (!is.null(starts)) starts[, 1] else fit[["mode"]] %||% kept$mode
  if (length(start) != fit$p) start <- numeric(fit$p)
  found <- resolved_mode(fit, start, run, is.null(kept$nIntegral))
  if (fit$method == "MAP") {
    return(found$fit)
  }
  fit <- if (fit$method == "MCMC") {
    fit_mcmc(found$fit, found$model, starts, run)
  } else {
    fit_gaussian(found$fit, found$model, run)
  }
  add_pilot_draws(fit, run$seeds[["draws"]])
}

add_pilot_draws <- function(fit, seed) {
  if (!is.null(fit[["pilot"]]) && nrow(fit$coefficients) > 0) {
    fit$pilot_draws <- draw_pilot(fit$pilot, nrow(fit$coefficients), seed)
  }
  fit
}

check_draws <- function(fit, n_draws, option) {
  check_memory(
    3 * as.numeric(n_draws) * fit$p, paste(n_draws, "draws of", fit$p, "coefficients"),
    paste0("Lower ", option, ".")
  )
}

# `epsilonStart` as coefficients, one column per start.
starting_points <- function(fit, epsilon) {
  if (is.null(epsilon)) {
    return(NULL)
  }
  needed <- paste(fit$p, "finite numbers, or a matrix with such a row for each chain")
  if (is.matrix(epsilon) && ncol(epsilon) == fit$p) epsilon <- t(epsilon)
  size <- if (is.matrix(epsilon) && nrow(epsilon) == fit$p) fit$p * max(1, ncol(epsilon)) else fit$p
  epsilon <- check_numbers(epsilon, "epsilonStart", needed, function(x) abs(x) < 1e50, size)
  matrix(epsilon * sqrt(fit$hyperparams$sigma2), fit$p)
}

draw_prior <- function(fit, run) {
  n_draws <- if (fit$method == "Prior") run$opts$ndraws else 0
  normals <- with_seed(run$seeds[["draws"]], stats::rnorm(n_draws * fit$p))
  fit$coefficients <- matrix(normals * sqrt(fit$hyperparams$sigma2), n_draws, fit$p, byrow = TRUE)
  fit$logPost <- NA_real_
  # The seed of the normals above would tie the pilot's draws to the field's.
  add_pilot_draws(fit, run$seeds[["heuristic"]])
}
