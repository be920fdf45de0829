# The lines that some code shows, if every moment counts as long after the one before.
shown_lines <- function(code) {
  now <- 0
  local_function("elapsed", function() now <<- now + 2)
  lines <- trimws(testthat::capture_messages(code))
  unique(sub(" [(][0-9]+ s[)]$", "", lines[nzchar(lines)]))
}

test_that("fits and predictions show their progress when asked, and only then", {
  rows <- toy_rows()
  work <- function(verbose) {
    fit <- toy_fit(y ~ x, rows, hyperparams = NULL, verbose = verbose)
    predict(fit, verbose = verbose)
  }
  lines <- shown_lines(work(TRUE))
  expect_match(lines, "^Choosing the hyperparameters: step 1,", all = FALSE)
  expect_match(lines, "^Predicting: 100%", all = FALSE)
  expect_identical(shown_lines(work(FALSE)), character())
})

test_that("the engine keeps the line running within one long call", {
  fit <- toy_fit(y ~ x, toy_rows())
  lines <- shown_lines(with_progress(TRUE, "Working", {
    Sys.sleep(0.3)
    engine_log_posterior(model_of(fit), fit$coefficients, 1L)
  }))
  expect_identical(lines, "Working")
})

test_that("inner work leaves the line to the outer, and an error frees it", {
  inner <- function() with_progress(TRUE, "Inner", heartbeat())
  expect_identical(shown_lines(with_progress(TRUE, "Outer", inner())), "Outer")
  expect_error(with_progress(TRUE, "Outer", stop("early")), "early")
  expect_identical(shown_lines(inner()), "Inner")
})

test_that("progress never shows in a report", {
  skip_if_not_installed("knitr")
  code <- "fit <- toy_fit(dist ~ speed, cars, hyperparams = NULL, verbose = TRUE)"
  lines <- shown_lines(report <- knitr::knit(
    text = c("```{r, echo = FALSE}", code, "```"), quiet = TRUE, envir = environment()
  ))
  expect_identical(c(lines, trimws(report)), "")
})
