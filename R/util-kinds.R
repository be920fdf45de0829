# Axes, bases and base laws are plain data that name a kind: a list of functions and constants.

known_kinds <- new.env(parent = emptyenv())

# What the package's function `kind`_`family` returns. It is built once, as it is asked for often.
find_kind <- function(kind, family) {
  found <- known_kinds[[family]][[kind]]
  if (is.null(found)) {
    found <- get(paste0(kind, "_", family), topenv(), inherits = FALSE)()
    known_kinds[[family]] <- c(known_kinds[[family]], stats::setNames(list(found), kind))
  }
  found
}

extend_kind <- function(kind, ...) {
  changes <- list(...)
  stopifnot(names(changes) %in% names(kind))
  replace(kind, names(changes), changes)
}
