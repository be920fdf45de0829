# What other code may ask of an axis. An axis is a variable (see axis-coding.R) with
#   kind: the name of its kind;
#   range: its ends, in the variable's numbers;
#   n_nodes: the size of its grid, on which *positions* count from 0;
# and whatever else its kind keeps. It is plain data, so that it can be saved.
#
# A kind is a list of functions and constants, as a family is for glm(). The kind "x" is what
# x_kind() in axis-x.R returns, and select_kind() picks it. continuous_kind() has every entry, and
# the others change some of those.

kind_of <- function(axis) find_kind(axis$kind, "kind")

is_whole_axis <- function(axis, variable) {
  identical(axis[names(variable)], variable) && are_numbers(axis$range, 2) &&
    are_numbers(axis$n_nodes, 1) && axis$n_nodes <= max_nodes && axis$n_nodes %% 1 == 0 &&
    kind_of(axis)$is_whole(axis)
}

# The map ------------------------------------------------------------------------------------------

# A column of new rows as numbers.
axis_read <- function(axis, column) kind_of(axis)$read(axis, column)

# Values on the scale where the nodes are evenly spaced.
axis_forward <- function(axis, values) kind_of(axis)$forward(axis, values)

axis_inverse <- function(axis, even) kind_of(axis)$inverse(axis, even)

# The log of the slope of axis_unit().
axis_log_slope <- function(axis, values) map_log_slope(axis, values) - log(axis_width(axis))

axis_range <- function(axis) axis$range

# The finite range that a fit shows.
public_range <- function(axis) axis$shown %||% axis$range

# Values moved into the range of the nodes, whose ends stand for all that lies beyond.
axis_confine <- function(axis, values) pmin(pmax(values, axis$range[1]), axis$range[2])

axis_width <- function(axis) diff(axis_forward(axis, axis$range))

# Values as fractions of the range.
axis_unit <- function(axis, values) {
  width <- axis_width(axis)
  if (width > 0) (axis_forward(axis, values) - axis_forward(axis, axis$range[1])) / width else 0
}

axis_is_beyond <- function(axis, values) {
  (abs(axis_unit(axis, values) - 0.5) > 0.5 + 1e-9 & is.null(axis$levels)) %in% TRUE
}

# How many coordinates the basis sees, and the most that any of them varies.
axis_dims <- function(axis) kind_of(axis)$dims(axis)
axis_extent <- function(axis) kind_of(axis)$extent

# Those coordinates, with a column for each value or node. Atoms follow the line's nodes.
axis_coordinates <- function(axis, values) kind_of(axis)$embed(axis, axis_unit(axis, values))
axis_node_coordinates <- function(axis, nodes = seq_len(axis_node_count(axis)) - 1) {
  unit <- nodes / (axis$n_nodes - 1)
  unit <- field_span(axis)[1] + unit * diff(field_span(axis))
  atom <- which(nodes >= axis$n_nodes)
  if (length(atom) > 0) unit[atom] <- atom_coordinates(axis)[nodes[atom] - axis$n_nodes + 1]
  kind_of(axis)$embed(axis, unit)
}

# Numbers between 0 and 1 as evenly spread values, or positions.
axis_spread_values <- function(axis, unit) kind_of(axis)$spread_values(axis, unit)
axis_spread_positions <- function(axis, unit) kind_of(axis)$spread_positions(axis, unit)

# Squared distances in fractions of the range. A change of level counts as a whole range.
axis_separation <- function(axis, values, others) kind_of(axis)$separation(axis, values, others)

# Whether the values lie along a line, so that a location and a scale make sense.
axis_is_line <- function(axis) kind_of(axis)$is_line

# Whether the values are labels, with nothing between them, and whether those came without an order.
axis_has_levels <- function(axis) axis$coding != "number"
axis_has_plain_levels <- function(axis) axis$coding == "nominal"

# Whether NN and WNN may move a covariate to nearby nodes.
axis_is_gridded <- function(axis) kind_of(axis)$is_gridded

# How many separate groups of sites a covariate makes.
axis_group_count <- function(axis) max(1, length(axis$levels))

# The nodes ----------------------------------------------------------------------------------------

all_positions <- function(axis) seq_len(axis$n_nodes) - 1

