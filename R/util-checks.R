# Argument checks. Each returns the value in the type that the code then relies on.

abort_argument <- function(name, needed, value) {
  abort("`", name, "` must be ", needed, ", not ", describe(value), ".")
}

check_flag <- function(value, name) {
  if (!isTRUE(value) && !isFALSE(value)) abort_argument(name, "TRUE or FALSE", value)
  isTRUE(value)
}

# `valid` is only called on numbers that are not missing.
check_numbers <- function(value, name, needed, valid = is.finite, size = NULL) {
  sized <- if (is.null(size)) length(value) > 0 else length(value) %in% size
  if (!is.numeric(value) || !sized || anyNA(value) || !all(valid(as.numeric(value)))) {
    abort_argument(name, needed, value)
  }
  as.numeric(value)
}

check_counts <- function(value, name, low = 1, high = 1e9, size = NULL) {
  # The message is slow to format, so it is built only if it is shown.
  needed <- function() {
    paste(
      if (identical(size, 1)) "a whole number" else "whole numbers",
      "from", low, "to", format(high, big.mark = ",", scientific = FALSE)
    )
  }
  valid <- function(x) x == round(x) & x >= low & x <= high
  as.integer(check_numbers(value, name, needed(), valid, size))
}

check_count <- function(value, name, low = 1, high = 1e9) {
  check_counts(value, name, low, high, size = 1)
}

check_positive <- function(value, name) {
  check_numbers(value, name, "a positive number", function(x) x > 0 & is.finite(x), 1)
}

check_fraction <- function(value, name) {
  check_numbers(value, name, "a number between 0 and 1", function(x) x > 0 & x < 1, 1)
}

check_probabilities <- function(value, name) {
  check_numbers(value, name, "probabilities from 0 to 1", function(x) x >= 0 & x <= 1)
}

# As match.arg(): the whole set means its first member, and a unique prefix will do.
check_choice <- function(value, name, choices) {
  if (identical(value, choices)) {
    return(value[1])
  }
  text <- is.character(value) && length(value) == 1 && !is.na(value)
  found <- if (text) pmatch(value, choices) else NA
  if (is.na(found)) {
    abort(
      "`", name, "` must be one of ", enumerate(choices, "\"", Inf), ", not ", describe(value), ".",
      if (text) did_you_mean(value, choices, "\"")
    )
  }
  choices[found]
}

check_names <- function(given, known, what) {
  unknown <- given[!given %in% known]
  if (length(unknown) > 0) {
    listed <- if (length(known) > 0) paste0(" Use one of ", enumerate(known, most = 30), ".")
    hint <- did_you_mean(unknown[1], known) %||% listed
    abort("Unknown ", what, " `", unknown[1], "`.", hint)
  }
  if (anyDuplicated(given)) abort("The ", what, " `", given[anyDuplicated(given)], "` is repeated.")
}

is_named <- function(value) {
  !is.null(names(value)) && !anyNA(names(value)) && all(nzchar(names(value)))
}

# A list of options, without its NULL entries.
check_options <- function(value, name, known) {
  if (length(value) == 0 && (is.null(value) || is.list(value))) {
    return(list())
  }
  if (!is.list(value) || !is_named(value)) abort_argument(name, "a list with names", value)
  check_names(names(value), known, paste0("`", name, "` entry"))
  as.list(value)[!vapply(value, is.null, NA)]
}

# Refuses whatever is in the calling function's dots, without evaluating it.
check_no_dots <- function(...) {
  if (...length() == 0) {
    return(invisible())
  }
  given <- names(substitute(list(...)))[-1]
  if (!any(nzchar(given))) abort("Too many unnamed arguments.")
  known <- setdiff(names(formals(sys.function(sys.parent()))), "...")
  check_names(given[nzchar(given)], known, "argument")
}

check_named_dots <- function(dots) {
  if (length(dots) > 0 && !is_named(dots)) abort("The arguments in `...` must be named.")
}

# The same, and each must be among the `known` arguments.
check_known_dots <- function(dots, known) {
  check_named_dots(dots)
  check_names(names(dots), setdiff(known, "..."), "argument")
}
