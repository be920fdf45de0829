mcmc_data <- withr::with_seed(1, case_data())

test_that("NUTS recovers a correlated Gaussian, whitened or not", {
  covariance <- 0.9^abs(outer(1:3, 1:3, `-`)) * tcrossprod(c(1, 2, 0.5))
  precision <- solve(covariance)
  centre <- c(1, -2, 0)
  gaussian <- function(x) {
    gradient <- drop(precision %*% (centre - x))
    c(sum(gradient * (x - centre)) / 2, gradient)
  }
  pairs <- which(upper.tri(covariance, diag = TRUE), arr.ind = TRUE)
  for (whitening in list(list(), list(mean = centre + 0.3, factor = t(chol(precision))))) {
    result <- kernel_chains(1:4, do.call(nuts_request, c(list(gaussian, 3), whitening)))
    offsets <- sweep(result$draws, 2, centre)
    expect_chain_means(offsets, 0)
    expect_chain_means(offsets[, pairs[, 1]] * offsets[, pairs[, 2]], covariance[pairs])
    expect_equal(sum(result$draw_stats[, "divergent"]), 0)
    expect_equal(result$draw_stats[, "log_posterior"], apply(result$draws, 1, gaussian)[1, ])
  }
})

test_that("NUTS recovers a skewed log-concave distribution", {
  shapes <- c(1, 4)
  log_gamma <- function(x) c(sum(shapes * x - exp(x)), shapes - exp(x))
  draws <- kernel_chains(1:4, nuts_request(log_gamma, 2, n_kept = 5000L))$draws
  expect_chain_means(draws, digamma(shapes))
  expect_chain_means(sweep(draws, 2, digamma(shapes))^2, trigamma(shapes))
  for (p in c(0.02, 0.5, 0.98)) expect_chain_means(t(t(exp(draws)) < qgamma(p, shapes)), p)
})

test_that("MCMC recovers a model of rank 2 that is integrated by quadrature", {
  data <- mcmc_data[1:5, ]
  fit <- case_fit(
    data,
    method = "MCMC", basisFunctionsUsed = "custom cosines", opts = list(iter = 8000, warmup = 500),
    opts_BasisFun = list(freq = rbind(c(1, 0.5), c(0.7, -1)), offset = c(0, 1)),
    hyperparams = list(lengthscale = 0.25, sigma2 = 9)
  )
  grid <- as.matrix(expand.grid(seq(-15, 15, 0.2), seq(-15, 15, 0.2)))
  log_density <- -rowSums(grid^2) / 18
  for (i in 1:5) {
    points <- cbind(c((data$y[i] - 2) / 5, 0:20 / 20), (data$x1[i] + 1) / 4)
    latent <- grid %*% t(twin_features(fit, points))
    mass <- drop(exp(latent[, -1]) %*% c(0.5, rep(1, 19), 0.5)) / 20
    log_density <- log_density + latent[, 1] - log(mass)
  }
  weights <- exp(log_density) / sum(exp(log_density))
  powers <- function(beta) cbind(beta, beta^2, beta[, 1] * beta[, 2])
  expect_chain_means(powers(coef(fit)), colSums(weights * powers(grid)))
  expect_near(fit$logPost, sum(weights * log_density), 0.04)
})

test_that("divergences are reported on a funnel, and where the density is not a number", {
  funnel <- function(x) {
    squares <- sum(x[-1]^2) * exp(-x[1])
    c(-x[1]^2 / 18 - 2 * x[1] - squares / 2, -x[1] / 9 - 2 + squares / 2, -x[-1] * exp(-x[1]))
  }
  result <- kernel_chains(1:4, nuts_request(funnel, 5, n_kept = 1000L))
  mcmc <- chain_checks(result$draws, result$draw_stats, result$chain_stats)
  expect_gt(sum(mcmc$chains$divergences), 0)
  expect_match(mcmc$problems, "divergent", all = FALSE)

  half_normal <- function(x) if (x > 0) c(-x^2 / 2, -x) else c(NaN, NaN)
  result <- kernel_chains(1:4, nuts_request(half_normal, 1, mean = 1))
  expect_gt(sum(result$draw_stats[, "divergent"]), 0)
  expect_chain_means(result$draws, sqrt(2 / pi))
})

