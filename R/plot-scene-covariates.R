# The scenes that have covariates on their axes.

covariate_side <- function(data, limits = side_limits(data$covariate)) {
  new_side(data$covariate, limits, is_logged(data, "covariate"))
}

# In a field, a point mass is a strip that takes up to this share of the height on each side.
strip_width <- 0.04

field_scene <- function(data, marks, labels) {
  limits <- mass_limits(data, marks)
  shown <- as.numeric(data$response) >= limits[1] & as.numeric(data$response) <= limits[2]
  limits <- cell_limits(data$response[shown | sum(shown) < 2])
  width <- strip_width * diff(limits)
  limits <- range(limits, marks$spikes - width, marks$spikes + width)
  logged <- is_logged(data, "covariate")
  points <- prepare_points(data)
  spikes <- attr(data, "atoms")
  cells <- lapply(split(data, data$slice), function(rows) {
    cell_layer(rows$slice[1], rows$covariate, rows$response, rows$density, 1, c(logged, FALSE))
  })
  layers <- c(
    do.call(c, unname(cells)), if (!is.null(spikes)) strip_layer(spikes, width),
    point_layers(points, points$slice, points$covariate, points$response, accent_colour, 0.85)
  )
  x <- covariate_side(data, cell_limits(data$covariate, logged))
  new_scene(
    shared_panels(marks$titles, x, new_side(data$response, limits, gap = marks$gap)), layers,
    labels$covariate, labels$response, scales = list(density_scale(data$density, labels$density)),
    tight = TRUE, note = if (!is.null(spikes)) "Black: a point mass, as wide as it is probable."
  )
}

# A strip goes right across each level's cell.
strip_layer <- function(spikes, width) {
  spikes <- take_rows(spikes, rep(seq_len(nrow(spikes)), each = 2))
  x <- as.numeric(spikes$covariate) + is.factor(spikes$covariate) * c(-0.5, 0.5)
  y <- as.numeric(spikes$response)
  half <- width * spikes$probability
  new_layer("band", spikes$slice, x, y - half, x, y + half, group = factor(y), colour = "grey10")
}

# Up to so many quantile curves share a panel, unless the user says otherwise.
most_overlaid_quantiles <- 15

quantiles_scene <- function(data, marks, labels) {
  probs <- unique(data$probs)
  # The curves of a response with few values would hide each other.
  coarse <- isTRUE(marks$gap * marks$most_bars > diff(finite_range(data$estimate)))
  crowded <- coarse || nlevels(data$slice) * length(probs) > most_overlaid_quantiles
  apart <- is_apart(data, marks, crowded)
  points <- prepare_points(data, marks$range)
  limits <- quantile_limits(data, marks, points$response)
  slice <- points$slice
  layers <- c(
    point_layers(points, slice, points$covariate, points$response, "grey35", 0.45, key = slice),
    series_layers(data, match(data$probs, probs), apart)
  )
  sliced_scene(
    data, marks, apart, covariate_side(data), new_side(data$estimate, limits, gap = marks$gap),
    layers, quantile_legend(probs),
    xlab = labels$covariate, ylab = quantile_title(probs, labels$response),
    note = c(attr(limits, "note"), if (!apart && is.factor(data$covariate)) {
      paste0("Quantiles from left to right: ", toString(percent(probs)), ".")
    })
  )
}

# Quantiles far beyond the last follow-up are guesses, and would flatten all the others.
quantile_limits <- function(data, marks, ...) {
  limits <- side_limits(data$estimate, data$lower, data$upper, ...)
  end <- marks$follow_up
  if (!any(as.numeric(data$estimate) < end) || limits[2] - end < (end - limits[1]) / 2) {
    return(limits)
  }
  structure(c(limits[1], end), note = "The axis ends at the last follow-up.")
}

quantile_title <- function(probs, name) {
  if (length(probs) == 1) paste(percent(probs), "quantile of", name) else name
}

