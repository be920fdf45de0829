# Draws each plot in base graphics, from its data frame alone.

# More points than this only darken a plot.
max_points <- 5000

# More bars than this merge, so such a mass function is drawn as a curve.
max_bars <- 50

slice_rows <- function(data, i) {
  if (!is.null(data)) take_rows(data, which(as.integer(data$slice) == i))
}

# Training rows as points, whose area follows their weight. Levels are spread out a little.
draw_points <- function(x, y, observed, style, colour = "grey15", alpha = 0.5) {
  if (length(x) == 0) {
    return(invisible())
  }
  rows <- evenly(length(x), max_points)
  spread <- function(values, step) {
    as.numeric(values[rows]) + is.factor(values) * 0.5 * ((rows * step) %% 1 - 0.5)
  }
  x <- spread(x, 0.618034)
  side <- observed[["side"]][rows] %||% "at"
  colour <- translucent(colour, alpha * min(1, (500 / length(rows))^0.3))
  between <- rows[side == "between"]
  graphics::segments(
    x[side == "between"], as.numeric(observed[["lower"]][between]),
    y1 = as.numeric(observed[["upper"]][between]), col = colour
  )
  weight <- observed$weight[rows]
  graphics::points(
    x, spread(y, 0.414214), col = colour,
    pch = style$pch %||% c(at = 16, between = NA, above = 2, below = 6)[side],
    cex = 0.55 * pmin(pmax(sqrt(weight / mean(weight)), 0.4), 3)
  )
}

# The span of the responses at which some slice has visible mass.
mass_limits <- function(data) {
  if (is.factor(data$response)) {
    return(axis_limits(data$response))
  }
  peak <- stats::ave(data$density, data$slice, FUN = max)
  limits <- finite_range(data$response[data$density > peak / 1000], attr(data, "observed")$response)
  if (attr(data, "discrete")) limits + c(-0.5, 0.5) * support_step(data) else limits
}

support_step <- function(data) {
  diff(as.numeric(data$response[1:2]))
}

# The rows near a slice as `left` and `right` edges and `height`s; NULL if they are too few to
# tell, or if some are censored, since the others would then misrepresent them.
nearby_histogram <- function(observed, data, bars) {
  if (sum(observed$weight) < 20 || any(observed$side != "at")) {
    return(NULL)
  }
  values <- as.numeric(observed$response)
  ends <- finite_range(data$response)
  if (bars) {
    width <- support_step(data)
    edges <- seq(ends[1] - width / 2, ends[2] + width, by = width)
  } else {
    # Freedman and Diaconis's width, which would be too wide for two distant modes.
    width <- min(2 * stats::IQR(values), diff(range(values)) / 3) / length(values)^(1 / 3)
    width <- max(width, diff(ends) / 60)
    # Rounded values must fall equally often in each bin.
    step <- if (length(unique(values)) > 1) common_step(values, 500) else 0
    if (attr(data, "discrete")) step <- support_step(data)
    if (step > 0) width <- step * ceiling(width / step)
    edges <- seq(min(values) - step / 2, max(values) + width, by = width)
  }
  shares <- sum_by(observed$weight, findInterval(values, edges), length(edges)) /
    sum(observed$weight)
  filled <- which(shares > 0)
  list(
    left = edges[filled], right = edges[filled] + width,
    height = shares[filled] / width * (if (attr(data, "discrete")) support_step(data) else 1)
  )
}

draw_slices <- function(data, style) {
  labels <- attr(data, "labels")
  colour <- curve_colours(style, nlevels(data$slice))
  if (is.null(style$col)) colour[] <- curve_colours(style, 1)
  xlim <- mass_limits(data)
  bars <- is.factor(data$response) ||
    (attr(data, "discrete") && abs(diff(style$xlim %||% xlim)) <= max_bars * support_step(data))
  panel <- function(i) {
    rows <- slice_rows(data, i)
    observed <- slice_rows(attr(data, "observed"), i)
    bins <- nearby_histogram(observed, data, bars)
    top <- max(rows$density, rows$upper, na.rm = TRUE)
    open_panel(style, xlim, c(0, max(top, pmin(bins$height, 2 * top))))
    draw_one <- if (bars) draw_mass_slice else draw_density_slice
    draw_one(rows, bins, colour[i], style)
    if (is.null(bins) && NROW(observed) > 0 && !is.factor(data$response)) {
      known <- as.numeric(observed$response[observed$side == "at"])
      graphics::axis(1, known, FALSE, lwd = 0, lwd.ticks = 0.7, tcl = 0.4, col.ticks = "grey30")
    }
    close_panel(data$response, data$density, levels(data$slice)[i])
  }
  with_panels(
    nlevels(data$slice), style, panel, labels$response, labels$density, data$density,
    titled = nzchar(levels(data$slice)[1])
  )
}

