# FALSE and TRUE: two levels, which also have the order and the moments of 0 and 1.

logical_kind <- function() {
  extend_kind(nominal_kind(), has_order = TRUE, numbers = function(axis) c(0, 1))
}
