# Spreads independent jobs over a `parallel` cluster.

check_cluster <- function(cluster) {
  if (!is.null(cluster) && !(inherits(cluster, "cluster") && length(cluster) > 0)) {
    abort_argument("cluster", "a cluster from parallel::makeCluster()", cluster)
  }
  cluster
}

# Runs on a worker, and brings its warnings and its error home with the result.
run_job <- function(item, job, ...) {
  warnings <- list()
  value <- withCallingHandlers(
    tryCatch(job(item, ...), error = identity),
    warning = function(warning) {
      warnings[[length(warnings) + 1]] <<- warning
      invokeRestart("muffleWarning")
    }
  )
  list(value = value, warnings = warnings)
}

# As lapply(). `job` should be a function of this package, so that no environment travels with it.
spread_jobs <- function(cluster, items, job, ...) {
  if (is.null(cluster)) {
    return(lapply(items, job, ...))
  }
  failure <- "A worker of `cluster` failed"
  loaded <- with_context(parallel::clusterCall(cluster, requireNamespace, "fastslgp"), failure)
  if (!all(unlist(loaded))) abort(failure, ": it cannot load fastslgp. Install the package there.")
  results <- with_context(parallel::clusterApplyLB(cluster, items, run_job, job, ...), failure)
  lapply(results, function(result) {
    for (condition in result$warnings) warning(condition)
    if (inherits(result$value, "error")) abort(failure, ": ", conditionMessage(result$value))
    result$value
  })
}
