library(testthat)
library(fastslgp)

test_check("fastslgp")
