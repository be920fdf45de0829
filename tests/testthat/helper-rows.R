# Small data and quick fits.

with_seed <- function(seed, code) withr::with_seed(seed, code)

`%||%` <- function(x, y) if (is.null(x)) y else x

toy_rows <- function(n = 60, seed = 1) {
  with_seed(seed, {
    x <- stats::runif(n, 1, 3)
    g <- sample(c("a", "b", "c"), n, replace = TRUE)
    y <- 4 + x + (g == "b") + stats::rnorm(n, sd = 0.5)
    data.frame(y = y, x = x, z = stats::runif(n), g = g)
  })
}

# Makes a function that calls slgp() from its caller's frame, so that `weights`, `subset` and
# update() find their variables, with defaults for the arguments that are not named.
fit_with_defaults <- function(...) {
  defaults <- list(...)
  function(...) {
    call <- sys.call()
    call <- c(quote(slgp), as.list(call)[-1], defaults[setdiff(names(defaults), names(call))])
    eval(as.call(call), parent.frame())
  }
}

# The automatic call, with few draws or with the mode alone.
small_fit <- fit_with_defaults(seed = 1, opts = list(ndraws = 40))
map_fit <- fit_with_defaults(method = "MAP", seed = 1)

# Random features and given hyperparameters, so no trend: only for tests of such settings.
rff_fit <- fit_with_defaults(
  method = "MAP", hyperparams = list(lengthscale = 0.3, sigma2 = 4), seed = 1,
  opts_BasisFun = list(nFreq = 15), threads = 1
)

# For "Discrete FF" at length-scales that were picked for other bases.
ignore_repeats <- function(code) suppressWarnings(code, classes = "slgp_repeating_basis")

# For the dear tests, which `make test-all` runs.
skip_if_quick <- function() {
  testthat::skip_if_not(identical(Sys.getenv("FASTSLGP_SLOW_TESTS"), "true"), "slow")
}

toy_methods <- c("MAP", "Laplace", "Variational", "MCMC")
toy_opts <- list(ndraws = 20, chains = 1, iter = 40)

# Chains this short are not meant to converge.
ignore_short_chains <- function(code) {
  withCallingHandlers(code, slgp_warning = function(warning) {
    if (startsWith(conditionMessage(warning), "The MCMC run")) invokeRestart("muffleWarning")
  })
}

means_of <- function(fit, newdata = NULL) {
  predict(fit, newdata, type = "moments", summary = TRUE)$estimate
}

expect_refused <- function(code, pattern) {
  testthat::expect_error(code, pattern, class = "slgp_error")
}

expect_same_fit <- function(fit, other, tolerance = 1e-6) {
  fields <- c("coefficients", "logPost", "hyperparams", "responseRange", "support", "atoms")
  testthat::expect_equal(unclass(fit)[fields], unclass(other)[fields], tolerance = tolerance)
}

# Runs a function in a new R process that has loaded nothing but this package, or not even that.
in_new_process <- function(job, ..., attach = TRUE) {
  files <- tempfile(c("job", "value"))
  on.exit(unlink(files))
  environment(job) <- globalenv()
  saveRDS(list(job = job, arguments = list(...), libraries = .libPaths()), files[1])
  code <- paste(
    "files <- commandArgs(TRUE); task <- readRDS(files[1]); .libPaths(task$libraries);",
    if (attach) "library(fastslgp);", "saveRDS(do.call(task$job, task$arguments), files[2])"
  )
  output <- system2(
    file.path(R.home("bin"), "Rscript"), c("--vanilla", "-e", shQuote(code), shQuote(files)),
    stdout = TRUE, stderr = TRUE, timeout = 120
  )
  if (!file.exists(files[2])) stop(paste(output, collapse = "\n"))
  readRDS(files[2])
}
