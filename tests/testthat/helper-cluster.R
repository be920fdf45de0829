# By the package that each needs.
cluster_kinds <- c(
  PSOCK = "parallel", FORK = "parallel", parallelly = "parallelly", mirai = "mirai"
)

# Two local workers that see this process's libraries, stopped when the test ends.
two_workers <- function(kind = "PSOCK", frame = parent.frame()) {
  testthat::skip_on_cran()
  testthat::skip_if_not_installed("withr")
  testthat::skip_if_not_installed(cluster_kinds[[kind]])
  testthat::skip_if_not(dir.exists(system.file("Meta", package = "fastslgp")), "not installed")
  if (kind == "FORK") testthat::skip_on_os("windows")
  withr::local_envvar(R_LIBS = paste(.libPaths(), collapse = .Platform$path.sep))
  # Or each message of a few kilobytes would wait 40 ms.
  withr::local_options(socketOptions = "no-delay")
  no_delay <- c("-e", shQuote("options(socketOptions = 'no-delay')"))
  cluster <- switch(kind,
    PSOCK = parallel::makePSOCKcluster(2, master = "localhost", rscript_args = no_delay),
    FORK = parallel::makeForkCluster(2),
    parallelly = parallelly::makeClusterPSOCK(2),
    mirai = mirai::make_cluster(2)
  )
  withr::defer(stop_workers(cluster), frame)
  parallel::clusterCall(cluster, options, fastslgp.threads = 1)
  cluster
}

# stopCluster() gives up at a dead worker.
stop_workers <- function(cluster) {
  if (inherits(cluster, "miraiCluster")) {
    return(parallel::stopCluster(cluster))
  }
  for (i in seq_along(cluster)) {
    tryCatch(
      parallel::stopCluster(cluster[i]),
      error = function(error) try(close(cluster[[i]]$con), silent = TRUE)
    )
  }
}

expect_as_serial <- function(cluster, ask, ..., tolerance = NULL) {
  outcome <- function(...) {
    warnings <- testthat::capture_warnings(value <- with_seed(1, ask(...)))
    list(value = value, warnings = warnings)
  }
  testthat::expect_equal(outcome(..., cluster = cluster), outcome(...), tolerance = tolerance)
}
