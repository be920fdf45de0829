# A discrete number, whose support is a regular lattice: the nodes.

max_support <- 10000L

lattice_kind <- function() {
  extend_kind(
    continuous_kind(),
    as_response = lattice_response, is_gridded = FALSE, node_tolerance = 1e-6,
    viewed = function(axis, n_nodes, discrete) {
      axis <- axis_with_nodes(axis, n_nodes)
      if (isFALSE(discrete)) replace(axis, "kind", "continuous") else axis
    },
    is_discrete = TRUE, weights = function(axis) rep(1, axis$n_nodes),
    events = lattice_events, points = function(axis, lower, upper) integer(),
    grid_error = function(axis, latent_on) 0,
    rounding = function(axis, values, weights) numeric(length(values)),
    finest_steps = function(axis) axis$n_nodes - 1, shortest_scale = 0.3,
    common_cells = function(axis, other) common_number_cells(axis, other, support_cells),
    cells_over = lattice_cells_over,
    warn_about = function(axis, values, rows) invisible(),
    nodes_phrase = "discrete on %s points", density_title = "Probability",
    marks = function(axis) {
      list(gap = axis_spacing(axis), most_bars = 50, visible = 0.001, joined = TRUE)
    },
    drawn_positions = function(axis, count) all_positions(axis)
  )
}

# A given number of nodes fixes the support. Otherwise it is the widest lattice through the data.
lattice_response <- function(axis, observations, wish) {
  extent <- response_extent(axis, observations, wish)
  step <- if (is.null(wish$n_nodes)) {
    lattice_step(c(extent$values, extent$given[!is.na(extent$given)], wish$kept), axis$name)
  }
  wish$padded <- wish$padded && !is.null(step)
  range <- response_range(axis, observations, wish, extent, step)
  grid <- list(range = range, n_nodes = wish$n_nodes %||% as.integer(round(diff(range) / step) + 1))
  check_support(c(axis, grid), observations)
  grid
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

lattice_events <- function(axis, observations) {
  events <- interval_events(axis, observations)
  censored <- which(is_censored(observations))
  if (length(censored) > 0) {
    events$lower[censored] <- floor(events$lower[censored]) + 1
    events$upper[censored] <- floor(events$upper[censored])
  }
  events
}

check_support <- function(axis, observations) {
  events <- axis_events(axis, observations)
  off <- which(ceiling(events$lower) > floor(events$upper))
  if (length(off) > 0) {
    value <- typical_response(observations)[off[1]]
    abort(
      "`", axis$name, "` has the value ", format(value, digits = 15), ", which is not among the ",
      axis$n_nodes, " support points from ", axis$range[1], " to ", axis$range[2],
      ". Change `responseRange` or `nIntegral`."
    )
  }
}

# A continuous axis that a prediction reads as discrete.
imposed_lattice <- function(axis) {
  replace(axis, c("kind", "imposed"), list("lattice", TRUE))
}

warn_off_nodes <- function(axis, values) {
  if (isTRUE(axis$imposed) && any(axis_positions(axis, values) %% 1 != 0, na.rm = TRUE)) {
    warn(
      "`discrete = TRUE` puts all mass on this continuous fit's ", axis$n_nodes, " nodes, so ",
      "responses between them have probability 0. Refit with `discrete = TRUE`."
    )
  }
}

# The lattice is carried on until it spans the range.
lattice_cells_over <- function(axis, range) {
  range <- reference_range(axis, range)
  ends <- axis_positions(axis, range)
  if (diff(ends) > 1e6) abort("`responseRange` holds more than a million support points.")
  nodes <- axis_values(axis, seq(floor(ends[1]), ceiling(ends[2])))
  cells_within(axis, support_cells(axis, nodes), range)
}
