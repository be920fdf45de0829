#' Plot a fit with ggplot2
#'
#' A method for `ggplot2::autoplot()`, registered when ggplot2 is loaded. It draws the data frame of
#' [plot.slgp()], which becomes the plot's `data`.
#'
#' @param object A fit from [slgp()].
#' @inheritParams plot.slgp
#' @param ... `draws`, `interpolateBasisFun`, `nIntegral`, `nDiscret`, `discrete`, `threads` or
#'   `verbose`, as in [predict.slgp()].
#' @return A `ggplot` object. A map shows the estimate alone, though its data also hold the `sd`,
#'   and `"pit"` the Q-Q plot alone.
#' @examplesIf requireNamespace("ggplot2", quietly = TRUE)
#' fit <- slgp(dist ~ speed, cars, seed = 1)
#' ggplot2::autoplot(fit, "quantiles") + ggplot2::theme_minimal()
#' @exportS3Method ggplot2::autoplot
autoplot.slgp <- function(object, what = "slices", newdata = NULL, n_slices = NULL,
                          n_response = NULL, draw = NULL, panels = TRUE, ..., along = NULL,
                          probs = NULL, threshold = NULL, level = 0.9, n_grid = NULL,
                          show_data = TRUE) {
  what <- check_choice(what, "what", names(plot_arguments))
  check_flag(panels, "panels")
  data <- plot_data(
    open_fit(object), what, newdata, n_slices, n_response, draw, along, probs, threshold, level,
    n_grid, list(...)
  )
  scene <- prepare_plot(data, what, show_data)
  layers <- switch(what,
    slices = if (panels) gg_slices else gg_overlay, field = gg_field, quantiles = gg_quantiles,
    moments = gg_moments, map = gg_map, pit = gg_pit, trace = gg_trace
  )
  ggplot2::ggplot(scene$data) + layers(scene) + list(
    if (grepl("x", scene$log)) ggplot2::scale_x_log10(),
    if (grepl("y", scene$log)) ggplot2::scale_y_log10()
  )
}

# Aesthetics from column names.
gg_columns <- function(...) {
  do.call(ggplot2::aes, lapply(Filter(Negate(is.null), list(...)), as.name))
}

gg_facets <- function(data, ...) {
  if (any(nzchar(levels(data$slice)))) ggplot2::facet_wrap("slice", ...)
}

# Numbers in the type of some `values`, as a scale of dates needs them.
gg_typed <- function(numbers, values) {
  if (is.object(values) && !is.factor(values)) attributes(numbers) <- attributes(unname(values[0]))
  numbers
}

gg_limits <- function(limits, values) {
  if (!is.factor(values)) gg_typed(limits, values)
}

# Rows show their censoring where `y` is the response.
gg_points <- function(points, x, y, colour = "grey15") {
  if (is.null(points)) {
    return(NULL)
  }
  side <- if (y == "response") points$side else rep("at", nrow(points))
  between <- points[side == "between", ]
  between[c("lower", "upper")] <- lapply(between[c("lower", "upper")], gg_typed, points$response)
  marked <- points[side != "between", ]
  list(
    if (nrow(between) > 0) {
      ggplot2::geom_linerange(
        gg_columns(x = x, ymin = "lower", ymax = "upper"), between, colour = colour,
        alpha = 0.5 * min(between$opacity)
      )
    },
    if (nrow(marked) > 0) {
      ggplot2::geom_point(
        gg_columns(x = x, y = y), marked, colour = colour, size = 0.8 * marked$size,
        alpha = 0.5 * min(marked$opacity), shape = unname(side_symbols[side[side != "between"]])
      )
    }
  )
}

gg_colours <- function(count, title, ordered = FALSE) {
  colours <- curve_colours(list(), count, ordered)
  guide <- if (count > 1) "legend" else "none"
  ggplot2::scale_colour_manual(
    title, values = colours, aesthetics = c("colour", "fill"), guide = guide
  )
}

# Curves with bands, or over levels points with bars; one for each value of the column `by`.
gg_estimates <- function(data, x, y, by, points = is.factor(data[[x]])) {
  banded <- !all(is.na(data$lower))
  data[[by]] <- as.factor(data[[by]])
  curve <- gg_columns(x = x, y = y, colour = by, group = by)
  if (points) {
    apart <- ggplot2::position_dodge(if (is.factor(data[[x]])) 0.5 else 0)
    bars <- gg_columns(x = x, ymin = "lower", ymax = "upper", colour = by, group = by)
    return(list(
      if (banded) ggplot2::geom_linerange(bars, data, position = apart),
      ggplot2::geom_point(curve, data, position = apart)
    ))
  }
  band <- gg_columns(x = x, ymin = "lower", ymax = "upper", fill = by, group = by)
  list(if (banded) ggplot2::geom_ribbon(band, data, alpha = 0.22), ggplot2::geom_line(curve, data))
}

