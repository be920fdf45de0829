# Chooses the trend's family, transform and terms, and whether it has a process, by one score: the
# held-out log-likelihood, on the response's own scale.

# From so many sites on, the rivals are compared on half that number.
least_trial_sites <- 5000

# Daily, weekly and yearly ones, and one more.
most_cycles <- 4

# The best `fit` to a problem of new_trend_fit() among the families of some `kinds`, and that
# `problem` with the terms that it has.
chosen_fit <- function(problem, kinds, gridded) {
  best <- best_family(problem, kinds)
  if (!is.finite(best$fit$score)) {
    return(list(fit = best$fit, problem = problem))
  }
  revised <- revised_terms(best$fit, problem)
  if (!identical(revised$problem$smooths, problem$smooths)) {
    # What the terms missed may have chosen the transform.
    problem <- revised$problem
    best <- best_family(problem, kinds)
    if (!is.finite(best$fit$score)) best <- list(fit = revised$fit, gain = 0)
  }
  untransformed <- function() {
    family <- best$fit$family
    plain <- plain_transform(family$serves, problem$response, problem$rows)
    averaged_over_gaps(take_steps(new_trend_fit(family, problem, plain)), problem)
  }
  additive <- averaged_over_gaps(best$fit, problem)
  list(fit = with_process(additive, best$gain, untransformed, problem, gridded), problem = problem)
}

# Tries what an additive `fit` lacks, and keeps what scores better: far values on their covariate's
# line, the minor covariates, and cycles. Returns the `fit` and its `problem`.
revised_terms <- function(fit, problem) {
  takes <- function(smooths) {
    other <- with_smooths(problem, smooths)
    found <- take_steps(new_trend_fit(fit$family, other, fit$transform))
    wins <- isTRUE(found$score > fit$score)
    if (wins) {
      fit <<- found
      problem <<- other
    }
    wins
  }
  adds <- function(smooth) !is.null(smooth) && takes(c(problem$smooths, list(smooth)))
  for (i in which(vapply(problem$smooths, function(smooth) may_be_data(smooth$warp), NA))) {
    smooths <- problem$smooths
    smooths[[i]]["warp"] <- list(without_outliers(smooths[[i]]$warp))
    takes(smooths)
  }
  adds(found_minor(fit, problem))
  for (round in seq_len(most_cycles)) if (!adds(found_cycle(fit, problem))) break
  list(fit = fit, problem = problem)
}

# The additive `fit` of the best family under its best transform, and what that `gain`s.
best_family <- function(problem, kinds) {
  fit_as <- function(family, transform, problem) {
    take_steps(new_trend_fit(family, problem, transform))
  }
  plain <- function(family) plain_transform(family$serves, problem$response, problem$rows)
  families <- families_for(kinds)
  # An offset is in log-odds, as only the first of these families is.
  if (identical(kinds, "ordered") && "offset" %in% problem$roles) families <- families[1]
  trial <- if (length(families) > 1 || "line" %in% kinds) trial_sites(problem$design)
  some <- if (is.null(trial)) problem else problem_at(problem, trial)
  rivals <- lapply(families, function(family) {
    fit_by <- function(transform) fit_as(family, transform, some)
    # An offset adds to the response as it is.
    free <- family$serves == "line" && !"offset" %in% problem$roles
    best_transform(fit_by, plain(family), if (free) problem)
  })
  best <- rivals[[1]]
  if (length(rivals) > 1) {
    best <- rivals[[which.max(vapply(rivals, function(one) rival_score(one$fit, some), 1))]]
  }
  family <- best$fit$family
  if (!is.null(trial) && !is.null(family)) best$fit <- fit_as(family, best$transform, problem)
  best
}

# The held-out log-likelihood of a discrete response. A density on a lattice must be normalised.
rival_score <- function(fit, problem) {
  response <- problem$response
  if (!serves(fit, "line") || !is_lattice(response) || !is.finite(fit$score)) {
    return(fit$score)
  }
  nodes <- family_values(fit, grid_values(new_grid(response)))
  held <- list(parameters = fit$held_out, trials = fit$trials, shape = fit$shape$held_out)
  table <- family_density(fit, held, nodes$value, response$n_points) + log(nodes$slope)
  table <- t(matrix(table, response$n_points))
  rows <- problem$rows
  own <- table[cbind(rows$site, count_steps(response, rows$value) -
                       count_steps(response, response$range[1]) + 1)]
  top <- table[cbind(seq_len(nrow(table)), max.col(table, "first"))]
  sum(rows$weight * (own - (top + log(rowSums(exp(table - top))))[rows$site]))
}

