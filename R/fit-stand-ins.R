# A few weighted rows that stand in for many which were not pooled.

# As resolved_mode(). Where many rows each have a site, a few stand in for them: they settle the
# nodes and the curvature, which leaves all rows only some gradients to give.
posterior_mode <- function(observations, axes, field, start, may_refine, run) {
  if (!run$steady || field$scheme != "nothing" || field$n_sites <= most_plain_rows) {
    return(resolved_mode(observations, axes, field, start, may_refine, run))
  }
  few <- resolved_mode(stand_in_rows(observations, axes), axes, field, start, may_refine, run)
  axes <- with_response(axes, axis_with_nodes(axes$response, few$n_nodes))
  run$earlier <- approximate(few$quick_model, few$mode, FALSE, 0L, run)["factor"]
  run$refined <- FALSE
  found <- resolved_mode(observations, axes, field, few$mode, FALSE, run)
  # The tilt gives the few the mode of all.
  slope <- engine_log_posterior(few$quick_model, found$mode, run$threads, TRUE)$gradient
  replace(found, "quick_model", list(c(few$quick_model, list(tilt = -c(slope)))))
}

# About so many rows are taken. Each covariate is cut into this many parts, and rows in the emptier
# ones are the likelier.
stand_in_sizes <- c(rows = 25000, parts = 16)

stand_in_rows <- function(observations, axes) {
  weights <- row_weights(observations)
  rarity <- 0
  for (j in seq_along(axes$covariates)) {
    axis <- axes$covariates[[j]]
    part <- observations$x[, j]
    if (!axis_has_levels(axis)) {
      unit <- pmin(pmax(axis_unit(axis, part), 0), 1)
      part <- rep_len(ceiling(stand_in_sizes[["parts"]] * unit) + (unit == 0), length(part))
    }
    totals <- sum_by(weights, part, max(part))
    rarity <- pmax(rarity, weights / totals[part] / sum(totals > 0))
  }
  chance <- pmin(rarity * stand_in_sizes[["rows"]] / sum(rarity), 1)
  rows <- which(golden_fractions(seq_along(chance)) < chance)
  replace(take_observations(observations, rows), "weights", list(weights[rows] / chance[rows]))
}
