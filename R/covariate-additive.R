# A quick additive model of the response, which judges its bounds and steps, and the groups of a
# factor, before there is a trend.

# Cosines per covariate.
additive_waves <- 6

# The quick model sees at most so many rows.
most_additive_rows <- 2000

# Up to `most` distinct rows, whatever their order.
distinct_subsample <- function(observations, most) {
  table <- cbind(observations$x, observations$lower, observations$upper)
  distinct <- compress(table, row_weights(observations))
  chosen <- subsample(length(distinct$rows), most)
  weights <- distinct$weight[chosen]
  rows <- take_observations(observations, distinct$rows[chosen])
  # Copies of a row say no more about the shape of a curve than the row does.
  replace(rows, "weights", list(weights * min(sum(weights) / sum(weights^2), 1)))
}

# Some columns for a covariate's `values`: the indicators of its levels, or else what
# `curves(shares, known)` makes of the ranks of the values that are `known`; and one for any gaps.
quick_columns <- function(covariate, values, weights, curves) {
  known <- which(!is.na(values))
  own <- if (covariate$coding == "nominal") {
    outer(values[known], seq_len(length(covariate$levels) * !has_many_levels(covariate)), `==`)
  } else if (length(known) > 0) {
    curves(rank_shares(values[known], weights[known]), known)
  }
  if (length(known) == length(values)) {
    return(own)
  }
  columns <- matrix(0, length(values), NCOL(own))
  if (length(known) > 0) columns[known, ] <- centred_columns(own, weights[known])
  cbind(columns, is.na(values))
}

# A ridge regression on what `centre(table)` leaves of the terms of all covariates that are not
# `minor`. Returns a function that gives the residuals of some `targets`.
additive_fit <- function(covariates, rows, centre, minor = are_minor(covariates, list(), rows)) {
  weights <- rows$weights
  orders <- seq_len(additive_waves)
  design <- do.call(cbind, lapply(which(!minor), function(j) {
    quick_columns(covariates[[j]], rows$x[, j], weights, function(shares, known) {
      waves <- cos(outer(shares, pi * orders)) / rep(orders, each = length(known))
      cbind(waves, standardised(rows$x[known, j], weights[known]))
    })
  }))
  if (length(design) == 0) {
    return(centre)
  }
  design <- centre(design)
  factor <- chol(crossprod(design * sqrt(weights)) + diag(ncol(design)))
  function(targets) {
    targets <- centre(targets)
    sums <- crossprod(design, weights * targets)
    targets - design %*% backsolve(factor, backsolve(factor, sums, transpose = TRUE))
  }
}

rank_shares <- function(values, weights) {
  tally <- tally_values(values, weights)
  tally_ranks(tally)[tally$index]
}

# A censored row has the middle of the ranks that it may have.
censored_ranks <- function(values, rows) {
  shares <- rank_shares(values, rows$weights)
  above <- which(rows$upper == Inf)
  shares[above] <- (1 + shares[above]) / 2
  shares[rows$lower == -Inf] <- shares[rows$lower == -Inf] / 2
  shares
}

standardised <- function(values, weights) {
  centred <- centred_columns(cbind(values / max(abs(values), 1e-300)), weights)
  centred / sqrt(max(stats::weighted.mean(centred^2, weights), 1e-300))
}

# The response's own values or its normal scores, whichever the additive fit, which has some
# residuals `left`, makes the likelier.
response_level <- function(response, rows, left) {
  weights <- rows$weights
  values <- confine(response, typical_response(rows))
  shares <- censored_ranks(values, rows)
  levels <- cbind(standardised(values, weights), standardised(stats::qnorm(shares), weights))
  if (any(is_censored(rows)) || all(values == values[1])) {
    return(levels[, 2, drop = FALSE])
  }
  log_slope <- mean_log_slope(levels[, 1], levels[, 2], weights)
  spreads <- sqrt(drop(weights %*% left(levels)^2))
  levels[, 1 + isTRUE(log(spreads[1] / spreads[2]) + log_slope > 0), drop = FALSE]
}

# The mean log slope of a rising map `from` some values `to` others, an eighth of the rows at a
# time.
mean_log_slope <- function(from, to, weights) {
  order <- order(from, method = "radix")
  cuts <- c(order[1], weighted_pick(order, weights, 1:7 / 8 + 1e-9), order[length(order)])
  cuts <- cuts[!duplicated(from[cuts])]
  slopes <- log(diff(to[cuts]) / diff(from[cuts]))
  stats::weighted.mean(slopes[findInterval(from, from[cuts], all.inside = TRUE)], weights)
}
