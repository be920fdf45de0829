skip_if_not_installed("survival")

late <- survival::Surv(entry, y, event) ~ x
rows <- late_rows(1500)
fit <- response_fit("", rows, formula = late)

test_that("late entry is allowed for, and predictions need no entry", {
  times <- data.frame(x = 0.5, y = c(2, 5, 8))
  found <- predict(fit, times, "cdf", lower.tail = FALSE, summary = TRUE)
  expect_near((found$estimate - pweibull(times$y, 1.5, 5, FALSE)) / found$sd, 0, 2.5)
  expect_lt(max(found$sd), 0.05)
  times[c("entry", "event")] <- list(6, TRUE)
  entered <- predict(fit, times, "cdf", lower.tail = FALSE, summary = TRUE)
  expect_identical(entered$estimate, found$estimate)
  expect_output(print(fit), "late\\s+entry")
})

test_that("scores are conditional on the entry, if that is given", {
  some <- rows[1:40, ]
  lasting <- predict(fit, transform(some, y = entry), "cdf", lower.tail = FALSE, summary = TRUE)
  plain <- slgp_score(fit, some[names(some) != "entry"])
  scores <- slgp_score(fit, some)
  expect_equal(scores$log_score, plain$log_score - log(lasting$estimate))
  known <- some$event
  expect_equal(1 - scores$pit[known], ((1 - plain$pit) / lasting$estimate)[known])
  row <- some[which(known)[1], ]
  y <- row$entry + exp(seq(-12, 9, length.out = 40001))
  above <- at_site(fit, "cdf", y, lower.tail = FALSE, x = row$x) / lasting$estimate[known][1]
  crps <- twin_integral(y, (above - (y < row$y))^2)
  expect_equal(scores$crps[known][1], crps, tolerance = 2e-3)
  expect_gt(ks.test(pnorm(with_seed(1, residuals(fit))), "punif")$p.value, 0.01)
})

test_that("the posterior is that of the twin, less the chances of entry", {
  withr::local_seed(1)
  data <- case_censor(case_data())
  data$event <- data$high < Inf
  data$y <- ifelse(data$event, data$y, data$low)
  data$entry <- pmax(data$y - runif(40, 0.1, 3), 2)
  data <- data[data$y > 2, ]
  exits <- transform(data, low = y, high = ifelse(event, y, Inf))
  entries <- transform(data, low = entry, high = Inf)
  for (fit_by in list(case_fit, product_fit)) {
    for (scheme in c("nothing", "NN")) {
      fit <- fit_by(data, formula = update(late, . ~ x1), interpolateBasisFun = scheme)
      beta <- rnorm(fit$p)
      twins <- lapply(list(exits, entries), twin_posterior, fit = fit, beta = beta)
      prior <- list(value = -sum(beta^2) / 3, gradient = -beta / 1.5, hessian = diag(fit$p) / 1.5)
      found <- engine_posterior(model_of(fit), beta)
      for (part in names(prior)) {
        expected <- twins[[1]][[part]] - twins[[2]][[part]] + prior[[part]]
        expect_near(found[[part]], expected, 1e-5, part)
      }
    }
  }
})

test_that("every method and basis takes late entry", {
  skip_if_quick()
  few <- late_rows(500)
  ways <- list(
    list(method = "MAP"), list(method = "Laplace"), list(opts_BasisFun = list(nFreq = 40)),
    list(method = "MCMC", opts = list(chains = 2, iter = 400)), list(hyperparams = list(sigma2 = 4))
  )
  survival_of <- function(...) {
    at_site(suppressWarnings(slgp(late, few, seed = 1, ...)), "cdf", 5, lower.tail = FALSE, x = 0.5)
  }
  for (way in ways) expect_near(do.call(survival_of, way), survival_of(), 0.04, deparse1(way))
  expect_warning(placed <- slgp(late, few, method = "MAP", interpolateBasisFun = "WNN"), "by NN")
  expect_true(all(is.finite(slgp_cv(placed, 2)$log_score)))
})

test_that("an entry that is not before the exit is refused by its row", {
  bad <- within(rows[1:60, ], entry[c(4, 9)] <- y[c(4, 9)] + 0:1)
  named <- paste0("not before the exit.*rows ", paste(row.names(bad)[c(4, 9)], collapse = ", "))
  expect_refused(slgp(late, bad), named)
  expect_refused(slgp_score(fit, bad), named)
  expect_identical(nobs(slgp(late, bad, subset = entry < y, method = "MAP")), 58L)
})

test_that("the curve of Channing House stays in the Kaplan-Meier band", {
  skip_if_not_installed("boot")
  women <- subset(boot::channing, sex == "Female" & entry < exit)
  formula <- survival::Surv(entry, exit, cens) ~ 1
  band <- summary(survival::survfit(formula, women))
  curve <- predict(
    slgp(formula, women, seed = 1), data.frame(exit = band$time), "cdf", lower.tail = FALSE,
    summary = TRUE
  )$estimate
  expect_true(all(curve >= band$lower & curve <= band$upper))
})

test_that("a count lies above its entry", {
  rows <- transform(draw_rows(1000, function(x) 4 + rgeom(length(x), 0.2)), entry = 3, event = TRUE)
  fit <- slgp(late, rows, discrete = TRUE, seed = 1)
  expect_near(at_site(fit, "cdf", 3:5), c(0, 0.2, 0.36), 0.035)
  expect_output(print(fit), "Entry: +none before 3")
})

test_that("tuning on many late entries stays bounded", {
  skip_if_quick()
  for (seed in 2:4) {
    fit <- response_fit("", late_rows(4000, seed), formula = late)
    expect_near(at_site(fit, "cdf", 5), pweibull(5, 1.5, 5), 0.06)
  }
})
