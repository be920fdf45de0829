# A trend while it is fitted. src/trend/fit.c takes the steps, and hands the same list back.

# The prior sd of a location's terms before anything is learnt, which is about that of the response
# on its scale; of log-odds, whose own distribution is wider; and of a log-scale's.
first_prior_sd <- c(location = 1, log_odds = 1.8, log_scale = 0.3)

# Each pool of terms is then expected to have this share of it.
pool_share <- 0.55

# The `Terms` of src/trend/terms.h for one parameter. `design` comes from trend_design(), and may
# have the `groups` of trend_groups().
new_terms <- function(design, prior_sd, offset = numeric(nrow(design)), columns = t(design)) {
  effects <- lapply(unname(attr(design, "groups")), function(group) {
    c(group, list(prior = prior_sd^2, shift = NULL, spare = NULL, loadings = NULL))
  })
  group <- attr(design, "group")
  list(
    design = design, columns = columns, group = group, pool = c(1L, attr(design, "pool")),
    n_pools = length(term_pools), pool_sd = prior_sd * pool_share,
    prior = c(100, rep(prior_sd^2, max(group) - 1)), centre = 0, effects = effects,
    offset = offset, missed = numeric(nrow(design)), settled = NULL, paces = NULL,
    coefficients = NULL, covariance = NULL, df = NULL, fitted = NULL, variance = NULL,
    target = NULL, information = NULL
  )
}

# Some `terms`, which share their columns, with one more group of columns, whose prior variance is
# `first`. The other groups' are multiplied by a `factor`.
with_columns <- function(terms, added, factor = 1, first = 1) {
  if (ncol(added) == 0) {
    return(terms)
  }
  design <- cbind(terms[[1]]$design, added)
  columns <- t(design)
  lapply(terms, function(one) {
    prior <- c(one$prior[1], pmax(factor * one$prior[-1], 1e-8), first)
    replace(one, c("design", "columns", "prior", "group", "pool"), list(
      design, columns, prior, c(one$group, rep(length(prior), ncol(added))),
      c(one$pool, match("added", term_pools))
    ))
  })
}

# Far rows must not set a fit's units. So they come within as far of the middle nine tenths as those
# are wide.
winsorised <- function(values, weights) {
  middle <- weighted_quantile(values, weights, c(0.05, 0.95))
  limits <- middle + c(-1, 1) * if (middle[1] < middle[2]) diff(middle) else Inf
  pmin(pmax(values, limits[1]), limits[2])
}

# A fit before its first step; NULL if the transform leaves no finite values. The `problem` has the
# `rows` of trend_rows(), the `sites` with their `design` and the `share` of each that is held out,
# the `response`, the covariates' `roles`, and the `threads`. An `earlier` trend lends its units.
new_trend_fit <- function(family, problem, transform, earlier = NULL,
                          n_constants = count_constants(family$serves, problem$response)) {
  rows <- problem$rows
  design <- problem$design
  if (family$n_locations == 0) family$n_locations <- n_constants - (n_constants == 2)
  fit <- list(family = family, transform = transform, centre = 0, spread = 1, roles = problem$roles)
  if (serves(fit, "line")) {
    rest <- family_values(fit, rows$value)$value - known_terms(fit, problem$sites)$offset[rows$site]
    rest <- winsorised(rest, rows$weight)
    fit$centre <- earlier$centre %||% stats::weighted.mean(rest, rows$weight)
    fit$spread <- earlier$spread %||% weighted_sd(rest, rows$weight)
  }
  seen <- family_values(fit, rows$value)
  if (!all(is.finite(seen$value + seen$slope))) {
    return(NULL)
  }
  for (end in c("lower", "upper", "entry")) {
    finite <- which(is.finite(rows[[end]]))
    rows[[end]][finite] <- family_values(fit, rows[[end]][finite])$value
  }
  rows[c("value", "rounding")] <- list(seen$value, rows$rounding * seen$slope^2)
  known <- known_terms(fit, problem$sites)
  kind <- if (serves(fit, "classes", "ordered", "trials")) "log_odds" else "location"
  parts <- rep(list(new_terms(design, first_prior_sd[[kind]])), family$n_locations)
  parts[[1]]$offset <- known$offset
  if (family$scaled) {
    log_scale <- new_terms(design, first_prior_sd[["log_scale"]], columns = parts[[1]]$columns)
    parts <- c(parts, list(log_scale))
  }
  step <- if (problem$response$step > 0) problem$response$step else 1
  c(fit, list(
    rows = rows, parts = parts, constants = numeric(n_constants), trials = known$trials,
    totals = sum_by(rows$weight, rows$site, nrow(design)), threads = problem$threads,
    share = rep_len(problem$share %||% 1, nrow(design)), warm = FALSE,
    # What takes a log-likelihood to the response's own scale.
    log_slope = sum((rows$weight * log(seen$slope * step))[rows$lower == rows$upper]),
    # From C: the `Fit` of src/family/family.h, and its held-out score.
    working = NULL, scale_working = NULL, held_out = NULL, score = NULL,
    shape = if (family$noisy) new_shape(fit, problem$rows$value, rows$weight),
    # From with_features(): the sites' `points`, and each location's `noise` there.
    process = NULL, points = NULL, noise = NULL
  ))
}

