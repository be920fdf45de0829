# The third stage: a regression that gives the field a head start on a narrow ridge that moves or
# widens, which a stationary field follows only with many more rows. It is a family of distributions
# whose parameters are additive in the covariates, but for a process in the locations. Its
# log-density, times the field's `trend_weight`, is added to the field.
#
# A model's `trend` is NULL, the user's function (trend-given.R), or such a fitted one, which has
#   family, constants, shape: the kind of distribution (trend-family.R, trend-shape.R);
#   transform, centre, spread: what takes the response to the family's scale (trend-transform.R);
#   smooths, process, roles: the terms (trend-terms.R, trend-process.R, data-offset.R);
#   gaps: the variables' (trend-gaps.R);
#   parts: the `coefficients`, `covariance` and `effects` of each of the family's parameters and of
#     each atom's log-odds (trend-parts.R), with the variance of an intercept that is `shared` with
#     the shape, and the `sandwich` that mixes their draws;
#   noise: the variance with which a typical row tells a location;
#   log_scale_limits, extent, variation, most_doubt, hole_doubt, location_slack, least_scale_share:
#     what it is held to away from the data (trend-extent.R, trend-parts.R);
#   seen: its held-out distributions at the training sites, under which the field is fitted;
#   df, priors: its degrees of freedom, and the variances from which a refit goes on.

# With fewer, a held-out distribution is too wide to say anything for or against a trend.
least_trend_sites <- 3
least_trend_rows <- 10

# Bins are too coarse for a trend if its location moves within them by more than this share of its
# variance, on so many rows.
most_moved_share <- 0.1
moved_rows <- 1000

# Returns the trend's `model` and its `weight` so far. One that is fitted anew has `held_out` values
# too, by which the evidence weighs it.
choose_trend <- function(variables, plan, settings, start, control) {
  given <- settings$trend
  if (is.function(given) && learns(settings$method)) {
    check_given_trend(given, variables, plan$observations)
  }
  fit_to_rows <- function(earlier = NULL) {
    gridded <- settings$interpolateBasisFun %in% c("NN", "WNN")
    with_progress(control$verbose, "Fitting the trend", {
      fit_trend(plan$rows, variables, gridded, control$threads, earlier)
    })
  }
  if (choice_rules(settings)$trend && all(plan$free)) {
    found <- fit_to_rows()
    trend <- list(model = found$model, weight = 1, held_out = found$held_out)
  } else {
    # The old trend still serves, should the rows no longer support a fit.
    resumed <- if (start$grown && is.list(start$trend)) fit_to_rows(start$trend)$model
    model <- if (is.function(given)) given else resumed %||% start$trend
    trend <- list(model = model, weight = start$trend_weight, held_out = NULL)
  }
  if (has_roles(variables$covariates) && !is.list(trend$model)) {
    abort_roles(choice_rules(settings)$trend)
  }
  trend
}

# Fits a trend to tuning_rows(). Returns the `model` and its `held_out` values, or NULL if the data
# cannot support one. If the sites will be `gridded`, it must be smooth between them. With an
# `earlier` trend, it goes on from that one and keeps its choices.
fit_trend <- function(rows, variables, gridded, threads, earlier = NULL) {
  observations <- rows$observations
  response <- variables$response
  grouped <- any_grouped(variables$covariates)
  needed <- has_roles(variables$covariates)
  limits <- as.list(fitted_site_limits)
  n_major <- sum(!vapply(variables$covariates, is_minor, NA))
  most <- floor(min(limits$sites, limits$coordinates / max(n_major, 1)))
  fit_at <- function(at) trend_at_sites(at, variables, rows$copied, gridded, threads, earlier)
  # Nothing lies between unordered levels, so a new row will be at one of their sites.
  levels <- all(vapply(variables$covariates, `[[`, "", "coding") == "nominal")
  # Where the follow-up ends there is no tail to fit, and the field draws a few curves best alone.
  few <- is.null(response$horizon) && (levels || rows$n_sites < least_trend_sites)
  if (any(grouped, needed, few)) {
    bins <- if (!needed) binned_sites(rows, variables, max_grouped_sites)
    bins <- bins %||% exact_sites(observations, response, max_grouped_sites)
    return(with_held_out(fit_at(single_rows(bins, response)), NULL, response))
  }
  # Many rows that were not binned at the start have detail which bins would lose.
  detailed <- is_large(observations) && !is_binned(observations) && !gridded
  bins <- if (!detailed) binned_sites(rows, variables)
  if (!gridded && hides_cycle(bins, variables)) bins <- NULL
  coarse <- !is.null(bins) && (is_binned(observations) || rows$n_sites > limits$unbinned)
  found <- fit_at(if (coarse) bins else exact_sites(observations, response, most))
  if (!is.null(found) && moves_within_bins(found$model, response, bins, threads)) {
    if (!found$binned$exact) found <- fit_at(exact_sites(observations, response, most))
    bins <- NULL
  }
  with_held_out(found, bins, response)
}

