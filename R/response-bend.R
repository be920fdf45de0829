# Chooses the bend (see response-map.R) that gives a skewed or heavy-tailed response's bulk its
# share of the nodes. It looks at quantiles alone, so the choice does not depend on the units.

# The field and its trend cope with a mild skew, and follow a ridge best in the response's own
# units. So a bend must give the typical row this many times more nodes. Censored times seldom have
# a fitted trend, and take any bend that helps.
least_bend_gain <- 1.5

# Or else this share of the values must pile up at an end: ten times that of a flat density.
piled_share <- 0.05

# Fewer values say little about a shape. Counts that are so few, and yet too far apart for a
# lattice, need their nodes where most rows are.
least_bent_values <- 15

# NULL if a straight map will do. `tally` holds the distinct `values` and their `weights`, and the
# nodes must also reach the `bounds` that were given.
choose_bend <- function(tally, bounds, open_above, step) {
  if (length(tally$values) < least_bent_values) {
    commonest <- tally$values[which.max(tally$weights)]
    crowded <- step > 0 && isTRUE(max(tally$weights, 0) >= least_heap)
    return(if (crowded) list(centres = rep(commonest, 2), scales = rep(step, 2)))
  }
  # The nodes cannot follow many different values in the last half segment of a straight map. Equal
  # ones are rounded, or a point mass.
  shares <- span_shares(tally$values) * 2 * (default_nodes - 1)
  crowd <- max(sum(shares < 1), sum(shares > max(shares) - 1))
  piled <- crowd >= max(piled_share * length(shares), least_heap)
  needed <- if (piled) -Inf else if (open_above) 0 else log(least_bend_gain)
  tally <- thin_tally(tally)
  shares <- tally$weights / sum(tally$weights)
  bends <- candidate_bends(tally, open_above)
  ends <- range(tally$values, bounds)
  # All bends at once, a column each.
  size <- length(shares)
  all <- lapply(c(centres = "centres", scales = "scales"), function(part) {
    pairs <- vapply(bends, `[[`, c(1, 1), part)
    lapply(1:2, function(i) rep(pairs[i, ], each = size + 2))
  })
  even <- matrix(bend_values(all, c(tally$values, ends)), size + 2)
  shares <- c(shares, 0, 0)
  log_slope <- drop(shares %*% matrix(log(bend_slope(all, c(tally$values, ends))), size + 2))
  best <- most_normal(even, log_slope, shares)
  gain <- log_slope[best] - log((even[size + 2, best] - even[size + 1, best]) / diff(ends))
  if (isTRUE(gain >= needed)) bends[[best]]
}

# Centres are quartiles or ends, and scales are quantiles of the distance from a centre. Censored
# rows hide where the values end, so no centre lies at the top if that is `open_above`.
candidate_bends <- function(tally, open_above) {
  values <- tally$values
  ends <- range(values)
  scales <- function(centre, probs) unique(distance_quantiles(values, tally$weights, centre, probs))
  pair <- function(centres, ...) list(centres = rep_len(centres, 2), scales = rep_len(c(...), 2))
  around <- function(centre, probs) lapply(scales(centre, probs), pair, centres = centre)
  at_ends <- c(0.003, 0.01, 0.03, 0.1, 0.25, 0.5, 0.8)
  quartiles <- unique(weighted_quantile(values, tally$weights, c(0.25, 0.5, 0.75) + 1e-9))
  bends <- c(
    around(ends[1], at_ends), unlist(lapply(quartiles, around, c(0.3, 0.55, 0.8)), FALSE)
  )
  if (open_above) {
    return(bends)
  }
  both <- expand.grid(lapply(ends, scales, c(0.01, 0.1, 0.4)))
  c(bends, around(ends[2], at_ends), Map(pair, list(ends), both[[1]], both[[2]]))
}