# Thin lines for the draws: grey under a mean, else told apart by colour.
draw_each_draw <- function(rows, style, colour = NULL, type = "l") {
  curves <- setdiff(levels(rows$curve), "mean")
  colour <- colour %||% (if ("mean" %in% levels(rows$curve)) translucent("grey25", 0.45))
  colours <- rep_len(colour %||% curve_colours(style, length(curves)), length(curves))
  alone <- !"mean" %in% levels(rows$curve)
  for (k in seq_along(curves)) {
    own <- rows$curve == curves[k]
    graphics::lines(
      as.numeric(rows$response[own]), rows$density[own], type, col = colours[k], pch = 16,
      cex = 0.5, lwd = if (alone) style$lwd %||% 1.5 else 0.7, lty = style$lty %||% 1
    )
  }
}

draw_density_slice <- function(rows, bins, colour, style) {
  if (!is.null(bins)) {
    graphics::rect(bins$left, 0, bins$right, bins$height, col = "grey86", border = "white")
  }
  mean <- take_rows(rows, which(rows$curve == "mean"))
  draw_band(mean$response, mean$lower, mean$upper, colour, 0.28)
  draw_each_draw(rows, style)
  draw_line(mean$response, mean$density, colour, style)
}

draw_mass_slice <- function(rows, bins, colour, style) {
  mean <- take_rows(rows, which(rows$curve == "mean"))
  if (nrow(mean) > 0) {
    x <- as.numeric(mean$response)
    half <- 0.42 * support_step(rows)
    fill <- translucent(colour, 0.45)
    graphics::rect(x - half, 0, x + half, mean$density, col = fill, border = NA)
    graphics::segments(x, mean$lower, x, mean$upper, colour, lwd = style$lwd %||% 1.3)
  }
  draw_each_draw(rows, style, type = if (is.factor(rows$response)) "p" else "o")
  if (!is.null(bins)) {
    middle <- (bins$left + bins$right) / 2
    graphics::points(middle, bins$height, pch = style$pch %||% 16, cex = 0.6, col = "grey10")
  }
}

draw_overlay <- function(data, style) {
  labels <- attr(data, "labels")
  slices <- levels(data$slice)
  sites <- attr(data, "sites")
  colours <- curve_colours(style, length(slices), length(sites) == 1 && is.double(sites[[1]]))
  discrete <- attr(data, "discrete")
  panel <- function(i) {
    open_panel(style, mass_limits(data), finite_range(0, data$density, data$upper))
    for (k in seq_along(slices)) {
      rows <- slice_rows(data, k)
      draw_each_draw(rows, style, translucent(colours[k], 0.5), if (discrete) "p" else "l")
      mean <- take_rows(rows, which(rows$curve == "mean"))
      draw_estimate(
        mean$response, mean$density, mean$lower, mean$upper, colours[k], style,
        dodge(length(slices))[k], alpha = 0.14
      )
      if (discrete && !is.factor(mean$response)) {
        graphics::points(as.numeric(mean$response), mean$density, col = colours[k], pch = 20)
      }
    }
    close_panel(data$response, data$density, if (length(slices) == 1) slices else "")
  }
  with_panels(
    1, style, panel, labels$response, labels$density, data$density, legend_lines(slices),
    function() side_legend(slices, colours), titled = length(slices) == 1
  )
}

