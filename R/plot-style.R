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

# The graphical arguments among the `dots`, which may also hold `other` known ones. Those for par()
# are apart, so that `$` never matches `col.axis` for `col`.
plot_style <- function(dots, other = character()) {
  check_known_dots(dots, c(other, style_names, par_names))
  dots <- Filter(Negate(is.null), dots)
  style <- dots[names(dots) %in% style_names]
  for (name in intersect(names(style), c("xlim", "ylim", "zlim"))) {
    style[[name]] <- check_numbers(
      unclass(style[[name]]), name, "two different finite values",
      function(x) is.finite(x) & x[1] != x[2], 2
    )
  }
  for (name in intersect(names(style), c("lwd", "asp"))) check_positive(style[[name]], name)
  if (!is.null(style$col)) {
    if (length(style$col) == 0) abort_argument("col", "colours", style$col)
    with_context(grDevices::col2rgb(style$col), "`col` is not valid")
  }
  c(style, list(par = dots[names(dots) %in% par_names]))
}

with_style <- function(scene, style) {
  shared <- is_shared(scene, "x")
  scene$panels <- lapply(scene$panels, function(panel) {
    if (shared || !is.factor(panel$x$type)) panel$x$limits <- style$xlim %||% panel$x$limits
    panel$y$limits <- style$ylim %||% panel$y$limits
    panel
  })
  for (name in intersect(c("main", "sub", "xlab", "ylab"), names(style))) {
    text <- style[[name]]
    scene[[name]] <- if (is.language(text)) as.expression(text) else text[1]
  }
  if (length(scene$scales) > 0) {
    stops <- if (length(style$col) == 1) c("white", style$col) else style$col
    if (!is.null(stops)) scene$scales[[1]]$colours <- grDevices::colorRampPalette(stops)(128)
    if (!is.null(style$zlim)) scene$scales[[1]]$limits <- style$zlim
  }
  pch <- if (is.character(style$pch)) utf8ToInt(style$pch[1]) else style$pch
  utils::modifyList(scene, Filter(length, list(
    colours = style$col, aspect = style$asp, lwd = style$lwd, lty = style$lty, pch = pch[1]
  )))
}

# Okabe and Ito's palette where there is no order, and viridis without its pale end where there is.
curve_colours <- function(count, ordered = FALSE) {
  distinct <- c("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
  if (count <= (if (isTRUE(ordered)) 2 else length(distinct))) {
    return(distinct[seq_len(count)])
  }
  grDevices::hcl.colors(100, "viridis")[round(seq(1, 85, length.out = count))]
}

dash_types <- c("solid", "42", "12", "4212", "82", "2262")

# The colours or line types of some keys, where there may be more keys than `values`.
recycled <- function(values, keys) values[(keys - 1) %% length(values) + 1]
