#' Posterior predictions and checks, as for brms and rstanarm
#'
#' Methods for the generics of rstantools, and for `bayesplot::pp_check()`. They are registered when
#' the other package is loaded. Row `s` of each matrix comes from the same posterior draw, so the
#' matrices can be used together.
#'
#' Dates and other typed values come as plain numbers, and a factor's levels as their positions.
#'
#' `pp_check()` compares the observed responses with simulated ones. A row of weight 3 counts as
#' three rows. It refuses `sampling_weights`, censoring and late entry, under which the observed
#' values are no sample of the fitted distribution; `plot(fit, "pit")` allows for all three.
#'
#' @param object A fit from [slgp()].
#' @param newdata Data frame of covariates, and for `log_lik()` the response. By default the
#'   training rows.
#' @param ndraws Integer: use so many of the draws, evenly spread. By default all; for `pp_check()`,
#'   as many as suit the plot.
#' @param seed Integer that makes the simulation repeatable.
#' @param response String: which response of a joint fit.
#' @param prob Number between 0 and 1: the probability of the interval.
#' @param type String: the name of one of bayesplot's `ppc_` plots without that prefix, such as
#'   `"dens_overlay"`, `"stat"` or `"intervals"`. By default `"dens_overlay"`, or `"bars"` for a
#'   factor or logical response.
#' @param allow_new_levels Logical, as in [predict.slgp()].
#' @param ... For `pp_check()`, passed to the plot, whose `group` and `x` may be names of
#'   covariates. Otherwise it must be empty.
#' @return
#' * `posterior_predict()`: simulated responses, as a matrix of draws by rows.
#' * `posterior_epred()`: the means, as a matrix of draws by rows. For a factor, the probabilities,
#'   as an array of draws by rows by levels.
#' * `log_lik()`: the matrix of [slgp_log_lik()].
#' * `predictive_interval()`: a matrix with the two ends of each row's central interval. They are
#'   computed, not simulated.
#' * `pp_check()`: a ggplot.
#' @examplesIf all(vapply(c("rstantools", "bayesplot"), requireNamespace, NA, quietly = TRUE))
#' fit <- slgp(eruptions ~ waiting, faithful, seed = 1)
#' rstantools::predictive_interval(fit, newdata = data.frame(waiting = c(55, 80)))
#' bayesplot::pp_check(fit, ndraws = 10)
#' @name slgp-rstantools
NULL

# lintr knows the generics of imported packages only.
# nolint start: object_name_linter, object_length_linter.

#' @rdname slgp-rstantools
#' @exportS3Method rstantools::posterior_predict
posterior_predict.slgp <- function(object, newdata = NULL, ..., ndraws = NULL, seed = NULL,
                                   response = NULL, allow_new_levels = FALSE) {
  check_no_dots(...)
  sample <- asked_fit(object, response)$sample
  draws <- spread_draws(object, ndraws)
  # Only the covariates, lest every other column be repeated for each draw.
  if (!is.null(newdata)) newdata <- covariate_columns(sample, as_plain_frame(newdata, "newdata"))
  simulated <- simulate(
    object, length(draws), seed, newdata, "each",
    draws = draws, allow_new_levels = allow_new_levels
  )
  values <- simulated[[value_column(sample, sample$response)]]
  values <- matrix(response_numbers(sample, values), length(draws))
  values[, setdiff(seq_len(ncol(values)), padded_rows(sample, newdata)), drop = FALSE]
}

#' @rdname slgp-rstantools
#' @exportS3Method rstantools::posterior_epred
posterior_epred.slgp <- function(object, newdata = NULL, ..., ndraws = NULL, response = NULL,
                                 allow_new_levels = FALSE) {
  check_no_dots(...)
  means <- aperm(perm = c(3, 1, 2), predicted_array(
    object, newdata, "mean",
    response = response, draws = spread_draws(object, ndraws), allow_new_levels = allow_new_levels
  ))
  if (is.null(dimnames(means)[[3]])) matrix(means, nrow(means)) else means
}

#' @rdname slgp-rstantools
#' @exportS3Method rstantools::log_lik
log_lik.slgp <- function(object, newdata = NULL, ..., ndraws = NULL, allow_new_levels = FALSE) {
  check_no_dots(...)
  log_lik <- slgp_log_lik(object, newdata, allow_new_levels = allow_new_levels)
  log_lik[spread_draws(object, ndraws), , drop = FALSE]
}

