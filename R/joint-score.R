# Scores of a joint fit, for slgp_score(), loo() and slgp_cv().

joint_scores <- function(view, rows) {
  event <- new_event(rows$x, rows$lower)
  complete <- is_jointly_answerable(view, rows$x, rows$lower)
  logs <- in_blocks(complete, block_size(length(view$draws)), 1, function(block) {
    log_row_means(event_logs(view, take_observations(event, block)))
  })
  view <- with_few_joint_draws(view)
  energy <- in_blocks(complete, 250, 1, function(block) {
    energy_scores(view, take_observations(event, block))
  })
  data.frame(log_score = logs[, 1], energy = energy[, 1])
}

# So many points give an energy score to about 1%.
energy_points <- 192

# The mean distance from the outcome to the distribution, less half that within the distribution.
energy_scores <- function(view, event) {
  points <- even_points(view, event$x, energy_points)
  vapply(seq_len(nrow(event$x)), function(i) {
    own <- points[repeat_indices(i, energy_points), , drop = FALSE]
    places <- do.call(cbind, lapply(view$responses, function(name) {
      response_places(view$grids[[name]], c(event$at[i, name], own[, name]))
    }))
    if (!all(is.finite(places[1, ]))) {
      return(Inf)
    }
    distances <- c(stats::dist(places))
    apart <- distances[seq_len(energy_points)]
    mean(apart) - (sum(distances) - sum(apart)) / energy_points^2
  }, 1)
}

# Values as points whose distances are in the response's units. Unordered levels lie 1 apart, and a
# cyclic response on a circle whose length is the period.
response_places <- function(grid, values) {
  period <- grid$period
  if (!is.null(period)) {
    angles <- 2 * pi * values / period
    return(suppressWarnings(cbind(cos(angles), sin(angles))) * period / 2 / pi)
  }
  if (has_order(grid)) cbind(values) else outer(values, unique(values), `==`) / sqrt(2)
}

# The orders are averaged whatever the rows say, so leaving a row out must not shift weight between
# them. Each order's draws (rows of `log_lik`) are therefore moved to the predictive density, and
# keep their spread.
levelled_log_lik <- function(view, log_lik) {
  logs <- t(log_lik)
  predictive <- log_row_means(logs)
  for (chain in view_chains(view)) {
    own <- logs[, chain$columns, drop = FALSE]
    logs[, chain$columns] <- own + (predictive - log_row_means(own))
  }
  t(logs)
}

score_joint_fold <- function(fold, joint) {
  with_seed(fold$seed, {
    view <- joint_view(
      replace(joint, "fits", list(lapply(joint$fits, fit_without, fold = fold))), verbose = FALSE
    )
    rows <- list(x = joint$fits[[1]]$sample$observations$x, lower = response_values(joint$sample))
    joint_scores(view, take_observations(rows, fold$rows))
  })
}
