# The pilot: a Student law for a transformed response, whose location and log-scale are additive in
# the covariates. As a trend it gives the field a head start on a narrow ridge that moves or widens,
# which a stationary field follows only with many more rows.

pilot_degrees <- c(2, 3, 5, 8, 15)
pilot_iterations <- 25

# A response of a few values needs a pilot only for the effects of grouped factors. Its law is then
# normal, of one scale, so that an effect tilts the odds. `MAX_DEGREES` in src/predict/pilot.h.
normal_degrees <- 1000

# With fewer, a held-out law is too wide to say anything for or against a shape.
least_shaped_sites <- 3

# Fits the pilot to binned data. Returns the `pilot`, and `held_out`: its location and scale at each
# site as they would be without that site's rows. NULL if the data cannot support one. Unless it is
# `shaped`, the law is Student's own, and only an automatic call's goes on beyond the data.
fit_pilot <- function(axes, binned, shaped) {
  rows <- pilot_rows(axes$response, binned, any_grouped(axes))
  if (is.null(rows) || (shaped && nrow(binned$sites) < least_shaped_sites)) {
    return(NULL)
  }
  weights <- sum_by(rows$weight, rows$site, nrow(binned$sites))
  open <- shaped || are_inferred(axes)
  smooths <- pilot_smooths(axes, binned$sites, weights, open)
  design <- smoother_design(smooths, binned$sites, binned$share)
  fit <- function(transform) fit_student(design, rows, transform, shaped && !rows$coarse)
  trial <- trial_sites(attr(design, "groups"))
  best <- if (is.null(trial)) {
    best_student(fit, rows, axes$response$bend, open)
  } else {
    few <- smoother_design(smooths, binned$sites[trial, , drop = FALSE], binned$share[trial])
    kept <- take_observations(rows[names(rows) != "coarse"], which(rows$site %in% trial))
    kept[c("site", "coarse")] <- list(match(kept$site, trial), rows$coarse)
    quick <- function(transform) fit_student(few, kept, transform, shaped && !rows$coarse)
    fit(best_student(quick, rows, axes$response$bend, open)$transform)
  }
  if (!is.finite(best$score)) {
    return(NULL)
  }
  best$pilot$smooths <- smooths
  if (open) best$pilot <- c(best$pilot, location_extent(best$location, design, weights))
  with_atom_odds(best, axes$response, binned, design)
}

smoother_design <- function(smooths, sites, share) {
  structure(pilot_design(smooths, sites), groups = pilot_groups(smooths, sites), share = share)
}

# The sites of some whole levels, on which the transforms are compared; NULL for all sites.
trial_sites <- function(groups) {
  level <- if (length(groups) > 0) groups[[1]]$level
  if (length(level) > 2 * max_sampled_sites) {
    which(level %in% some_levels(groups[[1]]$n_levels, max_sampled_sites / length(level)))
  }
}

# The `fit` under the weakest transform that no stronger one clearly beats, or under the `bend` of
# the axis.
best_student <- function(fit, rows, bend, open) {
  fit_by <- function(transform) c(fit(transform), list(transform = transform))
  centre <- stats::weighted.mean(rows$value, rows$weight)
  best <- fit_by(list(origin = centre, unit = diff(range(rows$value)), power = 1))
  wins <- function(other) isTRUE(other$score > best$score + transform_margin(other$transform))
  for (transform in if (!rows$coarse) skew_transforms(rows, best$skew, open)) {
    candidate <- fit_by(transform)
    if (!wins(candidate)) break
    best <- candidate
  }
  candidate <- if (!is.null(bend)) fit_by(bend)
  if (wins(candidate)) candidate else best
}

has_few_values <- function(axis) axis_finest_steps(axis) < 7

# The pilot takes each row for a plain sample of its law. Two values lie on a line in any order.
pilot_is_possible <- function(axis, observations, grouped) {
  weight <- row_weights(observations)
  selected <- sum(weight * is_censored(observations)) > 0.1 * sum(weight) ||
    !is.null(observations$entry)
  lined <- axis_is_line(axis) || (axis_is_discrete(axis) && axis_size(axis) == 2)
  lined && (grouped || !has_few_values(axis)) && !selected && sum(weight) >= 10
}

# The responses with their sites, weights and rounding, and whether they are `coarse`. Many rows are
# pooled in fine bins.
pilot_rows <- function(axis, binned, grouped) {
  observations <- binned$observations
  on_line <- which(is_censored(observations) | !observations$lower %in% axis_atoms(axis))
  observations <- take_observations(observations, on_line)
  site <- binned$site[on_line]
  weight <- row_weights(observations)
  if (!pilot_is_possible(axis, observations, grouped)) {
    return(NULL)
  }
  step <- axis_width(axis) / axis_finest_steps(axis)
  value <- axis_confine(axis, typical_response(observations))
  even <- axis_forward(axis, value) - axis_forward(axis, axis_values(axis, 0))
  pools <- distinct_rows(cbind(site, round(even / step)))
  reach <- pmax(binned$reach[on_line], step / 2 / axis_stretched(axis, 1, value))
  pooled <- function(values) sum_by(values, pools$index, length(pools$rows))
  rows <- list(site = site[pools$rows], weight = pooled(weight))
  rows$value <- pooled(weight * value) / rows$weight
  if (is_sampled(observations)) rows$squares <- pooled(weight^2 / row_copies(observations))
  rows$coarse <- has_few_values(axis)
  rows$blur <- sqrt(pooled(weight * reach^2) / rows$weight / 3) * !rows$coarse
  if (diff(range(rows$value)) > 0) rows
}

