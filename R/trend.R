# The third stage: a regression that gives the field a head start on a narrow ridge that moves or
# widens, which a stationary field follows only with many more rows. It is a Student distribution
# for a transformed response, whose location and log-scale are additive in the covariates, but for a
# process in the location. Its log-density, times the field's `trend_weight`, is added to the field.
#
# A model's `trend` is NULL, the user's function (trend-given.R), or such a fitted one, which has
#   transform, centre, spread: what takes the response to the Student's scale (trend-transform.R);
#   degrees, shape: the distribution of the residuals there (trend-shape.R);
#   smooths, process: the terms (trend-terms.R, trend-process.R);
#   parts: the `coefficients`, `covariance` and `effects` of the location, of the log-scale and of
#     each atom's log-odds (trend-parts.R), and the `sandwich` of a survey;
#   log_scale_limits, extent, variation, location_slack, least_scale_share: what it is held to away
#     from the data (trend-extent.R);
#   seen: its held-out distributions at the training sites, under which the field is fitted;
#   df, priors: its degrees of freedom, and the variances from which a refit goes on.

# With fewer sites, a held-out distribution is too wide to say anything for or against a trend.
least_trend_sites <- 3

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
    return(list(model = found$model, weight = 1, held_out = found$held_out))
  }
  # The old trend still serves, should the rows no longer support a fit.
  resumed <- if (start$grown && is.list(start$trend)) fit_to_rows(start$trend)$model
  model <- if (is.function(given)) given else resumed %||% start$trend
  list(model = model, weight = start$trend_weight, held_out = NULL)
}

# Fits a trend to tuning_rows(). Returns the `model` and its `held_out` values, or NULL if the data
# cannot support one. If the sites will be `gridded`, it must be smooth between them. With an
# `earlier` trend, it goes on from that one and keeps its choices.
fit_trend <- function(rows, variables, gridded, threads, earlier = NULL) {
  observations <- rows$observations
  response <- variables$response
  grouped <- any_grouped(variables$covariates)
  if (!trend_is_possible(response, observations, grouped)) {
    return(NULL)
  }
  limits <- as.list(fitted_site_limits)
  most <- floor(min(limits$sites, limits$coordinates / max(ncol(observations$x), 1)))
  fit_at <- function(at) trend_at_sites(at, variables, rows$copied, gridded, threads, earlier)
  if (grouped) {
    bins <- binned_sites(rows, variables, max_grouped_sites) %||%
      exact_sites(observations, response, max_grouped_sites)
    return(with_held_out(fit_at(single_rows(bins, response)), NULL, response))
  }
  # Many rows that were not binned at the start have detail which bins would lose.
  detailed <- is_large(observations) && !is_binned(observations) && !gridded
  bins <- if (!detailed) binned_sites(rows, variables)
  coarse <- !is.null(bins) && (is_binned(observations) || rows$n_sites > limits$unbinned)
  found <- fit_at(if (coarse) bins else exact_sites(observations, response, most))
  if (!is.null(found) && !is.null(bins) && moves_within_bins(found$model, bins, threads)) {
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

moves_within_bins <- function(trend, bins, threads) {
  if (has_neighbours(trend)) {
    return(TRUE)
  }
  rows <- subsample(length(bins$site), moved_rows)
  own <- trend_distributions(trend, bins$observations$x[rows, , drop = FALSE], threads)
  centres <- trend_distributions(trend, bins$sites[bins$site[rows], , drop = FALSE], threads)
  mean(((own$location - centres$location) / own$scale)^2) > most_moved_share
}

# Neighbours make a trend too rough for any bins or grid of sites.
has_neighbours <- function(trend) is.list(trend) && !is.null(trend$process$neighbours)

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
  slope <- transform_response(trend$transform, values)$slope
  list(model = trend, held_out = list(
    binned = binned, fitted = found$left_out, source = source,
    at_sites = mean_distributions(paired, binned$site[pairs$rows], pairs$weight),
    scales = even_lengths(response, found$left_out$scale[source] * trend$spread / slope, values)
  ))
}

# The `model` of some `binned` rows, and its distributions at their sites with each `left_out`. Rows
# that were `copied` are left out together.
trend_at_sites <- function(binned, variables, copied, gridded, threads, earlier) {
  response <- variables$response
  n_sites <- nrow(binned$sites)
  rows <- trend_rows(response, binned, copied)
  if (is.null(rows) || n_sites < least_trend_sites) {
    return(NULL)
  }
  weights <- sum_by(rows$weight, rows$site, n_sites)
  smooths <- earlier$smooths %||% trend_smooths(variables$covariates, binned$sites, weights)
  design <- smoother_design(smooths, binned$sites, binned$share)
  fit <- if (is.null(earlier)) {
    chosen_student(design, rows, smooths, binned, response$bend, gridded, threads)
  } else {
    resumed_student(earlier, response, design, rows, binned$sites, threads)
  }
  if (!is.finite(fit$score) || !outweighs_censoring(fit, rows)) {
    return(NULL)
  }
  odds <- fit_atom_odds(response, binned, design, threads)
  without <- function(share) {
    distributions <- left_out_distributions(fit, share)
    distributions$log_odds <- do.call(rbind, lapply(odds, function(one) left_out(one, share)$mean))
    distributions
  }
  seen <- if (binned$exact || !is.null(fit$process$neighbours)) {
    copies <- sum_by(row_copies(binned$observations), binned$site, n_sites)
    if (copied) copies <- tabulate(rows$site, n_sites)
    c(list(sites = binned$sites), without(pmin(1 / copies, 1)))
  }
  extent <- location_extent(fit$location, design, weights)
  list(
    model = new_trend(fit, odds, rows, smooths, extent, seen),
    left_out = c(without(fit$location$share), list(shape = fit$shape$held_out)), binned = binned
  )
}

# What is kept of a `fit` from fit_student(), and of the smoothers of the atoms' `odds`.
new_trend <- function(fit, odds, rows, smooths, extent, seen) {
  smoothers <- unname(c(fit[smoother_names], odds))
  parts <- lapply(smoothers, function(smoother) {
    effects <- lapply(smoother$effects, kept_effects)
    c(smoother[c("coefficients", "covariance")], list(effects = effects))
  })
  # The reweighting overstates a Student location's information by this factor.
  parts[[1]]$covariance <- parts[[1]]$covariance * (fit$degrees + 3) / (fit$degrees + 1)
  list(
    transform = fit$transform, centre = fit$centre, spread = fit$spread, degrees = fit$degrees,
    shape = fit$shape[c("coefficients", "root")], smooths = smooths, process = fit$process,
    parts = parts, sandwich = sampling_sandwich(fit, rows),
    log_scale_limits = range(fit$log_scale$fitted) + c(-1, 1), extent = extent$span,
    variation = extent$variation, location_slack = location_slack,
    least_scale_share = least_scale_share, seen = seen,
    df = sum(vapply(smoothers, `[[`, 1, "df"), fit$shape$df),
    priors = lapply(fit[smoother_names], function(smoother) {
      list(groups = smoother$prior, effects = vapply(smoother$effects, `[[`, 1, "prior"))
    })
  )
}
