# Draws each plot in base graphics, from its scene alone.

# Training rows at `x` and `y`. Levels are spread out a little. Rows with a `side` show their
# censoring along `y`.
draw_points <- function(x, y, points, style, colour = "grey15", alpha = 0.5) {
  if (length(x) == 0) {
    return(invisible())
  }
  spread <- function(values, step) {
    as.numeric(values) + is.factor(values) * 0.5 * ((seq_along(values) * step) %% 1 - 0.5)
  }
  x <- spread(x, 0.618034)
  side <- points[["side"]] %||% "at"
  colour <- translucent(colour, alpha * points$opacity[1])
  between <- side == "between"
  graphics::segments(
    x[between], as.numeric(points[["lower"]][between]),
    y1 = as.numeric(points[["upper"]][between]), col = colour
  )
  graphics::points(
    x, spread(y, 0.414214), col = colour, pch = style$pch %||% side_symbols[side],
    cex = 0.55 * points$size
  )
}

draw_slices <- function(scene, style) {
  data <- scene$data
  labels <- scene$labels
  colour <- curve_colours(style, nlevels(data$slice))
  if (is.null(style$col)) colour[] <- curve_colours(style, 1)
  panel <- function(i) {
    rows <- slice_rows(data, i)
    bins <- slice_rows(scene$bins, i)
    top <- max(rows$density, rows$upper, na.rm = TRUE)
    top <- max(top, pmin(bins$height, 2 * top))
    open_panel(style, scene$limits, c(0, top))
    if (scene$bars) {
      draw_mass_slice(rows, bins, scene$marks, colour[i], style)
    } else {
      draw_density_slice(rows, bins, colour[i], style)
    }
    draw_rug(slice_rows(scene$rug, i))
    draw_spikes(slice_rows(scene$spikes, i), spike_colour, style)
    close_panel(data$response, data$density, levels(data$slice)[i])
    if (!is.null(scene$spikes)) probability_axis()
  }
  with_panels(
    nlevels(data$slice), style, panel, labels$response, labels$density, data$density,
    key = 2.4 * !is.null(scene$spikes), titled = nzchar(levels(data$slice)[1])
  )
}

draw_rug <- function(rows) {
  known <- as.numeric(rows$response[rows$side == "at"])
  if (length(known) > 0) {
    graphics::axis(1, known, FALSE, lwd = 0, lwd.ticks = 0.7, tcl = 0.4, col.ticks = "grey30")
  }
  censored <- which(rows$side != "at")
  graphics::points(
    as.numeric(rows$response[censored]), rep(on_probability_scale(0.02), length(censored)),
    pch = rug_symbols[rows$side[censored]], col = spike_colour, cex = 0.9
  )
}

spike_colour <- "#D55E00"

# A probability of 1 takes the panel's height.
on_probability_scale <- function(probability) probability * graphics::par("usr")[4] / 1.04

# `shift` is a share of the panel's width.
draw_spikes <- function(spikes, colour, style, shift = 0) {
  if (NROW(spikes) == 0) {
    return(invisible())
  }
  x <- as.numeric(spikes$response) + shift * diff(graphics::par("usr")[1:2])
  main <- spikes$curve == "mean" | !"mean" %in% spikes$curve
  height <- lapply(spikes[c("probability", "lower", "upper")], on_probability_scale)
  band <- translucent(colour, 0.3)
  graphics::segments(x, height$lower, x, height$upper, band, lwd = 8, lend = "butt")
  graphics::segments(x[main], 0, x[main], height$probability[main], colour, lwd = style$lwd %||% 2)
  graphics::points(x, height$probability, pch = ifelse(main, 16, 3), col = colour)
}

probability_axis <- function(colour = spike_colour) {
  ticks <- seq(0, 1, by = 0.25)
  graphics::axis(4, on_probability_scale(ticks), ticks, col.axis = colour, col.ticks = colour)
  graphics::mtext("Point mass", 4, 2.1, las = 0, col = colour, cex = graphics::par("cex"))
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
  if (NROW(bins) > 0) {
    graphics::rect(bins$left, 0, bins$right, bins$height, col = "grey86", border = "white")
  }
  mean <- take_rows(rows, which(rows$curve == "mean"))
  draw_band(mean$response, mean$lower, mean$upper, colour, 0.28)
  draw_each_draw(rows, style)
  draw_line(mean$response, mean$density, colour, style)
}