test_that("the step size adapts to the goal, and trees respect their depth", {
  # Narrower than the standard normal, on which any step is exact.
  normal <- function(x) c(-2 * sum(x^2), -4 * x)
  for (goal in c(0.65, 0.95)) {
    request <- nuts_request(normal, 30, acceptance_goal = goal, n_warmup = 1000L, n_kept = 500L)
    expect_near(mean(kernel_chains(1:2, request)$draw_stats[, "acceptance"]), goal, 0.06)
  }
  stats <- kernel_chains(1L, nuts_request(normal, 30, max_depth = 2L, n_kept = 100L))$draw_stats
  expect_equal(c(max(stats[, "depth"]), max(stats[, "n_gradients"])), c(2, 3))
})

test_that("a Gaussian that is whitened exactly takes three steps, without error in the energy", {
  withr::local_seed(5)
  for (dim in c(8, 21)) {
    precision <- crossprod(matrix(rnorm(2 * dim^2), ncol = dim)) * 1e90
    gaussian <- function(x) c(-sum(x * (precision %*% x)) / 2, -precision %*% x)
    request <- nuts_request(
      gaussian, dim, factor = t(chol(precision)), n_warmup = 40L, n_kept = 20L
    )
    on_each_backend(function(name) {
      result <- kernel_chains(1L, request)
      expect_near(result$draw_stats[, "acceptance"], 1, 1e-4)
      expect_equal(max(result$draw_stats[, "n_gradients"]), 3)
      expect_equal(result$draw_stats[, "log_posterior"], apply(result$draws, 1, gaussian)[1, ])
    })
  }
})

test_that("a steep wall that few steps meet shortens them, and the distribution stays right", {
  walled <- function(x) c(-x^2 / 2 - exp(4 * (x - 2)), -x - 4 * exp(4 * (x - 2)))
  result <- kernel_chains(1:4, nuts_request(walled, 1, n_warmup = 1000L, n_kept = 1000L))
  expect_lt(max(result$chain_stats[, "step_size"]), 1)
  x <- seq(-8, 4, 0.01)
  weights <- exp(vapply(x, walled, numeric(2))[1, ])
  powers <- function(x) cbind(x, x^2)
  expect_chain_means(powers(result$draws), colSums(weights * powers(x)) / sum(weights))
})

test_that("draws do not depend on the threads, and chains differ", {
  data <- withr::with_seed(2, case_data(300, 2))
  draws <- lapply(1:2, function(threads) {
    coef(suppressWarnings(case_fit(
      data,
      method = "MCMC", opts_BasisFun = list(nFreq = 45), nIntegral = 43, threads = threads,
      opts = list(chains = 3, iter = 100)
    )))
  })
  expect_identical(draws[[1]], draws[[2]])
  expect_false(any(draws[[1]][1:50, ] == draws[[1]][51:100, ]))
})

test_that("chains start overdispersed, or where they are told", {
  # Each chain's first evaluation is at its start, and all starts come before any step.
  starts_of <- function(n_chains, starts = NULL) {
    seen <- list()
    normal <- function(x) {
      seen[[length(seen) + 1]] <<- x
      c(-sum(x^2) / 2, -x)
    }
    request <- nuts_request(normal, 2, n_warmup = 0L, n_kept = 1L, factor = cbind(1, 0:1))
    kernel_chains(seq_len(n_chains), request, starts)
    do.call(cbind, seen[seq_len(n_chains)])
  }
  expect_gt(sd(starts_of(200)[2, ]), 1.5)
  expect_equal(starts_of(3, matrix(1:6 / 2, 2)), matrix(1:6 / 2, 2))
  expect_error(
    case_fit(mcmc_data, method = "MCMC", epsilonStart = matrix(0, 3, 18)), "epsilonStart",
    class = "slgp_error"
  )
})

