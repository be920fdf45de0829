# Choosing runs. Run from this folder, with the parts to measure:
#   Rscript design.R time learn fastslgp filling thompson improvement hetGP hetGP_single
# A method's regrets replace its own saved ones.

source("common.R")
source("simulators.R")

# A few wrong valleys drive a mean regret, so the cheaper methods get more repeats.
regret_repeats <- c(
  fastslgp = 60, filling = 200, thompson = 20, improvement = 20, hetGP = 40, hetGP_single = 20
)
learn_repeats <- c(even = 30, uneven = 20)

# The space-filling runs at the start, the runs in a batch, and all runs, by the number of inputs.
budget_of <- function(name) {
  sizes <- list(`1` = c(30, 10, 150), `2` = c(50, 20, 250), `4` = c(100, 30, 400))
  as.list(stats::setNames(sizes[[as.character(count_inputs(name))]], c("start", "batch", "total")))
}

fit_runs <- function(runs) fastslgp::slgp(y ~ ., runs, threads = 1)

# Spends the budget on the batches that `choose(fit, candidates, n)` gives. Returns the last fit.
run_loop <- function(name, runs, choose) {
  candidates <- candidate_grid(count_inputs(name))
  budget <- budget_of(name)
  fit <- fit_runs(runs)
  while (nrow(runs) < budget$total) {
    chosen <- as.data.frame(choose(fit, candidates, budget$batch))[names(candidates)]
    runs <- rbind(runs, run_at(simulators[[name]], chosen))
    fit <- stats::update(fit, data = runs)
  }
  fit
}

first_runs <- function(name, size = budget_of(name)$start) {
  run_at(simulators[[name]], space_filling(size, count_inputs(name)))
}

by_design <- function(fit, candidates, n) fastslgp::slgp_design(fit, candidates, n = n)

drawn_medians <- function(fit, candidates) {
  medians <- stats::predict(fit, candidates, "quantiles", probs = 0.5, draws = 1:128)
  as.matrix(medians[startsWith(names(medians), "qSLGP")])
}

by_thompson <- function(fit, candidates, n) {
  candidates[max.col(-t(drawn_medians(fit, candidates)[, seq_len(n)])), , drop = FALSE]
}

# The expected improvement of the whole batch on the best so far, built up run by run.
by_improvement <- function(fit, candidates, n) {
  medians <- drawn_medians(fit, candidates)
  least <- medians[which.min(rowMeans(medians)), ]
  chosen <- integer(n)
  for (i in seq_len(n)) {
    chosen[i] <- which.max(colMeans(pmax(least - t(medians), 0)))
    least <- pmin(least, medians[chosen[i], ])
  }
  candidates[chosen, , drop = FALSE]
}

fit_hetgp <- function(runs) {
  x <- as.matrix(runs[names(runs) != "y"])
  utils::capture.output(fit <- hetGP::mleHetGP(x, runs$y, covtype = "Matern5_2"))
  fit
}

# Its expected improvement, with a new fit after each batch. Within a batch it believes each run's
# predicted mean, as its own look-ahead does, unless it `peeks` at the outcome.
hetgp_choice <- function(name, candidates, peeks) {
  x <- as.matrix(candidates)
  budget <- budget_of(name)
  runs <- first_runs(name)
  repeat {
    fit <- fit_hetgp(runs)
    if (nrow(runs) >= budget$total) break
    for (i in seq_len(budget$batch)) {
      row <- which.max(hetGP::crit_EI(x, fit))
      site <- x[row, , drop = FALSE]
      runs <- rbind(runs, run_at(simulators[[name]], candidates[row, , drop = FALSE]))
      told <- if (peeks) runs$y[nrow(runs)] else stats::predict(fit, site)$mean
      fit <- stats::update(fit, Xnew = site, Znew = told, maxit = 0)
    }
  }
  candidates[which.min(stats::predict(fit, x)$mean), , drop = FALSE]
}

