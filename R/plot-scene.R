# A *scene* says what to draw, once for base graphics (plot-canvas.R) and for ggplot2. It has
#   panels: each with a `title`, and the sides `x` and `y`;
#   layers: drawn in order;
#   xlab, ylab, and sentences for a `note` below;
# and as far as they apply
#   title_side: "bottom" or "left", where the panels' titles name an axis;
#   colours: of the layers' keys, and their `legend`, with a `title` and `labels`;
#   dashes: the same for line types, with the `types`;
#   scales: of the cells' colours: one for all panels, or one each;
#   second: the height at which a second axis, of point masses, reaches 1;
#   aspect, tight (no room around the limits), and the panels' `columns`.

# `style` holds the user's graphical arguments, and `panels` may be NULL.
plot_scene <- function(data, what, show_data = TRUE, panels = NULL, style = list()) {
  parts <- list(marks = attr(data, "marks"), labels = attr(data, "labels"), style = style)
  attr(data, "marks") <- NULL
  if (!check_flag(show_data, "show_data")) attr(data, "observed") <- NULL
  if (!is.null(panels)) parts$apart <- check_flag(panels, "panels")
  scene <- switch(what,
    slices = slices_scene, field = field_scene, quantiles = quantiles_scene,
    moments = moments_scene, map = map_scene, pit = pit_scene, trace = trace_scene,
    effects = effects_scene, regions = regions_scene, correlation = correlation_scene, tails_scene
  )(data, parts, what)
  banded <- !all(is.na(c(data[["lower"]], attr(data, "atoms")$lower))) && !what %in% c("map", "pit")
  band <- if (banded) paste0("Bands: ", percent(attr(data, "level")), " credible intervals.")
  scene$note <- c(band, scene$note, parts$marks$note)
  c(scene, list(data = data))
}

# A side of a panel, for values of some type. With `whole`, ticks are whole numbers.
new_side <- function(values, limits = side_limits(values), log = FALSE, whole = FALSE) {
  list(type = values[0], limits = as.vector(limits), log = isTRUE(log), whole = whole)
}

# The span of an axis, with room for the marks at the first and last level.
side_limits <- function(values, ...) {
  if (is.factor(values)) {
    return(c(0.5, nlevels(values) + 0.5))
  }
  limits <- finite_range(values, ...)
  if (limits[1] < limits[2]) limits else limits + c(-1, 1) * max(abs(limits[1]) / 100, 1e-8)
}

finite_range <- function(...) {
  values <- unlist(lapply(list(...), as.numeric))
  if (any(is.finite(values))) range(values, finite = TRUE) else c(0, 1)
}

# The span of an image whose cells are centred on `values`.
cell_limits <- function(values, logged = FALSE) {
  if (logged) {
    return(exp(cell_limits(log(as.numeric(values)))))
  }
  centres <- sort(unique(as.numeric(values)))
  range(centres) + c(-1, 1) * (if (length(centres) > 1) min(diff(centres)) else 1) / 2
}

response_side <- function(values, limits, marks) {
  new_side(values, limits, whole = isTRUE(marks$gap >= 1 && marks$gap %% 1 == 0))
}

is_logged <- function(data, column) column %in% attr(data, "logged")

shared_panels <- function(titles, x, y) {
  lapply(titles, function(title) list(title = title, x = x, y = y))
}

# Whether all panels have the same `side`, "x" or "y".
is_shared <- function(scene, side) length(unique(lapply(scene$panels, `[[`, side))) == 1

# The geoms are "line", "band" (from `y` to `y2`), "across" (a band from `x` to `x2`), "segment" and
# "rect" (to `x2`, `y2`), "point", "text" and "cells". `...` holds more columns: `group`, `key`,
# `dash`, `size`, `shape`, `label`, `value` and `alpha`. `look` holds what all rows share: `colour`,
# `lwd`, `lty` and `border`. Rows without a place are dropped, and a layer without rows is NULL.
new_layer <- function(geom, panel, x, y, x2 = x, y2 = y, ..., look = list()) {
  places <- lapply(list(panel = panel, x = x, y = y, x2 = x2, y2 = y2), as.numeric)
  if (min(lengths(places)) == 0) {
    return(NULL)
  }
  given <- Filter(Negate(is.null), list(...))
  columns <- c(places, utils::modifyList(list(group = 1, alpha = 1, size = 1, shape = 16), given))
  rows <- new_frame(lapply(columns, rep_len, max(lengths(places))))
  rows <- take_rows(rows, which(is.finite(rows$x + rows$y + rows$x2 + rows$y2)))
  look <- utils::modifyList(
    list(colour = "grey20", lwd = 1, lty = 1), Filter(Negate(is.null), look)
  )
  if (nrow(rows) > 0) list(c(list(geom = geom, rows = rows), look))
}

curve_look <- function(style, lwd = 2) list(lwd = style$lwd %||% lwd, lty = style$lty)

