#' Plot a fit with ggplot2
#'
#' Methods for `ggplot2::autoplot()`, registered when ggplot2 is loaded. They draw what
#' [plot.slgp()] draws, and its data frame becomes the plot's `data`.
#'
#' @param object A fit from [slgp()], or a result of [slgp_importance()].
#' @inheritParams plot.slgp
#' @param ... `draws`, `interpolateBasisFun`, `nIntegral`, `nDiscret`, `discrete`, `threads` or
#'   `verbose`, as in [predict.slgp()].
#' @return A `ggplot` object. Where panels have axes of different types, as `"effects"` may, each is
#'   rescaled to a common one, so a layer that you add cannot be placed along it.
#' @examplesIf requireNamespace("ggplot2", quietly = TRUE)
#' fit <- slgp(dist ~ speed, cars, seed = 1)
#' ggplot2::autoplot(fit, "quantiles") + ggplot2::theme_minimal()
#' @exportS3Method ggplot2::autoplot
autoplot.slgp <- function(object, what = "slices", newdata = NULL, n_slices = NULL,
                          n_response = NULL, draw = NULL, panels = NULL, ..., along = NULL,
                          probs = NULL, threshold = NULL, level = 0.9, n_grid = NULL,
                          show_data = TRUE, by = NULL) {
  what <- check_plot_name(what)
  data <- plot_data(
    open_fit(object), what, newdata, n_slices, n_response, draw, along, probs, threshold, level,
    n_grid, by, list(...)
  )
  gg_scene(plot_scene(data, what, show_data, panels))
}

#' @rdname autoplot.slgp
#' @exportS3Method ggplot2::autoplot
autoplot.slgp_importance <- function(object, ..., level = 0.9) { # nolint: object_name_linter.
  check_no_dots(...)
  gg_scene(importance_scene(object, level))
}

# A plot does not know its size. So titles are cut to fit this page, in inches, and the ticks and
# the panels' titles to fit the device when they are drawn.
smallest_page <- c(4, 3)

gg_scene <- function(scene) {
  page <- gg_page(scene)
  sides <- lapply(c(x = "x", y = "y"), gg_side, scene, page)
  fit <- function(text, inches, size = 1, lines = 2) {
    if (length(text) > 0) wrap_text(text, inches / page$line, gg_width(size), lines)
  }
  note <- if (length(scene$note) > 0) paste(scene$note, collapse = " ")
  limits <- list(xlim = sides$x$limits, ylim = sides$y$limits, expand = !isTRUE(scene$tight))
  ggplot2::ggplot(scene$data) + lapply(scene$layers, gg_layer, scene, sides) + list(
    sides$x$parts, sides$y$parts, gg_facets(scene, page), gg_keys(scene, page),
    if (is.null(scene$aspect)) {
      do.call(ggplot2::coord_cartesian, limits)
    } else {
      do.call(ggplot2::coord_fixed, c(scene$aspect, limits))
    },
    ggplot2::scale_alpha_identity(), ggplot2::scale_size_identity(),
    ggplot2::scale_shape_identity(),
    ggplot2::labs(
      x = fit(scene$xlab, smallest_page[1] - 0.6 - page$key),
      y = fit(scene$ylab, 0.62 * smallest_page[2]),
      caption = fit(note, smallest_page[1] - 0.2, 0.8, 4)
    ),
    gg_theme(scene, page)
  )
}

# In lines. Letters are about half as wide as they are high, and a line is a fifth higher.
gg_width <- function(size = 0.8) function(text) 0.45 * size * nchar(text, "width")

