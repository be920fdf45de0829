#' fastslgp: regression for the whole distribution of a response
#'
#' Estimates how the distribution of a response changes with covariates: its centre, spread and
#' shape, with credible intervals. Start with [slgp()], or with `vignette("fastslgp")`.
#'
#' @section Functions:
#' * **Fit:** [slgp()], [update()][update.slgp], and [slgp_joint] for several responses.
#' * **Ask:** [predict()][predict.slgp], [plot()][plot.slgp], [simulate()][simulate.slgp],
#'   [slgp_grid()] for rows to predict at, [slgp_contrast()] for differences, and
#'   [slgp_importance()] for the covariates that matter.
#' * **Check:** [summary()][summary.slgp], [slgp_score()], [slgp_cv()], [slgp_distance()],
#'   [slgp_tune()], and [residuals() and the like][slgp-accessors].
#' * **Simulators:** [slgp_design()] chooses the next runs, and [slgp_invert()] finds the setting
#'   behind some observations.
#' * **Other packages:** [marginaleffects][slgp-marginaleffects], [tidymodels][slgp-parsnip],
#'   [ggplot2][autoplot.slgp], [distributional and ggdist][slgp_distribution],
#'   [rstantools and bayesplot][slgp-rstantools], [posterior and loo][slgp-draws], and
#'   [broom][slgp-tidiers]. `vignette("ecosystem")` has examples.
#' * **Scripts written for SLGP:** [retrainSLGP()] and its other functions; see
#'   `vignette("from-slgp")`.
#'
#' [slgp()] lists the pages on kinds of data and on the model, and [slgp-glossary] defines the
#' terms.
#'
#' @section Options:
#' * `fastslgp.threads`: the default number of threads. Unset, it is the environment variable
#'   `OMP_NUM_THREADS`, or else 2, or 1 on a single core. A forked process, as in
#'   [parallel::mclapply()], always uses one. Results do not depend on it.
#' * `fastslgp.max_memory`: the bytes that one call may need, 4e9 by default. A call that is
#'   estimated to need more is refused at once, and one that fits only on fewer threads uses those.
#'   The data themselves do not count.
#' * `fastslgp.limits`: named numbers that replace some of the limits below, such as
#'   `c(functions = Inf)`.
#'
#' @section Clusters:
#' [slgp()], [slgp_cv()], [slgp_tune()], [predict.slgp()] and [slgp_score()] take a `cluster` from
#' [parallel::makeCluster()] (PSOCK or FORK), `parallelly::makeClusterPSOCK()` or
#' `mirai::make_cluster()`. Its workers need the same version of fastslgp, and follow the options
#' that are set where the call is made. Results, warnings and errors are those of a run without it;
#' averages with `by` and a joint fit's integrals may differ by rounding. For predictions it pays
#' only where they take seconds.
#'
#' A worker that has died, or a stopped cluster, is an error at once. After an interrupt the cluster
#' can be used again; the next call waits for the jobs that were running.
#'
#' @section Limits:
#' A request beyond these sizes would run for many minutes, and is refused at once. The defaults
#' stay within them; [slgp-bases] explains what is counted.
#'
#' | Name | Limit | What is counted |
#' |---|--:|---|
#' | `functions` | 4,000 | Basis functions: `rank`, or two for each of `nFreq` |
#' | `nodes` | 40,000 | `nIntegral` |
#' | `points` | 2,000 | Inducing points |
#' | `draws` | 1.5e8 | Draws in a prediction, times the basis functions plus the nodes |
#' | `covariates` | 2,000 | Covariates, with each column of a matrix |
#' | `regions` | 10,000 | `probs` of `type = "hdr"` |
#'
#' The first two apply to tuning, posterior draws, `vcov()` and `logLik()`; a `"MAP"` fit with given
#' hyperparameters is free of them, unless its basis is `"product"`. With 400 functions and the
#' default nodes, `draws` allows about 300,000 draws. Rows have no limit but memory. Two limits are
#' fixed: `nIntegral` and `nDiscret` are at most 100,000, and a factor has at most 1,000 levels.
#' With that many, tuning is slow unless the call is [automatic][slgp-glossary].
#'
#' Work that takes over a second shows its progress in an interactive session, or with
#' `verbose = TRUE`, and stops within seconds of an interrupt. The exception is setting up inducing
#' points, which is slow for thousands of them.
#'
#' @section Saved fits:
#' A fit that [saveRDS()] wrote works in every later version of the package.
#'
#' @section Conditions:
#' Errors have class `"slgp_error"`, and warnings `"slgp_warning"`.
#'
#' @references Gautier, A. (2026). SLGP: An R Package for Spatial Conditional Density Estimation.
#' @useDynLib fastslgp, .registration = TRUE, .fixes = "C_"
#' @importFrom stats coef confint fitted formula getCall logLik model.frame model.matrix nobs
#' @importFrom stats predict residuals simulate update vcov weights
"_PACKAGE"
