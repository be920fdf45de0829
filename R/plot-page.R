# Lays a scene out on a base graphics device. Lengths are in lines of text.

line_inches <- function() graphics::par("cin")[2] * graphics::par("cex") * graphics::par("mex")

text_width <- function(size) {
  function(text) graphics::strwidth(text, "inches", cex = size) / line_inches()
}

# As a multiple of par("cex").
text_sizes <- c(ticks = 0.9, note = 0.85, key = 0.9, main = 1.2)

title_lines <- function(text, part) line_count(text) * graphics::par(paste0("cex.", part))

# The lines that the ticks' labels take below a panel and to its left.
tick_room <- function(scene, label_room) {
  size <- text_sizes[["ticks"]] * graphics::par("cex.axis")
  widest <- function(side) {
    max(vapply(scene$panels, function(panel) {
      ticks <- left_ticks(panel[[side]], panel[[side]]$limits, 99, label_room, text_width(size))
      max(text_width(size)(ticks$labels), 0)
    }, 1))
  }
  las <- graphics::par("las")
  c(
    if (las >= 2) widest("x") else size, if (las %in% 1:2) widest("y") else size + 0.3
  ) + c(0.4, 0.7)
}

# The texts as they fit a page of some `size`, with the margins that they take: `inner` around each
# panel and `outer` around all. `ticks` holds the room for the labels below and left of a panel.
plan_page <- function(scene, size, shape) {
  width_of <- text_width(graphics::par("cex.lab"))
  shared <- c(is_shared(scene, "x"), is_shared(scene, "y"))
  label_room <- size[1] / shape[2] * 0.35
  ticks <- tick_room(scene, label_room)
  key <- plan_key(scene, size)
  own_bars <- length(scene$scales) > 1
  inner <- c(ticks * !shared, 0, if (own_bars) key$bar else 0) + c(0.3, 0.35, 0.3, 0.35)
  side <- match(scene$title_side %||% "top", c("bottom", "left", "top"))
  fit <- function(text, room, width_of, lines = 2) {
    if (!is.null(text)) wrap_text(text, room, width_of, lines)
  }
  page <- list(
    ticks = ticks, shared = shared, label_room = label_room, key = key, side = side,
    main = fit(scene$main, size[1] - 2, text_width(1.1 * graphics::par("cex.main"))),
    sub = fit(scene$sub, size[1] - 2, width_of), ylab = fit(scene$ylab, 0.65 * size[2], width_of),
    note = fit(paste(scene$note, collapse = " "), size[1] - 1, text_width(text_sizes[["note"]]), 4)
  )
  left <- ticks[2] * shared[2] + title_lines(page$ylab, "lab") + 0.3
  right <- key$second + key$legend + (if (own_bars) 0 else key$bar) + 0.5
  page$xlab <- fit(scene$xlab, size[1] - left - right, width_of)
  room <- if (side == 2) {
    size[2] / shape[1] - 4
  } else {
    (size[1] - left - right) / shape[2] - inner[2] - 0.1
  }
  page$titles <- lapply(
    scene$panels, function(panel) wrap_text(panel$title, room, text_width(1), 2 + (shape[1] < 3))
  )
  inner[side] <- inner[side] + line_count(unlist(page$titles))
  bottom <- ticks[1] * shared[1] + title_lines(page$xlab, "lab") + title_lines(page$sub, "sub") +
    text_sizes[["note"]] * line_count(page$note) + 0.5
  top <- 1.1 * title_lines(page$main, "main") + 0.3 +
    (key$titled && line_count(unlist(page$titles)) == 0)
  c(page, list(inner = inner, outer = c(bottom, left, top, right)))
}

# The entries of the legend, and the widths of it, of a colour bar and of a second axis.
plan_key <- function(scene, size) {
  width_of <- text_width(text_sizes[["key"]])
  room <- 0.27 * size[1]
  entries <- function(key, colours, types) {
    if (is.null(key)) {
      return(NULL)
    }
    rows <- data.frame(
      label = shorten(key$labels, room - 1.6, width_of), colour = colours, lty = types
    )
    title <- strsplit(wrap_text(key$title, room, width_of, 3), "\n")[[1]]
    rbind(
      data.frame(label = c("", title), colour = NA, lty = "blank"),
      if (isTRUE(key$reversed)) rows[rev(seq_len(nrow(rows))), ] else rows
    )
  }
  types <- if (is.null(scene$dashes)) scene$lty
  names <- c("blank", "solid", "dashed", "dotted", "dotdash", "longdash", "twodash")
  if (is.numeric(types)) types <- names[ifelse(types == 0, 1, (types - 1) %% 6 + 2)]
  rows <- rbind(
    entries(scene$legend, scene$colours, rep_len(types %||% "solid", length(scene$colours))),
    entries(scene$dashes, "grey20", scene$dashes$types)
  )[-1, ]
  bars <- vapply(
    scene$scales, function(scale) max(width_of(usual_ticks(scale, scale$limits)$labels), 0), 1
  )
  titled <- length(bars) == 1 && nzchar(scene$scales[[1]]$title)
  list(
    rows = rows, second = 3.2 * !is.null(scene$second), titled = titled,
    legend = if (is.null(rows)) 0 else max(width_of(rows$label) + 1.6 * !is.na(rows$colour)) + 0.4,
    bar = max(bars + 1.6, if (titled) width_of(scene$scales[[1]]$title) + 0.4, 0)
  )
}
