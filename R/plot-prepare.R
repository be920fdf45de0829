# What a scene works out from a plot's data: limits, histograms, and the training rows to show.

# More points than this, or ticks in a rug, only darken a plot.
max_points <- 5000
max_rug <- 200

# Fewer rows than this make no histogram and no curve of their own.
least_observed <- 20

slice_rows <- function(data, i) {
  if (!is.null(data)) take_rows(data, which(as.integer(data$slice) == i))
}

# `prepare(rows)` for the training rows near each slice, as one data frame; NULL if that is empty.
by_slice <- function(data, prepare) {
  observed <- attr(data, "observed")
  slices <- if (!is.null(observed)) seq_len(nlevels(data$slice))
  rows <- do.call(rbind, lapply(slices, function(i) prepare(slice_rows(observed, i))))
  if (NROW(rows) > 0) rows
}

# Each row has a `size` whose square follows its weight, and an `opacity` that falls with the rows.
# An outlier response, beyond the `range`, would squeeze all else into a line.
prepare_points <- function(data, range = c(-Inf, Inf)) {
  by_slice(data, function(rows) {
    outlier <- (rows$upper %||% range[2]) < range[1] | (rows$lower %||% range[1]) > range[2]
    rows <- take_rows(rows, which(!rep_len(outlier, nrow(rows))))
    rows <- take_rows(rows, evenly(nrow(rows), max_points))
    rows$size <- pmin(pmax(sqrt(rows$weight / mean(rows$weight)), 0.4), 3)
    rows$opacity <- rep(min(1, (500 / nrow(rows))^0.3), nrow(rows))
    rows
  })
}

# A censored row is a triangle that points towards its value.
side_symbols <- c(at = 16, between = NA, above = 2, below = 6)

# In a rug, a censored row is a sign that says where its value lies.
rug_symbols <- c(between = "+", above = ">", below = "<")

# The response's `limits` and `marks`, whether the distributions are `bars`, the `spikes` of point
# masses, and the rows near each slice as the `bins` of a histogram or else as a `rug`.
prepare_slices <- function(data, marks, xlim) {
  limits <- mass_limits(data, marks)
  bars <- abs(diff(xlim %||% limits)) <= marks$most_bars * marks$gap
  bins <- by_slice(data, function(rows) nearby_histogram(rows, data, marks$gap, bars))
  rug <- by_slice(data, function(rows) {
    take_rows(rows, which(!rows$slice %in% bins$slice & marks$joined))
  })
  list(
    limits = limits, marks = marks, bars = bars, bins = bins, rug = rug,
    spikes = attr(data, "atoms")
  )
}

# The span of the responses at which some slice has visible mass.
mass_limits <- function(data, marks) {
  peak <- stats::ave(data$density, data$slice, FUN = max)
  visible <- data$response[data$density >= peak * marks$visible]
  observed <- attr(data, "observed")$response
  observed <- observed[is_drawn(observed, data)]
  finite_range(visible, observed, marks$spikes) + c(-0.5, 0.5) * marks$gap
}

# An outlier lies beyond where the distributions are drawn, by more than the step between two points.
is_drawn <- function(values, data) {
  drawn <- sort(unique(as.numeric(data$response)))
  step <- diff(drawn[1:2])
  as.numeric(values) >= drawn[1] - step & as.numeric(values) <= drawn[length(drawn)] + step
}

# In a field, a point mass is a strip that takes up to this share of the height on each side.
strip_width <- 0.04

field_limits <- function(data, marks) {
  limits <- mass_limits(data, marks)
  shown <- as.numeric(data$response) >= limits[1] & as.numeric(data$response) <= limits[2]
  limits <- cell_limits(data$response[shown | sum(shown) < 2])
  range(limits, outer(as.numeric(marks$spikes), c(-1, 1) * strip_width * diff(limits), `+`))
}