# The highest quantile comes first, as in the panel. Those that are as far from the median share a
# line type.
quantile_legend <- function(probs) {
  dash <- as.integer(factor(round(abs(probs - 0.5), 9)))
  list(title = "Quantile", labels = percent(probs), ordered = TRUE, reversed = TRUE, dash = dash)
}

moments_scene <- function(data, marks, labels) {
  titles <- c("Mean", "Standard deviation", "Skewness", "Kurtosis")
  normal <- c(NA, NA, 0, 3)
  x <- covariate_side(data)
  panels <- Map(function(title, rows, type, normal) {
    new_panel(title, x, new_side(type, side_limits(rows$estimate, rows$lower, rows$upper, normal)))
  }, titles, split(data, data$moment), list(attr(data, "prototype"), 0, 0, 0), normal)
  layers <- c(
    guide_layer(1:4, x$limits[1], normal, x$limits[2]),
    estimate_layers(data, data$moment, data$covariate, data$slice)
  )
  new_scene(
    unname(panels), layers, labels$covariate, paste("Moments of", labels$response),
    "Dotted: a normal distribution.", marks$legend
  )
}

effects_scene <- function(data, marks, labels) {
  probs <- unique(data$probs)
  levelled <- is.null(probs)
  key <- if (levelled) as.integer(data$response) else match(data$probs, probs)
  limits <- if (levelled) c(0, 1) else quantile_limits(data, marks)
  observed <- attr(data, "observed")
  # Room for the rug, which an axis of levels has already.
  if (!is.null(observed) && !is.factor(data$estimate)) limits[1] <- limits[1] - 0.05 * diff(limits)
  y <- new_side(data$estimate, limits, gap = if (levelled) 0 else marks$gap)
  panels <- lapply(marks$effects, function(effect) {
    new_panel(effect$title, new_side(effect$shown, log = effect$logged), y)
  })
  layers <- lapply(seq_along(panels), function(i) {
    own <- which(as.integer(data$variable) == i)
    x <- rep(marks$effects[[i]]$shown, each = max(key))
    seen <- if (!is.factor(x)) observed$covariate[as.integer(observed$variable) == i]
    c(rug_layer(i, seen, limits), estimate_layers(take_rows(data, own), i, x, key[own]))
  })
  name <- labels$response
  by_level <- list(title = name, labels = levels(data$response))
  new_scene(
    panels, do.call(c, layers), ylab = if (levelled) "Probability" else quantile_title(probs, name),
    legend = if (levelled) by_level else quantile_legend(probs),
    note = attr(limits, "note"), title_side = "bottom", lwd = if (length(panels) > 6) 1.2 else 2
  )
}

map_scene <- function(data, marks, labels) {
  logged <- is_logged(data, c("x", "y"))
  # Guesses far from the data must not use up the colours.
  scales <- list(new_scale(data$estimate[data$nearness >= 0.95 * max(data$nearness)], "Estimate"))
  # The uncertainty matters most where data are far, so only the estimate fades.
  shown <- 0.12 + 0.88 * pmin(1, 1.25 * data$nearness)
  layers <- cell_layer(1, data$x, data$y, data$estimate, shown, logged)
  if (!all(is.na(data$sd))) {
    scales[[2]] <- new_scale(data$sd, "SD", grDevices::hcl.colors(160, "Rocket")[160:33])
    layers <- c(layers, cell_layer(2, data$x, data$y, data$sd, 1, logged))
  }
  points <- prepare_points(data)
  looks <- points[c("size", "opacity")]
  dots <- function(i) point_layers(looks, i, points$x, points$y, "black", 0.4)
  layers <- c(layers, dots(1), if (length(scales) == 2) dots(2))
  note <- c("Dots: training rows."[!is.null(points)], "Pale: far from them."[any(shown < 0.9)])
  plane_scene(
    c(labels$estimate, "Uncertainty (SD)")[seq_along(scales)],
    stats::setNames(data[c("x", "y")], labels[c("x", "y")]), layers, scales, logged,
    aspect = marks$aspect, note = note
  )
}
