# Bounds that are plain from the data. A wrong one gives new rows no density, so each needs a sign
# that the values are held back, or must lie too far off to matter.

# Fewer rows may well all be positive by chance. Half as many will do if they lean far from 0.
least_bounded_rows <- 15

# The rows that a kernel estimate would put beyond a bound, if they press against it.
pressing_rows <- 2

# The nats by which square roots must be more normal than the values, if those lean away from 0, or
# far from it.
leaning_nats <- c(some = 1, far = 3)

# A bound this many of a tail's scales beyond the data takes next to nothing from an open end.
harmless_scales <- 2

# The two `ends` (infinite if there is none) and the `reasons` for them, from the `tally` of the
# values. `known` says whether the response is `signed`, and whether it is `counted` or `timed`,
# which no negative number can be.
infer_bounds <- function(tally, known) {
  by_nature <- known$counted || known$timed
  telling <- !known$signed && (by_nature || has_rows_to_tell(tally))
  top <- if (telling && !known$timed) infer_top(tally, known$counted)
  if (!is.null(top)) {
    return(list(ends = c(0, top[[1]]), reasons = rep(names(top), 2)))
  }
  if (telling && (by_nature || is_held_by_zero(tally))) {
    return(list(ends = c(0, Inf), reasons = c("never negative", "")))
  }
  list(ends = c(-Inf, Inf), reasons = c("", ""))
}

has_rows_to_tell <- function(tally) {
  rows <- sum(tally$weights) / least_bounded_rows
  rows >= 1 || (rows >= 0.5 && lean_from_zero(tally) > leaning_nats[["far"]])
}

# Few things but a proportion end between a half and 1. Many end somewhere below 100.
infer_top <- function(tally, counted) {
  top <- max(tally$values)
  if (!counted && top > 0.5 && top <= 1) {
    return(c(`a proportion` = 1))
  }
  if (top > 50 && top <= 100 && presses_against(tally, 100)) c(`a percentage` = 100)
}

is_held_by_zero <- function(tally) {
  outer <- outer_tally(tally)
  outer$values[1] >= harmless_scales * tail_scales(outer$values, outer$weights)[1] ||
    all(tally$values == round(tally$values)) || lean_from_zero(tally) > leaning_nats[["some"]] ||
    presses_against(tally, 0)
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

lean_from_zero <- function(tally) {
  roots <- sqrt(tally$values)
  ratio <- weighted_sd(tally$values, tally$weights) / weighted_sd(roots, tally$weights)
  sum(tally$weights * log(ratio / (2 * roots)))
}

# The bounds, tightened to the point masses that lie beyond all other values.
cap_bounds <- function(bounds, atoms, seen) {
  caps <- c(max(atoms[atoms <= seen[1]], -Inf), min(atoms[atoms >= seen[2]], Inf))
  tighter <- c(1, -1) * caps > c(1, -1) * bounds$ends
  bounds$ends[tighter] <- caps[tighter]
  bounds$reasons[tighter] <- "a point mass ends the data"
  bounds
}
