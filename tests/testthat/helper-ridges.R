# Rows whose covariates nearly determine the response. Each has the true mean as an attribute.

with_noise <- function(rows, mean, sd) structure(cbind(rows, y = noisy(mean, sd)), mean = mean)

ridge_rows <- function(n, seed = 1, sd = 0.001) {
  with_seed(seed, {
    x <- if (seed == 1) c(0, 1, stats::runif(n - 2)) else stats::runif(n, 0.02, 0.98)
    with_noise(data.frame(x = x), 2 + sin(2 * pi * x), sd)
  })
}

# Neither covariate does much by itself.
saddle_rows <- function(n, sd, seed = 1) {
  with_seed(seed, {
    sites <- data.frame(a = stats::runif(n), b = stats::runif(n))
    with_noise(sites, 2 + sin(5 * sites$a) * cos(4 * sites$b), sd)
  })
}

# Friedman's function of the first five covariates.
friedman_rows <- function(n, n_covariates, seed = 1) {
  with_seed(seed, {
    x <- matrix(stats::runif(n * n_covariates), n)
    mean <- 10 * sin(pi * x[, 1] * x[, 2]) + 20 * (x[, 3] - 0.5)^2 + 10 * x[, 4] + 5 * x[, 5]
    with_noise(data.frame(x), 10 + mean, 1)
  })
}

# How far the mean log score on some such rows is below the truth's.
score_lost <- function(fit, rows, sd) {
  truth <- stats::dnorm(rows$y, attr(rows, "mean"), sd, log = TRUE)
  mean(truth) - mean_score(fit, cbind(rows, event = TRUE))
}
