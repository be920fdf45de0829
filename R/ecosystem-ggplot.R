#' Plot a fit with ggplot2
#'
#' Methods for `ggplot2::autoplot()`, registered when ggplot2 is loaded. They draw what
#' [plot.slgp()] draws, and its data frame becomes the plot's `data`.
#'
#' @param object A fit from [slgp()], or a result of [slgp_importance()], [slgp_design()] or
#'   [slgp_invert()].
#' @inheritParams plot.slgp
#' @param ... `draws`, `interpolateBasisFun`, `nIntegral`, `nDiscret`, `discrete`, `threads` or
#'   `verbose`, as in [predict.slgp()].
#' @return A `ggplot` object. Where panels have axes of different types, as `"effects"` may, each is
#'   rescaled to a common one, so a layer that you add cannot be placed along it.
#' @examplesIf requireNamespace("ggplot2", quietly = TRUE)
#' fit <- slgp(dist ~ speed, cars, seed = 1)
#' ggplot2::autoplot(fit, "quantiles") + ggplot2::theme_minimal()
#' @exportS3Method ggplot2::autoplot
autoplot.slgp <- function(object, what = "slices", newdata = NULL, n_slices = NULL,
                          n_response = NULL, draw = NULL, panels = NULL, ..., along = NULL,
                          probs = NULL, threshold = NULL, level = 0.9, n_grid = NULL,
                          show_data = TRUE, by = NULL) {
  what <- check_choice(what, "what", names(plot_arguments))
  data <- plot_data(
    open_fit(object), what, newdata, n_slices, n_response, draw, along, probs, threshold, level,
    n_grid, by, list(...)
  )
  gg_scene(plot_scene(data, what, show_data, panels))
}

#' @rdname autoplot.slgp
#' @exportS3Method ggplot2::autoplot
autoplot.slgp_importance <- function(object, ..., level = 0.9) { # nolint: object_name_linter.
  check_no_dots(...)
  gg_scene(importance_scene(object, level))
}

#' @rdname autoplot.slgp
#' @exportS3Method ggplot2::autoplot
autoplot.slgp_design <- function(object, ..., along = NULL) { # nolint: object_name_linter.
  check_no_dots(...)
  gg_scene(design_scene(object, along))
}

#' @rdname autoplot.slgp
#' @exportS3Method ggplot2::autoplot
autoplot.slgp_invert <- function(object, ..., along = NULL) { # nolint: object_name_linter.
  check_no_dots(...)
  gg_scene(posterior_scene(object, along))
}

# A plot does not know its size. So titles are cut to fit this page, in inches, and the ticks and
# the panels' titles to fit the device when they are drawn.
smallest_page <- c(4, 3)

gg_scene <- function(scene) {
  page <- gg_page(scene)
  sides <- lapply(c(x = "x", y = "y"), gg_side, scene, page)
  limits <- list(xlim = sides$x$limits, ylim = sides$y$limits, expand = !scene$tight)
  coordinates <- if (is.null(scene$aspect)) ggplot2::coord_cartesian else ggplot2::coord_fixed
  note <- if (length(scene$note) > 0) paste(scene$note, collapse = " ")
  ggplot2::ggplot(scene$data) + lapply(finished_layers(scene), gg_layer, scene, sides) + list(
    sides$x$parts, sides$y$parts, gg_facets(scene, page), gg_keys(scene, page),
    do.call(coordinates, c(ratio = scene$aspect, limits)),
    ggplot2::scale_alpha_identity(), ggplot2::scale_size_identity(),
    ggplot2::scale_shape_identity(),
    ggplot2::labs(
      x = gg_wrap(scene$xlab, 0.8 * page$lines[1]), y = gg_wrap(scene$ylab, 0.8 * page$lines[2]),
      caption = gg_wrap(note, page$lines[1] - 1, 0.8, 4)
    ),
    ggplot2::theme(
      text = ggplot2::element_text(size = page$size), strip.placement = "outside",
      plot.caption = ggplot2::element_text(hjust = 0), plot.caption.position = "plot",
      legend.key.size = ggplot2::unit(1.3 * page$size, "pt")
    ),
    if (scene$title_side != "top") ggplot2::theme(strip.background = ggplot2::element_blank())
  )
}

# In lines. Letters are about half as wide as they are high, and a line is a fifth higher.
gg_width <- function(size = 0.8) function(text) 0.45 * size * nchar(text, "width")

gg_wrap <- function(text, room, size = 1, lines = 2) wrap_text(text, room, gg_width(size), lines)

# The panels' `shape` and the text's `size` in points. In lines of that text: the smallest page's
# width and height (`lines`), the room for the labels of a key or of a vertical axis, and a
# `panel()`'s width and height on the current device.
gg_page <- function(scene) {
  shape <- panel_shape(scene, smallest_page)
  size <- max(12 - max(shape), 7)
  line <- 1.2 * size / 72
  lines <- smallest_page / line
  key_room <- 0.27 * lines[1]
  margins <- c(4.5 + key_room * (length(c(scene$legend, scene$scales, scene$second)) > 0), 5)
  panel <- function() {
    device <- if (grDevices::dev.cur() > 1) grDevices::dev.size() else c(7, 5)
    pmax((device / line - margins) / rev(shape) - c(0.5, 2), 1)
  }
  list(shape = shape, size = size, lines = lines, key_room = key_room, panel = panel)
}
