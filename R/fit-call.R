# The call that a fit records. Under do.call() its arguments are values, which may hold whole data
# sets or environments, and a fit must not carry those along.

not_kept <- as.name("<not kept>")

# In bytes. Anything that a person types is smaller.
largest_kept_argument <- 1e4

# The call with some arguments replaced. NULL removes one.
with_arguments <- function(call, arguments) {
  kept <- as.list(call)
  kept[names(arguments)] <- lapply(arguments, portable_argument)
  as.call(Filter(Negate(is.null), kept))
}

# `sources` are the expressions of `data`, `weights` and `subset`, which match.call() gives as `..1`
# if they came through a wrapper's dots.
recorded_call <- function(call, sources) {
  arguments <- as.list(call)[-1]
  arguments[names(sources)] <- sources
  with_arguments(as.call(list(if (is.function(call[[1]])) quote(slgp) else call[[1]])), arguments)
}

portable_argument <- function(code) {
  if (is.call(code)) code <- bare_code(code)
  small <- utils::object.size(code) < largest_kept_argument
  if (small && is_plain(code)) code else not_kept
}

# Without a formula's environment or references to the source file.
bare_code <- function(code) {
  parts <- as.list(unclass(code))
  if (identical(parts[[1]], quote(`function`))) parts[4] <- list(NULL)
  calls <- vapply(parts, is.call, NA)
  parts[calls] <- lapply(parts[calls], bare_code)
  as.call(parts)
}

is_plain <- function(value) {
  if (is.call(value) || is.list(value)) {
    return(!is.object(value) && all(vapply(as.list(value), is_plain, NA)))
  }
  is.name(value) || is.null(value) || is.atomic(value)
}
