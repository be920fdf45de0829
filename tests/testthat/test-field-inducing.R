inducing_fit <- function(data, ..., lengthscale = c(0.25, 0.4)) {
  case_fit(
    data,
    basisFunctionsUsed = "inducing points", opts_BasisFun = list(...),
    hyperparams = list(lengthscale = lengthscale, sigma2 = 1)
  )
}

# The engine's basis functions (columns) at points of one covariate that lie on response nodes.
engine_features <- function(fit, points) {
  at <- cbind(round(points[, 1] * (fit$axes$response$n_nodes - 1)) + 1, seq_len(nrow(points)))
  sites <- matrix(4 * points[, 2] - 1)
  field <- open_fit(fit, draws = FALSE)$field
  apply(diag(fit$p), 2, function(beta) engine_latent(fit$axes, field, sites, beta)[at])
}

test_that("the basis reproduces each kernel at its points, and matches the twin elsewhere", {
  withr::local_seed(1)
  data <- case_data(15)
  points <- cbind(sample(0:20, 13) / 20, stats::runif(13))
  scaled <- t(t(points) / c(0.25, 0.4))
  for (kernel in c("Exp", "Mat32", "Mat52", "Gaussian")) {
    fit <- inducing_fit(data, pointscoord = points, kernel = kernel)
    expected <- twin_kernel(kernel, twin_distances(scaled, scaled))
    on_each_backend(function(name) {
      expect_near(tcrossprod(engine_features(fit, points)), expected, 1e-9, paste(kernel, name))
    })
    expect_twin_posterior(fit, data, kernel)
  }
})

test_that("a singular kernel matrix is truncated without changing the model", {
  withr::local_seed(2)
  data <- case_data(30)
  points <- cbind(sample(0:20, 9) / 20, stats::runif(9))
  once <- inducing_fit(data, pointscoord = points)
  twice <- inducing_fit(data, pointscoord = rbind(points, points))
  expect_near(twice$logPost, once$logPost, 1e-7)
  expect_near(predict(twice)$pdf_1, predict(once)$pdf_1, 1e-5)

  crowded <- as.matrix(expand.grid(0:10 / 10, 0:5 / 5))
  fit <- inducing_fit(data, pointscoord = crowded, kernel = "Gaussian", lengthscale = 1)
  expected <- twin_kernel("Gaussian", twin_distances(crowded, crowded))
  expect_near(tcrossprod(engine_features(fit, crowded)), expected, 1e-6)
})

test_that("default points fill the domain", {
  withr::local_seed(3)
  points <- inducing_fit(case_data(10), numberPoints = 64)$BasisFunParam$pointscoord
  probes <- as.matrix(expand.grid(0:20 / 20, 0:20 / 20))
  # A square grid of 64 points leaves gaps of 0.09, and random points typically of 0.22.
  expect_lt(max(apply(twin_distances(probes, points), 1, min)), 0.19)
  expect_true(all(points > 0 & points < 1))
})

test_that("inconsistent points and unknown kernels are refused", {
  data <- withr::with_seed(4, case_data(10))
  refused <- function(message, ...) {
    expect_error(inducing_fit(data, ...), message, class = "slgp_error")
  }
  refused("`numberPoints` is 3", numberPoints = 3, pointscoord = diag(2))
  refused("pointscoord", pointscoord = diag(3))
  refused("kernel", kernel = "Cauchy")
  refused("numberPoints", numberPoints = 1e6)
})
