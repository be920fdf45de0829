# A fit must work in another process without holding its caller's whole environment. Formulas and
# functions therefore get a new environment with copies of just the objects that they name.

# `copies` maps the environments seen so far to their stand-ins, so that recursion ends.
portable_environment <- function(names, home, copies = new.env()) {
  top <- topenv(home)
  known <- Position(function(seen) identical(seen, home), copies$from)
  if (is.na(known)) {
    copies$from <- c(copies$from, home)
    copies$to <- c(copies$to, new.env(parent = if (isNamespace(top)) top else globalenv()))
    known <- length(copies$to)
  }
  copy <- copies$to[[known]]
  for (name in names) {
    if (exists(name, copy, inherits = FALSE)) next
    value <- tryCatch(mget(name, home, inherits = TRUE), error = function(error) NULL)
    if (is.null(value) || is_built_in(name, value[[1]], top)) next
    copy[[name]] <- NULL
    copy[[name]] <- portable_function(value[[1]], copies)
  }
  copy
}

is_built_in <- function(name, value, top) {
  holds <- function(place) exists(name, place, inherits = FALSE) && identical(place[[name]], value)
  holds(baseenv()) || (isNamespace(top) && holds(top))
}

# Anything but a closure outside a namespace is returned as it is.
portable_function <- function(value, copies = new.env()) {
  if (typeof(value) != "closure" || isNamespace(environment(value))) {
    return(value)
  }
  # findGlobals() does not look inside formulas.
  used <- suppressWarnings(codetools::findGlobals(value))
  used <- union(used, setdiff(formula_names(body(value)), names(formals(value))))
  home <- environment(value)
  value <- utils::removeSource(value)
  environment(value) <- portable_environment(setdiff(used, "..."), home, copies)
  value
}

formula_names <- function(code) {
  if (!is.call(code) || !"~" %in% all.names(code)) {
    return(character())
  }
  if (identical(code[[1]], quote(`~`))) all.names(code) else unlist(lapply(code, formula_names))
}

# An argument's expression, unless it holds data, as it does under do.call().
portable_expression <- function(code) {
  if (is.null(code) || (is.language(code) && utils::object.size(code) < 1e4)) code else NA
}
