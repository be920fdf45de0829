rows <- large_rows(20000)
new_rows <- large_rows(2000, 2)

test_that("a large sample is pooled, and scores as the truth does", {
  rows <- large_rows(60000)
  fit <- slgp(y ~ x + z, rows, method = "MAP")
  expect_output(print(fit), "60,000 rows, pooled at [0-9]+ sites")
  pooled <- fit$sample$pooled
  expect_equal(sum(pooled$weights), 60000)
  expect_equal(weighted.mean(pooled$lower, pooled$weights), mean(rows$y))
  expect_equal(drop(pooled$weights %*% pooled$x) / 60000, unname(colMeans(rows[1:2])))
  expect_identical(fit$predictorsRange$lower, c(min(rows$x), min(rows$z)))
  expect_identical(nobs(fit), 60000L)
  expect_lt(mean(large_truth(new_rows)) - mean_score(fit, new_rows), 0.005)
  expect_gt(fit$p, slgp(y ~ x + z, rows[1:1000, ], method = "MAP")$p)
  expect_refused(predict(`[[<-`(fit, c("sample", "pooled", "lower"), 1), new_rows), "`sample`")
})

test_that("pools give the estimates and the bands of their rows", {
  at <- data.frame(x = c(0.1, 0.5, 0.9))
  quantiles <- function(fit) predict(fit, at, "quantiles", probs = c(0.1, 0.5), summary = TRUE)
  plain <- quantiles(slgp(y ~ x, rows, seed = 1, trend = FALSE))
  local_small_limits()
  fit <- slgp(y ~ x, rows, seed = 1, trend = FALSE)
  expect_true(is_pooled(fit$sample$pooled))
  expect_lt(max(abs(quantiles(fit)$estimate - plain$estimate) / plain$sd), 0.5)
  expect_equal(quantiles(fit)$sd / plain$sd, rep(1, 6), tolerance = 0.1)
  expect_identical(update(fit, "MAP")$sample$pooled, fit$sample$pooled)
  expect_null(update(fit, "MAP", interpolateBasisFun = "WNN")$sample$pooled)
  expect_null(quick_fit(y ~ x, rows)$sample$pooled)
})

test_that("a pool's points keep its mean and its variance", {
  values <- c(1.2, 1.3, 1.35, 2, 2.9)
  sums <- list(first = sum(values), second = sum(values^2), least = 1.2, greatest = 2.9)
  spread <- pool_spread(sums, 5, mean(values))
  for (scale in c(0.1, 1)) {
    found <- spread_pools(scale * mean(values), scale * spread$reach, spread$lean, 1, 11)
    expect_true(all(found$weights >= 0))
    moments <- function(values, shares) colSums(shares * outer(values, 0:2, `^`))
    expect_equal(moments(found$points, found$weights), moments(scale * values, 0.2))
  }
})

test_that("the blur of bins is that of theory", {
  x <- with_seed(1, runif(1e5))
  y <- with_seed(2, rnorm(1e5, 8 * x))
  even <- function(slope) {
    list(knots = 0, positions = 0, slopes = slope, heaps = numeric(), centre = 0)
  }
  pools <- engine_pool(list(x, rev(x), y), list(even(8), even(8), even(4)), 1e5)
  pools$site <- key_index(pools$keys[1:2], length(pools$weight))
  # The location moves by 1 within a bin, and the response's bins are a quarter wide.
  expected <- c(1 / 13, 0, 1 / (16 * 4 * pi * 13 / 12))
  expect_lt(max(abs(pool_blurs(pools, c(TRUE, TRUE, FALSE)) - expected) / c(1, 1, 0.05)), 0.005)
})

test_that("bins get finer on a narrow ridge, and give way where that does not help", {
  local_small_limits()
  pooled_sites <- function(noise) {
    sample <- gather_sample(I(x + noise * z) ~ x, rows, list(), list(), environment())
    pooled <- pool_observations(sample$observations, sample, list())
    if (!is.null(pooled)) count_distinct_rows(pooled$x)
  }
  expect_gt(pooled_sites(0.005), 3 * pooled_sites(1))
  expect_null(pooled_sites(1e-5))
})

