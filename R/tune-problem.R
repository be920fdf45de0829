# What a search for hyperparameters works on, whatever the basis.

# Returns the `binned` rows, the `axes` to tune on, the engine's `data`, a `proposal` of a base law
# with its table (`proposed`), and the `space` of the parameters. `free` says which of `lengthscale`
# (one flag per variable) and `sigma2` are to be chosen, and `recipe` holds the `pick` of
# bin_sites(), the `shaped` of propose_base() and the `prior` of search_space().
tuning_problem <- function(observations, axes, field, free, propose, recipe) {
  observations <- without_strays(axes$response, observations)
  observations$lower <- axis_home(axes$response, observations$lower)
  if (propose && any_grouped(axes)) {
    # Each level's effect needs all of its rows.
    fitted <- bin_sites(observations, axes, field$n_sites, recipe$pick, max_grouped_sites)
    fitted <- fewer_sites(sites_by_row(fitted, axes$response), recipe$pick, 2 * max_grouped_sites)
    binned <- fewer_sites(fitted, recipe$pick, max_sampled_sites)
  } else {
    fitted <- binned <- bin_sites(observations, axes, field$n_sites, recipe$pick)
  }
  proposal <- if (propose) propose_base(axes, fitted, binned, recipe$shaped)
  axes <- with_response(axes, tuning_axis(axes$response, binned, proposal))
  span <- diff(even_values(axes$response, range(typical_response(observations)))) /
    axis_width(axes$response)
  list(
    binned = binned, axes = axes, data = binned_model(binned, axes, field),
    proposal = proposal, proposed = if (!is.null(proposal)) proposal$table(axes$response),
    space = search_space(span, recipe$prior, axes, field, free, !is.null(proposal))
  )
}

even_values <- function(axis, values) axis_forward(axis, axis_confine(axis, values))

# The response's axis with enough nodes for the narrower conditional laws, as far as a proposed base
# law, or else the response's quartiles, can tell.
tuning_axis <- function(axis, binned, proposal) {
  if (!axis_may_refine(axis)) {
    return(axis)
  }
  rows <- binned$observations
  on_line <- !rows$lower %in% axis_atoms(axis)
  if (!any(on_line)) {
    return(axis)
  }
  weights <- row_weights(rows) * on_line
  scale <- if (is.null(proposal)) {
    diff(even_values(axis, weighted_quantile(typical_response(rows), weights, c(0.25, 0.75)))) / 3
  } else {
    weighted_quantile(proposal$scales, weights, 0.15)
  }
  axis_resolving(axis, scale)
}

# The parameters are the log length-scales, log sigma and the base law's weight. Their normal
# priors are weak: they only settle what the data leave open. More covariates get longer
# length-scales, so that distances between sites stay alike. The response's `prior` is in units of
# the `span` of its data, however wide the range around that is.
search_space <- function(span, prior, axes, field, free, has_proposal) {
  axis <- axes$response
  n_covariates <- length(axes$covariates)
  centre <- c(prior$median * max(span, 0.1), rep(0.4 * sqrt(n_covariates), n_covariates))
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
    prior_mean = c(log(centre), log(3), 0),
    prior_sd = c(prior$log_sd, rep(1.5, n_covariates), 1, Inf),
    lower = c(log(shortest), log(0.3), 0),
    upper = c(rep(log(100), 1 + n_covariates), log(300), 1.25)
  )
}

# The hyperparameters at some parameters. Those that were `given` stay as they are to the last
# digit.
hyperparams_at <- function(theta, space, given) {
  n_variables <- length(given$lengthscale)
  list(
    lengthscale = ifelse(space$given, given$lengthscale, exp(theta[seq_len(n_variables)])),
    sigma2 = if (space$free[n_variables + 1]) exp(2 * theta[n_variables + 1]) else given$sigma2
  )
}

abort_no_evidence <- function() {
  abort("The evidence is not finite. Check `trend` and `weights`, or give `hyperparams`.")
}
