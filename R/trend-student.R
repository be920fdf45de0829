# Fits the trend's Student distribution to rows at sites, by Fisher scoring. Each row is judged
# without itself throughout, in closed form.

smoother_names <- c("location", "log_scale")

trend_degrees <- c(2, 3, 5, 8, 15, 30)
trend_iterations <- 25

# A response of a few values needs a trend only for the effects of grouped factors. Its distribution
# is then normal, of one scale, so that an effect tilts the odds. This is `MAX_DEGREES` in the
# header src/trend/density.h.
normal_degrees <- 1000

# A fit before its first step; NULL if the transform leaves no finite values. An `earlier` trend
# lends its units.
new_student <- function(design, rows, transform, threads, earlier = NULL) {
  transformed <- transform_response(transform, rows$value)
  mean_of <- function(values) stats::weighted.mean(values, rows$weight)
  centre <- earlier$centre %||% mean_of(transformed$value)
  spread <- earlier$spread %||% sqrt(mean_of((transformed$value - centre)^2))
  censored <- rows$censored
  ends <- censored$ends
  finite <- which(is.finite(ends))
  ends[finite] <- (transform_response(transform, ends[finite] + 0)$value - centre) / spread
  fit <- list(
    transform = transform, centre = centre, spread = spread,
    degrees = if (rows$coarse) normal_degrees else 5,
    location = new_smoother(design, 1, threads, pooled = !rows$coarse),
    log_scale = new_smoother(design, 0.3, threads, pooled = !rows$coarse),
    # For each row: its standardised value or censored ends, and what the last step made of it.
    y = (transformed$value - centre) / spread, ends = ends,
    rounding_variance = (rows$rounding * transformed$slope / spread)^2,
    log_slope = replace(log(transformed$slope / spread), censored$rows, 0), robust_weight = 1,
    information = NULL, scale_score = NULL, scale_information = NULL, imputed = NULL,
    # For each site: its weight, and the variance that the location's terms have missed there.
    totals = sum_by(rows$weight, rows$site, nrow(design)), missed = numeric(nrow(design)),
    # From with_features(). After fit_neighbours(), the location has `settled` at its held-out
    # `mean` and `variance`, and takes no more steps.
    process = NULL, points = NULL, noise = NULL, settled = NULL,
    # From fit_student().
    precision = NULL, shape = NULL, score = NULL, skew = NULL
  )
  if (all(is.finite(fit$y + fit$rounding_variance))) fit
}

# Where the location's doubt is nearly all of a distribution's variance, a row says little about the
# scale. Its step is then no longer than if the scale had this share.
least_noise_share <- 0.5

# Each row's `residual` and the `variance` of its location, as they would be without that row.
left_out_rows <- function(fit, rows) {
  site <- rows$site
  if (!is.null(fit$settled)) {
    return(list(residual = fit$y - fit$settled$mean[site], variance = fit$settled$variance[site]))
  }
  location <- fit$location
  left <- pmax(1 - location$variance[site] * fit$information * rows$single, least_left_share)
  list(
    residual = (fit$y - location$fitted[site]) / left,
    variance = location$variance[site] / left + fit$missed[site]
  )
}

# Fisher scoring on the location, and then on the log-scale.
student_step <- function(fit, rows) {
  site <- rows$site
  by_site <- function(values) sum_by(rows$weight * values, site, length(fit$totals))
  noise <- exp(2 * fit$log_scale$fitted)[site]
  if (is.null(fit$settled)) {
    if (!is.null(fit$imputed)) fit$y[rows$censored$rows] <- fit$imputed
    fit$information <-
      fit$robust_weight / (noise + fit$missed[site] * fit$totals[site] / rows$single)
    pull <- by_site(fit$information * (fit$y - fit$location$fitted[site]))
    fit$location <- smooth_step(fit$location, by_site(fit$information), pull)
    if (!is.null(fit$process)) fit <- with_learnt_share(fit)
  }
  own <- left_out_rows(fit, rows)
  share <- noise / (noise + own$variance)
  squares <- (own$residual^2 + fit$rounding_variance) * share / noise
  degrees <- fit$degrees
  fit$scale_score <- (degrees + 1) / (degrees + squares) * squares - 1
  # Only the noise's share of a residual speaks against its row.
  fit$robust_weight <- (degrees + 1) / (degrees + share * squares + 1 - share)
  fit$scale_information <- rep(2 * degrees / (degrees + 3), length(site))
  if (!is.null(rows$censored)) fit <- with_censored_scores(fit, rows$censored, own, noise)
  if (rows$coarse) {
    # These priors leave the step only the intercept.
    fit$log_scale$prior[-1] <- learnt_prior(0, 1)
    fit$log_scale$effects <- lapply(fit$log_scale$effects, replace, "prior", learnt_prior(0, 1))
  }
  information <- by_site(share * pmax(share, least_noise_share) * fit$scale_information)
  pull <- by_site(share * fit$scale_score)
  longest <- longest_smooth_step * fit$totals / by_site(pmax(share, least_noise_share))
  longest[fit$totals == 0] <- 0
  fit$log_scale <- smooth_step(fit$log_scale, information, pull, longest)
  fit
}