axis_values <- function(axis, positions = all_positions(axis)) {
  ends <- axis_forward(axis, axis$range)
  if (!is_shaped(axis)) {
    return(axis_inverse(axis, grid_values(ends[1], ends[2], axis$n_nodes, positions)))
  }
  values <- map_inverse(axis, ends[1] + diff(ends) * positions / (axis$n_nodes - 1))
  at_end <- match(positions, c(0, axis$n_nodes - 1))
  ifelse(is.na(at_end), values, axis$range[at_end])
}

# The value at each of the engine's nodes, which are the line's and then the atoms.
axis_node_values <- function(axis) c(axis_values(axis), axis$atoms)

# What the response is at some positions: also an atom, a count or an infinite end.
axis_responses <- function(axis, positions) {
  known <- which(!is.na(positions))
  replace(positions, known, engine_responses(axis, positions[known]))
}

axis_positions <- function(axis, values) {
  positions <- line_positions(axis, values)
  if (length(axis$atoms) > 0) among_atoms(axis, values, positions) else positions
}

# The same as a ruler that the engine can apply to a column in place; NULL if the map bends, or a
# value is more than a point.
axis_ruler <- function(axis) {
  kind <- kind_of(axis)
  plain <- identical(kind$forward, map_forward) && identical(kind$events, interval_events)
  if (plain && !is_shaped(axis)) {
    grid_ruler(axis$range[1], axis$range[2], axis$n_nodes, kind$node_tolerance)
  }
}

# The number of the line's nodes, and that with the atoms.
axis_size <- function(axis) axis$n_nodes
axis_node_count <- function(axis) axis$n_nodes + length(axis$atoms)

axis_atoms <- function(axis) axis$atoms %||% numeric()

# Positions moved onto the grid.
axis_clamp <- function(axis, positions) pmin(pmax(positions, 0), axis$n_nodes - 1)

axis_spacing <- function(axis) axis_width(axis) / (axis$n_nodes - 1)

# Short lengths, at some values, on the even scale and as numbers of steps between nodes.
axis_stretched <- function(axis, lengths, values) {
  if (is.null(axis$bend)) lengths else lengths * core_slope(axis, values)
}
axis_steps <- function(axis, lengths, values) {
  axis_stretched(axis, lengths, values) * (axis$n_nodes - 1) / axis_width(axis)
}

axis_with_nodes <- function(axis, n_nodes) replace(axis, "n_nodes", n_nodes %||% axis$n_nodes)

# Whether the number of nodes is the package's to choose.
axis_may_refine <- function(axis) isTRUE(axis$refinable)

# The axis with a node between each two, and whether a refinement may go that far.
axis_doubled <- function(axis) axis_with_nodes(axis, 2L * axis$n_nodes - 1L)
axis_has_room <- function(axis) axis_may_refine(axis) && axis$n_nodes < max_automatic_nodes

# The axis with the nodes or the support that a prediction asks for. NULL keeps either.
axis_viewed <- function(axis, n_nodes, discrete) kind_of(axis)$viewed(axis, n_nodes, discrete)

# The law of a response ----------------------------------------------------------------------------

# Whether densities are probabilities, and whether the nodes hold them. These are for the engine,
# and for the attribute that a plot returns: other code asks what it needs to know instead.
axis_is_discrete <- function(axis) kind_of(axis)$is_discrete
axis_is_on_nodes <- function(axis) kind_of(axis)$is_on_nodes

# The distance between the values of a discrete response, and 0 for others.
axis_step <- function(axis) kind_of(axis)$step(axis)

# Which values have a probability, and no density.
axis_has_mass <- function(axis, values) axis_is_discrete(axis) | values %in% axis$atoms

# Whether some outcomes of these responses together have a density, and no probability.
have_density <- function(axes) !all(vapply(axes, axis_is_discrete, NA))

# The distance between the values that a quantile can take, and 0 if it can take any.
axis_quantile_step <- function(axis) {
  if (axis_is_on_nodes(axis)) axis_spacing(axis) else axis_step(axis)
}

# The axis on which tuning bins the rows.
axis_for_tuning <- function(axis) kind_of(axis)$for_tuning(axis)

# Whether there is a distribution function.
axis_has_order <- function(axis) kind_of(axis)$has_order

check_ordered <- function(axis, what) {
  if (!axis_has_order(axis)) {
    abort(
      "The levels of `", axis$name, "` have no order, so it has no ", what, ". ",
      "Ask for its probabilities (`type = \"density\"`), or make it an ordered factor."
    )
  }
}

