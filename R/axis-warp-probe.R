# A quick additive model of the response, which judges the covariates' warps.

# Cosines per covariate in the additive fit, and in the curve along one covariate.
probe_waves <- 6
curve_waves <- 16

# Returns some rows' `x` and `weights`, and `effects(j)`: what the other covariates leave of the
# response's level and of its spread there.
probe_effects <- function(covariates, response, observations) {
  distinct <- distinct_rows(cbind(observations$x, observations$lower, observations$upper))
  count <- length(distinct$rows)
  chosen <- sort(even_sample(count, min(count, most_probed_rows)))
  weights <- sum_by(row_weights(observations), distinct$index, count)[chosen]
  # Copies of a row say no more about the shape of a curve than the row does.
  weights <- weights * min(sum(weights) / sum(weights^2), 1)
  rows <- take_observations(observations, distinct$rows[chosen])
  blocks <- lapply(seq_along(covariates), function(j) {
    probe_terms(covariates[[j]], rows$x[, j], weights)
  })
  owner <- rep(seq_along(blocks), vapply(blocks, ncol, 1))
  design <- centred_columns(do.call(cbind, blocks), weights)
  factor <- chol(crossprod(design * sqrt(weights)) + diag(ncol(design)))
  fit <- function(targets) {
    sums <- crossprod(design, weights * targets)
    backsolve(factor, backsolve(factor, sums, transpose = TRUE))
  }
  targets <- centred_columns(response_scores(response, rows, weights), weights)
  if (axis_is_line(response)) {
    spread <- rank_shares(signif(abs(targets - design %*% fit(targets))[, 1], 8), weights)
    targets <- cbind(targets, centred_columns(cbind(stats::qnorm(spread)), weights))
  }
  coefficients <- fit(targets)
  list(x = rows$x, weights = weights, effects = function(j) {
    targets - design[, owner != j, drop = FALSE] %*% coefficients[owner != j, , drop = FALSE]
  })
}

centred_columns <- function(table, weights) {
  table - rep(drop(weights %*% table) / sum(weights), each = nrow(table))
}

# The share of the weight that lies below each value, with half of its own.
rank_shares <- function(values, weights) {
  distinct <- distinct_rows(matrix(values))
  masses <- sum_by(weights, distinct$index, length(distinct$rows))
  ((cumsum(masses) - masses / 2) / sum(masses))[distinct$index]
}

probe_terms <- function(axis, values, weights) {
  if (axis$coding != "nominal") {
    orders <- seq_len(probe_waves)
    cos(outer(rank_shares(values, weights), pi * orders)) / rep(orders, each = length(values))
  } else {
    outer(values, seq_len(length(axis$levels) * !has_many_levels(axis)), `==`)
  }
}

# Normal scores, where a censored row stands in the middle of the ranks that it may have. A response
# that is no line is seen through its coordinates.
response_scores <- function(axis, rows, weights) {
  if (!axis_is_line(axis)) {
    return(t(axis_coordinates(axis, rows$lower)))
  }
  shares <- rank_shares(typical_response(rows), weights)
  above <- which(rows$upper == Inf)
  shares[above] <- (1 + shares[above]) / 2
  shares[rows$lower == -Inf] <- shares[rows$lower == -Inf] / 2
  cbind(stats::qnorm(shares))
}

# A function of the places of the rows' groups: the log marginal likelihood of a smoothing spline
# along them, summed over the columns of `targets`.
curve_evidence <- function(targets, weights, group) {
  targets <- centred_columns(targets, weights)
  squares <- colSums(weights * targets^2)
  sums <- rowsum(weights * targets, group)[, squares > 0, drop = FALSE]
  squares <- squares[squares > 0]
  totals <- drop(rowsum(weights, group))
  orders <- seq_len(curve_waves)
  ratios <- c(0, 10^seq(-2, 7, by = 0.5))
  function(places) {
    unit <- (places - places[1]) / diff(range(places))
    line <- drop(centred_columns(cbind(unit), totals))
    line <- line / sqrt(sum(totals * line^2))
    waves <- centred_columns(cos(outer(unit, pi * orders)), totals)
    waves <- (waves - outer(line, drop((totals * line) %*% waves))) / rep(orders^2, each = length(line))
    spectrum <- eigen(crossprod(waves * sqrt(totals)), symmetric = TRUE)
    signals <- outer(ratios, pmax(spectrum$values, 0))
    explained <- (ratios / (1 + signals)) %*% crossprod(waves %*% spectrum$vectors, sums)^2
    left <- rep(squares - drop(line %*% sums)^2, each = length(ratios)) - explained
    left <- pmax(left, 1e-9 * rep(squares, each = length(ratios)))
    sum(apply(-sum(totals) * log(left) - rowSums(log1p(signals)), 2, max)) / 2
  }
}
