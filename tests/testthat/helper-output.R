# What a user sees of a fit: its print, its plots and the columns of its answers.

summary_columns <- c("estimate", "sd", "lower", "upper")
answer_types <- c("density", "cdf", "survival", "hazard", "quantiles", "moments", "rmst", "hdr")
plot_kinds <- c(
  "slices", "cdf", "survival", "hazard", "effects", "field", "quantiles", "moments", "map", "pit",
  "trace"
)

# The text that print() shows after a label.
printed <- function(fit, label) {
  lines <- testthat::capture_output_lines(print(fit), width = 5000)
  start <- paste0("^ *", label, ": +")
  stopifnot(sum(grepl(start, lines)) == 1)
  sub(start, "", grep(start, lines, value = TRUE))
}

# plot() on a device that keeps nothing.
plotted <- function(...) {
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  plot(...)
}

# The strings that some code draws.
drawn_text <- function(code, ...) {
  file <- withr::local_tempfile()
  withr::with_pdf(file, code, compress = FALSE, useKerning = FALSE, ...)
  lines <- grep(") Tj$", readLines(file, warn = FALSE), value = TRUE, useBytes = TRUE)
  gsub("\\\\([()])", "\\1", sub("^[^(]*[(](.*)[)] Tj$", "\\1", lines, useBytes = TRUE))
}

# The data of autoplot()'s layers, each named by its geom, such as "Path".
drawn_layers <- function(...) {
  testthat::skip_if_not_installed("ggplot2")
  withr::local_pdf(NULL)
  picture <- ggplot2::autoplot(...)
  geoms <- vapply(picture$layers, function(layer) class(layer$geom)[1], "")
  stats::setNames(ggplot2::ggplot_build(picture)$data, make.unique(sub("^Geom", "", geoms)))
}
