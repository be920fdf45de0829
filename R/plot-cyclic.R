# Curves of a cyclic response, which go on past the end of its period.

# For each site, the whole periods that keep the curves of a cyclic response from jumping. `values`
# has an equal run for each site.
curve_turns <- function(values, layout, period) {
  middles <- colMeans(matrix(values, ncol = nrow(layout$x)))
  turns <- function(own) cumsum(c(0, round(diff(own) / period)))
  shifts <- -period * stats::ave(middles, layout$slice, FUN = turns)
  # All slices keep to the turn of the first.
  centres <- stats::ave(middles + shifts, layout$slice)
  shifts - period * round((centres - centres[1]) / period)
}

# Moves each training row by whole periods, to the turn of the curves at its covariate.
with_rows_near_curves <- function(data, response) {
  rows <- attr(data, "observed")
  for (i in seq_len(nlevels(data$slice))) {
    curves <- data[as.integer(data$slice) == i, ]
    own <- which(as.integer(rows$slice) == i)
    middles <- stats::approx(
      as.numeric(curves$covariate), as.numeric(curves$estimate), as.numeric(rows$covariate[own]),
      rule = 2, ties = mean
    )$y
    rows$lower[own] <- middles + turn_offsets(rows$lower[own] - middles, response$period)
  }
  rows[c("upper", "response")] <- list(rows$lower, decode(response, rows$lower))
  attr(data, "marks")$range <- c(-Inf, Inf)
  structure(data, observed = rows)
}