# The candidate that a method takes for best, once its budget is spent.
final_choice <- function(method, name) {
  candidates <- candidate_grid(count_inputs(name))
  if (startsWith(method, "hetGP")) {
    return(hetgp_choice(name, candidates, peeks = method == "hetGP_single"))
  }
  choose <- list(fastslgp = by_design, thompson = by_thompson, improvement = by_improvement)
  runs <- first_runs(name, budget_of(name)[[if (method == "filling") "total" else "start"]])
  attr(by_design(run_loop(name, runs, choose[[method]]), candidates, 1), "best")[names(candidates)]
}

# With other noise hetGP aims at the mean, however it is told its outcomes.
measure_regret <- function(method) {
  problems <- names(simulators)
  if (method == "hetGP_single") problems <- grep("gaussian", problems, value = TRUE)
  results <- do.call(rbind, lapply(problems, function(name) {
    median_at <- simulators[[name]]$median
    least <- min(median_at(candidate_grid(count_inputs(name))))
    regret <- function(seed) median_at(final_choice(method, name)) - least
    regrets <- repeated(regret_repeats[[method]], regret)
    message(method, " on ", name, ": ", signif(mean(regrets), 3))
    data.frame(problem = name, method, regret = mean(regrets), se = standard_error(regrets))
  }))
  save_method_results(results, "design")
}

mean_hellinger <- function(fit, name) {
  candidates <- candidate_grid(count_inputs(name))
  sites <- candidates[fastslgp:::subsample(nrow(candidates), 150), , drop = FALSE]
  truth <- function(rows) simulators[[name]]$density(rows$y, rows[names(sites)])
  mean(fastslgp::slgp_distance(fit, truth, sites, responseRange = c(-4, 6))$hellinger)
}

# From a space-filling start, and from one with four more batches, all in one half of the space.
measure_learning <- function() {
  cases <- expand.grid(problem = names(simulators), start = c("even", "uneven"))
  by_learning <- function(fit, candidates, n) fastslgp::slgp_design(fit, candidates, "learn", 2 * n)
  save_results(do.call(rbind, Map(function(name, start) {
    budget <- budget_of(name)
    candidates <- candidate_grid(count_inputs(name))
    size <- budget$start + (start == "uneven") * 4 * budget$batch
    distances <- repeated(learn_repeats[[start]], function(seed) {
      sites <- space_filling(size, count_inputs(name))
      if (start == "uneven") sites$x1 <- sites$x1 / 2
      runs <- run_at(simulators[[name]], sites)
      random <- candidates[sample(nrow(candidates), budget$total - size, TRUE), , drop = FALSE]
      at_random <- fit_runs(rbind(runs, run_at(simulators[[name]], random)))
      c(mean_hellinger(run_loop(name, runs, by_learning), name), mean_hellinger(at_random, name))
    })
    data.frame(
      problem = name, start = start, learn = mean(distances[, 1]), random = mean(distances[, 2]),
      se = standard_error(distances[, 1] - distances[, 2])
    )
  }, as.character(cases$problem), as.character(cases$start))), "design-learn")
}

# Medians over five sets of uniform runs.
measure_time <- function() {
  cases <- expand.grid(n = c(200, 1000), problem = c("skewed_1", "bimodal_2", "skewed_4"))
  save_results(do.call(rbind, Map(function(name, n) {
    uniform <- function(n) as_inputs(matrix(stats::runif(n * count_inputs(name)), n))
    seconds <- vapply(1:5, function(seed) {
      set.seed(seed)
      more <- run_at(simulators[[name]], uniform(n + 10))
      fit <- fastslgp::slgp(y ~ ., more[seq_len(n), ])
      candidates <- uniform(1000)
      vapply(list(
        fit = function() fastslgp::slgp(y ~ ., more), refit = function() update(fit, data = more),
        minimize = function() fastslgp::slgp_design(fit, candidates, n = 10),
        learn = function() fastslgp::slgp_design(fit, candidates, "learn", 10)
      ), median_seconds, 1, least = 5, budget = 0.3)
    }, numeric(4))
    ratios <- apply(seconds[-1, ] / rep(seconds[1, ], each = 3), 1, stats::median)
    data.frame(problem = name, n = n, seconds = stats::median(seconds[1, ]), t(ratios))
  }, as.character(cases$problem), cases$n)), "design-time")
}

for (part in commandArgs(trailingOnly = TRUE)) {
  switch(part, time = measure_time(), learn = measure_learning(), measure_regret(part))
}
