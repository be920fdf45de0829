#' Effects and averages with marginaleffects
#'
#' `marginaleffects::predictions()`, `comparisons()` and `slopes()` accept a fit, and so do their
#' `avg_` and `plot_` forms. Their estimates and intervals are the medians and quantiles of the
#' fit's posterior draws, for which marginaleffects needs the package collapse. A `"MAP"` fit has no
#' draws, and gets no intervals.
#'
#' Their argument `type` says what they are about:
#'
#' | `type` | The quantity |
#' |---|---|
#' | `"response"` (the default) | The mean; for a factor, the probability of each level |
#' | `"median"`, or a percentage such as `"90%"` | That quantile |
#' | Any type of `predict()` but `"hdr"` | As there, with a `group` for each of several `probs` |
#'
#' Other arguments of [predict()][predict.slgp()], such as `probs`, `horizon`, `draws` and a joint
#' fit's `response`, are passed on. marginaleffects warns that it does not know them.
#'
#' An average here is one of the rows' own quantities: `avg_predictions(fit, type = "90%")` is the
#' mean of their 90% quantiles. For the 90% quantile of all rows together, use `by` in
#' [predict()][predict.slgp()] or [slgp_contrast()].
#'
#' The default rows are the training rows, with the columns that the formula uses; `wts = TRUE`
#' applies the fit's weights. To group by another column, give `newdata`. A step from `NA` leads to
#' `NA`, so a row that lacks a number has a slope of 0 in it: leave such rows out of `newdata`
#' before averaging that number's slopes or comparisons.
#'
#' The data say little about a slope where a covariate has only a few values: compare those with
#' `comparisons()`. Its steps may leave the data's range, and marginaleffects hides the warning. On
#' data with almost no noise the fit has fine wrinkles, so give `slopes()` a larger step, `eps`.
#'
#' Before R 4.4, marginaleffects 1.0.0 fails on any model unless `%||%` is defined, as it is by
#' `library(rlang)`.
#' @examplesIf all(vapply(c("marginaleffects", "collapse"), requireNamespace, NA, quietly = TRUE))
#' if (getRversion() < "4.4") library(rlang)
#' fit <- slgp(len ~ dose + supp, ToothGrowth, seed = 1)
#' marginaleffects::avg_comparisons(fit, variables = "supp")
#' marginaleffects::avg_comparisons(fit, variables = "supp", type = "90%")
#' @name slgp-marginaleffects
NULL

register_marginaleffects <- function(...) {
  known <- getOption("marginaleffects_model_classes")
  options(marginaleffects_model_classes = union(known, c("slgp", "slgp_joint")))
}

# lintr knows the generics of imported packages only.
# nolint start: object_name_linter.

#' @exportS3Method marginaleffects::get_predict
get_predict.slgp <- function(model, newdata = NULL, type = "response", ...) {
  # marginaleffects passes its own arguments too.
  dots <- list(...)
  passed <- names(c(formals(predict.slgp), formals(predict.slgp_joint)))
  passed <- setdiff(passed, c("by", "summary", "level", "verbose"))
  question <- c(effect_question(type), dots[names(dots) %in% passed])
  check_names(names(question), passed, "argument")
  # Rows with a negative id only pad the factors' levels, some of which the fit may not have seen.
  id <- if (is.data.frame(newdata)) newdata[["rowid"]]
  if (any(id < 0)) newdata <- take_rows(newdata, replace(seq_along(id), id < 0, which.max(id)))
  values <- do.call(predicted_array, c(list(model, newdata), question), quote = TRUE)
  groups <- colnames(values)
  draws <- matrix(values, ncol = dim(values)[3])
  answer <- data.frame(estimate = rowMeans(draws))
  if (!is.null(id)) answer$rowid <- rep(id, ncol(values))
  if (!is.null(groups)) answer$group <- factor(rep(groups, each = nrow(values)), unique(groups))
  structure(answer, posterior_draws = if (ncol(draws) > 1) draws)
}

#' @exportS3Method marginaleffects::get_coef
get_coef.slgp <- function(model, ...) {
  stats::setNames(colMeans(first_fit(model)$coefficients), coefficient_names(first_fit(model)))
}

#' @exportS3Method marginaleffects::get_vcov
get_vcov.slgp <- function(model, vcov = NULL, ...) {
  if (!is.null(vcov) && !is.logical(vcov)) {
    abort("`vcov` does not apply, as the intervals come from the fit's posterior draws.")
  }
}

# The rows that the fit keeps, since the data frame of its call may be gone or changed.
#' @exportS3Method insight::get_data
get_data.slgp <- function(x, ...) {
  sample <- open_any(x, "x", draws = FALSE)$sample
  rows <- droplevels(sample$data)
  rows[["(weights)"]] <- sample$observations$weights
  rows
}

#' @exportS3Method insight::find_weights
find_weights.slgp <- function(x, ...) {
  if (!is.null(weights(x))) "(weights)"
}

#' @exportS3Method marginaleffects::get_predict
get_predict.slgp_joint <- get_predict.slgp

#' @exportS3Method marginaleffects::get_coef
get_coef.slgp_joint <- get_coef.slgp

#' @exportS3Method marginaleffects::get_vcov
get_vcov.slgp_joint <- get_vcov.slgp

#' @exportS3Method insight::get_data
get_data.slgp_joint <- get_data.slgp

#' @exportS3Method insight::find_weights
find_weights.slgp_joint <- find_weights.slgp

# nolint end

# The arguments of predicted_array() for a `type` of marginaleffects. A quantile has a type of its
# own, since marginaleffects warns about `probs`.
effect_question <- function(type) {
  if (identical(type, "median")) type <- "50%"
  if (is.character(type) && isTRUE(grepl("^[0-9]+[.]?[0-9]*%$", type))) {
    return(list(type = "quantiles", probs = as.numeric(sub("%", "", type)) / 100))
  }
  types <- c("response", "mean", "median", setdiff(names(prediction_types()), "hdr"))
  type <- check_choice(type %||% "response", "type", types)
  if (type == "median") effect_question(type) else list(type = sub("response", "mean", type))
}
