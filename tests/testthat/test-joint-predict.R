# Two standard normals whose correlation runs from -0.8 to 0.8.
twisted <- function(x) {
  a <- rnorm(length(x))
  rho <- 1.6 * x - 0.8
  data.frame(a = a, b = rho * a + sqrt(1 - rho^2) * rnorm(length(x)), x = x)
}
fit <- withr::with_seed(1, {
  slgp(cbind(a, b) ~ x, twisted(runif(1000)), opts = list(ndraws = 64), seed = 1)
})
site <- data.frame(x = 0.9)
simulated <- simulate(fit, 20000, seed = 1, newdata = site)
estimate <- function(...) predict(fit, ..., summary = TRUE)$estimate

test_that("the correlation follows the truth, and that of simulations", {
  skip_if_quick()
  found <- predict(fit, data.frame(x = 1:9 / 10), "correlation", summary = TRUE)
  expect_named(found, c("x", "first", "second", summary_columns))
  expect_near(found$estimate, 1.6 * found$x - 0.8, 0.15)
  expect_near(found$estimate[9], cor(simulated$a, simulated$b), 0.02)
  expect_named(
    predict(fit, site, "correlation", draws = 2:3), c("x", "first", "second", "cor_2", "cor_3")
  )
  ends <- data.frame(x = c(0.1, 0.9))
  pooled <- simulate(fit, 10000, seed = 1, newdata = ends)
  expect_near(estimate(ends, "correlation", by = TRUE), cor(pooled$a, pooled$b), 0.03)
  expect_near(unlist(fitted(fit, site)), colMeans(simulated[c("a", "b")]), 0.03)
})

test_that("regions hold their share of simulations and of new rows, and leave out a ring's hole", {
  skip_if_quick()
  levels <- predict(fit, site, "hdr", probs = c(0.5, 0.9, 1))
  expect_named(levels, c("x", "probs", "level"))
  density <- estimate(simulated[1:8000, ])
  expect_near(colMeans(outer(density, levels$level, `>=`)), levels$probs, 0.02)
  rows <- withr::with_seed(2, twisted(rep(c(0.15, 0.5, 0.85), 1000)))
  expect_near(mean(estimate(rows) >= predict(fit, rows, "hdr")$level), 0.9, 0.03)
  spread <- predict(fit, site, "hdr", summary = TRUE)
  inside <- draws_in(predict(fit, simulated[1:8000, ])) / density
  held <- colSums(inside * (density >= spread$level)) / colSums(inside)
  expect_near(
    unlist(spread[c("estimate", "lower", "upper")]), quantile(held, c(0.5, 0.05, 0.95)), 0.02
  )

  ring <- withr::with_seed(1, {
    angle <- runif(400, 0, 2 * pi)
    radius <- rnorm(400, 1, 0.1)
    rows <- data.frame(a = radius * cos(angle), b = radius * sin(angle))
    slgp(cbind(a, b) ~ 1, rows, opts = list(ndraws = 32), seed = 1)
  })
  probes <- data.frame(a = c(0, 0.3, 1, -0.7), b = c(0, 0.3, 0, 0.7))
  inside <- predict(ring, probes, summary = TRUE)$estimate >= predict(ring, probes, "hdr")$level
  expect_identical(inside, c(FALSE, FALSE, TRUE, TRUE))
  outline <- plotted(ring, probs = 0.9)
  radii <- tapply(sqrt(outline$x^2 + outline$y^2), outline$piece, mean)
  expect_near(sort(radii), 1 + c(-1, 1) * 0.1 * qnorm(0.95), 0.08)
})

test_that("boxes and orthants have the probabilities that simulations show", {
  skip_if_quick()
  at <- cbind(site, a = 0.5, b = 1)
  both <- estimate(at, "survival")
  expect_near(both, mean(simulated$a > 0.5 & simulated$b > 1), 0.008)
  expect_identical(estimate(at, "cdf", lower.tail = FALSE), both)
  expect_identical(estimate(site, "probability", box = list(b = c(1, NA), a = c(0.5, Inf))), both)
  expect_near(estimate(at, "cdf"), mean(simulated$a <= 0.5 & simulated$b <= 1), 0.012)
  margins <- estimate(at, "cdf", response = "a") + estimate(at, "cdf", response = "b")
  expect_near(estimate(at, "cdf") - both + 1, margins, 0.002)
  expect_identical(
    estimate(cbind(site, a = c(-Inf, Inf), b = Inf), "cdf") > 0.999999, c(FALSE, TRUE)
  )
  expect_near(
    estimate(at, "probability", box = list(a = c(NA, 0.5)), given = "b"),
    estimate(at, "cdf", given = "b"), 0.003
  )
  ends <- data.frame(x = c(0.1, 0.9), a = 0.5, b = 1)
  pooled <- predict(fit, ends, "survival", by = TRUE)
  expect_named(pooled[1:3], c("a", "b", "surv_1"))
  expect_equal(c(draws_in(pooled)), colMeans(draws_in(predict(fit, ends, "survival"))))
})

