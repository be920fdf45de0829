library(testthat)
library(fastslgp)

# Two files at a time, on one thread each, keep to CRAN's two cores.
Sys.setenv(
  TESTTHAT_PARALLEL = "true", TESTTHAT_CPUS = 2, OMP_NUM_THREADS = 1, OMP_WAIT_POLICY = "passive"
)
test_check("fastslgp")
