# The scenes that check a fit.

pit_scene <- function(data, marks, labels) {
  level <- attr(data, "level")
  total <- sum(data$weight)
  n_bins <- min(max(round(sqrt(total) / 2), 5), 20)
  edges <- seq(0, 1, length.out = n_bins + 1)
  bin <- findInterval(data$pit, edges, all.inside = TRUE)
  heights <- sum_by(data$weight, bin, n_bins) / total * n_bins
  # Both bands hold the number of a uniform sample's rows that fall in some `share` of the range.
  size <- ceiling(total)
  counts <- function(share) lapply(central_probs(level %||% NA), stats::qbinom, size, share)
  flat <- unlist(counts(1 / n_bins)) / size * n_bins
  x <- seq(0, 1, length.out = 201)
  rising <- lapply(counts(x), function(count) (count + 0.5) / (size + 1))
  rows <- take_rows(data, evenly(nrow(data), max_points))
  unit <- new_side(0, c(0, 1))
  panels <- list(
    new_panel("Density", unit, new_side(0, finite_range(0, heights, flat))),
    new_panel("Uniform quantile", unit, unit)
  )
  layers <- c(
    new_layer("band", 1, 0:1, flat[1], 0:1, flat[2], alpha = 0.22, colour = "grey40"),
    new_layer("band", 2, x, rising[[1]], x, rising[[2]], alpha = 0.22, colour = "grey40"),
    new_layer("rect", 1, edges[-1] - 1 / n_bins, 0, edges[-1], heights, key = 1, alpha = 0.5),
    new_layer("segment", 1:2, 0, c(1, 0), 1, 1, lwd = 1, lty = 2),
    new_layer("point", 2, rows$pit, rows$expected, key = 1, size = 0.5)
  )
  note <- if (!is.null(level)) paste0("Bands: pointwise ", percent(level), ", for a right model.")
  new_scene(panels, layers, labels$pit, note = note, title_side = "left", columns = 2)
}

trace_scene <- function(data, marks, labels) {
  x <- new_side(data$iteration, gap = 1)
  y <- lapply(split(data$value, data$parameter), new_side)
  chain <- factor(data$chain)
  lines <- new_layer(
    "line", data$parameter, data$iteration, data$value, key = chain, group = chain, alpha = 0.7
  )
  panels <- unname(Map(new_panel, labels$parameter, list(x), y))
  legend <- list(title = "Chain", labels = levels(chain))
  new_scene(panels, lines, labels$iteration, "Value", legend = legend, lwd = 0.7)
}

#' @rdname slgp_importance
#' @export
plot.slgp_importance <- function(x, ..., level = 0.9) {
  draw_scene(importance_scene(x, level), plot_style(list(...), "level"))
}

importance_scene <- function(table, level) {
  if (!all(c("variable", "importance", "se") %in% names(table)) || nrow(table) == 0) {
    abort("`x` has no covariate's `variable`, `importance` and `se` to plot.")
  }
  probs <- central_probs(if (is.null(level)) NA else check_fraction(level, "level"))
  ends <- table$importance + outer(table$se, stats::qnorm(probs))
  names <- factor(table$variable, rev(unique(table$variable)))
  y <- new_side(names)
  layers <- c(
    guide_layer(1, 0, y$limits[1], 0, y$limits[2]),
    new_layer("segment", 1, ends[, 1], names, ends[, 2], key = 1),
    new_layer("point", 1, table$importance, names, key = 1)
  )
  new_scene(
    shared_panels("", new_side(0, side_limits(0, table$importance, ends)), y), layers,
    "Log score lost per row without it", data = table,
    note = if (!is.null(level)) paste0("Bars: ", percent(level), " confidence intervals.")
  )
}
