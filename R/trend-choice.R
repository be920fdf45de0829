# Chooses the trend's family and transform, and whether it has a process, by their held-out scores.

# From so many sites on, the rivals are compared on half that number.
least_trial_sites <- 5000

# The best fit to a `problem` of new_trend_fit() among the families of some `kinds`.
chosen_fit <- function(problem, kinds, gridded) {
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
  if (!is.finite(best$fit$score)) {
    return(best$fit)
  }
  untransformed <- function() fit_as(family, plain(family), problem)
  with_process(best$fit, best$gain, untransformed, problem$smooths, problem$sites, gridded)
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
  stronger <- if (varies) skew_transforms(problem$rows, residual_skew(plain))
  for (transform in stronger) if (!takes(transform)) break
  if (!is.null(problem$response$bend)) takes(problem$response$bend)
  list(transform = chosen, fit = best, gain = (best$score - plain$score) / sum(best$totals))
}

residual_skew <- function(fit) {
  if (is.finite(fit$score)) {
    own <- fit$held_out[, fit$rows$site, drop = FALSE]
    # A late row's target has lost the pull of its entry, and may lie on either side.
    values <- ifelse(fit$rows$lower == fit$rows$upper, fit$rows$value, working(fit, "target"))
    residual <- (values - own[1, ]) * exp(-own[2, ])
    sum(fit$rows$weight * pmin(pmax(residual, -4), 4)^3)
  }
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
