for (scheme in c("nothing", "NN", "WNN")) {
  test_that(paste("the posterior and its derivatives match the dense twin:", scheme), {
    products <- function(data, ...) {
      options <- list(rank = sample(c(1, 5, 19, 41), 1), MatParam = sample(c(0.5, 1.5, 2.5), 1))
      product_fit(data, ..., options = options)
    }
    expect_twin_cases(products, scheme, 0:2, c(6, 13, 23, 35))
  })
}

test_that("so they do over several chunks of sites, blocks of nodes and strips of functions", {
  skip_if_quick()
  withr::local_seed(2)
  data <- case_data(150, 2)
  fit <- product_fit(
    data,
    nIntegral = 141, hyperparams = list(lengthscale = c(0.03, 1, 1), sigma2 = 1),
    options = list(rank = 111)
  )
  expect_gt(length(fit$BasisFunParam$counts), 24)
  expect_twin_posterior(fit, data, "when large")
})

test_that("any smoothness gives its Matern kernel", {
  distance <- c(0, 10^seq(-3, 1, by = 0.1))
  for (nu in c(0.3, 1, 2, 3.3, 20, 60)) {
    mixture <- kernel_matern(nu)
    found <- exp(-outer(distance^2 / 2, mixture$rates)) %*% mixture$weights
    expect_near(found[-(2:9)], twin_matern(nu, distance[-(2:9)]), 1e-4, paste("nu =", nu))
  }
})

test_that("the functions have the kernel's covariance, but for a constant at each site", {
  withr::local_seed(3)
  fit <- product_fit(case_data(60), options = list(rank = 400))
  points <- as.matrix(expand.grid(t = c(0.2, 0.33, 0.8), x = c(0.15, 0.5, 0.62)))
  along <- function(j) {
    values <- points[, j, drop = FALSE]
    twin_correlations(2.5, values, values, fit$hyperparams$lengthscale[j])
  }
  contrasts <- kronecker(diag(3), diff(diag(3)))
  expect_near(
    tcrossprod(contrasts %*% twin_features(fit, points)),
    contrasts %*% (along(1) * along(2)) %*% t(contrasts), 2e-3
  )
})

test_that("far from the data the draws have the prior's variance", {
  withr::local_seed(4)
  fit <- product_fit(
    case_data(200), method = "Laplace", options = list(), opts = list(ndraws = 4000)
  )
  far <- data.frame(x1 = 60, y = c(3, 6))
  logs <- draw_matrix(suppressWarnings(predict(fit, far, log = TRUE)))
  expect_near(twin_features(fit, cbind(0.2, 61 / 4)), 0, 1e-6)
  expect_equal(var(logs[1, ] - logs[2, ]), 3 * (1 - twin_matern(2.5, 0.6 / 0.25)), tolerance = 0.1)
})

test_that("an automatic call gets products, and no other call does unless it asks", {
  rows <- toy_rows()
  type <- function(...) slgp(y ~ x, rows, method = "none", ...)$BasisFunParam$type
  expect_identical(type(), "product")
  expect_identical(type(trend = FALSE, opts_BasisFun = list(MatParam = 1)), "product")
  expect_identical(type(basisFunctionsUsed = "product", hyperparams = list(sigma2 = 1)), "product")
  expect_identical(type(opts_BasisFun = list(nFreq = 5)), "RFF")
  expect_identical(type(hyperparams = list(sigma2 = 1)), "RFF")
  expect_identical(type(sigmaEstimationMethod = "none"), "RFF")
  expect_identical(type(trend = function(df) df$y), "RFF")
  expect_refused(type(opts_BasisFun = list(rank = 5, nFreq = 5)), "`opts_BasisFun.rank` is for the")
  expect_refused(type(opts_BasisFun = list(rank = 0)), "opts_BasisFun.rank")
  expect_refused(type(basisFunctionsUsed = "product", opts_BasisFun = list(nFreq = 5)), "nFreq")
})

