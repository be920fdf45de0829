# Draws a scene in base graphics. Lengths are in lines of text, and the text shrinks with the room.

# Restores par() afterwards, and returns the scene's data.
# A single panel takes the next place in the user's own layout.
draw_scene <- function(scene, style) {
  scene <- with_style(scene, style)
  scene$layers <- finished_layers(scene)
  count <- length(scene$panels)
  several <- count > 1
  size <- graphics::par(if (several) "din" else "fin")
  shape <- (if (several) style$par$mfrow %||% style$par$mfcol) %||% panel_shape(scene, size)
  settings <- page_settings(several, size, shape, style$par)
  # Setting a layout resets the sizes, so those are restored after it. Setting `fg` resets `col`.
  first <- intersect(c("mfrow", "mfcol"), names(settings))
  saved <- graphics::par(
    unique(c(first, "cex", "mex", names(settings), "mar", if (several) "oma", "col"))
  )
  on.exit(graphics::par(saved))
  settings <- settings[union(first, names(settings))]
  with_context(graphics::par(settings), "A graphical parameter in `...` is not valid")
  page <- plan_page(scene, size / line_inches(), shape)
  lacks <- function(...) !any(c(...) %in% names(settings))
  if (lacks("mar", "mai")) graphics::par(mar = page$inner + if (several) 0 else page$outer)
  if (several && lacks("oma", "omi")) graphics::par(oma = page$outer)
  grDevices::dev.hold()
  on.exit(grDevices::dev.flush(), add = TRUE)
  box <- c(Inf, Inf, -Inf, -Inf)
  for (i in seq_len(count)) {
    with_context(graphics::plot.new(), "The device is too small for ", count, " panel(s)")
    column <- (i - 1) %% shape[2] + 1
    outermost <- c(i + shape[2] > count, column == 1, TRUE, column == shape[2] || i == count)
    with_context(
      draw_panel(scene, i, page, style$par, outermost | !page$shared | !is.null(style$par$mfcol)),
      "A graphical parameter in `...` does not suit the plot or the device"
    )
    box <- c(pmin(panel_box(), box)[1:2], pmax(panel_box(), box)[3:4])
  }
  for (side in 1:4) {
    line <- page$ticks[side] * page$shared[side] + if (several) 0 else page$inner[side]
    draw_texts(page$texts[[side]], side, line, several)
  }
  draw_keys(scene, page, box)
  invisible(scene$data)
}

# The arguments of par(), with the user's `own`.
page_settings <- function(several, size, shape, own) {
  layout <- if (several) {
    list(mfrow = shape, cex = min(max(min(size / (rev(shape) + 2) / c(1.55, 1.15)), 0.5), 0.85))
  } else {
    list(cex = min(graphics::par("cex"), max(min(size / c(6, 4.4)), 0.6)))
  }
  look <- list(mgp = c(2, 0.35, 0), tcl = -0.25, las = 1, cex.main = text_sizes[["main"]])
  utils::modifyList(c(layout, look), own)
}

# The panel's left, bottom, right and top on the device.
panel_box <- function() {
  x <- graphics::grconvertX(0:1, "npc", "inches")
  c(rbind(x, graphics::grconvertY(0:1, "npc", "inches"))) / line_inches()
}

device_x <- function(lines) graphics::grconvertX(lines * line_inches(), "inches")
device_y <- function(lines) graphics::grconvertY(lines * line_inches(), "inches")

# Stacks some of margin_text()'s `texts` outwards from a `line` of a margin.
draw_texts <- function(texts, side, line, outer = FALSE) {
  for (text in Filter(function(text) length(text$lines) > 0 && graphics::par("ann"), texts)) {
    steps <- sort(seq_along(text$lines) - 1, decreasing = side %in% 2:3)
    graphics::mtext(
      text$lines, side, line + steps * text$size - 0.15 * (side == 1), outer, adj = text$adj,
      cex = text$size * graphics::par("cex"), col = text$col, font = text$font, las = 0, xpd = NA
    )
    line <- line + text_height(text)
  }
}

# `own` holds the user's arguments of par(). The ticks of the `labelled` sides get labels.
draw_panel <- function(scene, i, page, own, labelled) {
  panel <- scene$panels[[i]]
  extent <- if (scene$tight) "i" else "r"
  graphics::plot.window(
    panel$x$limits, panel$y$limits, paste(c("x", "y")[c(panel$x$log, panel$y$log)], collapse = ""),
    asp = scene$aspect %||% NA, xaxs = own$xaxs %||% extent, yaxs = own$yaxs %||% extent
  )
  for (layer in scene$layers) {
    rows <- take_rows(layer$rows, which(layer$rows$panel == i))
    if (nrow(rows) > 0) draw_layer(layer, rows, scene)
  }
  box <- panel_box()
  room <- box[3:4] - box[1:2]
  width_of <- text_width(tick_size())
  draw_axis <- function(side, ticks) {
    graphics::axis(
      side, ticks$at, if (labelled[side] && length(ticks$at) > 0) ticks$labels else FALSE,
      cex.axis = tick_size(), gap.axis = 0, mgp = own$mgp %||% c(2, if (side == 1) 0.2 else 0.45, 0)
    )
  }
  overhang <- if (length(scene$panels) > 1) 0.25 else 0.8
  ends <- list(x = graphics::grconvertX(0:1, "npc"), y = graphics::grconvertY(0:1, "npc"))
  draw_axis(1, bottom_ticks(panel$x, ends$x, room[1], width_of, overhang))
  draw_axis(2, left_ticks(panel$y, ends$y, room[2], page$label_room, width_of))
  if (!is.null(scene$second) && labelled[4]) {
    draw_axis(4, list(at = second_ticks * scene$second, labels = second_ticks))
  }
  graphics::box()
  if (length(scene$scales) > 1) draw_bar(scene$scales[[i]], box)
  side <- page$title_side
  draw_texts(page$titles[i], side, page$ticks[side] * labelled[side] + 0.15)
}

