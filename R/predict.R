#' Predict densities, distribution functions, quantiles, moments and regions
#'
#' All types describe one law: the piecewise-linear density through the normalised node values, or
#' the mass function on the support, with any tails and point masses. So quantiles invert the CDF
#' and never cross. Under the exact scheme the density alone is evaluated at the point itself,
#' between the nodes.
#'
#' At a point mass the density is its probability, the CDF jumps, and a range of quantiles equals
#' it. A highest-density region takes point masses first. Far quantiles and high moments rest on the
#' tails, of which the data say little; see [slgp()].
#'
#' A response outside the support has density 0, and CDF 0 or 1. A covariate outside its range is
#' extrapolated with a warning. After an automatic call, so is a row inside all ranges but far from
#' every training row: a tenth of the ranges away, and half as far again as the most isolated of
#' those are from each other. A row with a missing value gives `NA`. No row affects another.
#' [fastslgp-package] states the limits on `draws` and `probs`.
#'
#' For a transformed response such as `log(y)`, `newdata` may hold `y` or a column named `log(y)`.
#' For a censored response it may hold just the time; the CDF is then taken at that time, and
#' [slgp_score()] gives the probability of a censored row. An unordered response has probabilities
#' and regions only. Moments of an ordered one are those of its level numbers. [slgp()] defines
#' the quantiles and moments of a cyclic response.
#'
#' @param object A fit from [slgp()].
#' @param newdata Data frame of covariates, and for `"density"` and `"cdf"` the response. By default
#'   the training rows, with a row of `NA` for each that `na.exclude` dropped.
#' @param type String: `"density"`, `"cdf"`, `"quantiles"`, `"moments"` or `"hdr"`.
#' @param probs Numeric probabilities: of the quantiles (by default 0.05, 0.25, 0.5, 0.75, 0.95), or
#'   of the highest-density regions (by default `level`).
#' @param power Whole numbers from 0 to 64: the orders of the moments. By default 1.
#' @param centered Logical: take moments about each law's mean?
#' @param interpolateBasisFun,nIntegral,nDiscret,discrete,threads As in [slgp()], and by default the
#'   fit's own; a fit by NN predicts by WNN. Where the nodes move, NN is WNN too, and
#'   `discrete = TRUE` rounds the law to `nIntegral` (101) even steps over `responseRange`, which
#'   go on beyond it.
#' @param draws Integer indices of the draws to use. By default all.
#' @param summary Logical: summarise over the draws, without ever holding rows by draws in memory?
#' @param level Number between 0 and 1: the probability of the summary's credible interval.
#' @param log Logical: give densities and CDFs as logarithms?
#' @param lower.tail Logical. `FALSE` gives the probability above the response, and reads the
#'   quantiles' `probs` from the top.
#' @param verbose Logical: show progress during long work?
#' @param allow_new_levels Logical: take a level that the fit has not seen for a new one from the
#'   same population, with bands that span the known levels? By default it is an error, as it always
#'   is for an ordered factor or one of two levels. All new levels share their draws.
#' @param ... Must be empty.
#' @return A data frame. Its rows keep the names that they have in `newdata` or in the training
#'   data; one that is repeated gets `.1`, `.2` and so on.
#'
#' | `type` | Columns |
#' |---|---|
#' | `"density"` | `newdata`, then `pdf_1`, `pdf_2`, ..., one per draw, per unit of the response |
#' | `"cdf"` | `newdata`, then `cdf_1`, ... |
#' | `"quantiles"` | covariates, `probs` (varying fastest), `qSLGP_1`, ... |
#' | `"moments"` | covariates, `power` (varying fastest), `mSLGP_1`, ... |
#' | `"hdr"` | covariates, `probs`, `interval`, `lower`, `upper` |
#'
#' A highest-density region is that of the predictive law, and has a row for each of its pieces.
#'
#' Draw columns are numbered by the draw's index in the fit. With `summary = TRUE` they are replaced
#' by `estimate`, the value under the posterior predictive law (the mean of the draws' densities),
#' and `sd`, `lower` and `upper` across the draws, which are `NA` for one draw. If `newdata` already
#' has a column of such a name, it keeps it, and the new column gets the suffix `.1`. The interval
#' of a discrete quantile is widened to points of the support.
#' @examples
#' fit <- slgp(eruptions ~ waiting, faithful, seed = 1)
#' at <- data.frame(waiting = c(55, 68, 80))
#' predict(fit, cbind(at, eruptions = 3), type = "cdf", summary = TRUE)
#' predict(fit, at, type = "moments", power = 1, draws = 1:3)
#' predict(fit, at, type = "hdr", probs = 0.8)
#' @export
predict.slgp <- function(object, newdata = NULL, type = "density", probs = NULL, power = NULL,
                         centered = FALSE, interpolateBasisFun = NULL, nIntegral = NULL,
                         nDiscret = NULL, discrete = NULL, draws = NULL, summary = FALSE,
                         level = 0.9, log = FALSE, lower.tail = TRUE, threads = NULL,
                         verbose = interactive(), allow_new_levels = FALSE, ...) {
  check_no_dots(...)
  view <- prediction_view(
    open_fit(object), interpolateBasisFun, nIntegral, nDiscret, discrete, draws, threads, verbose
  )
  view <- with_new_levels(view, allow_new_levels)
  type <- check_choice(type, "type", c("density", "cdf", "quantiles", "moments", "hdr"))
  asked <- list(
    form = if (check_flag(summary, "summary")) "summary" else "draws",
    level = check_fraction(level, "level"), log = check_flag(log, "log"),
    upper_tail = !check_flag(lower.tail, "lower.tail"), centred = check_flag(centered, "centered"),
    probs = if (!is.null(probs)) check_probabilities(probs, "probs"),
    power = if (!is.null(power)) check_counts(power, "power", 0, 64)
  )
  check_relevant(type, asked)
  # Only the time of a censored response counts here.
  rows <- suppressWarnings(
    read_asked_rows(view, newdata, response = type %in% c("density", "cdf"), entry = FALSE),
    classes = "slgp_status"
  )
  if (type == "density") warn_off_nodes(view$axes$response, typical_response(rows))
  switch(type,
    density = ,
    cdf = predict_at_responses(view, rows, type, asked),
    quantiles = predict_quantiles(view, rows, asked),
    moments = predict_moments(view, rows, asked),
    hdr = predict_regions(view, rows, asked$probs %||% asked$level)
  )
}

