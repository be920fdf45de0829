skip_if_not_installed("survival")
Surv <- survival::Surv # nolint: object_name_linter.
lung <- survival::lung[c("time", "status", "age")]
died <- lung$status == 2
codings <- list(logical = died, "0/1" = died + 0, "1/2" = died + 1)
coded <- function(coding) replace(lung, "status", codings[coding])

test_that("a status means the same in new rows, however they and the fit code it", {
  expected <- slgp_log_lik(map_fit(Surv(time, status) ~ age, coded("logical")))
  for (trained in names(codings)) {
    fit <- map_fit(Surv(event = status, time = time) ~ age, coded(trained))
    for (new in names(codings)) {
      recoded <- new != "logical" && (new == "1/2") != (trained == "1/2")
      expect_warning(
        found <- slgp_log_lik(fit, coded(new)), if (recoded) paste("is coded", new) else NA
      )
      expect_equal(found, expected)
    }
    # Rows of one status do not show their coding.
    for (some in list(which(died), which(!died), 3)) {
      for (new in c(trained, "logical")) {
        expect_equal(slgp_log_lik(fit, coded(new)[some, ]), expected[, some, drop = FALSE])
      }
    }
  }
  expect_named(simulate(fit), c("time", "age"))
})

test_that("left censoring reads its status in the same way", {
  fit <- map_fit(Surv(time, status, type = "left") ~ age, lung)
  expect_equal(slgp_log_lik(fit, coded("logical")), slgp_log_lik(fit))
})

test_that("a status that cannot be read is refused, and an invalid one is missing", {
  fit <- map_fit(Surv(time, status) ~ age, lung)
  rows <- lung[1:3, ]
  expect_refused(slgp_score(fit, transform(rows, status = 0:2)), "`status` holds both 0 and 2")
  invalid <- transform(rows, status = c(2, 3, 1))
  expect_warning(scores <- slgp_score(fit, invalid), "invalid status 3")
  expect_equal(scores$log_score, replace(slgp_score(fit, rows)$log_score, 2, NA))
  for (formula in list(Surv(time, status == 2) ~ age, Surv(time, status - 1) ~ age)) {
    derived <- map_fit(formula, lung)
    expect_equal(slgp_log_lik(derived, lung), slgp_log_lik(fit))
    expect_refused(slgp_score(derived, coded("logical")), "`status` is logical in `newdata`")
    warnings <- capture_warnings(slgp_score(derived, coded("0/1")))
    expect_match(warnings[1], "seems coded 0/1 in `newdata` and 1/2")
  }
})

test_that("new rows that are all 1 follow a 1/2 coding, with a warning unless they are known", {
  fit <- map_fit(Surv(time, status) ~ age, lung)
  events <- coded("0/1")[died, ]
  expect_warning(scores <- slgp_log_lik(fit, events), "read as censored", class = "slgp_status")
  expect_identical(scores, slgp_log_lik(fit, transform(events, status = FALSE)))
  expect_no_warning(cdf <- predict(fit, events, type = "cdf")$cdf_1)
  expect_equal(cdf, predict(fit, type = "cdf")$cdf_1[died])
  expect_warning(update(fit, newdata = events), "read as censored")
  alive <- map_fit(Surv(time, status) ~ age, lung, subset = status == 1)
  for (refitted in list(update(fit, newdata = lung[!died, ]), update(alive, . ~ 1))) {
    expect_output(print(refitted), "63 censored")
    expect_equal(slgp_log_lik(refitted, lung[!died, ]), slgp_log_lik(refitted))
  }
})

test_that("Surv() is known under another name, and as a column", {
  censor <- Surv
  fit <- map_fit(censor(time, status) ~ age, lung)
  expect_equal(slgp_log_lik(fit, lung[!died, ]), slgp_log_lik(fit)[, !died, drop = FALSE])
  lung$outcome <- Surv(lung$time, lung$status)
  expect_same_fit(update(map_fit(outcome ~ 1, lung), . ~ age), fit)
})

test_that("an origin is subtracted in fitting and in predicting, with or without the status", {
  lung$start <- -lung$age
  moved <- list(transform(lung, time = time + 50), transform(lung, time = time + age))
  formulas <- list(Surv(time, status, origin = -50) ~ age, Surv(time, status, origin = start) ~ age)
  for (i in 1:2) {
    fit <- map_fit(formulas[[i]], lung)
    twin <- map_fit(Surv(time, status) ~ age, moved[[i]])
    expect_same_fit(fit, twin)
    expected <- predict(twin, type = "cdf")$cdf_1
    expect_equal(predict(fit, lung, type = "cdf")$cdf_1, expected)
    expect_equal(predict(fit, lung[-2], type = "cdf")$cdf_1, expected)
    simulated <- simulate(fit, seed = 1)
    expect_named(simulated, c(c("time - -50", "time - start")[i], "age"))
    expect_equal(slgp_log_lik(fit, simulated), slgp_log_lik(twin, simulate(twin, seed = 1)))
  }
  expect_refused(predict(fit, lung[c("time", "age")]), "no column")
  named <- update(fit, hyperparams = list(lengthscale = c(time = 1)))
  expect_identical(named$hyperparams$lengthscale, c(1, fit$hyperparams$lengthscale[2]))
})

test_that("a transformed time needs no status either", {
  fit <- map_fit(Surv(log(time), status) ~ age, lung)
  expect_equal(predict(fit, lung[-2], type = "cdf")$cdf_1, predict(fit, type = "cdf")$cdf_1)
})
