# Adds a process to the locations of a fit from take_steps(), where its held-out score gains.

# Steps of the fit: enough to tell the noise for the next search, and then to settle.
process_steps <- c(first = 4, last = 8)

# Nothing of the default process is learnt, so it is kept unless it loses more than these nats. But
# where it cannot take its variance from the noise it only adds doubt, and must gain as much.
default_process_slack <- 1

# A refined fit that loses so many nats a row has diverged.
most_refined_loss <- 0.1

# An additive fit may have chosen its transform by residuals that were largely the process. So where
# that gains more than one of best_transform()'s `weaker` ones lost, the search starts from it too.
# `whole` is the problem of new_trend_fit().
with_process <- function(additive, weaker, whole, gridded) {
  rows <- additive$rows
  trial <- process_trial(additive, whole)
  if (is.null(trial)) {
    return(additive)
  }
  if (!trial$found) {
    fit <- take_steps(trial$fit, process_steps[["last"]])
    margin <- default_process_slack * if (additive$family$noisy) -1 else 1
    return(better_fit(additive, fit, margin))
  }
  gain <- (trial$score - additive$score) / sum(rows$weight)
  for (one in Filter(function(one) isTRUE(gain > one$lost), weaker)) {
    start <- averaged_over_gaps(fit_like(additive, whole, one$transform), whole)
    other <- process_trial(start, whole)
    if (!isTRUE(other$score > trial$score + transform_margins[["plain"]])) break
    trial <- other
  }
  # The search again on larger blocks, under the noise of the fit that has the process.
  dense <- length(trial$problem$known) > least_dense_sites
  pass <- process_passes[[if (dense) "dense" else "second"]]
  theta <- replace(trial$estimate$theta, 5, 0)
  objective <- process_objective(trial$problem, trial$fit, theta, pass)
  estimate <- climb_process(objective, theta, pass[["steps"]])
  # With next to no noise left, the steps for censored rows may swing.
  refined <- trial$fit_at(trial$fit, estimate, "last")
  fit <- better_fit(trial$fit, refined, -most_refined_loss * sum(rows$weight))
  if (fit$process$missed_share > missed_tolerance && !gridded) {
    # Where noise is learnt, scores cannot decide: that of features flatters them at their centres.
    fit <- better_fit(fit, fit_neighbours(fit), if (fit$family$noisy) -Inf else 0)
  }
  better_fit(additive, fit, process_margin(length(fit$process$scales)))
}

# The first `fit` with a process, and its `score`; NULL if none is possible. It comes with the
# search's `problem` and `estimate`, whether that was `found` or is the default, and `fit_at()`.
process_trial <- function(additive, whole) {
  sites <- whole$filled
  problem <- if (is.finite(additive$score)) process_problem(additive, whole$smooths, sites)
  found <- if (!is.null(problem)) find_process(problem, additive)
  estimate <- found %||% if (!is.null(problem)) default_process(problem)
  if (is.null(estimate)) {
    return(NULL)
  }
  fit_at <- function(fit, estimate, steps) {
    if (!is.null(found)) estimate <- without_white_part(estimate, problem, fit)
    used <- used_scales(estimate)
    process <- list(
      smooths = problem$smooths[used], covariance = exp(estimate$theta[1:3]),
      scales = (exp(log_scales(estimate$theta)) / problem$sds)[used]
    )
    fit <- with_features(fit, additive, process, exp(estimate$theta[4:5]), sites)
    # What censored rows stand for is no more precise for a smaller noise, until the next step.
    censored <- which(fit$rows$lower != fit$rows$upper)
    weight <- working_rows[["weight"]]
    fit$working[weight, censored] <- fit$working[weight, censored] * min(exp(estimate$theta[5]), 1)
    take_steps(fit, process_steps[[steps]])
  }
  fit <- averaged_over_gaps(fit_at(additive, estimate, "first"), whole)
  list(
    fit = fit, score = fit$score, problem = problem, estimate = estimate, found = !is.null(found),
    fit_at = fit_at
  )
}

# The `fit` whose locations have the `additive` one's terms and the features of a `process`, with
# the sites' `points` and `noise`. The two `factors` go on those terms' prior, and on the fit's
# noise.
with_features <- function(fit, additive, process, factors, sites) {
  own <- location_numbers(fit)
  additive$parts <- Map(replace, additive$parts, "offset", lapply(fit$parts, `[`, "offset"))
  fit$points <- process_points(process, sites)
  fit$noise <- factors[2] / site_precisions(fit)
  fit$process <- with_centres(process, fit$points, 1 / fit$noise)
  features <- process_features(fit$process, fit$points, fit$threads)
  missed <- list(missed_variance(fit$process, features))
  fit$parts[own] <- lapply(
    with_columns(additive$parts[own], features, factors[1]), replace, "missed", missed
  )
  for (k in seq_along(fit$parts)[-own]) {
    log_scales <- fit$parts[[k]]$fitted + log(factors[2]) / 2
    fit$parts[[k]] <- replace(additive$parts[[k]], "fitted", list(log_scales))
  }
  noise <- working_rows[["noise"]]
  fit$working[noise, ] <- fit$working[noise, ] * factors[2]
  fit
}

better_fit <- function(fit, other, margin = 0) {
  if (isTRUE(other$score > fit$score + margin)) other else fit
}