student_log_kernel <- function(residual, degrees) {
  -(degrees + 1) / 2 * log1p(residual^2 / degrees)
}

# Fisher scoring in turn on the location and the log-scale.
fit_student <- function(design, rows, transform, shaped) {
  transformed <- transform_response(transform, rows$value)
  centre <- stats::weighted.mean(transformed$value, rows$weight)
  spread <- sqrt(stats::weighted.mean((transformed$value - centre)^2, rows$weight))
  y <- (transformed$value - centre) / spread
  blur <- (rows$blur * transformed$slope / spread)^2
  if (!all(is.finite(y + blur))) {
    return(list(score = -Inf))
  }
  site <- rows$site
  # A site whose rows are all atoms has none here.
  filled <- unique(site)
  by_site <- function(values) sum_by(rows$weight * values, site, nrow(design))
  totals <- by_site(1)
  location <- new_smoother(design, 1)
  log_scale <- new_smoother(design, 0.3)
  choices <- if (rows$coarse) normal_degrees else pilot_degrees
  degrees <- if (rows$coarse) normal_degrees else 5
  trust <- 1
  for (iteration in seq_len(pilot_iterations)) {
    precision <- exp(-2 * log_scale$fitted)
    pull <- by_site(trust * (y - location$fitted[site])) * precision
    location <- smooth_step(location, by_site(trust) * precision, pull)
    squares <- ((y - location$fitted[site])^2 + location$variance[site] + blur) * precision[site]
    trust <- (degrees + 1) / (degrees + squares)
    before <- log_scale$fitted
    if (rows$coarse) log_scale <- without_terms(log_scale)
    log_scale <- smooth_step(
      log_scale, totals * 2 * degrees / (degrees + 3), by_site(trust * squares - 1)
    )
    held_out <- list(
      location = location$held_out,
      scale = sqrt(exp(2 * log_scale$held_out) + location$held_out_variance)
    )
    residual <- (y - held_out$location[site]) / held_out$scale[site]
    scores <- vapply(choices, function(df) {
      sum(rows$weight * (student_log_kernel(residual, df) + stats::dt(0, df, log = TRUE)))
    }, 1)
    if (iteration > 5 && max(abs(log_scale$fitted - before)) < 0.01) break
    if (iteration > 2) degrees <- choices[which.max(scores)]
  }
  shape <- if (shaped) {
    # Each row is judged without itself, but with its site's other rows, as a new row there would
    # be.
    rest <- pmax(1 - location$variance[site] * precision[site] * trust, 0.1)
    scale <- sqrt(exp(2 * log_scale$fitted[site]) + location$variance[site] / rest)
    share <- rep_len(location$share, nrow(design))[filled]
    fit_shape((y - location$fitted[site]) / rest / scale, sqrt(blur) / scale, rows, degrees, share)
  }
  if (shaped) {
    held_out$shape <- matrix(shape$coefficients, shape_degree, nrow(design))
    held_out$shape[, filled] <- shape$held_out
  }
  found <- list(
    score = scores[match(degrees, choices)] + sum(shape$gain) +
      sum(rows$weight * log(transformed$slope / spread / held_out$scale[site])),
    skew = sum(rows$weight * pmin(pmax(residual, -4), 4)^3),
    held_out = held_out, location = location,
    pilot = list(
      transform = transform, centre = centre, spread = spread, degrees = degrees, weight = 1,
      # The reweighting overstates a Student location's information by this factor.
      location = location$coefficients,
      location_covariance = location$covariance * (degrees + 3) / (degrees + 1),
      log_scale = log_scale$coefficients, log_scale_covariance = log_scale$covariance,
      log_scale_limits = range(log_scale$fitted) + c(-1, 1),
      df = location$df + log_scale$df + sum(shape$df)
    )
  )
  standardised <- (y - location$fitted[site]) * sqrt(precision[site])
  found$pilot$sandwich <- sampling_sandwich(cbind(trust * standardised, trust * squares - 1), rows)
  found$pilot$shape <- shape[c("coefficients", "root")]
  if (length(location$effects) > 0) {
    found$pilot$effects <- lapply(list(location = location, log_scale = log_scale), kept_effects)
  }
  found
}

# The effective sample size suits an average score. Where sampling weights follow the response, the
# `scores` of the location and the log-scale vary more or less than that, and together. This factor
# of their covariance mixes the two's normals; NULL without such weights.
sampling_sandwich <- function(scores, rows) {
  if (is.null(rows$squares) || rows$coarse) {
    return(NULL)
  }
  usual <- sqrt(colSums(rows$weight * scores^2) * sum(rows$squares) / sum(rows$weight))
  scaled <- scores / rep(usual, each = nrow(scores))
  # Less what the scores share anyway, as for a skewed law.
  shared <- sum(rows$weight * scaled[, 1] * scaled[, 2]) * sum(rows$squares) / sum(rows$weight)
  covariance <- crossprod(scaled * sqrt(rows$squares)) - shared * (1 - diag(2))
  sd <- sqrt(diag(covariance))
  correlation <- min(max(covariance[1, 2] / prod(sd), -0.9), 0.9)
  sandwich <- sd * rbind(c(1, 0), c(correlation, sqrt(1 - correlation^2)))
  if (all(is.finite(sandwich))) sandwich
}
