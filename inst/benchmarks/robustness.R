# The bare call on simulated models whose truth is known. Run from this folder: Rscript robustness.R

source("common.R")
library(fastslgp)

replicates <- 5

# A model draws responses at some `x`, and gives their log-density there.
shifted <- function(draw, density, height = 2) {
  function(x) {
    noise <- draw(length(x))
    list(y = height * sin(3 * x) + noise, truth = density(noise, log = TRUE))
  }
}

normal <- shifted(stats::rnorm, stats::dnorm)
independent <- shifted(stats::rnorm, stats::dnorm, height = 0)
student <- shifted(function(n) stats::rt(n, 3), function(y, log) stats::dt(y, 3, log = log))

log_normal <- function(x) {
  y <- stats::rlnorm(length(x), sin(3 * x))
  list(y = y, truth = stats::dlnorm(y, sin(3 * x), log = TRUE))
}

two_modes <- function(x) {
  centre <- 2 * sin(4 * x)
  y <- stats::rnorm(length(x), sample(c(-1, 1), length(x), TRUE) * centre, 0.6)
  list(y = y, truth = log((stats::dnorm(y, centre, 0.6) + stats::dnorm(y, -centre, 0.6)) / 2))
}

draw_rows <- function(model, n) {
  rows <- data.frame(x = stats::runif(n), noise = matrix(stats::runif(3 * n), n))
  cbind(rows, model(rows$x))
}

# On 2000 new rows: the mean log density lost against the truth, the share of rows outside the fit's
# support, which that leaves out, and the coverage of central 90% intervals.
assess <- function(case, model, n, formula = y ~ x) {
  figures <- vapply(seq_len(replicates), function(seed) {
    set.seed(seed)
    fit <- slgp(formula, draw_rows(model, n), seed = seed)
    new <- draw_rows(model, 2000)
    scores <- suppressWarnings(slgp_score(fit, new))
    inside <- is.finite(scores$log_score)
    c(
      loss = mean((new$truth - scores$log_score)[inside]), outside = mean(!inside),
      covered = mean(abs(scores$pit - 0.5) <= 0.45), seconds = timing(fit)$total
    )
  }, numeric(4))
  data.frame(case = case, n = n, t(rowMeans(figures)))
}

noisy <- y ~ x + noise.1 + noise.2 + noise.3
save_results(rbind(
  assess("normal, few rows", normal, 20),
  assess("independent of x", independent, 300),
  assess("Student 3", student, 500),
  assess("log-normal", log_normal, 500),
  assess("normal", normal, 1000),
  assess("normal, three noise covariates", normal, 1000, noisy),
  assess("two modes", two_modes, 1000),
  assess("two modes, three noise covariates", two_modes, 1000, noisy)
), "robustness")

# The geometric mean of what an automatic call chooses on 4000 rows from a prior. That of "product"
# is the fitted model itself, and that of "RFF" has another kernel, of 200 random frequencies.
recover <- function(basis, trend, response, covariate) {
  truth <- list(lengthscale = c(response, covariate), sigma2 = 4)
  chosen <- vapply(seq_len(8 * replicates), function(seed) {
    prior <- slgp(
      y ~ x, data.frame(x = 0:1, y = 0:1),
      method = "Prior", basisFunctionsUsed = basis, hyperparams = truth, opts = list(ndraws = 1),
      seed = seed
    )
    rows <- simulate(prior, newdata = data.frame(x = stats::ppoints(4000)), seed = seed)
    fit <- slgp(
      y ~ x, rows, method = "MAP", responseRange = 0:1, warp = FALSE, trend = if (!trend) FALSE
    )
    unlist(fit$hyperparams)
  }, numeric(3))
  data.frame(
    basis, truth = toString(unlist(truth)), trend = if (trend) "chosen" else "none",
    t(exp(rowMeans(log(chosen))))
  )
}

cases <- expand.grid(trend = c(FALSE, TRUE), setting = 1:2, basis = c("product", "RFF"))
save_results(do.call(rbind, with(cases, Map(
  recover, as.character(basis), trend, c(0.12, 0.3)[setting], c(0.3, 0.1)[setting]
))), "recovery")
