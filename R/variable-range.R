# The range of a number: what the user gives, and the room that the data need.

# One entry per variable, NA where `given` has none. It may name them, or give them in order.
by_variable <- function(given, name, variables, recycle = FALSE) {
  labels <- variable_names(variables)
  learnt <- which(covariate_roles(variables) == "")
  numbers <- Filter(function(j) variables[[j]]$coding == "number", learnt)
  slots <- if (is_named(given)) {
    check_names(names(given), labels, paste0("variable in `", name, "`:"))
    match(labels, names(given))
  } else if (length(given) == length(learnt)) {
    match(seq_along(labels), learnt)
  } else if (length(given) == length(labels)) {
    seq_along(labels)
  } else if (recycle && length(given) == 1) {
    rep(1, length(labels))
  } else if (!recycle && length(given) == length(numbers)) {
    match(seq_along(labels), numbers)
  } else if (is.null(given)) {
    rep(NA, length(labels))
  } else {
    abort_argument(name, paste("one value for each of", enumerate(labels[learnt])), given)
  }
  lapply(slots, function(slot) if (is.na(slot)) NA else given[[slot]])
}

# Bounds may be plain numbers or of the variable's own type.
encode_bound <- function(variable, bound, name, finite = TRUE) {
  plain <- is.numeric(bound) && !is.object(bound)
  variable$name <- name
  bound <- if (plain) as.numeric(bound) else encode(variable, bound)
  if (finite && any(is.infinite(bound))) abort_argument(name, "finite", bound)
  bound
}

given_bounds <- function(given, name, variables) {
  if (is.null(given)) {
    return(rep(NA_real_, length(variables)))
  }
  if (!is.atomic(given) && !is.list(given)) abort_argument(name, "a vector of bounds", given)
  bounds <- by_variable(given, name, variables)
  vapply(seq_along(variables), function(j) {
    if (length(bounds[[j]]) != 1) abort_argument(name, "one value per covariate", given)
    if (variables[[j]]$coding == "number") encode_bound(variables[[j]], bounds[[j]], name) else NA
  }, 1)
}

# Each end of a range is the `given` one, else that of an `earlier` fit, else `automatic`.
# An end that falls inside `needed` gives way, with a warning if it was given.
covering_range <- function(given, earlier, automatic, needed, name) {
  earlier <- earlier %||% c(NA, NA)
  short <- function(ends) (c(1, -1) * (ends - needed) > 1e-12 * max(abs(needed))) %in% TRUE
  usable <- !is.na(earlier) & !short(earlier)
  ends <- ifelse(is.na(given) | (short(given) & usable), ifelse(usable, earlier, automatic), given)
  range <- range(ends, needed)
  if (any(short(ends))) {
    warn(
      "The range given for `", name, "` does not cover the data. It was widened to [",
      format(range[1]), ", ", format(range[2]), "]."
    )
  }
  check_spread(range, name)
}

check_spread <- function(range, name) {
  width <- diff(range)
  if (!is.finite(width) || (width > 0 && width < max(1e-100, 1e-11 * abs(range)))) {
    abort(
      "The spread of `", name, "` is too large or too small to compute with. Rescale or centre it."
    )
  }
  range
}

# The finite `values` among a response's observations, their range `seen`, and the `given` range.
response_extent <- function(response, observations, spec) {
  given <- given_response_range(response, spec$range)
  values <- c(observations$lower, observations$upper)
  if (!is.null(observations$upper)) values <- values[is.finite(values)]
  seen <- range(values)
  # One row can inform a distribution on a known range, and a prior needs no responses at all.
  repeated <- spec$learns && sum(row_weights(observations)) > 1
  if (seen[1] == seen[2] && (!all(is.finite(spec$earlier_range %||% given)) || repeated)) {
    abort_constant(response)
  }
  list(values = values, seen = seen, given = given)
}

abort_constant <- function(response) {
  abort("The response `", response$name, "` is constant, so it has no density to estimate.")
}

# With a `step`, the range widens by whole steps.
response_range <- function(response, observations, spec, extent, step = NULL) {
  room <- censoring_room(observations, extent$seen)
  pad <- 0
  if (spec$padded) {
    pad <- tail_room(typical_response(observations), row_weights(observations), extent$seen)
  }
  seen <- extent$seen
  # A response that is never negative stays so, unless it is censored at zero itself.
  stays_positive <- !spec$signed && (seen[1] > 0 || (seen[1] == 0 && room[1] == 0))
  most <- c(if (stays_positive) seen[1] else Inf, Inf)
  automatic <- seen + c(-1, 1) * pmin(pmax(room, pad), most)
  if (!is.null(step)) {
    # Censored rows get at least one step.
    steps <- pmin(pmax(round(pmax(room, pad) / step), room > 0), floor(most / step + 1e-9))
    automatic <- seen + c(-1, 1) * steps * step
    automatic <- ifelse(steps > 0, round(automatic, lattice_digits(automatic)), seen)
  }
  ends <- ifelse(is.na(extent$given), spec$earlier_range %||% automatic, extent$given)
  needed <- ifelse(leaves_no_room(ends, observations), automatic, extent$seen)
  covering_range(extent$given, spec$earlier_range, automatic, needed, response$name)
}

# For each end of a range, whether some censored row lies wholly beyond it.
leaves_no_room <- function(ends, observations) {
  c(any(observations$upper[observations$lower == -Inf] <= ends[1]),
    any(observations$lower[observations$upper == Inf] >= ends[2]))
}

given_response_range <- function(response, given) {
  if (is.null(given)) {
    return(c(NA_real_, NA_real_))
  }
  if (!is.atomic(given) || length(given) != 2) abort_argument("responseRange", "two values", given)
  bounds <- encode_bound(response, given, "responseRange", finite = FALSE)
  if (any(c(bounds[1] >= bounds[2], bounds == c(Inf, -Inf)), na.rm = TRUE)) {
    abort_argument("responseRange", "in increasing order", given)
  }
  bounds
}

# The scales of exponential tails through the lowest and the highest values.
tail_scales <- function(values, weights) {
  tail_weight <- sqrt(sum(weights))
  tail_scale <- function(depth) {
    nearest <- order(depth, method = "radix")
    taken <- diff(c(0, pmin(cumsum(weights[nearest]), tail_weight)))
    depth <- depth[nearest][taken > 0]
    sum(taken[taken > 0] * (max(depth) - depth)) / sum(taken)
  }
  c(tail_scale(values), tail_scale(-values))
}

# The nodes go on for so many of those scales, which leaves a twentieth of a row beyond them.
room_scales <- 3

# Room below and above the data for new responses: that much, within a tenth and a half
# of the data's range. Few rows show little of their tails, so they get more than a tenth.
tail_room <- function(values, weights, seen = range(values)) {
  least <- diff(seen) * max(0.1, 8 / sum(weights))
  pmin(pmax(room_scales * tail_scales(values, weights), least), diff(seen) / 2)
}

# Room below and above the data for the mass that censored rows put there.
censoring_room <- function(observations, seen) {
  if (is.null(observations$upper)) {
    return(c(0, 0))
  }
  weights <- row_weights(observations)
  open <- c(sum(weights[observations$lower == -Inf]), sum(weights[observations$upper == Inf]))
  ifelse(open > 0, diff(seen) * pmin(1, 0.2 + 1.5 * open / sum(weights)), 0)
}