draw_mass_slice <- function(rows, bins, marks, colour, style) {
  mean <- take_rows(rows, which(rows$curve == "mean"))
  if (nrow(mean) > 0) {
    x <- as.numeric(mean$response)
    half <- 0.42 * marks$gap
    fill <- translucent(colour, 0.45)
    graphics::rect(x - half, 0, x + half, mean$density, col = fill, border = NA)
    graphics::segments(x, mean$lower, x, mean$upper, colour, lwd = style$lwd %||% 1.3)
  }
  draw_each_draw(rows, style, type = if (marks$joined) "o" else "p")
  if (NROW(bins) > 0) {
    middle <- (bins$left + bins$right) / 2
    graphics::points(middle, bins$height, pch = style$pch %||% 16, cex = 0.6, col = "grey10")
  }
}

draw_overlay <- function(scene, style) {
  data <- scene$data
  labels <- scene$labels
  slices <- levels(data$slice)
  sites <- attr(data, "sites")
  colours <- curve_colours(style, length(slices), length(sites) == 1 && is.double(sites[[1]]))
  dotted <- scene$marks$gap > 0
  panel <- function(i) {
    open_panel(style, scene$limits, finite_range(0, data$density, data$upper))
    for (k in seq_along(slices)) {
      rows <- slice_rows(data, k)
      draw_each_draw(rows, style, translucent(colours[k], 0.5), if (dotted) "p" else "l")
      mean <- take_rows(rows, which(rows$curve == "mean"))
      draw_estimate(
        mean$response, mean$density, mean$lower, mean$upper, colours[k], style,
        dodge(length(slices))[k], alpha = 0.14
      )
      draw_spikes(slice_rows(scene$spikes, k), colours[k], style, 0.05 * dodge(length(slices))[k])
      if (dotted && scene$marks$joined) {
        graphics::points(as.numeric(mean$response), mean$density, col = colours[k], pch = 20)
      }
    }
    close_panel(data$response, data$density, if (length(slices) == 1) slices else "")
    if (!is.null(scene$spikes)) probability_axis("black")
  }
  axis_lines <- 3 * !is.null(scene$spikes)
  with_panels(
    1, style, panel, labels$response, labels$density, data$density,
    legend_lines(slices) + axis_lines, function() side_legend(slices, colours, axis_lines),
    titled = length(slices) == 1
  )
}

draw_strips <- function(strips) {
  for (rows in if (!is.null(strips)) split(strips, strips$group)) {
    x <- as.numeric(rows$covariate)
    if (is.factor(rows$covariate)) {
      graphics::rect(x - 0.5, rows$lower, x + 0.5, rows$upper, col = "grey10", border = NA)
    } else {
      draw_band(x, rows$lower, rows$upper, "grey10", 1)
    }
  }
}

draw_field <- function(scene, style) {
  data <- scene$data
  labels <- scene$labels
  colours <- image_colours(style, "YlGnBu", rev = TRUE)
  zlim <- style$zlim %||% colour_limits(c(0, data$density))
  panel <- function(i) {
    rows <- slice_rows(data, i)
    observed <- slice_rows(scene$points, i)
    xlim <- cell_limits(rows$covariate, nzchar(scene$log))
    open_panel(style, xlim, scene$limits, tight = TRUE, log = scene$log)
    draw_cells(rows$covariate, rows$response, pick_colours(rows$density, zlim, colours, 0.5))
    draw_strips(slice_rows(scene$strips, i))
    draw_points(observed$covariate, observed$response, observed, style, "#D55E00", 0.85)
    close_panel(data$covariate, data$response, levels(data$slice)[i])
  }
  with_panels(
    nlevels(data$slice), style, panel, labels$covariate, labels$response, data$response,
    max(bar_lines(zlim), 4), function() colour_bar(colours, zlim, zlim, 0.5, labels$density),
    titled = TRUE
  )
}

