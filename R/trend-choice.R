# Chooses the trend's transform, and whether it has a process, by their held-out scores.

# From so many sites on, the transforms are compared on half that number.
least_trial_sites <- 5000

chosen_student <- function(design, rows, smooths, binned, bend, gridded, threads) {
  fit_by <- function(transform) fit_student(new_student(design, rows, transform, threads), rows)
  trial <- trial_sites(design)
  if (is.null(trial)) {
    best <- best_transform(fit_by, rows, bend)
  } else {
    few <- smoother_design(smooths, binned$sites[trial, , drop = FALSE], binned$share[trial])
    own <- rows_at_sites(rows, trial)
    best <- best_transform(
      function(transform) fit_student(new_student(few, own, transform, threads), own), rows, bend
    )
    best$fit <- fit_by(best$transform)
  }
  if (!is.finite(best$fit$score) || rows$coarse) {
    return(best$fit)
  }
  untransformed <- function() fit_by(no_transform(rows))
  with_process(best$fit, best$gain, untransformed, rows, smooths, binned$sites, gridded, threads)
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

# The weakest `transform` that no stronger one clearly beats, or the response's own `bend`, with its
# `fit` and its `gain` in nats a row.
best_transform <- function(fit_by, rows, bend) {
  chosen <- no_transform(rows)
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
  stronger <- if (!rows$coarse) skew_transforms(rows, plain$skew)
  for (transform in stronger) if (!takes(transform)) break
  if (!is.null(bend)) takes(bend)
  list(transform = chosen, fit = best, gain = (best$score - plain$score) / sum(best$totals))
}

# A few more rows move the fixed point little, and each refit takes up to so many steps towards it.
resumed_steps <- 3

# As fit_student(), for rows that have grown a little. It keeps an `earlier` trend's transform,
# terms and process's covariance, and starts from its distributions and prior variances.
resumed_student <- function(earlier, response, design, rows, sites, threads) {
  fit <- new_student(design, rows, earlier$transform, threads, earlier)
  if (is.null(fit)) {
    return(fit_student(NULL))
  }
  old <- within_limits(trained_distributions(earlier, sites, threads), earlier, response)
  fit$degrees <- earlier$degrees
  fit$location$fitted <- old$location
  fit$log_scale$fitted <- drop(design %*% earlier$parts[[2]]$coefficients[seq_len(ncol(design))])
  squares <- ((fit$y - old$location[rows$site]) / old$scale[rows$site])^2
  fit$robust_weight <- (fit$degrees + 1) / (fit$degrees + squares)
  process <- earlier$process[c("smooths", "scales", "covariance")]
  if (!is.null(process)) {
    fit <- with_features(with_precision(fit, rows), fit, process, c(1, 1), sites, threads)
  }
  for (name in smoother_names) {
    priors <- earlier$priors[[name]]
    shared <- seq_len(min(length(fit[[name]]$prior), length(priors$groups)))
    fit[[name]]$prior[shared] <- priors$groups[shared]
    fit[[name]]$effects <- Map(replace, fit[[name]]$effects, "prior", priors$effects)
  }
  if (!is.null(process)) fit <- with_learnt_share(fit)
  fit <- fit_student(fit, rows, resumed_steps, fewest = 2)
  if (has_neighbours(earlier)) fit_neighbours(fit, rows, threads) else fit
}
