# A factor of many levels, whose effects on the location and the scale are left to the base law.
# The basis tells only the largest levels apart: `corners` has the corner of the simplex for each
# level, and then for a new one, which it shares with all small levels.

# With more levels, work that grows with their square or cube takes longer than all the rest.
most_dense_levels <- 40

# So many levels at most get a corner of their own, if they have the rows to show a shape.
most_own_corners <- 60
least_corner_rows <- 50

grouped_kind <- function() {
  extend_kind(
    nominal_kind(),
    is_whole = function(axis) {
      nominal_kind()$is_whole(axis) && is.integer(axis$corners) && all(axis$corners >= 1) &&
        length(axis$corners) == axis$n_nodes + 1
    },
    dims = function(axis) if (max(axis$corners) > 2) max(axis$corners) else 1,
    embed = function(axis, unit) {
      simplex_corners(axis$corners[round(unit * (axis$n_nodes - 1)) + 1], max(axis$corners))
    },
    describe = function(axis) paste0(axis$name, " (", whole(axis$n_nodes, "level"), ", as groups)")
  )
}

has_many_levels <- function(axis) axis$coding == "nominal" && length(axis$levels) > most_dense_levels

axis_is_grouped <- function(axis) !is.null(axis[["corners"]])

any_grouped <- function(axes) any(vapply(axes$covariates, axis_is_grouped, NA))

# NULL for a variable that is not to be grouped.
choose_corners <- function(axis, codes, weights) {
  if (!has_many_levels(axis)) {
    return(NULL)
  }
  sizes <- sum_by(weights, codes, length(axis$levels))
  own <- c(sizes >= least_corner_rows & rank(-sizes, ties.method = "first") <= most_own_corners, FALSE)
  replace(cumsum(own), !own, sum(own) + 1L)
}
