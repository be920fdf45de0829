# Spreads independent jobs over a cluster, with the results and conditions of a serial run.

# On a worker: what the jobs of the current call share, and that call's `token`.
worker_store <- new.env(parent = emptyenv())

# Runs on a worker under the caller's options, and brings its warnings and its error home with the
# result. NULL means that this worker has not been sent what is `shared`.
run_job <- function(item, token, shared = NULL) {
  if (!is.null(shared)) list2env(list(token = token, shared = shared), worker_store)
  if (!identical(worker_store$token, token)) {
    return(NULL)
  }
  shared <- worker_store$shared
  own_options <- options(shared$options)
  on.exit(options(own_options))
  job <- function(...) shared$job(item, ...)
  warnings <- list()
  result <- withCallingHandlers(
    tryCatch(
      list(value = do.call(job, shared$args, quote = TRUE)),
      error = function(error) list(error = error),
      # The worker would otherwise drop the job, and never answer.
      interrupt = function(interrupt) stop("it was interrupted.", call. = FALSE)
    ),
    warning = function(warning) {
      warnings[[length(warnings) + 1]] <<- warning
      invokeRestart("muffleWarning")
    }
  )
  c(result, list(warnings = warnings))
}

forget_shared <- function() rm(list = names(worker_store), envir = worker_store)

# As lapply(), and tells `report` what share is done. `job` and `...` go to each worker once. `job`
# should be a function of this package, so that no environment travels with it.
spread_jobs <- function(cluster, items, job, ..., report = identity) {
  if (is.null(cluster)) {
    return(lapply(seq_along(items), function(i) {
      value <- job(items[[i]], ...)
      report(i / length(items))
      value
    }))
  }
  line <- if (inherits(cluster, "miraiCluster")) mirai_line(cluster) else socket_line(cluster)
  asked <- quote(try(getNamespaceVersion("fastslgp"), silent = TRUE))
  version <- eval(asked)
  if (!all(vapply(ask_workers(line, length(cluster), asked), identical, NA, version))) {
    abort("A worker of `cluster` cannot load fastslgp ", version, ". Install that version there.")
  }
  own <- options()[startsWith(names(options()), "fastslgp.")]
  shared <- list(job = job, args = list(...), options = own)
  results <- deal_jobs(line, length(cluster), items, shared, report)
  ask_workers(line, length(cluster), as.call(list(forget_shared)))
  lapply(results, function(result) {
    for (condition in result$warnings) warning(condition)
    if (!is.null(result$error)) stop(result$error)
    result$value
  })
}

# Each of `count` workers gets the next item when it is free. After an error none is started, but
# the running ones are awaited: an earlier one may fail too, and no answer should be left unread.
deal_jobs <- function(line, count, items, shared, report) {
  token <- new_token()
  results <- vector("list", length(items))
  started <- min(count, length(items))
  running <- seq_len(started)
  send <- function(worker, ...) {
    # By name, since a message in several packets may wait 40 ms for the first to be confirmed.
    args <- list(items[[running[worker]]], token, ...)
    line$send(worker, "do.call", list("run_job", args, TRUE, topenv()))
  }
  for (worker in running) send(worker, shared)
  done <- 0
  failed <- FALSE
  while (done < started) {
    reply <- next_reply(line)
    result <- reply$answer
    if (is.null(result)) {
      send(reply$worker, shared)
      next
    }
    if (!is.list(result)) {
      text <- paste("A worker of `cluster` failed:", trimws(result))
      result <- list(error = errorCondition(text, class = "slgp_error"))
    }
    results[[running[reply$worker]]] <- result
    failed <- failed || !is.null(result$error)
    done <- done + 1
    if (!failed && started < length(items)) {
      running[reply$worker] <- started <- started + 1
      send(reply$worker)
    }
    report(done / length(items))
  }
  results
}

# As spread_jobs(), with progress, and with each distinct warning given once.
run_jobs <- function(run, label, items, job, ...) {
  progress <- progress_line(run$verbose, label)
  on.exit(progress())
  report <- function(share) progress(percent_done(share))
  with_warnings_once(spread_jobs(run$cluster, items, job, ..., report = report))
}
