# Tests the installed package. Arguments: a pattern for the test files, and a back end that the
# build must offer.

arguments <- commandArgs(trailingOnly = TRUE)
if (length(arguments) > 1 && R.version$arch == "x86_64") {
  stopifnot(arguments[2] %in% fastslgp:::backend()$available)
}

Sys.setenv(NOT_CRAN = "true")
results <- as.data.frame(testthat::test_dir(
  "tests/testthat",
  filter = if (length(arguments) > 0 && nzchar(arguments[1])) arguments[1],
  package = "fastslgp", load_package = "installed", reporter = "summary", stop_on_failure = FALSE
))

# A warning that no test expects is a failure too.
failed <- results$failed > 0 | results$error | results$warning > 0
skipped <- results$skipped & !failed
passed <- !failed & !skipped
cat(sum(passed), " passed, ", sum(failed), " failed", sep = "")
cat(if (any(skipped)) paste0(", ", sum(skipped), " skipped"), "\n", sep = "")
quit(status = as.integer(any(failed) || !any(passed)))
