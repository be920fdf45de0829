# How far the Gaussian approximations are from MCMC, and how well MCMC mixes, with 400 coefficients
# and four chains of 2000. Distances are total variations between predictive distributions,
# averaged over the data's sites. A second MCMC run shows how much of one is Monte Carlo error.
# Usage: Rscript approximation.R [results.csv]. Needs the packages MASS and quantreg.
library(fastslgp)

utils::data("engel", package = "quantreg")

cases <- list(
  quakes = list(
    depth ~ long, datasets::quakes,
    interpolateBasisFun = "WNN", sigmaEstimationMethod = "heuristic",
    predictorsLower = 165, predictorsUpper = 190, responseRange = c(40, 680)
  ),
  mcycle = list(
    accel ~ times, MASS::mcycle,
    hyperparams = list(lengthscale = c(0.2, 0.17), sigma2 = 45)
  ),
  engel = list(
    foodexp ~ income, engel,
    hyperparams = list(lengthscale = c(0.2, 0.1), sigma2 = 120)
  )
)

# The predictive probability of each of 200 bins of the response (rows) at each site (columns).
predictive_bins <- function(fit, data) {
  variables <- all.vars(formula(fit))
  edges <- seq(fit$responseRange[1], fit$responseRange[2], length.out = 201)
  grid <- stats::setNames(expand.grid(edges, unique(data[[variables[2]]])), variables)
  diff(matrix(predict(fit, grid, "cdf", summary = TRUE)$estimate, length(edges)))
}

compare <- function(case, name) {
  fit <- do.call(slgp, c(case, method = "MCMC", seed = 1))
  reference <- predictive_bins(fit, case[[2]])
  distance <- function(method) {
    other <- update(fit, method = method, seed = 2)
    mean(colSums(abs(predictive_bins(other, case[[2]]) - reference))) / 2
  }
  mcmc <- summary(fit)$mcmc
  figures <- c(
    p = fit$p, sigma2 = fit$hyperparams$sigma2, tv_laplace = distance("Laplace"),
    tv_variational = distance("Variational"), tv_second_mcmc = distance("MCMC"),
    divergences = sum(mcmc$chains$divergences), max_rhat = max(mcmc$coefficients$rhat),
    min_ess_bulk = min(mcmc$coefficients$ess_bulk), min_ess_tail = min(mcmc$coefficients$ess_tail),
    gradients_per_draw = mean(mcmc$chains$gradients_per_draw)
  )
  data.frame(data = name, t(signif(figures, 4)))
}

results <- do.call(rbind, Map(compare, cases, names(cases)))
print(results, row.names = FALSE)
file <- c(commandArgs(trailingOnly = TRUE), "inst/study/results/approximation.csv")[1]
utils::write.csv(results, file, row.names = FALSE, quote = FALSE)
