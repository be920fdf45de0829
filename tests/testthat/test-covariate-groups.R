test_that("a smoother's effects equal those of a column for each level", {
  set.seed(1)
  level <- c(1:7, sample(7, 143, TRUE))
  terms <- cbind(1, rnorm(150), rnorm(7)[level])
  information <- rexp(150)
  target <- rnorm(150)
  columns <- cbind(terms, diag(8)[level, ])
  dense <- kernel_smoother(columns, rep(1:3, c(1, 2, 8)), information, target)
  on_each_backend(function(name) {
    found <- kernel_smoother(terms, c(1, 2, 2), information, target, level)
    expect_equal(found[c("fitted", "held_out")], dense[c("fitted", "held_out")], tolerance = 1e-6)
  })
})

test_that("hundreds of levels are pooled as a mixed model pools them, with honest bands", {
  rows <- school_rows(300, 5)
  fit <- automatic_fit(rows, y ~ x + school, ndraws = 640)
  expect_output(print(fit), "300 levels, as groups")
  # The best predictor and its error, for known variances.
  pooled <- 1 + tapply(rows$y - 2 * rows$x, rows$school, sum) / 6
  schools <- data.frame(x = 0.5, school = gl(300, 1))
  band <- predict(fit, schools, "moments", summary = TRUE)
  expect_lt(sqrt(mean((band$estimate - pooled)^2)), sqrt(1 / 6) / 4)
  expect_near(mean(band$sd), sqrt(1 / 6), 0.04)
  draws <- t(as.matrix(predict(fit, schools[1:20, ], "moments")[-(1:3)]))
  expect_near(mean(abs(cor(draws)[upper.tri(diag(20))])), 0, 0.08)
  expect_equal(predict(fit, schools[1:20, ], "moments", draws = 70)$mSLGP_70, unname(draws[70, ]))
  at_mode <- predict(update(fit, "MAP"), schools, "moments")$mSLGP_1
  expect_near(at_mode, band$estimate, 0.1)
})

test_that("groups serve a binary response, and two factors at once", {
  skip_if_quick()
  train <- school_rows(150, 12)
  test <- school_rows(150, 6, 2)
  for (formula in c(I(y > 1) ~ x + school, pmax(y, 0) ~ x + school)) {
    fit <- automatic_fit(train, formula, ndraws = 64)
    pooled <- automatic_fit(train, update(formula, . ~ x), ndraws = 64)
    expect_gt(mean_score(fit, test), mean_score(pooled, test) + 0.07)
  }
  crossed <- function(rows) {
    judge <- with_seed(nrow(rows), sample(60, nrow(rows), TRUE))
    transform(rows, judge = factor(judge), y = y + qnorm(ppoints(60))[judge])
  }
  fit <- automatic_fit(crossed(train), y ~ x + school + judge, ndraws = 64)
  expect_gt(mean_score(fit, crossed(test)), dnorm(1, log = TRUE) - 0.12)
})

test_that("a factor of many levels serves as the only covariate", {
  rows <- school_rows(120, 20)
  schools <- data.frame(school = gl(120, 1))
  for (response in list(rows$y, rows$y > 1, round(exp(rows$y / 3)))) {
    discrete <- !identical(response, rows$y)
    fit <- automatic_fit(cbind(rows, z = response), z ~ school, discrete = discrete)
    found <- if (is.logical(response)) {
      predict(fit, cbind(schools, z = TRUE), summary = TRUE)$estimate
    } else {
      predict(fit, schools, "moments", summary = TRUE)$estimate
    }
    expect_near(coef(lm(found ~ tapply(response, rows$school, mean)))[[2]], 0.9, 0.12)
  }
})

test_that("levels that differ in their slopes are told apart by the field", {
  skip_if_quick()
  with_slopes <- function(rows) {
    transform(rows, y = y + 8 * (x - 0.5) * (as.integer(school) %% 2 - 0.5))
  }
  sloped <- automatic_fit(with_slopes(school_rows(110, 8)), y ~ x + school, ndraws = 64)
  # No additive model can do better than noise of this variance.
  additive <- dnorm(1, log = TRUE) - log(1 + 16 / 12) / 2
  expect_gt(mean_score(sloped, with_slopes(school_rows(110, 8, 2))), additive)
})

test_that("a large level keeps a shape of its own among many small ones", {
  forked_level <- function(seed) {
    transform(school_rows(1, 200, seed), y = 2 * x + (y - 2 * x - effect) / 4 + c(-1, 1))
  }
  fit <- map_fit(y ~ x + school, rbind(school_rows(110, 2), forked_level(2)))
  # No normal distribution can do better than this.
  normal <- dnorm(1, log = TRUE) - log(1 + 1 / 16) / 2
  expect_gt(mean_score(fit, forked_level(3)), normal + 0.2)
  expect_true(all(is.finite(slgp_cv(fit, 2)$log_score)))
})

test_that("a new level is an error, or else one from the population", {
  skip_if_quick()
  new <- data.frame(x = 0.5, school = "new", y = 1)
  for (schools in c(12, 120)) {
    rows <- school_rows(schools, 12)
    fit <- automatic_fit(rows, y ~ x + school, ndraws = 640)
    expect_refused(predict(fit, new), "has not seen.*`allow_new_levels = TRUE`")
    ask <- function(fit, ...) predict(fit, new, ..., summary = TRUE, allow_new_levels = TRUE)
    expect_no_warning(band <- ask(fit, "moments"))
    expect_near(band$estimate, 1 + mean(rows$effect), 0.2)
    seen <- sd(tapply(rows$y - 2 * rows$x, rows$school, mean))
    expect_near(band$sd / seen, 1, 0.2)
    # One sample's ratio varies by 0.05.
    ratios <- sapply(1:3, function(seed) {
      rows <- school_rows(schools, 12, seed)
      fit <- automatic_fit(rows, y ~ x + school, ndraws = 640)
      width <- function(one) diff(ask(one, "quantiles", probs = c(0.1, 0.9))$estimate)
      c(width(fit), width(update(fit, "MAP"))) / (2 * qnorm(0.9, 0, sd(rows$y - 2 * rows$x)))
    })
    expect_near(rowMeans(ratios), 1, 0.07)
    score <- slgp_score(fit, new, allow_new_levels = TRUE)$log_score
    expect_equal(score, log(mean(exp(slgp_log_lik(fit, new, allow_new_levels = TRUE)))))
    expect_false(anyNA(simulate(fit, newdata = new, allow_new_levels = TRUE)))
  }
  two <- map_fit(y ~ x + school, school_rows(2, 10))
  expect_refused(predict(two, new), "has not seen")
  expect_false(anyNA(predict(two, new, allow_new_levels = TRUE)))
})
