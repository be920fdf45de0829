test_that("the summary shows how each method's estimation went", {
  fit <- map_fit(y ~ x1, withr::with_seed(1, case_data()))
  shown <- list(
    none = "0 draws", Prior = "1,000 draws", MAP = c("converged in", "gradient norm"),
    Laplace = "condition number .* nugget 0", Variational = "Variational: +converged",
    MCMC = c("R-hat", "Bulk ESS", "Tail ESS", "Divergences: +0", "Tree-depth", "E-BFMI", "warm-up")
  )
  for (method in names(shown)) {
    text <- capture_output(print(summary(update(fit, method = method), held_out = FALSE)))
    for (part in shown[[method]]) expect_match(text, part)
    expect_identical(grepl("Estimation", text), !method %in% c("none", "Prior"))
  }
})

test_that("predictive checks average the scores, and say whether they are in-sample", {
  skip_if_quick()
  withr::local_seed(2)
  data <- case_data()
  held_out <- case_data(25)
  fit <- map_fit(y ~ x1, data, predictorsLower = -1, predictorsUpper = 3)
  checked <- summary(fit, diagnostics = TRUE, newdata = rbind(held_out, NA))
  scores <- slgp_score(fit, held_out)
  test <- ks.test(scores$pit, "punif")
  expect_equal(checked$predictive[c("n", "log_score", "crps", "ks_statistic", "ks_p_value")], list(
    n = 25, log_score = mean(scores$log_score), crps = mean(scores$crps),
    ks_statistic = unname(test$statistic), ks_p_value = test$p.value
  ))
  expect_output(print(checked), "25 rows \\(out-of-sample")
  expect_output(print(summary(fit, diagnostics = TRUE)), "40 rows \\(in-sample")
  for (rows in list(1:40, 40:1, 3:9)) {
    expect_true(summary(fit, newdata = data[rows, ])$predictive$in_sample)
  }
  expect_null(summary(fit)$predictive)
  expect_error(summary(fit, newdata = data[0, ]), "no complete rows", class = "slgp_error")
})

test_that("new rows that repeat training rows by chance are out-of-sample", {
  data <- expand.grid(x1 = 0:1, y = 2:4)[rep(1:6, 5), ]
  fit <- map_fit(y ~ x1, data, discrete = TRUE)
  expect_true(summary(fit, newdata = data[30:1, ])$predictive$in_sample)
  expect_false(summary(fit, newdata = data[1:8, ])$predictive$in_sample)
})

test_that("weights count in the checks as repeated rows do", {
  data <- withr::with_seed(3, case_data(12))
  counts <- rep(1:3, 4)
  checks <- function(data) {
    unlist(summary(case_fit(data), TRUE)$predictive[c("log_score", "crps", "ks_statistic")])
  }
  expect_near(checks(cbind(data, w = counts)), checks(data[rep(1:12, counts), ]), 1e-5)
})

test_that("the importance-sampling ESS matches the twin", {
  data <- withr::with_seed(4, case_data(8))
  fit <- case_fit(data, method = "Laplace", opts = list(ndraws = 20))
  exact <- apply(coef(fit), 1, function(beta) twin_posterior(fit, beta, data)$value)
  weights <- exp(exact + mahalanobis(coef(fit), mode_of(fit), vcov(fit)) / 2)
  expect_equal(summary(fit, TRUE)$predictive$importance_ess, sum(weights)^2 / sum(weights^2))
})

test_that("the summary says what matters, and that a right fit is calibrated", {
  skip_if_quick()
  rows <- transform(draw_rows(300, responses$wave), idle = sin(1:300))
  fit <- automatic_fit(rows)
  withr::local_seed(1)
  before <- .Random.seed
  found <- summary(fit)
  expect_identical(.Random.seed, before)
  expect_equal(found$importance, slgp_importance(fit))
  expect_identical(found$calibration[c("n", "verdict")], list(n = 300L, verdict = "good"))
  expect_output(print(found), "x: +1.[0-9]+ \\(se.*No clear effect: idle.*90% intervals: +hold")
  expect_null(summary(fit, held_out = FALSE)$calibration)
})

test_that("the summary tells how new rows depart from the fit, and what to do", {
  skip_if_quick()
  fit <- automatic_fit(draw_rows(400, noisy))
  judged <- function(response) {
    far_out(summary(fit, newdata = draw_rows(600, response, 2)))$calibration
  }
  rows <- far_out(slgp_score(fit, draw_rows(600, function(x) noisy(x, 2), 2)))
  narrow <- judged(function(x) noisy(x, 2))
  expect_equal(narrow$shares[["above"]], mean(rows$pit > 0.95), tolerance = 0.05)
  expect_identical(narrow$verdict, "narrow")
  expect_identical(judged(function(x) noisy(x, 0.5))$verdict, "wide")
  expect_identical(judged(function(x) noisy(x + 0.5))$verdict, "low")
  expect_match(judged(function(x) noisy(x - 0.5))$advice, "another time or place")
  coarse <- summary(rff_fit(y ~ x, draw_rows(300, function(x) rpois(300, 1)), discrete = FALSE))
  expect_output(print(coarse), "What to do.*`discrete = TRUE`")
})

test_that("a fit that cannot be checked still has its summary", {
  found <- summary(map_fit(y ~ x, data.frame(x = 1:3, y = c(1, 3, 2))))
  expect_output(print(found), "No held-out checks.*too few rows")
})
