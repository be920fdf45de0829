# Axes and base laws are plain data that name a kind: a list of functions and constants.

known_kinds <- new.env(parent = emptyenv())

# What the package's function of that name returns. It is built once, as it is asked for often.
find_kind <- function(maker) {
  if (is.null(known_kinds[[maker]])) {
    known_kinds[[maker]] <- get(maker, topenv(), inherits = FALSE)()
  }
  known_kinds[[maker]]
}

extend_kind <- function(kind, ...) {
  changes <- list(...)
  stopifnot(names(changes) %in% names(kind))
  replace(kind, names(changes), changes)
}
