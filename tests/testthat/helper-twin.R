# The model's equations in dense plain R, for numeric variables. Nothing here calls the package.

# A fit's public fields, and the settings that case_fit() was given.
twin_settings <- function(fit) {
  if (!inherits(fit, "slgp")) {
    return(fit)
  }
  c(unclass(fit), attr(fit, "twin"))
}

twin_kernel <- function(kernel, r) {
  nu <- c(Exp = 0.5, Mat32 = 1.5, Mat52 = 2.5, Gaussian = Inf)[[kernel]]
  twin_matern(nu, r)
}

twin_matern <- function(nu, r) {
  if (is.infinite(nu)) {
    return(exp(-r^2 / 2))
  }
  scaled <- sqrt(2 * nu) * r
  ifelse(r == 0, 1, 2^(1 - nu) / gamma(nu) * scaled^nu * besselK(scaled, nu))
}

twin_distances <- function(a, b) {
  sqrt(Reduce(`+`, lapply(seq_len(ncol(a)), function(j) outer(a[, j], b[, j], `-`)^2)))
}

# The correlations between two sets of points, which may have no coordinates.
twin_correlations <- function(nu, a, b, scales) {
  stretch <- function(rows) cbind(0, t(t(rows) / scales))
  twin_matern(nu, twin_distances(stretch(a), stretch(b)))
}

twin_factor <- function(basis, factor, points, scales) {
  twin_correlations(basis$MatParam, points, factor$centres, scales) %*% t(factor$mixing)
}

# The basis functions (columns) at rescaled points (rows), whose first coordinate is the response.
twin_features <- function(fit, points) {
  basis <- fit$BasisFunParam
  stretch <- function(rows) t(t(rows) / fit$hyperparams$lengthscale)
  if (basis$type == "product") {
    scales <- fit$hyperparams$lengthscale
    response <- twin_factor(basis, basis$response, points[, 1, drop = FALSE], scales[1])
    sites <- twin_factor(basis, basis$sites, points[, -1, drop = FALSE], scales[-1])
    response <- response[, rep(seq_along(basis$counts), basis$counts), drop = FALSE]
    return(response * sites[, sequence(basis$counts), drop = FALSE])
  }
  if (basis$type != "inducing points") {
    return(t(basis$coef * cos(basis$freq %*% t(stretch(points)) + basis$offset)))
  }
  centres <- stretch(basis$pointscoord)
  spectrum <- eigen(twin_kernel(basis$kernel, twin_distances(centres, centres)), symmetric = TRUE)
  inverse_root <- spectrum$vectors %*% (t(spectrum$vectors) / sqrt(spectrum$values))
  twin_kernel(basis$kernel, twin_distances(stretch(points), centres)) %*% inverse_root
}

twin_trend <- function(fit, points) {
  if (is.null(fit$trend)) {
    return(numeric(nrow(points)))
  }
  lower <- c(fit$responseRange[1], fit$predictorsRange$lower)
  upper <- c(fit$responseRange[2], fit$predictorsRange$upper)
  frame <- as.data.frame(t(lower + t(points) * (upper - lower)))
  fit$trend(stats::setNames(frame, c("y", sprintf("x%d", seq_len(ncol(points) - 1)))))
}

# The sites that stand for the rescaled covariates `x`, one per row, and their weights.
twin_sites <- function(fit, x, scheme) {
  steps <- fit$nDiscret - 1
  if (scheme == "nothing" || length(x) == 0) {
    return(list(sites = matrix(x, 1), weights = 1))
  }
  if (scheme == "NN") {
    return(list(sites = matrix(round(x * steps) / steps, 1), weights = 1))
  }
  corners <- as.matrix(expand.grid(lapply(floor(x * steps), `+`, 0:1)))
  list(sites = corners / steps, weights = apply(1 - abs(t(corners) - x * steps), 2, prod))
}