# An argument that the type would ignore is more likely a mistake than a wish.
check_relevant <- function(type, asked) {
  unused <- c(
    probs = !is.null(asked$probs) && !type %in% c("quantiles", "hdr"),
    power = !is.null(asked$power) && type != "moments",
    log = asked$log && !type %in% c("density", "cdf"),
    lower.tail = asked$upper_tail && !type %in% c("cdf", "quantiles")
  )
  if (any(unused)) {
    abort("`", names(which(unused))[1], "` does not apply to `type = \"", type, "\"`.")
  }
}

answer_columns <- function(view, answers, prefix, form) {
  labels <- paste0(prefix, view$draws)
  if (form == "summary") labels <- c("estimate", "sd", "lower", "upper")
  stats::setNames(matrix_columns(answers), labels)
}

# The covariates' columns, each row repeated.
repeat_covariates <- function(view, rows, times) {
  source <- rep(seq_len(nrow(rows$x)), rep_len(times, nrow(rows$x)))
  columns <- take_rows(covariate_columns(view$sample, rows$data), source)
  with_row_labels(columns, row_labels(rows$data)[source])
}

predict_at_responses <- function(view, rows, type, asked) {
  if (type == "cdf") check_ordered(view$axes$response, "distribution function")
  asks <- list(x = rows$x, lower = typical_response(rows))
  answers <- query_responses(
    view, asks, type, asked$form,
    level = asked$level, log = asked$log, upper_tail = asked$upper_tail
  )
  prefix <- if (type == "cdf") "cdf_" else "pdf_"
  bind_columns(rows$data, answer_columns(view, answers, prefix, asked$form))
}

predict_quantiles <- function(view, rows, asked) {
  check_ordered(view$axes$response, "quantiles")
  probs <- asked$probs %||% c(0.05, 0.25, 0.5, 0.75, 0.95)
  answers <- query_each(
    view, rows$x, "quantile", probs, asked$form,
    level = asked$level, upper_tail = asked$upper_tail
  )
  columns <- answer_columns(view, answers, "qSLGP_", asked$form)
  typed <- names(columns) != "sd"
  columns[typed] <- lapply(columns[typed], decode, variable = view$axes$response)
  columns <- c(list(probs = rep(probs, nrow(rows$x))), columns)
  bind_columns(repeat_covariates(view, rows, length(probs)), columns)
}

predict_moments <- function(view, rows, asked) {
  check_ordered(view$axes$response, "moments")
  power <- as.numeric(asked$power %||% 1)
  answers <- query_each(
    view, rows$x, "moment", power, asked$form,
    level = asked$level, centred = asked$centred
  )
  columns <- answer_columns(view, answers, "mSLGP_", asked$form)
  columns <- c(list(power = rep(power, nrow(rows$x))), columns)
  bind_columns(repeat_covariates(view, rows, length(power)), columns)
}

predict_regions <- function(view, rows, probs) {
  axis <- view$axes$response
  if (any(probs == 0)) abort_argument("probs", "above 0 for a region", probs)
  check_size("regions", length(probs), "The number of `probs`", "Ask for fewer regions.")
  check_answer_size(as.numeric(nrow(rows$x)) * length(probs), 4 + ncol(rows$x))
  complete <- !is.na(rowSums(rows$x))
  pieces <- rep(list(c(NA_real_, NA_real_)), length(complete) * length(probs))
  for (window in row_windows(view, rows$x)) {
    asked <- window$rows[complete[window$rows]]
    laws <- node_laws(window$view, rows$x[asked, , drop = FALSE])
    runs <- with_progress(view$verbose, "Finding the regions", {
      engine_regions(window$view$axes$response, laws, probs)
    })
    pieces[rep((asked - 1) * length(probs), each = length(probs)) + seq_along(probs)] <-
      region_ends(window$view$axes$response, runs)
  }
  counts <- lengths(pieces) / 2
  ends <- matrix(as.numeric(unlist(pieces)), 2)
  bind_columns(repeat_covariates(view, rows, colSums(matrix(counts, length(probs)))), list(
    probs = rep(rep(probs, length(complete)), counts), interval = sequence(counts),
    lower = decode(axis, ends[1, ]), upper = decode(axis, ends[2, ])
  ))
}

predictive_means <- function(view, x) {
  check_ordered(view$axes$response, "moments")
  axis_quantity(view$axes$response, query_each(view, x, "moment", 1)[, 1])
}
