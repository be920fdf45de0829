# The axis of a discrete number that is a response: a lattice with a node for each value, or, where
# those would be too many, a continuous law that is rounded.

max_support <- 10000L

# Beyond this, rounding is quicker, and can follow a skew.
most_lattice_nodes <- 200

# A given number of nodes fixes the support. Otherwise it is the widest lattice through the data.
count_response <- function(axis, observations, wish) {
  extent <- response_extent(axis, observations, wish)
  shaped <- needs_shape(observations, wish)
  if (!is.null(wish$n_nodes)) {
    if (names_atoms(wish$atoms) || any(is.infinite(extent$given))) {
      abort("`nIntegral` fixes a discrete support, so leave it out with `atoms` or an open end.")
    }
    range <- response_range(axis, observations, replace(wish, "padded", FALSE), extent)
    return(check_support(c(axis, list(range = range, n_nodes = wish$n_nodes)), observations))
  }
  fixed <- c(extent$given[is.finite(extent$given)], if (!wish$infers) wish$kept)
  step <- lattice_step(c(extent$values, fixed), axis$name, wish$infers)
  if (shaped || diff(range(extent$values, fixed)) / step > max_support + 0.5) {
    return(shaped_counts(axis, observations, wish, extent, step))
  }
  range <- response_range(axis, observations, wish, extent, step)
  axis[c("range", "n_nodes")] <- list(range, as.integer(round(diff(range) / step) + 1))
  check_support(axis, observations)
}

shaped_counts <- function(axis, observations, wish, extent, step) {
  origin <- extent$seen[1]
  steps <- function(values) round((values - origin) / step, 6)
  count <- function(steps) round(origin + step * steps, lattice_digits(c(extent$seen, step)))
  inward <- function(ends) count(c(ceiling(steps(ends[1])), floor(steps(ends[2]))))
  line <- divide_response(axis, observations, wish, extent, list(step = step))
  off <- line$atoms[steps(line$atoms) %% 1 != 0]
  if (length(off) > 0) {
    abort("`atoms` holds ", off[1], ", which `", axis$name, "` cannot take in steps of ", step, ".")
  }
  # An atom at an end holds all of the mass there.
  past_atoms <- function(ends) {
    ends <- inward(ends)
    for (atom in steps(line$atoms)) if (steps(ends[1]) == atom) ends[1] <- count(atom + 1)
    for (atom in rev(steps(line$atoms))) if (steps(ends[2]) == atom) ends[2] <- count(atom - 1)
    ends
  }
  line[c("stops", "support")] <- lapply(line[c("stops", "support")], past_atoms)
  if (line$stops[1] >= line$stops[2]) abort_only_atoms(axis)
  straight <- shape_line(axis, line, replace(wish, "warp", FALSE), step / 2)
  axis <- if (diff(straight$range) / step > most_lattice_nodes) {
    rounded <- c(shape_line(axis, line, wish, step / 2), list(
      step = step, n_nodes = default_nodes, refinable = TRUE
    ))
    stretch_beyond(with_horizon(replace(rounded, "kind", "rounded"), line$rows))
  } else {
    # Censored rows need a node beyond them.
    censored <- c(any(line$rows$lower == -Inf), any(line$rows$upper == Inf))
    range <- inward(straight$range + c(-1, 1) * step * (0.5 + censored))
    range <- c(max(range[1], line$stops[1]), min(range[2], line$stops[2]))
    straight[c("range", "n_nodes")] <- list(range, as.integer(diff(steps(range)) + 1))
    straight$tails$joints <- range + c(-1, 1) * step / 2
    straight$shown <- range(range, line$atoms)
    with_horizon(straight, line$rows)
  }
  axis$shown <- inward(axis$shown)
  check_support(axis, observations)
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

check_support <- function(axis, observations) {
  events <- axis_events(axis, observations)
  off <- events$impossible %||% which(ceiling(events$lower) > floor(events$upper))
  if (length(off) > 0) {
    value <- typical_response(observations)[off[1]]
    abort(
      "`", axis$name, "` has the value ", format(value, digits = 15), ", which is not among the ",
      axis$n_nodes, " support points from ", axis$range[1], " to ", axis$range[2],
      ". Change `responseRange` or `nIntegral`."
    )
  }
  axis
}

# The decimals that values of such a size are rounded to, so that they are the ones a user types.
lattice_digits <- function(values) max(12 - ceiling(log10(max(abs(values)))), 0)
