# The plot of slgp_design(), whose result carries what that needs, but no fit.

# What a design's plot shows of the distinct `candidates`: their `inputs`, the `criterion`, the
# `functional`, the `chosen` ones, and some of the `runs` so far.
design_picture <- function(view, candidates, asked, threshold, screened, runs) {
  sample <- view$sample
  axis <- view$grid
  inputs <- candidate_inputs(sample, candidates)
  shown <- evenly(nrow(sample$data), max_points)
  seen <- plain_columns(take_rows(covariate_columns(sample, sample$data), shown))
  picture <- list(inputs = inputs, criterion = runs$first, chosen = runs$rows, runs = seen)
  if (is.null(asked)) {
    return(picture)
  }
  in_units <- asked$type %in% c("quantiles", "rmst") ||
    (identical(asked$arguments, 1) && !asked$centred)
  table <- summarise_answers(view, screened, asked)
  columns <- lapply(c(estimate = 1, lower = 3, upper = 4), function(j) {
    if (in_units) as_quantity(axis, table[, j]) else table[, j]
  })
  responses <- typical_response(take_observations(sample$observations, shown))
  c(picture, list(
    functional = new_frame(columns), title = functional_title(axis, asked, threshold),
    level = asked$level, responses = if (in_units) as_quantity(axis, responses)
  ))
}

functional_title <- function(axis, asked, threshold) {
  name <- axis$name
  at <- if (is.null(threshold)) "its value" else format(threshold)
  value <- asked$arguments
  title <- switch(asked$type,
    quantiles = quantile_title(if (asked$upper_tail) 1 - value else value, name),
    moments = if (value == 1 && !asked$centred) {
      paste("Mean of", name)
    } else {
      paste(if (asked$centred) "Central moment" else "Moment", value, "of", name)
    },
    rmst = paste0("Mean of min(", name, ", ", format_value(axis, value), ")"),
    density = paste(density_title(axis), "of", name, "at", at),
    hazard = paste("Hazard of", name, "at", at),
    paste0("P(", name, if (asked$type == "cdf" && !asked$upper_tail) " <= " else " > ", at, ")")
  )
  if (asked$log) paste0(title, ", log") else title
}

# The row at each place whose `values` is least, for the places in order.
least_at_places <- function(places, values) {
  ranked <- order(places$index, values)
  ranked[!duplicated(places$index[ranked])]
}

#' @rdname slgp_design
#' @export
plot.slgp_design <- function(x, ..., along = NULL) {
  style <- split_plot_dots(list(...), "along")$style
  draw_scene(design_scene(x, along, style), style)
  invisible(x)
}

design_scene <- function(design, along, style = list()) {
  picture <- attr(design, "picture")
  if (is.null(picture)) abort_unplottable("slgp_design")
  columns <- plotted_inputs(picture$inputs, along)
  places <- shared_places(columns)
  # A place shows its best candidate, or to learn its most uncertain one.
  values <- lapply(picture$functional, as.numeric)
  losses <- if (picture$sign == 0) values$lower - values$upper else picture$sign * values$estimate
  picture$shown <- if (length(losses) > 0) least_at_places(places, losses) else places$rows
  picture$telling <- least_at_places(places, -picture$criterion)
  picture$runs <- Map(function(column, name) {
    seen <- picture$runs[[name]]
    if (is.factor(column)) factor(seen, levels(column)) else seen
  }, columns, names(columns))
  scene <- (if (length(columns) == 1) design_curves else design_maps)(picture, columns, style)
  scene$note <- c(
    scene$note, "Grey: runs so far. Triangles: next runs.",
    if (picture$sign != 0) "Diamond: best so far.",
    if (length(places$rows) < nrow(columns) && length(losses) > 0) {
      paste("Each place shows its", if (picture$sign == 0) "least known" else "best", "candidate.")
    }
  )
  c(scene, list(data = as.data.frame(design)))
}

# The axis spans these quantiles of the runs, lest a long tail flatten the curve.
shown_runs <- c(0.02, 0.98)

# As point_layers() takes them.
plain_points <- list(size = 1, opacity = 1)

criterion_title <- "Criterion for one run"

design_curves <- function(picture, columns, style) {
  x <- columns[[1]]
  seen <- picture$runs[[1]]
  side <- new_side(x, side_limits(x, seen))
  telling <- picture$telling
  limits <- side_limits(0, picture$criterion)
  panels <- list(list(title = criterion_title, x = side, y = new_side(0, limits)))
  last <- 1 + !is.null(picture$functional)
  layers <- c(
    new_layer("segment", last, x[telling], 0, y2 = picture$criterion[telling], key = 1),
    if (is.null(picture$responses)) rug_layer(last, seen, limits),
    mark_layer(last, x[picture$chosen], picture$criterion[picture$chosen], 17)
  )
  if (last == 2) {
    rows <- take_rows(picture$functional, picture$shown)
    bulk <- stats::quantile(as.numeric(picture$responses), shown_runs)
    y <- new_side(rows$estimate, side_limits(rows$estimate, rows$lower, rows$upper, bulk))
    panels <- c(list(list(title = picture$title, x = side, y = y)), panels)
    layers <- c(
      point_layers(plain_points, 1, seen, picture$responses, style, "grey35"),
      estimate_layers(rows, 1, x[picture$shown], style, 1), layers,
      best_layer(1, x[picture$best], picture$functional$estimate[picture$best], style)
    )
  }
  list(
    panels = panels, layers = layers, colours = curve_colours(style, 1), columns = 1,
    title_side = "left", xlab = names(columns),
    note = if (last == 2) paste0("Band: ", percent(picture$level), " credible interval.")
  )
}

design_maps <- function(picture, columns, style) {
  at <- function(rows, j) columns[[j]][rows]
  shown <- picture$shown
  estimate <- picture$functional$estimate[shown]
  last <- 1 + !is.null(estimate)
  cells <- cell_layer(1, at(shown, 1), at(shown, 2), estimate %||% NA)
  sides <- map_sides(columns, cells)
  # The most telling dots are drawn last.
  telling <- picture$telling[order(picture$criterion[picture$telling], na.last = NA)]
  scales <- list(
    if (last == 2) new_scale(estimate, image_colours(style, "viridis"), "Estimate", style$zlim),
    new_scale(c(0, picture$criterion), grDevices::hcl.colors(160, "Blues 3")[130:3], "Criterion")
  )
  list(
    panels = shared_panels(c(picture$title, criterion_title), sides[[1]], sides[[2]]),
    layers = c(
      if (last == 2) cells,
      point_layers(plain_points, 1, picture$runs[[1]], picture$runs[[2]], style, "grey70", 0.8),
      new_layer(
        "cells", last, at(telling, 1), at(telling, 2), value = picture$criterion[telling],
        look = list(scattered = TRUE)
      ),
      mark_layer(last, at(picture$chosen, 1), at(picture$chosen, 2), 2, 1.6),
      best_layer(1, at(picture$best, 1), at(picture$best, 2), style)
    ),
    scales = Filter(Negate(is.null), scales), xlab = names(columns)[1], ylab = names(columns)[2],
    tight = !isTRUE(cells[[1]]$scattered)
  )
}
