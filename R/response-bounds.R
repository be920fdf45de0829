# Bounds that the rows show. Each is a rival to an open end, and the *evidence* for it is in nats. A
# bound that is certain ends the support. Short of that, the tail beyond 0 keeps the weight that the
# evidence leaves it. Other bounds depend on the units, and so count only if they are certain.

# Odds of 150 to 1.
certain_nats <- 5

# The tops of a proportion and of a percentage.
usual_tops <- c(`a proportion` = 1, `a percentage` = 100)

# The two `ends` (infinite if there is none), the `reasons` for them, and the `doubts`: the chance
# that values may lie beyond each. `tally` holds the values. `known` says whether the response is
# `signed`, and whether it is `counted` or `timed`, which no negative number can be.
infer_bounds <- function(tally, known) {
  bounds <- list(ends = c(-Inf, Inf), reasons = c("", ""), doubts = c(0, 0))
  if (known$signed) {
    return(bounds)
  }
  by_nature <- known$counted || known$timed
  evidence <- if (by_nature) Inf else max(pressing_nats(tally, 0), skew_nats(tally))
  bounds$ends[1] <- 0
  if (evidence >= certain_nats) bounds$reasons[1] <- "never negative"
  bounds$doubts[1] <- max(exp(-evidence) - exp(-certain_nats), 0)
  top <- usual_tops[usual_tops >= max(tally$values)][1]
  if (!known$timed && !is.na(top) && pressing_nats(tally, top) >= certain_nats) {
    bounds <- list(ends = c(0, unname(top)), reasons = rep(names(top), 2), doubts = c(0, 0))
  }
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

# By how much a normal distribution suits the square roots better than the values.
skew_nats <- function(tally) {
  roots <- sqrt(abs(tally$values))
  ratio <- weighted_sd(tally$values, tally$weights) / weighted_sd(roots, tally$weights)
  gain <- sum((tally$weights * log(ratio / (2 * roots)))[roots > 0])
  max(gain, 0, na.rm = TRUE)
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
