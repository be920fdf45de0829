# The landscape of a tuning criterion.

#' @rdname slgp_tune
#' @export
plot.slgp_tune <- function(x, ...) {
  style <- plot_style(list(...))
  levels <- lapply(varied_lengthscales(x), grid_levels)
  if (length(levels) == 0) abort("`x` has a single point, so there is no landscape to plot.")
  value <- replace(x$table$value, !is.finite(x$table$value), NA)
  full <- length(levels) == 2 && prod(vapply(levels, nlevels, 1)) == length(value)
  scene <- if (full) landscape_scene else profiles_scene
  draw_scene(scene(levels, value, x$best, criterion_titles[[x$criterion]]), style)
  invisible(x$table)
}

# Length-scales as evenly spaced levels, since a grid may have any spacing.
grid_levels <- function(values) {
  sorted <- sort(unique(values))
  factor(match(values, sorted), labels = make.unique(as.character(signif(sorted, 3))))
}

landscape_scene <- function(levels, value, best, title) {
  places <- rev(stats::setNames(levels, paste("Length-scale of", names(levels))))
  x <- places[[1]]
  y <- places[[2]]
  layers <- c(cell_layer(1, x, y, value), mark_layer(1, x[best], y[best], NA, 2))
  # Squaring spends the colours near the optimum.
  plane_scene(title, places, layers, list(new_scale(value, "", power = 2)), pch = 18)
}

profiles_scene <- function(levels, value, best, title) {
  highest <- lapply(levels, function(x) tapply(replace(value, is.na(value), -Inf), x, max))
  panel <- rep(seq_along(levels), lengths(highest))
  x <- sequence(lengths(highest))
  y <- unlist(highest)
  at_best <- vapply(levels, function(x) as.numeric(x[best]), 1)
  layers <- c(
    new_layer("line", panel, x, y, key = 1), new_layer("point", panel, x, y, key = 1),
    mark_layer(seq_along(levels), at_best, value[best], 18, 2)
  )
  panels <- Map(new_panel, names(levels), lapply(levels, new_side), list(new_side(y)))
  new_scene(unname(panels), layers, "Length-scale", title)
}
