# Lints all R code. The package must be installed, so that lintr knows its functions.

lint_folders <- function(...) {
  lapply(list.files(c(...), "[.]R$", recursive = TRUE, full.names = TRUE), lintr::lint)
}

# The names that a folder's scripts assign at their top level, found without running them.
script_names <- function(folder) {
  calls <- unlist(lapply(list.files(folder, "[.]R$", full.names = TRUE), function(file) {
    Filter(function(call) is.call(call) && identical(call[[1]], quote(`<-`)), as.list(parse(file)))
  }))
  unique(vapply(calls, function(call) all.vars(call[[2]])[1], ""))
}

lints <- lint_folders("R", "inst/scripts", "inst/study", ".ci")

# The benchmarks source each other.
attach(sapply(script_names("inst/benchmarks"), function(name) c), name = "benchmarks")
lints <- c(lints, lint_folders("inst/benchmarks"))
detach("benchmarks")

# Only tests may use testthat and the helpers.
library(testthat)
helpers <- new.env(parent = asNamespace("fastslgp"))
invisible(source_test_helpers("tests/testthat", helpers))
attach(helpers)
lints <- c(lints, lint_folders("tests"))

for (found in Filter(length, lints)) print(found)
cat(sum(lengths(lints)), "lints in", length(lints), "files\n")
quit(status = as.integer(sum(lengths(lints)) > 0))