test_that("point masses, counts, censoring, cycles and weights survive pooling", {
  skip_if_not_installed("survival")
  local_small_limits()
  rows <- transform(rows, floored = pmax(y, 0.1), count = round(3 * y), ended = y < 1.5)
  at <- data.frame(x = 0.2, floored = 0.1, count = 0, y = 0.5)
  chance <- function(value) pnorm(value, sin(0.6), sqrt(0.35^2 + 1 / 16))
  expect_chance <- function(fit, value) {
    expect_true(is_pooled(fit$sample$pooled))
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
  expect_equal(sum(fit$sample$pooled$weights), sum(thinned$w)^2 / sum(thinned$w^2))
  wound <- transform(rows, x = round(x, 1) + 2 * seq_len(20000) %% 6)
  expect_chance(slgp(y ~ x, wound, method = "MAP", cyclic = c(x = 2)), 0.5)
})

test_that("the levels of a grouped factor do not turn pools into spikes", {
  local_small_limits()
  grouped <- function(rows) {
    transform(rows, g = gl(50, 1, nrow(rows)), y = y + sin(rep_len(1:50, nrow(rows))))
  }
  fit <- slgp(y ~ x + g, grouped(rows), method = "MAP")
  expect_true(is_pooled(fit$sample$pooled))
  truth <- with(new_rows, dnorm(y, sin(3 * x), sqrt((0.3 + x / 4)^2 + 1 / 16), log = TRUE))
  expect_lt(mean(truth) - mean_score(fit, grouped(new_rows)), 0.02)
})

test_that("an outline has every end, and one stray row among many is named", {
  local_small_limits()
  rows$y[12345] <- -999
  observations <- list(x = cbind(rows$x, rows$z), lower = rows$y, upper = replace(rows$y, 7, Inf))
  ends <- function(observations) lapply(plain_vectors(observations), range)
  expect_lt(nrow(outline_of(observations)$x), 1700)
  expect_identical(ends(outline_of(observations)), ends(observations))
  expect_warning(fit <- slgp(y ~ x, rows, method = "MAP"), "-999 in row 12345,")
  expect_gt(fit$responseRange[1], -5)
})

test_that("a call that is not automatic keeps its numbers on a large sample", {
  fits <- function() {
    list(
      quick_fit(y ~ x + z, rows, interpolateBasisFun = "WNN", nDiscret = 11),
      slgp(y ~ x, rows, method = "MAP", hyperparams = list(lengthscale = 0.3), seed = 1,
           opts_BasisFun = list(nFreq = 10))
    )
  }
  weighted <- list(x = cbind(round(rows$x, 3), rows$z), weights = 1 + (rows$z > 0))
  plain <- list(fits = fits(), probes = probe_sites(weighted))
  local_small_limits()
  Map(expect_same_fit, fits(), plain$fits, tolerance = 1e-12)
  expect_identical(probe_sites(weighted), plain$probes)
})

test_that("a few rows stand in for many sites, also for a rare level", {
  rows <- transform(rows[1:8000, ], g = rep(c("rare", "usual"), c(15, 7985)))
  fit_by <- function() {
    slgp(
      y ~ x + z + g, rows, basisFunctionsUsed = "product", opts_BasisFun = list(rank = 40),
      hyperparams = list(lengthscale = 0.3, sigma2 = 4), interpolateBasisFun = "nothing", seed = 1
    )
  }
  plain <- fit_by()
  local_small_limits()
  local_function("stand_in_sizes", c(rows = 2000, parts = 16))
  fit <- fit_by()
  expect_equal(fit$posterior$mode, plain$posterior$mode, tolerance = 1e-4)
  expect_false(identical(vcov(fit), vcov(plain)))
  medians <- function(fit) predict(fit, rows[c(1, 2, 20:22), ], "moments", summary = TRUE)
  expect_lt(max(abs(medians(fit)$estimate - medians(plain)$estimate) / medians(plain)$sd), 0.2)
  expect_lt(max(abs(log(medians(fit)$sd / medians(plain)$sd))), 0.1)
})

test_that("the mode is found where many rows are censored at one time", {
  skip_if_not_installed("survival")
  rows <- transform(rows[1:300, ], x = round(x, 1), y = pmin(y, 0.7), ended = y < 0.7, w = 1000)
  fit <- toy_fit(
    survival::Surv(y, ended) ~ x, rows, weights = w, opts_BasisFun = list(nFreq = 50),
    opts = list(max_iterations = 1000)
  )
  expect_true(fit$diagnostics$optimiser$converged)
})
