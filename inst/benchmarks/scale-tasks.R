# The measurements of scale.R.

source("common.R")

fixed_fit <- function(rows, p, scheme, method = "MAP") {
  # The short chains of the cost study warn about their length.
  suppressWarnings(fastslgp::slgp(
    y ~ ., rows,
    method = method, interpolateBasisFun = scheme, sigmaEstimationMethod = "heuristic", seed = 1,
    opts_BasisFun = list(nFreq = p / 2), opts = list(stan_chains = 2, stan_iter = 300)
  ))
}

# `work` is a method, "bare" for the bare call, or "predict" for summaries of 1000 draws' densities
# at `n` rows. Memory is the whole process's, R and the data included.
measure <- function(work, n, covariates, p, scheme, least = 1) {
  rows <- simulated_rows(n, covariates)
  result <- fit <- if (work == "predict") fixed_fit(rows[1:1000, ], p, scheme, "Laplace")
  run <- function() {
    result <<- NULL
    result <<- switch(work,
      bare = fastslgp::slgp(y ~ ., rows, seed = 1),
      predict = suppressWarnings(predict(fit, rows, summary = TRUE)),
      fixed_fit(rows, p, scheme, work)
    )
  }
  seconds <- seconds_of(run())
  megabytes <- peak_megabytes()
  if (seconds < 1) seconds <- median_seconds(run, least, budget = 0.3)
  if (is.null(fit)) fit <- result
  data.frame(
    work = work, n = n, covariates = covariates, p = fit$p, scheme = scheme, seconds = seconds,
    megabytes = megabytes, iterations = fit$diagnostics$optimiser$iterations
  )
}

# The seconds of one gradient under NN, net of building the model.
nn_gradient_seconds <- function(n) {
  fit <- fixed_fit(simulated_rows(n, 1), 500, "NN")
  model <- fastslgp:::training_target(fastslgp:::open_fit(fit))
  time <- function(count) {
    median_seconds(
      function() fastslgp:::engine_log_posterior(model, rep(fit$coefficients, count), 1L, TRUE)
    )
  }
  (time(1001) - time(1)) / 1000
}
