# Tries other terms in an additive fit, and keeps those whose held-out score is better. A *choice*
# has the `fit` and its `problem`.

# Scales are tried for so many covariates, which have this share of what all do. A rival must win by
# these nats, so that chance alone rarely picks it.
scale_trials <- c(most = 3, share = 0.1, margin = 1.5)

# Daily, weekly and yearly ones, and one more.
most_cycles <- 4

better_choice <- function(choice, smooths, margin = 0) {
  problem <- with_smooths(choice$problem, smooths)
  fit <- fit_like(choice$fit, problem)
  if (isTRUE(fit$score > choice$fit$score + margin)) list(fit = fit, problem = problem) else choice
}

# Each covariate's rival warp, and then its far values as data, along which its slope goes on.
with_best_scales <- function(choice) {
  problem <- choice$problem
  variances <- smooth_variances(choice$fit)
  trials <- as.list(scale_trials)
  matters <- rank(-variances) <= trials$most & variances > trials$share * sum(variances)
  for (i in seq_along(problem$smooths)) {
    smooth <- problem$smooths[[i]]
    covariate <- problem$covariates[[smooth$column]]
    if (matters[i] && !is.null(covariate$rival)) {
      covariate["warp"] <- list(rival_warp(covariate))
      values <- problem$sites[, smooth$column]
      rival <- covariate_smooth(smooth$column, covariate, values, choice$fit$totals, smooth$n_waves)
      choice <- better_choice(choice, replace(choice$problem$smooths, i, list(rival)), trials$margin)
    }
    smooths <- choice$problem$smooths
    if (may_be_data(smooths[[i]]$warp)) {
      smooths[[i]]["warp"] <- list(without_outliers(smooths[[i]]$warp))
      choice <- better_choice(choice, smooths)
    }
  }
  choice
}

# The minor covariates, and cycles.
with_found_terms <- function(choice) {
  with_one <- function(find) {
    smooth <- if (is.finite(choice$fit$score)) find(choice$fit, choice$problem)
    if (is.null(smooth)) choice else better_choice(choice, c(choice$problem$smooths, list(smooth)))
  }
  choice <- with_one(found_minor)
  for (round in seq_len(most_cycles)) {
    before <- length(choice$problem$smooths)
    choice <- with_one(found_cycle)
    if (length(choice$problem$smooths) == before) break
  }
  choice
}
