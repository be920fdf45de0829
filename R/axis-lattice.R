# A discrete number, whose support is a regular lattice: the nodes, and any tails beyond them.

lattice_kind <- function() {
  extend_kind(
    made_discrete(continuous_kind()),
    as_response = count_response, is_gridded = FALSE, node_tolerance = 1e-6,
    viewed = function(axis, n_nodes, discrete) {
      axis <- axis_with_nodes(axis, n_nodes)
      if (!isFALSE(discrete)) {
        return(axis)
      }
      if (is_shaped(axis)) axis$tails$joints <- axis$range
      replace(axis, "kind", "continuous")
    },
    is_on_nodes = TRUE,
    step = function(axis) if (isTRUE(axis$imposed)) 0 else axis_spacing(axis),
    weights = function(axis) rep(1, axis$n_nodes),
    events = lattice_events, outcome_values = lattice_values,
    cdf_positions = function(axis, values) {
      (if (has_count_tails(axis)) count_cdf_positions else axis_positions)(axis, values)
    },
    grid_error = function(axis, latent_on) 0,
    rounding = function(axis, values, weights) numeric(length(values)),
    finest_steps = function(axis) axis$n_nodes - 1, shortest_scale = 0.3,
    nodes_phrase = "discrete on %s points",
    marks = function(axis) {
      far <- axis$atoms[!is_near_lattice(axis, axis$atoms)]
      list(gap = axis_spacing(axis), most_bars = 50, visible = 0.001, joined = TRUE, spikes = far)
    },
    drawn_values = function(axis, count, focus) {
      if (!has_count_tails(axis)) {
        return(axis_values(axis))
      }
      ends <- count_steps(axis, range(axis$range, axis$atoms[is_near_lattice(axis, axis$atoms)]))
      as_decimals(count_at(axis, seq(ends[1], ends[2])), axis$range)
    }
  )
}

# What a lattice shares with a law that is rounded to one.
made_discrete <- function(kind) {
  extend_kind(
    kind,
    is_discrete = TRUE, points = function(axis, lower, upper) integer(),
    common_cells = function(axis, other) common_number_cells(axis, other, support_cells),
    cells_over = lattice_cells_over, warn_about = warn_strays, density_title = "Probability"
  )
}

# Whether the lattice may be carried on to some values in a drawing.
is_near_lattice <- function(axis, values) {
  has_count_tails(axis) & abs(values - axis_confine(axis, values)) <= diff(axis$range)
}

has_count_tails <- function(axis) is_shaped(axis) && !isTRUE(axis$imposed)

lattice_events <- function(axis, observations) {
  if (has_count_tails(axis)) {
    # A count that is a node, and no atom too, is a point.
    events <- count_events(axis, observations)
    node <- count_steps(axis, observations$lower) - count_steps(axis, axis$range[1])
    single <- which(
      node == axis_clamp(axis, round(node)) & !is_censored(observations) &
        holds_no_atom(axis, events)
    )
    events$lower[single] <- events$upper[single] <- node[single]
    return(events)
  }
  events <- interval_events(axis, observations)
  censored <- which(is_censored(observations))
  if (length(censored) > 0) {
    events$lower[censored] <- floor(events$lower[censored]) + 1
    events$upper[censored] <- floor(events$upper[censored])
  }
  events
}

lattice_values <- function(axis, observations) {
  (if (isTRUE(axis$imposed)) interval_values else count_values)(axis, observations)
}

# A continuous axis that a prediction reads as discrete.
imposed_lattice <- function(axis, n_nodes = NULL) {
  # Moving nodes are no lattice, so the law is rounded to one.
  if (axis_moves(axis)) {
    step <- diff(public_range(axis)) / ((n_nodes %||% default_nodes) - 1)
    return(replace(axis, c("kind", "step"), list("rounded", step)))
  }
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
