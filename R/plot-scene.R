# A *scene* says what to draw, once for base graphics (plot-canvas.R) and for ggplot2. It has
#   panels: each with a `title`, and the sides `x` and `y`;
#   layers: drawn in order (plot-layers.R);
#   note: sentences to go below;
#   legend: of the layers' keys, with a `title` and `labels`, which may be `ordered` or `reversed`;
#   colours: of those keys;
#   dashes: a legend of the layers' line types;
#   scales: of the cells' colours: one for all panels, or one each;
#   title_side: "bottom" or "left" if the panels' titles name an axis;
#   tight: whether there is no room around the limits;
#   second: the height at which a second axis, of point masses, reaches 1;
#   lwd, lty, pch: for the layers that have none of their own;
#   data: the data frame that it shows.
# The user's graphical arguments are applied to the finished scene (plot-style.R).
new_scene <- function(panels, layers, xlab = NULL, ylab = NULL, note = NULL, legend = NULL,
                      colours = curve_colours(max(length(legend$labels), 1), legend$ordered),
                      dashes = NULL, scales = list(), title_side = "top", columns = NULL,
                      aspect = NULL, tight = FALSE, second = NULL, lwd = 2, lty = 1, pch = 16,
                      data = NULL) {
  scene <- mget(names(formals(new_scene)))
  if (length(legend$labels) < 2 || is.null(legend$title)) scene["legend"] <- list(NULL)
  scene
}

# The scene of a plot's data frame. `panels` may be NULL.
plot_scene <- function(data, what, show_data = TRUE, panels = NULL) {
  marks <- attr(data, "marks")
  attr(data, "marks") <- NULL
  if (!check_flag(show_data, "show_data")) attr(data, "observed") <- NULL
  if (!is.null(panels)) marks$apart <- check_flag(panels, "panels")
  scene <- switch(what,
    slices = slices_scene, field = field_scene, quantiles = quantiles_scene,
    moments = moments_scene, map = map_scene, pit = pit_scene, trace = trace_scene,
    effects = effects_scene, regions = regions_scene, correlation = correlation_scene, tails_scene
  )(data, marks, attr(data, "labels"))
  banded <- !all(is.na(c(data[["lower"]], attr(data, "atoms")$lower))) && !what %in% c("map", "pit")
  band <- if (banded) paste0("Bands: ", percent(attr(data, "level")), " credible intervals.")
  scene$note <- c(band, scene$note, marks$note)
  scene$data <- data
  scene
}

# Up to so many slices share a panel, unless the user says otherwise.
most_overlaid <- 7

# Whether each slice gets its own panel.
is_apart <- function(data, marks, crowded = FALSE) {
  count <- nlevels(data$slice)
  count == 1 || (marks$apart %||% (crowded || count > most_overlaid))
}

# The scene of `layers` whose panels and keys are slices. These stay `apart`, or are overlaid in a
# colour each. A slice may hold several curves, which the legend `series` names. Those differ in
# colour while the slices are apart, and else in line type: by their `dash`, or one each.
sliced_scene <- function(data, marks, apart, x, y, layers, series = NULL, ...) {
  dashed <- !apart && length(series$labels) > 1 && !is.factor(data[["covariate"]])
  dash <- series$dash %||% seq_along(series$labels)
  layers <- lapply(layers, function(layer) {
    if (!apart) layer$rows$panel <- 1
    if (apart && !is.null(series)) layer$rows$key <- layer$rows$series
    if (dashed && layer$geom == "line") layer$rows$dash <- dash[layer$rows$series]
    layer
  })
  if (apart) {
    panels <- shared_panels(marks$titles, x, y)
    return(new_scene(panels, layers, legend = series, columns = marks$columns, ...))
  }
  dashes <- if (dashed) {
    list(title = series$title, labels = unname(vapply(split(series$labels, dash), toString, "")))
  }
  new_scene(shared_panels("", x, y), layers, legend = marks$legend, dashes = dashes, ...)
}

# A scene over two columns of `places`, whose names label the axes. It is an image if it starts with
# cells on a lattice.
plane_scene <- function(titles, places, layers, scales, logged = FALSE, ...) {
  tight <- layers[[1]]$geom == "cells"
  sides <- Map(function(values, logged) {
    new_side(values, if (tight) cell_limits(values, logged) else side_limits(values), logged)
  }, places, logged)
  new_scene(
    shared_panels(titles, sides[[1]], sides[[2]]), layers, names(places)[1], names(places)[2],
    scales = scales, tight = tight, ...
  )
}

# A side of a panel, for values of some type. Where the `gap` between the possible values is a whole
# number, so are the ticks.
new_side <- function(values, limits = side_limits(values), log = FALSE, gap = 0) {
  whole <- gap >= 1 && gap %% 1 == 0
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

is_logged <- function(data, column) column %in% attr(data, "logged")

new_panel <- function(title, x, y) list(title = title, x = x, y = y)

shared_panels <- function(titles, x, y) lapply(titles, new_panel, x, y)

# Each panel's side of some `name`, "x" or "y", and whether those are all the same.
panel_sides <- function(scene, name) lapply(scene$panels, `[[`, name)
is_shared <- function(scene, name) length(unique(panel_sides(scene, name))) == 1

# Of the axis of point masses.
second_ticks <- c(0, 0.5, 1)

# The colours of an image: they are evenly spaced in the values to some `power`.
new_scale <- function(values, title, colours = grDevices::hcl.colors(128), power = 1) {
  limits <- side_limits(as.numeric(values))
  list(type = values[0], limits = limits, colours = colours, title = title, power = power)
}

# The square root keeps the tails visible.
density_scale <- function(values, title) {
  new_scale(c(0, values), title, grDevices::hcl.colors(128, "YlGnBu", rev = TRUE), 0.5)
}

# Rows by columns, so that panels in a space of some `size` come out largest.
panel_shape <- function(scene, size) {
  count <- length(scene$panels)
  columns <- scene$columns %||% seq_len(count)
  rows <- ceiling(count / columns)
  first <- scene$panels[[1]]
  wide <- abs(diff(first$x$limits) / diff(first$y$limits) / scene$aspect)
  side <- pmin(size[1] / columns / (if (is.null(scene$aspect)) 1.15 else wide), size[2] / rows)
  best <- which.max(side * (count / rows / columns)^0.3)
  c(rows[best], columns[best])
}
