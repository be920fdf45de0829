# Laplace's evidence for the whole Gaussian process on the sites and nodes of a search, plus the log
# of the parameters' prior. Also returns the latent values at the mode.
whole_evidence <- function(request, theta) {
  data <- request$data
  m <- data$n_nodes
  last <- length(theta)
  kernel <- function(points, scales) twin_correlations(2.5, t(points), t(points), scales)
  prior <- exp(2 * theta[last - 1]) *
    kronecker(kernel(data$sites, exp(theta[2:(last - 2)])), kernel(data$nodes, exp(theta[1])))
  root <- t(chol(prior))
  trend <- theta[last] * (request$proposal %||% 0)
  quadrature <- c(0.5, rep(1, m - 2), 0.5) / (m - 1)
  b <- numeric(nrow(root))
  for (iteration in 1:30) {
    field <- matrix(root %*% b, m)
    mass <- exp(field + trend) * quadrature
    shares <- t(t(mass) / colSums(mass))
    expected <- as.vector(t(t(shares) * data$totals))
    same_site <- outer(c(col(mass)), c(col(mass)), `==`)
    hessian <- crossprod(root, (diag(expected) - outer(expected, c(shares)) * same_site) %*% root)
    diag(hessian) <- diag(hessian) + 1
    b <- b + 0.7 * solve(hessian, crossprod(root, c(data$counts) - expected) - b)
  }
  evidence <- sum(data$counts * (field + trend)) - sum(data$totals * log(colSums(mass))) -
    sum(b^2) / 2 - determinant(hessian)$modulus[1] / 2 + theta[last] * request$proposal_offset
  penalty <- sum(request$prior_precision * (theta - request$prior_mean)^2) / 2
  list(evidence = evidence, value = evidence - penalty, field = field)
}

# A search on six sites and nine nodes, whose basis leaves nothing out.
whole_search <- function() {
  withr::local_seed(1)
  rows <- expand.grid(x1 = c(-1, 0.4, 3), x2 = c(-1, 3))[rep(1:6, 12), ]
  rows$y <- pmin(pmax(4 + rows$x1 / 2 + rnorm(72, sd = 0.7), 2), 7)
  fit <- suppressWarnings(product_fit(rows, nIntegral = 9), classes = "slgp_heaped_bound")
  request <- search_of(fit)
  request$search_rule <- request$final_rule <- list(least_signal = 0, even_rank = Inf, most = 99)
  replace(request, "tolerance", 1e-6)
}

differences <- function(f, theta) {
  sapply(seq_along(theta), function(i) {
    step <- replace(0 * theta, i, 1e-4)
    (f(theta + step) - f(theta - step)) / 2e-4
  })
}

test_that("a round's evidence and its gradient are those of the whole process", {
  request <- whole_search()
  expect_false(is.null(request$proposal))
  slopes <- differences(function(theta) whole_evidence(request, theta)$value, request$start)
  on_each_backend(function(name) {
    found <- kernel_search(request)
    expect_near(found$evidence, whole_evidence(request, request$start)$evidence, 1e-5)
    expect_near(found$gradient, slopes, 1e-4)
  })
})

test_that("the search ends near the peak", {
  skip_if_quick()
  request <- replace(whole_search(), "max_rounds", 12L)
  value <- function(theta) whole_evidence(request, theta)$value
  peak <- optim(
    request$start, value, method = "L-BFGS-B", lower = request$lower, upper = request$upper,
    control = list(fnscale = -1, factr = 1e11)
  )
  expect_lt(value(request$start), peak$value - 2)
  expect_gt(value(kernel_search(request)$theta), peak$value - 0.5)
})

test_that("the sensitivity is how the mode follows the hyperparameters", {
  request <- whole_search()
  # Bounds this close keep the search where it starts, with the parameters still free.
  request[c("lower", "upper")] <- list(request$start - 1e-9, request$start + 1e-9)
  found <- kernel_search(request)
  basis <- c(found, type = "product", MatParam = 2.5)
  fit <- list(BasisFunParam = basis, hyperparams = list(lengthscale = exp(request$start[1:3])))
  points <- cbind(c(request$data$nodes), t(request$data$sites)[rep(1:6, each = 9), ])
  centred <- function(latent) c(scale(matrix(latent, 9), scale = FALSE))
  moves <- differences(function(theta) centred(whole_evidence(request, theta)$field), request$start)
  sensitivity <- apply(twin_features(fit, points) %*% found$sensitivity, 2, centred)
  expect_gt(min(apply(abs(moves[, 1:4]), 2, max)), 0.02)
  expect_near(sensitivity[, 1:4], moves[, 1:4], 1e-4)
})

test_that("bands allow for the hyperparameters, unless those are given", {
  fit <- slgp(
    eruptions ~ waiting, faithful[1:60, ], trend = FALSE, seed = 1, responseRange = c(1, 6)
  )
  spread <- function(fit) mean(predict(fit, summary = TRUE)$sd^2)
  known <- slgp(
    eruptions ~ waiting, faithful[1:60, ], seed = 1, responseRange = fit$responseRange,
    hyperparams = fit$hyperparams, BasisFunParam = fit$BasisFunParam
  )
  expect_equal(known$coefficients, fit$coefficients, tolerance = 1e-4)
  expect_gt(spread(fit), 1.03 * spread(known))
})

