quick <- function(formula, data, ...) {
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

test_that("the evidence's gradient matches finite differences, censored rows or not", {
  skip_if_not_installed("survival")
  set.seed(1)
  rows <- cbind(quakes[1:80, ], zone = sample(letters[1:3], 80, TRUE))
  for (response in c("depth", "survival::Surv(depth, mag < 4.6)")) {
    fit <- slgp(
      reformulate(c("long", "lat", "zone"), str2lang(response)), rows,
      method = "none", opts_BasisFun = list(nFreq = 15), nIntegral = 31, seed = 1
    )
    field <- open_fit(fit, draws = FALSE)$field
    model <- binned_of(fit)$model
    direction <- rnorm(length(model$counts))
    evidence <- function(theta) {
      model$basis <- engine_basis(fit$axes, with_hyperparams(field, fit$axes, exp(theta[1:4]), 1))
      model[c("sigma2", "trend")] <- list(exp(theta[5]), theta[6] * direction)
      engine_evidence(model, numeric(30), gradient = TRUE, tolerance = 1e-7, threads = 2L)
    }
    theta <- c(log(c(0.15, 0.3, 0.4, 0.3, 9)), 0.2)
    at <- evidence(theta)
    differences <- vapply(1:6, function(i) {
      step <- replace(numeric(6), i, 1e-4)
      (evidence(theta + step)$evidence - evidence(theta - step)$evidence) / 2e-4
    }, 1)
    slopes <- c(rowsum(at$log_lengthscale, coordinate_owners(fit$axes)), at$log_sigma2)
    expect_equal(c(slopes, sum(at$trend * direction)), differences, tolerance = 1e-5)
  }
})

test_that("the Laplace evidence is close to the integral, for two coefficients", {
  fit <- slgp(
    eruptions ~ 1, faithful,
    method = "MAP", basisFunctionsUsed = "custom cosines",
    hyperparams = list(lengthscale = 1, sigma2 = 2),
    opts_BasisFun = list(freq = c(3, 8), offset = c(0, 1))
  )
  model <- model_of(fit)
  steps <- seq(-0.8, 0.8, by = 0.04)
  points <- t(as.matrix(expand.grid(steps, steps))) + drop(fit$coefficients)
  heights <- exp(engine_log_posterior(model, points, 1L)$value - fit$logPost)
  integral <- fit$logPost + log(sum(heights) * 0.04^2 / (2 * pi * 2))
  laplace <- engine_evidence(model, c(0, 0), gradient = FALSE, tolerance = 1e-6, threads = 1L)
  expect_lt(abs(laplace$evidence - integral), 0.01)
})

test_that("length-scales and sigma2 are recovered from the model's own data", {
  truth <- c(0.12, 0.3, 4)
  chosen <- vapply(1:3, function(seed) {
    prior <- slgp(
      y ~ x, data.frame(x = 0:1, y = 0:1),
      method = "Prior", hyperparams = list(lengthscale = truth[1:2], sigma2 = truth[3]),
      opts = list(ndraws = 1), seed = seed
    )
    rows <- simulate(prior, newdata = data.frame(x = ppoints(4000)), seed = seed)
    fit <- slgp(
      y ~ x, rows, method = "MAP", responseRange = 0:1, seed = 1, opts_BasisFun = list(nFreq = 120)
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
  lengthscale <- quick(y ~ x + noise, rows)$hyperparams$lengthscale
  expect_gt(lengthscale[3], 5 * lengthscale[2])
})

test_that("few rows, no signal, heavy tails and strong skew get sensible fits", {
  set.seed(1)
  new <- wavy(1000)
  centre <- 2 * sin(3 * new$x)
  expect_lt(shortfall(quick(y ~ x, wavy(20)), new, dnorm(new$y - centre, log = TRUE)), 0.4)

  new$y <- rnorm(1000)
  expect_lt(shortfall(quick(y ~ x, wavy(300, height = 0)), new, dnorm(new$y, log = TRUE)), 0.04)

  student <- function(n) rt(n, 3)
  new$y <- centre + student(1000)
  truth <- dt(new$y - centre, 3, log = TRUE)
  expect_lt(shortfall(quick(y ~ x, wavy(400, student)), new, truth), 0.05)

  new$y <- rlnorm(1000, centre / 2)
  skewed <- transform(wavy(400, height = 1), y = exp(y))
  expect_lt(shortfall(quick(y ~ x, skewed), new, dlnorm(new$y, centre / 2, log = TRUE)), 0.06)
})

test_that("rounded and heaped responses give no spikes", {
  skip_if_not_installed("MASS")
  magnitude <- quick(mag ~ long, quakes)
  density <- predict(magnitude, data.frame(long = 182, mag = seq(4.3, 4.8, by = 0.05)))$pdf_1
  on_lattice <- c(TRUE, FALSE)
  expect_equal(mean(density[on_lattice]), mean(density[!on_lattice]), tolerance = 0.05)

  # A sixth of the durations were recorded as exactly 4.
  geyser <- quick(duration ~ waiting, MASS::geyser)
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

test_that("the ascent finds a bounded optimum in few steps", {
  curvature <- matrix(c(40, 15, 0, 15, 10, 2, 0, 2, 3), 3)
  objective <- function(x) {
    gradient <- -drop(curvature %*% (x - c(1, -2, 3)))
    list(value = sum(gradient * (x - c(1, -2, 3))) / 2, gradient = gradient)
  }
  best <- ascend(objective, c(0, 0, 0), rep(-5, 3), c(5, 5, 2))
  peer <- optim(
    c(0, 0, 0), function(x) -objective(x)$value, method = "L-BFGS-B", upper = c(5, 5, 2)
  )
  expect_lt(-peer$value - best$value, 0.1)
  expect_lte(best$value, 1e-6 - peer$value)
  expect_lt(best$evaluations, 15)
})
