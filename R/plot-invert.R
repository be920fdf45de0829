# The plot of slgp_invert().

#' @rdname slgp_invert
#' @export
plot.slgp_invert <- function(x, ..., along = NULL) {
  draw_scene(posterior_scene(x, along), plot_style(list(...), "along"))
  invisible(x)
}

# Scattered candidates have no value in common to be summed at. So where a covariate is left out,
# the others go in this many bins.
marginal_bins <- 25

binned_column <- function(column) {
  values <- as.numeric(column)
  if (is.factor(column) || length(unique(values)) <= 2 * marginal_bins) {
    return(column)
  }
  width <- diff(range(values)) / marginal_bins
  bins <- pmin(floor((values - min(values)) / width), marginal_bins - 1)
  like_column(min(values) + (bins + 0.5) * width, column, "")
}

posterior_scene <- function(posterior, along) {
  added <- attr(posterior, "added")
  inputs <- attr(posterior, "inputs")
  if (is.null(added) || !all(c(added, inputs) %in% names(posterior)) || nrow(posterior) == 0) {
    abort_unplottable("slgp_invert")
  }
  columns <- plotted_inputs(plain_columns(unclass(posterior)[inputs]), along)
  if (length(columns) < length(inputs)) columns[] <- lapply(columns, binned_column)
  places <- shared_places(columns)
  count <- length(places$rows)
  summed <- count < nrow(posterior)
  rows <- take_rows(stats::setNames(unclass(posterior)[added], names(added)), places$rows)
  rows$estimate <- sum_by(posterior[[added[["probability"]]]], places$index, count)
  # The sum of intervals is no interval.
  if (summed) rows[c("lower", "upper")] <- NA_real_
  level <- attr(posterior, "level")
  # The smallest set that has this probability.
  rows$inside <- rows$estimate >= weighted_quantile(rows$estimate, rows$estimate, 1 - level)
  draw <- if (length(columns) == 1) posterior_curve else posterior_map
  scene <- draw(rows, take_rows(columns, places$rows), percent(level))
  if (summed) scene$note <- c(scene$note, "Summed over the candidates at each place.")
  replace(scene, "data", list(as.data.frame(posterior)))
}

posterior_curve <- function(rows, columns, level) {
  x <- columns[[1]]
  limits <- side_limits(0, rows$estimate, rows$upper)
  band <- if (!anyNA(rows$upper)) paste0("Band: where more runs could move it (", level, ").")
  new_scene(
    shared_panels("", new_side(x), new_side(0, limits - c(0.03, 0) * limits[2])),
    c(estimate_layers(rows, 1, x), mark_layer(1, x[rows$inside], -0.03 * limits[2], 15, 0.7)),
    names(columns), "Posterior probability", c(band, paste("Below: the", level, "set."))
  )
}

posterior_map <- function(rows, columns, level) {
  # The most probable dots are drawn last.
  rising <- order(rows$estimate)
  layers <- c(
    cell_layer(1, columns[[1]][rising], columns[[2]][rising], rows$estimate[rising]),
    mark_layer(1, columns[[1]][rows$inside], columns[[2]][rows$inside], 16, 0.35)
  )
  scales <- list(density_scale(rows$estimate, "Probability"))
  plane_scene("", columns, layers, scales, note = paste("Dots: the", level, "set."))
}
