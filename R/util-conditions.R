# The package's errors and warnings.

abort <- function(...) {
  stop(errorCondition(paste0(...), class = "slgp_error"))
}

warn <- function(..., class = NULL) {
  warning(warningCondition(paste0(...), class = c(class, "slgp_warning")))
}

# The C code raises its errors through this.
abort_engine <- function(name, needed) {
  abort(
    "The engine's input `", name, "` must be ", needed, ". ",
    "Was the fit edited by hand, or is a setting extreme?"
  )
}

# Evaluates the user's code, so that its errors get our class and say where they arose.
with_context <- function(code, ...) {
  tryCatch(code, error = function(error) {
    if (inherits(error, "slgp_error")) stop(error)
    abort(..., ": ", conditionMessage(error))
  })
}

# What the user's function `name` gives for a data frame: one `unit` per row. `rule` says in words
# which values are `valid`.
call_on_rows <- function(fun, frame, name, unit, valid, rule) {
  values <- with_context(fun(frame), "`", name, "` failed")
  if (!is.numeric(values) || length(values) != nrow(frame)) {
    abort(
      "`", name, "` must return one ", unit, " per row of its data frame (", nrow(frame), "), not ",
      describe(values), ". Its columns are ", enumerate(names(frame)), "."
    )
  }
  bad <- which(is.na(values) | !valid(values))
  if (length(bad) > 0) {
    where <- describe_point(frame, bad[1])
    abort("`", name, "` returned ", values[bad[1]], " at ", where, ". ", rule)
  }
  values
}

# Runs code so that its messages call each argument in `names(called)` by the user's name for it.
with_arguments_called <- function(called, code) {
  renamed <- function(condition) {
    for (own in names(called)) {
      quoted <- paste0("`", c(own, called[[own]]), "`")
      condition$message <- gsub(quoted[1], quoted[2], condition$message, fixed = TRUE)
    }
    condition
  }
  withCallingHandlers(
    tryCatch(code, slgp_error = function(error) stop(renamed(error))),
    slgp_warning = function(condition) {
      warning(renamed(condition))
      invokeRestart("muffleWarning")
    }
  )
}

with_warnings_once <- function(code) {
  seen <- character()
  withCallingHandlers(code, warning = function(warning) {
    if (conditionMessage(warning) %in% seen) invokeRestart("muffleWarning")
    seen <<- c(seen, conditionMessage(warning))
  })
}

# What other packages call some of our arguments.
synonyms <- c(type = "what", interval = "summary", se.fit = "summary", k = "folds")

# The known name that `name` was probably meant to be; NULL if none is near. A near name holds it
# or is held by it, has its letters in another order, or differs in at most a third of them.
nearest <- function(name, known) {
  if (synonyms[name] %in% known) {
    return(synonyms[[name]])
  }
  given <- tolower(enc2utf8(as.character(name)))
  others <- tolower(enc2utf8(as.character(known)))
  edits <- drop(utils::adist(given, others))
  shortest <- pmin(nchar(given), nchar(others))
  sorted <- function(words) lapply(strsplit(words, ""), sort)
  holds <- function(text, end) nchar(end) > 2 & (startsWith(text, end) | endsWith(text, end))
  nested <- holds(others, given) | holds(given, others)
  near <- nested | sorted(others) %in% sorted(given) | edits <= pmax(1, shortest / 3)
  near <- which(near & edits < pmax(nchar(given), nchar(others)))
  if (length(near) > 0) known[near[which.min((edits - 3 * startsWith(others, given))[near])]]
}

did_you_mean <- function(name, known, quote = "`") {
  near <- nearest(name, known)
  if (!is.null(near)) paste0(" Did you mean ", quote, near, quote, "?")
}

`%||%` <- function(value, fallback) {
  if (is.null(value)) fallback else value
}
