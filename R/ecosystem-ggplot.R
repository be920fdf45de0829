#' Plot a fit with ggplot2
#'
#' A method for `ggplot2::autoplot()`, registered when ggplot2 is loaded. It draws the data frame of
#' [plot.slgp()], which becomes the plot's `data`.
#'
#' @param object A fit from [slgp()].
#' @inheritParams plot.slgp
#' @param ... `draws`, `interpolateBasisFun`, `nIntegral`, `nDiscret`, `discrete` or `threads`, as
#'   in [predict.slgp()].
#' @return A `ggplot` object. A map shows the estimate alone; its data also hold the `sd`.
#' @examplesIf requireNamespace("ggplot2", quietly = TRUE)
#' fit <- slgp(dist ~ speed, cars, seed = 1)
#' ggplot2::autoplot(fit, "quantiles") + ggplot2::theme_minimal()
#' @exportS3Method ggplot2::autoplot
autoplot.slgp <- function(object, what = "slices", newdata = NULL, n_slices = NULL,
                          n_response = NULL, draw = NULL, panels = TRUE, ..., along = NULL,
                          probs = NULL, threshold = NULL, level = 0.9, n_grid = NULL,
                          show_data = TRUE) {
  what <- check_choice(what, "what", names(plot_arguments))
  check_flag(panels, "panels")
  data <- plot_data(
    object, what, newdata, n_slices, n_response, draw, along, probs, threshold, level, n_grid,
    list(...)
  )
  observed <- if (check_flag(show_data, "show_data")) attr(data, "observed")
  if (NROW(observed) > 0) observed <- take_rows(observed, evenly(nrow(observed), max_points))
  labels <- attr(data, "labels")
  ggplot2::ggplot(data) + switch(what,
    slices = gg_slices(data, observed, labels, panels),
    field = gg_field(data, observed, labels),
    quantiles = gg_quantiles(data, observed, labels),
    moments = gg_moments(data, labels),
    map = gg_map(data, observed, labels),
    pit = gg_pit(labels),
    trace = gg_trace(data, labels)
  )
}

# Aesthetics from column names.
gg_columns <- function(...) {
  do.call(ggplot2::aes, lapply(Filter(Negate(is.null), list(...)), as.name))
}

gg_facets <- function(data, ...) {
  if (any(nzchar(levels(data$slice)))) ggplot2::facet_wrap("slice", ...)
}

gg_points <- function(observed, x, y, colour = "grey15") {
  if (!is.null(observed)) {
    ggplot2::geom_point(
      gg_columns(x = x, y = y), observed, colour = colour, size = 0.6, alpha = 0.5
    )
  }
}

gg_colours <- function(count, title, ordered = FALSE) {
  colours <- curve_colours(list(), count, ordered)
  guide <- if (count > 1) "legend" else "none"
  ggplot2::scale_colour_manual(
    title, values = colours, aesthetics = c("colour", "fill"), guide = guide
  )
}

# Curves with bands, or over levels points with bars; one for each value of the column `by`.
gg_estimates <- function(data, x, y, by, points = is.factor(data[[x]])) {
  banded <- !all(is.na(data$lower))
  data[[by]] <- as.factor(data[[by]])
  curve <- gg_columns(x = x, y = y, colour = by, group = by)
  if (points) {
    apart <- ggplot2::position_dodge(if (is.factor(data[[x]])) 0.5 else 0)
    bars <- gg_columns(x = x, ymin = "lower", ymax = "upper", colour = by, group = by)
    return(list(
      if (banded) ggplot2::geom_linerange(bars, data, position = apart),
      ggplot2::geom_point(curve, data, position = apart)
    ))
  }
  band <- gg_columns(x = x, ymin = "lower", ymax = "upper", fill = by, group = by)
  list(if (banded) ggplot2::geom_ribbon(band, data, alpha = 0.22), ggplot2::geom_line(curve, data))
}

gg_slices <- function(data, observed, labels, panels) {
  drawn <- data[data$curve != "mean", ]
  drawn$line <- interaction(drawn$slice, drawn$curve)
  mean <- data[data$curve == "mean", ]
  by <- if (panels) "curve" else "slice"
  rug <- panels && !is.null(observed) && !attr(data, "discrete")
  list(
    if (rug) ggplot2::geom_rug(gg_columns(x = "response"), observed, alpha = 0.3),
    ggplot2::geom_line(
      gg_columns(x = "response", y = "density", group = "line"), drawn, alpha = 0.3
    ),
    if (nrow(mean) > 0) gg_estimates(mean, "response", "density", by, attr(data, "discrete")),
    gg_colours(if (panels) 1 else nlevels(data$slice), NULL),
    if (panels) gg_facets(data, scales = "free_y"),
    ggplot2::labs(x = labels$response, y = labels$density)
  )
}

gg_field <- function(data, observed, labels) {
  list(
    ggplot2::geom_raster(gg_columns(x = "covariate", y = "response", fill = "density")),
    gg_points(observed, "covariate", "response", "#D55E00"),
    ggplot2::scale_fill_gradientn(colours = image_colours(list(), "YlGnBu", TRUE), trans = "sqrt"),
    gg_facets(data), ggplot2::labs(x = labels$covariate, y = labels$response, fill = labels$density)
  )
}

gg_quantiles <- function(data, observed, labels) {
  list(
    gg_points(observed, "covariate", "response"),
    gg_estimates(data, "covariate", "estimate", "probs"),
    gg_colours(length(unique(data$probs)), "Quantile", ordered = TRUE),
    gg_facets(data), ggplot2::labs(x = labels$covariate, y = labels$response)
  )
}

gg_moments <- function(data, labels) {
  list(
    gg_estimates(data, "covariate", "estimate", "slice"), gg_colours(nlevels(data$slice), NULL),
    ggplot2::facet_wrap("moment", scales = "free_y"),
    ggplot2::labs(x = labels$covariate, y = paste("Moment of", labels$response))
  )
}

gg_map <- function(data, observed, labels) {
  dated <- inherits(data$estimate, c("Date", "POSIXct"))
  list(
    ggplot2::geom_raster(gg_columns(x = "x", y = "y", fill = "estimate", alpha = "nearness")),
    gg_points(observed, "x", "y", "black"),
    if (!dated) ggplot2::scale_fill_viridis_c(),
    ggplot2::scale_alpha_continuous(limits = c(0, 1), range = c(0.15, 1), guide = "none"),
    gg_facets(data), ggplot2::labs(x = labels$x, y = labels$y, fill = labels$estimate)
  )
}

gg_pit <- function(labels) {
  list(
    ggplot2::geom_ribbon(gg_columns(x = "expected", ymin = "lower", ymax = "upper"), alpha = 0.2),
    ggplot2::geom_line(gg_columns(x = "expected", y = "pit"), colour = curve_colours(list(), 1)),
    ggplot2::labs(x = "Uniform quantile", y = labels$pit)
  )
}

gg_trace <- function(data, labels) {
  data$chain <- factor(data$chain)
  titles <- ggplot2::as_labeller(stats::setNames(labels$parameter, levels(data$parameter)))
  list(
    ggplot2::geom_line(
      gg_columns(x = "iteration", y = "value", colour = "chain"), data, alpha = 0.6
    ),
    gg_colours(nlevels(data$chain), "Chain"),
    ggplot2::facet_wrap("parameter", scales = "free_y", labeller = titles),
    ggplot2::labs(x = labels$iteration, y = NULL)
  )
}
