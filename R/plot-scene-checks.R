# The scenes that check a fit.

pit_scene <- function(data, parts, what) {
  style <- parts$style
  laid <- prepare_pit(data)
  bins <- laid$bins
  rows <- laid$points
  unit <- new_side(0, c(0, 1))
  grey <- list(colour = "grey40")
  level <- attr(data, "level")
  list(
    panels = list(
      list(title = "Density", x = unit, y = new_side(0, finite_range(0, bins$height, laid$band))),
      list(title = "Uniform quantile", x = unit, y = unit)
    ),
    layers = c(
      new_layer("band", 1, 0:1, laid$band[1], y2 = laid$band[2], alpha = 0.22, look = grey),
      new_layer("across", 2, rows$lower, rows$expected, rows$upper, alpha = 0.22, look = grey),
      new_layer(
        "rect", 1, bins$left, 0, bins$right, bins$height, key = 1, alpha = 0.5,
        look = list(border = "white")
      ),
      new_layer("segment", 1:2, 0, c(1, 0), 1, 1, look = list(lty = 2)),
      new_layer("point", 2, rows$pit, rows$expected, key = 1, size = 0.5, shape = style$pch[1])
    ),
    colours = curve_colours(style, 1), title_side = "left", xlab = parts$labels$pit, columns = 2,
    note = if (!is.null(level)) paste0("Bands: pointwise ", percent(level), ", for a right model.")
  )
}

trace_scene <- function(data, parts, what) {
  x <- new_side(data$iteration, whole = TRUE)
  chains <- unique(data$chain)
  key <- match(data$chain, chains)
  list(
    panels = unname(Map(function(title, values) {
      list(title = title, x = x, y = new_side(values))
    }, parts$labels$parameter, split(data$value, data$parameter))),
    layers = new_layer(
      "line", data$parameter, data$iteration, data$value, key = key, group = key, alpha = 0.7,
      look = curve_look(parts$style, 0.7)
    ),
    colours = curve_colours(parts$style, length(chains)), xlab = parts$labels$iteration,
    legend = if (length(chains) > 1) list(title = "Chain", labels = as.character(chains)),
    ylab = "Value"
  )
}

#' @rdname slgp_importance
#' @export
plot.slgp_importance <- function(x, ..., level = 0.9) {
  style <- split_plot_dots(list(...), "level")$style
  draw_scene(importance_scene(x, level, style), style)
  invisible(x)
}

importance_scene <- function(table, level, style = list()) {
  if (!all(c("variable", "importance", "se") %in% names(table)) || nrow(table) == 0) {
    abort("`x` has no covariate's `variable`, `importance` and `se` to plot.")
  }
  reach <- table$se * if (is.null(level)) NA else stats::qnorm(
    (1 + check_fraction(level, "level")) / 2
  )
  names <- factor(table$variable, rev(unique(table$variable)))
  ends <- table$importance + cbind(-reach, reach)
  y <- new_side(names)
  list(
    data = table,
    panels = shared_panels("", new_side(0, side_limits(0, table$importance, ends)), y),
    layers = c(
      new_layer(
        "segment", 1, 0, y$limits[1], 0, y$limits[2], look = list(colour = "grey50", lty = 3)
      ),
      new_layer("segment", 1, ends[, 1], names, ends[, 2], key = 1, look = curve_look(style)),
      new_layer("point", 1, table$importance, names, key = 1, shape = style$pch[1])
    ),
    colours = curve_colours(style, 1), xlab = "Log score lost per row without it",
    note = if (!is.null(level)) paste0("Bars: ", percent(level), " confidence intervals.")
  )
}
