# Censored rows in the trend. Such a row stands in the location's steps as the known response that
# would move it as far and tell it as much, as in expectation propagation. The `censored` part of
# trend_rows() has their numbers (`rows`) and a column for each of their `ends`.

# Up to this share of the rows.
light_censoring <- 0.1

# Heavier censoring ties the location, the scale and the shape together, and their separate draws
# then make bands too wide. The field alone does as well, unless the location explains this share of
# the variance.
least_explained_share <- 0.8

outweighs_censoring <- function(fit, rows) {
  if (sum(rows$weight[rows$censored$rows]) <= light_censoring * sum(rows$weight)) {
    return(TRUE)
  }
  distributions <- take_sites(left_out_distributions(fit), rows$site)
  explained <- drop(stats::cov.wt(cbind(distributions$location), rows$weight, method = "ML")$cov)
  noise <- stats::weighted.mean(distributions$scale^2, rows$weight)
  isTRUE(explained / (explained + noise) >= least_explained_share)
}

# A row far inside its interval tells nothing. It keeps this robust weight, so that it still has a
# target.
least_robust_weight <- 1e-4

# In scales. Distribution functions cannot tell closer ends apart.
narrowest_interval <- 1e-5

standardised_ends <- function(ends, location, scale) {
  ends <- (ends - location) / scale
  least <- ends[, 1] + narrowest_interval * pmax(abs(ends[, 1]), 1)
  ends[, 2] <- pmax(ends[, 2], least, na.rm = TRUE)
  ends
}

# Under the standard Student distribution, and precise in both tails.
student_log_chance <- function(ends, degrees) {
  above <- ends[, 1] > 0
  ends[above, ] <- -ends[above, 2:1]
  tails <- stats::pt(ends, degrees, log.p = TRUE)
  tails[, 2] + log(-expm1(tails[, 1] - tails[, 2]))
}

# The slopes of that in the location (`pull`) and in the log-scale (`scale_score`), and the
# robust `weight` that goes with its curvature in the location. Where that is negative, it is a
# known row's.
interval_scores <- function(ends, degrees) {
  rates <- exp(stats::dt(ends, degrees, log = TRUE) - student_log_chance(ends, degrees))
  ends[!is.finite(ends)] <- 0
  across <- function(values) values[, 1] - values[, 2]
  pull <- across(rates)
  scale_score <- across(rates * ends)
  curvature <- pull^2 - across(rates * ends * (degrees + 1) / (degrees + ends^2))
  weight <- curvature * (degrees + 3) / (degrees + 1)
  weight <- pmax(weight, pull^2 / (1 + scale_score), least_robust_weight, na.rm = TRUE)
  list(pull = pull, scale_score = scale_score, weight = pmin(weight, 1 + 1 / degrees))
}

# The `fit` in which the censored rows have their own `robust_weight`, `scale_score` and
# `scale_information`, and responses `imputed` for the next step. `own` is from left_out_rows().
with_censored_scores <- function(fit, censored, own, noise) {
  rows <- censored$rows
  location <- (fit$y - own$residual)[rows]
  variance <- own$variance[rows]
  scale <- sqrt(noise[rows] + variance)
  scores <- interval_scores(standardised_ends(fit$ends, location, scale), fit$degrees)
  fit$imputed <- location + scale * scores$pull / scores$weight
  fit$robust_weight[rows] <-
    scores$weight / (1 + pmax(1 - scores$weight, 0) * variance / noise[rows])
  fit$scale_score[rows] <- scores$scale_score
  fit$scale_information[rows] <- pmax(scores$scale_score^2, abs(scores$scale_score) / 2)
  fit
}

# Intervals of residuals for the shape, merged where they differ by less than a quarter of a node:
# the `index` of each row's bin, and each bin's `weight` and `overlap` with the nodes (columns).
shape_intervals <- function(ends, weights) {
  quarters <- 4 * shape_nodes * (atan(ends / shape_width) / pi + 0.5)
  lower <- pmin(floor(quarters[, 1]), 4 * shape_nodes - 1)
  quarters <- cbind(lower, pmax(ceiling(quarters[, 2]), lower + 1)) / 4
  bins <- compress(quarters, weights)
  below <- function(side) {
    pmin(pmax(outer(quarters[bins$rows, side], 1 - seq_len(shape_nodes), `+`), 0), 1)
  }
  list(index = bins$index, weight = bins$weight, overlap = below(2) - below(1))
}

# Where the nodes have some `mass`: each interval's `chance` and the `means` of the nodes' `terms`
# in it, and the information that the intervals have `lost`.
interval_terms <- function(intervals, terms, mass) {
  chance <- pmax(drop(intervals$overlap %*% mass), .Machine$double.xmin)
  means <- intervals$overlap %*% (terms * mass) / chance
  filled <- mass * drop(crossprod(intervals$overlap, intervals$weight / chance))
  lost <- crossprod(terms * sqrt(filled)) - crossprod(means * sqrt(intervals$weight))
  list(chance = chance, means = means, lost = lost)
}