test_that("a box may hold levels, counts, a point mass and an arc across the seam", {
  skip_if_quick()
  kinds <- joint_kinds[c("cyclic", "massed", "count")]
  mixed <- fit_kinds(kinds, 12)
  rows <- simulate(mixed, 10000, seed = 1, newdata = site)
  chance <- function(...) {
    predict(mixed, site, "probability", box = list(...), summary = TRUE)$estimate
  }
  expect_near(chance(a = c(340, 30)), mean(rows$a > 340 | rows$a <= 30), 0.015)
  expect_equal(chance(a = c(-20, 30)), chance(a = c(340, 390)))
  expect_near(chance(a = c(30, 340)) + chance(a = c(340, 30)), 1, 0.003)
  expect_near(chance(b = c(NA, 0), c = c(1, 3)), mean(rows$b == 0 & rows$c %in% 2:3), 0.01)
  expect_near(chance(b = c(0, NA), c = c(3, NA)), mean(rows$b > 0 & rows$c > 3), 0.015)
  expect_identical(unlist(predict(mixed, site, "correlation")[2:3]), c(first = "b", second = "c"))
  expect_refused(predict(mixed, rows[1, ], "cdf"), "`a` have no least.*`box`")
  expect_refused(predict(mixed, site, "correlation", response = c("a", "b")), "no such pair")
  expect_refused(chance(a = c(10, Inf)), "`box\\$a` must be the ends of an arc")
  expect_refused(fitted(mixed), "`a` has no plain mean")
  expect_warning(
    found <- predict(mixed, transform(rows[1:2, ], c = c(2, 2.5)), "quantiles", probs = 0.5,
                     response = "b", given = "c"),
    "`c` is given as 2.5.*row 2"
  )
  expect_identical(is.na(found$qSLGP_1), c(FALSE, TRUE))
})

test_that("a cyclic response is the same on every turn, and its margin is cut opposite its mean", {
  wind <- fit_kinds(joint_kinds[c("cyclic", "bounded")], 8)
  turns <- data.frame(a = c(-20, 340, 700), b = 0.3, site)
  for (type in c("density", "cdf")) {
    found <- draws_in(predict(wind, turns, type, given = "a"))
    expect_equal(found[-1, ], found[c(1, 1), ])
  }
  centre <- data.frame(x = 0.5)
  rows <- simulate(wind, 10000, seed = 1, newdata = centre)
  found <- predict(wind, centre, "quantiles", probs = c(0.25, 0.75), response = "a", summary = TRUE)
  expect_near(
    short_way(found$estimate, 360), quantile(short_way(rows$a, 360), c(0.25, 0.75)), 3
  )
  grid <- line_grid(-90:90 * 2)
  masses <- 2 * draws_in(predict(wind, data.frame(a = grid$values, b = 0.2, centre), given = "b"))
  cdf <- draws_in(predict(wind, data.frame(a = c(-60, -10), b = 0.2, centre), "cdf", given = "b"))
  expect_near(c(diff(cdf)), colSums(masses[grid$values > -60 & grid$values < -10, ]), 0.005)
})

test_that("one response answers every type, as its simulations do", {
  skip_if_quick()
  a <- simulated$a
  ask <- function(type, ..., at = site) estimate(at, type, response = "a", ...)
  quantiles <- ask("quantiles", probs = c(0.1, 0.9))
  expect_near(quantiles, quantile(a, c(0.1, 0.9)), 0.04)
  at <- cbind(site, a = quantiles)
  expect_equal(ask("cdf", at = at), c(0.1, 0.9))
  expect_equal(ask("survival", at = at), c(0.9, 0.1))
  expect_equal(ask("hazard", at = at), ask("density", at = at) / c(0.9, 0.1), tolerance = 0.01)
  expect_near(ask("moments", power = 1:2), c(mean(a), mean(a^2)), 0.04)
  expect_near(ask("rmst", horizon = 0), mean(pmin(a, 0)), 0.015)
  region <- predict(fit, site, "hdr", response = "a")
  expect_near(mean(a > region$lower & a < region$upper), 0.9, 0.01)
  expect_named(
    predict(fit, cbind(site, b = 1), "moments", given = "b", draws = 1),
    c("x", "b", "power", "mSLGP_1")
  )
  near <- abs(simulated$b - 1) < 0.15
  expect_near(ask("moments", given = "b", at = cbind(site, b = 1)), mean(a[near]), 0.06)
  ends <- data.frame(x = c(0.1, 0.9), b = 1)
  middle <- ask("quantiles", probs = 0.3, given = "b", by = TRUE, at = ends)
  expect_near(mean(ask("cdf", given = "b", at = cbind(ends, a = middle))), 0.3, 1e-5)
})

