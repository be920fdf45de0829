tuned_waves <- function(formula, data, ...) {
  slgp(formula, data, method = "MAP", opts_BasisFun = list(nFreq = 60), seed = 1, ...)
}

wavy <- function(n, noise = rnorm, height = 2) {
  x <- runif(n)
  data.frame(x = x, y = height * sin(3 * x) + noise(n))
}

# Mean log density that the fit loses against the truth, on rows inside its range.
shortfall <- function(fit, rows, truth) {
  scores <- suppressWarnings(slgp_score(fit, rows))$log_score
  expect_gt(mean(is.finite(scores)), 0.97)
  mean((truth - scores)[is.finite(scores)])
}

test_that("the Laplace evidence is close to the integral, for two coefficients", {
  fit <- slgp(
    eruptions ~ 1, faithful,
    method = "MAP", basisFunctionsUsed = "custom cosines",
    hyperparams = list(lengthscale = 1, sigma2 = 2),
    opts_BasisFun = list(freq = c(3, 8), offset = c(0, 1))
  )
  steps <- seq(-0.8, 0.8, by = 0.04)
  points <- t(as.matrix(expand.grid(steps, steps))) + drop(fit$coefficients)
  heights <- exp(kernel_log_posterior(model_of(fit), points, 1L)$value - fit$logPost)
  integral <- fit$logPost + log(sum(heights) * 0.04^2 / (2 * pi * 2))
  expect_lt(abs(slgp_tune(fit, 1, "evidence")$table$value - integral), 0.01)
})

test_that("length-scales and sigma2 are recovered from the model's own data", {
  skip_if_quick()
  truth <- c(0.12, 0.3, 4)
  chosen <- vapply(1:3, function(seed) {
    prior <- slgp(
      y ~ x, data.frame(x = 0:1, y = 0:1),
      method = "Prior", hyperparams = list(lengthscale = truth[1:2], sigma2 = truth[3]),
      opts = list(ndraws = 1), seed = seed
    )
    rows <- simulate(prior, newdata = data.frame(x = ppoints(4000)), seed = seed)
    fit <- slgp(
      y ~ x, rows,
      trend = FALSE, method = "MAP", responseRange = 0:1, seed = 1,
      opts_BasisFun = list(nFreq = 120)
    )
    unlist(fit$hyperparams)
  }, truth)
  error <- abs(rowMeans(log(chosen / truth)))
  expect_lt(max(error[1:2]), log(1.35))
  expect_lt(error[3], log(2))
})

test_that("an irrelevant covariate switches off", {
  set.seed(1)
  rows <- data.frame(x = runif(300), noise = runif(300))
  rows$y <- rnorm(300, sample(c(-3, 3), 300, TRUE) * sin(4 * rows$x), 0.6)
  lengthscale <- tuned_waves(y ~ x + noise, rows)$hyperparams$lengthscale
  expect_gt(lengthscale[3], 5 * lengthscale[2])
})

test_that("few rows, no signal, heavy tails and strong skew get sensible fits", {
  set.seed(1)
  new <- wavy(1000)
  centre <- 2 * sin(3 * new$x)
  expect_lt(shortfall(tuned_waves(y ~ x, wavy(20)), new, dnorm(new$y - centre, log = TRUE)), 0.4)

  new$y <- rnorm(1000)
  flat <- tuned_waves(y ~ x, wavy(300, height = 0))
  expect_lt(shortfall(flat, new, dnorm(new$y, log = TRUE)), 0.04)

  student <- function(n) rt(n, 3)
  new$y <- centre + student(1000)
  truth <- dt(new$y - centre, 3, log = TRUE)
  expect_lt(shortfall(tuned_waves(y ~ x, wavy(400, student)), new, truth), 0.05)

  new$y <- rlnorm(1000, centre / 2)
  skewed <- transform(wavy(400, height = 1), y = exp(y))
  expect_lt(shortfall(tuned_waves(y ~ x, skewed), new, dlnorm(new$y, centre / 2, log = TRUE)), 0.06)
})

test_that("rounded and heaped responses give no spikes", {
  skip_if_not_installed("MASS")
  magnitude <- map_fit(mag ~ long, quakes)
  density <- predict(magnitude, data.frame(long = 182, mag = seq(4.3, 4.8, by = 0.05)))$pdf_1
  on_lattice <- c(TRUE, FALSE)
  expect_equal(mean(density[on_lattice]), mean(density[!on_lattice]), tolerance = 0.05)

  # A sixth of the durations were recorded as exactly 4.
  geyser <- tuned_waves(duration ~ waiting, MASS::geyser)
  density <- predict(geyser, data.frame(waiting = 70, duration = c(3.9, 4, 4.1)))$pdf_1
  expect_lt(density[2], 1.3 * mean(density[-2]))
})

test_that("every basis can be tuned, and gains by it", {
  options <- list(
    "filling FF" = list(nFreq = 30), "Discrete FF" = list(maxOrdert = 5, maxOrderx = 2),
    "inducing points" = list(numberPoints = 40),
    "custom cosines" = list(freq = cbind(1:20 / 6, sin(1:20)), offset = 1:20, coef = 0.3)
  )
  for (basis in names(options)) {
    tuned <- slgp(
      eruptions ~ waiting, faithful,
      method = "MAP", basisFunctionsUsed = basis, opts_BasisFun = options[[basis]],
      trend = FALSE, seed = 1
    )
    fixed <- ignore_repeats(update(tuned, hyperparams = list(lengthscale = 0.15, sigma2 = 1)))
    expect_gt(logLik(tuned), logLik(fixed) + 5)
  }
})
