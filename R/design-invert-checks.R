# What slgp_invert() says where its posterior cannot be trusted.

# Names some `rows` of what was seen, with the first one's value.
name_seen <- function(seen, rows, grid) {
  value <- format_value(grid, typical_response(seen)[rows[1]])
  if (is.null(seen$data)) {
    return(paste("a misfit within the `tolerance` of", value))
  }
  paste0(name_rows(seen$data, rows), " of `observed` (", value, if (length(rows) > 1) ", ...", ")")
}

abort_impossible <- function(seen, possible, grid) {
  if (all(possible)) abort("No single candidate can give all of `observed`.")
  abort(
    "No candidate explains ", name_seen(seen, which(!possible), grid), ": the fit holds that ",
    "impossible (see its `support`). Check the value, or refit with a wider `responseRange`."
  )
}

# An observation is unexplained if it is less likely than each of so many even quantiles of its
# distribution, by a factor of the number of observations. A right model then warns about once in so
# many calls.
explained_points <- 500

# Warns, and returns TRUE, if some of the `rows` at the best candidate are unexplained.
warn_unexplained <- function(view, rows, seen) {
  found <- log_probabilities(view, rows, "predictive")[, 1]
  floors <- rep(-Inf, length(found))
  floors[is.infinite(rows$upper - rows$lower)] <- -log(explained_points)
  known <- which(!rep_len(is_censored(rows), length(found)))
  floors[known] <- least_usual_density(scouting_view(view), rows$x[known, , drop = FALSE])
  shortfall <- floors - log(length(found)) - found
  # One wild observation drags the posterior away from the others, so only the worst is named.
  unexplained <- isTRUE(max(shortfall) > 0)
  if (unexplained) {
    warn(
      "No candidate explains ", name_seen(seen, which.max(shortfall), view$grid),
      ": that is very unlikely even at the most probable one, so the posterior rests on a guess. ",
      "Check the value, or widen `candidates` and run the simulator there.",
      class = "slgp_unexplained"
    )
  }
  unexplained
}

# The least log-density at the even quantiles of the distribution at each row of `x`.
least_usual_density <- function(view, x) {
  probs <- stats::ppoints(explained_points, a = 0.5)
  once_each(x, function(sites) {
    in_blocks(rep(TRUE, length(sites)), block_size(explained_points), 1, function(block) {
      x <- x[rep(sites[block], each = explained_points), , drop = FALSE]
      rows <- list(x = x, lower = quantiles_at(view, x, rep(probs, length(block)))[, 1])
      apply(matrix(log_probabilities(view, rows, "predictive"), explained_points), 2, min)
    })
  })
}

# A posterior with more than this share far from all runs is the prior's guess more than theirs.
most_extrapolated <- 0.1

warn_doubtful_posterior <- function(view, effective, rows, probability) {
  far <- sum(probability[is_far(view, rows$x)])
  if (far > most_extrapolated) {
    warn(
      round(100 * far), "% of the posterior lies at candidates that are far from all runs, where ",
      "the fit extrapolates. Run the simulator there.",
      class = "slgp_extrapolation"
    )
  }
  if (effective < least_effective_draws) {
    warn(
      "The posterior rests on about ", whole(round(effective), "draw"), " of ",
      whole(length(view$draws)), ", and is rough. Run the simulator where it is large, or refit ",
      "with more draws (`opts$ndraws`).",
      class = "slgp_few_draws"
    )
  }
}
