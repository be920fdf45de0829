# Draws a scene in base graphics. Lengths are in lines of text, and the text shrinks with the room.

# Restores par() afterwards. A single panel takes the next place in the user's own layout.
draw_scene <- function(scene, style) {
  scene <- with_style(scene, style)
  count <- length(scene$panels)
  several <- count > 1
  size <- graphics::par(if (several) "din" else "fin")
  shape <- if (several) {
    style$par$mfrow %||% style$par$mfcol %||% panel_shape(scene, size)
  } else {
    c(1, 1)
  }
  settings <- c(
    if (several) {
      list(mfrow = shape, cex = min(max(min(size / (rev(shape) + 2) / c(1.55, 1.15)), 0.5), 0.85))
    },
    if (!several) list(cex = min(graphics::par("cex"), max(min(size / c(6, 4.4)), 0.6))),
    list(mgp = c(2, 0.35, 0), tcl = -0.25, las = 1, font.main = 2, cex.main = text_sizes[["main"]])
  )
  settings[names(style$par)] <- style$par
  # Setting a layout resets the sizes, so those are restored after it. Setting `fg` resets `col`.
  first <- intersect(c("mfrow", "mfcol"), names(settings))
  settings <- settings[union(first, names(settings))]
  saved <- graphics::par(
    unique(c(first, "cex", "mex", names(settings), "mar", if (several) "oma", "col"))
  )
  on.exit(graphics::par(saved))
  with_context(graphics::par(settings), "A graphical parameter in `...` is not valid")
  page <- plan_page(scene, size / line_inches(), shape)
  margins <- if (several) {
    list(mar = page$inner, oma = page$outer)
  } else {
    list(mar = page$inner + page$outer)
  }
  own <- c(
    mar = any(c("mar", "mai") %in% names(settings)), oma = any(c("oma", "omi") %in% names(settings))
  )
  graphics::par(margins[!own[names(margins)]])
  grDevices::dev.hold()
  on.exit(grDevices::dev.flush(), add = TRUE)
  box <- c(Inf, Inf, -Inf, -Inf)
  for (i in seq_len(count)) {
    with_context(graphics::plot.new(), "The device is too small for ", count, " panel(s)")
    outermost <- c(i + shape[2] > count, (i - 1) %% shape[2] == 0, i %% shape[2] == 0 || i == count)
    with_context(
      draw_panel(scene, i, page, style, outermost | !is.null(style$par$mfcol)),
      "A graphical parameter in `...` does not suit the plot or the device"
    )
    box <- c(pmin(panel_box(), box)[1:2], pmax(panel_box(), box)[3:4])
  }
  draw_surround(scene, page, box)
}

with_style <- function(scene, style) {
  shared <- is_shared(scene, "x")
  scene$lty <- style$lty
  scene$panels <- lapply(scene$panels, function(panel) {
    if (shared || !is.factor(panel$x$type)) panel$x$limits <- style$xlim %||% panel$x$limits
    panel$y$limits <- style$ylim %||% panel$y$limits
    panel
  })
  given <- Filter(
    Negate(is.null),
    c(style[intersect(c("main", "sub", "xlab", "ylab"), names(style))], aspect = style$asp)
  )
  replace(
    scene, names(given),
    lapply(given, function(one) if (is.language(one)) as.expression(one) else one[1])
  )
}

# The panel's left, bottom, right and top on the device.
panel_box <- function() {
  c(
    rbind(graphics::grconvertX(0:1, "npc", "inches"), graphics::grconvertY(0:1, "npc", "inches"))
  ) / line_inches()
}

device_x <- function(lines) graphics::grconvertX(lines * line_inches(), "inches")
device_y <- function(lines) graphics::grconvertY(lines * line_inches(), "inches")

device_text <- function(x, y, text, adj, ...) {
  if (length(text) > 0 && graphics::par("ann")) {
    graphics::text(device_x(x), device_y(y), text, adj = adj, xpd = NA, ...)
  }
}

