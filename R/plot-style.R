# The user's graphical arguments, and the colours.

style_names <- c(
  "main", "sub", "xlab", "ylab", "xlim", "ylim", "zlim", "asp", "col", "lwd", "lty", "pch"
)

# Those of par() that leave the coordinates of a panel to the drawing.
par_names <- c(
  "adj", "ann", "bg", "bty", "cex", "cex.axis", "cex.lab", "cex.main", "cex.sub", "col.axis",
  "col.lab", "col.main", "col.sub", "family", "fg", "font", "font.axis", "font.lab", "font.main",
  "font.sub", "lab", "las", "lend", "lheight", "ljoin", "mai", "mar", "mex", "mfcol", "mfrow",
  "mgp", "oma", "omi", "pty", "tck", "tcl", "xaxs", "xaxt", "xpd", "yaxs", "yaxt"
)

# Parts the dots into the graphical `style` and the `other` known arguments.
split_plot_dots <- function(dots, other) {
  check_known_dots(dots, c(other, style_names, par_names))
  style <- Filter(Negate(is.null), dots[!names(dots) %in% other])
  for (name in intersect(names(style), c("xlim", "ylim", "zlim"))) {
    style[[name]] <- check_numbers(
      unclass(style[[name]]), name, "two different finite values",
      function(x) is.finite(x) & x[1] != x[2], 2
    )
  }
  for (name in intersect(names(style), c("lwd", "asp"))) check_positive(style[[name]], name)
  if (!is.null(style[["col"]])) {
    if (length(style[["col"]]) == 0) abort_argument("col", "colours", style[["col"]])
    with_context(grDevices::col2rgb(style[["col"]]), "`col` is not valid")
  }
  # Every entry is present, so that `$` never matches `col.axis` for `col`.
  own <- lapply(stats::setNames(nm = style_names), function(name) style[[name]])
  list(
    style = c(own, list(par = style[names(style) %in% par_names])),
    other = dots[names(dots) %in% other]
  )
}

# Okabe and Ito's palette where there is no order, and viridis without its pale end where there is.
curve_colours <- function(style, count, ordered = FALSE) {
  distinct <- c("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
  if (!is.null(style$col) || count <= (if (ordered) 2 else length(distinct))) {
    return(rep_len(style$col %||% distinct, count))
  }
  grDevices::hcl.colors(100, "viridis")[round(seq(1, 85, length.out = count))]
}

image_colours <- function(style, palette, rev = FALSE) {
  if (is.null(style$col)) {
    return(grDevices::hcl.colors(128, palette, rev = rev))
  }
  grDevices::colorRampPalette(if (length(style$col) == 1) c("white", style$col) else style$col)(128)
}

# The range that an image's colours span, never empty.
colour_limits <- function(values) {
  limits <- finite_range(values)
  if (diff(limits) > 0) limits else limits + c(0, max(abs(limits[1]) / 100, 1e-8))
}

pick_colours <- function(values, limits, colours, power = 1) {
  shares <- pmin(pmax((as.numeric(values) - limits[1]) / diff(limits), 0), 1)^power
  colours[1 + round(shares * (length(colours) - 1))]
}
