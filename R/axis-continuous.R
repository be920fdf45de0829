# A number that may take any value in its range. axis.R says what each entry is for.

default_nodes <- 101L
max_automatic_nodes <- 1601L

continuous_kind <- function() {
  list(
    # What an axis holds beside its variable and its kind.
    as_covariate = function(axis, values, wish) {
      seen <- range(values)
      list(range = cover(wish$range, wish$kept, seen, seen, axis$name), n_nodes = wish$n_nodes)
    },
    as_response = continuous_response,
    is_whole = is_whole_line,
    read = encode, forward = map_forward, inverse = map_inverse,
    dims = function(axis) 1, extent = 1, embed = function(axis, unit) matrix(unit, 1),
    spread_values = function(axis, unit) {
      axis_inverse(axis, axis_forward(axis, axis$range[1]) + unit * axis_width(axis))
    },
    spread_positions = function(axis, unit) unit * (axis$n_nodes - 1),
    separation = function(axis, values, others) {
      ((axis_forward(axis, values) - axis_forward(axis, others)) / axis_width(axis))^2
    },
    is_line = TRUE, is_gridded = TRUE, node_tolerance = 1e-9,
    viewed = function(axis, n_nodes, discrete) {
      axis <- axis_with_nodes(axis, n_nodes)
      if (isTRUE(discrete)) imposed_lattice(axis, n_nodes) else axis
    },

    is_discrete = FALSE, is_on_nodes = FALSE, step = function(axis) 0, has_order = TRUE,
    weights = function(axis) {
      c(0.5, rep(1, axis$n_nodes - 2), 0.5) * axis_width(axis) / (axis$n_nodes - 1)
    },
    events = interval_events, outcome_values = interval_values, cdf_positions = axis_positions,
    points = function(axis, lower, upper) {
      limits <- line_limits(axis)
      which(
        lower == upper & lower >= limits[1] & lower <= limits[2] & !lower %in% atom_positions(axis)
      )
    },
    for_tuning = identity,
    numbers = axis_node_values, quantity = decode, pieces = function(axis, runs) runs,
    grid_error = interpolation_error,
    rounding = function(axis, values, weights) rounding_reach(values, weights),
    finest_steps = function(axis) max_automatic_nodes, shortest_scale = 2,
    common_cells = function(axis, other) common_number_cells(axis, other, narrow_cells),
    cells_over = line_cells_over,

    warn_about = warn_about_numbers, describe = describe_ends, nodes_phrase = "on %s nodes",
    density_title = "Density", display = decode, is_logged = function(axis) FALSE,
    marks = function(axis) {
      list(gap = 0, most_bars = 0, visible = 0.001, joined = TRUE, spikes = axis$atoms)
    },
    drawn_values = drawn_line,
    threshold_event = function(axis, threshold) {
      list(question = "cdf", sign = ">", threshold = threshold)
    }
  )
}

is_whole_line <- function(axis) {
  axis$range[1] < axis$range[2] && axis$n_nodes >= 2 && (!is_shaped(axis) || is_whole_shape(axis))
}

# `assumed` records that nobody said whether the response is discrete.
continuous_response <- function(axis, observations, wish) {
  extent <- response_extent(axis, observations, wish)
  axis[c("n_nodes", "refinable", "assumed")] <-
    list(wish$n_nodes %||% default_nodes, is.null(wish$n_nodes), is.null(wish$discrete))
  if (needs_shape(observations, wish)) {
    line <- divide_response(axis, observations, wish, extent)
    axis <- stretch_beyond(with_horizon(shape_line(axis, line, wish), line$rows))
  } else {
    axis$range <- response_range(axis, observations, wish, extent)
  }
  axis
}

interval_values <- function(axis, observations) {
  list(low = observations$lower, high = observations$upper %||% observations$lower)
}

# Compares the piecewise-linear laws with the densities on nodes twice as close.
interpolation_error <- function(axis, latent_on) {
  axis <- axis_doubled(axis)
  latent <- latent_on(axis)[seq_len(axis$n_nodes), , drop = FALSE]
  weights <- axis_weights(axis)
  normalise <- function(table) {
    table / rep(pmax(colSums(table * weights), 1e-300), each = nrow(table))
  }
  peaks <- vapply(matrix_columns(latent), max, 1)
  fine <- normalise(exp(latent - rep(peaks, each = nrow(latent))))
  between <- seq(2, axis$n_nodes, by = 2)
  coarse <- fine
  coarse[between, ] <- (fine[between - 1, ] + fine[between + 1, ]) / 2
  mean(colSums(abs(fine - normalise(coarse)) * weights)) / 2
}

# A refinable axis with enough nodes to put one per `scale`, a length on the even scale, up to eight
# times the default.
axis_resolving <- function(axis, scale) {
  doublings <- ceiling(log2(1.5 * axis_width(axis) / scale / (default_nodes - 1)))
  axis_with_nodes(axis, as.integer((default_nodes - 1) * 2^min(max(doublings, 0), 3) + 1))
}

# Evenly spaced values over the range that is shown, or where the map bends over the `focus`. There
# a density may soar at an end, so the ends are drawn from half a step within.
drawn_line <- function(axis, count, focus) {
  ends <- attained_range(axis)
  bent <- !is.null(axis$bend)
  if (bent) ends <- c(max(ends[1], focus[1]), min(ends[2], focus[2]))
  count <- count %||% if (bent) 801 else min(max(length(resolving_positions(axis)), 201), 801)
  if (axis_step(axis) > 0) {
    steps <- steps_within(axis, ends)
    return(count_at(axis, seq(steps[1], steps[2], by = max(ceiling(diff(steps) / (count - 1)), 1))))
  }
  if (bent) ends <- ends + c(0.5, -0.5) * diff(ends) / count
  grid_values(ends[1], ends[2], count)
}

format_value <- function(axis, values) {
  vapply(values, function(value) format(decode(axis, value), digits = 5), "")
}

describe_ends <- function(axis) {
  paste0(axis$name, " in [", paste(format_value(axis, public_range(axis)), collapse = ", "), "]")
}
