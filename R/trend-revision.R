# Tries other terms in an additive fit, and keeps those whose held-out score is better. A *choice*
# has the `fit` and its `problem`.

# Scales are tried for so many covariates, which have this share of what all do. A rival must win by
# these nats, so that chance alone rarely picks it. A warp must gain so many a row too, since the
# process and the field will have to live with it.
scale_trials <- c(most = 3, share = 0.1, margin = 1.5, per_row = 0.02)

# Daily, weekly and yearly ones, and one more.
most_cycles <- 4

# The nats of evidence that make more terms worth a fit.
least_trial_gain <- 2.5

# A smooth's cosines may double so often.
most_doublings <- 3

better_choice <- function(choice, smooths, margin = 0, transform = choice$fit$transform) {
  problem <- with_smooths(choice$problem, smooths)
  fit <- fit_like(choice$fit, problem, transform)
  if (isTRUE(fit$score > choice$fit$score + margin)) list(fit = fit, problem = problem) else choice
}

# Each covariate's rival warp, and then its far values as data, along which its slope goes on.
with_best_scales <- function(choice, kinds) {
  problem <- choice$problem
  variances <- smooth_variances(choice$fit)
  trials <- as.list(scale_trials)
  matters <- rank(-variances) <= trials$most & variances > trials$share * sum(variances)
  for (i in seq_along(problem$smooths)) {
    covariate <- problem$covariates[[problem$smooths[[i]]$column]]
    leading <- i == which.max(variances)
    if (matters[i] && !is.null(covariate$rival)) {
      choice <- with_best_warp(choice, i, covariate, leading)
    }
    smooths <- choice$problem$smooths
    if (may_be_data(smooths[[i]]$warp)) {
      smooths[[i]]["warp"] <- list(without_outliers(smooths[[i]]$warp))
      choice <- better_choice(choice, smooths)
      if (leading) choice <- with_best_family(choice, smooths, kinds)
    }
  }
  choice
}

# Far values may lie on the others' line under another family or transform than those chose alone.
with_best_family <- function(choice, smooths, kinds) {
  problem <- with_smooths(choice$problem, smooths)
  fit <- best_family(problem, kinds, problem)$fit
  better <- rival_score(fit, problem) > rival_score(choice$fit, problem)
  if (isTRUE(better)) list(fit = fit, problem = problem) else choice
}

# For smooth `i`. A line is straight in both the response and the `leading` covariate, and a power
# law in both logarithms, so there the two may change together.
with_best_warp <- function(choice, i, covariate, leading) {
  problem <- choice$problem
  fit <- choice$fit
  old <- problem$smooths[[i]]
  covariate["warp"] <- list(rival_warp(covariate))
  values <- problem$sites[, old$column]
  rival <- covariate_smooth(old$column, covariate, values, fit$totals, old$n_waves)
  straight <- covariate$rival$shape == "linear"
  if (is.null(rival)) {
    return(choice)
  }
  smooths <- replace(problem$smooths, i, list(rival))
  margin <- scale_trials[["margin"]] + scale_trials[["per_row"]] * sum(fit$totals) * !straight
  best <- better_choice(choice, smooths, margin)
  partner <- if (leading && serves(fit, "line") && !"offset" %in% problem$roles) {
    plain <- plain_transform("line", problem$response, problem$rows)
    if (straight) plain else skew_transforms(problem$rows, 1)[[2]]
  }
  if (is.null(partner) || !is.null(partner$end) || identical(partner$power, fit$transform$power)) {
    return(best)
  }
  both <- better_choice(best, smooths, max(fit$score + margin - best$fit$score, 0), partner)
  # The gain may be the transform's alone.
  won <- both$fit$score > best$fit$score &&
    both$fit$score > fit_like(fit, problem, partner)$score + margin
  if (won) both else best
}

# Goes on, up to `most` times, to the smooths that `propose(choice)` gives, while they score better.
with_proposals <- function(choice, most, propose) {
  for (round in seq_len(most * is.finite(choice$fit$score))) {
    before <- choice$problem$smooths
    smooths <- propose(choice)
    if (!identical(smooths, before)) choice <- better_choice(choice, smooths, least_trial_gain)
    if (identical(choice$problem$smooths, before)) break
  }
  choice
}

# Cycles, unless the sites will be `gridded`, and the minor covariates.
with_found_terms <- function(choice, gridded) {
  adding <- function(find) {
    function(old) c(old$problem$smooths, Filter(length, list(find(old$fit, old$problem))))
  }
  choice <- with_proposals(choice, most_cycles * !gridded, adding(found_cycle))
  with_proposals(choice, 1, adding(found_minor))
}

# With twice the cosines in each smooth whose residuals speak for them.
finer_smooths <- function(choice) {
  problem <- choice$problem
  lapply(problem$smooths, function(smooth) {
    if (is.null(smooth$range)) {
      return(smooth)
    }
    values <- problem$filled[, smooth$column]
    finer <- replace(smooth, "n_waves", min(2 * smooth$n_waves, length(unique(values)) %/% 2))
    if (finer$n_waves <= smooth$n_waves) {
      return(smooth)
    }
    added <- smooth_blocks(finer, values)$waves[, (smooth$n_waves + 1):finer$n_waves, drop = FALSE]
    if (ridge_trial(choice$fit, added)$gain > 2 * least_trial_gain) finer else smooth
  })
}

# The evidence that a ridge regression on some `columns`, which are about orthogonal, would `gain`
# on what a `fit` leaves, and each column's prior variance over its squared error (`signals`).
ridge_trial <- function(fit, columns) {
  gather <- function(of) vapply(fit$parts[location_numbers(fit)], of, fit$totals)
  information <- crossprod(columns^2, gather(function(terms) terms$information))
  pulls <- crossprod(columns, gather(function(one) one$information * (one$target - one$fitted)))
  variances <- 10^seq(-2, 4, by = 0.25) / max(information, 1e-300)
  gains <- vapply(variances, function(variance) {
    sum(pulls^2 * variance / (1 + variance * information) - log1p(variance * information)) / 2
  }, 1)
  list(gain = max(gains), signals = rowMeans(information) * variances[which.max(gains)])
}
