# The package's errors, warnings and progress reports.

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

# What other packages call some of our arguments.
synonyms <- c(type = "what", interval = "summary", se.fit = "summary", k = "folds")

nearest <- function(name, known) {
  if (synonyms[name] %in% known) {
    return(synonyms[[name]])
  }
  known[which.min(utils::adist(name, known, ignore.case = TRUE) - 3 * startsWith(known, name))]
}

# A function that rewrites one status line, and clears it when called without a status. Work that
# ends within a second shows nothing.
progress_line <- function(verbose, label) {
  if (!verbose || isTRUE(getOption("knitr.in.progress"))) {
    return(function(status = NULL) invisible())
  }
  due <- elapsed() + 1
  width <- 0
  function(status = NULL) {
    if (is.null(status)) {
      if (width > 0) message("\r", strrep(" ", width), "\r", appendLF = FALSE)
    } else if (elapsed() >= due) {
      text <- paste0(label, ": ", status)
      width <<- max(width, nchar(text))
      due <<- elapsed() + 0.2
      message("\r", formatC(text, width = -width), appendLF = FALSE)
    }
  }
}

elapsed <- function() {
  as.numeric(Sys.time())
}

`%||%` <- function(value, fallback) {
  if (is.null(value)) fallback else value
}
