# Refuses at once what would not fit in memory, or would run for minutes. ?fastslgp states the
# limits. None of them counts rows, whose cost grows only in proportion.

check_memory <- function(doubles, what, cure) {
  limit <- memory_limit()
  if (8 * doubles > limit) {
    gigabytes <- function(bytes) paste(format(signif(bytes / 1e9, 2), big.mark = ","), "GB")
    abort(
      what, " would need about ", gigabytes(8 * doubles), ", above the limit of ", gigabytes(limit),
      ". ", cure, " Or raise `options(fastslgp.max_memory)`."
    )
  }
}

# R lets its garbage grow with the data that it holds. From so many rows on, a fit collects it
# between its steps, and the newest at each heartbeat.
least_swept_rows <- 2e6

garbage <- new.env(parent = emptyenv())

with_sweeps <- function(n_rows, code) {
  before <- garbage$swept
  on.exit(garbage$swept <- before)
  garbage$swept <- n_rows >= least_swept_rows
  code
}

sweep_garbage <- function(full = TRUE) {
  if (isTRUE(garbage$swept)) gc(verbose = FALSE, full = full)
}

memory_limit <- function() {
  check_numbers(
    getOption("fastslgp.max_memory", 4e9), "options(fastslgp.max_memory)", "a number of bytes",
    function(x) x > 0, 1
  )
}

# At each of these sizes, one of the many steps of the work takes seconds on two cores.
default_limits <- c(
  functions = 4000, nodes = 40000, points = 2000, draws = 1.5e8, regions = 10000, covariates = 2000
)

size_limit <- function(name) {
  given <- getOption("fastslgp.limits")
  if (!is.null(given)) {
    option <- "options(fastslgp.limits)"
    check_numbers(given, option, "positive numbers with names", function(x) x > 0 & is_named(given))
    check_names(names(given), names(default_limits), paste0("`", option, "` entry"))
  }
  c(given, default_limits)[[name]]
}

check_size <- function(name, size, what, cure) {
  limit <- size_limit(name)
  if (size > limit) {
    abort(
      what, " is ", whole(size), ", above the limit of ", whole(limit), ", so this would take ",
      "long. ", cure, " Or lift the limit with `options(fastslgp.limits = c(", name, " = Inf))`."
    )
  }
}

# Each column of a matrix counts.
check_covariate_count <- function(count) {
  check_size(
    "covariates", count, "The number of covariates",
    "Leave some out, or use their leading principal components."
  )
}

# For work that needs the posterior's Hessian: tuning, and every method that gives posterior draws.
check_hessian_size <- function(n_functions, n_nodes) {
  check_size(
    "functions", n_functions, "The number of basis functions",
    "Ask for fewer in `opts_BasisFun` (`rank`, or half as many `nFreq`): a few hundred are enough."
  )
  check_size("nodes", n_nodes, "The number of nodes", "Lower `nIntegral`.")
}
