# What all drawings share: the user's style, panels, axes, keys, bands and images.

style_names <- c(
  "main", "sub", "xlab", "ylab", "xlim", "ylim", "zlim", "asp", "col", "lwd", "lty", "pch"
)

# Those of par() that leave the coordinates of a panel to the drawing.
par_names <- c(
  "adj", "ann", "bg", "bty", "cex", "cex.axis", "cex.lab", "cex.main", "cex.sub", "col.axis",
  "col.lab", "col.main", "col.sub", "family", "fg", "font", "font.axis", "font.lab", "font.main",
  "font.sub", "lab", "las", "lend", "lheight", "ljoin", "mai", "mar", "mex", "mfcol", "mfrow",
  "mgp", "oma", "omi", "pty", "tck", "tcl", "xaxs", "xaxt", "xpd", "yaxs", "yaxt"
)

# Parts the dots into the graphical `style` and the `other` known arguments.
split_plot_dots <- function(dots, other) {
  if (length(dots) > 0 && !is_named(dots)) abort("The arguments in `...` must be named.")
  check_names(names(dots), setdiff(c(other, style_names, par_names), "..."), "argument")
  style <- Filter(Negate(is.null), dots[!names(dots) %in% other])
  for (name in intersect(names(style), c("xlim", "ylim", "zlim"))) {
    style[[name]] <- check_numbers(
      unclass(style[[name]]), name, "two different finite values",
      function(x) is.finite(x) & x[1] != x[2], 2
    )
  }
  for (name in intersect(names(style), c("lwd", "asp"))) check_positive(style[[name]], name)
  if (!is.null(style[["col"]])) {
    if (length(style[["col"]]) == 0) abort_argument("col", "colours", style[["col"]])
    with_context(grDevices::col2rgb(style[["col"]]), "`col` is not valid")
  }
  # Every entry is present, so that `$` never matches `col.axis` for `col`.
  own <- lapply(stats::setNames(nm = style_names), function(name) style[[name]])
  list(
    style = c(own, list(par = style[names(style) %in% par_names])),
    other = dots[names(dots) %in% other]
  )
}