draw_field <- function(data, style) {
  labels <- attr(data, "labels")
  colours <- image_colours(style, "YlGnBu", rev = TRUE)
  zlim <- style$zlim %||% colour_limits(c(0, data$density))
  shown <- as.numeric(data$response) >= mass_limits(data)[1] &
    as.numeric(data$response) <= mass_limits(data)[2]
  ylim <- cell_limits(data$response[shown | sum(shown) < 2])
  panel <- function(i) {
    rows <- slice_rows(data, i)
    observed <- slice_rows(attr(data, "observed"), i)
    open_panel(style, cell_limits(rows$covariate), ylim, tight = TRUE)
    draw_cells(rows$covariate, rows$response, pick_colours(rows$density, zlim, colours, 0.5))
    draw_points(observed$covariate, observed$response, observed, style, "#D55E00", 0.85)
    close_panel(data$covariate, data$response, levels(data$slice)[i])
  }
  with_panels(
    nlevels(data$slice), style, panel, labels$covariate, labels$response, data$response,
    max(bar_lines(zlim), 4), function() colour_bar(colours, zlim, zlim, 0.5, labels$density),
    titled = TRUE
  )
}

draw_quantiles <- function(data, style) {
  labels <- attr(data, "labels")
  probs <- unique(data$probs)
  colours <- curve_colours(style, length(probs), ordered = TRUE)
  ylim <- axis_limits(data$estimate, data$lower, data$upper, attr(data, "observed")$response)
  panel <- function(i) {
    rows <- slice_rows(data, i)
    observed <- slice_rows(attr(data, "observed"), i)
    open_panel(style, axis_limits(data$covariate), ylim)
    draw_points(observed$covariate, observed$response, observed, style, "grey35")
    for (k in seq_along(probs)) {
      own <- take_rows(rows, which(rows$probs == probs[k]))
      shift <- dodge(length(probs), 0.3)[k]
      draw_estimate(own$covariate, own$estimate, own$lower, own$upper, colours[k], style, shift)
    }
    close_panel(data$covariate, data$estimate, levels(data$slice)[i])
  }
  ylab <- labels$response
  if (length(probs) == 1) ylab <- paste(percent(probs), "quantile of", ylab)
  with_panels(
    nlevels(data$slice), style, panel, labels$covariate, ylab, data$estimate,
    legend_lines(percent(probs)), function() side_legend(rev(percent(probs)), rev(colours)),
    titled = nzchar(levels(data$slice)[1])
  )
}

draw_moments <- function(data, style) {
  labels <- attr(data, "labels")
  slices <- levels(data$slice)
  colours <- curve_colours(style, length(slices))
  titles <- c("Mean", "Standard deviation", "Skewness", "Kurtosis")
  means <- data$estimate[data$moment == "mean"]
  attributes(means) <- attributes(attr(data, "prototype"))
  panel <- function(i) {
    rows <- take_rows(data, which(as.integer(data$moment) == i))
    ylim <- finite_range(rows$estimate, rows$lower, rows$upper)
    open_panel(style, axis_limits(data$covariate), ylim)
    if (i > 2) graphics::abline(h = c(0, 3)[i - 2], col = "grey60", lty = 3)
    for (k in seq_along(slices)) {
      own <- slice_rows(rows, k)
      shift <- dodge(length(slices))[k]
      draw_estimate(own$covariate, own$estimate, own$lower, own$upper, colours[k], style, shift)
    }
    close_panel(data$covariate, if (i == 1) means else 0, titles[i])
  }
  ylab <- paste("Moments of", labels$response)
  if (length(slices) == 1 && nzchar(slices)) ylab <- paste(ylab, "at", slices)
  with_panels(
    4, style, panel, labels$covariate, ylab, means,
    legend_lines(slices), function() side_legend(slices, colours)
  )
}

# Colours mixed with white, down to a trace of themselves where `nearness` is 0.
fade <- function(colours, nearness) {
  kept <- 0.12 + 0.88 * pmin(1, 1.25 * nearness)
  grDevices::rgb(t(grDevices::col2rgb(colours)) * kept + 255 * (1 - kept), maxColorValue = 255)
}

