# What a scene works out from a plot's data: limits, histograms, and the training rows to show.

# More points than this, or ticks in a rug, only darken a plot.
max_points <- 5000
max_rug <- 200

# Fewer rows than this make no histogram and no curve of their own.
least_observed <- 20

# `prepare(rows, ...)` for the training rows near each slice, as one data frame; NULL if empty.
by_slice <- function(data, prepare, ...) {
  observed <- attr(data, "observed")
  parts <- if (!is.null(observed)) unname(split(observed, observed$slice, drop = TRUE))
  rows <- do.call(rbind, lapply(parts, prepare, ...))
  if (NROW(rows) > 0) rows
}

# Each row has a `size` whose square follows its weight, and an `opacity` that falls with the rows.
# An outlier, beyond the `range`, would squeeze all else into a line.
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

# The span of the responses at which some slice has visible mass, or of all levels.
mass_limits <- function(data, marks) {
  peak <- stats::ave(data$density, data$slice, FUN = max)
  visible <- data$response[data$density >= peak * 0.001 * marks$joined]
  observed <- attr(data, "observed")$response
  observed <- observed[is_drawn(observed, data)]
  finite_range(visible, observed, marks$spikes) + c(-0.5, 0.5) * marks$gap
}

# An outlier lies more than a step beyond the points at which the distributions are drawn.
is_drawn <- function(values, data) {
  drawn <- sort(unique(as.numeric(data$response)))
  step <- diff(drawn[1:2])
  as.numeric(values) >= drawn[1] - step & as.numeric(values) <= drawn[length(drawn)] + step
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
  # Freedman and Diaconis's width, which would be too wide for two distant modes.
  width <- min(2 * stats::IQR(values), diff(range(values)) / 3) / length(values)^(1 / 3)
  width <- if (bars) gap else max(width, diff(finite_range(data$response)) / 60)
  # Rounded values must fall equally often in each bin.
  step <- if (gap == 0 && length(unique(values)) > 1) common_step(values, 500) else gap
  if (step > 0) width <- step * ceiling(width / step)
  edges <- seq(min(values) - step / 2, max(values) + width, by = width)
  shares <- sum_by(observed$weight, findInterval(values, edges), length(edges)) / total
  filled <- which(shares > 0)
  data.frame(
    slice = observed$slice[1], left = edges[filled], right = edges[filled] + width,
    height = shares[filled] / width * (if (gap > 0) gap else 1)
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
  at_risk <- from_top(index)
  if (!is.null(rows$entry)) at_risk <- at_risk - from_top(findInterval(rows$entry, values))
  ended <- sum_by(rows$weight * (rows$side == "at"), index, length(values))
  above <- cumprod(pmax(1 - ifelse(ended > 0, ended / at_risk, 0), 0))
  kept <- c(1, evenly(length(values), max_points))
  data.frame(slice = rows$slice[1], response = values[kept], above = c(1, above[kept[-1]]))
}
