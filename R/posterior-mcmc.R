# MCMC by the No-U-Turn sampler, and its diagnostics.

draw_by_mcmc <- function(target, mode, starts, earlier, control) {
  opts <- control$opts
  n_kept <- opts$stan_iter - opts$warmup
  p <- length(mode)
  n_draws <- as.numeric(opts$stan_chains) * n_kept
  check_draws(p, n_draws, "MCMC", "`opts$stan_iter` or `opts$stan_chains`")
  if (!is.null(starts) && !ncol(starts) %in% c(1, opts$stan_chains)) {
    abort("`epsilonStart` must have one row, or one for each of the ", opts$stan_chains, " chains.")
  }
  # Any Gaussian gives valid draws, so this one need not have converged.
  whitening <- approximate(target, mode, TRUE, 0L, earlier, control)
  request <- list(
    model = target, mean = whitening$mean, factor = whitening$factor, n_warmup = opts$warmup,
    n_kept = n_kept, max_depth = opts$max_treedepth, acceptance_goal = opts$adapt_delta,
    seed = control$seeds[["draws"]] + 2^32, threads = control$threads
  )
  if (!is.null(starts)) starts <- matrix(starts, p, opts$stan_chains)
  chains <- seq_len(opts$stan_chains)
  progress <- progress_line(control$verbose, "Sampling")
  on.exit(progress())
  if (is.null(control$cluster)) {
    request$report <- function(share) progress(percent_done(share))
  }
  batches <- if (is.null(control$cluster)) list(chains) else as.list(chains)
  results <- spread_jobs(control$cluster, batches, run_chains, request, starts)
  gather <- function(part) do.call(rbind, lapply(results, function(result) result[[part]]))

  draws <- gather("draws")
  mcmc <- diagnose_chains(draws, gather("draw_stats"), gather("chain_stats"), control)
  problems <- paste(mcmc_problems(mcmc), collapse = " ")
  if (nzchar(problems)) warn("The MCMC run may be unreliable. ", problems)
  list(
    coefficients = draws, logPost = mean(mcmc$sampler$log_posterior),
    diagnostics = list(mcmc = mcmc)
  )
}

# `chains` are consecutive numbers, which pick the random streams.
run_chains <- function(chains, request, starts = NULL) {
  request$threads <- resolve_threads(request$threads)
  own <- list(start = starts[, chains], n_chains = length(chains), first_chain = chains[1] - 1L)
  result <- .Call(C_nuts, c(request, own)) %||%
    abort("A chain cannot start: the log-posterior at `epsilonStart` is not finite.")
  colnames(result$draw_stats) <-
    c("log_posterior", "acceptance", "depth", "n_gradients", "divergent", "energy")
  colnames(result$chain_stats) <- c("step_size", "warmup_seconds", "sample_seconds")
  result
}

diagnose_chains <- function(draws, draw_stats, chain_stats, control) {
  n_chains <- nrow(chain_stats)
  sampler <- data.frame(chain = rep(seq_len(n_chains), each = nrow(draws) / n_chains), draw_stats)
  by_chain <- function(values, summarise) apply(matrix(values, ncol = n_chains), 2, summarise)
  bfmi <- function(energy) sum(diff(energy)^2) / sum((energy - mean(energy))^2)
  list(
    n_warmup = control$opts$warmup,
    coefficients = engine_mixing(draws, n_chains, control$threads),
    log_posterior = engine_mixing(sampler$log_posterior, n_chains, 1L),
    chains = data.frame(
      chain = seq_len(n_chains),
      divergences = by_chain(sampler$divergent, sum),
      treedepth_hits = by_chain(sampler$depth >= control$opts$max_treedepth, sum),
      ebfmi = by_chain(sampler$energy, bfmi),
      gradients_per_draw = by_chain(sampler$n_gradients, mean),
      chain_stats
    ),
    sampler = sampler
  )
}

# Among hundreds of coefficients a few R-hats pass 1.01 by chance. A warning takes many of those,
# or one that chance does not explain.
mcmc_problems <- function(mcmc) {
  mixing <- rbind(mcmc$coefficients, mcmc$log_posterior)
  chains <- mcmc$chains
  ess <- pmin(mixing$ess_bulk, mixing$ess_tail)
  hits <- sum(chains$treedepth_hits)
  longer <- "the run is too short, so raise `opts$stan_iter`."
  mixing_problem <- if (anyNA(mixing)) {
    paste("R-hat or the effective sample size cannot be computed:", longer)
  } else if (max(mixing$rhat) > 1.05 || sum(mixing$rhat > 1.01) > max(2, 0.2 * nrow(mixing))) {
    paste("R-hat reaches", paste0(format(max(mixing$rhat), digits = 3), ":"), longer)
  } else if (min(ess) < 50 || stats::median(ess) < 100 * nrow(chains)) {
    paste("The effective sample size falls to", paste0(round(min(ess)), ":"), longer)
  }
  c(
    if (sum(chains$divergences) > 0) {
      paste(sum(chains$divergences), "transitions were divergent: raise `opts$adapt_delta`.")
    },
    if (hits > 0.01 * nrow(mcmc$sampler)) {
      paste(hits, "transitions hit the tree depth: raise `opts$max_treedepth`.")
    },
    if (any(chains$ebfmi < 0.3, na.rm = TRUE)) {
      paste0("E-BFMI falls to ", signif(min(chains$ebfmi), 2), ": the tails are poorly explored.")
    },
    mixing_problem
  )
}