# The rows near a slice as `left` and `right` edges and `height`s; NULL if they are too few to
# tell, or if some are censored, since the others would then misrepresent them.
nearby_histogram <- function(observed, data, gap, bars) {
  if (sum(observed$weight) < least_observed || any(observed$side != "at")) {
    return(NULL)
  }
  total <- sum(observed$weight)
  spiked <- as.numeric(observed$response) %in% as.numeric(attr(data, "atoms")$response)
  observed <- take_rows(observed, which(is_drawn(observed$response, data) & !spiked))
  if (nrow(observed) == 0) {
    return(NULL)
  }
  values <- as.numeric(observed$response)
  ends <- finite_range(data$response)
  if (bars) {
    width <- gap
    edges <- seq(ends[1] - width / 2, ends[2] + width, by = width)
  } else {
    # Freedman and Diaconis's width, which would be too wide for two distant modes.
    width <- min(2 * stats::IQR(values), diff(range(values)) / 3) / length(values)^(1 / 3)
    width <- max(width, diff(ends) / 60)
    # Rounded values must fall equally often in each bin.
    step <- if (gap == 0 && length(unique(values)) > 1) common_step(values, 500) else gap
    if (step > 0) width <- step * ceiling(width / step)
    edges <- seq(min(values) - step / 2, max(values) + width, by = width)
  }
  shares <- sum_by(observed$weight, findInterval(values, edges), length(edges)) / total
  filled <- which(shares > 0)
  data.frame(
    slice = observed$slice[1], left = edges[filled], right = edges[filled] + width,
    height = shares[filled] / width * (if (gap > 0) gap else 1)
  )
}

# The histogram's `bins` with the `band` of a uniform sample's, and the `points` of the Q-Q plot.
prepare_pit <- function(data) {
  total <- sum(data$weight)
  n_bins <- min(max(round(sqrt(total) / 2), 5), 20)
  edges <- seq(0, 1, length.out = n_bins + 1)
  bin <- findInterval(data$pit, edges, all.inside = TRUE)
  heights <- sum_by(data$weight, bin, n_bins) / total * n_bins
  size <- ceiling(total)
  band <- stats::qbinom(central_probs(attr(data, "level") %||% NA), size, 1 / n_bins)
  list(
    bins = data.frame(left = edges[-1] - 1 / n_bins, right = edges[-1], height = heights),
    band = band / size * n_bins,
    points = take_rows(data, evenly(nrow(data), max_points))
  )
}

# The `lower` and `upper` edge of each point mass's strip, with a `group` for each; NULL if none.
prepare_strips <- function(spikes, limits) {
  if (is.null(spikes)) {
    return(NULL)
  }
  half <- strip_width * diff(limits) * spikes$probability
  data.frame(
    slice = spikes$slice, covariate = spikes$covariate, group = as.numeric(spikes$response),
    lower = as.numeric(spikes$response) - half, upper = as.numeric(spikes$response) + half
  )
}

# The share of some rows above each of their values, by Kaplan and Meier's rule if some are censored
# from the right. NULL for few rows, or other censoring.
observed_survival <- function(rows) {
  if (sum(rows$weight) < least_observed || !all(rows$side %in% c("at", "above"))) {
    return(NULL)
  }
  values <- sort(unique(as.numeric(rows$response)))
  index <- match(as.numeric(rows$response), values)
  from_top <- function(index) rev(cumsum(rev(sum_by(rows$weight, index, length(values)))))
  at_risk <- from_top(index) - if (is.null(rows$entry)) 0 else from_top(
    findInterval(rows$entry, values)
  )
  ended <- sum_by(rows$weight * (rows$side == "at"), index, length(values))
  above <- cumprod(pmax(1 - ifelse(ended > 0, ended / at_risk, 0), 0))
  kept <- c(1, evenly(length(values), max_points))
  data.frame(slice = rows$slice[1], response = values[kept], above = c(1, above[kept[-1]]))
}