# The weights that integrate node values over the response's own units.
axis_weights <- function(axis) kind_of(axis)$weights(axis)

# The closed interval of positions, `lower` to `upper`, that each row's response lies in.
axis_events <- function(axis, observations) kind_of(axis)$events(axis, observations)

# The positions whose CDF is that of some values.
axis_cdf_positions <- function(axis, values) kind_of(axis)$cdf_positions(axis, values)

# Which of such intervals are points whose density may be read between the nodes.
axis_points <- function(axis, lower, upper) kind_of(axis)$points(axis, lower, upper)

# How far, in nats, such a density may rise above those at the nodes beside it. A peak that is half
# a segment wide rises by 0.5. Plain axes keep the numbers that they were released with.
axis_overshoot <- function(axis) if (is_shaped(axis)) 0.5 else Inf

# The numbers at the nodes whose moments are taken, and means of those in the variable's own type.
axis_numbers <- function(axis) kind_of(axis)$numbers(axis)
axis_quantity <- function(axis, numbers) kind_of(axis)$quantity(axis, numbers)

# The pieces of each of some regions, from the pairs of positions that bound its runs of nodes.
axis_pieces <- function(axis, runs) kind_of(axis)$pieces(axis, runs)

# The mean total variation that interpolating between the nodes costs some laws, whose latent values
# `latent_on(axis)` gives as nodes by sites.
axis_grid_error <- function(axis, latent_on) kind_of(axis)$grid_error(axis, latent_on)

# How far each known response may lie from its recorded value.
axis_rounding <- function(axis, values, weights) kind_of(axis)$rounding(axis, values, weights)

# The most steps that the range is ever cut into, and the shortest useful length-scale in steps.
axis_finest_steps <- function(axis) kind_of(axis)$finest_steps(axis)
axis_shortest_scale <- function(axis) kind_of(axis)$shortest_scale

# The cells on which a law is compared with one on an `other` axis, or with a function on a `range`.
# See axis-cells.R.
axis_common_cells <- function(axis, other) kind_of(axis)$common_cells(axis, other)
axis_cells_over <- function(axis, range) kind_of(axis)$cells_over(axis, range)

# Words and pictures -------------------------------------------------------------------------------

# Warns about training values. `rows` holds their `weights` and `data`, and for a response
# whether any are `censored`, and the atoms that were `declared`.
axis_warn_about <- function(axis, values, rows) kind_of(axis)$warn_about(axis, values, rows)

axis_describe <- function(axis) kind_of(axis)$describe(axis)

axis_describe_nodes <- function(axis) {
  nodes <- sprintf(kind_of(axis)$nodes_phrase, whole(axis$n_nodes))
  if (axis_moves(axis)) paste(nodes, "that move with the trend") else nodes
}

axis_title <- function(axis) {
  timed <- inherits(axis$prototype, "difftime")
  if (timed) paste0(axis$name, " (", units(axis$prototype), ")") else axis$name
}

# Whether a covariate is best drawn on a log axis. Its range is then positive.
axis_is_logged <- function(axis) kind_of(axis)$is_logged(axis)

axis_density_title <- function(axis) kind_of(axis)$density_title

# Codes as a plot shows them: numbers in their own type, levels as a factor in the user's order.
axis_display <- function(axis, codes) kind_of(axis)$display(axis, codes)

in_display_order <- function(axis, codes = axis_values(axis)) {
  codes[order(axis_display(axis, codes))]
}

# How a law is drawn: the `gap` between points of the support (0 if there is none), the `most_bars`
# that can be told apart, the share of its peak from which it is `visible`, whether neighbouring
# values are `joined` by lines and marked in a rug, and the values that get `spikes`.
axis_marks <- function(axis) kind_of(axis)$marks(axis)

# The values at which a density is drawn; `count` of them, if there is a choice. Most rows lie in
# the range `focus`.
axis_drawn_values <- function(axis, count, focus) kind_of(axis)$drawn_values(axis, count, focus)

# The event that a threshold stands for: the engine's `question`, the `sign` to show, and the
# `threshold` itself, which may have a default.
axis_threshold_event <- function(axis, threshold) kind_of(axis)$threshold_event(axis, threshold)