draw_map <- function(data, style) {
  labels <- attr(data, "labels")
  observed <- attr(data, "observed")
  layers <- c(list(data$estimate), if (!anyNA(data$sd)) list(data$sd))
  titles <- c(labels$estimate, "Uncertainty (standard deviation)")
  if (nzchar(levels(data$slice))) titles[1] <- paste0(titles[1], ", ", levels(data$slice))
  palettes <- list(image_colours(style, "viridis"), grDevices::hcl.colors(160, "Rocket")[160:33])
  panel <- function(i) {
    zlim <- (if (i == 1) style$zlim) %||% colour_limits(layers[[i]])
    colours <- pick_colours(layers[[i]], zlim, palettes[[i]])
    open_panel(style, cell_limits(data$x), cell_limits(data$y), tight = TRUE)
    # The uncertainty matters most where data are far, so only the estimate fades.
    draw_cells(data$x, data$y, if (i == 1) fade(colours, data$nearness) else colours, TRUE)
    draw_points(observed$x, observed$y, observed["weight"], style, "black", 0.4)
    close_panel(data$x, data$y, titles[i])
    colour_bar(palettes[[i]], zlim, layers[[i]])
  }
  key <- max(vapply(layers, bar_lines, 1))
  with_panels(length(layers), style, panel, labels$x, labels$y, data$y, key, titled = TRUE)
}

draw_pit <- function(data, style) {
  colour <- curve_colours(style, 1)
  total <- sum(data$weight)
  n_bins <- min(max(round(sqrt(total) / 2), 5), 20)
  edges <- seq(0, 1, length.out = n_bins + 1)
  bin <- findInterval(data$pit, edges, all.inside = TRUE)
  heights <- sum_by(data$weight, bin, n_bins) / total * n_bins
  size <- ceiling(total)
  band <- stats::qbinom((1 + c(-1, 1) * attr(data, "level")) / 2, size, 1 / n_bins) / size * n_bins
  panel <- function(i) {
    open_panel(style, c(0, 1), c(0, if (i == 1) max(heights, band) else 1))
    if (i == 1) {
      draw_band(0:1, band[c(1, 1)], band[c(2, 2)], "grey40")
      fill <- translucent(colour, 0.5)
      graphics::rect(edges[-(n_bins + 1)], 0, edges[-1], heights, col = fill, border = "white")
      graphics::segments(0, 1, 1, 1, "grey20", lty = 2)
    } else {
      rows <- take_rows(data, evenly(nrow(data), max_points))
      graphics::polygon(
        c(rows$lower, rev(rows$upper)), c(rows$expected, rev(rows$expected)),
        col = translucent("grey40", 0.22), border = NA
      )
      graphics::segments(0, 0, 1, 1, "grey20", lty = 2)
      graphics::points(rows$pit, rows$expected, col = colour, pch = style$pch %||% 16, cex = 0.5)
    }
    close_panel(0, 0, c("Histogram", "Q-Q plot")[i])
    graphics::title(xlab = style$xlab %||% attr(data, "labels")$pit, line = 1.8)
    graphics::title(ylab = rep_len(style$ylab %||% c("Density", "Uniform quantile"), 2)[i])
  }
  canvas <- replace(style, c("xlab", "ylab"), "")
  canvas$par <- utils::modifyList(
    list(pty = "s", mar = c(3, 3.4, 1.8, 0.8), oma = c(1.4, 0, 2, 0)), style$par
  )
  with_panels(2, canvas, panel, "", "", c(0, 1))
}

draw_trace <- function(data, style) {
  labels <- attr(data, "labels")
  chains <- unique(data$chain)
  colours <- curve_colours(style, length(chains))
  panel <- function(i) {
    rows <- take_rows(data, which(as.integer(data$parameter) == i))
    open_panel(style, range(rows$iteration), finite_range(rows$value))
    for (k in seq_along(chains)) {
      own <- rows$chain == chains[k]
      draw_line(rows$iteration[own], rows$value[own], translucent(colours[k], 0.7), style, 0.7)
    }
    close_panel(0, 0, labels$parameter[i])
  }
  keys <- paste("chain", chains)
  with_panels(
    nlevels(data$parameter), style, panel, labels$iteration, "", data$value, legend_lines(keys),
    function() side_legend(keys, colours)
  )
}
