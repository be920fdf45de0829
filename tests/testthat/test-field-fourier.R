fourier_prior <- function(type, options, d = 1, seed = 1) {
  case_fit(
    withr::with_seed(1, case_data(5, d)),
    method = "none", basisFunctionsUsed = type, opts_BasisFun = options, seed = seed,
    hyperparams = list(lengthscale = 1, sigma2 = 1)
  )
}

# The error of a basis's covariance between the origin and points up to three length-scales away.
kernel_errors <- function(fit, nu) {
  dims <- length(fit$hyperparams$lengthscale)
  points <- withr::with_seed(1, matrix(stats::rnorm(60 * dims), 60))
  radii <- seq(0, 3, length.out = 60)
  features <- twin_features(fit, points / sqrt(rowSums(points^2)) * radii)
  drop(features %*% features[1, ]) - twin_matern(nu, radii)
}

test_that("the covariance of Fourier features tends to the named kernel", {
  for (type in c("RFF", "filling FF")) {
    for (nu in c(0.3, 0.5, 1.5, 2.5, Inf)) {
      fit <- fourier_prior(type, list(nFreq = 4000, MatParam = nu), d = 2)
      # Each term has a variance below one half, so this is four standard errors.
      expect_near(kernel_errors(fit, nu), 0, 4 * sqrt(0.5 / 4000), paste(type, nu))
    }
  }
})

test_that("space-filling frequencies approximate the kernel better than random ones", {
  for (nu in c(0.5, 2.5, Inf)) {
    for (d in 1:2) {
      error <- function(type) {
        mean(vapply(1:8, function(seed) {
          mean(kernel_errors(fourier_prior(type, list(nFreq = 64, MatParam = nu), d, seed), nu)^2)
        }, 1))
      }
      expect_lt(error("filling FF"), error("RFF"))
    }
  }
})

test_that("the regular basis holds a cosine and a sine of each frequency of its grid", {
  fit <- fourier_prior("Discrete FF", list(maxOrdert = 2, maxOrderx = 1), d = 2)
  orders <- as.matrix(expand.grid(1:2, -1:1, -1:1))
  point <- c(0.13, 0.71, 0.37)
  angles <- drop(2 * pi * orders %*% point)
  expect_equal(
    sort(twin_features(fit, t(point))), sort(c(cos(angles), sin(angles))) / sqrt(18)
  )
})

test_that("a regular basis that would explode is refused", {
  expect_error(
    fourier_prior("Discrete FF", list(maxOrdert = 20, maxOrderx = 20), d = 6),
    "`maxOrdert` or `maxOrderx`",
    class = "slgp_error"
  )
})

test_that("custom cosines are used as given", {
  given <- list(freq = rbind(c(2, -1), c(0.5, 3)), offset = c(0.2, -1), coef = c(2, 0.5))
  fit <- fourier_prior("custom cosines", given)
  expect_equal(fit$BasisFunParam[names(given)], given)
})

test_that("a \"Discrete FF\" field that repeats within the range gets a warning with a cure", {
  rows <- toy_rows(300)
  fit_with <- function(...) {
    slgp(y ~ x, rows, method = "MAP", basisFunctionsUsed = "Discrete FF", seed = 1, ...)
  }
  expect_warning(
    repeating <- fit_with(sigmaEstimationMethod = "heuristic"),
    "`y`, `x`.*list\\(lengthscale = 1.5\\)", class = "slgp_repeating_basis"
  )
  expect_no_warning(cured <- update(repeating, hyperparams = list(lengthscale = 1.5)))
  expect_gt(logLik(cured), logLik(repeating) + 10)
  expect_warning(fit_with(hyperparams = list(lengthscale = c(2, 0.5))), "range of `x`:")
  expect_gt(logLik(expect_no_warning(update(fit_with(), "Laplace"))), logLik(repeating) + 10)
  tuned <- rff_fit(eruptions ~ waiting, faithful, hyperparams = NULL)
  expect_warning(update(tuned, basisFunctionsUsed = "Discrete FF"), class = "slgp_repeating_basis")
})
