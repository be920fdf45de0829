rows <- ridge_rows(300)
new <- ridge_rows(400, 2)
fit <- automatic_fit(rows)
centre <- 2 + sin(2 * pi * 0.4)

test_that("nodes move with a narrow ridge, and stay for modes that stay", {
  skip_if_quick()
  expect_lt(score_lost(fit, new, 0.001), 0.15)
  expect_output(print(fit), "nodes that move")
  expect_false(has_moving_nodes(automatic_fit(faithful, eruptions ~ waiting)))
  expect_false(has_moving_nodes(automatic_fit(quakes, depth ~ long)))
  expect_false(has_moving_nodes(slgp(y ~ x, rows, method = "MAP", trend = FALSE)))
  expect_false(has_moving_nodes(suppressWarnings(automatic_fit(rows, nIntegral = 401))))
})

test_that("all answers on moving nodes come from one distribution", {
  y <- centre + 0.001 * sinh(seq(-8, 8, length.out = 4001))
  for (scheme in c("nothing", "WNN", "NN")) {
    ask <- function(...) at_site(fit, ..., interpolateBasisFun = scheme)
    density <- ask("density", y)
    expect_near(twin_integral(y, density), 1, 0.003)
    expect_near(twin_integral(y[1:2100], density[1:2100]), ask("cdf", y[2100]), 0.003)
    expect_near(twin_integral(y, (y - centre) * density), ask("moments") - centre, 1e-5)
  }
  between <- function(...) at_site(fit, "quantiles", probs = 0.5, x = 0.404, ...)
  expect_near(between(interpolateBasisFun = "NN"), between(), 5e-4)
  probs <- c(0.01, 0.4, 0.9)
  quantiles <- at_site(fit, "quantiles", probs = probs, draws = 1)
  expect_near(at_site(fit, "cdf", quantiles, draws = 1), probs, 1e-6)
  scores <- slgp_score(fit, data.frame(x = 0.4, y = y[2100]))
  cdf <- at_site(fit, "cdf", y)
  expect_near(scores$pit, cdf[2100], 1e-6)
  crps <- twin_integral(y[1:2100], cdf[1:2100]^2) +
    twin_integral(y[-1:-2099], (1 - cdf[-1:-2099])^2)
  expect_near(scores$crps / crps, 1, 0.01)
  draws <- simulate(fit, 1000, seed = 1, newdata = data.frame(x = 0.4))$y
  expect_gt(ks.test(at_site(fit, "cdf", draws), "punif")$p.value, 0.01)
  region <- predict(fit, data.frame(x = 0.4), "hdr", probs = 0.8)
  expect_near(diff(at_site(fit, "cdf", c(region$lower, region$upper))), 0.8, 0.005)
})

test_that("a distribution on moving nodes can be compared, drawn and rounded", {
  truth <- function(df) dnorm(df$y, 2 + sin(2 * pi * df$x), 0.001)
  expect_no_warning(distance <- slgp_distance(fit, truth, data.frame(x = 0.4)))
  y <- centre + seq(-0.02, 0.02, by = 1e-5)
  shared <- pmin(at_site(fit, "density", y), truth(list(x = 0.4, y = y)))
  expect_near(distance$tv, 1 - twin_integral(y, shared), 0.005)
  expect_near(slgp_distance(fit, fit, data.frame(x = c(0.1, 0.4)))$tv, 0, 1e-9)
  expect_no_warning(slice <- plotted(fit, newdata = data.frame(x = 0.4)))
  expect_near(slice$response[which.max(slice$density)], centre, 0.002)
  y <- seq(fit$responseRange[1], fit$responseRange[2], length.out = 101)
  half <- diff(y[1:2]) / 2
  cells <- at_site(fit, "cdf", y + half) - at_site(fit, "cdf", y - half)
  expect_near(at_site(fit, "density", y, discrete = TRUE), cells, 1e-4)
})

