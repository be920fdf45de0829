# A scene's layers and their keys, for ggplot2.

# Aesthetics from column names.
gg_columns <- function(columns) do.call(ggplot2::aes, lapply(columns, as.name))

gg_layer <- function(layer, scene, sides) {
  rows <- layer$rows
  rows[c("x", "x2")] <- lapply(rows[c("x", "x2")], sides$x$place, rows$panel)
  rows[c("y", "y2")] <- lapply(rows[c("y", "y2")], sides$y$place, rows$panel)
  rows$size <- rows$size * 1.5
  second <- length(scene$scales) > 1 && rows$panel[1] == 2
  rows$panel <- factor(rows$panel, seq_along(scene$panels))
  if (layer$geom == "cells") {
    return(gg_cells(rows, isTRUE(layer$scattered), second))
  }
  lined <- list(linewidth = 0.35 * layer$lwd, linetype = if (is.null(rows$dash)) layer$lty)
  geom <- switch(layer$geom,
    line = list(ggplot2::geom_path, c(x = "x", y = "y", group = "group"), "colour", lined),
    band = list(
      ggplot2::geom_ribbon, c(x = "x", ymin = "y", ymax = "y2", group = "group"), "fill", NULL
    ),
    across = list(
      ggplot2::geom_ribbon, c(y = "y", xmin = "x", xmax = "x2"), "fill", list(orientation = "y")
    ),
    segment = list(
      ggplot2::geom_segment, c(x = "x", y = "y", xend = "x2", yend = "y2"), "colour", lined
    ),
    rect = list(
      ggplot2::geom_rect, c(xmin = "x", ymin = "y", xmax = "x2", ymax = "y2"), "fill",
      list(colour = layer$border, linewidth = 0.15)
    ),
    point = list(
      ggplot2::geom_point, c(x = "x", y = "y", size = "size", shape = "shape"), "colour",
      list(stroke = 0.3)
    ),
    text = list(
      ggplot2::geom_text, c(x = "x", y = "y", label = "label"), "colour", list(size = 2.5)
    )
  )
  keyed <- !is.null(rows$key)
  if (keyed) rows$key <- factor(rows$key, seq_along(scene$colours))
  if (!is.null(rows$dash)) rows$dash <- factor(rows$dash)
  columns <- c(
    geom[[2]], alpha = "alpha", stats::setNames("key", geom[[3]])[keyed],
    linetype = if (!is.null(rows$dash)) "dash"
  )
  fixed <- c(
    Filter(Negate(is.null), geom[[4]]), stats::setNames(list(layer$colour), geom[[3]])[!keyed]
  )
  # The legend shows the curves, and not the marks behind them.
  listed <- if (layer$geom %in% c("line", "segment", "point") && all(rows$alpha > 0.6)) {
    NA
  } else {
    FALSE
  }
  do.call(geom[[1]], c(list(gg_columns(columns), rows, show.legend = listed), fixed))
}

# A plot has one scale of fills, so a `second` panel's cells go by the scale of colours.
gg_cells <- function(rows, scattered, second) {
  place <- c(x = "x", y = "y")
  if (scattered || second) rows <- rows[!is.na(rows$value), ]
  if (second) {
    filled <- ggplot2::aes(fill = ggplot2::after_scale(!!as.name("colour")))
    mapping <- utils::modifyList(
      gg_columns(c(place, colour = "value")), if (scattered) list() else filled
    )
    return(
      if (scattered) {
        ggplot2::geom_point(mapping, rows, size = 2)
      } else {
        ggplot2::geom_tile(mapping, rows)
      }
    )
  }
  mapping <- gg_columns(c(place, fill = "value", alpha = "alpha"))
  if (scattered) {
    return(ggplot2::geom_point(mapping, rows, shape = 21, stroke = 0, size = 2.4))
  }
  ggplot2::geom_raster(mapping, rows)
}

gg_keys <- function(scene, page) {
  room <- 0.9 / page$line
  title <- function(text) if (length(text) > 0) wrap_text(text, room + 1, gg_width(0.9), 3)
  legend <- scene$legend
  dashes <- scene$dashes
  guide <- ggplot2::guide_legend(
    reverse = isTRUE(legend$reversed), order = 1, nrow = min(length(legend$labels), 12)
  )
  c(
    if (!is.null(scene$colours)) {
      list(ggplot2::scale_colour_manual(
        title(legend$title), values = scene$colours,
        limits = as.character(seq_along(scene$colours)),
        labels = if (is.null(legend)) {
          ggplot2::waiver()
        } else {
          shorten(legend$labels, room, gg_width())
        },
        aesthetics = c("colour", "fill"), guide = if (is.null(legend)) "none" else guide
      ))
    },
    if (!is.null(dashes)) {
      list(
        ggplot2::scale_linetype_manual(dashes$title, values = dashes$types, labels = dashes$labels)
      )
    },
    lapply(
      seq_along(scene$scales),
      function(i) gg_colour_bar(scene$scales[[i]], i, page)
    )
  )
}

gg_colour_bar <- function(scale, i, page) {
  ticks <- left_ticks(scale, scale$limits, bars_height / page$bars / page$line, 99, nchar)
  squish <- function(values, range) pmin(pmax(values, range[1]), range[2])
  ggplot2::scale_fill_gradientn(
    scale$title, colours = scale$colours,
    values = seq(0, 1, length.out = length(scale$colours))^(1 / scale$power),
    limits = scale$limits, breaks = ticks$at, labels = ticks$labels, na.value = "transparent",
    aesthetics = c("fill", "colour")[i], guide = ggplot2::guide_colourbar(order = i), oob = squish
  )
}
