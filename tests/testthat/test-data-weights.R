# The chance of being sampled rises with the response, which `w` undoes.
survey_rows <- function(seed = 1) {
  rows <- draw_rows(8000, responses$wave, seed)
  rows$w <- 1 / (0.01 + 0.15 * plogis(2 * (rows$y - 20 - 5 * sin(2 * pi * rows$x)) - 1))
  rows[with_seed(seed + 1000, runif(8000)) < 1 / rows$w, ]
}

survey_fit <- function(rows, ...) slgp(y ~ x, rows, ..., opts = list(ndraws = 192), seed = 1)

test_that("sampling weights recover the population's quantiles, and the bands cover them", {
  skip_if_quick()
  sites <- data.frame(x = c(0.1, 0.3, 0.5, 0.7, 0.9))
  covered <- function(fit) {
    band <- predict(fit, sites, "quantiles", probs = c(0.25, 0.5, 0.9), summary = TRUE)
    truth <- qnorm(band$probs, 20 + 5 * sin(2 * pi * band$x))
    mean(band$lower < truth & truth < band$upper)
  }
  shares <- vapply(1:24, function(seed) {
    covered(survey_fit(survey_rows(seed), sampling_weights = w))
  }, 1)
  expect_near(mean(shares), 0.91, 0.06)
  expect_lt(covered(survey_fit(survey_rows())), 0.2)
})

test_that("their scale has no effect, and they count as their effective size", {
  skip_if_quick()
  rows <- survey_rows()
  fit <- survey_fit(rows, sampling_weights = w)
  for (scale in c(1000, 1e-7)) {
    scaled <- survey_fit(transform(rows, w = w * scale), sampling_weights = w)
    expect_identical(coef(scaled), coef(fit))
  }
  expect_equal(attr(logLik(fit), "nobs"), sum(rows$w)^2 / sum(rows$w^2))
  expect_identical(unname(weights(fit)), rows$w)
  expect_output(print(fit), "effective sample size")
  expect_equal(coef(survey_fit(rows, sampling_weights = 0 * w + 777)), coef(survey_fit(rows)))
  rows$copies <- 1 + seq_len(nrow(rows)) %% 3
  both <- survey_fit(rows, weights = copies, sampling_weights = w, method = "MAP")
  repeated <- rows[rep(seq_len(nrow(rows)), rows$copies), ]
  copied <- survey_fit(repeated, sampling_weights = w, method = "MAP")
  expect_equal(both$logPost, copied$logPost, tolerance = 1e-6)
})

test_that("a heavy row is no point mass", {
  rows <- transform(draw_rows(200, responses$wave), w = replace(rep(1, 200), 7, 40))
  expect_no_warning(fit <- survey_fit(rows, sampling_weights = w, method = "MAP"))
  expect_length(fit$atoms, 0)
})

test_that("scores, cross-validation and refits keep the weights", {
  skip_if_quick()
  rows <- survey_rows()
  fit <- survey_fit(rows, sampling_weights = w, method = "MAP")
  expect_equal(slgp_score(fit)$weight, rows$w / mean(rows$w))
  expect_equal(slgp_cv(fit, 2)$weight, rows$w / mean(rows$w))
  some <- rows[rows$x > 0.1 & rows$x < 0.4, ]
  scores <- slgp_score(fit, some)
  expect_equal(scores$weight, some$w / mean(some$w))
  checked <- summary(fit, newdata = some)$predictive
  expect_equal(checked$log_score, weighted.mean(scores$log_score, some$w))
  expect_null(slgp_score(fit, some[c("x", "y")])$weight)
  expect_identical(unname(weights(update(fit, newdata = some))), some$w)
  expect_identical(weights(update(fit, . ~ sqrt(x))), weights(fit))
  expect_null(weights(update(fit, sampling_weights = NULL)))
  plain <- slgp(y ~ x, rows, method = "MAP")
  expect_equal(update(plain, sampling_weights = w)$logPost, fit$logPost, tolerance = 1e-6)
  skip_if_not_installed("loo")
  expect_refused(loo::loo(survey_fit(rows, sampling_weights = w)), "`sampling_weights`")
})

test_that("bad sampling weights are refused, and missing ones drop their rows", {
  rows <- draw_rows(30, responses$wave)
  for (bad in list(1:3, -rows$x, rep(Inf, 30), rep("a", 30), numeric(30))) {
    expect_refused(slgp(y ~ x, rows, sampling_weights = bad), "`sampling_weights`")
  }
  expect_identical(nobs(slgp(y ~ x, rows, sampling_weights = c(NA, 0, 1:28), method = "MAP")), 28L)
})

test_that("`weights` that look like survey weights are warned about, and counts are not", {
  rows <- transform(draw_rows(200, responses$wave), w = qgamma(ppoints(200), 8, 8 / 1000))
  fit_by <- function(weights) slgp(y ~ x, cbind(rows, v = weights), weights = v, method = "MAP")
  for (weights in list(rows$w, round(rows$w), rows$w^4 / mean(rows$w^4))) {
    expect_warning(fit_by(weights), "`sampling_weights`", class = "slgp_survey_weights")
  }
  expect_equal(attr(logLik(expect_no_warning(fit_by(1 + 1:200 %% 3))), "nobs"), 401)
  table <- as.data.frame(HairEyeColor)
  expect_no_warning(fit <- slgp(Eye ~ Hair + Sex, table, weights = 10 * Freq, method = "MAP"))
  expect_near(predict(fit)$pdf_1, c(proportions(HairEyeColor, c(1, 3))), 0.05)
})
