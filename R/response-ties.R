# Repeated values of a response that is fitted as continuous.

# How far each response may lie from its recorded value. A repeated value was probably rounded: it
# gets the radius at which other values weigh as much as it does, less half the gap to the next. On
# a regular lattice that is half a step, and a heap among finer values gets more.
rounding_half_widths <- function(values, weights) {
  tally <- tally_values(values, weights)
  sorted <- tally$values
  mass <- tally$weights
  tied <- which(mass >= 1.5)
  span <- sorted[length(sorted)] - sorted[1]
  half_width <- numeric(length(sorted))
  if (length(tied) > 0 && span > 0) {
    below <- c(0, cumsum(mass))
    gap <- pmin(c(Inf, diff(sorted)), c(diff(sorted), Inf))[tied]
    low <- gap
    high <- pmax(gap, span / 4)
    for (i in 1:12) {
      radius <- sqrt(low * high)
      inside <- below[findInterval(sorted[tied] + radius, sorted) + 1] -
        below[findInterval(sorted[tied] - radius, sorted, left.open = TRUE) + 1]
      enough <- inside >= 2 * mass[tied]
      high[enough] <- radius[enough]
      low[!enough] <- radius[!enough]
    }
    half_width[tied] <- pmin(high - gap / 2, span / 4)
  }
  half_width[tally$index]
}

warn_about_ties <- function(response, values, rows, atoms) {
  weights <- rows$weights
  n_values <- length(unique(values))
  few <- n_values <= 7 && sum(weights[!values %in% response$atoms]) >= 5 * n_values
  if (few && response$assumed) {
    warn(
      "`", response$name, "` takes only ", n_values, " values, but is fitted as continuous. ",
      "Give `discrete = TRUE`, or `discrete = FALSE` if that is meant.",
      class = "slgp_few_values"
    )
  } else if (!isFALSE(atoms)) {
    warn_heaped_bound(response, values, weights, rows$data)
  }
}

# A heap of responses on the data's smallest or largest value is usually a limit of measurement.
warn_heaped_bound <- function(response, values, weights, data) {
  name <- response$name
  for (bound in setdiff(range(values), response$atoms)) {
    heap <- sum(weights[values == bound])
    if (heap < max(10, 0.025 * sum(weights)) || sum(weights[values != bound]) == 0) next
    distance <- abs(values - bound)
    neighbours <- utils::head(sort(unique(distance))[-1], 3)
    if (heap >= 4 * sum(weights[distance %in% neighbours]) / length(neighbours)) {
      return(warn(
        format(heap), " values of `", name, "` are exactly ", format(bound), ", the end of its ",
        "data (", name_rows(data, which(values == bound)), "). If that is a detection limit or a ",
        "top code, mark them as censored with survival::Surv(), or name it in `atoms`; ",
        "see ?\"slgp-responses\".",
        class = "slgp_heaped_bound"
      ))
    }
  }
}
