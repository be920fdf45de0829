exposed <- with_seed(1, within(data.frame(x = runif(200), years = exp(runif(200, -2, 5))), {
  cases <- rpois(200, years * exp(x))
  sown <- sample(40, 200, TRUE)
  grown <- rbinom(200, sown, plogis(4 * x))
}))
rates <- small_fit(cases ~ x + offset(log(years)), exposed)
seeds <- small_fit(grown ~ x, exposed, trials = sown)

answer <- function(fit, type, ..., probs = NULL) {
  predict(fit, data.frame(x = 0.5, ...), type, probs, summary = TRUE)$estimate
}

test_that("an exposure multiplies the mean count, however far from the data", {
  years <- 10^c(-6, -2, 0, 2, 4, 9)
  means <- answer(rates, "moments", years = years)
  expect_near(means / years / exp(0.5), 1, 0.06)
  expect_near(answer(rates, "density", years = 2, cases = 0:9), dpois(0:9, 2 * exp(0.5)), 0.012)
  ends <- answer(rates, "quantiles", years = c(1, 1e4), probs = 0:1)
  expect_identical(ends, c(0, Inf, 0, Inf))
  expect_output(print(rates), "negative binomial")
  rows <- transform(exposed, log_years = log(years))
  expect_equal(means_of(small_fit(cases ~ x + offset(log_years), rows)), means_of(rates))
})

test_that("all types describe one distribution, at small and large sizes", {
  cases <- list(
    list(rates, list(years = 0.3), 0:40), list(rates, list(years = 500), 0:3000),
    list(seeds, list(sown = 3), 0:3), list(seeds, list(sown = 900), 0:900)
  )
  for (case in cases) {
    ask <- function(type, ...) do.call(answer, c(list(case[[1]], type, ...), case[[2]]))
    k <- case[[3]]
    mass <- ask("density", cases = k, grown = k)
    expect_equal(sum(mass), 1, tolerance = 1e-6)
    expect_near(ask("cdf", cases = k, grown = k), cumsum(mass), 1e-9)
    expect_near(ask("survival", cases = k, grown = k), 1 - cumsum(mass), 1e-9)
    expect_equal(ask("moments"), sum(k * mass), tolerance = 1e-4)
    probs <- c(0.01, 0.5, 0.99)
    expect_equal(ask("quantiles", probs = probs), findInterval(probs, cumsum(mass)))
    site <- data.frame(x = 0.5, case[[2]], cases = k[3], grown = k[3])
    crps <- sum((cumsum(mass) - (k >= k[3]))^2)
    expect_equal(slgp_score(case[[1]], site)$crps, crps, tolerance = 1e-3)
    region <- predict(case[[1]], site, "hdr", probs = 0.8)
    inside <- k >= region$lower & k <= region$upper
    expect_gte(sum(mass[inside]), 0.8 - 1e-6)
    expect_gte(min(mass[inside]), 0.9 * max(mass[!inside]))
  }
})

test_that("no more succeed than were tried, under each spelling", {
  sizes <- c(0, 3, 30, 1e6)
  expect_identical(answer(seeds, "survival", sown = sizes, grown = sizes), numeric(4))
  expect_identical(answer(seeds, "quantiles", sown = 7, probs = 0:1), c(0, 7))
  expect_near(answer(seeds, "moments", sown = c(3, 1e6)) / c(3, 1e6), plogis(2), 0.015)
  simulated <- simulate(seeds, 5, seed = 1)
  expect_true(all(simulated$grown %in% 0:40 & simulated$grown <= simulated$sown))
  written <- small_fit(cbind(grown, sown - grown) ~ x, exposed)
  expect_same_fit(written, seeds)
  expect_same_fit(update(written, . ~ x), update(seeds, . ~ x))
  tens <- small_fit(pmin(grown, 10) ~ x, exposed, trials = 10)
  expect_identical(answer(tens, "quantiles", probs = 1), 10)
  expect_s3_class(map_fit(cbind(grown, cases) ~ 1, exposed), "slgp_joint")
})

