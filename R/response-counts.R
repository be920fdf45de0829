# A discrete number as a response: a lattice with a node for each value or, where those would be too
# many, a continuous distribution that is rounded.

max_support <- 10000L

# Beyond this, rounding is quicker, and can follow a skew.
most_lattice_nodes <- 200

# A given number of points fixes the support. Otherwise it is the widest lattice through the data.
count_response <- function(variable, observations, spec) {
  if (spec$automatic && spec$learns && is_one_value(observations)) {
    given <- given_response_range(variable, spec$range)
    observations <- with_neighbouring_values(observations, given)
  }
  extent <- response_extent(variable, observations, spec)
  if (!is.null(spec$n_points)) {
    if (names_atoms(spec$atoms) || any(is.infinite(extent$given))) {
      abort("`nIntegral` fixes a discrete support, so leave it out with `atoms` or an open end.")
    }
    range <- response_range(variable, observations, replace(spec, "padded", FALSE), extent)
    return(check_support(new_response(variable, range, "lattice", spec$n_points), observations))
  }
  fixed <- c(extent$given[is.finite(extent$given)], if (!spec$automatic) spec$earlier_range)
  whole <- is.null(spec$discrete) && are_whole(extent$values)
  step <- if (whole) 1 else lattice_step(c(extent$values, fixed), variable$name, spec$automatic)
  many <- diff(range(extent$values, fixed)) / step > max_support + 0.5
  response <- if (many || needs_support(observations, spec)) {
    counts_with_support(variable, observations, spec, extent, step)
  } else {
    range <- response_range(variable, observations, spec, extent, step)
    new_response(variable, range, "lattice", as.integer(round(diff(range) / step) + 1))
  }
  check_support(response, observations)
}

counts_with_support <- function(variable, observations, spec, extent, step) {
  origin <- extent$seen[1]
  steps <- function(values) round((values - origin) / step, 6)
  count <- function(steps) round(origin + step * steps, lattice_digits(c(extent$seen, step)))
  inward <- function(ends) count(c(ceiling(steps(ends[1])), floor(steps(ends[2]))))
  line <- divide_response(variable, observations, spec, extent, step)
  off <- line$atoms[steps(line$atoms) %% 1 != 0]
  if (length(off) > 0) {
    abort(
      "`atoms` holds ", off[1], ", which `", variable$name, "` cannot take in steps of ", step, "."
    )
  }
  # An atom at an end holds all of the mass there.
  past_atoms <- function(ends) {
    ends <- inward(ends)
    for (atom in steps(line$atoms)) if (steps(ends[1]) == atom) ends[1] <- count(atom + 1)
    for (atom in rev(steps(line$atoms))) if (steps(ends[2]) == atom) ends[2] <- count(atom - 1)
    ends
  }
  line[c("stops", "support")] <- lapply(line[c("stops", "support")], past_atoms)
  if (line$stops[1] >= line$stops[2]) abort_only_atoms(variable)
  response <- line_response(variable, line, replace(spec, "warp", FALSE), step)
  # A lattice cannot move with an offset.
  if (diff(response$range) / step > most_lattice_nodes || spec$shifted) {
    response <- with_tail_from_horizon(line_response(variable, line, spec, step))
    return(replace(response, "shown", list(inward(response$shown))))
  }
  # A tail starts as high as its end node, which must therefore hold no row. Censored rows need a
  # node beyond them too.
  censored <- c(any(line$rows$lower == -Inf), any(line$rows$upper == Inf))
  range <- range(response$range + c(-1, 1) * step * (0.5 + censored), line$seen + c(-1, 1) * step)
  range <- inward(range)
  range <- c(max(range[1], line$stops[1]), min(range[2], line$stops[2]))
  response$tails$joints <- range + c(-1, 1) * step / 2
  replace(response, c("kind", "range", "n_points", "shown"), list(
    "lattice", range, as.integer(diff(steps(range)) + 1), inward(range(range, line$atoms))
  ))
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

# The greatest common divisor of the gaps between values that have up to six decimals; 0 if they
# have more.
decimal_step <- function(values) {
  for (scale in 10^(0:6)) {
    whole <- round(values * scale)
    exact <- abs(values * scale - whole) <= 1e-7 + 4e-16 * abs(whole)
    if (!all(exact & abs(whole) < (if (scale == 1) 2^52 else 1e12))) next
    gaps <- unique(whole - min(whole))
    repeat {
      step <- min(gaps[gaps > 0])
      gaps <- c(step, unique(gaps %% step))
      if (all(gaps[-1] == 0)) {
        return(step / scale)
      }
    }
  }
  0
}

# If it is `wary`, a few whole numbers that share a divisor by chance still get a step of 1.
lattice_step <- function(values, name, wary) {
  values <- unique(values)
  whole <- all(values == round(values))
  step <- if (!whole) common_step(values) else 0
  if (step == 0) step <- decimal_step(values)
  if (step == 0) {
    abort(
      "`", name, "` is to be discrete, but its values lie on no regular lattice. ",
      "Round it, make it a factor, or use `discrete = FALSE`."
    )
  }
  if (wary && whole && step^(length(values) - 1) < 100) 1 else step
}

check_support <- function(response, observations) {
  events <- grid_events(new_grid(response), observations)
  off <- events$impossible %||% which(ceiling(events$lower) > floor(events$upper))
  if (length(off) > 0) {
    value <- typical_response(observations)[off[1]]
    abort(
      "`", response$name, "` has the value ", format(value, digits = 15), ", which is not among ",
      "the ", response$n_points, " support points from ", response$range[1], " to ",
      response$range[2], ". Change `responseRange` or `nIntegral`."
    )
  }
  response
}

# The decimals that values of such a size are rounded to, so that they are the ones a user types.
lattice_digits <- function(values) max(12 - ceiling(log10(max(abs(values)))), 0)

# The number of steps from the lattice's origin, which is whole for a value on it.
count_steps <- function(response, values) {
  steps <- (values - public_range(response)[1]) / response$step
  near <- which(abs(steps - round(steps)) <= 1e-6)
  replace(steps, near, round(steps[near]))
}

# Those of the first and the last count between two `ends`.
steps_within <- function(response, ends) {
  steps <- count_steps(response, ends)
  c(ceiling(steps[1]), floor(steps[2]))
}

count_at <- function(response, steps) public_range(response)[1] + response$step * steps
