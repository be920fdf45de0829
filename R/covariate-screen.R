# Which covariates of a wide table are *minor*: neither the field nor a term of their own is spent
# on them, and they act only together, through the trend (trend-minor.R). This saves work and
# decides little, since the terms of the others are still shrunk as much as their number calls for.

# Curves, a process and the field's length-scales for more would take longer than they are worth.
most_major <- 40

# A covariate may act only with others, and show nothing alone. So all stay major while there are at
# most so many for each one that shows, and none that does not once there are twice as many.
covariates_per_shown <- 8

# So many are expected to act before any has shown.
expected_actors <- 2

# A covariate has shown once it is this likely to act, in odds.
least_shown_odds <- 0.25

# The variances, over the noise's, of what an acting covariate adds to a unit-length column.
screened_signals <- c(4, 30, 250)

# Covariates stop being added once they have this share of the rows' degrees of freedom.
most_screened_share <- 1 / 3

# For each of some `covariates`, whether it is minor for a response with these `observations`.
are_minor <- function(covariates, response, observations) {
  open <- which(covariate_roles(covariates) == "" & !vapply(covariates, has_many_levels, NA))
  minor <- logical(length(covariates))
  if (length(open) <= covariates_per_shown * expected_actors) {
    return(minor)
  }
  rows <- distinct_subsample(observations, most_additive_rows)
  roots <- sqrt(rows$weights / mean(rows$weights))
  blocks <- lapply(open, function(j) {
    columns <- roots * centred_columns(screened_columns(covariates[[j]], rows$x[, j], roots), roots^2)
    sizes <- sqrt(colSums(columns^2))
    columns[, sizes > 1e-6, drop = FALSE] / rep(sizes[sizes > 1e-6], each = length(roots))
  })
  search <- function(targets, shown) {
    forward_search(blocks, roots * centred_columns(targets, roots^2), shown)
  }
  level <- search(screened_targets(response, rows), integer())
  sizes <- rank_shares(signif(rowSums(level$residuals^2) / roots^2, 8), roots^2)
  spread <- search(cbind(stats::qnorm(sizes)), level$shown)
  shown <- spread$shown
  ranked <- union(shown, order(-pmax(level$log_factors, spread$log_factors)))
  room <- 2 * covariates_per_shown * (length(shown) + expected_actors) - length(open)
  major <- utils::head(ranked, min(length(shown) + max(room, 0), most_major))
  replace(minor, setdiff(open, open[major]), TRUE)
}

# The normal scores of a response's ranks, its classes, or its place on a circle.
screened_targets <- function(response, rows) {
  values <- typical_response(rows)
  if (identical(response$coding, "nominal")) {
    return(outer(values, sort(unique(values)), `==`) + 0)
  }
  if (!is.null(response$period)) {
    return(cbind(cospi(2 * values / response$period), sinpi(2 * values / response$period)))
  }
  cbind(stats::qnorm(censored_ranks(values, rows)))
}

# First a line, or the first level; then curves or the other levels, and the gaps.
screened_columns <- function(covariate, values, roots) {
  quick_columns(covariate, values, roots^2, function(shares, known) {
    orders <- 1 + seq_len(sum(length(unique(shares)) > 2:4))
    cbind(stats::qnorm(shares), cos(outer(shares, pi * orders)))
  })
}

# Adds the covariates, each a block of unit-length columns, one at a time while one is likely to act
# on what the others leave of the `targets`. Returns those that have `shown`, beside some that had
# before, the `residuals`, and the others' `log_factors` against not acting.
forward_search <- function(blocks, targets, shown) {
  widths <- vapply(blocks, ncol, 1)
  owner <- rep(seq_along(blocks), widths)
  columns <- do.call(cbind, c(list(targets[, 0]), blocks))
  firsts <- !duplicated(owner)
  basis <- targets[, 0]
  taken <- integer()
  repeat {
    noise <- pmax(colSums(targets^2), 1e-300) / max(nrow(targets) - 1 - ncol(basis), 1)
    squares <- drop(crossprod(columns, targets)^2 %*% (1 / noise))
    each <- outer(squares, screened_signals / (1 + screened_signals) / 2) -
      rep(ncol(targets) * log1p(screened_signals) / 2, each = length(squares))
    factors <- matrix(-Inf, length(blocks), 2 * ncol(each))
    factors[widths > 0, ] <- cbind(each[firsts, , drop = FALSE], rowsum(each, owner))
    top <- factors[cbind(seq_along(blocks), max.col(factors, "first"))]
    log_factors <- replace(top + log(rowMeans(exp(factors - top))), c(taken, which(widths == 0)), -Inf)
    best <- which.max(log_factors)
    prior <- (length(shown) + expected_actors) / length(blocks)
    full <- length(taken) >= most_major || ncol(basis) >= most_screened_share * nrow(targets)
    if (full || log_factors[best] + log(prior) < log(least_shown_odds)) break
    added <- blocks[[best]]
    if (which.max(factors[best, ]) <= ncol(each)) added <- added[, 1, drop = FALSE]
    added <- qr(added - basis %*% crossprod(basis, added))
    added <- qr.Q(added)[, seq_len(added$rank), drop = FALSE]
    basis <- cbind(basis, added)
    targets <- targets - added %*% crossprod(added, targets)
    taken <- c(taken, best)
    shown <- union(shown, best)
  }
  list(shown = shown, residuals = targets, log_factors = log_factors)
}
