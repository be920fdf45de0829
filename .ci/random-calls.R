# Many more of the tests' random calls. Arguments: their number, and a seed.

arguments <- as.integer(commandArgs(trailingOnly = TRUE))
library(fastslgp)
helpers <- new.env(parent = asNamespace("fastslgp"))
invisible(testthat::source_test_helpers("tests/testthat", helpers))

# After a crash, this file holds the call that caused it.
last_call <- paste0("out/random-call-", arguments[2], ".txt")
record <- function(call) writeLines(call, last_call)
found <- helpers$random_calls(arguments[1], arguments[2], record)
unlink(last_call)
print(found$results)
writeLines(found$failures)
cat(arguments[1], "calls,", sum(found$results), "results,", length(found$failures), "failures\n")
quit(status = as.integer(length(found$failures) > 0))
