# Lays a scene out on a base graphics device. Lengths are in lines of text, and sides are numbered
# as in par("mar").

line_inches <- function() graphics::par("cin")[2] * graphics::par("cex") * graphics::par("mex")

text_width <- function(size) {
  function(text) graphics::strwidth(text, "inches", cex = size) / line_inches()
}

# As a multiple of par("cex").
text_sizes <- c(ticks = 0.9, note = 0.85, key = 0.9, main = 1.2)

tick_size <- function() text_sizes[["ticks"]] * graphics::par("cex.axis")

# The lines that the ticks' labels take on each side of a panel.
tick_room <- function(scene, label_room) {
  width_of <- text_width(tick_size())
  labels <- function(side) left_ticks(side, side$limits, 99, label_room, width_of)$labels
  widest <- function(name) max(width_of(unlist(lapply(panel_sides(scene, name), labels))), 0)
  las <- graphics::par("las")
  below <- if (las >= 2) widest("x") else tick_size()
  left <- if (las %in% 1:2) widest("y") else tick_size() + 0.3
  c(below + 0.4, left + 0.7, 0, if (is.null(scene$second)) 0 else 1.8)
}

# A text in a margin, in up to `most` lines that fit some `room`. It has the `look` of one of
# par()'s titles, or its own size, colour and font.
margin_text <- function(text, room, look = title_look("lab"), most = 2, adj = 0.5) {
  lines <- if (length(text) > 0) wrap_text(text, room, text_width(look[[1]]), most)
  if (is.character(lines)) lines <- strsplit(lines, "\n", fixed = TRUE)[[1]]
  list(lines = lines, size = look[[1]], col = look[[2]], font = look[[3]], adj = adj)
}

title_look <- function(part) graphics::par(paste0(c("cex.", "col.", "font."), part))

text_height <- function(text) text$size * length(text$lines)

# How a scene fits a page of some `size`: the `titles` of the panels, the `texts` on each side of
# them all from the inside out, the `legends`, and the margins: `inner` around each panel and
# `outer` around all. A side's `ticks` are in the outer margin if the panels have it `shared`.
plan_page <- function(scene, size, shape) {
  shared <- c(is_shared(scene, "x"), is_shared(scene, "y"), TRUE, TRUE)
  label_room <- 0.35 * size[1] / shape[2]
  ticks <- tick_room(scene, label_room)
  legends <- plan_legends(scene, 0.27 * size[1])
  bar <- max(vapply(scene$scales, bar_width, 1, titled = length(scene$scales) == 1), 0)
  own_bars <- length(scene$scales) > 1
  key_width <- max(vapply(legends, `[[`, 1, "width"), if (own_bars) 0 else bar)
  inner <- ifelse(shared, 0, ticks) + c(0.3, 0.35, 0.3, 0.35 + own_bars * bar)
  left <- margin_text(scene$ylab, 0.65 * size[2])
  right <- margin_text(if (!is.null(scene$second)) "Point mass", size[2])
  outer <- ticks * shared + c(0.4, 0.3 + text_height(left), 0.3, 0.5 + text_height(right))
  outer[4] <- outer[4] + key_width
  width <- size[1] - outer[2] - outer[4] - inner[2]
  note <- paste(scene$note, collapse = " ")
  below <- list(
    margin_text(scene$xlab, width), margin_text(scene$sub, width, title_look("sub")),
    margin_text(note, width, list(text_sizes[["note"]], "grey30", 1), 4, adj = 0)
  )
  main <- margin_text(scene$main, width, title_look("main"))
  outer <- outer + c(sum(vapply(below, text_height, 1)), 0, text_height(main), 0)
  side <- match(scene$title_side, c("bottom", "left", "top"))
  room <- if (side == 2) size[2] / shape[1] - 4 else (width + inner[2]) / shape[2] - inner[2] - 0.1
  titles <- lapply(scene$panels, function(panel) {
    margin_text(panel$title, room, list(1, graphics::par("col"), 1), 2 + (shape[1] < 3))
  })
  inner[side] <- inner[side] + max(vapply(titles, text_height, 1))
  list(
    titles = titles, title_side = side, texts = list(below, list(left), list(main), list(right)),
    legends = legends, key_width = key_width, inner = inner, outer = outer, ticks = ticks,
    shared = shared, label_room = label_room
  )
}

# The legends of colours and of line types, as they fit some `room`.
plan_legends <- function(scene, room) {
  width_of <- text_width(text_sizes[["key"]])
  plan <- function(legend, colours, types) {
    keys <- sort(seq_along(legend$labels), decreasing = isTRUE(legend$reversed))
    labels <- shorten(legend$labels[keys], room - 2, width_of)
    title <- wrap_text(legend$title, room, width_of, 3)
    list(
      labels = labels, title = title, col = recycled(colours, keys), lty = recycled(types, keys),
      width = max(width_of(labels) + 2.4, width_of(title) + 0.6),
      height = length(keys) + lengths(strsplit(title, "\n")) + 1
    )
  }
  dashed <- !is.null(scene$dashes)
  Filter(length, list(
    if (!is.null(scene$legend)) plan(scene$legend, scene$colours, if (dashed) 1 else scene$lty),
    if (dashed) plan(scene$dashes, "grey20", dash_types)
  ))
}

bar_width <- function(scale, titled) {
  width_of <- text_width(text_sizes[["key"]])
  max(width_of(usual_ticks(scale, scale$limits)$labels) + 1.6, titled * width_of(scale$title) + 0.4)
}
