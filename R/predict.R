#' Predict quantiles, means, probabilities and densities
#'
#' @description
#' A fit holds a whole distribution of the response for each row of `newdata`, and `type` says what
#' you want to know of it. Most often, add `summary = TRUE`: you then get an `estimate` with a 90%
#' credible interval, in place of one column for each of the fit's [draws][slgp-glossary].
#'
#' | You want | `type` | Also give |
#' |---|---|---|
#' | The median, or other quantiles | `"quantiles"` | `probs` |
#' | An interval for a new response | `"quantiles"` | `probs = c(0.05, 0.95)` |
#' | The mean | `"moments"` | |
#' | The variance | `"moments"` | `power = 2, centered = TRUE` |
#' | The chance of at most a value | `"cdf"` | the value, in `newdata` |
#' | The chance of more than a value | `"survival"` | the same |
#' | The density, or a level's probability | `"density"` | the same |
#' | The hazard | `"hazard"` | the same |
#' | The mean survival time up to a limit | `"rmst"` | `horizon` |
#' | The likeliest responses | `"hdr"` | `probs` |
#'
#' `lower` and `upper` say how well that quantity is known, like `interval = "confidence"` in
#' [predict.lm()]. For its `interval = "prediction"`, take the `estimate` of two quantiles.
#'
#' @section The types:
#' All types describe the same distribution, so quantiles invert the CDF and never cross. Far
#' quantiles and high moments rest on the fitted [tails][slgp-responses]. An
#' impossible response has density 0, and CDF 0 or 1.
#'
#' `"hdr"` is the highest-density region: the smallest set of responses that has probability
#' `probs`.
#'
#' The hazard is the density over the probability of at least that response, so for a discrete one
#' it is a probability too. It is `NA` beyond the possible responses. `"rmst"`, the restricted mean,
#' is the mean of the response or `horizon`, whichever is less: for a survival time, the area under
#' its curve. A horizon beyond the last follow-up gets a warning.
#'
#' At a [point mass][slgp-responses] the density is its probability, the CDF jumps, and a range of
#' quantiles equals it. A highest-density region takes point masses first.
#'
#' For [whole numbers][slgp-responses] the density is a probability too. Between them it is the line
#' through those probabilities, unless `discrete = TRUE` was given.
#'
#' An unordered response has probabilities and regions only. Moments of an ordered one are those of
#' its level numbers. [slgp-responses] defines the quantiles and moments of an angle.
#'
#' @section New rows:
#' A row that lacks a covariate is [answered from the others][slgp-covariates], if the fit is an
#' automatic one that keeps such rows. Else it gives `NA`, as does one that lacks an offset, the
#' trials or a response that is asked about. No row affects another. One that is
#' [far from the data][slgp-covariates] is extrapolated with a warning. For a transformed response
#' such as `log(y)`, `newdata` may hold `y` or a column named `log(y)`. For a
#' [censored one][slgp-censoring] it may hold just the time.
#'
#' @section Averages:
#' With `by`, a group's distribution is the average of its rows' distributions, draw by draw. Its
#' 90% quantile is therefore that of the whole group, and not the mean of its rows' quantiles; it is
#' found to about 1e-6 in probability. The intervals hold the rows' covariates fixed. Training rows
#' keep their weights, and new rows the fit's `sampling_weights` if they hold those columns. Rows
#' without an answer, and levels without rows, are left out with a warning. `NA` in a `by` column is
#' a group if the fit keeps missing values, and is otherwise left out too. For an average curve,
#' `newdata` must hold every row at every response, as [merge()] makes it. To subtract one answer
#' from another, use [slgp_contrast()].
#'
#' @param object A fit from [slgp()].
#' @param newdata Data frame of covariates, and for a density, CDF, survival or hazard the response.
#'   By default the training rows, with a row of `NA` for each that `na.exclude` dropped.
#'   [slgp_grid()] makes one.
#' @param type String: `"density"`, `"cdf"`, `"survival"`, `"hazard"`, `"quantiles"`, `"moments"`,
#'   `"rmst"` (the restricted mean) or `"hdr"`.
#' @param probs Numeric probabilities: of the quantiles (by default 0.05, 0.25, 0.5, 0.75, 0.95), or
#'   of the highest-density regions (by default `level`).
#' @param power Whole numbers from 0 to 64: the orders of the moments. By default 1.
#' @param centered Logical: take moments about each distribution's mean?
#' @param interpolateBasisFun,nIntegral,nDiscret,discrete,threads For experts: as in [slgp()] and
#'   [slgp-bases], and by default the fit's own; a fit by NN predicts by WNN. Where the nodes move,
#'   NN is WNN too, and `discrete = TRUE` rounds the distribution to `nIntegral` (101) even steps
#'   over `responseRange`, which go on beyond it.
#' @param draws Integer indices of the draws to use. By default all. [fastslgp-package] states the
#'   limits on their number, and on `probs`.
#' @param summary Logical: give an estimate and an interval in place of a column per draw? That also
#'   needs far less memory.
#' @param level Number between 0 and 1: the probability of the summary's credible interval.
#' @param log Logical: give a density, CDF, survival or hazard as its logarithm?
#' @param lower.tail Logical. `FALSE` gives the probability above the response, and reads the
#'   quantiles' `probs` from the top.
#' @param verbose Logical: show progress during long work?
#' @param allow_new_levels Logical: take a level that the fit has not seen for a new one from the
#'   same population, with bands that span the known levels? By default it is an error, as it always
#'   is for an ordered factor or one of two levels. All new levels share their draws.
#' @param horizon Values of the response, for `"rmst"`.
#' @param by Names of columns of `newdata`, whose groups of rows are averaged, or `TRUE` for one
#'   group. A response that the type needs groups too. The groups come sorted, and their columns
#'   replace the covariates.
#' @param cluster A cluster of workers to share the rows among; see [fastslgp-package]. With `by`
#'   they share whole groups, so one group gains nothing.
#' @param ... Must be empty.
#' @return A data frame. Its rows keep the names that they have in `newdata` or in the training
#'   data; one that is repeated gets `.1`, `.2` and so on.
#'
#' | `type` | Columns |
#' |---|---|
#' | `"density"` | `newdata`, then `pdf_1`, `pdf_2`, ..., one per draw, per unit of the response |
#' | `"cdf"` | `newdata`, then `cdf_1`, ... |
#' | `"survival"` | `newdata`, then `surv_1`, ...: the probability above the response |
#' | `"hazard"` | `newdata`, then `hazard_1`, ... |
#' | `"quantiles"` | covariates, `probs` (varying fastest), `qSLGP_1`, ... |
#' | `"moments"` | covariates, `power` (varying fastest), `mSLGP_1`, ... |
#' | `"rmst"` | covariates, `horizon` (varying fastest), `rmst_1`, ... |
#' | `"hdr"` | covariates, `probs`, `interval`, `lower`, `upper` |
#'
#' A highest-density region is that of the predictive distribution, and has a row for each of its
#' pieces.
#'
#' Draw columns are numbered by the draw's index in the fit. With `summary = TRUE` they are replaced
#' by `estimate`, the value under the predictive distribution (the mean of the draws' densities),
#' and `sd`, `lower` and `upper` across the draws, which are `NA` for one draw. If `newdata` already
#' has a column of such a name, it keeps it, and the new column gets the suffix `.1`, with a warning
#' of class `"slgp_renamed"`. The interval of a discrete quantile is widened to points of the
#' support.
#' @examples
#' fit <- slgp(eruptions ~ waiting, faithful, seed = 1)
#' at <- data.frame(waiting = c(55, 68, 80))
#' predict(fit, at, "moments", summary = TRUE)
#' predict(fit, at, "quantiles", probs = c(0.05, 0.95), summary = TRUE)
#' predict(fit, cbind(at, eruptions = 3), "cdf", summary = TRUE)
#' predict(fit, at, "hdr", probs = 0.8)
#'
#' # The mean under each of three draws
#' predict(fit, at, "moments", draws = 1:3)
#'
#' # Averages: a quantile of two groups, and the survival curve of all rows
#' predict(fit, transform(faithful, long = waiting > 70), "quantiles", probs = 0.9, by = "long",
#'         summary = TRUE)
#' predict(fit, merge(faithful["waiting"], data.frame(eruptions = 2:4)), "survival", by = TRUE,
#'         summary = TRUE)
#' @export
predict.slgp <- function(object, newdata = NULL, type = "density", probs = NULL, power = NULL,
                         centered = FALSE, interpolateBasisFun = NULL, nIntegral = NULL,
                         nDiscret = NULL, discrete = NULL, draws = NULL, summary = FALSE,
                         level = 0.9, log = FALSE, lower.tail = TRUE, threads = NULL,
                         verbose = interactive(), allow_new_levels = FALSE, ...,
                         horizon = NULL, by = NULL, cluster = NULL) {
  check_no_dots(...)
  check_cluster(cluster)
  fit <- open_fit(object)
  view <- prediction_view(
    fit, interpolateBasisFun, nIntegral, nDiscret, discrete, draws, threads, verbose,
    allow_new_levels
  )
  summary <- check_flag(summary, "summary")
  asked <- read_question(view, type, level, probs, power, centered, log, lower.tail, horizon)
  asked$rules$frame(view, read_cases(fit, view, newdata, asked, by), asked, summary, cluster)
}

