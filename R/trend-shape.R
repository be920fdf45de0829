# The trend's shape: a smooth correction to the Student log-density of its standardised residuals.
# An error of shape moves with the ridge, where a stationary field can neither mend it nor show it
# in its bands. The correction is a Chebyshev series in u / sqrt(u^2 + shape_width^2).

# The series spends half of its detail on residuals below this.
shape_width <- 2
# Even, for the engine.
shape_degree <- 16
shape_nodes <- 96

# The prior sd of the coefficient of order k is a scale over k to this power. The scale is learnt,
# but within bounds: a few rows cannot vouch for Student's shape, and a hard edge would take it to
# Inf.
shape_decay <- 1.5
shape_scales <- c(0.3, 10)

# The Chebyshev polynomials of the sines of some angles.
shape_terms <- function(angle) {
  twice <- 2 * sin(angle)
  terms <- list(1, twice / 2)
  for (k in seq_len(shape_degree - 1)) terms[[k + 2]] <- twice * terms[[k + 1]] - terms[[k]]
  do.call(cbind, terms[-1])
}

# Chebyshev coefficients (columns) as those of the powers from 1 up, less a constant.
shape_powers <- function(coefficients) {
  table <- diag(shape_degree + 1)
  for (k in seq_len(shape_degree)[-1]) {
    table[, k + 1] <- 2 * c(0, table[-(shape_degree + 1), k]) - table[, k - 1]
  }
  table[-1, -1] %*% coefficients
}

# Points that stand for the Student distribution, as the `angle` of each and its `mass`.
student_rule <- function(degrees) {
  angle <- pi * (stats::ppoints(shape_nodes, a = 0.5) - 0.5)
  mass <- stats::dt(shape_width * tan(angle), degrees) / cos(angle)^2
  list(angle = angle, mass = mass / sum(mass))
}

# The log of the integral of the Student kernel times each shape (columns, or NULL for none).
shape_log_mass <- function(coefficients, degrees) {
  plain <- -stats::dt(0, degrees, log = TRUE)
  if (is.null(coefficients)) {
    return(plain)
  }
  rule <- student_rule(degrees)
  shapes <- outer(sin(rule$angle), seq_len(shape_degree), `^`) %*% shape_powers(coefficients)
  plain + log(colSums(rule$mass * exp(pmin(shapes, 600))))
}

# Fits the shape to residuals, each with the sd of its `rounding` or else within its `censored`
# ends. Returns its `coefficients` and their `response`, a `root` to draw them with, its `df`, the
# coefficients without each site or its `share` (`held_out`), and the held-out `gain` in
# log-likelihood over the Student distribution.
fit_shape <- function(residual, rounding, rows, degrees, share = 1) {
  # Three points have the variance of the rounding.
  terms <- Reduce(`+`, lapply(c(-1, 0, 1) * sqrt(1.5), function(side) {
    shape_terms(atan((residual + side * rounding) / shape_width)) / 3
  }))
  rule <- student_rule(degrees)
  mass <- rule$mass
  nodes <- shape_terms(rule$angle)
  censored <- rows$censored$rows
  intervals <- if (!is.null(censored)) shape_intervals(rows$censored$ends, rows$weight[censored])
  terms[censored, ] <- 0
  known_sums <- colSums(rows$weight * terms)
  total <- sum(rows$weight)
  shape <- shape_posterior(known_sums, total, nodes, mass, intervals)
  fitted <- mass * exp(drop(nodes %*% shape$coefficients))
  gain <- sum(known_sums * shape$coefficients) - total * log(sum(fitted))
  if (!is.null(censored)) {
    within <- interval_terms(intervals, nodes, fitted)
    terms[censored, ] <- within$means[intervals$index, ]
    gain <- gain + sum(intervals$weight * log(within$chance / drop(intervals$overlap %*% mass)))
  }
  means <- drop(crossprod(nodes, fitted)) / sum(fitted)
  pulls <- rows$weight * (terms - rep(means, each = nrow(terms)))
  pulls <- rowsum(pulls, rows$site, reorder = FALSE)
  moves <- (share * pulls) %*% shape$response
  c(shape, list(held_out = shape$coefficients - t(moves), gain = gain - sum(moves * pulls)))
}

# The variational Gaussian, with MacKay's update of the prior's scale. Laplace's would put mass in
# the empty tails. The coefficients' `response` to a pull allows for what censored `intervals` hide.
# Their draws do not: wide ones would move mass across the intervals' ends, which the rows do tell.
shape_posterior <- function(sums, total, nodes, mass, intervals) {
  prior <- seq_len(shape_degree)^(2 * shape_decay)
  coefficients <- numeric(shape_degree)
  variance <- 0
  scale2 <- 1
  for (iteration in seq_len(40)) {
    logs <- drop(nodes %*% coefficients) + variance / 2
    share <- mass * exp(logs - max(logs))
    share <- share / sum(share)
    mean <- drop(crossprod(nodes, share))
    centred <- nodes - rep(mean, each = nrow(nodes))
    information <- crossprod(centred * sqrt(total * share))
    precision <- diag(prior / scale2)
    covariance <- response <- chol2inv(chol(information + precision))
    pull <- sums - total * mean
    if (!is.null(intervals)) {
      within <- interval_terms(intervals, nodes, share)
      pull <- pull + colSums(intervals$weight * within$means)
      spectrum <- eigen(information - within$lost, symmetric = TRUE)
      response <- solve(crossprod(t(spectrum$vectors) * sqrt(abs(spectrum$values))) + precision)
    }
    step <- drop(response %*% (pull - prior / scale2 * coefficients))
    # No node's log-density moves by more than 1.
    move <- max(abs(centred %*% step))
    coefficients <- coefficients + step / max(move, 1)
    variance <- (variance + rowSums(centred %*% covariance * centred)) / 2
    df <- shape_degree - sum(prior * diag(response)) / scale2
    if (move < 0.01) break
    scale2 <- min(max(sum(prior * coefficients^2) / df, shape_scales[1]^2), shape_scales[2]^2)
  }
  # The draws of the location and the scale already vary the first two terms' means.
  root <- t(chol(covariance))
  others <- qr.Q(qr(crossprod(root, information[, 1:2])), complete = TRUE)[, -(1:2)]
  list(coefficients = coefficients, response = response, root = root %*% others, df = df)
}
