# Ordered levels: a lattice of their numbers, 1, 2, and so on.

ordinal_kind <- function() {
  extend_kind(
    lattice_kind(),
    as_covariate = level_covariate, as_response = level_response,
    is_whole = function(axis) {
      axis$n_nodes >= 2 && axis$n_nodes == length(axis$levels) &&
        all(axis$range == c(1, axis$n_nodes))
    },
    spread_values = function(axis, unit) pmin(floor(unit * axis$n_nodes) + 1, axis$n_nodes),
    separation = function(axis, values, others) values != others,
    viewed = function(axis, n_nodes, discrete) {
      check_levels_stay(axis, n_nodes, discrete, NULL, "`discrete` and `nIntegral`")
    },
    quantity = function(axis, numbers) numbers,
    common_cells = common_level_cells,
    cells_over = function(axis, range) {
      lattice_cells_over(check_levels_stay(axis, NULL, NULL, range, "`responseRange`"), NULL)
    },
    warn_about = warn_twin_labels,
    describe = function(axis) paste0(axis$name, " (", whole(axis$n_nodes, "ordered level"), ")"),
    marks = function(axis) list(gap = 1, most_bars = Inf, visible = 0, joined = FALSE),
    display = function(axis, codes) {
      order <- intersect(as_utf8(levels(axis$prototype) %||% axis$levels), axis$levels)
      factor(axis$levels[round(codes)], order, ordered = is.ordered(axis$prototype))
    }
  )
}

level_covariate <- function(axis, values, wish) {
  size <- length(axis$levels)
  seen <- range(values, wish$kept, na.rm = TRUE)
  list(range = if (seen[1] < seen[2]) c(1, size) else seen, n_nodes = size)
}

level_response <- function(axis, observations, wish) {
  size <- length(axis$levels)
  if (size < 2 || (wish$learns && length(unique(observations$lower)) < 2)) {
    abort("The response `", axis$name, "` is constant, so it has no distribution to estimate.")
  }
  check_levels_stay(
    axis, wish$n_nodes, wish$discrete, wish$range, "`discrete`, `responseRange` and `nIntegral`"
  )
  if (names_atoms(wish$atoms)) {
    abort("Each level of `", axis$name, "` has its own probability: leave out `atoms`.")
  }
  c(axis, list(range = c(1, size), n_nodes = size))
}

check_levels_stay <- function(axis, n_nodes, discrete, range, arguments) {
  if (isTRUE(n_nodes != length(axis$levels)) || isFALSE(discrete) || !is.null(range)) {
    abort("The levels of `", axis$name, "` are its support: leave out ", arguments, ".")
  }
  axis
}