# `outermost` says whether no panel lies below this one, to its left, and to its right.
draw_panel <- function(scene, i, page, style, outermost) {
  panel <- scene$panels[[i]]
  fit <- function(name) style$par[[name]] %||% (if (isTRUE(scene$tight)) "i" else "r")
  logged <- c(panel$x$log, panel$y$log)
  graphics::plot.window(
    panel$x$limits, panel$y$limits, log = paste(c("x", "y")[logged], collapse = ""),
    asp = scene$aspect %||% NA, xaxs = fit("xaxs"), yaxs = fit("yaxs")
  )
  for (layer in scene$layers) {
    draw_layer_rows(layer, take_rows(layer$rows, which(layer$rows$panel == i)), scene, i)
  }
  box <- panel_box()
  size <- text_sizes[["ticks"]] * graphics::par("cex.axis")
  width_of <- text_width(size)
  ticks <- list(
    bottom_ticks(
      panel$x, graphics::grconvertX(0:1, "npc"), box[3] - box[1], width_of,
      if (length(scene$panels) > 1) 0.25 else 0.8
    ),
    left_ticks(
      panel$y, graphics::grconvertY(0:1, "npc"), box[4] - box[2], page$label_room, width_of
    )
  )
  labelled <- outermost[1:2] | !page$shared
  for (side in which(lengths(lapply(ticks, `[[`, "at")) > 0)) {
    graphics::axis(
      side, ticks[[side]]$at, if (labelled[side]) ticks[[side]]$labels else FALSE, cex.axis = size,
      gap.axis = 0, mgp = style$par$mgp %||% c(2, c(0.2, 0.45)[side], 0)
    )
  }
  graphics::box()
  if (!is.null(scene$second) && outermost[3]) {
    at <- left_ticks(new_side(0), c(0, 1), box[4] - box[2], 9, width_of)
    graphics::axis(4, at$at * scene$second, at$labels, cex.axis = size, gap.axis = 0)
  }
  if (length(scene$scales) > 1) draw_bar(scene$scales[[i]], box)
  middle <- c(
    box[1] + box[3] + if (length(scene$scales) > 1) page$key$bar else 0, box[2] + box[4]
  ) / 2
  title <- page$titles[[i]]
  switch(page$side,
    device_text(middle[1], box[2] - page$ticks[1] - 0.1, title, c(0.5, 1)),
    device_text(box[1] - page$ticks[2] * labelled[2] - 0.3, middle[2], title, c(0.5, 0), srt = 90),
    device_text(middle[1], box[4] + 0.35, title, c(0.5, 0))
  )
}

draw_layer_rows <- function(layer, rows, scene, panel) {
  if (nrow(rows) == 0) {
    return(invisible())
  }
  if (layer$geom == "cells") {
    return(
      draw_cells(rows, scene$scales[[min(panel, length(scene$scales))]], isTRUE(layer$scattered))
    )
  }
  whole <- layer$geom %in% c("line", "band", "across")
  for (own in split(rows, list(rows$alpha, rows$group * whole), drop = TRUE)) {
    colour <- grDevices::adjustcolor(
      if (is.null(own$key)) layer$colour else scene$colours[own$key], own$alpha[1]
    )
    key <- own$key[1] %||% 1
    lty <- if (is.null(own$dash)) rep_len(layer$lty, key)[key] else scene$dashes$types[own$dash[1]]
    switch(layer$geom,
      line = graphics::lines(own$x, own$y, col = colour[1], lwd = layer$lwd, lty = lty),
      band = ,
      across = graphics::polygon(
        c(own$x, rev(own$x2)), c(own$y, rev(own$y2)), col = colour[1], border = NA
      ),
      segment = graphics::segments(
        own$x, own$y, own$x2, own$y2, colour, lty, layer$lwd, lend = "butt"
      ),
      rect = graphics::rect(
        own$x, own$y, own$x2, own$y2, col = colour, border = layer$border %||% NA, lwd = 0.5
      ),
      point = graphics::points(own$x, own$y, col = colour, pch = own$shape, cex = own$size),
      text = graphics::text(own$x, own$y, own$label, col = colour, cex = 0.9)
    )
  }
}

# Cells fade by mixing with white, which every device can show.
draw_cells <- function(rows, scale, scattered) {
  colours <- grDevices::col2rgb(pick_colours(rows$value, scale$limits, scale$colours, scale$power))
  colours <- grDevices::rgb(t(colours) * rows$alpha + 255 * (1 - rows$alpha), maxColorValue = 255)
  if (scattered) {
    return(
      graphics::points(
        rows$x, rows$y, col = replace(colours, is.na(rows$value), NA), pch = 16, cex = 1.3
      )
    )
  }
  cells <- matrix(colours, ncol = length(unique(rows$x)), byrow = TRUE)
  xlim <- cell_limits(rows$x, graphics::par("xlog"))
  ylim <- cell_limits(rows$y, graphics::par("ylog"))
  graphics::rasterImage(
    cells[rev(seq_len(nrow(cells))), , drop = FALSE], xlim[1], ylim[1], xlim[2], ylim[2],
    interpolate = FALSE
  )
}