test_that("far tails do not rule the moments, and answers given a far value still agree", {
  skip_if_quick()
  air <- slgp(cbind(Ozone, Temp) ~ 1, airquality, opts = list(ndraws = 32), seed = 1)
  one <- airquality[1, ]
  grids <- list(Ozone = line_grid(exp(-20:90 / 10)), Temp = line_grid(78 + 10 * sinh(-27:35 / 10)))
  cells <- expand.grid(lapply(grids, `[[`, "values"))
  masses <- predict(air, cells, summary = TRUE)$estimate * c(
    grids$Ozone$widths %o% grids$Temp$widths
  )
  due <- stats::cov.wt(cells, masses, cor = TRUE)
  expect_near(predict(air, one, "correlation", summary = TRUE)$estimate, due$cor[1, 2], 0.02)
  expect_gt(due$cor[1, 2], 0.5)
  mean <- predict(air, one, "moments", response = "Ozone", summary = TRUE)$estimate
  expect_near(c(fitted(air, one)$Ozone, mean) / due$center[["Ozone"]], 1, 0.01)
  grid <- line_grid(exp(-500:2400 / 200))
  ask <- function(...) draws_in(far_out(predict(air, ..., given = "Temp", draws = 1:4)))
  masses <- ask(data.frame(Ozone = grid$values, Temp = 150)) * grid$widths
  expect_near(ask(data.frame(Ozone = exp(5), Temp = 150), "cdf"), colSums(masses[1:1500, ]), 0.02)
})

test_that("given a far value, each draw's density sums to 1 and to its distribution function", {
  skip_if_quick()
  expect_summed <- function(fit, grid, far) {
    at <- stats::setNames(data.frame(grid$values, far, 0.5), c(fit$responses, "x"))
    ask <- function(type) draws_in(far_out(predict(fit, at, type, given = fit$responses[2])))
    masses <- ask("density") * grid$widths
    expect_near(colSums(masses), 1, 0.01)
    expect_near(ask("cdf"), apply(masses, 2, cumsum) - masses * (grid$widths != 1) / 2, 0.02)
  }
  for (seed in 1:3) {
    air <- slgp(cbind(Ozone, Temp) ~ 1, airquality, opts = list(ndraws = 16), seed = seed)
    for (far in c(30, 100, 120, 200)) expect_summed(air, point_grid(0:2000), far)
  }
  normal <- fit_kinds(joint_kinds[c(1, 1)], 16)
  for (far in c(-15, 10)) expect_summed(normal, line_grid(2 * sinh(-750:750 / 150)), far)
})

test_that("rows that need finer nodes keep their places, and change no other row or draw", {
  skip_if_quick()
  air <- slgp(cbind(Ozone, Temp) ~ 1, airquality, opts = list(ndraws = 8), seed = 1)
  at <- data.frame(Ozone = 60, Temp = c(150, 80, NA, 40), k = 4:1, row.names = letters[1:4])
  ask <- function(rows, ...) far_out(predict(air, at[rows, ], ..., given = "Temp"))
  for (type in c("density", "cdf", "quantiles", "hdr")) {
    apart <- do.call(rbind, lapply(1:4, ask, type))
    expect_equal(ask(1:4, type), apart)
  }
  for (type in c("density", "cdf")) {
    expect_equal(draws_in(ask(1:4, type, draws = c(6, 3))), draws_in(ask(1:4, type))[, c(6, 3)])
  }
  expect_equal(draws_in(ask(-3, "cdf", by = "k")), draws_in(ask(c(4, 2, 1), "cdf")))
})

test_that("margins follow a distribution that piles up at its bounds", {
  rows <- withr::with_seed(1, data.frame(z = rnorm(300), e = rnorm(300)))
  piled <- slgp(cbind(a = pnorm(2 * z), b = pnorm(2 * z + e)) ~ 1, rows, responseRange = 0:1,
                opts = list(ndraws = 8), seed = 1)
  ends <- c(0.001, 0.01, 0.99)
  seen <- stats::ecdf(simulate(piled, 20000, seed = 1, newdata = rows[1, ])$a)(ends)
  expect_near(
    predict(piled, data.frame(a = ends), "cdf", response = "a", summary = TRUE)$estimate, seen,
    0.008
  )
})