# Curves with their bands or, along levels, points with their intervals, moved aside by `shift`.
estimate_layers <- function(rows, panel, x, style, key, group = key, shift = 0, dash = NULL,
                            alpha = 0.22) {
  if (is.factor(x)) {
    x <- as.numeric(x) + shift
    return(c(
      new_layer(
        "segment", panel, x, rows$lower, x, rows$upper, key = key,
        look = list(lwd = style$lwd %||% 1.5)
      ),
      new_layer("point", panel, x, rows$estimate, key = key, shape = style$pch[1])
    ))
  }
  c(
    new_layer(
      "band", panel, x, rows$lower, y2 = rows$upper, key = key, group = group, alpha = alpha
    ),
    new_layer(
      "line", panel, x, rows$estimate, key = key, group = group, dash = dash,
      look = curve_look(style)
    )
  )
}

# Offsets that set the marks of some keys side by side within `width`.
dodge <- function(key, width = 0.5) (key - (max(key) + 1) / 2) * width / max(key)

# Training rows at `x` and `y`. Levels are spread out a little. Rows with a `side` show their
# censoring along `y`.
point_layers <- function(points, panel, x, y, style, colour, alpha = 0.5, key = NULL) {
  spread <- function(values, step) {
    as.numeric(values) + is.factor(values) * 0.5 * ((seq_along(values) * step) %% 1 - 0.5)
  }
  x <- spread(x, 0.618034)
  side <- rep_len(points[["side"]] %||% "at", length(x))
  unless <- function(values, left_out) replace(as.numeric(values), left_out, NA)
  layer <- function(geom, ...) {
    new_layer(
      geom, panel, ..., key = key, alpha = alpha * points$opacity, look = list(colour = colour)
    )
  }
  c(
    layer("segment", unless(x, side != "between"), points[["lower"]], x, points[["upper"]]),
    layer(
      "point", unless(x, side == "between"), spread(y, 0.414214), size = 0.55 * points$size,
      shape = style$pch[1] %||% unname(side_symbols[side])
    )
  )
}

# Ticks along the bottom of panels whose vertical `limits` are given.
rug_layer <- function(panel, x, limits) {
  new_layer(
    "segment", panel, x, limits[1], x, limits[1] + 0.03 * diff(limits), alpha = 0.5,
    look = list(lwd = 0.7)
  )
}

# The colours of an image: they are evenly spaced in the values to some `power`.
new_scale <- function(values, colours, title, limits = NULL, power = 1) {
  list(
    type = values[0], limits = limits %||% colour_limits(values), colours = colours, title = title,
    power = power
  )
}

# One panel's cells on their whole lattice, which is even on the scale of each of the `logged`
# sides. Places that are on no lattice stay as they are, and make a layer that is `scattered`.
cell_layer <- function(panel, x, y, value, alpha = 1, logged = c(FALSE, FALSE)) {
  even <- function(values, logged) if (logged) log(as.numeric(values)) else as.numeric(values)
  cells <- lattice_cells(Map(even, list(x, y), logged))
  if (is.null(cells)) {
    return(
      new_layer("cells", panel, x, y, value = as.numeric(value), look = list(scattered = TRUE))
    )
  }
  sides <- Map(function(side, logged) if (logged) exp(side$values) else side$values, cells, logged)
  whole <- expand.grid(x = sides[[1]], y = sides[[2]])
  source <- match(
    seq_len(nrow(whole)), cells[[1]]$index + (cells[[2]]$index - 1) * length(sides[[1]])
  )
  alpha <- rep_len(alpha, length(x))[source]
  new_layer(
    "cells", panel, whole$x, whole$y, value = as.numeric(value)[source],
    alpha = replace(alpha, is.na(alpha), 0)
  )
}

# Each slice in its own panel, or all in one with a colour each. Gives the scene's entries for that,
# and the `panel` and the `key` of the slices of some rows.
slice_plan <- function(data, parts, apart) {
  count <- nlevels(data$slice)
  sites <- attr(data, "sites")
  varied <- Filter(function(column) length(unique(column)) > 1, sites)
  ordered <- length(varied) == 1 && is.numeric(varied[[1]]) && count > 3
  apart <- apart || count == 1
  colours <- curve_colours(
    parts$style, if (apart && is.null(parts$style$col)) 1 else count, ordered
  )
  list(
    apart = apart, titles = if (apart) parts$marks$titles else "",
    panel = function(rows) if (apart) as.integer(rows$slice) else rep(1, NROW(rows)),
    key = function(rows) pmin(as.integer(rows$slice), length(colours)),
    entries = list(
      colours = colours, legend = if (!apart) parts$marks$legend,
      columns = if (apart) parts$marks$columns
    )
  )
}

# Rows by columns, so that panels in a space of some `size` come out largest.
panel_shape <- function(scene, size) {
  count <- length(scene$panels)
  first <- scene$panels[[1]]
  wide <- if (is.null(scene$aspect)) {
    1.15
  } else {
    diff(first$x$limits) / diff(first$y$limits) / scene$aspect
  }
  columns <- scene$columns %||% seq_len(count)
  rows <- ceiling(count / columns)
  best <- which.max(
    pmin(size[1] / columns / abs(wide), size[2] / rows) * (count / rows / columns)^0.3
  )
  c(rows[best], columns[best])
}