# The rows of a fit's `working`, which has a column for each row and then each location.
working_rows <- c(target = 1, noise = 2, weight = 3)

# That entry of the working responses, with a column for each location.
working <- function(fit, name) matrix(fit$working[working_rows[[name]], ], length(fit$rows$site))

# Takes at least the `fewest` steps, and more until the fit settles.
take_steps <- function(fit, most = 25L, fewest = 6L) {
  if (is.null(fit)) {
    return(list(score = -Inf))
  }
  fit$steps <- as.integer(c(fewest, most))
  fit <- .Call(C_trend, fit)
  replace(fit, "score", fit$score + fit$log_slope)
}

# The precision with which each site's rows (rows) tell each location (columns).
site_precisions <- function(fit) {
  each <- fit$rows$weight * working(fit, "weight") / working(fit, "noise")
  matrix(apply(each, 2, sum_by, fit$rows$site, length(fit$totals)), ncol = ncol(each))
}

# How much each smooth moves the locations, over some of the sites. What moves a noise's scale may
# be an interaction that the locations lack, and counts as much.
smooth_variances <- function(fit) {
  design <- fit$parts[[1]]$design
  some <- design[subsample(nrow(design), 1000), , drop = FALSE]
  owned <- outer(attr(design, "smooth"), seq_len(attr(design, "n_smooths")), `==`)
  variances <- lapply(fit$parts[seq_len(fit$family$n_locations + fit$family$noisy)], function(one) {
    colMeans(centred_columns(some %*% (one$coefficients * owned), rep(1, nrow(some)))^2)
  })
  if (fit$family$noisy) variances[[2]] <- variances[[2]] * exp(2 * mean(fit$parts[[2]]$fitted))
  Reduce(`+`, variances)
}

missed_at <- function(terms) terms$missed * utils::tail(terms$prior, 1)

# As terms_without() in src/trend/terms.h: each site's value without a `share` of its rows.
left_out <- function(terms, share) {
  if (!is.null(terms$settled)) {
    return(list(mean = terms$settled[1, ], variance = terms$settled[2, ]))
  }
  left <- pmax(1 - share * terms$information * terms$variance, 1e-9)
  list(
    mean = terms$target - (terms$target - terms$fitted) / left,
    variance = terms$variance / left + missed_at(terms)
  )
}

# Its distributions (trend-density.R) at the sites, without a `share` of each one's rows.
left_out_distributions <- function(fit, share = fit$share) {
  list(parameters = widened(fit, lapply(fit$parts, left_out, share)), trials = fit$trials)
}

# The parameters are fitted one at a time, and so are their covariances. This factor mixes the
# normals of their draws where that misleads; NULL elsewhere. Censored and late rows tell a location
# and a scale together better than either. And where sampling weights follow the response, the
# scores vary more or less than the effective sample size says, and together.
parameter_mixing <- function(fit) {
  rows <- fit$rows
  tied <- any(rows$lower != rows$upper, rows$entry > -Inf)
  if (is.null(rows$squares) && !tied) {
    return(NULL)
  }
  locations <- fit$parts[location_numbers(fit)]
  fitted <- vapply(locations, function(one) one$fitted[rows$site], rows$value)
  scores <- working(fit, "weight") * (working(fit, "target") - fitted) / working(fit, "noise")
  if (fit$family$noisy) scores <- scores * sqrt(working(fit, "noise"))
  if (fit$family$scaled) scores <- cbind(scores, fit$scale_working[1, ])
  # Two parameters may go together closely. Each further one leaves them less room.
  most <- 0.9 / max(ncol(scores) - 1, 1)
  bounded <- function(correlation) `diag<-`(pmin(pmax(correlation, -most), most), 1)
  usual <- crossprod(scores * sqrt(rows$weight))
  units <- tcrossprod(sqrt(diag(usual)))
  sampled <- crossprod(scores * sqrt(rows$squares %||% rows$weight)) / units
  sds <- sqrt(diag(sampled))
  # Less what the scores share anyway, as for a skewed distribution.
  added <- bounded((sampled - usual / units) / tcrossprod(sds))
  if (all(is.finite(added))) {
    own <- if (tied) solve(chol(bounded(usual / units))) else diag(length(sds))
    own %*% (sds * t(chol(added)))
  }
}
