# Spreads independent jobs over a `parallel` cluster.

check_cluster <- function(cluster) {
  if (!is.null(cluster) && !(inherits(cluster, "cluster") && length(cluster) > 0)) {
    abort_argument("cluster", "a cluster from parallel::makeCluster()", cluster)
  }
  cluster
}

package_options <- function() {
  options()[startsWith(names(options()), "fastslgp.")]
}

# Runs on a worker under the caller's options, and brings its warnings and its error home with the
# result.
run_job <- function(item, job, caller_options, ...) {
  own_options <- options(caller_options)
  on.exit(options(own_options))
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

# An interrupted call leaves answers unread, which the next call would take for its own. This asks
# a worker to echo a token, and reads on until it comes.
discard_stale_answers <- function(worker) {
  token <- list(fastslgp = elapsed())
  answer <- tryCatch(parallel::clusterCall(worker, identity, token)[[1]], error = function(e) NULL)
  while (!identical(answer, token)) answer <- unserialize(worker[[1]]$con)$value
}

# As lapply(). `job` should be a function of this package, so that no environment travels with it.
spread_jobs <- function(cluster, items, job, ...) {
  if (is.null(cluster)) {
    return(lapply(items, job, ...))
  }
  failure <- "A worker of `cluster` failed"
  with_context(for (i in seq_along(cluster)) discard_stale_answers(cluster[i]), failure)
  loaded <- with_context(parallel::clusterCall(cluster, requireNamespace, "fastslgp"), failure)
  if (!all(unlist(loaded))) abort(failure, ": it cannot load fastslgp. Install the package there.")
  results <- with_context(
    parallel::clusterApplyLB(cluster, items, run_job, job, package_options(), ...), failure
  )
  lapply(results, function(result) {
    for (condition in result$warnings) warning(condition)
    if (inherits(result$value, "error")) abort(failure, ": ", conditionMessage(result$value))
    result$value
  })
}

# As spread_jobs(), with progress, and with each distinct warning given once.
run_in_waves <- function(run, label, items, job, ...) {
  progress <- progress_line(run$verbose, label)
  on.exit(progress())
  size <- if (is.null(run$cluster)) 1 else if (run$verbose) 2 * length(run$cluster) else Inf
  results <- vector("list", length(items))
  with_warnings_once(for (wave in row_blocks(length(items), min(size, length(items)))) {
    results[wave] <- spread_jobs(run$cluster, items[wave], job, ...)
    progress(percent_done(max(wave) / length(items)))
  })
  results
}
