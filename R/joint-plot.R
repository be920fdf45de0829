#' Plot a fit of several responses
#'
#' `"regions"` outlines the highest-density regions of two responses at a few values of the
#' covariates, over the training rows near each. A level, a point mass and each of a few counts get
#' a strip, in which the region is a box. `"correlation"` draws that of each pair along a covariate,
#' with bands.
#'
#' [plot.slgp()] says how those *slices* are chosen. For one response, plot its own fit:
#' `plot(fit$fits$a)`.
#'
#' @inheritParams plot.slgp
#' @param x,object A fit of several responses from [slgp()].
#' @param what String: `"regions"` or `"correlation"`.
#' @param newdata Data frame whose distinct rows are the slices, up to 36. For the correlation along
#'   the only covariate, it sets the range.
#' @param n_slices Integer: the most slices to choose without `newdata`.
#' @param ... Graphical arguments as in [plot.slgp()], but not for `autoplot()`. Also `draws` (by
#'   default 192), `threads` and `verbose`.
#' @param response Names of two responses: by default the first two, or all for the correlation.
#' @param along Name of the covariate on the correlation's axis, or of the one or two that the
#'   regions' slices vary.
#' @param probs Numeric probabilities of the regions. By default 0.5 and 0.9.
#' @param n_grid Integer: the points along the covariate (31), or along each response (80 or more).
#' @param panels Logical: give each slice its own panel, rather than overlay them?
#' @return `autoplot()` gives a `ggplot` object, and `plot()` invisibly its data frame. Regions have
#'   `slice`, `probs`, and the points `x` and `y` of each `piece` of the outline, with levels as
#'   their places on the axis. The correlation has `slice`, `covariate`, `pair`, `estimate`, `lower`
#'   and `upper`.
#' @examples
#' fit <- slgp(cbind(Ozone, Temp) ~ Wind, airquality, opts = list(ndraws = 128), seed = 1)
#' plot(fit, n_slices = 2, n_grid = 40)
#' plot(fit, "correlation", n_grid = 9)
#' @export
plot.slgp_joint <- function(x, what = "regions", newdata = NULL, n_slices = NULL, ...,
                            response = NULL, along = NULL, probs = NULL, level = 0.9,
                            n_grid = NULL, panels = NULL, show_data = TRUE) {
  dots <- list(...)
  style <- plot_style(dots, c(joint_view_options, joint_plot_arguments))
  draw_scene(joint_scene(open_joint(x, "x"), mget(joint_plot_arguments), dots, style), style)
}

# nolint start: object_name_linter.
#' @rdname plot.slgp_joint
#' @exportS3Method ggplot2::autoplot
autoplot.slgp_joint <- function(object, what = "regions", newdata = NULL, n_slices = NULL, ...,
                                response = NULL, along = NULL, probs = NULL, level = 0.9,
                                n_grid = NULL, panels = NULL, show_data = TRUE) {
  # nolint end
  check_known_dots(list(...), c(joint_view_options, joint_plot_arguments))
  gg_scene(joint_scene(open_joint(object), mget(joint_plot_arguments), list(...)))
}

joint_plot_arguments <- setdiff(names(formals(plot.slgp_joint)), c("x", "..."))

# `given` holds those arguments, and `dots` may hold any of `joint_view_options`.
joint_scene <- function(joint, given, dots, style = list()) {
  options <- dots[names(dots) %in% joint_view_options]
  what <- check_choice(given$what, "what", c("regions", "correlation"))
  view <- do.call(joint_view, c(list(joint), options), quote = TRUE)
  if (is.null(options[["draws"]])) view <- with_few_joint_draws(view, plotted_draws)
  names <- response_names(joint$sample)
  responses <- check_responses(given$response %||% names, "response", names)
  if (length(responses) < 2 || (what == "regions" && length(given$response) > 2)) {
    abort_argument("response", "the names of two responses", given$response)
  }
  if (what == "correlation" && !is.null(given$probs)) {
    abort("`probs` does not apply to `what = \"correlation\"`.")
  }
  asked <- check_plot_options(given, options, style)
  # The first link lays the plot out, for all responses.
  major <- lapply(view$links[names], function(link) Filter(Negate(is_minor), link$covariates))
  major <- variable_names(do.call(c, major))
  view$links[[1]] <- with_named_covariates(view$links[[1]], asked, major)
  data <- with_progress(view$verbose, "Predicting", {
    (if (what == "regions") regions_data else correlation_data)(view, responses, asked)
  })
  if (is.null(given$level)) data <- without_bands(data)
  plot_scene(data, what, given$show_data, given$panels)
}

# Enough for a band, and for a smooth outline.
plotted_draws <- 192

correlation_data <- function(view, responses, asked) {
  pairs <- check_pairs(view, responses)
  link <- view$links[[1]]
  if (length(varying_covariates(link)) == 0) {
    abort("`what = \"correlation\"` needs a covariate, and the fit has none. See summary().")
  }
  layout <- plot_layout(link, asked, 1, n_grid = 31)
  found <- correlations(view, list(x = layout$x), pairs)
  spreads <- engine_spreads(draw_columns(found), asked$level, FALSE)
  labels <- paste(pairs[1, ], "and", pairs[2, ])
  plot_frame(c(along_columns(link, layout, ncol(pairs)), list(
    pair = rep(factor(labels, labels), nrow(layout$x)), estimate = found[, ncol(found)],
    lower = spreads[, 2], upper = spreads[, 3]
  )), link, asked, layout, observed = observed_near(link, layout)[c("slice", "covariate")])
}

correlation_scene <- function(data, marks, labels) {
  pairs <- levels(data$pair)
  several <- length(pairs) > 1
  apart <- is_apart(data, marks, several)
  x <- covariate_side(data)
  seen <- if (!is.factor(data$covariate)) {
    by_slice(data, function(rows) take_rows(rows, evenly(nrow(rows), max_rug)))
  }
  layers <- c(
    guide_layer(if (apart) unique(data$slice) else 1, x$limits[1], 0, x$limits[2]),
    rug_layer(seen$slice, seen$covariate, c(-1, 1)),
    series_layers(data, as.integer(data$pair), apart)
  )
  sliced_scene(
    data, marks, apart, x, new_side(0, c(-1, 1)), layers, list(title = "Responses", labels = pairs),
    xlab = labels$covariate, ylab = paste0("Correlation", if (!several) paste(" of", pairs))
  )
}
