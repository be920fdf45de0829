# The support of a discrete response: its levels, or a regular lattice.

max_support <- 10000L

set_level_support <- function(fit, settings) {
  size <- length(fit$response$levels)
  name <- fit$response$name
  seen <- unique(weighted_observations(fit)$lower)
  if (size < 2 || (learns(settings$method) && length(seen) < 2)) {
    abort("The response `", name, "` is constant, so it has no distribution to estimate.")
  }
  other_size <- (settings$nIntegral %||% size) != size
  if (isFALSE(settings$discrete) || !is.null(settings$responseRange) || other_size) {
    abort(
      "The levels of `", name, "` are its support: leave out `discrete`, `responseRange` and ",
      "`nIntegral`."
    )
  }
  fit[c("discrete", "responseRange", "nIntegral")] <- list(TRUE, c(1, size), size)
  fit
}

# The widest step of a regular lattice through all the values, by Euclid's algorithm; 0 if there is
# none with at most `most` steps.
common_step <- function(values, most = max_support) {
  values <- sort(unique(values))
  offsets <- values - values[1]
  span <- offsets[length(offsets)]
  step <- span
  while (step > 0 && span / step < most + 0.5) {
    step <- span / round(span / step)
    rest <- abs(offsets - step * round(offsets / step))
    if (all(rest <= 1e-6 * step)) {
      return(step)
    }
    rest <- min(rest[rest > 1e-6 * step])
    while (rest > span / most / 4) {
      remainder <- abs(step - rest * round(step / rest))
      step <- rest
      rest <- remainder
    }
    if (rest > 1e-3 * span / most || span / step >= most + 0.5) break
  }
  0
}

lattice_step <- function(values, name) {
  step <- common_step(values)
  if (step == 0) {
    abort(
      "`", name, "` is to be discrete, but its values lie on no regular lattice of up to ",
      max_support, " steps. Round it, make it a factor, or use `discrete = FALSE`."
    )
  }
  step
}

support_size <- function(fit, step) {
  as.integer(round(diff(fit$responseRange) / step) + 1)
}

check_support <- function(fit, observations) {
  events <- response_events(fit, observations)
  off <- which(ceiling(events$lower) > floor(events$upper))
  if (length(off) > 0) {
    value <- typical_response(observations)[off[1]]
    abort(
      "`", fit$response$name, "` has the value ", format(value, digits = 15),
      ", which is not among the ", fit$nIntegral, " support points from ", fit$responseRange[1],
      " to ", fit$responseRange[2], ". Change `responseRange` or `nIntegral`."
    )
  }
}