gg_draws <- function(data) {
  drawn <- data[data$curve != "mean", ]
  drawn$line <- interaction(drawn$slice, drawn$curve)
  ggplot2::geom_line(gg_columns(x = "response", y = "density", group = "line"), drawn, alpha = 0.3)
}

gg_response_frame <- function(scene) {
  list(
    ggplot2::coord_cartesian(xlim = gg_limits(scene$limits, scene$data$response)),
    ggplot2::labs(x = scene$labels$response, y = scene$labels$density)
  )
}

gg_slices <- function(scene) {
  data <- scene$data
  mean <- data[data$curve == "mean", ]
  list(
    if (scene$bars) gg_mass(scene, mean) else gg_density(scene, mean),
    gg_rug(scene$rug), gg_spikes(scene, NULL),
    gg_facets(data, scales = if (is.null(scene$spikes)) "free_y" else "fixed"),
    gg_response_frame(scene)
  )
}

gg_rug <- function(rug) {
  if (is.null(rug)) {
    return(NULL)
  }
  known <- rug[rug$side == "at", ]
  censored <- rug[rug$side != "at", ]
  censored$sign <- unname(rug_symbols[censored$side])
  list(
    if (nrow(known) > 0) ggplot2::geom_rug(gg_columns(x = "response"), known, alpha = 0.3),
    if (nrow(censored) > 0) {
      signs <- gg_columns(x = "response", label = "sign")
      ggplot2::geom_text(signs, censored, y = 0, colour = spike_colour, size = 3)
    }
  )
}

# On a second axis, where a probability of 1 is as high as the densities. The column `by` colours
# them, if it is given.
gg_spikes <- function(scene, by) {
  spikes <- scene$spikes
  if (is.null(spikes)) {
    return(NULL)
  }
  top <- max(scene$data$density, scene$data$upper, if (is.null(by)) scene$bins$height, na.rm = TRUE)
  heights <- c("probability", "lower", "upper")
  spikes[heights] <- top * spikes[heights]
  spikes$floor <- 0
  layer <- function(geom, rows, columns, ...) {
    mapping <- do.call(gg_columns, c(list(x = "response", colour = by), columns))
    do.call(geom, c(list(mapping, spikes[rows, ], ...), if (is.null(by)) c(colour = spike_colour)))
  }
  main <- spikes$curve == "mean" | !"mean" %in% spikes$curve
  banded <- !is.na(spikes$lower)
  list(
    if (any(banded)) {
      band <- c(ymin = "lower", ymax = "upper")
      layer(ggplot2::geom_errorbar, banded, band, width = 0.02 * diff(scene$limits))
    },
    layer(ggplot2::geom_linerange, main, c(ymin = "floor", ymax = "probability")),
    layer(ggplot2::geom_point, main, c(y = "probability")),
    ggplot2::scale_y_continuous(sec.axis = ggplot2::sec_axis(function(y) y / top, "Point mass"))
  )
}

gg_density <- function(scene, mean) {
  bins <- scene$bins
  if (!is.null(bins)) {
    bins[c("left", "right")] <- lapply(bins[c("left", "right")], gg_typed, scene$data$response)
    bins$floor <- 0
  }
  edges <- gg_columns(xmin = "left", xmax = "right", ymin = "floor", ymax = "height")
  list(
    if (!is.null(bins)) ggplot2::geom_rect(edges, bins, fill = "grey80", colour = "white"),
    gg_draws(scene$data),
    if (nrow(mean) > 0) {
      list(gg_estimates(mean, "response", "density", "curve"), gg_colours(1, NULL))
    }
  )
}

gg_mass <- function(scene, mean) {
  colour <- curve_colours(list(), 1)
  values <- scene$data$response
  gap <- scene$marks$gap
  shares <- scene$bins
  if (!is.null(shares)) {
    middle <- (shares$left + shares$right) / 2
    shares$response <- values[findInterval(middle + gap / 2, unique(as.numeric(values)))]
  }
  bars <- gg_columns(x = "response", ymin = "lower", ymax = "upper")
  list(
    ggplot2::geom_col(
      gg_columns(x = "response", y = "density"), mean, fill = colour, alpha = 0.45,
      width = 0.84 * gap
    ),
    if (!all(is.na(mean$lower))) ggplot2::geom_linerange(bars, mean, colour = colour),
    gg_draws(scene$data),
    if (!is.null(shares)) {
      ggplot2::geom_point(gg_columns(x = "response", y = "height"), shares, size = 0.8)
    }
  )
}