# Some of the sites, or those of some whole levels; NULL for all.
trial_sites <- function(design) {
  groups <- attr(design, "groups")
  level <- if (length(groups) > 0) groups[[1]]$level
  if (length(level) > 2 * max_sampled_sites) {
    which(level %in% some_levels(groups[[1]]$n_levels, max_sampled_sites / length(level)))
  } else if (nrow(design) > least_trial_sites) {
    subsample(nrow(design), least_trial_sites / 2)
  }
}

# The weakest `transform` that no stronger one clearly beats, or the response's own bend, with its
# `fit` and its `gain` in nats a row. Without a `problem`, it stays the `straight` one.
best_transform <- function(fit_by, straight, problem) {
  chosen <- straight
  best <- plain <- fit_by(chosen)
  takes <- function(transform) {
    fit <- fit_by(transform)
    wins <- isTRUE(fit$score > best$score + transform_margins[[1 + !is.null(transform$end)]])
    if (wins) {
      best <<- fit
      chosen <<- transform
    }
    wins
  }
  varies <- !is.null(problem) && straight$unit > 0
  for (skew in if (varies) likely_skews(plain)) {
    for (transform in skew_transforms(problem$rows, skew)) if (!takes(transform)) break
  }
  if (!is.null(problem$response$bend)) takes(problem$response$bend)
  list(transform = chosen, fit = best, gain = (best$score - plain$score) / sum(best$totals))
}

# A log-scale that moves this much with a standard deviation of the location calls for a transform.
least_scale_slope <- 0.1

# The signs of skew that a transform might mend: that of the residuals, and that of a scale which
# follows the location.
likely_skews <- function(fit) {
  if (!is.finite(fit$score)) {
    return(1)
  }
  rows <- fit$rows
  own <- fit$held_out[, rows$site, drop = FALSE]
  # A late row's target has lost the pull of its entry, and may lie on either side.
  values <- ifelse(rows$lower == rows$upper, rows$value, working(fit, "target"))
  residual <- (values - own[1, ]) * exp(-own[2, ])
  slope <- stats::weighted.mean(standardised(own[1, ], rows$weight) * own[2, ], rows$weight)
  skew <- sum(rows$weight * pmin(pmax(residual, -4), 4)^3)
  unique(c(if (abs(slope) > least_scale_slope) sign(slope), if (skew < 0) -1 else 1))
}

# A few more rows move the fixed point little, and each refit takes up to so many steps towards it.
resumed_steps <- 3

# As chosen_fit(), for rows that have grown a little. It keeps an `earlier` trend's family,
# transform, terms and process's covariance, and starts from its distributions and prior variances.
resumed_fit <- function(earlier, problem) {
  fit <- new_trend_fit(earlier$family, problem, earlier$transform, earlier)
  if (is.null(fit)) {
    return(take_steps(NULL))
  }
  sites <- problem$sites
  design <- problem$design
  old <- trained_distributions(earlier, sites, fit$threads)
  old <- within_limits(old, earlier, problem$response)$parameters
  fit[c("constants", "warm")] <- list(earlier$constants, TRUE)
  for (k in seq_along(fit$parts)) {
    additive <- design %*% earlier$parts[[k]]$coefficients[seq_len(ncol(design))]
    fit$parts[[k]]$fitted <- if (k %in% location_numbers(fit)) old[k, ] else drop(additive)
  }
  if (fit$family$noisy) {
    fit$parts[[1]]$variance <- pmax(exp(2 * old[2, ]) - exp(2 * fit$parts[[2]]$fitted), 0)
  }
  process <- earlier$process[c("smooths", "scales", "covariance")]
  # No step is taken, but the rows get their working responses.
  fit <- take_steps(fit, 0L)
  if (!is.null(process)) fit <- with_features(fit, fit, process, c(1, 1), sites)
  fit$parts <- Map(function(terms, priors) {
    shared <- seq_len(min(length(terms$prior), length(priors$groups)))
    terms$prior[shared] <- priors$groups[shared]
    replace(terms, "effects", list(Map(replace, terms$effects, "prior", priors$effects)))
  }, fit$parts, earlier$priors)
  fit <- take_steps(fit, resumed_steps, fewest = 2L)
  if (has_neighbours(earlier) && is.finite(fit$score)) fit_neighbours(fit) else fit
}
