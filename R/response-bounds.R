# Bounds that are plain from the data. A wrong one gives new rows no density, so each needs a sign
# that the values are held back, or must lie too far off to matter.

# Fewer rows may well all be positive by chance. Half as many will do if they are much skewed.
least_bounded_rows <- 15

# The rows that a kernel estimate would put beyond a bound, if they press against it.
pressing_rows <- 2

# The nats by which square roots must be more normal than the values, for those to be skewed, or
# much skewed.
skew_nats <- c(some = 1, far = 3)

# A bound this many of a tail's scales beyond the data takes next to nothing from an open end.
harmless_scales <- 2

# The two `ends` (infinite if there is none) and the `reasons` for them, from the `tally` of the
# values. `known` says whether the response is `signed`, and whether it is `counted` or `timed`,
# which no negative number can be.
infer_bounds <- function(tally, known) {
  open <- list(ends = c(-Inf, Inf), reasons = c("", ""))
  if (known$signed) {
    return(open)
  }
  values <- tally$values
  by_nature <- known$counted || known$timed
  rows <- sum(tally$weights) / least_bounded_rows
  roots <- sqrt(abs(values))
  ratio <- weighted_sd(values, tally$weights) / weighted_sd(roots, tally$weights)
  skew <- sum(tally$weights * log(ratio / (2 * roots)))
  if (!any(by_nature, rows >= 1, rows >= 0.5 & skew > skew_nats[["far"]], na.rm = TRUE)) {
    return(open)
  }
  # Few things but a proportion end between a half and 1. Many end somewhere below 100.
  top <- max(values)
  if (!by_nature && top > 0.5 && top <= 1) {
    return(list(ends = c(0, 1), reasons = rep("a proportion", 2)))
  }
  if (all(!known$timed, top > 50, top <= 100) && presses_against(tally, 100)) {
    return(list(ends = c(0, 100), reasons = rep("a percentage", 2)))
  }
  held <- any(by_nature, all(values == round(values)), isTRUE(skew > skew_nats[["some"]])) ||
    values[1] >= harmless_scales * tail_scales(values, tally$weights)[1] ||
    presses_against(tally, 0)
  if (held) list(ends = c(0, Inf), reasons = c("never negative", "")) else open
}

weighted_sd <- function(values, weights) {
  sqrt(stats::weighted.mean((values - stats::weighted.mean(values, weights))^2, weights))
}

# Silverman's bandwidth, which a long tail on the other side must not widen.
presses_against <- function(tally, bound) {
  quartiles <- weighted_quantile(tally$values, tally$weights, c(0.25, 0.75))
  spread <- min(weighted_sd(tally$values, tally$weights), diff(quartiles) / 1.34)
  bandwidth <- 0.9 * spread * sum(tally$weights)^-0.2
  sum(tally$weights * stats::pnorm(-abs(tally$values - bound), sd = bandwidth)) >= pressing_rows
}

# The bounds, tightened to the point masses that lie beyond all other values.
cap_bounds <- function(bounds, atoms, seen) {
  caps <- c(max(atoms[atoms <= seen[1]], -Inf), min(atoms[atoms >= seen[2]], Inf))
  tighter <- c(1, -1) * caps > c(1, -1) * bounds$ends
  bounds$ends[tighter] <- caps[tighter]
  bounds$reasons[tighter] <- "a point mass ends the data"
  bounds
}
