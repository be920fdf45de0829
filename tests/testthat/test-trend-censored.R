test_that("an interval's scores are the slopes of its log-probability", {
  ends <- rbind(c(-Inf, -1), c(0.5, Inf), c(-0.3, 1.2), c(-2, Inf), c(40, 41))
  twin <- function(location, log_scale) {
    tails <- pt((ends - location) / exp(log_scale), 8, lower.tail = FALSE)
    log(tails[, 1] - tails[, 2])
  }
  entry <- c(-Inf, 0.2, -1, -Inf, 3)
  late <- function(location, log_scale) {
    twin(location, log_scale) - log(pt((entry - location) / exp(log_scale), 8, lower.tail = FALSE))
  }
  cases <- list(list(twin, kernel_interval(ends, 8)), list(late, kernel_interval(ends, 8, entry)))
  for (case in cases) {
    at <- case[[1]]
    expect_near(case[[2]]$location, (at(1e-5, 0) - at(-1e-5, 0)) / 2e-5, 1e-6)
    expect_near(case[[2]]$scale, (at(0, 1e-5) - at(0, -1e-5)) / 2e-5, 1e-6)
  }
})

skip_if_not_installed("survival")

censored_at <- function(rows, limit) transform(rows, event = y <= limit, y = pmin(y, limit))

test_that("a skewed shape is found through censoring", {
  rows <- draw_rows(2000, function(x) 10 * x + rgamma(length(x), 3))
  limit <- 10 * rows$x + with_seed(3, runif(2000, 1, 8))
  fit <- map_fit(survival::Surv(y, event) ~ x, censored_at(rows, limit))
  expect_near(at_site(fit, "cdf", 4 + 1:6), pgamma(1:6, 3), 0.05)
})

test_that("a narrow ridge is followed through censoring of each kind", {
  rows <- ridge_rows(400)
  new <- ridge_rows(400, 2)
  right <- censored_at(rows, with_seed(3, runif(400, 1, 4)))
  expect_lt(score_lost(automatic_fit(right, survival::Surv(y, event) ~ x), new, 0.001), 0.2)
  left <- transform(censored_at(transform(rows, y = -y), -with_seed(3, runif(400, 0, 3))), y = -y)
  fit <- automatic_fit(left, survival::Surv(y, event, type = "left") ~ x)
  expect_lt(score_lost(fit, new, 0.001), 0.2)
  rows$low <- floor(500 * rows$y) / 500
  fit <- automatic_fit(rows, survival::Surv(low, low + 0.002, type = "interval2") ~ x)
  quantiles <- at_site(fit, "quantiles", probs = c(0.1, 0.9))
  expect_near(quantiles, qnorm(c(0.1, 0.9), 2 + sin(0.8 * pi), 0.001), 5e-4)
})

test_that("censored rows do not pass the noise off as the process", {
  skip_if_quick()
  rows <- censored_at(friedman_rows(800, 7), with_seed(3, runif(800, 15, 40)))
  fit <- automatic_fit(rows, survival::Surv(y, event) ~ .)
  expect_true(has_process(fit))
  expect_lt(score_lost(fit, friedman_rows(500, 7, 2), 1), 0.17)
})

test_that("a cured share is found, though no Student distribution has one", {
  rows <- draw_rows(800, function(x) ifelse(runif(length(x)) < 0.4, Inf, rexp(length(x))))
  fit <- automatic_fit(censored_at(rows, 20), survival::Surv(y, event) ~ x)
  band <- predict(fit, data.frame(x = 0.5, y = 20), "cdf", summary = TRUE)
  expect_near(band$estimate, mean(rows$y < 20), 0.02)
  expect_true(band$lower < 0.6 && 0.6 < band$upper)
})

test_that("a narrow ridge is followed where most rows enter late", {
  rows <- transform(ridge_rows(900, sd = 0.05), entry = with_seed(3, runif(900, 0, 3)))
  fit <- automatic_fit(subset(rows, entry < y), survival::Surv(entry, y, y > 0) ~ x)
  expect_lt(score_lost(fit, ridge_rows(400, 2, sd = 0.05), 0.05), 0.1)
})

test_that("an interaction is found through heavy censoring", {
  rows <- censored_at(saddle_rows(400, 0.01), with_seed(3, runif(400, 1, 5)))
  fit <- automatic_fit(rows, survival::Surv(y, event) ~ a + b)
  expect_lt(score_lost(fit, saddle_rows(400, 0.01, 2), 0.01), 0.4)
})

test_that("wide intervals leave the noise its size", {
  skip_if_quick()
  rows <- transform(friedman_rows(700, 5), y = 2 * floor(y / 2))
  fit <- automatic_fit(rows, survival::Surv(y, y + 2, type = "interval2") ~ .)
  new <- friedman_rows(600, 5, 2)
  band <- far_out(predict(fit, new[1:5], "quantiles", probs = c(0.05, 0.95), summary = TRUE))
  band <- matrix(band$estimate, 2)
  expect_near(mean(band[1, ] < new$y & new$y < band[2, ]), 0.9, 0.05)
})

test_that("under heavy censoring many levels keep their effects", {
  skip_if_quick()
  rows <- censored_at(school_rows(120, 8), with_seed(3, runif(960, 0, 4)))
  fit <- slgp(survival::Surv(y, event) ~ x + school, rows, method = "MAP")
  medians <- median_band(fit, data.frame(x = 0.5, school = gl(120, 1)))$estimate
  expect_gt(cor(medians, tapply(rows$effect, rows$school, mean)), 0.8)
})
