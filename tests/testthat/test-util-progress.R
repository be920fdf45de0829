# The lines that some code shows, if every moment counts as long after the one before.
shown_lines <- function(code) {
  local_fast_clock()
  lines <- trimws(testthat::capture_messages(code))
  unique(sub(" [(][0-9]+ s[)]$", "", lines[nzchar(lines)]))
}

test_that("fits and predictions show their progress when asked, and only then", {
  rows <- toy_rows()
  work <- function(verbose) {
    fit <- map_fit(y ~ x, rows, verbose = verbose)
    predict(fit, verbose = verbose)
  }
  lines <- shown_lines(work(TRUE))
  expect_match(lines, "^Choosing the hyperparameters", all = FALSE)
  expect_match(lines, "^Predicting: 100%", all = FALSE)
  expect_identical(shown_lines(work(FALSE)), character())
})

test_that("MCMC shows its progress from within the engine", {
  fit <- map_fit(y ~ x, toy_rows())
  lines <- shown_lines(ignore_short_chains(update(fit, "MCMC", opts = toy_opts, verbose = TRUE)))
  expect_match(lines, "100%", all = FALSE)
})

test_that("an error frees the line for the next call", {
  fit <- map_fit(y ~ x, toy_rows())
  broken <- function(df) stop("early")
  expect_refused(shown_lines(map_fit(y ~ x, toy_rows(), trend = broken, verbose = TRUE)), "early")
  expect_match(shown_lines(predict(fit, verbose = TRUE)), "^Predicting", all = FALSE)
})

test_that("progress never shows in a report", {
  skip_if_not_installed("knitr")
  code <- "fit <- map_fit(dist ~ speed, cars, verbose = TRUE)"
  lines <- shown_lines(report <- knitr::knit(
    text = c("```{r, echo = FALSE}", code, "```"), quiet = TRUE, envir = environment()
  ))
  expect_identical(c(lines, trimws(report)), "")
})
