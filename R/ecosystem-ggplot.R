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
  what <- check_plot_name(what)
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
  fit <- function(text, inches, size = 1, lines = 2) {
    if (length(text) > 0) wrap_text(text, inches / page$line, gg_width(size), lines)
  }
  note <- if (length(scene$note) > 0) paste(scene$note, collapse = " ")
  limits <- list(xlim = sides$x$limits, ylim = sides$y$limits, expand = !isTRUE(scene$tight))
  picture <- ggplot2::ggplot(scene$data) + lapply(scene$layers, gg_layer, scene, sides) + list(
    sides$x$parts, sides$y$parts, gg_facets(scene, page), gg_keys(scene, page),
    if (is.null(scene$aspect)) {
      do.call(ggplot2::coord_cartesian, limits)
    } else {
      do.call(ggplot2::coord_fixed, c(scene$aspect, limits))
    },
    ggplot2::scale_alpha_identity(), ggplot2::scale_size_identity(),
    ggplot2::scale_shape_identity(),
    ggplot2::labs(
      x = fit(scene$xlab, smallest_page[1] - 0.6 - page$key),
      y = fit(scene$ylab, 0.62 * smallest_page[2]),
      caption = fit(note, smallest_page[1] - 0.2, 0.8, 4)
    ),
    gg_theme(scene), gg_sizes(page, 1)
  )
  structure(picture, class = c("slgp_ggplot", class(picture)), page = page[c("size", "bars")])
}

# Text grows with the device, up to ggplot2's usual size, unless the user has set another.
#' @export
print.slgp_ggplot <- function(x, ...) {
  page <- attr(x, "page")
  picture <- x
  class(picture) <- setdiff(class(x), "slgp_ggplot")
  if (identical(x$theme$text$size, page$size)) {
    picture <- picture + gg_sizes(page, gg_zoom(page$size, grDevices::dev.size()))
  }
  print(picture, ...)
  invisible(x)
}

gg_zoom <- function(size, device) min(11 / size, max(min(device / smallest_page), 1)^0.65)

# In lines. Letters are about half as wide as they are high, and a line is a fifth higher.
gg_width <- function(size = 0.8) function(text) 0.45 * size * nchar(text, "width")

# The panels' `shape`, the text's `size` in points and its `line` in inches, the inches that the
# `key` takes, the number of colour `bars`, and the `panel()`'s width and height in lines on the
# current device.
gg_page <- function(scene) {
  shape <- panel_shape(scene, smallest_page)
  size <- c(9, 8, 7.5, 6.5, 6)[min(max(shape), 5)]
  line <- 1.2 * size / 72
  labels <- c(scene$legend$labels, scene$legend$title, scene$dashes$labels)
  key <- if (length(labels) > 0) min(max(gg_width()(labels)) * line, 0.9) + 0.45 else 0
  key <- key + 0.7 * (length(scene$scales) > 0) + 0.45 * !is.null(scene$second)
  free <- !c(is_shared(scene, "y"), is_shared(scene, "x"))
  panel <- function() {
    device <- if (grDevices::dev.cur() > 1) grDevices::dev.size() else c(7, 5)
    lines <- (device / gg_zoom(size, device) - c(key, 0)) / line
    room <- (lines - c(4.5, 5)) / rev(shape) - c(0.5, 2) - c(2, 1) * free
    if (!is.null(scene$aspect)) {
      spans <- abs(
        c(diff(scene$panels[[1]]$x$limits), scene$aspect * diff(scene$panels[[1]]$y$limits))
      )
      room <- spans * min(room / spans)
    }
    pmax(room, 1)
  }
  list(
    shape = shape, size = size, line = line, key = key, panel = panel, bars = length(scene$scales)
  )
}

gg_theme <- function(scene) {
  ggplot2::theme(
    plot.caption = ggplot2::element_text(hjust = 0), plot.caption.position = "plot",
    legend.title = ggplot2::element_text(size = ggplot2::rel(0.9)),
    legend.margin = ggplot2::margin(2, 0, 2, 2), strip.placement = "outside",
    strip.text = ggplot2::element_text(margin = ggplot2::margin(2, 2, 2, 2))
  ) + if (!is.null(scene$title_side)) ggplot2::theme(strip.background = ggplot2::element_blank())
}

# In inches on the smallest page, for all colour bars together. ggplot2 makes each five keys high.
bars_height <- 1.4

gg_sizes <- function(page, zoom) {
  lines <- function(count) ggplot2::unit(count * zoom * 1.2 * page$size, "pt")
  barred <- page$bars > 0
  ggplot2::theme(
    text = ggplot2::element_text(size = zoom * page$size),
    legend.key.height = if (barred) {
      ggplot2::unit(zoom * bars_height / page$bars / 5, "in")
    } else {
      lines(0.9)
    },
    legend.key.width = lines(if (barred) 0.9 else 1.4), legend.spacing = lines(0.3),
    legend.box.spacing = lines(0.2)
  )
}
