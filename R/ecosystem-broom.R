#' Tidy summaries of a fit
#'
#' Methods for the generics of the packages generics and broom, registered when either is loaded.
#' `augment()` adds predictions to the data. `tidy()` lists the model's
#' [hyperparameters or coefficients][slgp-glossary], which are not effects of covariates.
#'
#' @param x A fit from [slgp()].
#' @param parameters String: `"hyperparameters"` or `"coefficients"`.
#' @param conf.level Number between 0 and 1: the probability of the intervals.
#' @param newdata,data Data frame of covariates, with or without the response. By default the
#'   training rows.
#' @param ... Ignored.
#' @return A data frame.
#' * `tidy()`: a row per hyperparameter, with `term`, `estimate` and who it was `chosen_by`; or a
#'   row per coefficient, with `term` and the draws' `estimate`, `std.error`, `conf.low` and
#'   `conf.high`.
#' * `glance()`: one row of `method`, `nobs`, `p`, `ndraws`, `sigma2`, `logPost`, and from
#'   [logLik()][slgp-accessors] `logLik`, `df`, `AIC` and `BIC`, which are `NA` for a prior. Like
#'   `BIC`, `nobs` counts a row of weight 3 as three rows.
#' * `augment()`: the data, then `.fitted` (the predictive mean) and `.lower` and `.upper` (a
#'   central predictive interval); for an unordered response, `.fitted` alone (the likeliest level).
#'   If the response is there, also `.log_score`, and unless it is unordered `.resid` (the normal
#'   quantile residual).
#' @examplesIf requireNamespace("generics", quietly = TRUE)
#' fit <- slgp(dist ~ speed, cars, seed = 1)
#' generics::tidy(fit)
#' generics::glance(fit)
#' head(generics::augment(fit))
#' @name slgp-tidiers
NULL

# lintr knows the generics of imported packages only.
# nolint start: object_name_linter.

#' @rdname slgp-tidiers
#' @exportS3Method generics::tidy
tidy.slgp <- function(x, parameters = c("hyperparameters", "coefficients"), conf.level = 0.9, ...) {
  parameters <- check_choice(parameters, "parameters", c("hyperparameters", "coefficients"))
  check_fraction(conf.level, "conf.level")
  fit <- open_fit(x, "x", draws = parameters == "coefficients")
  draws <- fit$posterior$coefficients
  if (parameters == "hyperparameters") {
    scaled <- !vapply(all_variables(fit), is_minor, NA)
    return(data.frame(
      term = c(paste0("lengthscale[", all_variable_names(fit)[scaled], "]"), "sigma2"),
      estimate = c(x$hyperparams$lengthscale[scaled], x$hyperparams$sigma2),
      chosen_by = c(fit$field$chosen$lengthscale[scaled], fit$field$chosen$sigma2)
    ))
  }
  ends <- unname(confint.slgp(x, level = conf.level))
  data.frame(
    term = coefficient_names(x), estimate = colMeans(draws), std.error = apply(draws, 2, stats::sd),
    conf.low = ends[, 1], conf.high = ends[, 2]
  )
}

#' @rdname slgp-tidiers
#' @exportS3Method generics::glance
glance.slgp <- function(x, ...) {
  observations <- whole_rows(open_fit(x, "x", draws = FALSE)$sample)
  count <- if (is.null(observations$weights)) nobs(x) else sum(observations$weights)
  prior <- structure(NA_real_, df = NA_real_, nobs = count, class = "logLik")
  log_lik <- if (learns(x$method)) logLik(x) else prior
  data.frame(
    method = x$method, nobs = count, p = x$p, ndraws = nrow(x$coefficients),
    sigma2 = x$hyperparams$sigma2, logPost = x$logPost, logLik = as.numeric(log_lik),
    df = attr(log_lik, "df"), AIC = stats::AIC(log_lik), BIC = stats::BIC(log_lik)
  )
}

#' @rdname slgp-tidiers
#' @exportS3Method generics::augment
augment.slgp <- function(x, newdata = data, conf.level = 0.9, data = NULL, ...) {
  view <- prediction_view(open_fit(x, "x"))
  grid <- view$grid
  probs <- central_probs(check_fraction(conf.level, "conf.level"))
  columns <- if (!is.null(newdata)) names(as_plain_frame(newdata, "newdata"))
  scored <- is.null(newdata) || grid$name %in% columns ||
    all(source_columns(view$sample, list(grid)) %in% columns)
  rows <- read_asked_rows(view, newdata, response = scored)
  ordered <- has_order(grid)
  added <- if (ordered) {
    ends <- matrix(query_each(view, rows$x, "quantile", probs), 2)
    list(
      .fitted = predictive_means(view, rows$x),
      .lower = decode(grid, ends[1, ]), .upper = decode(grid, ends[2, ])
    )
  } else {
    likeliest <- max.col(query(view, rows$x, "nodes"), "first")
    list(.fitted = decode(grid, grid_values(grid)[likeliest]))
  }
  if (scored) {
    scores <- place_rows(view, rows)
    added$.log_score <- scores$log_score
    if (ordered) added$.resid <- normal_scores(view, rows, scores)
  }
  bind_columns(rows$data, added)
}

# nolint end
