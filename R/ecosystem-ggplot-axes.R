# A scene's sides and panels, as ggplot2's scales and facets.

# What a side, "x" or "y", needs: `place(values, panel)` for the layers' numbers, the `limits` if
# the panels share them, and the plot's `parts` for it.
gg_side <- function(name, scene, page) {
  sides <- lapply(scene$panels, `[[`, name)
  shared <- is_shared(scene, name)
  ticks <- function(side, limits) {
    room <- page$panel()
    if (name == "x") {
      bottom_ticks(side, limits, room[1], gg_width(), if (length(sides) > 1) 0.2 else 0.5)
    } else {
      left_ticks(side, limits, room[2], 1.2 / page$shape[2]^0.5 / page$line, gg_width())
    }
  }
  scale <- function(kind, ...) getExportedValue("ggplot2", paste0("scale_", name, "_", kind))(...)
  type <- sides[[1]]$type
  dated <- function(side) inherits(side$type, c("Date", "POSIXct"))
  special <- vapply(sides, function(side) is.factor(side$type) || dated(side) || side$log, NA)
  if (!shared && any(special)) {
    return(gg_rescaled_side(name, sides, ticks, scale))
  }
  place <- function(values, panel) {
    if (dated(sides[[1]])) `attributes<-`(values, attributes(unname(type))) else values
  }
  breaks <- function(limits) ticks(sides[[1]], limits)$at
  own <- function() ticks(sides[[1]], sides[[1]]$limits)
  labels <- function(shown) own()$labels
  axis <- if (is.factor(type)) {
    scale("discrete", limits = levels(type), breaks = function(all) all[own()$at], labels = labels)
  } else if (dated(sides[[1]])) {
    kind <- if (inherits(type, "Date")) "date" else "datetime"
    scale(kind, breaks = function(limits) place(own()$at), labels = labels)
  } else if (sides[[1]]$log) {
    scale("log10", breaks = breaks, labels = log_labels)
  } else if (name == "y" && !is.null(scene$second)) {
    second <- ggplot2::sec_axis(function(y) y / scene$second, "Point mass", breaks = 0:2 / 2)
    scale("continuous", breaks = breaks, labels = number_labels, sec.axis = second)
  } else {
    scale("continuous", breaks = breaks, labels = number_labels)
  }
  # A discrete scale makes its own room for the first and last level.
  limits <- if (is.factor(type) && !isTRUE(scene$tight)) {
    c(1, nlevels(type))
  } else {
    place(sides[[1]]$limits)
  }
  list(
    place = place, limits = if (shared) limits,
    parts = list(axis, if (!shared) gg_limits(name, sides, place))
  )
}

# One scale cannot have several types. So panel i is moved to run from 2i to 2i + 1, and the scale
# tells the panel by its limits.
gg_rescaled_side <- function(name, sides, ticks, scale) {
  place <- function(values, panel) {
    for (i in unique(panel)) {
      even <- if (sides[[i]]$log) log else identity
      ends <- even(sides[[i]]$limits)
      values[panel == i] <- 2 * i + (even(values[panel == i]) - ends[1]) / diff(ends)
    }
    values
  }
  own <- function(at) {
    i <- round((mean(at, na.rm = TRUE) - 0.5) / 2)
    side <- sides[[i]]
    wider <- if (side$log) {
      exp(grDevices::extendrange(log(side$limits)))
    } else {
      grDevices::extendrange(side$limits)
    }
    found <- ticks(side, wider)
    list(at = place(found$at, rep(i, length(found$at))), labels = found$labels)
  }
  axis <- scale(
    "continuous", breaks = function(limits) own(limits)$at, labels = function(at) own(at)$labels
  )
  list(place = place, parts = list(axis, gg_limits(name, sides, place)))
}

gg_limits <- function(name, sides, place) {
  panel <- rep(seq_along(sides), each = 2)
  ends <- data.frame(
    panel = factor(panel), end = place(unlist(lapply(sides, `[[`, "limits")), panel)
  )
  ggplot2::geom_blank(gg_columns(stats::setNames("end", name)), ends)
}

gg_facets <- function(scene, page) {
  titles <- vapply(scene$panels, function(panel) panel$title, "")
  if (length(titles) == 1 && !nzchar(titles)) {
    return(NULL)
  }
  side <- scene$title_side %||% "top"
  fit <- function(panel) {
    room <- page$panel()[1 + (side == "left")]
    vapply(
      titles[as.integer(panel)], wrap_text, "", room, gg_width(), 2 + (page$shape[1] < 3),
      USE.NAMES = FALSE
    )
  }
  free <- c(
    "fixed", "free_x", "free_y", "free"
  )[4 - is_shared(scene, "x") - 2 * is_shared(scene, "y")]
  ggplot2::facet_wrap(
    "panel", ncol = page$shape[2], scales = free, labeller = ggplot2::as_labeller(fit),
    strip.position = side,
    drop = FALSE
  )
}
