# How often the bare call's 90% bands hold the true density and the true quantiles, for
# distributions that are no draws from the model.
# Usage: Rscript coverage.R [results.csv]. The tests source this file for a smaller run.
library(fastslgp)

# A truth gives the quantile `q` of a probability and the density `d` of a response, at covariates.
moved <- function(q, d, location, scale = function(x) 1) {
  list(
    q = function(p, x) location(x) + scale(x) * q(p),
    d = function(y, x) d((y - location(x)) / scale(x)) / scale(x)
  )
}

two_normals <- function(share, low, high, sd) {
  mix <- function(f, y, x) share(x) * f(y, low(x), sd) + (1 - share(x)) * f(y, high(x), sd)
  bisect <- function(p, x) {
    y <- 0 * p
    for (step in 20 / 2^(1:40)) y <- y + step * sign(p - mix(stats::pnorm, y, x))
    y
  }
  list(q = bisect, d = function(y, x) mix(stats::dnorm, y, x))
}

wave <- function(x) 2 * sin(3 * x$x1)
student <- list(q = function(p) stats::qt(p, 3), d = function(y) stats::dt(y, 3))
gamma <- list(q = function(p) stats::qgamma(p, 2), d = function(y) stats::dgamma(y, 2))

truths <- list(
  "normal" = moved(stats::qnorm, stats::dnorm, wave),
  "gamma" = moved(gamma$q, gamma$d, wave),
  "log-normal" = moved(stats::qlnorm, stats::dlnorm, function(x) 0, function(x) exp(wave(x) / 2)),
  "Student 3" = moved(student$q, student$d, wave),
  "widening" = moved(
    stats::qnorm, stats::dnorm, function(x) sin(6 * x$x1), function(x) 0.2 + 0.8 * x$x1
  ),
  "parting modes" = two_normals(function(x) 0.5, function(x) -2 * x$x1, function(x) 2 * x$x1, 0.6),
  "trading modes" = two_normals(function(x) 0.2 + 0.6 * x$x1, function(x) -1, function(x) 1.5, 0.5),
  "turning skew" = list(
    q = function(p, x) stats::qbeta(p, 2 + 4 * x$x1, 6 - 4 * x$x1),
    d = function(y, x) stats::dbeta(y, 2 + 4 * x$x1, 6 - 4 * x$x1)
  ),
  "interaction" = c(list(n_covariates = 2), moved(
    stats::qnorm, stats::dnorm, function(x) 4 * x$x1 * x$x2 + sin(4 * x$x1),
    function(x) 0.5 + 0.5 * x$x2
  ))
)

# Densities are judged at ten quantiles, which weighs them as new rows would.
density_probs <- stats::ppoints(10, a = 0.5)
quantile_probs <- c(0.1, 0.25, 0.5, 0.75, 0.9)

# The shares that the bands cover for one sample, at twenty new sites.
coverage_replicate <- function(seed, truth, n) {
  set.seed(seed)
  draw_sites <- function(n) {
    columns <- replicate(max(truth$n_covariates, 1), stats::runif(n), simplify = FALSE)
    as.data.frame(columns, col.names = paste0("x", seq_along(columns)))
  }
  rows <- draw_sites(n)
  rows$y <- truth$q(stats::runif(n), rows)
  fit <- slgp(y ~ ., rows, seed = seed)
  sites <- draw_sites(20)
  at_probs <- function(probs) {
    points <- sites[rep(seq_len(nrow(sites)), each = length(probs)), , drop = FALSE]
    cbind(points, y = truth$q(rep(probs, nrow(sites)), points))
  }
  covered <- function(values, ...) {
    # A new site may lie just outside the sample's.
    bands <- suppressWarnings(predict(fit, ..., summary = TRUE, level = 0.9))
    mean(bands$lower <= values & values <= bands$upper)
  }
  points <- at_probs(density_probs)
  c(
    density = covered(truth$d(points$y, points), points),
    quantiles = covered(at_probs(quantile_probs)$y, sites, "quantiles", probs = quantile_probs)
  )
}

coverage <- function(name, n, replicates) {
  shares <- sapply(seq_len(replicates), coverage_replicate, truths[[name]], n)
  errors <- apply(shares, 1, stats::sd) / sqrt(replicates)
  data.frame(
    truth = name, n, replicates, t(rowMeans(shares)),
    density_se = errors[["density"]], quantiles_se = errors[["quantiles"]]
  )
}

if (sys.nframe() == 0) {
  cases <- expand.grid(n = c(200, 2000), name = names(truths), stringsAsFactors = FALSE)
  results <- do.call(rbind, Map(coverage, cases$name, cases$n, replicates = 100))
  results[4:7] <- round(results[4:7], 3)
  print(results, row.names = FALSE)
  file <- c(commandArgs(trailingOnly = TRUE), "inst/study/results/coverage.csv")[1]
  utils::write.csv(results, file, row.names = FALSE, quote = FALSE)
}
