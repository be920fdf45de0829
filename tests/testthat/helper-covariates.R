# Covariates of every kind.

automatic_fit <- function(rows, formula = y ~ ., ..., ndraws = 192) {
  slgp(formula, rows, ..., opts = list(ndraws = ndraws), seed = 1)
}

# `covariate(n)` gives x, and `response(x)` y.
rows_along <- function(n, covariate, response, seed = 1) {
  with_seed(seed, {
    x <- covariate(n)
    data.frame(x = x, y = response(x))
  })
}

noisy <- function(values, sd = 1) values + stats::rnorm(length(values), sd = sd)

skewed_rows <- function(n, seed = 1) {
  rows_along(n, function(n) stats::rlnorm(n, 0, 2), function(x) noisy(2 * sin(log(x)), 0.5), seed)
}

# Forty years of a rise of 1 a year.
series_rows <- function(response = function(x) noisy(15 + x - 1980), seed = 1) {
  rows_along(160, function(n) 1980 + seq_len(n) / 4, response, seed)
}

wind_rows <- function(n, seed = 1) {
  draw_rows(n, function(x) noisy(330 + 60 * x, 20) %% 360, seed)
}

# Each school has its `effect`, which does not depend on the seed.
school_rows <- function(schools, pupils, seed = 1) {
  effect <- with_seed(99, stats::rnorm(schools))
  rows <- draw_rows(schools * pupils, function(x) noisy(2 * x), seed)
  rows$school <- gl(schools, pupils)
  rows$effect <- effect[rows$school]
  rows$y <- rows$y + rows$effect
  rows
}

far_out <- function(code) suppressWarnings(code, classes = "slgp_extrapolation")

mean_score <- function(fit, rows, ...) mean(far_out(slgp_score(fit, rows, ...))$log_score)

median_band <- function(fit, rows, ...) {
  far_out(predict(fit, rows, "quantiles", probs = 0.5, summary = TRUE, ...))
}

# Differences on a circle, taken the short way round.
short_way <- function(gaps, period) (gaps + period / 2) %% period - period / 2
