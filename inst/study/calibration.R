# Simulation-based calibration. Each replicate draws a field from the prior and data from that
# field, and fits them under the same prior. For exact inference the truth's rank among the draws is
# uniform, and 90% bands cover it 90% of the time.
# Usage: Rscript calibration.R [results.csv]. The tests source this file for a smaller run.
library(fastslgp)

# Either basis has twice `n_freq` functions.
calibration_prior <- function(n_rows, n_freq, sigma2, seed, basis) {
  size <- if (basis == "product") list(rank = 2 * n_freq) else list(nFreq = n_freq)
  design <- data.frame(x = seq(0, 1, length.out = n_rows), y = 0.5)
  slgp(
    y ~ x, design,
    method = "Prior", responseRange = c(0, 1), interpolateBasisFun = "WNN", nIntegral = 51,
    nDiscret = 26, hyperparams = list(lengthscale = c(0.2, 0.3), sigma2 = sigma2),
    basisFunctionsUsed = basis, opts_BasisFun = size, opts = list(ndraws = 1), seed = seed,
    threads = 1
  )
}

# Draws by quantities. The log-likelihood depends on the data, so it would expose a method that
# ignores them, as no other quantity would.
quantities <- function(fit, data) {
  sites <- data.frame(x = c(0.05, 0.27, 0.5, 0.73, 0.95))
  points <- merge(sites, data.frame(y = c(0.1, 0.3, 0.5, 0.7, 0.9)))
  draws <- function(...) {
    prediction <- predict(fit, ...)
    t(prediction[grep("_[0-9]+$", names(prediction))])
  }
  list(
    coefficient = coef(fit), density = draws(points), cdf = draws(points, "cdf"),
    quantile = draws(sites, "quantiles", probs = c(0.1, 0.5, 0.9)), mean = draws(sites, "moments"),
    log_likelihood = matrix(rowSums(slgp_log_lik(fit, data)))
  )
}

# For each method and kind of quantity: the share that the bands cover, and the rank of one member,
# from 0 to 19, among draws so far apart that they are independent.
calibration_replicate <- function(seed, methods, n_rows, n_freq, sigma2, n_draws, basis) {
  truth <- calibration_prior(n_rows, n_freq, sigma2, seed, basis)
  data <- simulate(truth, seed = seed)
  actual <- quantities(truth, data)
  opts <- list(ndraws = n_draws, chains = 2, warmup = 150, iter = 150 + n_draws / 2)
  do.call(rbind, lapply(methods, function(method) {
    # A short run may warn, and leaving such replicates out would bias the result.
    fit <- suppressWarnings(
      update(truth, newdata = data, method = method, opts = opts, seed = -seed)
    )
    do.call(rbind, Map(function(draws, values, quantity) {
      below <- sweep(draws, 2, values, `<`)
      share <- (colSums(below) + 0.5) / (n_draws + 1)
      data.frame(
        method, quantity,
        covered = mean(share > 0.05 & share < 0.95),
        rank = sum(below[seq_len(19) * (n_draws %/% 19), 1 + seed %% ncol(below)])
      )
    }, quantities(fit, data), actual, names(actual)))
  }))
}

# Replicates are independent and the quantities within one are not, so errors are across replicates.
calibrate <- function(replicates, methods, n_rows, n_freq, sigma2, n_draws, basis = "RFF") {
  runs <- do.call(rbind, lapply(
    seq_len(replicates), calibration_replicate, methods, n_rows, n_freq, sigma2, n_draws, basis
  ))
  rows <- lapply(split(runs, runs[c("quantity", "method")]), function(run) {
    data.frame(
      basis, sigma2, run[1, c("method", "quantity")], replicates,
      coverage = mean(run$covered), coverage_se = stats::sd(run$covered) / sqrt(replicates),
      rank_p_value = stats::chisq.test(tabulate(run$rank %/% 2 + 1, 10))$p.value
    )
  })
  do.call(rbind, c(rows, make.row.names = FALSE))
}

if (sys.nframe() == 0) {
  results <- do.call(rbind, Map(function(basis, sigma2) {
    calibrate(
      replicates = 300, methods = c("Laplace", "Variational", "MCMC"),
      n_rows = 100, n_freq = 25, sigma2 = sigma2, n_draws = 600, basis = basis
    )
  }, rep(c("product", "RFF"), each = 2), c(2, 20)))
  results[6:8] <- round(results[6:8], 4)
  print(results, row.names = FALSE)
  file <- c(commandArgs(trailingOnly = TRUE), "inst/study/results/calibration.csv")[1]
  utils::write.csv(results, file, row.names = FALSE, quote = FALSE)
}