draw_quantiles <- function(scene, style) {
  data <- scene$data
  labels <- scene$labels
  probs <- unique(data$probs)
  colours <- curve_colours(style, length(probs), ordered = TRUE)
  ylim <- axis_limits(data$estimate, data$lower, data$upper, scene$points$response)
  panel <- function(i) {
    rows <- slice_rows(data, i)
    observed <- slice_rows(scene$points, i)
    open_panel(style, axis_limits(data$covariate), ylim, log = scene$log)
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

draw_moments <- function(scene, style) {
  data <- scene$data
  labels <- scene$labels
  slices <- levels(data$slice)
  colours <- curve_colours(style, length(slices))
  titles <- c("Mean", "Standard deviation", "Skewness", "Kurtosis")
  means <- data$estimate[data$moment == "mean"]
  attributes(means) <- attributes(attr(data, "prototype"))
  panel <- function(i) {
    rows <- take_rows(data, which(as.integer(data$moment) == i))
    ylim <- finite_range(rows$estimate, rows$lower, rows$upper)
    open_panel(style, axis_limits(data$covariate), ylim, log = scene$log)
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

draw_map <- function(scene, style) {
  data <- scene$data
  labels <- scene$labels
  observed <- scene$points
  layers <- c(list(data$estimate), if (!anyNA(data$sd)) list(data$sd))
  titles <- c(labels$estimate, "Uncertainty (standard deviation)")
  if (nzchar(levels(data$slice))) titles[1] <- paste0(titles[1], ", ", levels(data$slice))
  palettes <- list(image_colours(style, "viridis"), grDevices::hcl.colors(160, "Rocket")[160:33])
  panel <- function(i) {
    zlim <- (if (i == 1) style$zlim) %||% colour_limits(layers[[i]])
    colours <- pick_colours(layers[[i]], zlim, palettes[[i]])
    limits <- lapply(c("x", "y"), function(side) cell_limits(data[[side]], grepl(side, scene$log)))
    open_panel(style, limits[[1]], limits[[2]], tight = TRUE, log = scene$log)
    # The uncertainty matters most where data are far, so only the estimate fades.
    draw_cells(data$x, data$y, if (i == 1) fade(colours, data$nearness) else colours, TRUE)
    draw_points(observed$x, observed$y, observed[c("size", "opacity")], style, "black", 0.4)
    close_panel(data$x, data$y, titles[i])
    colour_bar(palettes[[i]], zlim, layers[[i]])
  }
  key <- max(vapply(layers, bar_lines, 1))
  with_panels(length(layers), style, panel, labels$x, labels$y, data$y, key, titled = TRUE)
}

draw_pit <- function(scene, style) {
  colour <- curve_colours(style, 1)
  bins <- scene$bins
  band <- scene$band
  panel <- function(i) {
    open_panel(style, c(0, 1), c(0, if (i == 1) max(bins$height, band) else 1))
    if (i == 1) {
      draw_band(0:1, band[c(1, 1)], band[c(2, 2)], "grey40")
      fill <- translucent(colour, 0.5)
      graphics::rect(bins$left, 0, bins$right, bins$height, col = fill, border = "white")
      graphics::segments(0, 1, 1, 1, "grey20", lty = 2)
    } else {
      rows <- scene$points
      graphics::polygon(
        c(rows$lower, rev(rows$upper)), c(rows$expected, rev(rows$expected)),
        col = translucent("grey40", 0.22), border = NA
      )
      graphics::segments(0, 0, 1, 1, "grey20", lty = 2)
      graphics::points(rows$pit, rows$expected, col = colour, pch = style$pch %||% 16, cex = 0.5)
    }
    close_panel(0, 0, c("Histogram", "Q-Q plot")[i])
    graphics::title(xlab = style$xlab %||% scene$labels$pit, line = 1.8)
    graphics::title(ylab = rep_len(style$ylab %||% c("Density", "Uniform quantile"), 2)[i])
  }
  canvas <- replace(style, c("xlab", "ylab"), "")
  canvas$par <- utils::modifyList(
    list(pty = "s", mar = c(3, 3.4, 1.8, 0.8), oma = c(1.4, 0, 2, 0)), style$par
  )
  with_panels(2, canvas, panel, "", "", c(0, 1))
}

draw_trace <- function(scene, style) {
  data <- scene$data
  labels <- scene$labels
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