gg_overlay <- function(scene) {
  data <- scene$data
  mean <- data[data$curve == "mean", ]
  list(
    gg_draws(data),
    if (nrow(mean) > 0) {
      list(
        gg_estimates(mean, "response", "density", "slice", points = scene$marks$gap > 0),
        gg_colours(nlevels(data$slice), NULL)
      )
    },
    gg_spikes(scene, "slice"), gg_response_frame(scene)
  )
}

gg_field <- function(scene) {
  data <- scene$data
  labels <- scene$labels
  list(
    ggplot2::geom_raster(gg_columns(x = "covariate", y = "response", fill = "density")),
    gg_strips(scene$strips, data), gg_points(scene$points, "covariate", "response", "#D55E00"),
    gg_root_fill(image_colours(list(), "YlGnBu", TRUE)),
    ggplot2::coord_cartesian(ylim = gg_limits(scene$limits, data$response), expand = FALSE),
    gg_facets(data), ggplot2::labs(x = labels$covariate, y = labels$response, fill = labels$density)
  )
}

gg_strips <- function(strips, data) {
  if (is.null(strips)) {
    return(NULL)
  }
  strips[c("lower", "upper")] <- lapply(strips[c("lower", "upper")], gg_typed, data$response)
  edges <- gg_columns(x = "covariate", ymin = "lower", ymax = "upper", group = "group")
  if (is.factor(strips$covariate)) {
    return(ggplot2::geom_errorbar(edges, strips, colour = "grey10"))
  }
  ggplot2::geom_ribbon(edges, strips, fill = "grey10")
}

# ggplot2 3.5.0 renamed `trans`.
gg_root_fill <- function(colours) {
  known <- names(formals(ggplot2::continuous_scale))
  root <- stats::setNames(list("sqrt"), intersect(c("transform", "trans"), known)[1])
  do.call(ggplot2::scale_fill_gradientn, c(list(colours = colours), root))
}

gg_quantiles <- function(scene) {
  data <- scene$data
  labels <- scene$labels
  list(
    gg_points(scene$points, "covariate", "response"),
    gg_estimates(data, "covariate", "estimate", "probs"),
    gg_colours(length(unique(data$probs)), "Quantile", ordered = TRUE),
    gg_facets(data), ggplot2::labs(x = labels$covariate, y = labels$response)
  )
}

gg_moments <- function(scene) {
  data <- scene$data
  labels <- scene$labels
  list(
    gg_estimates(data, "covariate", "estimate", "slice"), gg_colours(nlevels(data$slice), NULL),
    ggplot2::facet_wrap("moment", scales = "free_y"),
    ggplot2::labs(x = labels$covariate, y = paste("Moment of", labels$response))
  )
}

gg_map <- function(scene) {
  data <- scene$data
  labels <- scene$labels
  dated <- inherits(data$estimate, c("Date", "POSIXct"))
  list(
    ggplot2::geom_raster(gg_columns(x = "x", y = "y", fill = "estimate", alpha = "nearness")),
    gg_points(scene$points, "x", "y", "black"),
    if (!dated) ggplot2::scale_fill_viridis_c(),
    ggplot2::scale_alpha_continuous(limits = c(0, 1), range = c(0.15, 1), guide = "none"),
    gg_facets(data), ggplot2::labs(x = labels$x, y = labels$y, fill = labels$estimate)
  )
}

gg_pit <- function(scene) {
  band <- gg_columns(y = "expected", xmin = "lower", xmax = "upper")
  list(
    ggplot2::geom_ribbon(band, scene$points, orientation = "y", alpha = 0.2),
    ggplot2::geom_abline(linetype = 2, colour = "grey20"),
    ggplot2::geom_point(
      gg_columns(x = "pit", y = "expected"), scene$points, colour = curve_colours(list(), 1),
      size = 0.8
    ),
    ggplot2::labs(x = scene$labels$pit, y = "Uniform quantile")
  )
}

gg_trace <- function(scene) {
  data <- scene$data
  labels <- scene$labels
  data$chain <- factor(data$chain)
  titles <- ggplot2::as_labeller(stats::setNames(labels$parameter, levels(data$parameter)))
  list(
    ggplot2::geom_line(
      gg_columns(x = "iteration", y = "value", colour = "chain"), data, alpha = 0.6
    ),
    gg_colours(nlevels(data$chain), "Chain"),
    ggplot2::facet_wrap("parameter", scales = "free_y", labeller = titles),
    ggplot2::labs(x = labels$iteration, y = NULL)
  )
}
