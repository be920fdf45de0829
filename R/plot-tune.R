# The landscape of a tuning criterion.

#' @rdname slgp_tune
#' @export
plot.slgp_tune <- function(x, ...) {
  style <- split_plot_dots(list(...), character())$style
  varied <- varied_lengthscales(x)
  if (length(varied) == 0) abort("`x` has a single point, so there is no landscape to plot.")
  value <- replace(x$table$value, !is.finite(x$table$value), NA)
  full <- length(varied) == 2 && prod(lengths(lapply(varied, unique))) == length(value)
  draw <- if (full) draw_landscape else draw_profiles
  draw(varied, value, x$best, criterion_titles[[x$criterion]], style)
  invisible(x$table)
}

# Length-scales as evenly spaced levels, since a grid may have any spacing.
grid_levels <- function(values) {
  sorted <- sort(unique(values))
  factor(match(values, sorted), labels = make.unique(as.character(signif(sorted, 3))))
}

draw_landscape <- function(varied, value, best, title, style) {
  x <- grid_levels(varied[[2]])
  y <- grid_levels(varied[[1]])
  colours <- image_colours(style, "viridis")
  zlim <- style$zlim %||% colour_limits(value)
  panel <- function(i) {
    open_panel(style, axis_limits(x), axis_limits(y), tight = TRUE)
    # Squaring spends the colours near the optimum.
    draw_cells(x, y, pick_colours(value, zlim, colours, 2))
    mark_best(as.numeric(x[best]), as.numeric(y[best]), style)
    close_panel(x, y, title)
    colour_bar(colours, zlim, power = 2)
  }
  labels <- paste("Length-scale of", names(varied))
  with_panels(1, style, panel, labels[2], labels[1], y, bar_lines(zlim), titled = TRUE)
}

draw_profiles <- function(varied, value, best, title, style) {
  colour <- curve_colours(style, 1)
  panel <- function(i) {
    x <- grid_levels(varied[[i]])
    highest <- tapply(replace(value, is.na(value), -Inf), x, max)
    open_panel(style, axis_limits(x), finite_range(highest))
    draw_line(seq_along(highest), highest, colour, style)
    graphics::points(seq_along(highest), highest, pch = 16, col = colour)
    mark_best(as.numeric(x[best]), value[best], style)
    close_panel(x, value, names(varied)[i])
  }
  with_panels(length(varied), style, panel, "Length-scale", title, value, titled = TRUE)
}

mark_best <- function(x, y, style) {
  graphics::points(x, y, pch = style$pch %||% 23, cex = 1.8, bg = "#D55E00", col = "white")
}
