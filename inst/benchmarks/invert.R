# Inversion beside the abc package, where the posterior is known. Run from this folder:
#   Rscript invert.R

source("common.R")
source("simulators.R")

invert_repeats <- 30

problems <- list(
  `one mode` = skewed_simulator(
    function(x) x$x1 + x$x1^2, function(x) 0.15 + 0.2 * x$x1, function(x) 0.2 + 0.3 * x$x1
  ),
  `two modes` = bimodal_simulator(
    function(x) 4 * (x$x1 - 0.45)^2, function(x) 0.12 + 0.05 * x$x1,
    function(x) 0.15 + 0.1 * x$x1, 1
  )
)

settings <- candidate_grid(1)

total_variation <- function(one, other) sum(abs(proportions(one) - proportions(other))) / 2

# 500 runs: the `first` fill the space, and the others go by the posterior's `upper`, 100 at a time.
by_fastslgp <- function(simulator, observed, first) {
  runs <- run_at(simulator, space_filling(first, 1))
  fit <- fastslgp::slgp(y ~ x1, runs, threads = 1)
  repeat {
    found <- fastslgp::slgp_invert(fit, observed, settings)
    if (nrow(runs) >= 500) break
    chosen <- settings[sample(nrow(settings), 100, TRUE, found$upper), , drop = FALSE]
    runs <- rbind(runs, run_at(simulator, chosen))
    fit <- stats::update(fit, data = runs)
  }
  found$probability
}

abc_variants <- rbind(
  expand.grid(method = c("rejection", "loclinear", "ridge"), tol = c(0.01, 0.03, 0.1, 0.25)),
  data.frame(method = "neuralnet", tol = c(0.03, 0.1))
)

# The sorted responses, or five quantiles of more.
summarise_runs <- function(y) {
  if (length(y) <= 5) sort(y) else stats::quantile(y, stats::ppoints(5, a = 0.5), names = FALSE)
}

# Its sample, smoothed and reflected at the prior's ends.
by_abc <- function(method, tol, observed, drawn, summaries) {
  utils::capture.output(found <- abc::abc(summarise_runs(observed), drawn, summaries, tol, method))
  values <- c(if (method == "rejection") found$unadj.values else found$adj.values)
  weights <- if (method != "rejection") proportions(found$weights)
  smooth <- stats::density(values, "SJ", weights = weights, from = -1, to = 2, n = 4096)
  at <- stats::approxfun(smooth$x, smooth$y)
  at(settings$x1) + at(-settings$x1) + at(2 - settings$x1)
}

# The distance of each variant from the `exact` posterior, from so many simulated data sets.
abc_distances <- function(simulator, observed, exact, n_sets) {
  drawn <- stats::runif(n_sets)
  sets <- matrix(simulator$run(as_inputs(rep(drawn, length(observed)))), n_sets)
  summaries <- matrix(apply(sets, 1, summarise_runs), n_sets, byrow = TRUE)
  unlist(Map(function(method, tol) {
    tryCatch(
      total_variation(by_abc(method, tol, observed, drawn, summaries), exact),
      error = function(error) NA
    )
  }, as.character(abc_variants$method), abc_variants$tol))
}

one_inversion <- function(simulator, count) {
  truth <- sample(nrow(settings), 1)
  observed <- simulator$run(settings[rep(truth, count), , drop = FALSE])
  exact <- Reduce(`*`, lapply(observed, simulator$density, settings))
  ours <- list(by_fastslgp(simulator, observed, 100), by_fastslgp(simulator, observed, 500))
  equal <- abc_distances(simulator, observed, exact, 5000 / count)
  c(
    vapply(ours, total_variation, 1, exact),
    # Whether the truth is in the smallest set that has a probability of 0.9.
    vapply(ours, function(found) sum(found[found > found[truth]]) < 0.9, NA),
    equal, if (count > 1) abc_distances(simulator, observed, exact, 5000) else equal
  )
}

cases <- expand.grid(observations = c(1, 5, 20), problem = names(problems))
save_results(do.call(rbind, Map(function(name, count) {
  found <- repeated(invert_repeats, function(seed) one_inversion(problems[[name]], count))
  means <- colMeans(found)
  # A variant counts where it ran, if it did so nine times in ten.
  peers <- ifelse(colMeans(is.na(found)) <= 0.1, colMeans(found, na.rm = TRUE), NA)[-(1:4)]
  peers <- matrix(peers, ncol = 2)
  best <- which.min(peers[, 1])
  data.frame(
    problem = name, observations = count, loop = means[1], filling = means[2],
    abc = peers[best, 1], se = standard_error(stats::na.omit(found[, 1] - found[, 4 + best])),
    variant = paste(abc_variants$method, abc_variants$tol)[best],
    abc_sets = min(peers[, 2], na.rm = TRUE), loop_covers = means[3], filling_covers = means[4]
  )
}, as.character(cases$problem), cases$observations)), "invert")
