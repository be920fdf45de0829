# Commit 49a5254 wrote the fixtures of format 1, and e429ff1 those of format 10.
fixture <- function(name) {
  cases <- readRDS(test_path("fixtures", paste0("format-", name, ".rds")))
  Filter(function(case) {
    !"status" %in% all.vars(case$fit$terms) || requireNamespace("survival", quietly = TRUE)
  }, cases)
}

for (name in c("1", "1-axes", "10")) {
  cases <- fixture(name)

  test_that(paste("fits of format", name, "predict what they did"), {
    expect_named(cases[1:6], c("none", "Prior", "MAP", "Laplace", "Variational", "MCMC"))
    for (case in cases) {
      fit <- case$fit
      expect_identical(fit$format, as.integer(sub("-axes", "", name)))
      expect_identical(getCall(fit)$data, quote(rows))
      # Without coefficients, the saved predictions are those of the mode, which is found anew.
      tolerance <- if (fit$method == "none") 1e-4 else 1e-8
      if (fit$method == "none") fit <- update(fit, "MAP")
      for (type in names(case$expected)) {
        found <- far_out(predict(fit, case$newdata, type = type))
        expect_equal(found, case$expected[[type]], tolerance = tolerance, ignore_attr = "row.names")
      }
    }
  })

  test_that(paste("fits of format", name, "can be summarised and updated"), {
    for (case in cases) {
      fit <- case$fit
      expect_output(print(summary(fit)), fit$method)
      updated <- update(fit, "MAP")
      expect_gte(updated$format, 10)
      if (!fit$method %in% c("none", "Prior")) {
        expect_equal(drop(coef(updated)), fit[["mode"]] %||% fit$posterior$mode, tolerance = 1e-4)
      }
    }
  })
}

parts <- fixture("10-parts")

test_that("each part that format 10 can store gives its answers, inside and beyond the data", {
  for (name in names(parts)) {
    case <- parts[[name]]
    for (answer in case$answers) {
      found <- far_out(do.call(predict, c(list(case$fit, case$newdata), answer$arguments)))
      expect_equal(found, answer$expected, tolerance = 1e-8, label = name)
    }
  }
})

test_that("fits of format 10 keep their choices in a refit", {
  for (name in names(parts)) {
    fit <- parts[[name]]$fit
    expect_output(print(fit), fit$method)
    updated <- update(fit, "MAP")
    links <- function(fit) if (inherits(fit, "slgp_joint")) fit$fits else list(fit)
    for (i in seq_along(links(fit))) {
      old <- links(fit)[[i]]
      new <- links(updated)[[i]]
      kept <- c("hyperparams", "responseRange", "predictorsRange", "support", "atoms")
      expect_identical(unclass(new)[kept], unclass(old)[kept], label = name)
      expect_equal(drop(coef(new)), old$posterior$mode, tolerance = 1e-3, label = name)
    }
  }
})

test_that("a fit of format 1 reads a status rightly", {
  skip_if_not_installed("survival")
  case <- fixture("1-axes")$censored
  recoded <- transform(case$newdata, status = status == 2)
  expect_equal(slgp_log_lik(case$fit, recoded), slgp_log_lik(case$fit, case$newdata))
})

test_that("a fit of a newer format, or of one that was never released, is refused", {
  for (use in list(print, predict, update, simulate, summary, coef, slgp_score)) {
    expect_refused(use(replace(parts$atoms$fit, "format", 99L)), "format 99 by a newer fastslgp")
  }
  expect_refused(predict(replace(parts$joint$fit, "format", 99L)), "format 99 by a newer fastslgp")
  expect_refused(predict(replace(parts$atoms$fit, "format", 7L)), "never released")
  expect_refused(predict(replace(parts$atoms$fit, "format", list(NULL))), "a fit from slgp")
})