# Responses that are closer than this share of the range are taken for equal at a site.
equal_share <- 1 / 400

# A level may have only one site, and a fit without that would know nothing of it. So one row is
# held out, and each response at a site gets a site of its own. A few of a large sample's bins would
# look like spikes, so those stay together.
single_rows <- function(binned, response) {
  rows <- binned$observations
  steps <- function(values) if (!is.null(values)) round(to_unit(response, values) / equal_share)
  keys <- cbind(binned$site, if (!is_binned(rows)) cbind(steps(rows$lower), steps(rows$upper)))
  cells <- compress(keys, row_copies(rows))
  binned[c("sites", "site", "share")] <- list(
    binned$sites[binned$site[cells$rows], , drop = FALSE], cells$index, pmin(1 / cells$weight, 1)
  )
  fewer_sites(binned, 2 * max_grouped_sites)$binned
}

moves_within_bins <- function(trend, response, bins, threads) {
  if (is.null(bins)) {
    return(FALSE)
  }
  if (has_neighbours(trend) || needs_runs(trend, response)) {
    return(TRUE)
  }
  rows <- subsample(length(bins$site), moved_rows)
  at <- function(x) trend_distributions(trend, x, threads)$parameters
  own <- at(bins$observations$x[rows, , drop = FALSE])
  moves <- (own - at(bins$sites[bins$site[rows], , drop = FALSE]))[location_numbers(trend), ]
  mean(moves^2 / if (trend$family$noisy) exp(2 * own[2, ]) else trend$noise) > most_moved_share
}

has_neighbours <- function(trend) is.list(trend) && !is.null(trend$process$neighbours)

# Whether a trend is too rough for a grid of sites: it has neighbours, a cycle or added cosines.
is_detailed <- function(trend) {
  fine <- function(smooth) !is.null(smooth$span) || isTRUE(smooth$n_waves > max(first_waves))
  has_neighbours(trend) || (is.list(trend) && any(vapply(trend$smooths, fine, NA)))
}

# What the later stages may know of a trend without seeing the responses twice. They get `binned`
# rows: the `bins`, or a subsample of the sites. The held-out distributions are those of the fitted
# sites (`fitted`), of which each row has its `source`, and their means `at_sites` of those rows.
# `scales` are the rows', on the even scale.
with_held_out <- function(found, bins, response) {
  if (is.null(found)) {
    return(NULL)
  }
  trend <- found$model
  taken <- list(binned = bins, source = found$binned$site)
  if (is.null(bins)) taken <- fewer_sites(found$binned, max_sampled_sites)
  binned <- taken$binned
  source <- taken$source
  pairs <- compress(cbind(binned$site, source), row_weights(binned$observations))
  paired <- take_sites(found$left_out, source[pairs$rows])
  values <- confine(response, typical_response(binned$observations))
  scales <- exp(found$left_out$parameters[count_parameters(trend), source])
  list(model = trend, held_out = list(
    binned = binned, fitted = found$left_out, source = source,
    at_sites = mean_distributions(paired, binned$site[pairs$rows], pairs$weight),
    scales = even_lengths(response, scales / family_values(trend, values)$slope, values)
  ))
}

# The `model` of some `binned` rows, and its distributions at their sites with each `left_out`. Rows
# that were `copied` are left out together.
trend_at_sites <- function(binned, variables, copied, gridded, threads, earlier) {
  response <- variables$response
  sites <- binned$sites
  rows <- trend_rows(response, binned, copied)
  # A row that is censored from the right sets the location no limit.
  few <- nrow(sites) < least_trend_sites || sum(rows$weight[rows$upper < Inf]) < least_trend_rows
  few <- few || all(rows$value == rows$value[1])
  if (is.null(rows) || (few && !has_roles(variables$covariates))) {
    return(NULL)
  }
  weights <- sum_by(rows$weight, rows$site, nrow(sites))
  smooths <- earlier$smooths %||% trend_smooths(variables$covariates, sites, weights)
  copies <- sum_by(row_copies(binned$observations), binned$site, nrow(sites))
  if (copied) copies <- tabulate(rows$site, nrow(sites))
  # A new row with a gap or a code will lie at such a site, of which its neighbours say nothing.
  gappy <- sites[, vapply(variables$covariates, has_gaps, NA), drop = FALSE]
  apart <- !is_complete(gappy) | is_beyond_ranges(variables$covariates, sites)
  share <- pmin(binned$share %||% 1, ifelse(apart, 1 / copies, 1))
  problem <- with_smooths(smooths = smooths, list(
    rows = rows, sites = sites, filled = filled_sites(variables$gaps, sites), gaps = variables$gaps,
    share = share, response = response, covariates = variables$covariates,
    roles = covariate_roles(variables$covariates), threads = threads
  ))
  chosen <- if (is.null(earlier)) {
    chosen_fit(problem, trend_kinds(variables, binned$observations, gridded), gridded)
  } else {
    list(fit = resumed_fit(earlier, problem), problem = problem)
  }
  fit <- chosen$fit
  problem <- chosen$problem
  odds <- if (is.finite(fit$score)) fit_odds(problem, binned, fit)
  if (!is.finite(sum(fit$score, odds$score))) {
    return(NULL)
  }
  without <- function(share) {
    means <- lapply(odds$fits, function(one) left_out_distributions(one, share)$parameters)
    means <- do.call(rbind, means) - odds$baselines
    c(left_out_distributions(fit, share), odds_distributions(means, odds$shifts_far))
  }
  seen <- if (binned$exact || !is.null(fit$process$neighbours)) {
    c(list(sites = sites), without(pmin(1 / copies, 1)))
  }
  list(
    model = new_trend(fit, odds, problem, seen),
    left_out = c(without(fit$share), list(shape = fit$shape$held_out)), binned = binned
  )
}

