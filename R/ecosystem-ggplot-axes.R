# A scene's sides and panels, as ggplot2's scales and facets.

# What a side, "x" or "y", needs: `place(values, panel)` for the layers' numbers, the `limits` if
# the panels share them, and the plot's `parts` for it.
gg_side <- function(name, scene, page) {
  sides <- panel_sides(scene, name)
  ticks <- function(side, limits = side$limits) {
    if (name == "x") {
      bottom_ticks(side, limits, page$panel()[1], gg_width(), 0.3)
    } else {
      left_ticks(side, limits, page$panel()[2], page$key_room, gg_width())
    }
  }
  # The panel's size is a guess, so ggplot2 too checks that labels do not overlap.
  scale <- function(kind, ...) {
    make <- getExportedValue("ggplot2", paste0("scale_", name, "_", kind))
    make(..., guide = ggplot2::guide_axis(check.overlap = TRUE))
  }
  shared <- is_shared(scene, name)
  kinds <- vapply(sides, gg_scale_kind, "")
  if (!shared && any(kinds != "continuous")) {
    return(gg_rescaled_side(name, sides, ticks, scale))
  }
  type <- sides[[1]]$type
  place <- function(values, panel) if (is_dated(type)) as_dates(values, type) else values
  own <- function() ticks(sides[[1]])
  labels <- function(shown) own()$labels
  breaks <- function(limits) ticks(sides[[1]], limits)$at
  second <- ggplot2::sec_axis(function(y) y / scene$second, "Point mass", breaks = second_ticks)
  if (name == "x" || is.null(scene$second)) second <- ggplot2::waiver()
  named <- function(all) all[own()$at]
  axis <- switch(kinds[1],
    discrete = scale("discrete", limits = levels(type), breaks = named, labels = labels),
    log10 = scale("log10", breaks = breaks, labels = log_labels),
    continuous = scale("continuous", breaks = breaks, labels = number_labels, sec.axis = second),
    scale(kinds[1], breaks = function(limits) place(own()$at), labels = labels)
  )
  # A discrete scale makes its own room for the first and last level.
  limits <- if (is.factor(type) && !scene$tight) c(1, nlevels(type)) else place(sides[[1]]$limits)
  list(
    place = place, limits = if (shared) limits,
    parts = list(axis, if (!shared) gg_limits(name, sides, place))
  )
}

gg_scale_kind <- function(side) {
  type <- side$type
  kinds <- c(discrete = is.factor(type), date = inherits(type, "Date"), datetime = is_dated(type))
  names(which.max(c(kinds, log10 = side$log, continuous = TRUE)))
}

# One scale cannot have several types. So panel i is moved to run from 2i to 2i + 1, and the scale
# has the ticks of all panels.
gg_rescaled_side <- function(name, sides, ticks, scale) {
  place <- function(values, panel) {
    for (i in unique(panel)) {
      even <- if (sides[[i]]$log) log else identity
      ends <- even(sides[[i]]$limits)
      values[panel == i] <- 2 * i + (even(values[panel == i]) - ends[1]) / diff(ends)
    }
    values
  }
  all <- function(part) lapply(sides, function(side) ticks(side)[[part]])
  breaks <- function(limits) place(unlist(all("at")), rep(seq_along(sides), lengths(all("at"))))
  labels <- function(at) unlist(all("labels"))[match(at, breaks())]
  axis <- scale("continuous", breaks = breaks, labels = labels)
  list(place = place, parts = list(axis, gg_limits(name, sides, place)))
}

gg_limits <- function(name, sides, place) {
  panel <- gl(length(sides), 2)
  end <- place(unlist(lapply(sides, `[[`, "limits")), as.integer(panel))
  ggplot2::geom_blank(gg_columns(stats::setNames("end", name)), data.frame(panel, end))
}

gg_facets <- function(scene, page) {
  titles <- vapply(scene$panels, `[[`, "", "title")
  fit <- function(panel) {
    room <- page$panel()[1 + (scene$title_side == "left")]
    unname(vapply(titles[as.integer(panel)], gg_wrap, "", room, 0.8, 2 + (page$shape[1] < 3)))
  }
  free <- 4 - is_shared(scene, "x") - 2 * is_shared(scene, "y")
  if (!identical(titles, "")) {
    ggplot2::facet_wrap(
      "panel", ncol = page$shape[2], scales = c("fixed", "free_x", "free_y", "free")[free],
      labeller = ggplot2::as_labeller(fit), strip.position = scene$title_side, drop = FALSE
    )
  }
}