test_that("progress rises to one, and an error in the listener stops the run", {
  request <- nuts_request(function(x) c(-x^2 / 2, -x), 1, n_kept = 10L)
  shares <- numeric()
  kernel_chains(1:2, c(request, report = function(share) shares <<- c(shares, share)))
  expect_false(is.unsorted(shares))
  expect_equal(range(shares), 0:1)
  stopper <- function(share) if (share > 0) stop("enough")
  expect_error(kernel_chains(1:2, c(request, report = stopper)), "enough")
})

test_that("R-hat and effective sample sizes match the package posterior", {
  skip_if_not_installed("posterior")
  withr::local_seed(3)
  for (shape in list(c(500, 4), c(101, 3), c(40, 1), c(13, 2))) {
    n <- prod(shape)
    chain <- rep(seq_len(shape[2]), each = shape[1])
    series <- function(memory) as.numeric(stats::filter(rnorm(n), memory, "recursive"))
    draws <- cbind(
      rnorm(n), series(0.9), series(0.999), series(-0.7), rcauchy(n), rnorm(n, chain),
      rnorm(n, 0, chain^2), round(3 * series(0.5)), 1
    )
    expected <- suppressWarnings(apply(draws, 2, function(values) {
      chains <- matrix(values, shape[1])
      c(posterior::rhat(chains), posterior::ess_bulk(chains), posterior::ess_tail(chains))
    }))
    expect_equal(unname(t(kernel_mixing(draws, shape[2], 2L))), expected, tolerance = 1e-8)
  }
})

test_that("a bad run warns of what is wrong", {
  warns <- function(message, ..., sigma2 = 1) {
    expect_warning(
      case_fit(
        mcmc_data, method = "MCMC", hyperparams = list(lengthscale = 0.25, sigma2 = sigma2),
        opts = list(...)
      ),
      message, class = "slgp_warning"
    )
  }
  warns("too short", iter = 60)
  warns("cannot be computed", iter = 2)
  warns("tree depth", max_treedepth = 1)
  warns("divergent", adapt_delta = 0.01, iter = 400, warmup = 10, sigma2 = 1e4)
})

test_that("hundreds of coefficients do not warn by chance, but one chain that is apart does", {
  withr::local_seed(4)
  diagnose <- function(draws, energy = rnorm(2000)) {
    stats <- cbind(log_posterior = rnorm(2000), depth = 3, n_gradients = 7, divergent = 0, energy)
    chain_checks(draws, stats, cbind(step_size = rep(1, 4)))
  }
  draws <- unclass(stats::filter(matrix(rnorm(2000 * 400), 2000), 0.4, "recursive"))
  healthy <- diagnose(draws)
  expect_gt(max(healthy$coefficients$rhat), 1.01)
  expect_null(healthy$problems)
  expect_near(healthy$chains$ebfmi, 2, 0.4)
  expect_match(diagnose(draws[, 1:5], cumsum(rnorm(2000)))$problems, "E-BFMI")
  draws[1:500, 7] <- draws[1:500, 7] + 1.5
  expect_match(diagnose(draws)$problems, "R-hat reaches")
})

test_that("MCMC on quakes mixes well at a few gradients a draw", {
  skip_if_quick()
  skip_on_cran()
  fit <- slgp(
    depth ~ long, quakes,
    method = "MCMC", interpolateBasisFun = "WNN", sigmaEstimationMethod = "heuristic", seed = 1,
    predictorsLower = 165, predictorsUpper = 190, responseRange = c(40, 680)
  )
  mcmc <- fit$diagnostics$mcmc
  expect_equal(dim(coef(fit)), c(4000, 400))
  expect_equal(sum(mcmc$chains$divergences), 0)
  expect_lte(max(mcmc$coefficients$rhat), 1.01)
  expect_gte(min(mcmc$coefficients$ess_bulk), 1500)
  expect_lte(mean(mcmc$chains$gradients_per_draw), 8)
})
