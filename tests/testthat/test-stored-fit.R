saved <- readRDS(test_path("fixtures", "format-1.rds"))

test_that("fits of format 1 predict what they did when they were saved", {
  expect_named(saved, fit_methods)
  for (case in saved) {
    fit <- case$fit
    expect_identical(fit$format, 1L)
    expect_output(print(summary(fit)), fit$method)
    # Without coefficients, the saved predictions are those of the mode, which is found anew.
    tolerance <- if (fit$method == "none") 1e-4 else 1e-8
    if (fit$method == "none") fit <- update(fit, "MAP")
    for (type in names(case$expected)) {
      found <- predict(fit, case$newdata, type = type)
      expect_equal(found, case$expected[[type]], tolerance = tolerance)
    }
    if (learns(fit$method)) expect_equal(update(fit, "MAP")$mode, fit$mode, tolerance = 1e-4)
  }
})

test_that("a fit of a newer format is refused", {
  fit <- replace(saved$MAP$fit, "format", 2L)
  for (use in list(print, predict, update, simulate, summary, coef, slgp_score)) {
    expect_refused(use(fit), "format 2 by a newer fastslgp")
  }
})

test_that("a hand-edited fit gives a result or the package's error", {
  uses <- list(
    function(fit) predict(fit, saved$MAP$newdata, summary = TRUE),
    function(fit) update(fit, "MAP"),
    function(fit) utils::capture.output(print(fit)),
    logLik
  )
  failures <- character()
  for (case in saved[c("MAP", "Laplace", "Variational", "MCMC")]) {
    # Rotating the uses over the edits keeps the test short.
    fits <- damaged_copies(case$fit, depth = 2, skip = c("settings", "diagnostics", "data"))
    for (i in seq_along(fits)) {
      failure <- foreign_error(uses[[i %% length(uses) + 1]](fits[[i]]))
      failures <- c(failures, sprintf("%s: %s", names(fits)[i], failure))
    }
  }
  expect_identical(failures, character())
  fit <- saved$Laplace$fit
  expect_refused(predict(replace(fit, "p", 3L)), "`p` is missing or was edited")
  fit$coefficients <- fit$coefficients[2:3, ]
  expect_named(predict(fit), c("y", "x", "pdf_1", "pdf_2"))
})
