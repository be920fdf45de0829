runs <- valley_runs(with_seed(1, runif(300)))
fit <- slgp(y ~ x, runs[1:200, ], seed = 1, opts = list(ndraws = 128))
goes_on <- function(new, old = fit) identical(new$hyperparams, old$hyperparams)

gap_from_fresh <- function(fit, at) {
  max(far_out(slgp_distance(fit, eval(getCall(fit), parent.frame()), at))$hellinger)
}

test_that("a few more rows keep the choices, and give nearly the fresh fit", {
  more <- runs[c(201:240, 200:1), ]
  new <- update(fit, data = more)
  expect_true(goes_on(new))
  expect_identical(new$BasisFunParam, fit$BasisFunParam)
  expect_identical(nobs(new), 240L)
  expect_lt(gap_from_fresh(new, unit_grid(9)), 0.04)
  expect_same_fit(update(fit, data = runs[1:240, ]), new)
  expect_true(goes_on(update(fit, "MAP", more, seed = 2)))
})

test_that("growth counts from the last search, and all else searches anew", {
  skip_if_quick()
  step <- update(update(fit, data = runs[1:220, ]), data = runs[1:250, ])
  expect_true(goes_on(step))
  expect_false(goes_on(update(step, data = runs[1:251, ])))
  more <- runs[1:210, ]
  others <- list(
    list(data = more[-1, ]), list(data = within(more, y[1] <- 0)), list(data = more, warp = FALSE),
    list(data = rbind(more, c(1.5, 1))), list(data = more, formula = . ~ sqrt(x))
  )
  for (change in others) expect_false(goes_on(do.call(update, c(list(fit), change))))
  few_sites <- valley_fit(rep(1:4 / 5, 50))
  between <- rbind(valley_runs(rep(1:4 / 5, 50)), valley_runs(c(0.25, 0.45, 0.65)))
  expect_false(goes_on(update(few_sites, data = between), few_sites))
  waves <- update(fit, opts_BasisFun = list(nFreq = 10), data = runs[1:100, ])
  expect_false(goes_on(update(waves, data = runs[1:105, ]), waves))
})

test_that("the new rows move the fit, also as many replicates at one site", {
  site <- data.frame(x = 0.8)
  median_at <- function(fit) predict(fit, site, "quantiles", probs = 0.5, summary = TRUE)
  for (count in c(40, 2000)) {
    more <- rbind(runs[1:200, ], transform(valley_runs(rep(0.8, count), 2), y = y + 0.15))
    expect_silent(new <- update(fit, data = more))
    expect_identical(goes_on(new), count == 40)
    found <- median_at(new)
    expect_lt(abs(found$estimate - median(more$y[-(1:200)])), 3 * 0.33 / sqrt(count))
    expect_gt(found$estimate, median_at(fit)$estimate + 0.05)
    expect_lt(found$sd, median_at(fit)$sd)
    expect_lt(abs(predict(new, data.frame(x = 0.3), "moments", summary = TRUE)$estimate), 0.08)
  }
})

test_that("runs that gather in one place do not warp a covariate", {
  skip_if_quick()
  more <- rbind(runs[1:200, ], valley_runs(0.3 + qnorm(ppoints(1500), sd = 0.01)))
  more$y <- more$y - 0.5 * exp(-((more$x - 0.3) / 0.03)^2) * (seq_len(1700) > 200)
  expect_match(covariate_scale(map_fit(y ~ x, more, trend = FALSE)), "-like")
  expect_identical(covariate_scale(update(fit, "MAP", more)), "linear")
  skewed <- rbind(runs[1:200, ], transform(valley_runs(ppoints(200)), x = exp(9 * x)))
  expect_match(covariate_scale(update(fit, "MAP", skewed)), "-like")
})

test_that("responses beyond the old range, a bound or a lattice are taken in", {
  new <- update(fit, data = rbind(runs[1:200, ], data.frame(x = 0.99, y = c(6, 6.5, 7))))
  expect_gt(new$responseRange[2], 7)
  expect_gt(min(slgp_score(new)$log_score), -12)
  positive <- transform(runs[1:200, ], y = abs(y))
  bounded <- update(fit, data = positive)
  expect_identical(bounded$support[1], 0)
  expect_identical(update(bounded, data = rbind(positive, c(0.3, -0.05)))$support[1], -Inf)
  even <- transform(positive, y = 2 * round(3 * y))
  counts <- update(fit, data = even, discrete = TRUE)
  expect_true(goes_on(update(counts, data = rbind(even, c(0.5, 2))), counts))
  expect_true(all(slgp_score(update(counts, data = rbind(even, c(0.5, 3))))$log_score > -Inf))
})

test_that("every kind of trend goes on from where it was", {
  skip_if_quick()
  rows <- with_seed(1, within(data.frame(x = runif(420), z = runif(420), g = gl(60, 1, 420)), {
    rain <- pmax(3 * x + rnorm(420) - 1, 0)
    grouped <- 3 * x + rnorm(60)[g] + rnorm(420, sd = 0.5)
    surface <- sin(5 * x * z) + rnorm(420, sd = 0.1)
    ridge <- sin(6 * x) + rnorm(420, sd = 0.002)
    rough <- cumsum(rnorm(420, sd = 0.05))[rank(x)] + sin(200 * x) + rnorm(420, sd = 0.01)
  }))
  parts <- list(
    atoms = rain ~ x, effects = grouped ~ x + g, process = surface ~ x + z, moves = ridge ~ x,
    neighbours = rough ~ x
  )
  shows <- list(
    atoms = function(fit) identical(fit$atoms, 0), process = has_process, moves = has_moving_nodes,
    effects = function(fit) grepl("as groups", printed(fit, "Covariates")),
    neighbours = has_neighbours
  )
  for (part in names(parts)) {
    old <- slgp(parts[[part]], rows[1:350, ], seed = 1, opts = list(ndraws = 64))
    new <- update(old, data = rows[1:380, ])
    expect_true(shows[[part]](new), label = part)
    expect_true(goes_on(new, old), label = part)
    fresh <- slgp(parts[[part]], rows[1:380, ], seed = 1, opts = list(ndraws = 64))
    score <- function(fit, some) mean(far_out(slgp_score(fit, rows[some, ]))$log_score)
    expect_gt(score(new, 351:380), score(old, 351:380), label = part)
    expect_gt(score(new, 381:420), score(fresh, 381:420) - 0.1, label = part)
  }
})
