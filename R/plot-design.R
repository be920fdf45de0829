# The plot of slgp_design(), whose result carries what that needs, but no fit.

# What a design's plot shows of the distinct `candidates`: their `inputs`, the `criterion`, the
# `functional`, the `chosen` ones, and some of the `runs` so far.
design_picture <- function(view, candidates, asked, threshold, screened, runs) {
  sample <- view$sample
  response <- view$grid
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
  columns <- if (in_units) band_columns(table, as_quantity, response) else band_columns(table)
  responses <- typical_response(take_observations(sample$observations, shown))
  c(picture, list(
    functional = new_frame(columns), title = functional_title(response, asked, threshold),
    level = asked$level, responses = if (in_units) as_quantity(response, responses)
  ))
}

functional_title <- function(response, asked, threshold) {
  name <- response$name
  at <- if (is.null(threshold)) "its value" else format(threshold)
  event <- function(sign) paste0("P(", name, " ", sign, " ", at, ")")
  value <- asked$arguments
  title <- switch(asked$type,
    quantiles = quantile_title(if (asked$upper_tail) 1 - value else value, name),
    moments = if (value == 1 && !asked$centred) {
      paste("Mean of", name)
    } else {
      paste(if (asked$centred) "Central moment" else "Moment", value, "of", name)
    },
    rmst = paste0("Mean of min(", name, ", ", format_value(response, value), ")"),
    density = if (is_discrete(response)) event("=") else paste("Density of", name, "at", at),
    hazard = paste("Hazard of", name, "at", at),
    event(if (asked$type == "cdf" && !asked$upper_tail) "<=" else ">")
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
  draw_scene(design_scene(x, along), plot_style(list(...), "along"))
  invisible(x)
}

design_scene <- function(design, along) {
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
  scene <- (if (length(columns) == 1) design_curves else design_maps)(picture, columns)
  scene$note <- c(
    scene$note, "Grey: runs so far. Triangles: next runs.",
    if (picture$sign != 0) "Diamond: best so far.",
    if (length(places$rows) < nrow(columns) && length(losses) > 0) {
      paste("Each place shows its", if (picture$sign == 0) "least known" else "best", "candidate.")
    }
  )
  replace(scene, "data", list(as.data.frame(design)))
}

# The axis spans these quantiles of the runs, lest a long tail flatten the curve.
shown_runs <- c(0.02, 0.98)

criterion_title <- "Criterion for one run"

design_curves <- function(picture, columns) {
  x <- columns[[1]]
  seen <- picture$runs[[1]]
  side <- new_side(x, side_limits(x, seen))
  criterion <- picture$criterion
  telling <- picture$telling
  limits <- side_limits(0, criterion)
  panels <- list(new_panel(criterion_title, side, new_side(0, limits)))
  last <- 1 + !is.null(picture$functional)
  layers <- c(
    new_layer("segment", last, x[telling], 0, y2 = criterion[telling], key = 1, lwd = 1),
    if (is.null(picture$responses)) rug_layer(last, seen, limits),
    mark_layer(last, x[picture$chosen], criterion[picture$chosen], 17)
  )
  if (last == 2) {
    rows <- take_rows(picture$functional, picture$shown)
    bulk <- stats::quantile(as.numeric(picture$responses), shown_runs)
    y <- new_side(rows$estimate, side_limits(rows$estimate, rows$lower, rows$upper, bulk))
    panels <- c(shared_panels(picture$title, side, y), panels)
    layers <- c(
      point_layers(NULL, 1, seen, picture$responses, "grey35"),
      estimate_layers(rows, 1, x[picture$shown]), layers,
      mark_layer(1, x[picture$best], picture$functional$estimate[picture$best], 18, 2)
    )
  }
  note <- if (last == 2) paste0("Band: ", percent(picture$level), " credible interval.")
  new_scene(panels, layers, names(columns), note = note, title_side = "left", columns = 1)
}

design_maps <- function(picture, columns) {
  x <- columns[[1]]
  y <- columns[[2]]
  estimate <- picture$functional$estimate[picture$shown]
  last <- 1 + !is.null(estimate)
  # The most telling dots are drawn last.
  telling <- picture$telling[order(picture$criterion[picture$telling], na.last = NA)]
  layers <- c(
    if (last == 2) cell_layer(1, x[picture$shown], y[picture$shown], estimate),
    point_layers(NULL, 1, picture$runs[[1]], picture$runs[[2]], "grey70", 0.8),
    new_layer("dots", last, x[telling], y[telling], value = picture$criterion[telling]),
    mark_layer(last, x[picture$chosen], y[picture$chosen], 2, 1.6),
    mark_layer(1, x[picture$best], y[picture$best], 18, 2)
  )
  blues <- grDevices::hcl.colors(160, "Blues 3")[130:3]
  scales <- list(new_scale(c(0, picture$criterion), "Criterion", blues))
  if (last == 2) scales <- c(list(new_scale(estimate, "Estimate")), scales)
  plane_scene(c(picture$title, criterion_title), columns, layers, scales)
}
