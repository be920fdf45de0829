inducing_fit <- function(data, ..., lengthscale = c(0.25, 0.4)) {
  case_fit(
    data,
    basisFunctionsUsed = "inducing points", opts_BasisFun = list(...),
    hyperparams = list(lengthscale = lengthscale, sigma2 = 1)
  )
}

# The covariance of the log-density at some points less that at a response of 2, over the basis.
contrast_covariance <- function(fit, points) {
  fit$coefficients <- diag(fit$p)
  logs <- function(y) draw_matrix(predict(fit, data.frame(x1 = 4 * points[, 2] - 1, y), log = TRUE))
  tcrossprod(logs(2 + 5 * points[, 1]) - logs(2))
}

# The same for a kernel. The points must include those at a response of 2.
twin_contrasts <- function(kernel, points, scales) {
  at <- function(a, b) twin_kernel(kernel, twin_distances(t(t(a) / scales), t(t(b) / scales)))
  ends <- cbind(0, points[, 2])
  at(points, points) - at(points, ends) - at(ends, points) + at(ends, ends)
}

test_that("the basis reproduces each kernel at its points, and matches the twin elsewhere", {
  withr::local_seed(1)
  data <- case_data(15)
  points <- cbind(c(sample(20, 7) / 20, numeric(7)), ppoints(7))
  for (kernel in c("Exp", "Mat32", "Mat52", "Gaussian")) {
    fit <- inducing_fit(data, pointscoord = points, kernel = kernel)
    expected <- twin_contrasts(kernel, points, c(0.25, 0.4))
    on_each_backend(function(name) {
      expect_near(contrast_covariance(fit, points), expected, 1e-9, paste(kernel, name))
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
  expected <- twin_contrasts("Gaussian", crowded, 1)
  expect_near(contrast_covariance(fit, crowded), expected, 1e-6)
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