# A colour scale to the right of a `box`.
draw_bar <- function(scale, box, title = NULL) {
  height <- function(share) box[2] + share * (box[4] - box[2])
  edges <- device_y(height(seq(0, 1, length.out = length(scale$colours) + 1)))
  x <- device_x(box[3] + c(0.4, 1.1, 1.3))
  top <- edges[length(edges)]
  # Each stripe runs to the top and is painted over, so that no seam shows.
  graphics::rect(x[1], edges[-length(edges)], x[2], top, col = scale$colours, border = NA, xpd = NA)
  graphics::rect(x[1], edges[1], x[2], top, xpd = NA)
  ticks <- left_ticks(scale, scale$limits, box[4] - box[2], 99, nchar)
  at <- height(pmax((ticks$at - scale$limits[1]) / diff(scale$limits), 0)^scale$power)
  if (length(at) > 0) graphics::segments(x[2], device_y(at), x[3], device_y(at), xpd = NA)
  device_text(box[3] + 1.45, at, ticks$labels, c(0, 0.5), cex = text_sizes[["key"]])
  device_text(box[3] + 0.4, box[4] + 0.5, title, c(0, 0), cex = text_sizes[["key"]])
}

# The titles and keys around the `box` that holds all panels.
draw_surround <- function(scene, page, box) {
  middle <- c(box[1] + box[3], box[2] + box[4]) / 2
  styled <- function(part, ...) {
    look <- graphics::par(paste0(c("cex.", "col.", "font."), part))
    device_text(..., cex = look[[1]], col = look[[2]], font = look[[3]])
  }
  edge <- graphics::grconvertX(
    0:1, if (length(scene$panels) > 1) "ndc" else "nfc", "inches"
  ) / line_inches()
  below <- box[2] - page$inner[1] - page$ticks[1] * page$shared[1] + 0.1 -
    cumsum(c(0, title_lines(page$xlab, "lab"), title_lines(page$sub, "sub")))
  styled("lab", middle[1], below[1], page$xlab, c(0.5, 1))
  styled("sub", mean(edge), below[2], page$sub, c(0.5, 1))
  device_text(
    edge[1] + 0.5, below[3] - 0.2, page$note, c(0, 1), cex = text_sizes[["note"]], col = "grey30"
  )
  styled(
    "lab", box[1] - page$inner[2] - page$ticks[2] * page$shared[2] - 0.1, middle[2], page$ylab,
    c(0.5, 0), srt = 90
  )
  styled(
    "main", mean(edge), box[4] + page$inner[3] + 0.3 + page$key$titled * 0.5, page$main, c(0.5, 0)
  )
  if (!is.null(scene$second)) {
    device_text(box[3] + 3.1, middle[2], "Point mass", c(0.5, 0), srt = 90)
  }
  # Where the user's margin is too narrow for a key, it goes over the panel's edge.
  room <- edge[2] - page$key$second - page$key$legend - page$key$bar - 0.3
  if (length(scene$scales) < 2 && page$key$legend + page$key$bar > 0 && box[3] > room) {
    height <- if (is.null(page$key$rows)) {
      box[4] - box[2]
    } else {
      min(nrow(page$key$rows), box[4] - box[2])
    }
    corners <- list(device_x(c(room, edge[2])), device_y(box[4] + c(-height - 0.1, 0.1)))
    graphics::polygon(
      rep(corners[[1]], each = 2), corners[[2]][c(1, 2, 2, 1)], col = "white", border = NA, xpd = NA
    )
    box[3] <- room
  }
  if (length(scene$scales) == 1) draw_bar(scene$scales[[1]], box, scene$scales[[1]]$title)
  rows <- page$key$rows
  if (!is.null(rows)) {
    step <- min(1, (box[4] - box[2] + 1) / nrow(rows))
    left <- box[3] + page$key$second + 0.6
    y <- box[4] - step * (seq_len(nrow(rows)) - 0.5)
    graphics::segments(
      device_x(left), device_y(y), device_x(left + 1.3), device_y(y), rows$colour, rows$lty, 2,
      xpd = NA
    )
    device_text(
      left + 1.6 * !is.na(rows$colour), y, rows$label, c(0, 0.5),
      cex = text_sizes[["key"]] * min(1, 1.2 * step)
    )
  }
}