test_that("an offset adds to log-odds, and to a continuous response", {
  rows <- with_seed(1, within(data.frame(x = runif(500), v = rnorm(500)), {
    won <- runif(500) < plogis(x + v)
    y <- 100 * v + 2 * x + rnorm(500, 0, 0.5)
    pressure <- round(120 + 15 * v) + round(10 * x + rnorm(500, 0, 3))
  }))
  for (formula in c(won ~ x + offset(v), won + 0 ~ x + offset(v))) {
    odds <- qlogis(answer(map_fit(formula, rows), "moments", v = c(-4, 0, 4)))
    expect_near(odds, 0.5 + c(-4, 0, 4), 0.25)
  }
  for (labels in list(c("lost", "won"), c("lost", "gained"))) {
    fit <- map_fit(result ~ x + offset(v), transform(rows, result = factor(won, labels = labels)))
    odds <- qlogis(answer(fit, "density", v = c(-4, 4), result = labels[2]))
    expect_near(odds, 0.5 + c(-4, 4), 0.25)
  }
  fit <- small_fit(y ~ x + offset(100 * v), rows)
  found <- answer(fit, "quantiles", v = c(0, 50), probs = c(0.1, 0.9))
  expect_near(found, rep(c(0, 5000), each = 2) + qnorm(c(0.1, 0.9), 1, 0.5), 0.12)
  # Whole numbers that an offset plainly adds to are no counts.
  fit <- map_fit(pressure ~ x + offset(round(120 + 15 * v)), rows)
  expect_near(answer(fit, "moments", v = c(0, 10)), c(125, 275), 0.7)
})

test_that("a share of zeros stays the same at every exposure", {
  rows <- transform(exposed, cases = cases * (seq_along(x) %% 10 > 2))
  fit <- small_fit(cases ~ x + offset(log(years)), rows)
  expect_near(answer(fit, "cdf", years = c(20, 1e4), cases = 0), 0.3, 0.06)
})

test_that("rows that are all 0, or few, still give a rate", {
  none <- small_fit(0 * cases ~ x + offset(log(years)), exposed)
  expect_lt(answer(none, "moments", years = 1), 5 / sum(exposed$years))
  one <- small_fit(k ~ 1, data.frame(k = 3, n = 10), trials = n)
  expect_near(predict(one, data.frame(n = 10), "moments", summary = TRUE)$estimate, 3, 0.6)
})

test_that("bad values are refused with their column and rows", {
  with_value <- function(name, value) {
    replace(exposed, name, list(replace(exposed[[name]], 7, value)))
  }
  rate_of <- function(rows, ...) map_fit(cases ~ x + offset(log(years)), rows, ...)
  share_of <- function(rows, ...) map_fit(cbind(grown, sown - grown) ~ x, rows, ...)
  expect_refused(rate_of(with_value("cases", -1)), "`cases` is negative in row 7")
  for (years in c(0, -1)) {
    expect_refused(rate_of(with_value("years", years)), "log\\(years\\).*row 7.*above 0")
    expect_refused(answer(rates, "moments", years = c(1, years)), "log\\(years\\).*row 2")
  }
  expect_refused(
    rate_of(with_value("cases", 0.5)), "row 7.*`log\\(cases\\) ~.*`I\\(cases - log\\(years\\)\\)"
  )
  expect_refused(share_of(with_value("grown", 99)), "`grown` is above its trials, `sown`, in row 7")
  expect_refused(share_of(with_value("grown", 0.5)), "`grown` is not whole in row 7")
  expect_refused(share_of(with_value("sown", -2)), "`sown` is no whole number.*row 7")
  expect_refused(share_of(exposed, trials = 40), "Leave out `trials`")
  expect_refused(answer(rates, "moments"), "no column `years`")
  expect_refused(rate_of(exposed, trend = FALSE), "terms of the automatic trend")
  expect_refused(rate_of(exposed, hyperparams = list(sigma2 = 1)), "terms of the automatic trend")
  expect_refused(map_fit(Species ~ offset(Petal.Width), iris), "two classes or ordered ones")
  expect_identical(nobs(rate_of(with_value("years", NA))), 199L)
  expect_identical(answer(rates, "moments", years = NA), NA_real_)
})