answer_frame <- function(view, cases, asked, summary, cluster) {
  form <- if (summary) "summary" else "draws"
  width <- answer_width(view, asked$type, form)
  answers <- spread_cases(cluster, view, cases, asked$times, width, answer_cases, asked, form)
  bind_columns(answer_keys(cases, asked), answer_columns(view, answers, asked, summary))
}

answer_columns <- function(view, answers, asked, summary) {
  names <- if (summary) summary_names else paste0(asked$rules$prefix, view$draws)
  columns <- column_list(answers, names)
  if (asked$type == "quantiles" && !identical(view$grid$prototype, numeric())) {
    typed <- names(columns) != "sd"
    columns[typed] <- lapply(columns[typed], decode, variable = view$grid)
  }
  columns
}

summary_names <- c("estimate", "sd", "lower", "upper")

column_list <- function(answers, names) stats::setNames(matrix_columns(answers), names)

# The columns that say what each answer is about.
answer_keys <- function(cases, asked) {
  if (is.null(asked$key)) {
    return(cases$keys)
  }
  bind_columns(repeat_keys(cases$keys, asked$times), lapply(asked$key, rep, nrow(cases$keys)))
}

repeat_keys <- function(keys, times) {
  source <- rep(seq_len(nrow(keys)), rep_len(times, nrow(keys)))
  with_row_labels(take_rows(keys, source), row_labels(keys)[source])
}
