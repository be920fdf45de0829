# The scenes that have covariates on their axes.

covariate_side <- function(data, limits = side_limits(data$covariate)) {
  new_side(data$covariate, limits, is_logged(data, "covariate"))
}

field_scene <- function(data, parts, what) {
  style <- parts$style
  limits <- field_limits(data, parts$marks)
  logged <- is_logged(data, "covariate")
  points <- prepare_points(data)
  strips <- prepare_strips(attr(data, "atoms"), limits)
  cells <- lapply(seq_len(nlevels(data$slice)), function(i) {
    rows <- slice_rows(data, i)
    cell_layer(i, rows$covariate, rows$response, rows$density, logged = c(logged, FALSE))
  })
  x <- as.numeric(strips$covariate)
  dark <- list(colour = "grey10")
  list(
    panels = shared_panels(
      parts$marks$titles, covariate_side(data, cell_limits(data$covariate, logged)),
      response_side(data$response, limits, parts$marks)
    ),
    layers = c(
      do.call(c, cells),
      if (is.factor(data$covariate)) {
        new_layer("rect", strips$slice, x - 0.5, strips$lower, x + 0.5, strips$upper, look = dark)
      } else {
        new_layer(
          "band", strips$slice, x, strips$lower, y2 = strips$upper, group = strips$group,
          look = dark
        )
      },
      point_layers(
        points, points$slice, points$covariate, points$response, style, spike_colour, 0.85
      )
    ),
    scales = list(new_scale(
      c(0, data$density), image_colours(style, "YlGnBu", rev = TRUE), parts$labels$density,
      style$zlim, 0.5
    )),
    xlab = parts$labels$covariate, ylab = parts$labels$response, tight = TRUE,
    note = if (!is.null(strips)) "Black: a point mass, as wide as it is probable."
  )
}

# Up to so many quantile curves share a panel, unless the user says otherwise.
most_overlaid_quantiles <- 15

