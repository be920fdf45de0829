# The transforms of the response under which the trend is a Student distribution.

# The nats by which a stronger transform must win, so that chance alone rarely picks it. One
# about an origin of no meaning would bend a straight trend at its `end`, and needs more.
transform_margins <- c(plain = 1, with_end = 3)

# Towards its origin a transform turns straight, where this share of the rows is left.
straight_share <- 0.003

# Ever stronger transforms against the residuals' skew: like a square root, then like a logarithm.
# An origin other than 0 is no barrier to a trend, so they go straight past the data's
# `end`.
skew_transforms <- function(rows, skew) {
  ends <- range(rows$value)
  width <- diff(ends)
  if (isTRUE(skew < 0)) {
    origin <- ends[2] + width / 10
  } else {
    origin <- if (ends[1] >= 0 && ends[1] < width / 2) 0 else ends[1] - width / 10
  }
  distance <- abs(rows$value - origin)
  apart <- distance > 0
  unit <- weighted_quantile(distance[apart], rows$weight[apart], straight_share) / 2
  end <- if (origin != 0 || isTRUE(skew < 0)) list(end = ends[1 + isTRUE(skew < 0)])
  lapply(c(0.5, 0), function(power) c(list(origin = origin, unit = unit, power = power), end))
}

# The sinh-arcsinh transform, which is defined on the whole line, and its derivative. A transform
# may also be the response's own bend.
transform_response <- function(transform, values) {
  if (!is.null(transform$centres)) {
    return(list(value = bend_values(transform, values), slope = bend_slope(transform, values)))
  }
  held <- short_of(values, transform$end, transform$origin)
  z <- (held - transform$origin) / transform$unit
  power <- transform$power
  if (power == 1) {
    return(list(value = z, slope = rep(1 / transform$unit, length(z))))
  }
  angle <- asinh(z)
  slope <- cosh(power * angle) / sqrt(1 + z^2) / transform$unit
  value <- if (power == 0) angle else sinh(power * angle) / power
  if (!is.null(transform$end)) value <- value + slope * (values - held)
  list(value = value, slope = slope)
}

# Values that go no further towards an `origin` than an `end`, if there is one.
short_of <- function(values, end, origin) {
  if (is.null(end)) values else (if (origin > end) pmin else pmax)(values, end)
}

untransform_response <- function(transform, values) {
  if (!is.null(transform$centres)) {
    return(unbent_values(list(bend = transform, offset = 0), pmin(pmax(values, -600), 600)))
  }
  end <- if (!is.null(transform$end)) transform_response(transform, transform$end)
  held <- short_of(values, end$value, 0)
  power <- transform$power
  transform$origin + transform$unit * sinh(if (power == 0) held else asinh(power * held) / power) +
    (values - held) / (end$slope %||% 1)
}
