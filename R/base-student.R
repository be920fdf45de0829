# Fits the pilot's Student law to rows at sites. A *fit* has the `transform` with the `centre` and
# the `spread` of its values, the rows' standardised `y` and their `blur`, smoothers for the
# `location` and the `log_scale`, the `degrees`, the `trust` in each row and its `stretch` (its
# score for the log-scale), and the variance that the location's terms have `missed` at each site. A
# location that is `settled` has its held-out `mean` and `variance` there, and takes no more steps.

smoother_names <- c("location", "log_scale")

# The last, which is all but normal, is only for a shaped fit.
pilot_degrees <- c(2, 3, 5, 8, 15, 30)
pilot_iterations <- 25

# A response of a few values needs a pilot only for the effects of grouped factors. Its law is then
# normal, of one scale, so that an effect tilts the odds. `MAX_DEGREES` in src/predict/pilot.h.
normal_degrees <- 1000

student_log_kernel <- function(residual, degrees) {
  -(degrees + 1) / 2 * log1p(residual^2 / degrees)
}

# NULL if the transform leaves no finite values. A `shaped` fit also corrects Student's shape, and
# judges each row without itself throughout. Others keep the numbers that they were released with.
# An `earlier` pilot lends its units.
new_student <- function(design, rows, transform, shaped, threads, earlier = NULL) {
  transformed <- transform_response(transform, rows$value)
  mean_of <- function(values) stats::weighted.mean(values, rows$weight)
  centre <- earlier$centre %||% mean_of(transformed$value)
  spread <- earlier$spread %||% sqrt(mean_of((transformed$value - centre)^2))
  shaped <- shaped && !rows$coarse
  fit <- list(
    transform = transform, centre = centre, spread = spread, shaped = shaped,
    y = (transformed$value - centre) / spread, blur = (rows$blur * transformed$slope / spread)^2,
    log_slope = log(transformed$slope / spread), trust = 1, missed = numeric(nrow(design)),
    totals = sum_by(rows$weight, rows$site, nrow(design)),
    location = new_smoother(design, 1, threads, shaped),
    log_scale = new_smoother(design, 0.3, threads, shaped),
    degrees = if (rows$coarse) normal_degrees else 5
  )
  if (!is.null(rows$censored)) {
    fit$ends <- (transformed_ends(transform, rows$censored$ends) - centre) / spread
    fit$log_slope[rows$censored$rows] <- 0
  }
  if (all(is.finite(fit$y + fit$blur))) fit
}

# Where the location's doubt is nearly all of a law's variance, a row says little about the scale.
# Its step is then no longer than if the scale had this share.
least_noise_share <- 0.5

# Each row's `residual` and the `variance` of its location, as they would be without that row.
left_out_rows <- function(fit, rows) {
  site <- rows$site
  if (!is.null(fit$settled)) {
    return(list(residual = fit$y - fit$settled$mean[site], variance = fit$settled$variance[site]))
  }
  location <- fit$location
  rest <- pmax(1 - location$variance[site] * fit$information * rows$single, least_rest)
  list(
    residual = (fit$y - location$fitted[site]) / rest,
    variance = location$variance[site] / rest + fit$missed[site]
  )
}

# Fisher scoring on the location, and then on the log-scale.
student_step <- function(fit, rows) {
  site <- rows$site
  by_site <- function(values) sum_by(rows$weight * values, site, length(fit$totals))
  noise <- exp(2 * fit$log_scale$fitted)[site]
  if (is.null(fit$settled)) {
    if (!is.null(fit$imputed)) fit$y[rows$censored$rows] <- fit$imputed
    fit$information <- fit$trust / (noise + fit$missed[site] * fit$totals[site] / rows$single)
    pull <- by_site(fit$information * (fit$y - fit$location$fitted[site]))
    fit$location <- smooth_step(fit$location, by_site(fit$information), pull)
    if (!is.null(fit$process)) fit <- with_learnt_share(fit)
  }
  own <- left_out_rows(fit, rows)
  share <- if (fit$shaped) noise / (noise + own$variance) else 1
  squares <- if (fit$shaped) {
    (own$residual^2 + fit$blur) * share / noise
  } else {
    ((fit$y - fit$location$fitted[site])^2 + fit$location$variance[site] + fit$blur) / noise
  }
  degrees <- fit$degrees
  fit$stretch <- (degrees + 1) / (degrees + squares) * squares - 1
  # Only the noise's share of a residual speaks against its row.
  fit$trust <- (degrees + 1) / (degrees + share * squares + 1 - share)
  fit$stretch_information <- rep(2 * degrees / (degrees + 3), length(site))
  if (!is.null(rows$censored)) fit <- with_censored_scores(fit, rows$censored, own, noise)
  if (rows$coarse) fit$log_scale <- without_terms(fit$log_scale)
  information <- by_site(share * pmax(share, least_noise_share) * fit$stretch_information)
  pull <- by_site(share * fit$stretch)
  longest <- longest_smooth_step * fit$totals / by_site(pmax(share, least_noise_share))
  longest[fit$totals == 0] <- 0
  fit$log_scale <- smooth_step(fit$log_scale, information, pull, longest)
  fit
}

