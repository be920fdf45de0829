# A status line for long work.

# `redraw` is the line that is open, if any.
console <- new.env(parent = emptyenv())

# A function that sets the status on one line, and closes the line when called without one. Work
# that ends within a second shows nothing, and work inside other work leaves the line to that.
progress_line <- function(verbose, label) {
  if (!verbose || !is.null(console$redraw) || isTRUE(getOption("knitr.in.progress"))) {
    return(function(status = NULL) invisible())
  }
  started <- elapsed()
  due <- started + 1
  width <- 0
  text <- label
  console$redraw <- function() {
    if (elapsed() >= due) {
      line <- sprintf("%s (%.0f s)", text, elapsed() - started)
      width <<- max(width, nchar(line))
      due <<- elapsed() + 0.2
      message("\r", formatC(line, width = -width), appendLF = FALSE)
    }
  }
  function(status = NULL) {
    if (is.null(status)) {
      console$redraw <- NULL
      if (width > 0) message("\r", strrep(" ", width), "\r", appendLF = FALSE)
    } else {
      text <<- paste0(label, ": ", status)
      heartbeat()
    }
  }
}

with_progress <- function(verbose, label, code) {
  progress <- progress_line(verbose, label)
  on.exit(progress())
  code
}

percent_done <- function(share) {
  sprintf("%.0f%%", 100 * share)
}

# Keeps the open line's clock running. The engine calls this while it works.
heartbeat <- function() {
  if (!is.null(console$redraw)) console$redraw()
  sweep_garbage(full = FALSE)
}

# For a loop of a few dear calls, in which R would seldom look for an interrupt by itself.
stay_responsive <- function() {
  heartbeat()
  Sys.sleep(0)
}

elapsed <- function() {
  as.numeric(Sys.time())
}
