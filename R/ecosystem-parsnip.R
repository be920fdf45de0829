#' An engine for tidymodels
#'
#' Once fastslgp is loaded, `parsnip::linear_reg()` has the engine `"fastslgp"`, for the modes
#' `"regression"` and `"quantile regression"`. The model is [slgp()]'s, and no straight line:
#' `penalty` and `mixture` do not apply, and other arguments of `slgp()` go in
#' `parsnip::set_engine()`. Factors need no dummy columns, and numbers no scaling.
#'
#' | `type` in `predict()` | Gives |
#' |---|---|
#' | `"numeric"` | The mean |
#' | `"conf_int"` | A credible interval for the mean |
#' | `"pred_int"` | A central interval for a new response |
#' | `"quantile"` | Quantiles, which never cross. The only type of the quantile mode. |
#'
#' Resampling often holds out a rare level or the outermost row. So these predictions allow new
#' levels, and extrapolate without a warning. For any other question, use the fit that
#' `parsnip::extract_fit_engine()` gives.
#'
#' `slgp_train()` is what the engine calls. It passes parsnip's frequency weights on as `weights`,
#' and its importance weights as `sampling_weights`.
#'
#' @param formula,data As in [slgp()].
#' @param weights Integer vector of frequency weights, or double vector of importance weights.
#' @param ... Passed to [slgp()].
#' @return A fit, as from [slgp()].
#' @examplesIf requireNamespace("parsnip", quietly = TRUE)
#' model <- parsnip::set_engine(parsnip::linear_reg(), "fastslgp", seed = 1)
#' fit <- parsnip::fit(model, dist ~ speed, cars)
#' predict(fit, data.frame(speed = c(10, 20)), type = "pred_int")
#' @name slgp-parsnip
#' @export
slgp_train <- function(formula, data, weights = NULL, ...) {
  # slgp() looks in `data` first, so these names must be no column's.
  `(frequency)` <- if (is.integer(weights)) weights # nolint: object_name_linter.
  `(importance)` <- if (!is.integer(weights)) weights # nolint: object_name_linter.
  slgp(formula, data, ..., weights = `(frequency)`, sampling_weights = `(importance)`)
}

register_parsnip <- function(...) {
  types <- parsnip_types()
  modes <- list(regression = names(types), `quantile regression` = "quantile")
  # Before version 1.3, parsnip has no quantile mode.
  for (mode in intersect(names(modes), parsnip::get_from_env("modes"))) {
    set <- function(setter, ...) setter(model = "linear_reg", mode = mode, eng = "fastslgp", ...)
    set(parsnip::set_model_engine)
    set(parsnip::set_dependency, pkg = "fastslgp")
    set(parsnip::set_fit, value = list(
      interface = "formula", protect = c("formula", "data", "weights"),
      func = c(pkg = "fastslgp", fun = "slgp_train"), defaults = list(verbose = FALSE)
    ))
    set(parsnip::set_encoding, options = list(
      predictor_indicators = "none", compute_intercept = FALSE, remove_intercept = FALSE,
      allow_sparse_x = FALSE
    ))
    for (type in modes[[mode]]) set(parsnip::set_pred, type = type, value = types[[type]])
  }
}

# How parsnip gets each type of prediction: the arguments of predict(), in which it knows `level`
# and `object`, and then how to shape the summary's columns.
parsnip_types <- function() {
  list(
    numeric = parsnip_type(expression("moments"), function(answer, object) answer$estimate),
    conf_int = parsnip_type(expression("moments", level = level), function(answer, object) {
      data.frame(.pred_lower = answer$lower, .pred_upper = answer$upper)
    }),
    pred_int = parsnip_type(
      expression("quantiles", probs = (1 + c(-1, 1) * level) / 2),
      function(answer, object) {
        ends <- matrix(answer$estimate, 2)
        data.frame(.pred_lower = ends[1, ], .pred_upper = ends[2, ])
      }
    ),
    quantile = parsnip_type(
      expression("quantiles", probs = object$spec$quantile_levels),
      function(answer, object) {
        quantiles <- matrix(answer$estimate, length(object$spec$quantile_levels))
        parsnip::matrix_to_quantile_pred(t(quantiles), object)
      }
    )
  )
}

# parsnip saves this with each fit, so it calls no internal function, which might be renamed.
parsnip_type <- function(arguments, shape) {
  force(shape)
  common <- quote(stats::predict(object$fit, new_data, summary = TRUE, allow_new_levels = TRUE))
  call <- as.call(c(as.list(common), as.list(arguments)))
  post <- function(answer, object) {
    # By position, as a covariate may have taken one of these names.
    columns <- lapply(answer[ncol(answer) - 3:0], as.numeric)
    shape(stats::setNames(columns, c("estimate", "sd", "lower", "upper")), object)
  }
  list(
    pre = NULL, post = post, func = c(fun = "suppressWarnings"),
    args = list(expr = call, classes = c("slgp_extrapolation", "slgp_renamed"))
  )
}