test_that("bands widen in a gap and beyond the data, with or without a trend", {
  withr::local_seed(2)
  x <- c(runif(150, 0, 0.35), runif(150, 0.65, 1))
  rows <- data.frame(x, y = sin(6 * x) + rnorm(300, sd = 0.4))
  for (trend in list(NULL, FALSE)) {
    fit <- slgp(y ~ x, rows, trend = trend, seed = 1)
    places <- data.frame(x = c(0.2, 0.8, 0.5, 1.1, 1.4, -0.4))
    sd <- suppressWarnings(predict(fit, places, "quantiles", probs = 0.5, summary = TRUE))$sd
    expect_gt(min(sd[3:4]), 2 * max(sd[1:2]))
    expect_gt(min(sd[5:6]), 1.5 * sd[4])
  }
})

test_that("the mode depends on neither the seed nor the order of the rows, sampled or not", {
  skip_if_quick()
  withr::local_seed(3)
  wide <- data.frame(matrix(runif(1300 * 4), 1300))
  wide$y <- wide$X1 * wide$X2 + rnorm(1300, sd = 0.3)
  grid <- expand.grid(a = 1:7, b = 1:7, copy = 1:2)[1:2]
  grid$y <- sin(grid$a * grid$b / 9) + rnorm(98, sd = 0.3)
  for (rows in list(wide, grid)) {
    fit <- slgp(y ~ ., rows, method = "MAP", seed = 1)
    expect_same_fit(slgp(y ~ ., rows[sample(nrow(rows)), ], method = "MAP", seed = 2), fit)
  }
})

test_that("seeds share one Gaussian, and their mirrored draws give nearly one density", {
  fits <- lapply(1:2, function(seed) slgp(accel ~ times, MASS::mcycle, seed = seed))
  expect_identical(vcov(fits[[1]]), vcov(fits[[2]]))
  expect_gt(max(abs(coef(fits[[1]]) - coef(fits[[2]]))), 0.1)
  expect_equal(colMeans(coef(fits[[1]])), colMeans(coef(fits[[2]])))
  expect_lt(mean(slgp_distance(fits[[1]], fits[[2]])$tv), 0.006)
})

test_that("the variational Gaussian zeroes the expected gradient, censored rows or not", {
  skip_if_not_installed("survival")
  withr::local_seed(4)
  for (scheme in c("nothing", "WNN")) {
    for (data in list(case_data(25), case_censor(case_data(40)))) {
      fit <- product_fit(
        data, method = "Variational", interpolateBasisFun = scheme, opts = list(ndraws = 4000),
        hyperparams = list(lengthscale = 0.3, sigma2 = 16)
      )
      distance <- function(draws) {
        gradient <- rowMeans(kernel_log_posterior(model_of(fit), draws, 1L, TRUE)$gradient)
        drop(gradient %*% vcov(fit) %*% gradient)
      }
      draws <- t(coef(fit))
      expect_lt(distance(draws), distance(draws - rowMeans(draws) + mode_of(fit)) / 10)
    }
  }
})

test_that("the hyperparameters of draws from the model are recovered", {
  truth <- list(lengthscale = c(0.12, 0.3), sigma2 = 4)
  prior <- slgp(
    y ~ x, data.frame(x = 0:1, y = 0:1), method = "Prior", basisFunctionsUsed = "product",
    hyperparams = truth, opts = list(ndraws = 10), seed = 1
  )
  chosen <- sapply(1:10, function(draw) {
    rows <- simulate(prior, newdata = data.frame(x = ppoints(3000)), seed = draw, draws = draw)
    unlist(slgp(y ~ x, rows, method = "MAP", responseRange = 0:1, trend = FALSE)$hyperparams)
  })
  expect_near(rowMeans(log(chosen / unlist(truth))) / c(1, 1, 2), 0, 0.15)
})

test_that("copied rows choose what the rows choose once, and true replicates count in full", {
  rows <- toy_rows(150)
  once <- slgp(y ~ x, rows, method = "MAP", responseRange = c(0, 12))
  for (weight in c(5, 1e6)) {
    copied <- slgp(y ~ x, rows, method = "MAP", responseRange = c(0, 12), weights = weight + 0 * x)
    expect_equal(copied$hyperparams, once$hyperparams, tolerance = 1e-6)
  }
  # Taken for copies, these rows would be smoothed too much.
  doses <- data.frame(dose = rep(1:20, 40))
  at <- data.frame(dose = 6:14, dead = TRUE)
  fitted <- vapply(1:3, function(seed) {
    doses$dead <- with_seed(seed, runif(800) < plogis((doses$dose - 10) / 1.5))
    predict(map_fit(dead ~ dose, doses), at)$pdf_1
  }, numeric(9))
  expect_near(rowMeans(fitted), plogis((6:14 - 10) / 1.5), 0.1 / sqrt(3))
})

test_that("a far outlier does not drive the search to spikes", {
  rows <- toy_rows(150)
  rows$y[1] <- 999
  fit <- suppressWarnings(slgp(y ~ x, rows, seed = 1))
  best <- dnorm(0, sd = 0.5, log = TRUE)
  expect_near(median(slgp_score(fit)$log_score), best - 0.6, 0.6)
})
