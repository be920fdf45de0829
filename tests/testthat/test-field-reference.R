# reference/expected.csv holds MAP fits to quakes, from a dense evaluation of the model's equations.

reference_fit <- function(case, threads) {
  plane <- startsWith(case, "plane")
  file <- if (plane) "frequencies-2d.csv" else "frequencies-1d.csv"
  waves <- as.matrix(utils::read.csv(testthat::test_path("reference", file)))
  kept <- seq_len(1 + plane)
  common <- list(
    data = datasets::quakes, method = "Laplace", basisFunctionsUsed = "custom cosines",
    opts_BasisFun = list(
      freq = rbind(waves, waves), offset = rep(c(0, -pi / 2), each = 30), coef = 1 / sqrt(30)
    ),
    interpolateBasisFun = if (endsWith(case, "exact")) "nothing" else "WNN", nDiscret = 101,
    hyperparams = list(lengthscale = c(0.1, c(0.2, 0.3)[kept]), sigma2 = 2),
    predictorsLower = c(165, -40)[kept], predictorsUpper = c(190, -10)[kept],
    opts = list(ndraws = 1), threads = threads
  )
  own <- if (startsWith(case, "magnitude")) {
    list(
      mag ~ long,
      discrete = TRUE, responseRange = c(0, 6.5), nIntegral = 66,
      trend = function(df) ifelse(df$mag < 4, -10, 0)
    )
  } else {
    formula <- if (plane) depth ~ long + lat else depth ~ long
    list(formula, responseRange = c(40, 680), nIntegral = 101)
  }
  do.call(slgp, c(own, common))
}

reference <- utils::read.csv(test_path("reference", "expected.csv"))

for (expected in split(reference, reference$case)) {
  test_that(paste("every back end matches the reference on 1 and 2 threads:", expected$case), {
    on_each_backend(function(name) {
      for (threads in 1:2) {
        fit <- reference_fit(expected$case, threads)
        hessian <- fit$diagnostics$hessian
        expect_near(fit$logPost, expected$log_posterior, 1e-4, name)
        expect_near(hessian$log_det, expected$hessian_log_det, 1e-2, name)
        expect_near(hessian$condition / expected$hessian_condition, 1, 1e-3, name)
        density <- predict(update(fit, method = "MAP"), quakes[1:3, ])$pdf_1
        expect_near(density / unlist(expected[paste0("density_row", 1:3)]), 1, 1e-4, name)
      }
    })
  })
}

test_that("a fit of depth on the plane predicts held-out earthquakes", {
  withr::local_seed(1)
  train <- sample(nrow(quakes), 750)
  fit <- slgp(
    depth ~ long + lat, quakes[train, ],
    method = "MAP", interpolateBasisFun = "WNN", sigmaEstimationMethod = "heuristic", seed = 1,
    predictorsLower = c(165, -40), predictorsUpper = c(190, -10), responseRange = c(40, 680),
    opts_BasisFun = list(nFreq = 250)
  )
  checks <- summary(fit, newdata = quakes[-train, ])$predictive
  expect_lt(checks$ks_statistic, 0.09)
  expect_gt(checks$log_score, -5.56)
})
