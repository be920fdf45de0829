# A fit must work in another process without holding its caller's whole environment. Formulas and
# functions therefore get a new environment with copies of just the objects that they name.

# `copies` maps the environments seen so far to their copies, so that recursion ends.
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
    holds <- function(place) identical(place[[name]], value[[1]]) && name %in% names(place)
    if (is.null(value) || holds(baseenv()) || (isNamespace(top) && holds(top))) next
    # A function that calls itself must find its name taken.
    copy[[name]] <- NULL
    copy[[name]] <- portable_value(value[[1]], copies)
  }
  copy
}

# Functions and formulas hold environments, also inside a list such as a fitted model.
portable_value <- function(value, copies = new.env()) {
  if (typeof(value) == "closure") {
    return(portable_function(value, copies))
  }
  if (inherits(value, "formula") && is.environment(environment(value))) {
    environment(value) <- portable_environment(needed_names(value), environment(value), copies)
  } else if (typeof(value) == "list") {
    kept <- attributes(value)
    if (!is.null(kept$terms)) kept$terms <- portable_value(kept$terms, copies)
    if (is.data.frame(value)) kept$row.names <- .row_names_info(value, 0L)
    value <- lapply(unclass(value), portable_value, copies)
    attributes(value) <- kept
  }
  value
}

portable_function <- function(value, copies) {
  home <- environment(value)
  if (isNamespace(home) || isS4(value)) {
    return(value)
  }
  arguments <- names(formals(value))
  used <- suppressWarnings(codetools::findGlobals(value))
  used <- union(used, setdiff(overlooked_names(body(value)), arguments))
  value <- utils::removeSource(value)
  copy <- portable_environment(setdiff(used, "..."), home, copies)
  # A function made by another may pass on its maker's dots.
  if ("..." %in% setdiff(all.names(body(value)), arguments) && exists("...", home)) {
    holder <- function(...) {
      list(...)
      environment()
    }
    environment(holder) <- copy
    dots <- lapply(eval(quote(list(...)), home), portable_value, copies)
    copy <- do.call(holder, dots, quote = TRUE, envir = baseenv())
  }
  environment(value) <- copy
  value
}

# The values and functions that an expression looks up, but for the values that are `given`.
needed_names <- function(code, given = NULL) {
  if (!is.call(code)) {
    found <- all.vars(code)
    return(found[!found %in% given])
  }
  if (is_call_to(code, "function")) {
    return(setdiff(suppressWarnings(codetools::findGlobals(eval(code, baseenv()))), given))
  }
  if (is.name(code[[1]]) && as.character(code[[1]]) %in% c("::", ":::", "$", "@")) {
    return(if (as.character(code[[1]]) %in% c("$", "@")) needed_names(code[[2]], given))
  }
  parts <- if (is_sum(code)) summands(code) else as.list(unclass(code))[-1]
  # A column does not hide the function of its name.
  called <- needed_names(code[[1]], if (is.call(code[[1]])) given)
  if (is_sum(code)) called <- names(parts)
  unique(c(called, unlist(lapply(parts, needed_names, given), use.names = FALSE)))
}

# findGlobals() misses the names in formulas, and those that are read before a local is given the
# same name, as in `rate <- rate / 2`.
overlooked_names <- function(code) {
  statements <- if (is_call_to(code, "{")) as.list(code)[-1] else list(code)
  read <- assigned <- character()
  for (statement in statements) {
    assigns <- is_call_to(statement, c("<-", "=")) && is.name(statement[[2]])
    read <- c(read, setdiff(needed_names(if (assigns) statement[[3]] else statement), assigned))
    if (assigns) assigned <- c(assigned, as.character(statement[[2]]))
  }
  unique(read)
}
