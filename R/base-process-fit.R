# Adds a process to the location of a fit from fit_student(), where its held-out score gains.

# Steps of fit_student(): enough to tell the noise for the next search, and then to settle.
process_steps <- c(first = 4, last = 8)

# Nothing of the default process is learnt, so it is kept unless it loses more than these nats.
default_process_slack <- 1

# Neighbours are tried once the features miss this share of the noise.
least_neighbour_share <- 0.1

with_process <- function(additive, rows, smooths, sites, recipe) {
  threads <- recipe$threads
  problem <- process_problem(additive, rows, smooths, sites)
  found <- if (!is.null(problem)) find_process(problem, additive, threads)
  estimate <- found %||% if (!is.null(problem)) default_process(problem)
  if (is.null(estimate)) {
    return(additive)
  }
  fit_at <- function(fit, estimate, steps) {
    process <- new_process(problem, estimate)
    fit <- with_features(fit, additive, process, exp(estimate$theta[4:5]), sites, threads)
    fit_student(fit, rows, process_steps[[steps]])
  }
  fit <- fit_at(additive, estimate, "first")
  if (is.null(found)) {
    fit <- fit_student(fit, rows, process_steps[["last"]])
    return(better_fit(additive, fit, -default_process_slack))
  }
  estimate <- refine_process(problem, fit, estimate, threads)
  fit <- fit_at(fit, estimate, "last")
  if (fit$process$missed_share > least_neighbour_share && !recipe$gridded) {
    fit <- better_fit(fit, fit_neighbours(fit, rows, threads))
  }
  better_fit(additive, fit, process_margin(length(fit$process$scales)))
}

# The `fit` whose location has the `additive` one's terms and the features of a `process`, with the
# sites' `points` and `noise`. The two `factors` go on those terms' prior, and on the fit's noise.
with_features <- function(fit, additive, process, factors, sites, threads) {
  fit$points <- process_points(process, sites)
  fit$noise <- factors[2] / fit$precision
  fit$process <- with_centres(process, fit$points, 1 / fit$noise)
  features <- process_features(fit$process, fit$points, threads)
  fit$missed <- missed_variance(fit$process, features)
  fit$location <- with_terms(additive$location, features, 1, factors[1])
  log_scales <- fit$log_scale$fitted + log(factors[2]) / 2
  fit$log_scale <- replace(additive$log_scale, "fitted", list(log_scales))
  fit
}

# What the features miss follows the prior variance that the data give them.
with_learnt_share <- function(fit) {
  kept <- utils::tail(fit$location$prior, 1)
  fit$missed <- fit$missed * kept / fit$process$kept
  fit$process$kept <- kept
  fit
}

better_fit <- function(fit, other, margin = 0) {
  if (isTRUE(other$score > fit$score + margin)) other else fit
}