# The weights that turn node values into the probability of (lower, upper], or into the density
# where the two are equal. The trapezoid rule is exact between the kinks of a linear interpolant.
twin_event <- function(fit, lower, upper, scheme) {
  steps <- fit$nIntegral - 1
  hats <- function(at) pmax(1 - abs(outer(at * steps, 0:steps, `-`)), 0)
  if (lower == upper) {
    return(drop(hats(if (scheme == "NN" || fit$discrete) round(lower * steps) / steps else lower)))
  }
  nodes <- 0:steps / steps
  if (fit$discrete) {
    return(as.numeric(nodes > lower + 1e-9 & nodes <= upper + 1e-9))
  }
  kinks <- c(max(lower, 0), nodes[nodes > lower & nodes < upper], min(upper, 1))
  drop((c(0, diff(kinks)) + c(diff(kinks), 0)) %*% hats(kinks)) / 2
}

# One row's log-likelihood on the rescaled response, with its gradient and Hessian.
twin_row <- function(fit, beta, x, lower, upper, scheme) {
  m <- fit$nIntegral
  quadrature <- if (fit$discrete) rep(1, m) else c(0.5, rep(1, m - 2), 0.5) / (m - 1)
  exact <- scheme == "nothing" && lower == upper
  event <- if (exact) c(numeric(m), 1) else twin_event(fit, lower, upper, scheme)
  responses <- c(seq(0, 1, length.out = m), if (exact) lower)
  place <- twin_sites(fit, x, scheme)
  value <- first <- second <- 0
  for (k in seq_along(place$weights)) {
    points <- cbind(responses, place$sites[rep(k, length(responses)), , drop = FALSE])
    features <- twin_features(fit, points)
    latent <- drop(features %*% beta) + twin_trend(fit, points)
    density <- exp(latent - max(latent))
    density <- density / sum(density[1:m] * quadrature)
    mass <- c(density[1:m] * quadrature, if (exact) 0)
    centred <- sweep(features, 2, colSums(features * mass))
    claim <- place$weights[k] * event * density
    value <- value + sum(claim)
    first <- first + colSums(centred * claim)
    second <- second + crossprod(centred, centred * (claim - sum(claim) * mass))
  }
  gradient <- first / value
  list(value = log(value), gradient = gradient, hessian = second / value - tcrossprod(gradient))
}

# `data` has covariates x1, x2, ..., the response y or its bounds `low` and `high`, and maybe
# weights w.
twin_rows <- function(fit, beta, data, scheme = fit$scheme) {
  fit <- twin_settings(fit)
  range <- fit$predictorsRange
  x <- as.matrix(data[sprintf("x%d", seq_along(range$lower))])
  rescale <- function(y) (y - fit$responseRange[1]) / diff(fit$responseRange)
  lower <- rescale(if (is.null(data$low)) data$y else data$low)
  upper <- rescale(if (is.null(data$high)) data$y else data$high)
  lapply(seq_len(nrow(data)), function(i) {
    site <- unname(as.numeric(x[i, ]) - range$lower) / (range$upper - range$lower)
    twin_row(fit, beta, site, lower[i], upper[i], scheme)
  })
}

# The log-posterior, its gradient, and the Hessian of its negative.
twin_posterior <- function(fit, beta, data) {
  rows <- twin_rows(fit, beta, data)
  weights <- if (is.null(data$w)) 1 else data$w
  total <- function(part) Reduce(`+`, Map(function(row, w) w * row[[part]], rows, weights))
  sigma2 <- fit$hyperparams$sigma2
  list(
    value = total("value") - sum(beta^2) / (2 * sigma2),
    gradient = total("gradient") - beta / sigma2,
    hessian = diag(1 / sigma2, length(beta)) - total("hessian")
  )
}

# The density at each row, per unit of the response.
twin_density <- function(fit, beta, data, scheme = fit$scheme) {
  fit <- twin_settings(fit)
  width <- if (fit$discrete) 1 else diff(fit$responseRange)
  exp(vapply(twin_rows(fit, beta, data, scheme), `[[`, 1, "value")) / width
}

twin_integral <- function(x, y) {
  sum(diff(x) * (y[-1] + y[-length(y)])) / 2
}
