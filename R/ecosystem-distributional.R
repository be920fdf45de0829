#' Predictive distributions as a vector
#'
#' Makes a vector of the package distributional, with the predictive distribution of each row. It
#' can be a column of a data frame, and ggdist draws it.
#'
#' `density()`, `distributional::cdf()`, `quantile()`, `distributional::generate()`, `mean()` and
#' `distributional::variance()` give the values of [predict()][predict.slgp()] with
#' `summary = TRUE`, and of [simulate()][simulate.slgp()]. So they include the fit's uncertainty,
#' and at a point mass the "density" is its probability. Each element is worked out by itself, so
#' for thousands of rows `predict()` is much quicker.
#'
#' Dates and other typed values are plain numbers here. A factor or character response gives
#' `distributional::dist_categorical()`, and a logical one `dist_bernoulli()`.
#'
#' @param object A fit from [slgp()]. The vector holds one copy of it.
#' @param newdata Data frame of covariates. By default the training rows.
#' @param ... Must be empty.
#' @param response String: which response of a joint fit.
#' @param allow_new_levels Logical, as in [predict.slgp()].
#' @return A vector of class `"distribution"`, with an element for each row. It is missing where
#'   [predict()][predict.slgp] gives `NA`.
#' @examplesIf requireNamespace("distributional", quietly = TRUE)
#' fit <- slgp(eruptions ~ waiting, faithful, seed = 1)
#' eruptions <- slgp_distribution(fit, data.frame(waiting = c(55, 68, 80)))
#' eruptions
#' quantile(eruptions, 0.9)
#' distributional::cdf(eruptions, 3)
#' @export
slgp_distribution <- function(object, newdata = NULL, ..., response = NULL,
                              allow_new_levels = FALSE) {
  check_no_dots(...)
  load_package("distributional", "slgp_distribution()")
  sample <- asked_fit(object, response)$sample
  rows <- covariate_columns(sample, as_plain_frame(newdata %||% sample$data, "newdata"))
  # An environment is saved once, however many elements share it.
  source <- list2env(parent = emptyenv(), list(
    object = object, response = response, allow_new_levels = allow_new_levels
  ))
  means <- predicted_matrix(
    object, newdata, "mean", response = response, allow_new_levels = allow_new_levels
  )
  known <- which(!is.na(means[, 1]))
  distributions <- if (length(known) == 0) {
    distributional::dist_missing(0)
  } else if (!is.null(colnames(means))) {
    probabilities <- lapply(known, function(i) unname(means[i, ] / sum(means[i, ])))
    distributional::dist_categorical(probabilities, list(colnames(means)))
  } else if (has_levels(sample$response)) {
    distributional::dist_bernoulli(pmin(means[known], 1))
  } else {
    distributional::new_dist(
      source = list(source), row = lapply(known, take_rows, frame = rows), mean = means[known],
      class = "dist_slgp"
    )
  }
  index <- match(seq_len(nrow(means)), known)
  # As in fitted(), the rows that `na.exclude` dropped keep their places.
  distributions[if (is.null(newdata)) stats::napredict(sample$na.action, index) else index]
}

# slgp_distribution() has given the warnings about the rows.
ask_element <- function(x, rows, type, ...) {
  suppressWarnings(classes = "slgp_extrapolation", c(predicted_matrix(
    x$source$object, rows, type, ...,
    response = x$source$response, allow_new_levels = x$source$allow_new_levels
  )))
}

element_at <- function(x, values, type) {
  sample <- asked_fit(x$source$object, x$source$response)$sample
  ask_element(x, rows_at(sample, x$row, decode(sample$response, as.numeric(values))), type)
}

# lintr knows the generics of imported packages only.
# nolint start: object_name_linter.

#' @export
format.dist_slgp <- function(x, digits = 2, ...) {
  paste0("SLGP(mean ", format(x$mean, digits = digits), ")")
}

#' @export
mean.dist_slgp <- function(x, ...) x$mean

#' @importFrom stats density
#' @export
density.dist_slgp <- function(x, at, ...) element_at(x, at, "density")

#' @exportS3Method distributional::cdf
cdf.dist_slgp <- function(x, q, ...) element_at(x, q, "cdf")

#' @importFrom stats quantile
#' @export
quantile.dist_slgp <- function(x, p, ...) {
  known <- which(!is.na(p))
  found <- if (length(known) > 0) ask_element(x, x$row, "quantiles", probs = p[known])
  as.numeric(found)[match(seq_along(p), known)]
}

#' @exportS3Method distributional::covariance
covariance.dist_slgp <- function(x, ...) {
  ask_element(x, x$row, "moments", power = 2, centered = TRUE)
}

# Inverting the CDF suits one response of a joint fit too.
#' @exportS3Method distributional::generate
generate.dist_slgp <- function(x, times, ...) {
  values <- quantile.dist_slgp(x, stats::runif(times))
  # ggdist takes a distribution for discrete if it generates integers.
  grid <- asked_fit(x$source$object, x$source$response)$grid
  counts <- is_discrete(grid) && all(values %% 1 == 0 & abs(values) <= .Machine$integer.max)
  if (counts) as.integer(values) else values
}

# nolint end
