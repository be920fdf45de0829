# The landscape of a tuning criterion.

#' @rdname slgp_tune
#' @export
plot.slgp_tune <- function(x, ...) {
  style <- split_plot_dots(list(...), character())$style
  varied <- varied_lengthscales(x)
  if (length(varied) == 0) abort("`x` has a single point, so there is no landscape to plot.")
  value <- replace(x$table$value, !is.finite(x$table$value), NA)
  full <- length(varied) == 2 && prod(lengths(lapply(varied, unique))) == length(value)
  scene <- if (full) landscape_scene else profiles_scene
  draw_scene(scene(varied, value, x$best, criterion_titles[[x$criterion]], style), style)
  invisible(x$table)
}

# Length-scales as evenly spaced levels, since a grid may have any spacing.
grid_levels <- function(values) {
  sorted <- sort(unique(values))
  factor(match(values, sorted), labels = make.unique(as.character(signif(sorted, 3))))
}

landscape_scene <- function(varied, value, best, title, style) {
  x <- grid_levels(varied[[2]])
  y <- grid_levels(varied[[1]])
  labels <- paste("Length-scale of", names(varied))
  list(
    panels = shared_panels(title, new_side(x), new_side(y)),
    layers = c(cell_layer(1, x, y, value), best_layer(1, x[best], y[best], style)),
    # Squaring spends the colours near the optimum.
    scales = list(new_scale(value, image_colours(style, "viridis"), "", style$zlim, 2)),
    xlab = labels[2], ylab = labels[1], tight = TRUE
  )
}

profiles_scene <- function(varied, value, best, title, style) {
  levels <- lapply(varied, grid_levels)
  highest <- lapply(levels, function(x) tapply(replace(value, is.na(value), -Inf), x, max))
  panel <- rep(seq_along(levels), lengths(highest))
  x <- sequence(lengths(highest))
  y <- new_side(unlist(highest))
  list(
    panels = unname(
      Map(function(name, x) list(title = name, x = new_side(x), y = y), names(varied), levels)
    ),
    layers = c(
      new_layer("line", panel, x, unlist(highest), key = 1, look = curve_look(style)),
      new_layer("point", panel, x, unlist(highest), key = 1),
      best_layer(
        seq_along(levels), vapply(levels, function(x) as.numeric(x[best]), 1), value[best], style
      )
    ),
    colours = curve_colours(style, 1), xlab = "Length-scale", ylab = title
  )
}

best_layer <- function(panel, x, y, style) {
  new_layer(
    "point", panel, x, y, shape = style$pch[1] %||% 18, size = 2, look = list(colour = spike_colour)
  )
}