test_that("the energy score is that of a large sample", {
  outcomes <- data.frame(a = c(0, 2, NA), b = c(0, -1, 0), site)
  points <- as.matrix(simulated[c("a", "b")])
  distance <- function(gaps) mean(sqrt(rowSums(gaps^2)))
  within <- distance(points[1:10000, ] - points[10001:20000, ]) / 2
  due <- apply(outcomes[1:2, 1:2], 1, function(y) distance(sweep(points, 2, y))) - within
  scores <- slgp_score(fit, outcomes)
  expect_named(scores, c("log_score", "energy"))
  expect_near(scores$energy[1:2], due, 0.03)
  expect_true(all(is.na(scores[3, ])))
  # Two labels: the distance is the root of the number that differ.
  rows <- joint_rows(joint_kinds[c("categorical", "categorical")])
  labels <- slgp(cbind(a, b) ~ 1, rows, opts = list(ndraws = 8), seed = 1)
  cells <- unique(rows[c("a", "b")])
  chances <- predict(labels, cells, summary = TRUE)$estimate
  apart <- sqrt(outer(cells$a, cells$a, `!=`) + outer(cells$b, cells$b, `!=`))
  expect_near(
    slgp_score(labels, cells)$energy, apart %*% chances - c(chances %*% apart %*% chances) / 2, 0.03
  )
})

test_that("a replicate of type \"draws\" follows one draw", {
  rows <- simulate(fit, 2, seed = 1, newdata = site[rep(1, 3000), , drop = FALSE], type = "draws",
                   draws = 1:2)
  logs <- colSums(log(draws_in(predict(fit, rows[c(TRUE, FALSE), ], draws = 1:2))))
  expect_gt(abs(diff(logs)), 10)
})

test_that("questions that make no sense are refused by name", {
  expect_refused(predict(fit, site, "quantiles"), "about one response.*`response = \"a\"`")
  expect_refused(predict(fit, site, response = "aa"), "Unknown response in `response`: `aa`")
  expect_refused(predict(fit, site, response = 1), "`response` must be among")
  expect_refused(predict(fit, site, given = c("a", "b")), "`given` must leave out")
  expect_refused(predict(fit, site, response = "a", given = "a"), "`given` must leave out")
  expect_refused(predict(fit, site, "moments", given = "b"), "no column `b`")
  expect_refused(predict(fit, cbind(site, a = 1)), "no column `b`")
  expect_refused(predict(fit, site, "probability"), "needs `box`")
  expect_refused(predict(fit, site, "hdr", box = list(a = 0:1)), "`box` needs")
  expect_refused(predict(fit, site, "probability", box = list(x = 0:1)), "Unknown `box` entry `x`")
  expect_refused(
    predict(fit, site, "probability", box = list(a = 1)), "`box\\$a` must be its lower"
  )
  expect_refused(predict(fit, site, "probability", box = list(a = 1:0)), "increasing order")
  expect_refused(predict(fit, site, "hdr", by = TRUE), "`by` does not apply")
  expect_refused(predict(fit, site, "correlation", probs = 0.5), "`probs` does not apply")
  expect_refused(predict(fit, site, respons = "a"), "Did you mean `response`")
  for (single in list(slgp_importance, coef, residuals, AIC)) {
    expect_refused(single(fit), "its `fits`")
  }
  skip_if_not_installed("posterior")
  for (single in c(generics::tidy, generics::glance, generics::augment, posterior::as_draws)) {
    expect_refused(single(fit), "its `fits`")
  }
})

test_that("both plots draw what predict() gives, in both systems", {
  skip_if_quick()
  curve <- plotted(fit, "correlation", n_grid = 3)
  expect_named(curve, c("slice", "covariate", "pair", "estimate", "lower", "upper"))
  found <- predict(fit, data.frame(x = curve$covariate), "correlation", summary = TRUE)
  expect_equal(as.list(curve)[4:6], as.list(found)[names(curve)[4:6]])
  outline <- plotted(fit, newdata = site)
  expect_named(outline, c("slice", "probs", "piece", "x", "y"))
  levels <- predict(fit, site, "hdr", probs = outline$probs)$level
  expect_near(log(estimate(data.frame(site, a = outline$x, b = outline$y)) / levels), 0, 0.15)
  expect_near(nrow(attr(outline, "observed")), 100, 30)
  mixed <- fit_kinds(joint_kinds[c("categorical", "massed")])
  strips <- plotted(mixed, newdata = site, probs = 0.99)
  expect_near(abs(strips$x - round(strips$x)), 0.35, 0.01)
  expect_lt(min(strips$y), 0)
  expect_refused(plotted(fit, response = "a"), "`response` must be the names of two")
  expect_refused(plotted(fit, "correlation", probs = 0.5), "`probs` does not apply")
  skip_if_not_installed("ggplot2")
  expect_identical(ggplot2::autoplot(fit, newdata = site)$data, outline)
  expect_s3_class(ggplot2::ggplot_build(ggplot2::autoplot(fit, "cor", n_grid = 3)), "ggplot_built")
})
