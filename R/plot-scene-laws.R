# The scenes that have the response on their horizontal axis.

spike_colour <- "#D55E00"

slices_scene <- function(data, parts, what) {
  style <- parts$style
  plan <- slice_plan(data, parts, parts$apart %||% TRUE)
  laid <- prepare_slices(data, parts$marks, style$xlim)
  if (!plan$apart) laid[c("bins", "rug")] <- NULL
  top <- finite_range(0, data$density, data$upper)[2]
  # A lone heap of rows may run off the top, rather than flatten every law.
  top <- max(top, pmin(laid$bins$height, 3 * top), 1e-300)
  mean <- take_rows(data, which(data$curve == "mean"))
  mean$estimate <- mean$density
  laws <- if (laid$bars && plan$apart) mass_layers else density_layers
  seen <- if (!is.null(laid$bins)) paste0(if (laid$bars) "Dots" else "Grey", ": nearby rows.")
  c(plan$entries, list(
    panels = shared_panels(
      plan$titles, response_side(data$response, laid$limits, parts$marks), new_side(0, c(0, top))
    ),
    layers = c(
      laws(mean, draw_layer(data, plan, laid, style), plan, laid, style), rug_layers(laid$rug, top),
      spike_layers(laid, plan, top, style)
    ),
    xlab = parts$labels$response, ylab = parts$labels$density,
    second = if (!is.null(laid$spikes)) top, note = if (length(attr(data, "sites")) > 0) seen
  ))
}

# Thin lines for the draws: grey under a mean, else told apart by colour.
draw_layer <- function(data, plan, laid, style) {
  rows <- take_rows(data, which(data$curve != "mean"))
  alone <- !"mean" %in% levels(data$curve)
  geom <- if (laid$marks$joined && (plan$apart || laid$marks$gap == 0)) "line" else "point"
  layer <- function(rows, colour) {
    new_layer(
      geom, plan$panel(rows), rows$response, rows$density, size = 0.5,
      group = as.integer(interaction(rows$slice, rows$curve)), alpha = if (alone) 1 else 0.45,
      key = if (!plan$apart) plan$key(rows),
      look = list(colour = colour, lwd = if (alone) style$lwd %||% 1.5 else 0.7, lty = style$lty)
    )
  }
  if (!alone || !plan$apart) {
    return(layer(rows, "grey25"))
  }
  do.call(c, unname(Map(layer, split(rows, rows$curve), curve_colours(style, nlevels(rows$curve)))))
}

density_layers <- function(mean, draws, plan, laid, style) {
  bins <- laid$bins
  key <- plan$key(mean)
  dotted <- laid$bars && laid$marks$joined
  c(
    new_layer(
      "rect", bins$slice, bins$left, 0, bins$right, bins$height,
      look = list(colour = "grey80", border = "white")
    ),
    draws,
    if (nrow(mean) > 0) {
      estimate_layers(
        mean, plan$panel(mean), mean$response, style, key, shift = dodge(key),
        alpha = if (plan$apart) 0.28 else 0.14
      )
    },
    if (dotted) {
      new_layer("point", plan$panel(mean), mean$response, mean$density, key = key, size = 0.7)
    }
  )
}

mass_layers <- function(mean, draws, plan, laid, style) {
  x <- as.numeric(mean$response)
  half <- 0.42 * laid$marks$gap
  bins <- laid$bins
  key <- plan$key(mean)
  c(
    new_layer("rect", mean$slice, x - half, 0, x + half, mean$density, key = key, alpha = 0.45),
    new_layer(
      "segment", mean$slice, x, mean$lower, x, mean$upper, key = key,
      look = list(lwd = style$lwd %||% 1.3)
    ),
    draws,
    new_layer(
      "point", bins$slice, (bins$left + bins$right) / 2, bins$height, size = 0.6,
      shape = style$pch[1]
    )
  )
}

rug_layers <- function(rug, top) {
  known <- rug$side == "at"
  c(
    rug_layer(rug$slice[known], rug$response[known], c(0, top)),
    new_layer(
      "text", rug$slice[!known], rug$response[!known], 0.02 * top,
      label = unname(rug_symbols[rug$side[!known]]), look = list(colour = spike_colour)
    )
  )
}

# A probability of 1 is as high as the `top` density.
spike_layers <- function(laid, plan, top, style) {
  spikes <- laid$spikes
  if (is.null(spikes)) {
    return(NULL)
  }
  key <- if (!plan$apart) plan$key(spikes)
  x <- as.numeric(spikes$response) + if (plan$apart) 0 else 0.05 * dodge(key) * diff(laid$limits)
  main <- spikes$curve == "mean" | !"mean" %in% spikes$curve
  layer <- function(geom, ..., lwd = 1) {
    new_layer(
      geom, plan$panel(spikes), ..., key = key, look = list(colour = spike_colour, lwd = lwd)
    )
  }
  c(
    layer("segment", x, top * spikes$lower, x, top * spikes$upper, alpha = 0.3, lwd = 7),
    layer("segment", replace(x, !main, NA), 0, x, top * spikes$probability, lwd = style$lwd %||% 2),
    layer("point", x, top * spikes$probability, shape = ifelse(main, 16, 3))
  )
}

# Up to so many slices share a panel, unless the user says otherwise.
most_overlaid <- 7

tails_scene <- function(data, parts, what) {
  plan <- slice_plan(data, parts, parts$apart %||% (nlevels(data$slice) > most_overlaid))
  hazard <- what == "hazard"
  drawn <- take_rows(data, which(!is.na(data$estimate)))
  if (nrow(drawn) == 0) {
    abort("Under 2% of each law is left within `xlim`, so it has no hazard to draw.")
  }
  stepped <- parts$marks$gap > 0 && parts$marks$joined
  rows <- if (stepped && !hazard) as_steps(drawn) else drawn
  limits <- side_limits(drawn$response)
  seen <- if (!hazard && parts$marks$joined) as_steps(by_slice(data, observed_survival))
  if (!is.null(seen)) seen$response <- pmin(pmax(seen$response, limits[1]), limits[2])
  key <- plan$key(rows)
  c(plan$entries, list(
    panels = shared_panels(
      plan$titles, response_side(data$response, limits, parts$marks),
      new_side(0, if (hazard) side_limits(0, data$estimate, data$upper) else c(0, 1))
    ),
    layers = c(
      new_layer(
        "line", plan$panel(seen), seen$response, if (what == "cdf") 1 - seen$above else seen$above,
        key = plan$key(seen), group = plan$key(seen), alpha = 0.8, look = list(lwd = 0.7)
      ),
      estimate_layers(
        rows, plan$panel(rows), rows$response, parts$style, key, shift = dodge(key), alpha = 0.16
      ),
      if (stepped && hazard) {
        new_layer("point", plan$panel(rows), rows$response, rows$estimate, key = key, size = 0.6)
      }
    ),
    xlab = parts$labels$response, ylab = parts$labels$estimate,
    note = if (!is.null(seen)) paste0("Thin steps: ", parts$marks$seen %||% "nearby rows", ".")
  ))
}

# The rows of curves whose values hold until their slice's next `response`.
as_steps <- function(rows) {
  if (is.null(rows)) {
    return(NULL)
  }
  count <- nrow(rows)
  following <- pmin(seq_len(count) + 1, count)
  following <- ifelse(rows$slice[following] == rows$slice, following, seq_len(count))
  steps <- take_rows(rows, rep(seq_len(count), each = 2))
  steps$response <- rows$response[c(rbind(seq_len(count), following))]
  steps
}
