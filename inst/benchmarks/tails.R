# Means and far quantiles under long tails, and bands beside an edge or a cusp, against the truth.
# Run from this folder: Rscript tails.R

source("common.R")
library(fastslgp)

# The quantile function of a mixture of two distributions, from their CDF on a fine `grid`.
mixture <- function(share, first, second, grid) {
  stats::approxfun((1 - share) * first(grid) + share * second(grid), grid, ties = "ordered")
}

# Noise with a `quantile` function and a `mean`, which multiplies exp(x) or is added to a line.
times <- function(quantile, mean) {
  list(quantile = quantile, mean = mean, at = function(x, e) exp(x) * e)
}
plus <- function(quantile) list(quantile = quantile, mean = 0, at = function(x, e) 2 + 3 * x + e)
lognormal <- function(sdlog) times(function(u) stats::qlnorm(u, 0, sdlog), exp(sdlog^2 / 2))
gamma_noise <- function(shape) times(function(u) stats::qgamma(u, shape), shape)

noises <- list(
  Exponential = gamma_noise(1), `Gamma, shape 0.5` = gamma_noise(0.5),
  `Gamma, shape 3` = gamma_noise(3), `Lognormal, sdlog 0.5` = lognormal(0.5),
  `Lognormal, sdlog 1` = lognormal(1),
  `Lognormal, sdlog 2` = lognormal(2), `Pareto, index 2.5` = times(function(u) (1 - u)^-0.4, 5 / 3),
  `Student, 3 df` = plus(function(u) stats::qt(u, 3)),
  `Normal, 5% five times as wide` = plus(mixture(
    0.05, stats::pnorm, function(e) stats::pnorm(e / 5), seq(-40, 40, by = 0.005)
  )),
  `Lognormal, 3% twenty times as large` = times(mixture(
    0.03, function(e) stats::plnorm(e, 0, 0.3), function(e) stats::plnorm(e / 20, 0, 0.3),
    exp(seq(-3, 6, by = 0.002))
  ), (0.97 + 0.03 * 20) * exp(0.3^2 / 2))
)
sites <- data.frame(x = c(0.15, 0.5, 0.85))

holds <- function(band, truth) band$lower <= truth & truth <= band$upper

one_sample <- function(noise, n) {
  x <- stats::runif(n)
  fit <- slgp(y ~ x, data.frame(x, y = noise$at(x, noise$quantile(stats::runif(n)))), threads = 1)
  bands <- list(
    predict(fit, sites, "moments", power = 1, summary = TRUE),
    predict(fit, sites, "quantiles", probs = 0.99, summary = TRUE)
  )
  truths <- lapply(c(noise$mean, noise$quantile(0.99)), noise$at, x = sites$x)
  c(
    unlist(Map(function(band, truth) band$estimate / truth, bands, truths)),
    unlist(Map(holds, bands, truths)),
    unlist(lapply(bands, function(band) !holds(band, band$estimate)))
  )
}

measure_tail <- function(name, n, count) {
  found <- repeated(count, function(seed) one_sample(noises[[name]], n))
  part <- function(number) found[, nrow(sites) * (number - 1) + seq_len(nrow(sites))]
  data.frame(
    noise = name, n, samples = count, mean = stats::median(part(1)),
    quantile = stats::median(part(2)), mean_covered = mean(part(3)),
    quantile_covered = mean(part(4)), outside = sum(part(5), part(6))
  )
}

# Noise that is added to a curve, and the probability that lies `beside` its edge or its cusp.
corners <- list(
  Exponential = list(quantile = stats::qexp, density = stats::dexp, beside = 0.05),
  Uniform = list(
    quantile = function(u) 3 * u, density = function(e) stats::dunif(e, 0, 3), beside = 0.05
  ),
  Laplace = list(
    quantile = function(u) -sign(u - 0.5) * log(1 - 2 * abs(u - 0.5)),
    density = function(e) exp(-abs(e)) / 2, beside = 0.45
  )
)

measure_corner <- function(name, n, count) {
  noise <- corners[[name]]
  curve <- function(x) 2 * sin(3 * x)
  at <- expand.grid(p = seq(5, 95, by = 10) / 100, x = stats::ppoints(8))
  at$y <- curve(at$x) + noise$quantile(at$p)
  covered <- repeated(count, function(seed) {
    x <- stats::runif(n)
    fit <- slgp(y ~ x, data.frame(x, y = curve(x) + noise$quantile(stats::runif(n))), threads = 1)
    band <- predict(fit, at[-1], summary = TRUE)
    as.numeric(holds(band, noise$density(noise$quantile(at$p))))
  })
  data.frame(noise = name, n, all = mean(covered), beside = mean(covered[, at$p == noise$beside]))
}

by_size <- function(names, measure, sizes, counts) {
  do.call(rbind, lapply(names, function(name) do.call(rbind, Map(measure, name, sizes, counts))))
}

save_results(by_size(names(noises), measure_tail, c(200, 2000), c(200, 50)), "tails")
save_results(by_size(names(corners), measure_corner, c(200, 2000), c(50, 20)), "corners")
