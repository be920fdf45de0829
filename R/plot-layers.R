# The layers of a scene.

# The geoms are "line", "band" (from `y` to `y2`), "segment" and "rect" (to `x2`, `y2`), "point",
# and "cells" and "dots", whose colour shows a `value`. The arguments up to that may differ between
# rows. A row has the colour of its `key`, if there is one; for `series`, see sliced_scene(). Rows
# without a place are dropped. The result is a list of one layer, or NULL if no row is left.
new_layer <- function(geom, panel, x, y, x2 = x, y2 = y, key = NULL, series = NULL, group = 1,
                      alpha = 1, size = 1, shape = NA, value = NULL, colour = "grey20", lwd = NULL,
                      lty = NULL) {
  places <- list(panel = panel, x = x, y = y, x2 = x2, y2 = y2)
  count <- if (all(lengths(places) > 0)) max(lengths(places)) else 0
  looks <- Filter(length, mget(c("key", "series", "group", "alpha", "size", "shape", "value")))
  rows <- new_frame(lapply(c(places, looks), function(column) rep_len(as.numeric(column), count)))
  rows <- take_rows(rows, which(is.finite(rows$x + rows$y + rows$x2 + rows$y2)))
  if (nrow(rows) > 0) list(list(geom = geom, rows = rows, colour = colour, lwd = lwd, lty = lty))
}

# The scene's layers, each with an `lwd`, an `lty` and shapes: the scene's, if it has none.
finished_layers <- function(scene) {
  lapply(scene$layers, function(layer) {
    layer$lwd <- layer$lwd %||% scene$lwd
    layer$lty <- layer$lty %||% if (layer$geom == "line") scene$lty else 1
    if (anyNA(layer$rows$shape)) layer$rows$shape[is.na(layer$rows$shape)] <- scene$pch
    layer
  })
}

# Curves with their bands or, along levels, points with their intervals, side by side.
estimate_layers <- function(rows, panel, x, key = 1, series = NULL, alpha = 0.22, place = key) {
  group <- as.numeric(key) * max(series, 1) + (series %||% 0)
  layer <- function(...) new_layer(panel = panel, ..., key = key, series = series, group = group)
  if (is.factor(x)) {
    x <- as.numeric(x) + dodge(place)
    return(c(layer("segment", x, rows$lower, x, rows$upper), layer("point", x, rows$estimate)))
  }
  c(layer("band", x, rows$lower, x, rows$upper, alpha = alpha), layer("line", x, rows$estimate))
}

# Those of each slice's `series` of curves along the covariate.
series_layers <- function(data, series, apart) {
  place <- if (apart) series else (as.integer(data$slice) - 1) * max(series) + series
  alpha <- if (apart) 0.22 else 0.12
  estimate_layers(data, data$slice, data$covariate, data$slice, series, alpha, place)
}

# Offsets that set the marks of some keys side by side, within half a unit.
dodge <- function(key) {
  key <- as.numeric(key)
  (key - (max(key) + 1) / 2) / max(key) / 2
}

# A censored row is a triangle that points towards its value.
side_symbols <- c(above = 2, below = 6)

# Training rows at `x` and `y`. Levels are spread out a little. The `rows` of prepare_points() give
# sizes and opacities and, if they have a `side`, the censoring along `y`.
point_layers <- function(rows, panel, x, y, colour, alpha = 0.5, key = NULL) {
  spread <- function(values, step) {
    as.numeric(values) + is.factor(values) * 0.5 * ((seq_along(values) * step) %% 1 - 0.5)
  }
  x <- spread(x, 0.618034)
  side <- rep_len(rows[["side"]] %||% "at", length(x))
  layer <- function(geom, ...) {
    new_layer(geom, panel, ..., key = key, alpha = alpha * (rows$opacity %||% 1), colour = colour)
  }
  c(
    layer("segment", replace(x, side != "between", NA), rows$lower, x, rows$upper, lwd = 1),
    layer(
      "point", replace(x, side == "between", NA), spread(y, 0.414214),
      size = 0.55 * (rows$size %||% 1), shape = side_symbols[side]
    )
  )
}

# Ticks along the bottom of panels whose vertical `limits` are given.
rug_layer <- function(panel, x, limits) {
  top <- limits[1] + 0.03 * diff(limits)
  new_layer("segment", panel, x, limits[1], x, top, alpha = 0.5, lwd = 0.7)
}

# A dotted line for reference.
guide_layer <- function(panel, x, y, x2 = x, y2 = y) {
  new_layer("segment", panel, x, y, x2, y2, colour = "grey50", lwd = 1, lty = 3)
}

accent_colour <- "#D55E00"

# Points that stand out.
mark_layer <- function(panel, x, y, shape, size = 1.3) {
  new_layer("point", panel, x, y, shape = shape, size = size, colour = accent_colour)
}

# One panel's cells on their whole lattice, which is even on the scale of each of the `logged`
# sides. Places that are on no lattice are dots.
cell_layer <- function(panel, x, y, value, alpha = 1, logged = c(FALSE, FALSE)) {
  places <- list(as.numeric(x), as.numeric(y))
  cells <- lattice_cells(replace(places, logged, lapply(places[logged], log)))
  if (is.null(cells)) {
    return(new_layer("dots", panel, x, y, value = value))
  }
  sides <- lapply(cells, function(side) seq(side$ends[1], side$ends[2], length.out = side$size))
  whole <- expand.grid(replace(sides, logged, lapply(sides[logged], exp)))
  filled <- cells[[1]]$index + (cells[[2]]$index - 1) * length(sides[[1]])
  source <- match(seq_len(nrow(whole)), filled)
  alpha <- ifelse(is.na(source), 0, rep_len(alpha, length(x))[source])
  new_layer("cells", panel, whole[[1]], whole[[2]], value = value[source], alpha = alpha)
}
