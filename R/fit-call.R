# The call that a fit records. Under do.call() its arguments are values, which may hold whole data
# sets or environments, and a fit must not carry those along.

not_kept <- as.name("<not kept>")

# In bytes. Anything that a person types is smaller, but for a long formula: so each name in the
# code adds what it takes to hold one.
largest_kept_argument <- 1e4
bytes_per_name <- 200

# The call with some arguments replaced. NULL removes one.
with_arguments <- function(call, arguments) {
  # Values would outlive the rows that they belong to, where an expression is evaluated again.
  valued <- !vapply(arguments, function(code) is.null(code) || is.language(code), NA)
  valued[names(arguments) == "trials" & lengths(arguments) == 1] <- FALSE
  arguments[valued & names(arguments) %in% source_names] <- list(not_kept)
  kept <- as.list(call)
  kept[names(arguments)] <- lapply(arguments, function(code) {
    if (is.call(code)) code <- bare_code(code)
    n_names <- if (is.call(code)) length(all.names(code)) else 0
    room <- largest_kept_argument + bytes_per_name * n_names
    small <- is.name(code) || unclass(utils::object.size(code)) < room
    if (small && is_plain(code)) code else not_kept
  })
  as.call(kept[!vapply(kept, is.null, NA)])
}

# match.call() gives `..1` for what came through a wrapper's dots, so those are taken from `values`.
# `sources` are the expressions of `data`, `weights` and `subset`.
recorded_call <- function(call, values, sources) {
  arguments <- as.list(call)[-1]
  passed <- vapply(arguments, function(code) is.name(code) && grepl("^[.][.][0-9]+$", code), NA)
  arguments[passed] <- values[names(arguments)[passed]]
  arguments[names(sources)] <- sources
  with_arguments(as.call(list(if (is.function(call[[1]])) quote(slgp) else call[[1]])), arguments)
}

# Without a formula's environment or references to the source file.
bare_code <- function(code) {
  parts <- if (is_sum(code)) summands(code) else as.list(unclass(code))
  if (identical(code[[1]], quote(`function`))) parts[4] <- list(NULL)
  calls <- vapply(parts, is.call, NA)
  parts[calls] <- lapply(parts[calls], bare_code)
  if (is_sum(code)) join_summands(parts, names(parts)) else as.call(parts)
}

is_plain <- function(value) {
  if (is.call(value) || is.list(value)) {
    parts <- if (is_sum(value)) summands(value) else as.list(value)
    return(!is.object(value) && all(vapply(parts, is_plain, NA)))
  }
  is.name(value) || is.null(value) || is.atomic(value)
}