#' @rdname slgp-rstantools
#' @exportS3Method rstantools::predictive_interval
predictive_interval.slgp <- function(object, prob = 0.9, newdata = NULL, ..., response = NULL,
                                     allow_new_levels = FALSE) {
  check_no_dots(...)
  probs <- central_probs(check_fraction(prob, "prob"))
  ends <- predicted_matrix(
    object, newdata, "quantiles",
    probs = probs, response = response, allow_new_levels = allow_new_levels
  )
  matrix(ends, ncol = 2, dimnames = list(NULL, paste0(signif(100 * probs, 10), "%")))
}

#' @rdname slgp-rstantools
#' @exportS3Method bayesplot::pp_check
pp_check.slgp <- function(object, type = NULL, ndraws = NULL, ..., seed = NULL, response = NULL) {
  sample <- asked_fit(object, response)$sample
  observations <- sample$observations
  advice <- "Use `plot(object, \"pit\")`."
  if (!is.null(observations$upper) || !is.null(observations$entry)) {
    abort("pp_check() needs responses that were seen in full, and not censored or late. ", advice)
  }
  rows <- repeated_rows(observations, "pp_check()", advice)
  plots <- grep("^ppc_(?!.*_data$)", getNamespaceExports("bayesplot"), value = TRUE, perl = TRUE)
  type <- type %||% if (has_levels(sample$response)) "bars" else "dens_overlay"
  type <- check_choice(type, "type", sort(sub("ppc_", "", plots)))
  dots <- list(...)
  check_named_dots(dots)
  for (name in intersect(c("group", "x"), names(dots))) {
    dots[[name]] <- training_column(sample, dots[[name]], name)[rows]
  }
  # The rows of a weight get simulations of their own.
  copies <- if (!identical(rows, seq_len(nrow(sample$data)))) take_rows(sample$data, rows)
  simulated <- posterior_predict.slgp(
    object, copies,
    ndraws = ndraws %||% draws_to_show(type), seed = seed, response = response
  )
  observed <- response_numbers(sample, decode(sample$response, observations$lower))[rows]
  plot <- getExportedValue("bayesplot", paste0("ppc_", type))
  arguments <- c(list(y = observed, yrep = simulated), dots)
  with_context(do.call(plot, arguments), "bayesplot::ppc_", type, "() failed")
}

#' @rdname slgp-rstantools
#' @exportS3Method rstantools::posterior_predict
posterior_predict.slgp_joint <- posterior_predict.slgp

#' @rdname slgp-rstantools
#' @exportS3Method rstantools::posterior_epred
posterior_epred.slgp_joint <- posterior_epred.slgp

#' @rdname slgp-rstantools
#' @exportS3Method rstantools::log_lik
log_lik.slgp_joint <- log_lik.slgp

#' @rdname slgp-rstantools
#' @exportS3Method rstantools::predictive_interval
predictive_interval.slgp_joint <- predictive_interval.slgp

#' @rdname slgp-rstantools
#' @exportS3Method bayesplot::pp_check
pp_check.slgp_joint <- pp_check.slgp

# nolint end

spread_draws <- function(object, ndraws) {
  open_any(object)
  count <- draw_count(object)
  evenly(count, check_count(ndraws %||% count, "ndraws"))
}

response_numbers <- function(sample, values) {
  labels <- response_labels(sample)
  if (is.null(labels)) as.numeric(values) else match(values, labels)
}

# A value for each training row, or the name of their column.
training_column <- function(sample, value, name) {
  if (is.character(value) && length(value) == 1) {
    check_names(value, names(sample$data), paste0("column in `", name, "`:"))
    return(sample$data[[value]])
  }
  if (!is.atomic(value) || length(value) != nrow(sample$data)) {
    abort_argument(name, "the name of a covariate, or a value for each training row", value)
  }
  value
}

# Plots that draw a curve or a panel for each draw are unreadable with many. The others use all.
draws_to_show <- function(type) {
  if (grepl("overlay", type)) {
    return(50)
  }
  if (grepl("^(error_)?(hist|dens|freqpoly|boxplot|binned|dots|scatter$)", type)) 8
}
