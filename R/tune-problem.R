# What a search for hyperparameters works on, whatever the basis.

# Returns the `binned` rows, a `proposal` of a base law with what it is `on` those, and what
# problem_on() adds. `free` says which of `lengthscale` (one flag per variable) and `sigma2` are to
# be chosen, and `recipe` holds the `pick` of bin_sites(), what propose_base() needs and the `prior`
# of search_space().
tuning_problem <- function(observations, axes, field, free, propose, recipe) {
  observations <- tuned_rows(axes$response, observations)
  recipe$may_move <- propose && recipe$shaped && axis_may_move(axes$response, observations)
  problem <- if (propose) {
    proposed_problem(observations, axes, field$n_sites, recipe)
  } else {
    list(binned = bin_sites(observations, axes, field$n_sites, recipe$pick), proposal = NULL)
  }
  if (!is.null(problem$proposal)) problem$on <- problem$proposal$on(problem$binned)
  span <- diff(even_values(axes$response, range(typical_response(observations)))) /
    axis_width(axes$response)
  problem[c("span", "free", "recipe")] <- list(span, free, recipe)
  sweep_garbage()
  problem_on(problem, axes, field)
}

tuned_rows <- function(axis, observations) {
  observations <- without_strays(axis, observations)
  replace(observations, "lower", list(axis_home(axis, observations$lower)))
}

# The bins that a base law may be fitted to; NULL if none will do.
base_bins <- function(observations, axes, n_sites) {
  most <- if (any_grouped(axes)) max_grouped_sites else max_sampled_sites
  site_bins(observations, axes, n_sites, most)
}

# The sites that it is fitted to: some `bins`, or else as many of the rows' own as it needs.
base_sites <- function(observations, axes, recipe, bins = NULL) {
  limits <- fitted_site_limits
  most <- min(limits[["sites"]], limits[["coordinates"]] / max(ncol(observations$x), 1))
  grouped <- any_grouped(axes)
  if (grouped) most <- max_grouped_sites else if (!recipe$shaped) most <- max_sampled_sites
  fitted <- bins %||% exact_sites(observations, axes, recipe$pick, floor(most))
  if (!grouped) {
    return(fitted)
  }
  if (is_pooled(observations)) {
    # A sample of a site's pools would look like spikes, so a row's share of the site is held out.
    copies <- sum_by(row_copies(fitted$observations), fitted$site, nrow(fitted$sites))
    return(replace(fitted, "share", list(pmin(1 / copies, 1))))
  }
  # Each level's effect needs all of its rows.
  fewer_sites(sites_by_row(fitted, axes$response), recipe$pick, 2 * max_grouped_sites)
}

# The `binned` rows, and a `proposal` that is fitted to as many as it needs.
proposed_problem <- function(observations, axes, n_sites, recipe) {
  pick <- recipe$pick
  on_sample <- function(bins = NULL) {
    fitted <- base_sites(observations, axes, recipe, bins)
    list(
      binned = fewer_sites(fitted, pick, max_sampled_sites),
      proposal = propose_base(axes, fitted, recipe)
    )
  }
  pooled <- is_pooled(observations)
  # Many rows that were not pooled have detail which bins would blur.
  detailed <- all(recipe$shaped, !isTRUE(recipe$gridded), is_large(observations), !pooled)
  bins <- if (!detailed || any_grouped(axes)) base_bins(observations, axes, n_sites)
  if (is.null(bins) || any_grouped(axes)) {
    return(on_sample(bins))
  }
  unbinned <- all(recipe$shaped, n_sites <= fitted_site_limits[["unbinned"]], !pooled)
  fitted <- base_sites(observations, axes, recipe, if (!unbinned) bins)
  proposal <- propose_base(axes, fitted, recipe)
  if (!recipe$shaped || is.null(proposal) || !proposal$is_blurred(bins)) {
    return(list(binned = replace(bins, "source", list(fitted$site)), proposal = proposal))
  }
  if (!fitted$exact) {
    return(on_sample())
  }
  list(binned = fewer_sites(fitted, pick, max_sampled_sites), proposal = proposal)
}

# The problem with the `axes` to tune on, whose nodes may move with the proposal, the engine's
# `data`, the proposal's table (`proposed`) and the `space` of the parameters.
problem_on <- function(problem, axes, field) {
  on <- problem[["on"]]
  moves <- axis_moves(axes$response)
  axes <- with_response(axes, tuning_axis(axes$response, problem$binned, on))
  frames <- if (!is.null(on)) base_frames(on$rows, axes, on$source)
  space <- search_space(
    if (moves) 1 else problem$span, problem$recipe$prior, axes, field, problem$free, !is.null(on)
  )
  replace(problem, c("axes", "data", "proposed", "space"), list(
    axes, binned_model(problem$binned, axes, field, frames),
    if (!is.null(on)) base_table(on$sites, axes), space
  ))
}

even_values <- function(axis, values) axis_forward(axis, axis_confine(axis, values))

# The response's axis with enough nodes for the narrower conditional laws, as far as a proposed base
# law, or else the response's quartiles, can tell.
tuning_axis <- function(axis, binned, proposal) {
  if (!axis_may_refine(axis)) {
    return(axis)
  }
  if (axis_moves(axis)) {
    return(axis_with_nodes(axis, moving_nodes))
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
  # On moving nodes the field could stand in for the base law, whose draws would then move nothing.
  weighed <- has_proposal && !axis_moves(axis)
  start <- c(log(lengthscale), log(sigma), if (weighed) 0.7 else has_proposal)
  seen <- vapply(all_variables(axes), axis_dims, 1) > 0
  list(
    free = c(free$lengthscale & seen, free$sigma2, weighed), given = !free$lengthscale,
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
