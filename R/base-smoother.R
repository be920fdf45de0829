# Additive smoothers for the pilot. Columns come in groups, each with a prior variance that the
# marginal likelihood sets, so that a term without support in the data shrinks away.

# One description per covariate that varies. If `open`, a smooth's uncertainty grows beyond the
# data.
pilot_smooths <- function(axes, sites, weights, open) {
  varying <- which(vapply(matrix_columns(sites), function(x) any(x != x[1]), NA))
  n_waves <- if (length(varying) == 1) 20 else if (length(varying) <= 4) 10 else 6
  lapply(varying, function(j) {
    axis <- axes$covariates[[j]]
    if (!axis_is_line(axis)) {
      return(list(column = j, n_levels = axis_size(axis)))
    }
    range <- range(sites[, j])
    smooth <- list(
      column = j, range = range,
      bend = evening_bend((sites[, j] - range[1]) / diff(range), weights),
      n_waves = min(n_waves, length(unique(sites[, j])) - 1)
    )
    if (open) smooth$open <- TRUE
    smooth
  })
}

# A logarithmic map of [0, 1] onto itself, which stretches the left end if `bend` is positive.
bend_unit <- function(z, bend) {
  if (bend == 0) z else if (bend < 0) 1 - bend_unit(1 - z, -bend) else log1p(bend * z) / log1p(bend)
}

# The bend that centres a skewed covariate, so that the smooth is finer where the data are.
evening_bend <- function(z, weights) {
  bends <- c(0, 2^(0:10), -2^(0:10))
  offset <- vapply(
    bends, function(bend) abs(stats::weighted.mean(bend_unit(z, bend), weights) - 0.5), 1
  )
  bends[which(offset <= max(min(offset), 0.08))[1]]
}

# The root mean square slope of the damped cosines, under coefficients of variance 1.
wave_slope <- 7

# Cosines damped by the square of their order have the prior of a cubic smoothing spline. Beyond the
# data only the linear column goes on, and an open smooth adds a slope there that no row informs.
pilot_design <- function(smooths, x) {
  blocks <- lapply(smooths, function(smooth) {
    values <- x[, smooth$column]
    if (!is.null(smooth$n_levels)) {
      return(list(outer(values, seq_len(smooth$n_levels), `==`) + 0))
    }
    z <- (values - smooth$range[1]) / diff(smooth$range)
    u <- bend_unit(pmin(pmax(z, 0), 1), smooth$bend)
    orders <- seq_len(smooth$n_waves)
    waves <- cos(outer(u, pi * orders)) * rep(4 / pmax(orders, 2)^2, each = length(u))
    if (isTRUE(smooth$open)) waves <- cbind(waves, wave_slope * pmax(cbind(-z, z - 1), 0))
    c(list(cbind(4 * z - 2), waves), if (smooth$bend != 0) list(cbind(4 * u - 2)))
  })
  blocks <- c(list(matrix(1, nrow(x), 1)), unlist(blocks, recursive = FALSE))
  structure(do.call(cbind, blocks), group = rep(seq_along(blocks), vapply(blocks, ncol, 1)))
}

new_smoother <- function(design, prior_sd) {
  list(
    design = design, transposed = t(design), group = attr(design, "group"),
    prior = c(100, rep(prior_sd^2, max(attr(design, "group")) - 1)), fitted = numeric(nrow(design))
  )
}

# One scoring step from each site's `information` and `pull` (the score), then MacKay's update of
# the prior variances. Also finds what each site's value would be without its own rows.
smooth_step <- function(smoother, information, pull, longest = 6) {
  design <- smoother$design
  prior <- smoother$prior[smoother$group]
  target <- smoother$fitted + pmin(pmax(pull / pmax(information, 1e-300), -longest), longest)
  gram <- crossprod(design * sqrt(information))
  stay_responsive()
  diag(gram) <- diag(gram) * (1 + 1e-10) + 1 / prior
  factor <- chol(gram)
  covariance <- chol2inv(factor)
  coefficients <- drop(covariance %*% crossprod(design, information * target))
  fitted <- drop(design %*% coefficients)
  variance <- colSums(backsolve(factor, smoother$transposed, transpose = TRUE)^2)
  stay_responsive()
  rest <- pmax(1 - information * variance, 1e-3)
  used <- rowsum(cbind(coefficients^2, pmax(1 - diag(covariance) / prior, 1e-8)), smoother$group)
  smoother$prior[-1] <- pmin(pmax(used[-1, 1] / used[-1, 2], 1e-8), 1e4)
  smoother[c("coefficients", "covariance", "fitted", "variance", "df")] <-
    list(coefficients, covariance, fitted, variance, sum(used[, 2]))
  smoother$held_out <- target - (target - fitted) / rest
  smoother$held_out_variance <- variance / rest
  smoother
}