# The `location` and the `scale` at each site, without a `share` of its rows.
left_out_laws <- function(fit, share = fit$location$share) {
  location <- fit$settled %||% left_out(fit$location, share)
  noise <- exp(2 * left_out(fit$log_scale, share)$mean)
  list(location = location$mean, scale = sqrt(noise + location$variance + fit$missed))
}

# The rows' log-likelihood under the sites' `laws`, for each of some degrees of freedom.
student_scores <- function(fit, rows, laws, choices) {
  laws <- take_laws(laws, rows$site)
  residual <- (fit$y - laws$location) / laws$scale
  log_slope <- fit$log_slope - log(laws$scale)
  censored <- rows$censored$rows
  if (!is.null(censored)) {
    ends <- standardised_ends(fit$ends, laws$location[censored], laws$scale[censored])
  }
  vapply(choices, function(degrees) {
    each <- student_log_kernel(residual, degrees) + stats::dt(0, degrees, log = TRUE) + log_slope
    if (!is.null(censored)) each[censored] <- student_log_chance(ends, degrees)
    sum(rows$weight * each)
  }, 1)
}

# The `precision` with which each site's rows tell its location.
with_precision <- function(fit, rows) {
  trusted <- sum_by(rows$weight * fit$trust, rows$site, length(fit$totals))
  replace(fit, "precision", list(trusted * exp(-2 * fit$log_scale$fitted)))
}

# Takes at least the `fewest` steps, and more until the scale settles. Adds the held-out `score`,
# the residuals' `skew`, and the `precision`.
fit_student <- function(fit, rows, iterations = pilot_iterations, fewest = 6) {
  if (is.null(fit)) {
    return(list(score = -Inf))
  }
  choices <- if (fit$shaped) pilot_degrees else utils::head(pilot_degrees, -1)
  if (rows$coarse) choices <- normal_degrees
  for (iteration in seq_len(iterations)) {
    before <- fit$log_scale$fitted
    fit <- student_step(fit, rows)
    laws <- left_out_laws(fit)
    scores <- student_scores(fit, rows, laws, choices)
    if (iteration >= fewest && max(abs(fit$log_scale$fitted - before)) < 0.01) break
    if (iteration > 2) fit$degrees <- choices[which.max(scores)]
  }
  fit <- with_precision(fit, rows)
  fit$shape <- if (fit$shaped) student_shape(fit, rows)
  fit$score <- scores[match(fit$degrees, choices)] + sum(fit[["shape"]]$gain)
  residual <- (fit$y - laws$location[rows$site]) / laws$scale[rows$site]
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
  shape <- fit_shape(own$residual / scale, sqrt(fit$blur) / scale, rows, fit$degrees, share)
  held_out <- matrix(shape$coefficients, shape_degree, length(fit$totals))
  held_out[, filled] <- shape$held_out
  replace(shape, "held_out", list(held_out))
}

# What a pilot keeps of a fit.
student_pilot <- function(fit, rows) {
  location <- fit$location
  log_scale <- fit$log_scale
  degrees <- fit$degrees
  pilot <- c(fit[c("transform", "centre", "spread", "degrees")], list(
    weight = 1, location = location$coefficients,
    # The reweighting overstates a Student location's information by this factor.
    location_covariance = location$covariance * (degrees + 3) / (degrees + 1),
    log_scale = log_scale$coefficients, log_scale_covariance = log_scale$covariance,
    log_scale_limits = range(log_scale$fitted) + c(-1, 1),
    df = location$df + log_scale$df + sum(fit[["shape"]]$df)
  ))
  standardised <- (fit$y - location$fitted[rows$site]) * exp(-log_scale$fitted[rows$site])
  scores <- cbind(fit$trust * standardised, fit$stretch)
  pilot$sandwich <- sampling_sandwich(scores, rows)
  pilot$shape <- fit[["shape"]][c("coefficients", "root")]
  pilot$process <- fit$process
  if (fit$shaped || rows$coarse) pilot$priors <- lapply(fit[smoother_names], smoother_priors)
  if (length(location$effects) > 0) {
    pilot$effects <- lapply(fit[smoother_names], kept_effects)
  }
  pilot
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
