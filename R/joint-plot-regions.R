# The outlines of a pair's highest-density regions.

regions_data <- function(view, responses, asked) {
  # The smallest region is drawn last, as it shares a strip's sides with the others.
  probs <- sort(asked$probs %||% c(0.5, 0.9), decreasing = TRUE)
  if (any(probs %in% 0:1)) abort_argument("probs", "between 0 and 1 for a region", probs)
  responses <- responses[1:2]
  links <- view$links[responses]
  layout <- plot_layout(view$links[[1]], replace(asked, "what", "slices"), 0)
  count <- asked$n_grid %||% min(max(cell_count(view$sharpness, 1), 80), 200)
  outlines <- lapply(seq_len(nrow(layout$x)), function(i) {
    site_outlines(view, responses, layout$x[i, , drop = FALSE], probs, count)
  })
  lines <- unlist(outlines, recursive = FALSE)
  column <- function(name) as.numeric(unlist(lapply(lines, `[[`, name)))
  sizes <- lengths(lapply(lines, `[[`, "x"))
  near <- lapply(links, function(link) {
    # Each link has its own scales for the covariates, and one must say which rows are near.
    link$covariates <- view$links[[1]]$covariates
    observed_near(link, layout)
  })
  axes <- stats::setNames(view$grids[responses], c("x", "y"))
  placed <- function(side) {
    if (has_levels(axes[[side]])) column(side) else decode(axes[[side]], column(side))
  }
  layout$marks <- list(sides = lapply(axes, function(axis) {
    c(response_marks(axis), list(type = display_values(axis, numeric()), range = public_range(axis)))
  }))
  observed <- data.frame(
    near[[1]][c("slice", "weight")], x = near[[1]]$response, y = near[[2]]$response
  )
  plot_frame(list(
    slice = rep(rep(layout$slice, lengths(outlines)), sizes), probs = rep(column("prob"), sizes),
    piece = rep(seq_along(lines), sizes), x = placed("x"), y = placed("y")
  ), links[[1]], asked, layout, lapply(axes, variable_title), observed)
}

# The contour lines at one site, each with its `prob`.
site_outlines <- function(view, responses, x, probs, count) {
  sides <- lapply(view$links[responses], function(link) outline_side(link, x, count))
  cells <- as.matrix(expand.grid(lapply(sides, `[[`, "values")))
  event <- new_event(x[rep(1, nrow(cells)), , drop = FALSE], cells)
  logs <- log_row_means(event_logs(view, event, unguiding = responses))
  masses <- exp(logs) * c(outer(sides[[1]]$sizes, sides[[2]]$sizes))
  # The lowest cell that a region needs lies just inside it.
  levels <- weighted_quantile(logs, masses, 1 - probs) - 1e-9
  floor <- min(levels) - 30
  table <- rbind(cbind(matrix(pmax(logs, floor), length(sides[[1]]$values)), floor), floor)
  table <- table[sides[[1]]$cell, sides[[2]]$cell]
  unlist(Map(function(level, prob) {
    lines <- grDevices::contourLines(sides[[1]]$at, sides[[2]]$at, table, levels = level)
    lapply(lines, c, list(prob = prob))
  }, levels, probs), recursive = FALSE)
}

# Up to so many values of a discrete response get a strip each.
most_strips <- 20

# Half the width of such a strip in steps, and of a point mass's in ranges.
strip_widths <- c(discrete = 0.35, atom = 0.012)

# A response's cells, as their `values` and `sizes`, and where they are drawn: the places `at` and
# the `cell` at each. Past the last cell is an empty one, which closes the outlines at each end, and
# around each strip.
outline_side <- function(link, x, count) {
  axis <- link$grid
  step <- axis$step
  guide <- list(view = scouting_view(link), x = x)
  cells <- guided_cells(list(guide), list(lower = -Inf, upper = Inf), count)[c("from", "to")]
  atom <- cells$to %in% axis$atoms & step == 0
  sizes <- ifelse(
    atom, 1, if (step > 0) (cells$to - cells$from) / step + 1 else cells$to - cells$from
  )
  values <- onto_lattice(axis, (cells$from + cells$to) / 2)
  striped <- has_levels(axis) || (step > 0 && diff(axis$range) <= most_strips * step)
  half <- if (striped) {
    strip_widths[["discrete"]] * step
  } else {
    strip_widths[["atom"]] * diff(axis$range)
  }
  shown <- if (has_levels(axis)) as.numeric(display_values(axis, values)) else values
  strips <- which(atom | striped)
  is_clear <- function(places) rowSums(abs(outer(places, shown[strips], `-`)) < 1.1 * half) == 0
  line <- which(is_clear(shown))
  empty <- length(values) + 1
  ends <- if (length(line) > 0) range(cells$from[line], cells$to[line]) + c(-0.51, 0.51) * step
  ends <- ends + c(-1, 1) * least_step(axis) / 100
  ends <- ends[is_clear(ends)]
  at <- c(outer(shown[strips], c(-1.01, -1, 1, 1.01) * half, `+`), shown[line], ends)
  cell <- c(rep(empty, length(strips)), strips, strips, rep(empty, length(strips)), line)
  cell <- c(cell, rep(empty, length(ends)))
  rising <- order(at)[!duplicated(sort(at))]
  list(values = values, sizes = sizes, at = at[rising], cell = cell[rising])
}

regions_scene <- function(data, parts, what) {
  style <- parts$style
  probs <- sort(unique(data$probs))
  plan <- slice_plan(data, parts, parts$apart %||% TRUE)
  prob <- match(data$probs, probs)
  entries <- plan$entries
  key <- list(title = "Region", labels = percent(probs))
  if (plan$apart) {
    entries[c("colours", "legend")] <- list(curve_colours(style, length(probs), TRUE), key)
  } else {
    entries$dashes <- c(key, list(types = rep_len(c("solid", "42", "12", "4212"), length(probs))))
  }
  points <- prepare_points(data)
  side <- function(name) {
    marks <- parts$marks$sides[[name]]
    seen <- as.numeric(points[[name]])
    limits <- if (is.factor(marks$type)) {
      side_limits(marks$type)
    } else {
      side_limits(data[[name]], seen[seen >= marks$range[1] & seen <= marks$range[2]])
    }
    response_side(marks$type, limits, marks)
  }
  c(entries, list(
    panels = shared_panels(plan$titles, side("x"), side("y")),
    layers = c(
      point_layers(
        points, plan$panel(points), points$x, points$y, style, "grey25", 0.6,
        if (!plan$apart) plan$key(points)
      ),
      new_layer(
        "line", plan$panel(data), data$x, data$y, group = data$piece,
        key = if (plan$apart) prob else plan$key(data), dash = if (!plan$apart) prob,
        look = curve_look(style, 1.5)
      )
    ),
    xlab = parts$labels$x, ylab = parts$labels$y
  ))
}
