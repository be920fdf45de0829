# A number that repeats with a `period`: the basis sees it on a circle. Values are taken modulo the
# period, to the *turn* that has the range in its middle. A response's range is a whole turn. So is
# a covariate's, unless its values keep to a short arc, which the length-scales should refer to.

# That arc, as a share of the period.
longest_arc <- 1 / 3

cyclic_kind <- function() on_circle(continuous_kind())

# A cyclic response that is discrete, such as the hour.
dial_kind <- function() on_circle(lattice_kind())

on_circle <- function(kind) {
  extend_kind(
    kind,
    as_covariate = cyclic_covariate, as_response = cyclic_response,
    is_whole = function(axis) {
      is_whole_line(axis) && are_numbers(axis$period, 1) && axis$period > 0 && !is_shaped(axis)
    },
    forward = wrap_values, dims = function(axis) 2,
    embed = function(axis, unit) {
      angle <- 2 * pi * (axis$range[1] + unit * diff(axis$range)) / axis$period
      rbind(cos(angle), sin(angle)) * (circumference(axis) / 2 / pi)
    },
    separation = function(axis, values, others) {
      (turn_offsets(values - others, axis$period) / diff(axis$range))^2
    },
    is_line = FALSE,
    viewed = function(axis, n_nodes, discrete) {
      resized <- kind$is_discrete && isTRUE(n_nodes != axis$n_nodes)
      if (resized || isTRUE(discrete != kind$is_discrete)) {
        abort("`", axis$name, "` is cyclic, so it keeps the fit's `discrete` and support.")
      }
      axis_with_nodes(axis, n_nodes)
    },
    outcome_values = function(axis, observations) {
      lapply(interval_values(axis, observations), wrap_values, axis = axis)
    },
    display = function(axis, codes) decode(axis, wrap_values(axis, codes)),
    warn_about = function(axis, values, rows) warn_stray_covariate(axis, values, rows, TRUE),
    describe = function(axis) {
      paste0(describe_ends(axis), " (cyclic, with period ", format(axis$period), ")")
    }
  )
}

# In units of the range; a whole turn's is exactly 1.
circumference <- function(axis) axis$period / diff(axis$range)

axis_period <- function(axis) axis$period

# Differences, the short way round.
turn_offsets <- function(differences, period) differences - period * round(differences / period)

# Values on the axis's turn. Both of its ends stay as they are.
wrap_values <- function(axis, values) {
  offsets <- values - mean(axis$range)
  moved <- which(abs(offsets) > axis$period / 2 * (1 + 1e-12) & is.finite(offsets))
  replace(values, moved, values[moved] - axis$period * round(offsets[moved] / axis$period))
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
given_turn <- function(axis, given, period, arguments) {
  if (any(is.infinite(given)) || isTRUE(abs(diff(given) / period - 1) > 1e-9)) {
    abort("`", axis$name, "` is cyclic, so ", arguments, " must span one period, or be left out.")
  }
  if (!all(is.na(given))) stats::na.omit(given - c(0, period))[1] + c(0, period)
}

cyclic_covariate <- function(axis, values, wish) {
  period <- wish$period
  range <- given_turn(axis, wish$range, period, "`predictorsLower` and `predictorsUpper`")
  kept <- wish$kept
  if (is.null(range) && isTRUE(diff(kept) <= period * (1 + 1e-9) && diff(kept) > 0)) {
    held <- wrap_values(list(range = kept, period = period), values)
    if (all(abs(held - mean(kept)) <= diff(kept) * (0.5 + 1e-9))) range <- kept
  }
  if (is.null(range)) {
    range <- usual_turn(values, period)
    arc <- covering_arc(values, range)
    if (diff(arc) < 1e-9 * period) arc[2] <- arc[1]
    if (diff(arc) <= longest_arc * period) range <- arc
  }
  list(range = check_spread(range, axis$name), n_nodes = wish$n_nodes, period = period)
}

cyclic_response <- function(axis, observations, wish) {
  period <- wish$period
  if (!is.null(observations$upper) || !is.null(observations$entry) || names_atoms(wish$atoms)) {
    abort("`", axis$name, "` is cyclic, so it can have no censoring, late entry or `atoms`.")
  }
  values <- observations$lower
  turn <- given_turn(axis, given_response_range(axis, wish$range), period, "`responseRange`")
  turn <- check_spread(turn %||% wish$kept_turn %||% usual_turn(values, period), axis$name)
  if (wish$learns && length(values) > 1 && diff(covering_arc(values, turn)) < 1e-9 * period) {
    abort_constant(axis)
  }
  fields <- list(
    range = turn, n_nodes = wish$n_nodes %||% default_nodes, refinable = is.null(wish$n_nodes)
  )
  if (isTRUE(wish$discrete)) fields <- dial_points(axis, values, turn, wish$n_nodes)
  c(axis, fields, list(period = period))
}

# The most points on a dial: the days of a leap year, with room to spare.
most_dial_points <- 1000

dial_points <- function(axis, values, turn, n_nodes) {
  period <- diff(turn)
  offsets <- (values - values[1]) %% period
  step <- period / (n_nodes %||% (period / common_step(c(offsets, period), most_dial_points)))
  if (step == 0 || any(abs(turn_offsets(offsets, step)) > 1e-6 * step)) {
    abort(
      "`", axis$name, "` is to be discrete and cyclic, but its values do not divide the period ",
      "into ", n_nodes %||% paste("at most", most_dial_points), " equal steps. Check `cyclic`."
    )
  }
  first <- values[1] - step * floor((values[1] - turn[1]) / step + 1e-6)
  # Months run from 1 to 12, and hours from 0 to 23.
  if (any(values == first + period) && !any(values == first)) first <- first + step
  range <- as_decimals(first + c(0, period - step), turn)
  list(range = range, n_nodes = as.integer(round(period / step)))
}
