# A covariate that never varies. The basis does not see it, and new rows need not hold it.

constant_kind <- function() {
  extend_kind(
    continuous_kind(),
    is_whole = function(axis) axis$range[1] == axis$range[2],
    read = function(axis, column) axis$range[1],
    dims = function(axis) 0, extent = 0, embed = function(axis, unit) NULL, is_gridded = FALSE,
    describe = function(axis) paste(axis$name, "(constant, ignored)")
  )
}