# What is kept of a `fit` from take_steps(), and of the `odds` from fit_odds().
new_trend <- function(fit, odds, problem, seen) {
  all_terms <- c(fit$parts, odds$parts)
  # An atom's intercept will be moved, and its effects must not follow.
  parts <- c(kept_parts(fit$parts), kept_parts(odds$parts, linked = FALSE))
  # The grid has each atom's odds over all rows, and the shape the far components'.
  for (j in seq_along(odds$parts)) {
    k <- length(fit$parts) + j
    parts[[k]]$coefficients[1] <- parts[[k]]$coefficients[1] - odds$baselines[j]
  }
  # The reweighting overstates a Student location's information by this factor.
  excess <- if (fit$family$noisy) (fit$constants + 3) / (fit$constants + 1) else 1
  parts[[1]]$covariance <- parts[[1]]$covariance * excess
  sandwich <- parameter_mixing(fit)
  shape <- kept_shape(fit, sandwich)
  for (k in seq_along(shape$rivals[[1]]$covered)) {
    covered <- sum(vapply(shape$rivals, function(one) one$chance * one$covered[k], 1))
    precision <- sum(fit$parts[[k]]$information) + 1 / fit$parts[[k]]$prior[1]
    parts[[k]]$shared <- covered * c(excess, 1)[k] / precision
  }
  locations <- fit$parts[location_numbers(fit)]
  process <- fit$process
  if (!is.null(process)) {
    process$variance_factor <- vapply(locations, function(one) utils::tail(one$prior, 1), 1)
  }
  margin <- location_margin * sqrt(locations[[1]]$variance)
  last <- fit$parts[[length(fit$parts)]]
  log_scales <- last$fitted - last$offset
  c(fit[c("family", "constants", "transform", "centre", "spread", "roles")], list(
    shape = shape, smooths = problem$smooths, gaps = problem$gaps, process = process, parts = parts,
    shifts_far = odds$shifts_far, sandwich = sandwich,
    noise = sum(fit$totals) / max(colSums(site_precisions(fit))),
    log_scale_limits = fit$family$scaled * (range(log_scales) + log_scale_room(fit)),
    extent = range(locations[[1]]$fitted - margin, locations[[1]]$fitted + margin),
    variation = vapply(locations, location_variation, 1, problem$design, fit$totals),
    most_doubt = if (serves(fit, "line", "counts")) most_doubt(locations[[1]]) else Inf,
    hole_doubt = hole_doubt, location_slack = location_slack,
    least_scale_share = least_scale_share * fit$family$noisy,
    seen = seen, df = sum(vapply(all_terms, `[[`, 1, "df"), fit$shape$df),
    priors = lapply(fit$parts, function(terms) {
      list(groups = terms$prior, effects = vapply(terms$effects, `[[`, 1, "prior"))
    })
  ))
}

kept_parts <- function(parts, linked = TRUE) {
  lapply(parts, function(terms) {
    effects <- lapply(seq_along(terms$effects), kept_effects, terms, linked)
    c(terms[c("coefficients", "covariance")], list(effects = effects))
  })
}

# What a trend keeps of the effects of factor `k` of some `terms`. Only the first factor's go with
# the coefficients, and only if they stay `linked`.
kept_effects <- function(k, terms, linked) {
  effects <- terms$effects[[k]]
  loadings <- if (k == 1) t(effects$loadings)
  kept <- effects[c("shift", "spare")]
  if (k == 1 && !linked) {
    kept$shift <- kept$shift - drop(loadings %*% terms$coefficients)
    kept$spare <- kept$spare + rowSums((loadings %*% terms$covariance) * loadings)
  }
  c(kept, list(loadings = if (linked) loadings))
}