test_that("every method and scheme fits on moving nodes", {
  refits <- list(
    update(fit, "MAP"), update(fit, "Laplace"), update(fit, interpolateBasisFun = "WNN"),
    ignore_short_chains(update(fit, "MCMC", opts = list(chains = 2, iter = 300))),
    slgp(y ~ x, rows, method = "MAP"), update(fit, newdata = rows[1:250, ])
  )
  for (refit in refits) {
    expect_true(has_moving_nodes(refit))
    expect_lt(score_lost(refit, new, 0.001), 0.2)
  }
})

test_that("weights on moving nodes count as copies", {
  counts <- rep(1:3, 100)
  weighted <- slgp(y ~ x, rows, method = "MAP", weights = counts)
  copied <- slgp(y ~ x, rows[rep(1:300, counts), ], method = "MAP")
  expect_true(has_moving_nodes(weighted))
  expect_true(all(is.finite(slgp_score(weighted, new)$crps)))
  expect_equal(slgp_score(weighted, new), slgp_score(copied, new), tolerance = 1e-3)
})

test_that("point masses and bounds stay in place while the nodes move", {
  dry <- transform(rows, y = y * (seq_along(y) %% 4 > 0))
  mixed <- automatic_fit(dry, responseRange = c(0, 3.01))
  expect_true(has_moving_nodes(mixed))
  expect_near(at_site(mixed, "cdf", c(-1e-9, 0, centre - 0.01)), c(0, 0.25, 0.25), 0.05)
  expect_near(at_site(mixed, "cdf", 3.01, x = 0.25), 1, 1e-9)
  expect_identical(at_site(mixed, "density", 3.011, x = 0.25), 0)
  expect_lt(score_lost(mixed, new, 0.001), 0.2 - log(0.75))
})

test_that("large counts follow a ridge too", {
  counts <- automatic_fit(transform(rows, y = round(1e4 * y)), discrete = TRUE)
  expect_true(has_moving_nodes(counts))
  near <- round(1e4 * centre) + -300:300
  expect_near(sum(at_site(counts, "density", near)), 1, 0.003)
  expect_near(at_site(counts, "density", near), dnorm(near, 1e4 * centre, 10), 0.01)
})

test_that("a distribution one count wide has the moments and the CRPS of its probabilities", {
  counts <- automatic_fit(transform(rows, y = round(2000 * x)), discrete = TRUE)
  expect_true(has_moving_nodes(counts))
  ask <- function(...) at_site(counts, ..., x = 0.6001, draws = 1)
  y <- 0:4000
  chances <- ask("density", y)
  mean <- sum(chances * y)
  expect_near(ask("moments"), mean, 1e-3)
  expect_near(ask("moments", power = 2, centered = TRUE) / sum(chances * (y - mean)^2), 1, 0.02)
  crps <- sum((at_site(counts, "cdf", y, x = 0.6001) - (y >= 1200))^2)
  expect_near(slgp_score(counts, data.frame(x = 0.6001, y = 1200))$crps / crps, 1, 0.005)
})

test_that("a quantile in a tail of moving nodes inverts the CDF", {
  fit <- withr::with_seed(1, {
    x <- rnorm(300)
    slgp(y ~ x, data.frame(x, y = x^2 + 0.05 * rnorm(300)), opts = list(ndraws = 4), seed = 1)
  })
  expect_true(has_moving_nodes(fit))
  probs <- c(1e-6, 1e-4, 1 - 1e-12)
  found <- predict(
    fit, data.frame(x = 0), "quantiles", probs = c(0, probs, 1), summary = TRUE
  )$estimate
  expect_identical(found[c(1, 5)], c(-Inf, Inf))
  expect_lt(found[2], fit$responseRange[1])
  cdf <- predict(fit, data.frame(x = 0, y = found[2:4]), "cdf", summary = TRUE)$estimate
  expect_near(cdf / probs, 1, 1e-6)
})
