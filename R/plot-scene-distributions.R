# The scenes that have the response on their horizontal axis.

slices_scene <- function(data, marks, labels) {
  apart <- is_apart(data, marks, TRUE)
  limits <- mass_limits(data, marks)
  bars <- abs(diff(marks$xlim %||% limits)) <= marks$most_bars * marks$gap
  bins <- if (apart) by_slice(data, nearby_histogram, data, marks$gap, bars)
  rug <- if (apart && marks$joined) attr(data, "observed")
  # A lone heap of rows may run off the top, rather than flatten every distribution.
  top <- finite_range(0, data$density, data$upper)[2]
  top <- max(top, pmin(bins$height, 3 * top), 1e-300)
  mean <- take_rows(data, which(data$curve == "mean"))
  mean$estimate <- mean$density
  draws <- draws_layer(data, apart, marks$joined && (apart || marks$gap == 0))
  spikes <- attr(data, "atoms")
  layers <- c(
    if (bars && apart) {
      mass_layers(mean, draws, bins, marks$gap)
    } else {
      density_layers(mean, draws, bins, apart, dotted = bars && marks$joined)
    },
    censored_rug_layers(rug[!rug$slice %in% bins$slice, ], top),
    if (!is.null(spikes)) spike_layers(spikes, apart, limits, top)
  )
  seen <- !is.null(bins) && length(attr(data, "sites")) > 0
  sliced_scene(
    data, marks, apart, new_side(data$response, limits, gap = marks$gap), new_side(0, c(0, top)),
    layers, series = if (apart && nrow(mean) == 0) list(labels = levels(data$curve)),
    xlab = labels$response, ylab = labels$density, second = if (!is.null(spikes)) top,
    note = if (seen) paste0(if (bars) "Dots" else "Grey", ": nearby rows.")
  )
}

# The draws are thin and grey under a mean, and else told apart by colour.
draws_layer <- function(data, apart, joined) {
  rows <- take_rows(data, which(data$curve != "mean"))
  alone <- !"mean" %in% levels(data$curve)
  new_layer(
    if (joined) "line" else "point", rows$slice, rows$response, rows$density,
    key = if (!apart) rows$slice, series = rows$curve, group = interaction(rows$slice, rows$curve),
    alpha = if (alone) 1 else 0.45, size = 0.5, colour = "grey25", lwd = if (!alone) 0.7
  )
}

density_layers <- function(mean, draws, bins, apart, dotted) {
  alpha <- if (apart) 0.28 else 0.14
  c(
    new_layer("rect", bins$slice, bins$left, 0, bins$right, bins$height, colour = "grey80"), draws,
    if (nrow(mean) > 0) estimate_layers(mean, mean$slice, mean$response, mean$slice, alpha = alpha),
    if (dotted) {
      new_layer("point", mean$slice, mean$response, mean$density, key = mean$slice, size = 0.7)
    }
  )
}

mass_layers <- function(mean, draws, bins, gap) {
  x <- as.numeric(mean$response)
  layer <- function(geom, ...) new_layer(geom, mean$slice, ..., key = mean$slice)
  c(
    layer("rect", x - 0.42 * gap, 0, x + 0.42 * gap, mean$density, alpha = 0.45),
    layer("segment", x, mean$lower, x, mean$upper), draws,
    new_layer("point", bins$slice, (bins$left + bins$right) / 2, bins$height, size = 0.6)
  )
}

# In a rug, a censored row is a sign that says where its value lies.
rug_symbols <- vapply(c(between = "+", above = ">", below = "<"), utf8ToInt, 1L)

censored_rug_layers <- function(rug, top) {
  known <- rug$side == "at"
  signs <- rug_symbols[rug$side[!known]]
  c(
    rug_layer(rug$slice[known], rug$response[known], c(0, top)),
    mark_layer(rug$slice[!known], rug$response[!known], 0.02 * top, signs, 1.1)
  )
}

# A probability of 1 is as high as the `top` density.
spike_layers <- function(spikes, apart, limits, top) {
  x <- as.numeric(spikes$response) + if (apart) 0 else 0.05 * dodge(spikes$slice) * diff(limits)
  main <- spikes$curve == "mean" | !"mean" %in% spikes$curve
  layer <- function(geom, ...) {
    new_layer(geom, spikes$slice, ..., key = if (!apart) spikes$slice, colour = accent_colour)
  }
  c(
    layer("segment", x, top * spikes$lower, x, top * spikes$upper, alpha = 0.3, lwd = 7),
    layer("segment", replace(x, !main, NA), 0, x, top * spikes$probability),
    layer("point", x, top * spikes$probability, shape = ifelse(main, 16, 3))
  )
}

tails_scene <- function(data, marks, labels) {
  hazard <- marks$what == "hazard"
  rows <- take_rows(data, which(!is.na(data$estimate)))
  if (nrow(rows) == 0) {
    abort("Under 2% of each distribution is left within `xlim`, so it has no hazard to draw.")
  }
  stepped <- marks$gap > 0 && marks$joined
  if (stepped && !hazard) rows <- as_steps(rows)
  limits <- side_limits(rows$response)
  seen <- if (!hazard && marks$joined) by_slice(data, observed_survival)
  if (!is.null(seen)) seen <- as_steps(seen)
  layers <- c(
    new_layer(
      "line", seen$slice, pmin(pmax(seen$response, limits[1]), limits[2]),
      if (marks$what == "cdf") 1 - seen$above else seen$above,
      key = seen$slice, group = seen$slice, alpha = 0.8, lwd = 0.7, lty = 1
    ),
    estimate_layers(rows, rows$slice, rows$response, rows$slice, alpha = 0.16),
    if (stepped && hazard) {
      new_layer("point", rows$slice, rows$response, rows$estimate, key = rows$slice, size = 0.6)
    }
  )
  sliced_scene(
    data, marks, is_apart(data, marks), new_side(data$response, limits, gap = marks$gap),
    new_side(0, if (hazard) side_limits(0, data$estimate, data$upper) else c(0, 1)), layers,
    xlab = labels$response, ylab = labels$estimate,
    note = if (!is.null(seen)) paste0("Thin steps: ", marks$seen, ".")
  )
}

# The rows of curves whose values hold until their slice's next `response`.
as_steps <- function(rows) {
  own <- seq_len(nrow(rows))
  following <- own + duplicated(rows$slice, fromLast = TRUE)
  steps <- take_rows(rows, rep(own, each = 2))
  steps$response <- rows$response[c(rbind(own, following))]
  steps
}
