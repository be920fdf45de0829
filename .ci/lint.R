# Lints all R code. The package must be installed, so that lintr knows its functions.

lint_folders <- function(...) {
  lapply(list.files(c(...), "[.]R$", recursive = TRUE, full.names = TRUE), lintr::lint)
}

lints <- lint_folders("R", "inst", ".ci")

# Only tests may use testthat and the helpers.
library(testthat)
helpers <- new.env(parent = asNamespace("fastslgp"))
invisible(source_test_helpers("tests/testthat", helpers))
attach(helpers)
lints <- c(lints, lint_folders("tests"))

for (found in Filter(length, lints)) print(found)
cat(sum(lengths(lints)), "lints in", length(lints), "files\n")
quit(status = as.integer(sum(lengths(lints)) > 0))
