fixture <- function(name) readRDS(test_path("fixtures", paste0("format-", name, ".rds")))
saved <- fixture(format_version)

# "1-axes" holds the kinds of axis that "1" lacks. Commit 49a5254 wrote both.
for (name in c("1-axes", seq_len(format_version))) {
  cases <- Filter(function(case) {
    !"status" %in% all.vars(case$fit$terms) || requireNamespace("survival", quietly = TRUE)
  }, fixture(name))

  test_that(paste("fits of format", name, "predict what they did"), {
    expect_identical(names(cases)[1:6], fit_methods)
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
    # The oldest pass through every step of the migration.
    if (!name %in% c("1-axes", "1")) skip_if_quick()
    for (case in cases) {
      fit <- case$fit
      expect_output(print(summary(fit)), fit$method)
      if (fit$method == "none") fit <- update(fit, "MAP")
      updated <- update(fit, "MAP")
      expect_identical(updated$format, format_version)
      if (learns(fit$method)) {
        expect_equal(drop(coef(updated)), open_fit(fit)$posterior$mode, tolerance = 1e-4)
      }
    }
  })
}

test_that("a migrated fit has the parts that a new one has", {
  old <- fixture("1-axes")
  in_order <- function(part) {
    if (!is.list(part) || is.data.frame(part) || is.null(names(part))) {
      return(if (is.list(part) && !is.object(part)) lapply(part, in_order) else part)
    }
    lapply(Filter(function(x) !is.null(x) && !isFALSE(x), part[sort(names(part))]), in_order)
  }
  for (name in names(old)) {
    # Since format 4 the automatic call shapes its response, and since 9 chains take other steps.
    new <- switch(name, Variational = fixture(3), MCMC = fixture(8), saved)
    parts <- lapply(list(old, new), function(cases) {
      fit <- open_fit(cases[[name]]$fit, draws = FALSE)
      fit$posterior$diagnostics[c("seconds", "mcmc")] <- NULL
      # Only a continuous response needs to know this.
      if (fit$axes$response$kind != "continuous") fit$axes$response$assumed <- NULL
      in_order(fit[c("sample", "axes", "field", "posterior")])
    })
    expect_equal(parts[[1]], parts[[2]], ignore_function_env = TRUE, ignore_formula_env = TRUE)
  }
})

slot_fields <- c("formula", "responseName", "covariateName", "basisFunctionsUsed", "opts_BasisFun")

test_that("a fit of format 9 gains the fields that format 10 stores", {
  types <- vapply(saved, function(case) case$fit$basisFunctionsUsed, "")
  expect_setequal(types, names(basis_options))
  for (case in fixture(10)) {
    old <- replace(case$fit, "format", 9L)
    old[slot_fields] <- NULL
    expect_identical(unclass(migrate(old, "old"))[names(case$fit)], unclass(case$fit))
  }
})

test_that("a fit of format 1 reads a status rightly", {
  skip_if_not_installed("survival")
  case <- fixture("1-axes")$censored
  recoded <- transform(case$newdata, status = status == 2)
  expect_equal(slgp_log_lik(case$fit, recoded), slgp_log_lik(case$fit, case$newdata))
})

test_that("a fit of a newer format is refused", {
  fit <- replace(saved$MAP$fit, "format", 99L)
  for (use in list(print, predict, update, simulate, summary, coef, slgp_score)) {
    expect_refused(use(fit), "format 99 by a newer fastslgp")
  }
})

test_that("a hand-edited fit gives a result or the package's error", {
  skip_if_quick()
  uses <- list(
    function(fit) predict(fit, saved$MAP$newdata, summary = TRUE),
    function(fit) update(fit, "MAP"),
    function(fit) utils::capture.output(print(fit)),
    logLik
  )
  failures <- character()
  for (case in c(saved[c("MAP", "Laplace", "automatic", "MCMC")], fixture(1)["Variational"])) {
    # Rotating the uses over the edits keeps the test short.
    fits <- damaged_copies(case$fit, depth = 3, skip = c("settings", "diagnostics", "data"))
    for (i in seq_along(fits)) {
      failure <- foreign_error(uses[[i %% length(uses) + 1]](fits[[i]]))
      failures <- c(failures, sprintf("%s: %s", names(fits)[i], failure))
    }
  }
  expect_identical(failures, character())
  fit <- saved$Laplace$fit
  expect_refused(predict(replace(fit, "p", 3L)), "`p` is missing or was edited")
  expect_refused(predict(replace(fit, "responseRange", list(0:1))), "`responseRange` is missing")
  for (field in slot_fields) {
    edited <- replace(fit, field, unclass(saved$ordinal$fit)[field])
    expect_refused(predict(edited), paste0("`", field, "` is missing or was edited"))
  }
  fit$coefficients <- fit$coefficients[2:3, ]
  expect_named(predict(fit), c("y", "x", "pdf_1", "pdf_2"))
})