quantiles_scene <- function(data, parts, what) {
  style <- parts$style
  probs <- unique(data$probs)
  count <- nlevels(data$slice)
  # The curves of a response with few values would hide each other.
  coarse <- parts$marks$gap * parts$marks$most_bars > diff(finite_range(data$estimate))
  crowded <- isTRUE(coarse) || count * length(probs) > most_overlaid_quantiles ||
    count > most_overlaid
  plan <- slice_plan(data, parts, parts$apart %||% crowded)
  points <- prepare_points(data, parts$marks$range)
  prob <- match(data$probs, probs)
  curve <- (as.integer(data$slice) - 1) * length(probs) + prob
  entries <- plan$entries
  if (plan$apart) entries[c("colours", "legend")] <- quantile_key(probs, style)
  if (!plan$apart && !is.factor(data$covariate)) entries$dashes <- quantile_dashes(probs)
  limits <- quantile_limits(data, parts$marks, points$response)
  c(entries, list(
    panels = shared_panels(
      plan$titles, covariate_side(data), response_side(data$estimate, limits, parts$marks)
    ),
    layers = c(
      point_layers(
        points, plan$panel(points), points$covariate, points$response, style, "grey35",
        if (plan$apart) 0.5 else 0.35, if (!plan$apart) plan$key(points)
      ),
      estimate_layers(
        data, plan$panel(data), data$covariate, style, if (plan$apart) prob else plan$key(data),
        curve,
        if (plan$apart) dodge(prob, 0.3) else dodge(curve, 0.7), entries$dashes$of[prob],
        if (plan$apart) 0.22 else 0.12
      )
    ),
    xlab = parts$labels$covariate, ylab = quantile_title(probs, parts$labels$response),
    note = c(attr(limits, "note"), if (!plan$apart && is.factor(data$covariate)) {
      paste0("Quantiles from left to right: ", paste(percent(probs), collapse = ", "), ".")
    })
  ))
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

# The highest quantile comes first in the legend, as in the panel.
quantile_key <- function(probs, style) {
  list(
    colours = curve_colours(style, length(probs), ordered = TRUE),
    legend = if (length(probs) > 1) {
      list(title = "Quantile", labels = percent(probs), reversed = TRUE)
    }
  )
}

# Quantiles that are as far from the median share a line type. `of` gives each one's.
quantile_dashes <- function(probs) {
  distance <- round(abs(probs - 0.5), 9)
  of <- match(distance, sort(unique(distance)))
  labels <- vapply(split(percent(probs), of), paste, "", collapse = ", ", USE.NAMES = FALSE)
  types <- rep_len(c("solid", "42", "12", "4212", "82", "2262"), max(of))
  if (length(probs) > 1) list(title = "Quantile", labels = labels, types = types, of = of)
}

moments_scene <- function(data, parts, what) {
  plan <- slice_plan(data, parts, FALSE)
  titles <- c("Mean", "Standard deviation", "Skewness", "Kurtosis")
  normal <- c(NA, NA, 0, 3)
  x <- covariate_side(data)
  panels <- lapply(1:4, function(i) {
    rows <- take_rows(data, which(as.integer(data$moment) == i))
    limits <- side_limits(rows$estimate, rows$lower, rows$upper, normal[i])
    list(title = titles[i], x = x, y = new_side(if (i == 1) attr(data, "prototype") else 0, limits))
  })
  key <- plan$key(data)
  c(plan$entries[c("colours", "legend")], list(
    panels = panels,
    layers = c(
      new_layer(
        "segment", 1:4, x$limits[1], normal, x$limits[2], look = list(colour = "grey50", lty = 3)
      ),
      estimate_layers(data, data$moment, data$covariate, parts$style, key, shift = dodge(key))
    ),
    xlab = parts$labels$covariate, ylab = paste("Moments of", parts$labels$response),
    note = "Dotted: a normal law."
  ))
}

effects_scene <- function(data, parts, what) {
  marks <- parts$marks
  levelled <- is.null(data$probs)
  key <- if (levelled) as.integer(data$response) else match(data$probs, unique(data$probs))
  limits <- if (levelled) c(0, 1) else quantile_limits(data, marks)
  observed <- attr(data, "observed")
  # Room for the rug, which an axis of levels has already.
  if (!is.null(observed) && !is.factor(data$estimate)) limits[1] <- limits[1] - 0.05 * diff(limits)
  y <- if (levelled) new_side(0, limits) else response_side(data$estimate, limits, marks)
  style <- parts$style
  if (length(marks$values) > 6) style$lwd <- style$lwd %||% 1.2
  layers <- lapply(seq_along(marks$values), function(i) {
    own <- which(as.integer(data$variable) == i)
    x <- rep(marks$values[[i]], each = max(key))
    seen <- if (!is.factor(x)) observed$covariate[as.integer(observed$variable) == i]
    c(
      rug_layer(i, seen, limits),
      estimate_layers(take_rows(data, own), i, x, style, key[own], shift = dodge(key[own], 0.3))
    )
  })
  name <- parts$labels$response
  entries <- if (levelled) {
    list(
      colours = curve_colours(parts$style, max(key)),
      legend = list(title = name, labels = levels(data$response))
    )
  } else {
    quantile_key(unique(data$probs), parts$style)
  }
  c(entries, list(
    panels = unname(Map(function(title, values, logged) {
      list(title = title, x = new_side(values, log = logged), y = y)
    }, marks$titles, marks$values, marks$logged)),
    layers = do.call(c, layers), title_side = "bottom", note = attr(limits, "note"),
    ylab = if (levelled) "Probability" else quantile_title(unique(data$probs), name)
  ))
}

# The sides of a map of two `columns`, whose layer of `cells` may be scattered.
map_sides <- function(columns, cells, logged = FALSE) {
  scattered <- isTRUE(cells[[1]]$scattered)
  Map(function(values, logged) {
    new_side(values, if (scattered) side_limits(values) else cell_limits(values, logged), logged)
  }, columns, logged)
}

map_scene <- function(data, parts, what) {
  style <- parts$style
  logged <- c(is_logged(data, "x"), is_logged(data, "y"))
  # Guesses far from the data must not use up the colours.
  near <- data$estimate[data$nearness >= 0.95 * max(data$nearness)]
  scales <- list(new_scale(near, image_colours(style, "viridis"), "Estimate", style$zlim))
  # The uncertainty matters most where data are far, so only the estimate fades.
  shown <- 0.12 + 0.88 * pmin(1, 1.25 * data$nearness)
  cells <- cell_layer(1, data$x, data$y, data$estimate, shown, logged)
  if (!all(is.na(data$sd))) {
    scales[[2]] <- new_scale(data$sd, grDevices::hcl.colors(160, "Rocket")[160:33], "SD")
    cells <- c(cells, cell_layer(2, data$x, data$y, data$sd, 1, logged))
  }
  sides <- map_sides(data[c("x", "y")], cells, logged)
  points <- prepare_points(data)
  seen <- lapply(seq_along(scales), function(i) {
    point_layers(points[c("size", "opacity")], i, points$x, points$y, style, "black", 0.4)
  })
  titles <- c(parts$labels$estimate, "Uncertainty (SD)")[seq_along(scales)]
  list(
    panels = shared_panels(titles, sides$x, sides$y), layers = c(cells, do.call(c, seen)),
    scales = scales, xlab = parts$labels$x, ylab = parts$labels$y,
    tight = !isTRUE(cells[[1]]$scattered), aspect = parts$marks$aspect,
    note = c(
      if (!is.null(points)) "Dots: training rows.", if (any(shown < 0.9)) "Pale: far from them."
    )
  )
}