# The `location` and the `scale` at each site, without a `share` of its rows.
left_out_distributions <- function(fit, share = fit$location$share) {
  location <- fit$settled %||% left_out(fit$location, share)
  noise <- exp(2 * left_out(fit$log_scale, share)$mean)
  list(location = location$mean, scale = sqrt(noise + location$variance + fit$missed))
}

# The rows' log-likelihood under the sites' `distributions`, for each of some degrees of freedom.
student_scores <- function(fit, rows, distributions, choices) {
  own <- take_sites(distributions, rows$site)
  residual <- (fit$y - own$location) / own$scale
  log_slope <- fit$log_slope - log(own$scale)
  censored <- rows$censored$rows
  ends <- if (!is.null(censored)) {
    standardised_ends(fit$ends, own$location[censored], own$scale[censored])
  }
  vapply(choices, function(degrees) {
    each <- stats::dt(0, degrees, log = TRUE) - (degrees + 1) / 2 * log1p(residual^2 / degrees) +
      log_slope
    if (!is.null(censored)) each[censored] <- student_log_chance(ends, degrees)
    sum(rows$weight * each)
  }, 1)
}

# The `precision` with which each site's rows tell its location.
with_precision <- function(fit, rows) {
  weights <- sum_by(rows$weight * fit$robust_weight, rows$site, length(fit$totals))
  replace(fit, "precision", list(weights * exp(-2 * fit$log_scale$fitted)))
}

# Takes at least the `fewest` steps, and more until the scale settles. Adds the held-out `score`,
# the residuals' `skew`, and the `precision`.
fit_student <- function(fit, rows, iterations = trend_iterations, fewest = 6) {
  if (is.null(fit)) {
    return(list(score = -Inf))
  }
  choices <- if (rows$coarse) normal_degrees else trend_degrees
  for (iteration in seq_len(iterations)) {
    before <- fit$log_scale$fitted
    fit <- student_step(fit, rows)
    distributions <- left_out_distributions(fit)
    scores <- student_scores(fit, rows, distributions, choices)
    if (iteration >= fewest && max(abs(fit$log_scale$fitted - before)) < 0.01) break
    if (iteration > 2) fit$degrees <- choices[which.max(scores)]
  }
  fit <- with_precision(fit, rows)
  if (!rows$coarse) fit$shape <- student_shape(fit, rows)
  fit$score <- scores[match(fit$degrees, choices)] + sum(fit$shape$gain)
  residual <- (fit$y - distributions$location[rows$site]) / distributions$scale[rows$site]
  replace(fit, "skew", sum(rows$weight * pmin(pmax(residual, -4), 4)^3))
}

# Each row is judged without itself, but with its site's other rows, as a new row there would be.
student_shape <- function(fit, rows) {
  own <- left_out_rows(fit, rows)
  scale <- sqrt(exp(2 * fit$log_scale$fitted[rows$site]) + own$variance)
  # A site whose rows are all atoms has none here.
  filled <- unique(rows$site)
  share <- rep_len(fit$location$share, length(fit$totals))[filled]
  censored <- rows$censored$rows
  if (!is.null(censored)) {
    location <- (fit$y - own$residual)[censored]
    rows$censored$ends <- standardised_ends(fit$ends, location, scale[censored])
  }
  rounding <- sqrt(fit$rounding_variance) / scale
  shape <- fit_shape(own$residual / scale, rounding, rows, fit$degrees, share)
  held_out <- matrix(shape$coefficients, shape_degree, length(fit$totals))
  held_out[, filled] <- shape$held_out
  replace(shape, "held_out", list(held_out))
}

# The effective sample size suits an average score. Where sampling weights follow the response, the
# scores of the location and the log-scale vary more or less than that, and together. This factor
# of their covariance mixes the two's normals; NULL without such weights.
sampling_sandwich <- function(fit, rows) {
  if (is.null(rows$squares) || rows$coarse) {
    return(NULL)
  }
  standardised <- (fit$y - fit$location$fitted[rows$site]) * exp(-fit$log_scale$fitted[rows$site])
  scores <- cbind(fit$robust_weight * standardised, fit$scale_score)
  usual <- sqrt(colSums(rows$weight * scores^2) * sum(rows$squares) / sum(rows$weight))
  scaled <- scores / rep(usual, each = nrow(scores))
  # Less what the scores share anyway, as for a skewed distribution.
  shared <- sum(rows$weight * scaled[, 1] * scaled[, 2]) * sum(rows$squares) / sum(rows$weight)
  covariance <- crossprod(scaled * sqrt(rows$squares)) - shared * (1 - diag(2))
  sd <- sqrt(diag(covariance))
  correlation <- min(max(covariance[1, 2] / prod(sd), -0.9), 0.9)
  sandwich <- sd * rbind(c(1, 0), c(correlation, sqrt(1 - correlation^2)))
  if (all(is.finite(sandwich))) sandwich
}
