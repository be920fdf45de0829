# A number that may take any value in its range. axis.R says what each entry is for.

default_nodes <- 101L
max_automatic_nodes <- 1601L

continuous_kind <- function() {
  unchanged <- function(axis, values) values
  list(
    # What an axis holds beside its variable and its kind.
    as_covariate = function(axis, values, wish) {
      seen <- range(values)
      list(range = cover(wish$range, wish$kept, seen, seen, axis$name), n_nodes = wish$n_nodes)
    },
    as_response = continuous_response,
    is_whole = function(axis) axis$range[1] < axis$range[2] && axis$n_nodes >= 2,

    # The engine's laws are linear between nodes that are evenly spaced in the response's own units,
    # so only a covariate's map may bend.
    read = encode, forward = unchanged, inverse = unchanged,
    dims = function(axis) 1, extent = 1, embed = function(axis, unit) matrix(unit, 1),
    spread_values = function(axis, unit) {
      kind_of(axis)$inverse(axis, axis_forward(axis, axis$range[1]) + unit * axis_width(axis))
    },
    spread_positions = function(axis, unit) unit * (axis$n_nodes - 1),
    separation = function(axis, values, others) {
      ((axis_forward(axis, values) - axis_forward(axis, others)) / axis_width(axis))^2
    },
    is_line = TRUE, is_gridded = TRUE, node_tolerance = 1e-9,
    viewed = function(axis, n_nodes, discrete) {
      axis <- axis_with_nodes(axis, n_nodes)
      if (isTRUE(discrete)) imposed_lattice(axis) else axis
    },

    is_discrete = FALSE, has_order = TRUE,
    weights = function(axis) {
      c(0.5, rep(1, axis$n_nodes - 2), 0.5) * axis_width(axis) / (axis$n_nodes - 1)
    },
    events = interval_events,
    points = function(axis, lower, upper) which(lower == upper & lower == axis_clamp(axis, lower)),
    numbers = axis_values, quantity = decode, pieces = unchanged,
    grid_error = interpolation_error,
    rounding = function(axis, values, weights) rounding_reach(values, weights),
    finest_steps = function(axis) max_automatic_nodes, shortest_scale = 2,
    common_cells = function(axis, other) common_number_cells(axis, other, narrow_cells),
    cells_over = function(axis, range) {
      range <- reference_range(axis, range)
      cells_within(axis, narrow_cells(axis, range), range)
    },

    warn_about = warn_about_numbers, describe = describe_ends, nodes_phrase = "on %s nodes",
    density_title = "Density", display = decode,
    marks = function(axis) list(gap = 0, most_bars = 0, visible = 0.001, joined = TRUE),
    drawn_positions = function(axis, count) {
      count <- count %||% min(max(axis$n_nodes, 201), 801)
      (seq_len(count) - 1) * (axis$n_nodes - 1) / (count - 1)
    },
    threshold_event = function(axis, threshold) {
      list(question = "cdf", sign = ">", threshold = threshold)
    }
  )
}

# `assumed` records that nobody said whether the response is discrete.
continuous_response <- function(axis, observations, wish) {
  list(
    range = response_range(axis, observations, wish, response_extent(axis, observations, wish)),
    n_nodes = wish$n_nodes %||% default_nodes, refinable = is.null(wish$n_nodes),
    assumed = is.null(wish$discrete)
  )
}

interval_events <- function(axis, observations) {
  lower <- axis_positions(axis, observations$lower)
  upper <- if (is.null(observations$upper)) lower else axis_positions(axis, observations$upper)
  list(lower = lower, upper = upper)
}

# Compares the piecewise-linear laws with the densities on nodes twice as close.
interpolation_error <- function(axis, latent_on) {
  axis <- axis_doubled(axis)
  latent <- latent_on(axis)
  weights <- axis_weights(axis)
  normalise <- function(table) {
    table / rep(pmax(colSums(table * weights), 1e-300), each = nrow(table))
  }
  fine <- normalise(exp(latent - rep(apply(latent, 2, max), each = nrow(latent))))
  between <- seq(2, axis$n_nodes, by = 2)
  coarse <- fine
  coarse[between, ] <- (fine[between - 1, ] + fine[between + 1, ]) / 2
  mean(colSums(abs(fine - normalise(coarse)) * weights)) / 2
}

# A refinable axis with enough nodes to put one per `scale`, up to eight times the default.
axis_resolving <- function(axis, scale) {
  doublings <- ceiling(log2(1.5 * axis_width(axis) / scale / (default_nodes - 1)))
  axis_with_nodes(axis, as.integer((default_nodes - 1) * 2^min(max(doublings, 0), 3) + 1))
}

describe_ends <- function(axis) {
  ends <- vapply(axis$range, function(end) format(decode(axis, end), digits = 5), "")
  paste0(axis$name, " in [", ends[1], ", ", ends[2], "]")
}