# The panels' `shape`, the text's `size` in points and its `line` in inches, the inches that the
# `key` takes, and the `panel()`'s width and height in lines on the current device.
gg_page <- function(scene) {
  shape <- panel_shape(scene, smallest_page)
  size <- c(9, 8, 7.5, 6.5, 6)[min(max(shape), 5)]
  line <- 1.2 * size / 72
  labels <- c(scene$legend$labels, scene$legend$title, scene$dashes$labels)
  key <- if (length(labels) > 0) min(max(gg_width()(labels)) * line, 0.9) + 0.45 else 0
  key <- key + 0.7 * (length(scene$scales) > 0) + 0.45 * !is.null(scene$second)
  free <- !c(is_shared(scene, "y"), is_shared(scene, "x"))
  panel <- function() {
    device <- if (grDevices::dev.cur() > 1) grDevices::dev.size() else c(7, 5)
    room <- ((device - c(key, 0)) / line - c(4.5, 5)) / rev(shape) - c(0.5, 2) - c(2, 1) * free
    if (!is.null(scene$aspect)) {
      spans <- abs(
        c(diff(scene$panels[[1]]$x$limits), scene$aspect * diff(scene$panels[[1]]$y$limits))
      )
      room <- spans * min(room / spans)
    }
    pmax(room, 1)
  }
  list(shape = shape, size = size, line = line, key = key, panel = panel)
}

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
  chosen <- function(limits) ticks(sides[[1]], as.numeric(limits))
  labels <- function(breaks) {
    side <- sides[[1]]
    if (!special[1]) {
      return(format(breaks, trim = TRUE, digits = 12, scientific = 3))
    }
    known <- usual_ticks(side, range(as.numeric(breaks), side$limits, na.rm = TRUE))
    known$labels[match(signif(as.numeric(breaks), 12), signif(known$at, 12))]
  }
  breaks <- function(limits) place(chosen(limits)$at)
  axis <- if (is.factor(type)) {
    own <- function() chosen(sides[[1]]$limits)
    scale(
      "discrete", limits = levels(type), breaks = function(all) all[own()$at],
      labels = function(shown) own()$labels
    )
  } else if (dated(sides[[1]])) {
    own <- function() chosen(sides[[1]]$limits)
    kind <- if (inherits(type, "Date")) "date" else "datetime"
    scale(kind, breaks = function(limits) place(own()$at), labels = function(shown) own()$labels)
  } else if (sides[[1]]$log) {
    scale(
      "log10", breaks = breaks,
      labels = function(at) vapply(at, format, "", big.mark = ",", scientific = 4)
    )
  } else if (name == "y" && !is.null(scene$second)) {
    second <- ggplot2::sec_axis(function(y) y / scene$second, "Point mass", breaks = 0:2 / 2)
    scale("continuous", breaks = breaks, labels = labels, sec.axis = second)
  } else {
    scale("continuous", breaks = breaks, labels = labels)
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

# Aesthetics from column names.
gg_columns <- function(columns) do.call(ggplot2::aes, lapply(columns, as.name))

gg_layer <- function(layer, scene, sides) {
  rows <- layer$rows
  rows[c("x", "x2")] <- lapply(rows[c("x", "x2")], sides$x$place, rows$panel)
  rows[c("y", "y2")] <- lapply(rows[c("y", "y2")], sides$y$place, rows$panel)
  rows$size <- rows$size * 1.5
  second <- length(scene$scales) > 1 && rows$panel[1] == 2
  rows$panel <- factor(rows$panel, seq_along(scene$panels))
  if (layer$geom == "cells") {
    return(gg_cells(rows, isTRUE(layer$scattered), second))
  }
  lined <- list(linewidth = 0.35 * layer$lwd, linetype = if (is.null(rows$dash)) layer$lty)
  geom <- switch(layer$geom,
    line = list(ggplot2::geom_path, c(x = "x", y = "y", group = "group"), "colour", lined),
    band = list(
      ggplot2::geom_ribbon, c(x = "x", ymin = "y", ymax = "y2", group = "group"), "fill", NULL
    ),
    across = list(
      ggplot2::geom_ribbon, c(y = "y", xmin = "x", xmax = "x2"), "fill", list(orientation = "y")
    ),
    segment = list(
      ggplot2::geom_segment, c(x = "x", y = "y", xend = "x2", yend = "y2"), "colour", lined
    ),
    rect = list(
      ggplot2::geom_rect, c(xmin = "x", ymin = "y", xmax = "x2", ymax = "y2"), "fill",
      list(colour = layer$border, linewidth = 0.15)
    ),
    point = list(
      ggplot2::geom_point, c(x = "x", y = "y", size = "size", shape = "shape"), "colour",
      list(stroke = 0.3)
    ),
    text = list(
      ggplot2::geom_text, c(x = "x", y = "y", label = "label"), "colour", list(size = 2.5)
    )
  )
  keyed <- !is.null(rows$key)
  if (keyed) rows$key <- factor(rows$key, seq_along(scene$colours))
  if (!is.null(rows$dash)) rows$dash <- factor(rows$dash)
  columns <- c(
    geom[[2]], alpha = "alpha", stats::setNames("key", geom[[3]])[keyed],
    linetype = if (!is.null(rows$dash)) "dash"
  )
  fixed <- c(
    Filter(Negate(is.null), geom[[4]]), stats::setNames(list(layer$colour), geom[[3]])[!keyed]
  )
  # The legend shows the curves, and not the marks behind them.
  listed <- if (layer$geom %in% c("line", "segment", "point") && all(rows$alpha > 0.6)) {
    NA
  } else {
    FALSE
  }
  do.call(geom[[1]], c(list(gg_columns(columns), rows, show.legend = listed), fixed))
}

# A plot has one scale of fills, so a `second` panel's cells go by the scale of colours.
gg_cells <- function(rows, scattered, second) {
  place <- c(x = "x", y = "y")
  if (scattered || second) rows <- rows[!is.na(rows$value), ]
  if (second) {
    filled <- ggplot2::aes(fill = ggplot2::after_scale(!!as.name("colour")))
    mapping <- utils::modifyList(
      gg_columns(c(place, colour = "value")), if (scattered) list() else filled
    )
    return(
      if (scattered) {
        ggplot2::geom_point(mapping, rows, size = 2)
      } else {
        ggplot2::geom_tile(mapping, rows)
      }
    )
  }
  mapping <- gg_columns(c(place, fill = "value", alpha = "alpha"))
  if (scattered) {
    return(ggplot2::geom_point(mapping, rows, shape = 21, stroke = 0, size = 2.4))
  }
  ggplot2::geom_raster(mapping, rows)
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

gg_keys <- function(scene, page) {
  room <- 0.9 / page$line
  title <- function(text) if (length(text) > 0) wrap_text(text, room + 1, gg_width(0.9), 3)
  legend <- scene$legend
  dashes <- scene$dashes
  guide <- ggplot2::guide_legend(
    reverse = isTRUE(legend$reversed), order = 1, nrow = min(length(legend$labels), 12)
  )
  c(
    if (!is.null(scene$colours)) {
      list(ggplot2::scale_colour_manual(
        title(legend$title), values = scene$colours,
        limits = as.character(seq_along(scene$colours)),
        labels = if (is.null(legend)) {
          ggplot2::waiver()
        } else {
          shorten(legend$labels, room, gg_width())
        },
        aesthetics = c("colour", "fill"), guide = if (is.null(legend)) "none" else guide
      ))
    },
    if (!is.null(dashes)) {
      list(
        ggplot2::scale_linetype_manual(dashes$title, values = dashes$types, labels = dashes$labels)
      )
    },
    lapply(
      seq_along(scene$scales),
      function(i) gg_colour_bar(scene$scales[[i]], i, length(scene$scales), page)
    )
  )
}

gg_colour_bar <- function(scale, i, count, page) {
  height <- 1.4 / count
  ticks <- left_ticks(scale, scale$limits, height / page$line, 99, nchar)
  guide <- ggplot2::guide_colourbar(
    order = i, barheight = ggplot2::unit(height, "in"), barwidth = ggplot2::unit(0.12, "in")
  )
  ggplot2::scale_fill_gradientn(
    scale$title, colours = scale$colours,
    values = seq(0, 1, length.out = length(scale$colours))^(1 / scale$power),
    limits = scale$limits, breaks = ticks$at, labels = ticks$labels, na.value = "transparent",
    aesthetics = c("fill", "colour")[i], guide = guide
  )
}

gg_theme <- function(scene, page) {
  lines <- function(count) ggplot2::unit(count * page$line, "in")
  ggplot2::theme(
    text = ggplot2::element_text(size = page$size), plot.caption = ggplot2::element_text(hjust = 0),
    plot.caption.position = "plot", legend.key.height = lines(0.9), legend.key.width = lines(1.4),
    legend.title = ggplot2::element_text(size = ggplot2::rel(0.9)), legend.spacing = lines(0.3),
    legend.box.spacing = lines(0.2), legend.margin = ggplot2::margin(2, 0, 2, 2),
    strip.placement = "outside",
    strip.text = ggplot2::element_text(margin = ggplot2::margin(2, 2, 2, 2))
  ) + if (!is.null(scene$title_side)) ggplot2::theme(strip.background = ggplot2::element_blank())
}
