# Bounds that the rows show. Each is a rival to an open end, and the *evidence* for it is in nats. A
# bound that is certain ends the support. Short of that, the tail beyond 0 keeps the weight that the
# evidence leaves it. Other bounds depend on the units, and so count only if they are certain.

# Odds of 150 to 1.
certain_nats <- 5

# The tops of a proportion and of a percentage.
usual_tops <- c(`a proportion` = 1, `a percentage` = 100)

# The two `ends` (infinite if there is none), the `reasons` for them, and the `doubts`: the chance
# that values may lie beyond each. `line` has the `rows` and the `tally` of their values. `known`
# says whether the response is `signed`, and whether it is `counted` or `timed`, which no negative
# number can be.
infer_bounds <- function(line, covariates, known) {
  bounds <- list(ends = c(-Inf, Inf), reasons = c("", ""), doubts = c(0, 0))
  if (known$signed) {
    return(bounds)
  }
  tally <- line$tally
  top <- usual_tops[usual_tops >= max(tally$values) & !known$timed][1]
  pressing <- c(pressing_nats(tally, 0), if (is.na(top)) 0 else pressing_nats(tally, top))
  by_nature <- known$counted || known$timed
  evidence <- c(Inf, 0)
  if (!by_nature || pressing[2] >= certain_nats) {
    regression <- regression_nats(line$rows, covariates, c(0, top))
    evidence <- pmin(pressing, regression$missed, na.rm = TRUE)
    evidence[1] <- max(evidence[1], regression$skew, if (by_nature) Inf)
  }
  if (isTRUE(evidence[2] >= certain_nats)) {
    return(list(ends = c(0, unname(top)), reasons = rep(names(top), 2), doubts = c(0, 0)))
  }
  bounds$ends[1] <- 0
  if (evidence[1] >= certain_nats) bounds$reasons[1] <- "never negative"
  bounds$doubts[1] <- max(exp(-evidence[1]) - exp(-certain_nats), 0)
  bounds
}

weighted_sd <- function(values, weights) {
  sqrt(stats::weighted.mean((values - stats::weighted.mean(values, weights))^2, weights))
}

# The values that judge an end have this many times the root of all the weight, or half of it, and
# are at least so many.
end_values <- c(roots = 3, least = 5)

# By how much the values nearest to a bound are likelier under a power of their distance from it
# than under an exponential or a half-normal tail, which would pass it.
pressing_nats <- function(tally, bound) {
  nearest <- order(abs(tally$values - bound))
  distances <- abs(tally$values - bound)[nearest]
  total <- sum(tally$weights)
  enough <- min(end_values[["roots"]] * sqrt(total), total / 2)
  count <- max(sum(cumsum(tally$weights[nearest]) <= enough), end_values[["least"]])
  if (count >= length(distances)) {
    return(0)
  }
  shares <- distances[seq_len(count)] / mean(distances[count + 0:1])
  # A value on the bound was rounded to it.
  shares[1] <- if (shares[1] > 0) shares[1] else shares[2] / 4
  weights <- tally$weights[nearest[seq_len(count)]]
  mean_of <- function(values) stats::weighted.mean(values, weights)
  depth <- -mean_of(log(shares))
  passing <- -c(1 + log(mean_of(1 - shares)), log(pi * exp(1) / 2 * mean_of((1 - shares)^2)) / 2)
  max(sum(weights) * (depth - log(depth) - 1 - max(passing)), 0, na.rm = TRUE)
}

# What a quick additive regression with normal noise says. It expects some rows beyond each of the
# `bounds`, and the chance that all were `missed` by luck is exp() of minus their number: a steep
# line may end anywhere. And it may suit the values' square roots better than the values, by the
# nats of their `skew`. Far rows have no say in either.
regression_nats <- function(observations, covariates, bounds) {
  rows <- distinct_subsample(observations, most_additive_rows)
  values <- typical_response(rows)
  usual <- which(values == winsorised(values, rows$weights))
  rows <- take_observations(rows, usual)
  weights <- rows$weights
  targets <- cbind(values[usual], sqrt(abs(values[usual])))
  centred <- function(table) centred_columns(table, weights)
  left <- additive_fit(covariates, rows, centred)
  residuals <- left(targets)
  spreads <- sqrt(colSums(weights * residuals^2) / sum(weights))
  fitted <- targets[, 1] - residuals[, 1]
  beyond <- stats::pnorm(cbind(bounds[1] - fitted, fitted - bounds[2]) / spreads[1])
  gains <- weights * log(spreads[1] / spreads[2] / (2 * targets[, 2]))
  list(
    missed = sum(row_weights(observations)) * colSums(weights * beyond) / sum(weights),
    skew = max(sum(gains[targets[, 2] > 0]), 0, na.rm = TRUE)
  )
}

# The bounds, tightened to the point masses that lie beyond all other values.
cap_bounds <- function(bounds, atoms, seen) {
  caps <- c(max(atoms[atoms <= seen[1]], -Inf), min(atoms[atoms >= seen[2]], Inf))
  tighter <- c(1, -1) * caps > c(1, -1) * bounds$ends | (caps == bounds$ends & bounds$doubts > 0)
  bounds$ends[tighter] <- caps[tighter]
  bounds$reasons[tighter] <- "a point mass ends the data"
  bounds$doubts[tighter] <- 0
  bounds
}