# Okabe and Ito's palette where there is no order, and viridis without its pale end where there is.
curve_colours <- function(style, count, ordered = FALSE) {
  distinct <- c("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
  if (!is.null(style$col) || count <= (if (ordered) 2 else length(distinct))) {
    return(rep_len(style$col %||% distinct, count))
  }
  grDevices::hcl.colors(100, "viridis")[round(seq(1, 85, length.out = count))]
}

image_colours <- function(style, palette, rev = FALSE) {
  if (is.null(style$col)) {
    return(grDevices::hcl.colors(128, palette, rev = rev))
  }
  grDevices::colorRampPalette(if (length(style$col) == 1) c("white", style$col) else style$col)(128)
}

translucent <- function(colour, alpha) {
  grDevices::adjustcolor(colour, alpha)
}

# The lines of margin that some labels take.
label_lines <- function(labels) {
  0.45 * max(nchar(labels, "width"), 1)
}

tick_labels <- function(values) {
  if (is.factor(values)) levels(values) else format(axis_ticks(values, finite_range(values)))
}

axis_ticks <- function(values, limits) {
  if (inherits(values, c("Date", "POSIXct"))) {
    attributes(limits) <- attributes(unname(values[0]))
  }
  pretty(limits)
}

finite_range <- function(...) {
  values <- unlist(lapply(list(...), as.numeric))
  if (any(is.finite(values))) range(values, finite = TRUE) else c(0, 1)
}

# The span of an axis, with room for the marks at the first and last level.
axis_limits <- function(values, ...) {
  if (is.factor(values)) c(0.5, nlevels(values) + 0.5) else finite_range(values, ...)
}

# Calls `panel(i)` for each of `count` panels, and then restores par(). A single panel takes the
# next place in the user's own layout. `y` holds values like those on the vertical axes. `key` is
# the width in lines of a key on the right, which `shared_key()` draws once, or else each panel.
with_panels <- function(count, style, panel, xlab, ylab, y, key = 0, shared_key = NULL,
                        titled = count > 1) {
  several <- count > 1
  size <- graphics::par("din")
  shape <- grDevices::n2mfrow(count, asp = if (size[1] >= size[2]) 1.5 else 1)
  if (size[1] >= size[2]) shape <- sort(if (count == 4) c(2, 2) else shape)
  shape <- style$par$mfrow %||% style$par$mfcol %||% shape
  left <- label_lines(tick_labels(y)) + 1.2
  headed <- !is.null(style$main)
  footed <- !is.null(style$sub)
  settings <- list(mgp = c(2.2, 0.55, 0), tcl = -0.3, las = 1, font.main = 1, cex.main = 1)
  if (several) {
    outer_key <- if (is.null(shared_key)) 0 else key
    settings <- c(list(mfrow = shape, cex = if (count > 9) 0.6 else 0.85), settings, list(
      mar = c(2, left, 1.8, 0.8 + key - outer_key),
      oma = c(1.5 + 1.2 * footed, 1.4, 0.2 + 1.8 * headed, outer_key)
    ))
  } else {
    settings$mar <- c(3.5 + 1.2 * footed, left + 1.5, 1 + 1.2 * titled + 1.8 * headed, 1 + key)
  }
  settings[names(style$par)] <- style$par
  # Setting a layout resets the sizes, so those are restored after it.
  first <- intersect(c("mfrow", "mfcol"), names(settings))
  settings <- settings[union(first, names(settings))]
  changed <- union(c(first, if (length(first) > 0) c("cex", "mex")), names(settings))
  # Setting `fg` resets `col`.
  saved <- graphics::par(c(changed, "col"))
  on.exit(graphics::par(saved))
  with_context(graphics::par(settings), "A graphical parameter in `...` is not valid")
  grDevices::dev.hold()
  on.exit(grDevices::dev.flush(), add = TRUE)
  for (i in seq_len(count)) {
    with_context(graphics::plot.new(), "The device is too small for ", count, " panel(s)")
    panel(i)
    if (!is.null(shared_key) && i == min(count, shape[2])) shared_key()
  }
  if (graphics::par("ann")) {
    lines <- if (several) c(0.1, 0.1, 0.4) else c(2.1, left, 0.7 + 1.2 * titled)
    annotate(style, style$xlab %||% xlab, style$ylab %||% ylab, lines, several)
  }
}

annotate <- function(style, xlab, ylab, lines, outer) {
  graphics::title(xlab = xlab, line = lines[1], outer = outer)
  graphics::title(ylab = ylab, line = lines[2], outer = outer)
  graphics::title(sub = style$sub, line = lines[1] + 1.2, outer = outer)
  graphics::title(
    main = style$main, line = lines[3], outer = outer, font.main = style$par$font.main %||% 2,
    cex.main = style$par$cex.main %||% 1.2
  )
}

# Sets a panel's coordinates. `tight` leaves no room around an image.
open_panel <- function(style, xlim, ylim, tight = FALSE, log = "") {
  fit <- function(name) style$par[[name]] %||% (if (tight) "i" else "r")
  graphics::plot.window(
    style$xlim %||% xlim, style$ylim %||% ylim, log = log, asp = style$asp %||% NA,
    xaxs = fit("xaxs"), yaxs = fit("yaxs")
  )
}

# Axes for values of the types of `x` and `y`, a box, and a title that shrinks to fit.
close_panel <- function(x, y, title = "") {
  typed_axis(1, x)
  typed_axis(2, y)
  graphics::box()
  room <- graphics::par("pin")[1]
  width <- function(text) graphics::strwidth(text, "inches")
  if (width(title) > 1.3 * room) {
    commas <- gregexpr(", ", title, fixed = TRUE)[[1]]
    middle <- commas[which.min(abs(commas - nchar(title) / 2))]
    if (middle > 0) substr(title, middle + 1, middle + 1) <- "\n"
  }
  size <- min(if (grepl("\n", title)) 0.75 else 1, room / width(title))
  graphics::title(main = title, line = 0.4, cex.main = size)
}

typed_axis <- function(side, values) {
  if (is.factor(values)) {
    # axis() drops the labels that do not fit, so they shrink first.
    widest <- max(abs(graphics::strwidth(levels(values))))
    size <- graphics::par("cex.axis")
    if (side == 1) size <- max(0.55, min(size, 0.9 / widest))
    graphics::axis(side, seq_along(levels(values)), levels(values), cex.axis = size, gap.axis = 0)
  } else if (inherits(values, c("Date", "POSIXct"))) {
    ticks <- axis_ticks(values, sort(graphics::par("usr")[2 * side - 1:0]))
    graphics::axis(side, as.numeric(ticks), attr(ticks, "labels"))
  } else if (graphics::par(c("xlog", "ylog")[side])) {
    ticks <- graphics::axTicks(side)
    graphics::axis(side, ticks, vapply(ticks, format, "", big.mark = ",", scientific = 4))
  } else {
    graphics::axis(side)
  }
}

# The user coordinate at some lines to the right of the panel.
right_of_panel <- function(lines) {
  edge <- graphics::grconvertX(1, "npc", "inches")
  graphics::grconvertX(edge + lines * graphics::par("cin")[2] * graphics::par("cex"), "inches")
}

legend_lines <- function(labels) {
  if (length(labels) > 1) 0.9 * label_lines(labels) + 2.6 else 0
}

# `gap` is in lines.
side_legend <- function(labels, colours, gap = 0) {
  if (length(labels) > 1) {
    graphics::legend(
      right_of_panel(0.2 + gap), graphics::grconvertY(1, "npc"), labels, col = colours, lwd = 2.5,
      bty = "n", xpd = NA, cex = 0.9, seg.len = 1.2, x.intersp = 0.6
    )
  }
}

# A colour scale beside the panel. The colours are evenly spaced in the values to some `power`.
colour_bar <- function(colours, limits, values = limits, power = 1, title = NULL) {
  height <- function(share) graphics::grconvertY(share, "npc")
  edges <- height(seq(0, 1, length.out = length(colours) + 1))
  x <- right_of_panel(c(0.6, 1.4, 1.6))
  # Each stripe runs to the top and is painted over, so that no seam shows.
  graphics::rect(x[1], edges[-length(edges)], x[2], height(1), col = colours, border = NA, xpd = NA)
  graphics::rect(x[1], height(0), x[2], height(1), xpd = NA)
  ticks <- axis_ticks(values, limits)
  labels <- attr(ticks, "labels") %||% format(ticks, trim = TRUE)
  shares <- ((as.numeric(ticks) - limits[1]) / diff(limits))^power
  shown <- which(shares >= -1e-9 & shares <= 1 + 1e-9)
  # An uneven scale crowds some labels: keep those that clear the one above.
  room <- 1.3 * graphics::strheight("0", "inches") / graphics::par("pin")[2]
  clear <- function(kept, i) if (all(shares[kept] - shares[i] > room)) c(kept, i) else kept
  shown <- Reduce(clear, rev(shown), integer())
  at <- height(shares[shown])
  if (length(at) > 0) {
    graphics::segments(x[2], at, x[3], at, xpd = NA)
    graphics::text(x[3], at, labels[shown], pos = 4, offset = 0.2, xpd = NA, cex = 0.9)
  }
  graphics::mtext(title, 3, 0.4, at = x[1], adj = 0, cex = 0.9 * graphics::par("cex"))
}

bar_lines <- function(values) {
  label_lines(tick_labels(values)) + 2
}

# The range that an image's colours span, never empty.
colour_limits <- function(values) {
  limits <- finite_range(values)
  if (diff(limits) > 0) limits else limits + c(0, max(abs(limits[1]) / 100, 1e-8))
}

pick_colours <- function(values, limits, colours, power = 1) {
  shares <- pmin(pmax((as.numeric(values) - limits[1]) / diff(limits), 0), 1)^power
  colours[1 + round(shares * (length(colours) - 1))]
}

# The span of an image whose cells are centred on `values`.
cell_limits <- function(values, logged = FALSE) {
  if (logged) {
    return(exp(cell_limits(log(as.numeric(values)))))
  }
  centres <- sort(unique(as.numeric(values)))
  range(centres) + c(-1, 1) * (if (length(centres) > 1) centres[2] - centres[1] else 1) / 2
}

# An image on a regular grid, with one colour for each pair of `x` and `y`.
draw_cells <- function(x, y, colours, smooth = FALSE) {
  place <- function(values) match(as.numeric(values), sort(unique(as.numeric(values))))
  across <- place(x)
  up <- place(y)
  cells <- matrix(NA_character_, max(up), max(across))
  cells[cbind(max(up) + 1 - up, across)] <- colours
  xlim <- cell_limits(x, graphics::par("xlog"))
  ylim <- cell_limits(y, graphics::par("ylog"))
  smooth <- smooth && !is.factor(x) && !is.factor(y)
  graphics::rasterImage(cells, xlim[1], ylim[1], xlim[2], ylim[2], interpolate = smooth)
}

draw_band <- function(x, lower, upper, colour, alpha = 0.22) {
  known <- which(!is.na(lower) & !is.na(upper))
  x <- as.numeric(x)[known]
  y <- c(as.numeric(lower)[known], rev(as.numeric(upper)[known]))
  graphics::polygon(c(x, rev(x)), y, col = translucent(colour, alpha), border = NA)
}

draw_line <- function(x, y, colour, style, lwd = 2) {
  graphics::lines(
    as.numeric(x), as.numeric(y), col = colour, lwd = style$lwd %||% lwd, lty = style$lty %||% 1
  )
}

# A curve with its band or, along levels, points with their intervals, moved aside by `shift`.
draw_estimate <- function(x, estimate, lower, upper, colour, style, shift = 0, alpha = 0.22) {
  if (is.factor(x)) {
    x <- as.numeric(x) + shift
    graphics::segments(x, as.numeric(lower), x, as.numeric(upper), colour, lwd = style$lwd %||% 2)
    graphics::points(x, as.numeric(estimate), col = colour, pch = style$pch %||% 19)
  } else {
    draw_band(x, lower, upper, colour, alpha)
    draw_line(x, estimate, colour, style)
  }
}

# Offsets that set `count` marks side by side within `width`.
dodge <- function(count, width = 0.5) {
  (seq_len(count) - (count + 1) / 2) * width / count
}
