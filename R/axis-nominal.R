# Levels without an order, at the corners of a regular simplex.

# The length of its edges. At the default length-scale the levels' fields then have a correlation of
# about one half.
level_distance <- 0.15

nominal_kind <- function() {
  extend_kind(
    ordinal_kind(),
    dims = function(axis) if (axis$n_nodes > 2) axis$n_nodes else 1, extent = level_distance,
    embed = function(axis, unit) {
      simplex_corners(round(unit * (axis$n_nodes - 1)) + 1, axis$n_nodes)
    },
    spread_positions = function(axis, unit) floor(unit * axis$n_nodes),
    is_line = FALSE, has_order = FALSE,
    # Neighbouring codes are not neighbouring levels, so each level is a piece.
    pieces = function(axis, runs) {
      lapply(runs, function(ends) {
        rep(unlist(Map(seq, ends[c(TRUE, FALSE)], ends[c(FALSE, TRUE)])), each = 2)
      })
    },
    describe = function(axis) paste0(axis$name, " (", whole(axis$n_nodes, "level"), ")"),
    threshold_event = function(axis, threshold) {
      list(question = "density", sign = "=", threshold = threshold %||% axis$levels[axis$n_nodes])
    }
  )
}

# The factors that may be given a level which the fit has not seen. Two levels make no population.
allowing_new_levels <- function(axis) {
  if (axis$kind %in% c("nominal", "grouped") && axis$n_nodes > 2) axis$allows_new <- TRUE
  axis
}

# One column per code. The code after the last is a new level, as far from all as they are from each
# other.
simplex_corners <- function(codes, n_levels) {
  if (n_levels == 2) {
    return(matrix(0.5 + (codes - 1.5) * level_distance, 1))
  }
  check_memory(
    3 * n_levels * length(codes), paste("A factor of", n_levels, "levels"),
    "Merge rare levels, or leave it out."
  )
  if (!all(codes %in% seq_len(n_levels + 1))) abort_engine("codes", "those of levels")
  known <- codes <= n_levels
  corners <- matrix(0, n_levels, length(codes))
  corners[cbind(codes, seq_along(codes))[known, , drop = FALSE]] <- level_distance / sqrt(2)
  corners[, !known] <- level_distance / sqrt(2) * (1 + sqrt(1 + n_levels)) / n_levels
  corners
}
