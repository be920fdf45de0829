# Threads, vector back ends and random streams.

machine <- new.env(parent = emptyenv())

resolve_threads <- function(threads = NULL) {
  if (!is.null(threads)) {
    return(check_count(threads, "threads", high = 1024))
  }
  option <- getOption("fastslgp.threads")
  if (!is.null(option)) {
    return(check_count(option, "options(fastslgp.threads)", high = 1024))
  }
  # Counting the cores starts a process, which takes longer than a small fit.
  machine$threads <- machine$threads %||% min(2L, parallel::detectCores(), na.rm = TRUE)
  machine$threads
}

# Switches to the named back end, if any. Returns `current`, `available` and `max_threads`.
backend <- function(name = NULL) {
  .Call(C_backend, list(name = name))
}

check_seed <- function(seed, name = "seed") {
  if (!is.null(seed)) check_count(seed, name, -.Machine$integer.max, .Machine$integer.max)
}

# Runs `code` on the stream of `seed`, and puts the caller's stream back.
with_seed <- function(seed, code) {
  if (is.null(seed)) {
    return(code)
  }
  home <- globalenv()
  saved <- home[[".Random.seed"]]
  kinds <- RNGkind()
  on.exit(if (is.null(saved)) {
    suppressWarnings(do.call(RNGkind, as.list(kinds)))
    rm(".Random.seed", envir = home)
  } else {
    home[[".Random.seed"]] <- saved
  })
  # Fixed kinds make a seed mean the same on a worker, whatever generator that has.
  set.seed(seed, kind = "Mersenne-Twister", normal.kind = "Inversion", sample.kind = "Rejection")
  code
}

# Seeds for with_seed() or the engine's generators, from R's stream.
draw_seeds <- function(count = 1) {
  floor(stats::runif(count) * .Machine$integer.max)
}
