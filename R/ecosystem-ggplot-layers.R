# A scene's layers and their keys, for ggplot2.

# Aesthetics from column names.
gg_columns <- function(columns) do.call(ggplot2::aes, lapply(columns, as.name))

gg_layer <- function(layer, scene, sides) {
  rows <- layer$rows
  rows[c("x", "x2")] <- lapply(rows[c("x", "x2")], sides$x$place, rows$panel)
  rows[c("y", "y2")] <- lapply(rows[c("y", "y2")], sides$y$place, rows$panel)
  rows$size <- rows$size * ifelse(rows$shape %in% rug_symbols, 2.5, 1.5)
  rows$panel <- factor(rows$panel, seq_along(scene$panels))
  if (layer$geom %in% c("cells", "dots")) {
    return(gg_cells(layer$geom, rows, second = length(scene$scales) > 1 && rows$panel[1] == 2))
  }
  keyed <- !is.null(rows$key)
  dashed <- !is.null(rows$dash)
  if (keyed) rows$key <- factor(recycled(seq_along(scene$colours), rows$key))
  if (dashed) rows$dash <- factor(rows$dash)
  paint <- if (layer$geom %in% c("band", "rect")) "fill" else "colour"
  # The legend shows the curves, and not the marks behind them.
  listed <- if (paint == "colour" && all(rows$alpha > 0.6)) NA else FALSE
  add <- function(geom, columns, fixed = NULL) {
    if (keyed) columns[[paint]] <- "key" else fixed[[paint]] <- layer$colour
    if (dashed) columns[["linetype"]] <- "dash"
    mapping <- gg_columns(c(columns, alpha = "alpha"))
    do.call(geom, c(list(mapping, rows, show.legend = listed), fixed))
  }
  lined <- c(list(linewidth = 0.35 * layer$lwd), if (!dashed) list(linetype = layer$lty))
  switch(layer$geom,
    line = add(ggplot2::geom_path, c(x = "x", y = "y", group = "group"), lined),
    band = add(ggplot2::geom_ribbon, c(x = "x", ymin = "y", ymax = "y2", group = "group")),
    segment = add(ggplot2::geom_segment, c(x = "x", y = "y", xend = "x2", yend = "y2"), lined),
    rect = add(
      ggplot2::geom_rect, c(xmin = "x", ymin = "y", xmax = "x2", ymax = "y2"),
      list(colour = "white", linewidth = 0.15)
    ),
    point = add(
      ggplot2::geom_point, c(x = "x", y = "y", size = "size", shape = "shape"), list(stroke = 0.3)
    )
  )
}

# A plot has one scale of fills, so a `second` panel's cells go by the scale of colours.
gg_cells <- function(geom, rows, second) {
  paint <- if (second) c(colour = "value") else c(fill = "value")
  mapping <- gg_columns(c(x = "x", y = "y", alpha = "alpha", paint))
  if (second) mapping$fill <- ggplot2::aes(fill = ggplot2::after_scale(!!as.name("colour")))$fill
  known <- rows[!is.na(rows$value), ]
  if (geom == "dots") {
    return(ggplot2::geom_point(mapping, known, shape = 21, stroke = 0, size = 2.4))
  }
  if (second) ggplot2::geom_tile(mapping, known) else ggplot2::geom_raster(mapping, rows)
}

gg_keys <- function(scene, page) {
  legend <- scene$legend
  dashes <- scene$dashes
  title <- function(text) gg_wrap(text, page$key_room + 1, 0.9, 3)
  guide <- ggplot2::guide_legend(
    reverse = isTRUE(legend$reversed), order = 1, nrow = min(length(legend$labels), 12)
  )
  if (length(scene$scales) > 0) {
    return(Map(gg_colour_bar, scene$scales, c("fill", "colour")[seq_along(scene$scales)]))
  }
  list(
    ggplot2::scale_colour_manual(
      title(legend$title), values = scene$colours, limits = as.character(seq_along(scene$colours)),
      labels = shorten(legend$labels %||% scene$colours, page$key_room, gg_width()),
      aesthetics = c("colour", "fill"), guide = if (is.null(legend)) "none" else guide
    ),
    if (!is.null(dashes)) {
      types <- recycled(dash_types, seq_along(dashes$labels))
      ggplot2::scale_linetype_manual(dashes$title, values = types, labels = dashes$labels)
    }
  )
}

gg_colour_bar <- function(scale, aesthetic) {
  # ggplot2's bars are five keys high, and linear in the values.
  ticks <- left_ticks(replace(scale, "power", 1), scale$limits, 5, 99, nchar)
  ggplot2::scale_fill_gradientn(
    scale$title, colours = scale$colours,
    values = seq(0, 1, length.out = length(scale$colours))^(1 / scale$power),
    limits = scale$limits, breaks = ticks$at, labels = ticks$labels, na.value = "transparent",
    aesthetics = aesthetic, guide = ggplot2::guide_colourbar(order = 1 + (aesthetic == "colour")),
    oob = function(values, range) pmin(pmax(values, range[1]), range[2])
  )
}
