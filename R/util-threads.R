# How many threads the engine gets.

machine <- new.env(parent = emptyenv())

resolve_threads <- function(threads = NULL) {
  option <- getOption("fastslgp.threads")
  # The variable may list a number for each level of nesting. OpenMP ignores a malformed one.
  openmp <- trimws(sub(",.*", "", Sys.getenv("OMP_NUM_THREADS")))
  wanted <- if (!is.null(threads)) {
    check_count(threads, "threads", high = max_threads)
  } else if (!is.null(option)) {
    check_count(option, "options(fastslgp.threads)", high = max_threads)
  } else if (grepl("^0*[1-9][0-9]*$", openmp)) {
    as.integer(min(as.numeric(openmp), max_threads))
  } else {
    # Counting the cores starts a process, which takes longer than a small fit.
    machine$threads <- machine$threads %||% min(2L, parallel::detectCores(), na.rm = TRUE)
  }
  # A forked child shares the cores with its siblings, and so takes one thread. The engine notices a
  # fork after it was loaded; only R knows of an earlier one, and does not export the question.
  is_child <- get0("isChild", asNamespace("parallel"), mode = "function", inherits = FALSE)
  if (!is.null(is_child) && isTRUE(is_child())) 1L else wanted
}

max_threads <- 1024L