test_that("refits, checks and plots carry the exposure along", {
  skip_if_quick()
  truth <- mean(dpois(exposed$cases, exposed$years * exp(exposed$x), log = TRUE))
  expect_near(mean(slgp_cv(rates, 3)$log_score), truth, 0.05)
  grown <- update(rates, newdata = rbind(exposed, exposed[1:9, ]))
  expect_near(means_of(grown, exposed) / means_of(rates), 1, 0.05)
  expect_identical(slgp_importance(rates)$variable, "x")
  slices <- plotted(rates, newdata = data.frame(x = 0.5, years = c(1, 10)))
  means <- tapply(slices$response * slices$density, slices$slice, sum)
  expect_near(means / c(1, 10), exp(0.5), 0.1)
  rows <- with_seed(2, transform(exposed, others = rpois(200, years / 2)))
  joint <- small_fit(cbind(cases, others) ~ x + offset(log(years)), rows)
  site <- data.frame(x = 0.5, years = 10)
  found <- predict(joint, site, "moments", response = "cases", summary = TRUE)
  expect_near(found$estimate / 10, exp(0.5), 0.2)
})

test_that("a large table bins its exposures and keeps its trials", {
  skip_if_quick()
  sites <- function(n) data.frame(x = runif(n), years = rexp(n), n = sample(5, n, TRUE))
  rows <- with_seed(1, within(sites(1e5), {
    cases <- rpois(1e5, years * exp(x))
    k <- rbinom(1e5, n, plogis(x))
  }))
  fit <- map_fit(cases ~ x + offset(log(years)), rows)
  expect_near(answer(fit, "moments", years = 10), 10 * exp(0.5), 0.25)
  expect_near(answer(map_fit(k ~ x, rows, trials = n), "moments", n = 10), 10 * plogis(0.5), 0.05)
})

test_that("means stay in proportion where counts vary less than Poisson's, or heap at an end", {
  skip_if_quick()
  rows <- with_seed(1, within(data.frame(x = runif(1000), size = sample(20, 1000, TRUE)), {
    steady <- rbinom(1000, 2 * size, 0.9)
    heaped <- rbinom(1000, size, sample(c(0, 0.7, 0.7, 1), 1000, TRUE))
  }))
  size <- c(1, 2, 20)
  steady <- small_fit(steady ~ x + offset(log(size)), rows)
  expect_near(answer(steady, "moments", size = size) / size, 1.8, 0.1)
  heaped <- small_fit(heaped ~ x, rows, trials = size)
  expect_near(answer(heaped, "moments", size = size) / size, 0.6, 0.05)
  expect_near(answer(heaped, "density", size = 20, heaped = c(0, 20)), 0.25, 0.04)
})

test_that("an offset adds to the log-odds of rare ones and of levels, and a baseline to a score", {
  rows <- with_seed(1, within(data.frame(x = runif(400), v = rnorm(400), pre = rpois(400, 3)), {
    rare <- rbinom(400, 1, plogis(v + x - 4))
    level <- cut(v + x + rnorm(400, sd = 1.7), c(-Inf, 0, 1, Inf), ordered_result = TRUE)
    post <- rpois(400, pre + 1)
  }))
  odds <- qlogis(answer(map_fit(rare ~ x + offset(v), rows), "moments", v = c(0, 6)))
  expect_near(diff(odds), 6, 0.2)
  levels <- map_fit(level ~ x + offset(v), rows)
  odds <- qlogis(answer(levels, "cdf", v = c(0, 6), level = levels(rows$level)[1]))
  expect_near(diff(odds), -6, 1)
  scores <- small_fit(post ~ x + offset(pre), rows)
  expect_near(answer(scores, "moments", pre = c(1, 8)), c(2, 9), 0.3)
  tuned <- slgp_tune(scores, list(x = c(0.3, 1)))$fit
  expect_near(answer(tuned, "moments", pre = 8), answer(scores, "moments", pre = 8), 0.2)
  expect_identical(answer(scores, "quantiles", pre = 3, probs = 0.5), 4)
  expect_identical(answer(scores, "cdf", pre = 0, post = -1), 0)
})
