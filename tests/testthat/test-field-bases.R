basis_cases <- list(
  "RFF" = list(nFreq = 7, MatParam = 0.8),
  "filling FF" = list(nFreq = 6, MatParam = Inf),
  "Discrete FF" = list(maxOrdert = 1, maxOrderx = 1),
  "custom cosines" = list(
    freq = matrix(c(1, 1, -2, 0.5, 3, 0, 0, 1, 2, -1, 2, 2, 0, 1, 1), 5),
    offset = c(0, 1, 2, -1, 0.3), coef = c(1, 0.5, -0.7, 0.2, 1)
  ),
  "inducing points" = list(numberPoints = 11, kernel = "Mat32")
)

for (type in names(basis_cases)) {
  test_that(paste("posterior and predictions match the twin under every scheme:", type), {
    withr::local_seed(1)
    for (scheme in c("nothing", "NN", "WNN")) {
      for (discrete in c(FALSE, TRUE)) {
        data <- case_data(11, 2, if (discrete) 41)
        fit <- ignore_repeats(case_fit(
          data,
          basisFunctionsUsed = type, opts_BasisFun = basis_cases[[type]], nIntegral = 41,
          interpolateBasisFun = scheme, discrete = discrete, trend = case_trend
        ))
        expect_twin_posterior(fit, data, paste(scheme, discrete))
        density <- predict(fit, interpolateBasisFun = scheme)$pdf_1
        expect_near(density / twin_density(fit, drop(coef(fit)), data), 1, 1e-8)
      }
    }
  })

  test_that(paste("all methods agree on the predictive distribution:", type), {
    withr::local_seed(2)
    fit <- ignore_repeats(case_fit(
      case_data(150, 2),
      basisFunctionsUsed = type, opts_BasisFun = basis_cases[[type]], nIntegral = 41,
      hyperparams = list(lengthscale = 0.5, sigma2 = 0.2), opts = list(iter = 1200, chains = 2)
    ))
    at <- data.frame(x1 = 1, x2 = 0.5, y = 3:6)
    cdf <- function(method) {
      predict(ignore_repeats(update(fit, method = method)), at, "cdf", summary = TRUE)$estimate
    }
    sampled <- cdf("MCMC")
    for (method in c("MAP", "Laplace", "Variational")) expect_near(cdf(method), sampled, 0.02)
    expect_true(all(diff(cdf("Prior")) > 0))
  })
}
