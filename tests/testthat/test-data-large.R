rows <- large_rows(20000)
new_rows <- large_rows(2000, 2)

test_that("a large sample is binned, and scores as the truth does", {
  skip_if_quick()
  rows <- large_rows(60000)
  fit <- slgp(y ~ x + z, rows, method = "MAP")
  expect_true(is_binned(fit))
  expect_equal(attr(logLik(fit), "nobs"), 60000)
  expect_near(mean(fitted(fit, rows[1:5000, ]) - with(rows[1:5000, ], sin(3 * x) + z / 4)), 0, 0.01)
  expect_identical(fit$predictorsRange$lower, c(min(rows$x), min(rows$z)))
  expect_identical(nobs(fit), 60000L)
  expect_lt(mean(large_truth(new_rows)) - mean_score(fit, new_rows), 0.005)
  expect_gt(fit$p, slgp(y ~ x + z, rows[1:1000, ], method = "MAP")$p)
})

test_that("binned rows give the estimates and the bands of plain ones", {
  at <- data.frame(x = c(0.1, 0.5, 0.9))
  quantiles <- function(fit) predict(fit, at, "quantiles", probs = c(0.1, 0.5), summary = TRUE)
  plain <- quantiles(slgp(y ~ x, rows, seed = 1, trend = FALSE))
  local_small_limits()
  fit <- slgp(y ~ x, rows, seed = 1, trend = FALSE)
  expect_true(is_binned(fit))
  expect_lt(max(abs(quantiles(fit)$estimate - plain$estimate) / plain$sd), 0.5)
  expect_equal(quantiles(fit)$sd / plain$sd, rep(1, 6), tolerance = 0.1)
  expect_true(is_binned(update(fit, "MAP")))
  expect_false(is_binned(update(fit, "MAP", interpolateBasisFun = "WNN")))
  expect_false(is_binned(rff_fit(y ~ x, rows)))
})

test_that("binning does not blur a narrow ridge", {
  skip_if_quick()
  local_small_limits()
  for (noise in c(0.005, 1e-5)) {
    ridge <- function(rows) transform(rows, y = x + noise * z)
    truth <- mean(dnorm(new_rows$z, log = TRUE)) - log(noise)
    expect_near(mean_score(map_fit(y ~ x, ridge(rows[1:8000, ])), ridge(new_rows)), truth, 0.05)
  }
})

test_that("point masses, counts, censoring, cycles and weights survive binning", {
  skip_if_quick()
  skip_if_not_installed("survival")
  local_small_limits()
  rows <- transform(rows, floored = pmax(y, 0.1), count = round(3 * y), ended = y < 1.5)
  at <- data.frame(x = 0.2, floored = 0.1, count = 0, y = 0.5)
  chance <- function(value) pnorm(value, sin(0.6), sqrt(0.35^2 + 1 / 16))
  expect_chance <- function(fit, value) {
    expect_true(is_binned(fit))
    expect_equal(predict(fit, at, "cdf")$cdf_1, chance(value), tolerance = 0.1)
  }
  fit <- slgp(floored ~ x, rows, method = "MAP")
  expect_identical(fit$atoms, 0.1)
  expect_chance(fit, 0.1)
  expect_chance(slgp(count ~ x, rows, method = "MAP", discrete = TRUE), 0.5 / 3)
  censored <- transform(rows, y = pmin(y, 1.5))
  expect_chance(slgp(survival::Surv(y, ended) ~ x, censored, method = "MAP"), 0.5)
  # Rows above 0.5 are thinned, and weighted up again.
  thinned <- transform(rows, w = 1 + (y > 0.5))[rows$y <= 0.5 | seq_len(20000) %% 2 == 0, ]
  fit <- slgp(y ~ x, thinned, method = "MAP", sampling_weights = w)
  expect_chance(fit, 0.5)
  expect_equal(attr(logLik(fit), "nobs"), sum(thinned$w)^2 / sum(thinned$w^2))
  wound <- transform(rows, x = round(x, 1) + 2 * seq_len(20000) %% 6)
  expect_chance(slgp(y ~ x, wound, method = "MAP", cyclic = c(x = 2)), 0.5)
})

test_that("the levels of a grouped factor do not turn binned rows into spikes", {
  local_small_limits()
  grouped <- function(rows) {
    transform(rows, g = gl(50, 1, nrow(rows)), y = y + sin(rep_len(1:50, nrow(rows))))
  }
  fit <- slgp(y ~ x + g, grouped(rows), method = "MAP")
  expect_true(is_binned(fit))
  truth <- with(new_rows, dnorm(y, sin(3 * x), sqrt((0.3 + x / 4)^2 + 1 / 16), log = TRUE))
  expect_lt(mean(truth) - mean_score(fit, grouped(new_rows)), 0.02)
})

test_that("a large sample keeps the ends of its ranges, and its one outlier is named", {
  local_small_limits()
  rows$y[12345] <- -999
  expect_warning(fit <- slgp(y ~ x, rows, method = "MAP"), "-999 in row 12345,")
  expect_gt(fit$responseRange[1], -5)
  expect_identical(unlist(fit$predictorsRange, use.names = FALSE), range(rows$x))
})

test_that("a call that is not automatic uses every row of a large sample", {
  fits <- function() {
    list(
      rff_fit(y ~ x + z, rows, interpolateBasisFun = "WNN", nDiscret = 11),
      slgp(y ~ x, rows, method = "MAP", hyperparams = list(lengthscale = 0.3), seed = 1,
           opts_BasisFun = list(nFreq = 10), responseRange = c(-5, 15))
    )
  }
  plain <- fits()
  local_small_limits()
  Map(expect_same_fit, fits(), plain, tolerance = 1e-12)
})

test_that("a subsample gives the bands of all rows, also for a rare level", {
  rows <- transform(rows[1:8000, ], g = rep(c("rare", "usual"), c(15, 7985)))
  fit_by <- function() {
    slgp(
      y ~ x + z + g, rows, basisFunctionsUsed = "product", opts_BasisFun = list(rank = 40),
      hyperparams = list(lengthscale = 0.3, sigma2 = 4), interpolateBasisFun = "nothing", seed = 1
    )
  }
  plain <- fit_by()
  local_small_limits()
  local_small_subsample()
  fit <- fit_by()
  expect_equal(fit$logPost, plain$logPost, tolerance = 1e-4)
  expect_false(identical(vcov(fit), vcov(plain)))
  medians <- function(fit) predict(fit, rows[c(1, 2, 20:22), ], "moments", summary = TRUE)
  expect_lt(max(abs(medians(fit)$estimate - medians(plain)$estimate) / medians(plain)$sd), 0.2)
  expect_lt(max(abs(log(medians(fit)$sd / medians(plain)$sd))), 0.1)
})

test_that("the mode is found where many rows are censored at one time", {
  skip_if_not_installed("survival")
  rows <- transform(rows[1:300, ], x = round(x, 1), y = pmin(y, 0.7), ended = y < 0.7, w = 1000)
  fit <- rff_fit(
    survival::Surv(y, ended) ~ x, rows, weights = w, opts_BasisFun = list(nFreq = 50),
    opts = list(max_iterations = 1000)
  )
  expect_true(fit$diagnostics$optimiser$converged)
})
