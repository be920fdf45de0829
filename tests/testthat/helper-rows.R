# Small data and quick fits, for the tests of how data and arguments are read.

toy_rows <- function(n = 60, seed = 1) {
  with_seed(seed, {
    x <- stats::runif(n, 1, 3)
    g <- sample(c("a", "b", "c"), n, replace = TRUE)
    y <- 4 + x + (g == "b") + stats::rnorm(n, sd = 0.5)
    data.frame(y = y, x = x, z = stats::runif(n), g = g)
  })
}

# slgp() as if called from here, with a small basis and fixed hyperparameters unless they are named.
toy_fit <- function(...) {
  call <- sys.call()
  defaults <- list(
    method = "MAP", hyperparams = list(lengthscale = 0.3, sigma2 = 4), seed = 1,
    opts_BasisFun = list(nFreq = 15), threads = 1
  )
  call <- c(quote(slgp), as.list(call)[-1], defaults[setdiff(names(defaults), names(call))])
  eval(as.call(call), parent.frame())
}

toy_methods <- c("MAP", "Laplace", "Variational", "MCMC")
toy_opts <- list(ndraws = 20, chains = 1, iter = 40)

# Chains this short are not meant to converge.
ignore_short_chains <- function(code) {
  withCallingHandlers(code, slgp_warning = function(warning) {
    if (startsWith(conditionMessage(warning), "The MCMC run")) invokeRestart("muffleWarning")
  })
}

toy_means <- function(fit, newdata = NULL) {
  predict(fit, newdata, type = "moments", summary = TRUE)$estimate
}

expect_refused <- function(code, pattern) {
  testthat::expect_error(code, pattern, class = "slgp_error")
}

expect_same_fit <- function(fit, other, tolerance = 1e-6) {
  fields <- c("coefficients", "logPost", "hyperparams", "responseRange")
  compared <- function(fit) c(unclass(fit)[fields], n_nodes = fit$axes$response$n_nodes)
  testthat::expect_equal(compared(fit), compared(other), tolerance = tolerance)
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
