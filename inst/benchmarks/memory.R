# What each memory guard estimates, beside what the call takes. Linux only. Run from this folder:
# Rscript memory.R

source("common.R")

fixed <- function(rows, method = "MAP", scheme = "nothing", frequencies = 50, ...) {
  suppressWarnings(fastslgp::slgp(
    y ~ ., rows, method = method, interpolateBasisFun = scheme, seed = 1,
    sigmaEstimationMethod = "none", opts_BasisFun = list(nFreq = frequencies), ...
  ))
}

# The memory is all taken in the first steps.
brief <- list(max_iterations = 2, ndraws = 10, chains = 2, iter = 2, max_treedepth = 1)

fitting <- function(n, covariates, ...) {
  rows <- simulated_rows(n, covariates)
  function() fixed(rows, ..., opts = brief)
}

asking <- function(n_draws, question) {
  fit <- fixed(simulated_rows(200, 1), "Laplace", frequencies = 10, opts = list(ndraws = n_draws))
  function() suppressWarnings(question(fit))
}

# Each gives the work to measure.
guarded <- list(
  "MAP, exact" = function() fitting(1e6, 1, frequencies = 250),
  "MAP, exact, 3 covariates" = function() fitting(5e5, 3),
  "MAP, NN" = function() fitting(1e6, 3, scheme = "NN", nDiscret = 65),
  "MAP, WNN" = function() fitting(1e5, 3, scheme = "WNN", nDiscret = 65),
  "Laplace, exact" = function() fitting(4e5, 2, "Laplace", frequencies = 10),
  "Variational, exact" = function() fitting(2e5, 2, "Variational", frequencies = 5),
  "MCMC, WNN" = function() fitting(2e4, 3, "MCMC", "WNN", frequencies = 5),
  "Automatic, 6 covariates" = function() {
    rows <- simulated_rows(6e5, 6)
    function() fastslgp::slgp(y ~ ., rows, opts_BasisFun = list(rank = 50), trend = FALSE)
  },
  "Many functions" = function() fitting(50, 1, "Variational", frequencies = 2000),
  "Many nodes" = function() fitting(20, 1, frequencies = 250, nIntegral = 1e5),
  "Many draws" = function() {
    rows <- simulated_rows(50, 1)
    function() fixed(rows, "Laplace", opts = list(ndraws = 1e6))
  },
  "Many draws of chains" = function() {
    rows <- simulated_rows(20, 1)
    function() fixed(rows, "MCMC", nIntegral = 11, opts = list(iter = 1e5, warmup = 100))
  },
  "A large prediction" = function() {
    rows <- simulated_rows(5e4, 1)
    asking(1000, function(fit) predict(fit, rows))
  },
  "A prediction from many draws" = function() {
    rows <- data.frame(x1 = 1:4 / 5)
    asking(2e5, function(fit) predict(fit, rows, type = "quantiles", summary = TRUE))
  },
  "Simulation" = function() {
    asking(10, function(fit) simulate(fit, 5e6, newdata = data.frame(x1 = 0.5)))
  },
  "A grid" = function() {
    asking(10, function(fit) fastslgp::slgp_grid(fit, x1 = ppoints(5000), y = ppoints(5000)))
  },
  "Inversion" = function() {
    asking(1000, function(fit) fastslgp::slgp_invert(fit, 0, data.frame(x1 = ppoints(2e4))))
  },
  "loo()" = function() {
    fit <- fixed(simulated_rows(1e4, 1), "Laplace", frequencies = 10, opts = list(ndraws = 2000))
    loadNamespace("loo")
    function() suppressWarnings(loo::loo(fit))
  }
)

measure <- function(name) {
  # A guard is about one thread. More are used only where they fit too.
  options(fastslgp.max_memory = Inf, fastslgp.threads = 1)
  work <- guarded[[name]]()
  estimates <- numeric()
  note <- function(doubles) estimates <<- c(estimates, 8 * doubles / 2^20)
  suppressMessages(trace(
    "check_memory", bquote(.(note)(doubles)), print = FALSE, where = asNamespace("fastslgp")
  ))
  used <- megabytes_of(work())
  data.frame(work = name, estimated = max(estimates), used = used, ratio = max(estimates) / used)
}

if (sys.nframe() == 0) {
  names <- if (length(commandArgs(TRUE)) > 0) commandArgs(TRUE) else names(guarded)
  results <- do.call(rbind, lapply(names, function(name) {
    in_new_process("memory.R", "measure", list(name))
  }))
  if (setequal(names, names(guarded))) save_results(results, "memory") else print(results)
}