# Some `rows` of a layer, all in the current panel.
draw_layer <- function(layer, rows, scene) {
  if (layer$geom %in% c("cells", "dots")) {
    return(draw_cells(layer$geom, rows, recycled(scene$scales, rows$panel[1])[[1]]))
  }
  joined <- layer$geom %in% c("line", "band")
  for (own in split(rows, list(rows$alpha, rows$group * joined), drop = TRUE)) {
    colour <- if (is.null(own$key)) layer$colour else recycled(scene$colours, own$key)
    colour <- grDevices::adjustcolor(colour, own$alpha[1])
    lty <- recycled(if (is.null(own$dash)) layer$lty else dash_types, own$dash %||% own$key %||% 1)
    x <- own$x
    y <- own$y
    switch(layer$geom,
      line = graphics::lines(x, y, col = colour[1], lwd = layer$lwd, lty = lty[1]),
      band = graphics::polygon(c(x, rev(x)), c(y, rev(own$y2)), col = colour[1], border = NA),
      segment = graphics::segments(x, y, own$x2, own$y2, colour, lty, layer$lwd, lend = "butt"),
      rect = graphics::rect(x, y, own$x2, own$y2, col = colour, border = "white", lwd = 0.5),
      point = graphics::points(x, y, col = colour, pch = own$shape, cex = own$size)
    )
  }
}

# Where values lie on a colour scale, from 0 to 1.
scale_shares <- function(scale, values) {
  pmin(pmax((values - scale$limits[1]) / diff(scale$limits), 0), 1)^scale$power
}

# Cells fade by mixing with white, which every device can show.
draw_cells <- function(geom, rows, scale) {
  colours <- scale$colours[1 + round(scale_shares(scale, rows$value) * (length(scale$colours) - 1))]
  if (geom == "dots") {
    return(graphics::points(rows$x, rows$y, col = colours, pch = 16, cex = 1.3))
  }
  mixed <- t(grDevices::col2rgb(colours)) * rows$alpha + 255 * (1 - rows$alpha)
  cells <- matrix(grDevices::rgb(mixed / 255), ncol = length(unique(rows$x)), byrow = TRUE)
  xlim <- cell_limits(rows$x, graphics::par("xlog"))
  ylim <- cell_limits(rows$y, graphics::par("ylog"))
  cells <- cells[rev(seq_len(nrow(cells))), , drop = FALSE]
  graphics::rasterImage(cells, xlim[1], ylim[1], xlim[2], ylim[2], interpolate = FALSE)
}

# A colour scale to the right of a `box`, under its `title`.
draw_bar <- function(scale, box, title = "") {
  height <- box[4] - box[2] - 1.3 * nzchar(title)
  x <- device_x(box[3] + c(0.4, 1.1, 1.3, 1.45))
  y <- function(shares) device_y(box[2] + shares * height)
  label <- function(...) graphics::text(..., adj = 0, cex = text_sizes[["key"]], xpd = NA)
  # Each stripe runs to the top and is painted over, so that no seam shows.
  starts <- (seq_along(scale$colours) - 1) / length(scale$colours)
  graphics::rect(x[1], y(starts), x[2], y(1), col = scale$colours, border = NA, xpd = NA)
  graphics::rect(x[1], y(0), x[2], y(1), xpd = NA)
  ticks <- left_ticks(scale, scale$limits, height, 99, nchar)
  at <- y(scale_shares(scale, ticks$at))
  if (length(at) > 0) {
    graphics::segments(x[2], at, x[3], at, xpd = NA)
    label(x[4], at, ticks$labels)
  }
  label(x[1], device_y(box[4] - 0.4), title)
}

# The legends or the shared colour bar, to the right of the `box` that holds all panels. Where the
# user's margin is too narrow for them, they go over the panel's edge, on white.
draw_keys <- function(scene, page, box) {
  edge <- graphics::grconvertX(1, if (length(scene$panels) > 1) "ndc" else "nfc", "inches")
  left <- edge / line_inches() - page$key_width - 0.2
  covers <- left < box[3]
  box[3] <- min(left, box[3] + page$outer[4] - page$key_width - 0.1)
  if (length(scene$scales) == 1) {
    x <- device_x(c(left, left + page$key_width))
    y <- device_y(box[c(2, 4)] + c(-0.1, 0.1))
    if (covers) graphics::rect(x[1], y[1], x[2], y[2], col = "white", border = NA, xpd = NA)
    draw_bar(scene$scales[[1]], box, scene$scales[[1]]$title)
  }
  heights <- vapply(page$legends, `[[`, 1, "height")
  size <- min(text_sizes[["key"]], (box[4] - box[2] + 2) / sum(heights))
  top <- box[4] + 0.4
  for (legend in page$legends) {
    graphics::legend(
      device_x(box[3] + 0.2), device_y(top), legend$labels, col = legend$col, lty = legend$lty,
      lwd = 2, title = legend$title, title.adj = 0, cex = size, seg.len = 1.6, x.intersp = 0.5,
      bty = if (covers) "o" else "n", bg = "white", box.lty = 0, xpd = NA
    )
    top <- top - size * legend$height
  }
}
