# A number that repeats with a `period`: the basis sees it on a circle. Values are taken modulo the
# period, to the *turn* that has the range in its middle. A response's range is a whole turn. So is
# a covariate's, unless its values keep to a short arc, which the length-scales should refer to.

# That arc, as a share of the period.
longest_arc <- 1 / 3

# Differences, the short way round.
turn_offsets <- function(differences, period) differences - period * round(differences / period)

# Values on the variable's turn. Both of its ends stay as they are.
wrap_values <- function(variable, values) {
  offsets <- values - mean(variable$range)
  moved <- which(abs(offsets) > variable$period / 2 * (1 + 1e-12) & is.finite(offsets))
  replace(values, moved, values[moved] - variable$period * round(offsets[moved] / variable$period))
}

check_periods <- function(periods, name) {
  needed <- "positive periods with the names of their variables, such as `c(hour = 24)`"
  if (is.list(periods) && all(lengths(periods) == 1)) periods <- unlist(periods)
  if (length(periods) == 0) {
    return(NULL)
  }
  values <- check_numbers(periods, name, needed, function(x) x > 1e-100 & x < 1e100)
  if (!is_named(periods)) abort_argument(name, needed, periods)
  stats::setNames(values, names(periods))
}

# The period of each variable, or NULL.
variable_periods <- function(periods, variables) {
  check_names(names(periods), variable_names(variables), "variable in `cyclic`:")
  lapply(variables, function(variable) {
    if (!variable$name %in% names(periods)) {
      return(NULL)
    }
    if (variable$coding != "number") {
      abort("`cyclic` names `", variable$name, "`, which has levels. Make it a number.")
    }
    periods[[variable$name]]
  })
}

# The turn from 0, or around it, or else the one that dates begin in.
usual_turn <- function(values, period) {
  ends <- range(values)
  centred <- ends[1] < 0 && max(abs(ends)) <= period / 2
  start <- if (centred) -period / 2 else if (ends[1] < period) 0 else period * (ends[1] %/% period)
  start + c(0, period)
}

# The shortest arc that holds all values, from a start on the `turn`.
covering_arc <- function(values, turn) {
  period <- diff(turn)
  places <- sort(unique((values - turn[1]) %% period))
  gaps <- diff(c(places, places[1] + period))
  widest <- which.max(gaps)
  turn[1] + places[widest %% length(places) + 1] + c(0, period - gaps[widest])
}

# A `given` end of the range starts or ends the turn. NULL if there is none.
given_turn <- function(variable, given, period, arguments) {
  if (any(is.infinite(given)) || isTRUE(abs(diff(given) / period - 1) > 1e-9)) {
    abort("`", variable$name, "` is cyclic, so ", arguments, " must span one period.")
  }
  if (!all(is.na(given))) stats::na.omit(given - c(0, period))[1] + c(0, period)
}

# As covariate_range().
cyclic_range <- function(variable, values, period, given, earlier) {
  range <- given_turn(variable, given, period, "`predictorsLower` and `predictorsUpper`")
  if (is.null(range) && isTRUE(diff(earlier) <= period * (1 + 1e-9) && diff(earlier) > 0)) {
    held <- wrap_values(list(range = earlier, period = period), values)
    if (all(abs(held - mean(earlier)) <= diff(earlier) * (0.5 + 1e-9))) range <- earlier
  }
  if (is.null(range)) {
    range <- usual_turn(values, period)
    arc <- covering_arc(values, range)
    if (diff(arc) < 1e-9 * period) arc[2] <- arc[1]
    if (diff(arc) <= longest_arc * period) range <- arc
  }
  check_spread(range, variable$name)
}

cyclic_response <- function(variable, observations, spec, discrete) {
  period <- spec$period
  if (any(lengths(observations[c("upper", "entry")]) > 0, names_atoms(spec$atoms), spec$shifted)) {
    abort(
      "`", variable$name, "` is cyclic, so it can have no censoring, late entry or `atoms`.",
      if (spec$shifted) " Subtract an offset in the response, as in `I(angle - known) ~ x`."
    )
  }
  values <- observations$lower
  given <- given_response_range(variable, spec$range)
  turn <- given_turn(variable, given, period, "`responseRange`")
  turn <- check_spread(turn %||% spec$earlier_turn %||% usual_turn(values, period), variable$name)
  if (spec$learns && length(values) > 1 && diff(covering_arc(values, turn)) < 1e-9 * period) {
    abort_constant(variable)
  }
  if (discrete) {
    assumed <- is.null(spec$discrete)
    n_points <- if (assumed) period else spec$n_points
    lattice <- cyclic_lattice(variable, values, turn, period, n_points)
    return(replace(lattice, "assumed", assumed))
  }
  new_response(variable, turn, period = period)
}

# The most points of a cyclic lattice: the days of a leap year, with room to spare.
most_cyclic_points <- 1000

cyclic_lattice <- function(variable, values, turn, period, n_points) {
  offsets <- (values - values[1]) %% period
  step <- period / (n_points %||% (period / common_step(c(offsets, period), most_cyclic_points)))
  if (step == 0 || any(abs(turn_offsets(offsets, step)) > 1e-6 * step)) {
    abort(
      "`", variable$name, "` is to be discrete and cyclic, but its values do not divide the ",
      "period into ", n_points %||% paste("at most", most_cyclic_points), " equal steps. ",
      "Check `cyclic`."
    )
  }
  first <- values[1] - step * floor((values[1] - turn[1]) / step + 1e-6)
  # Months run from 1 to 12, and hours from 0 to 23.
  if (any(values == first + period) && !any(values == first)) first <- first + step
  range <- as_decimals(first + c(0, period - step), turn)
  new_response(variable, range, "lattice", as.integer(round(period / step)), period = period)
}
