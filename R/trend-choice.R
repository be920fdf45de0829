# Chooses the trend's family, transform and terms, and whether it has a process, by one score: the
# held-out log-likelihood, on the response's own scale.

# From so many sites on, the rivals are compared on half that number.
least_trial_sites <- 5000

# The best `fit` to a problem of new_trend_fit() among the families of some `kinds`, and that
# `problem` with the terms that it has.
chosen_fit <- function(problem, kinds, gridded) {
  trial <- trial_sites(problem)
  some <- function(problem) if (is.null(trial)) problem else problem_at(problem, trial)
  on_all <- function(fit, problem) if (is.null(trial)) fit else fit_like(fit, problem)
  best <- best_family(some(problem), kinds, problem)
  if (!is.finite(best$fit$score)) {
    return(list(fit = best$fit, problem = problem))
  }
  scaled <- with_best_scales(list(fit = best$fit, problem = some(problem)), kinds)
  revised <- with_smooths(problem, scaled$problem$smooths)
  chosen <- with_found_terms(list(fit = on_all(scaled$fit, revised), problem = revised), gridded)
  if (!identical(chosen$problem$smooths, problem$smooths) && serves(chosen$fit, "line")) {
    # What the first terms missed may have chosen the transform.
    again <- best_family(some(chosen$problem), kinds, problem, chosen$fit$family)
    if (is.finite(again$fit$score)) best <- again
    if (!identical(best$transform, chosen$fit$transform)) {
      chosen$fit <- better_fit(chosen$fit, on_all(best$fit, chosen$problem))
    }
  }
  finished <- function(choice) {
    additive <- averaged_over_gaps(choice$fit, choice$problem)
    weaker <- if (serves(additive, "line")) best$weaker
    replace(choice, "fit", list(with_process(additive, weaker, choice$problem, gridded)))
  }
  # Finer smooths would take up some of a process, and so hide it from the search.
  coarse <- finished(chosen)
  fine <- with_proposals(chosen, most_doublings * !gridded, finer_smooths)
  if (fine$fit$score > max(chosen$fit$score, coarse$fit$score)) finished(fine) else coarse
}

# An additive fit in the family of another.
fit_like <- function(fit, problem, transform = fit$transform) {
  take_steps(new_trend_fit(fit$family, problem, transform))
}

# The additive `fit` to `some` of a `problem` of the best family under its best `transform`, with
# any that are `weaker`.
best_family <- function(some, kinds, problem, only = NULL) {
  families <- if (is.null(only)) families_for(kinds) else list(only)
  # An offset is in log-odds, as only the first of these families is.
  if (identical(kinds, "ordered") && "offset" %in% problem$roles) families <- families[1]
  rivals <- lapply(families, function(family) {
    fit_by <- function(transform) take_steps(new_trend_fit(family, some, transform))
    # An offset adds to the response as it is.
    free <- family$serves == "line" && !"offset" %in% problem$roles
    plain <- plain_transform(family$serves, problem$response, problem$rows)
    best_transform(fit_by, plain, if (free) problem)
  })
  if (length(rivals) == 1) {
    return(rivals[[1]])
  }
  rivals[[which.max(vapply(rivals, function(one) rival_score(one$fit, some), 1))]]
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

# Some of the sites, or those of some whole levels, and any far ones; NULL for all.
trial_sites <- function(problem) {
  groups <- attr(problem$design, "groups")
  level <- if (length(groups) > 0) groups[[1]]$level
  some <- if (length(level) > 2 * max_sampled_sites) {
    which(level %in% some_levels(groups[[1]]$n_levels, max_sampled_sites / length(level)))
  } else if (nrow(problem$sites) > least_trial_sites) {
    subsample(nrow(problem$sites), least_trial_sites / 2)
  }
  if (!is.null(some)) {
    far <- which(is_beyond_ranges(problem$covariates, problem$sites))
    sort(union(some, far[subsample(length(far), max_sampled_sites)]))
  }
}

# The weakest `transform` that no stronger one clearly beats, or the response's own bend, with its
# `fit`. The `weaker` ones that it beat come nearest first, each with what it `lost` in nats a row.
# Without a `problem`, it stays the `straight` one.
best_transform <- function(fit_by, straight, problem) {
  best <- plain <- fit_by(straight)
  taken <- list(list(transform = straight, score = plain$score))
  takes <- function(transform) {
    fit <- fit_by(transform)
    wins <- isTRUE(fit$score > best$score + transform_margins[[1 + !is.null(transform$end)]])
    if (wins) {
      best <<- fit
      taken <<- c(list(fit[c("transform", "score")]), taken)
    }
    wins
  }
  varies <- !is.null(problem) && straight$unit > 0
  skews <- if (varies) likely_skews(plain)
  for (sign in unique(skews[skews != 0])) {
    # Where the scale follows the location, a logarithm may win although a root does not.
    for (transform in skew_transforms(problem$rows, sign)) {
      if (!takes(transform) && sign != skews[["scale"]]) break
    }
  }
  if (!is.null(problem$response$bend)) takes(problem$response$bend)
  # A bend is as strong as a logarithm.
  powers <- vapply(taken, function(one) one$transform$power %||% 0, 1)
  weaker <- lapply(taken[powers > powers[1]], function(one) {
    list(transform = one$transform, lost = (best$score - one$score) / sum(best$totals))
  })
  list(transform = taken[[1]]$transform, fit = best, weaker = weaker)
}

# A log-scale that moves this much with a standard deviation of the location calls for a transform.
least_scale_slope <- 0.1

# The signs of skew that a transform might mend: that of a `scale` which follows the location, or
# else 0, and that of the `residuals`.
likely_skews <- function(fit) {
  if (!is.finite(fit$score)) {
    return(c(scale = 0, residuals = 1))
  }
  rows <- fit$rows
  own <- fit$held_out[, rows$site, drop = FALSE]
  # A late row's target has lost the pull of its entry, and may lie on either side.
  values <- ifelse(rows$lower == rows$upper, rows$value, working(fit, "target"))
  residual <- (values - own[1, ]) * exp(-own[2, ])
  slope <- stats::weighted.mean(standardised(own[1, ], rows$weight) * own[2, ], rows$weight)
  skew <- sum(rows$weight * pmin(pmax(residual, -4), 4)^3)
  c(scale = sign(slope) * (abs(slope) > least_scale_slope), residuals = if (skew < 0) -1 else 1)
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