test_that("the rank follows the data unless it is given", {
  withr::local_seed(5)
  rank <- function(n, ...) product_fit(case_data(n), ...)$p
  expect_gt(rank(3000, options = list()), 1.5 * rank(30, options = list()))
  expect_identical(rank(30, options = list(rank = 77)), 77L)
  expect_output(print(slgp(y ~ x, toy_rows(), method = "MAP")), "product, rank [0-9]+ .chosen.")
})

test_that("a refit keeps the basis where it still holds, and its type where it does not", {
  rows <- toy_rows()
  fit <- slgp(y ~ x, rows, method = "MAP")
  drawn <- update(fit, "Laplace", seed = 1)
  expect_identical(drawn$BasisFunParam, fit$BasisFunParam)
  direct <- slgp(y ~ x, rows, method = "Laplace", seed = 1)
  expect_equal(predict(drawn, summary = TRUE), predict(direct, summary = TRUE), tolerance = 1e-4)
  rougher <- update(fit, hyperparams = list(sigma2 = 100))
  expect_gt(rougher$p, fit$p)
  expect_identical(update(rougher, . ~ . + z)$BasisFunParam$type, "product")
  wider <- update(fit, predictorsUpper = 30)
  expect_lt(max(wider$BasisFunParam$sites$centres), 0.1)
  sized <- update(rougher, opts_BasisFun = list(rank = 9))
  expect_identical(sized$p, 9L)
  expect_identical(update(sized, opts_BasisFun = list(nFreq = 4))$BasisFunParam$type, "RFF")
  again <- slgp(y ~ x, rows, BasisFunParam = fit$BasisFunParam, hyperparams = fit$hyperparams)
  expect_identical(again$BasisFunParam$sites, fit$BasisFunParam$sites)
  retuned <- slgp(y ~ x, toy_rows(seed = 2), method = "MAP", BasisFunParam = fit$BasisFunParam)
  expect_identical(retuned$p, fit$p)
  levels_first <- slgp(y ~ g, rows, method = "none")$BasisFunParam
  swapped <- slgp(g ~ x, rows, method = "MAP", BasisFunParam = levels_first)
  expect_identical(swapped$BasisFunParam$dims, c(3L, 1L))
})

test_that("a start changes nothing, and one of the wrong size is refused", {
  fit <- slgp(y ~ x, toy_rows(), method = "MAP")
  expect_same_fit(slgp(y ~ x, toy_rows(), rep(1, fit$p), "MAP"), fit, tolerance = 1e-4)
  expect_refused(slgp(y ~ x, toy_rows(), numeric(fit$p + 1), "MAP"), "`epsilonStart`")
})

test_that("every method learns every kind of response", {
  skip_if_not_installed("survival")
  rows <- transform(toy_rows(150), high = y > 6.3, grade = cut(y, 4, ordered_result = TRUE))
  rows$name <- as.character(rows$grade)
  formulas <- list(y ~ x + g, high ~ x, grade ~ x, name ~ x, survival::Surv(y, z > 0.3) ~ x)
  for (i in seq_along(formulas)) {
    fit <- ignore_short_chains(slgp(
      formulas[[i]], rows,
      method = rep(toy_methods, 2)[i], opts = list(ndraws = 40, chains = 1, iter = 80), seed = 1
    ))
    score <- function(fit) mean(slgp_score(fit)$log_score)
    expect_gt(score(fit), score(update(fit, . ~ 1, method = "MAP")) + 0.1)
  }
})

test_that("threads change nothing, and back ends only the rounding", {
  skip_if_quick()
  fit_with <- function(threads) {
    fit <- slgp(
      depth ~ long, quakes[1:380, ], seed = 1, threads = threads, opts = list(ndraws = 64)
    )
    list(fit$coefficients, predict(fit, quakes[1:40, ], "quantiles", summary = TRUE))
  }
  serial <- fit_with(1)
  expect_identical(fit_with(2), serial)
  on_each_backend(function(name) expect_equal(fit_with(2), serial, tolerance = 1e-5))
})
