# The outlines of a pair's highest-density regions.

regions_data <- function(view, responses, asked) {
  # The smallest region is drawn last, as it shares a strip's sides with the others.
  probs <- sort(asked$probs %||% c(0.5, 0.9), decreasing = TRUE)
  if (any(probs %in% 0:1)) abort_argument("probs", "between 0 and 1 for a region", probs)
  responses <- responses[1:2]
  links <- view$links[responses]
  layout <- plot_layout(view$links[[1]], replace(asked, "what", "slices"), 0)
  count <- asked$n_grid %||% min(max(cell_counts(view$sharpness, 1)[1], 80), 200)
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
  grids <- stats::setNames(view$grids[responses], c("x", "y"))
  placed <- function(side) {
    if (has_levels(grids[[side]])) column(side) else decode(grids[[side]], column(side))
  }
  sides <- lapply(grids, function(grid) {
    c(response_marks(grid), list(type = display_values(grid, numeric())))
  })
  observed <- data.frame(
    near[[1]][c("slice", "weight")], x = near[[1]]$response, y = near[[2]]$response
  )
  plot_frame(list(
    slice = rep(rep(layout$slice, lengths(outlines)), sizes), probs = rep(column("prob"), sizes),
    piece = rep(seq_along(lines), sizes), x = placed("x"), y = placed("y")
  ), links[[1]], asked, layout, lapply(grids, variable_title), list(sides = sides), observed)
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
half_strip <- c(count = 0.35, atom = 0.012)

# A response's cells, as their `values` and `sizes`, and where they are drawn: the places `at` and
# the `cell` at each. Past the last cell is an empty one, which closes the outlines at each end, and
# around each strip.
outline_side <- function(link, x, count) {
  grid <- link$grid
  step <- grid$step
  guide <- list(view = scouting_view(link), x = x)
  cells <- guided_cells(list(guide), list(lower = -Inf, upper = Inf), count)[c("from", "to")]
  atom <- cells$to %in% grid$atoms & step == 0
  spans <- cells$to - cells$from
  sizes <- ifelse(atom, 1, if (step > 0) spans / step + 1 else spans)
  values <- onto_lattice(grid, (cells$from + cells$to) / 2)
  striped <- has_levels(grid) || (step > 0 && diff(grid$range) <= most_strips * step)
  half <- if (striped) half_strip[["count"]] * step else half_strip[["atom"]] * diff(grid$range)
  shown <- if (has_levels(grid)) as.numeric(display_values(grid, values)) else values
  strips <- which(atom | striped)
  is_clear <- function(places) rowSums(abs(outer(places, shown[strips], `-`)) < 1.1 * half) == 0
  line <- which(is_clear(shown))
  empty <- length(values) + 1
  ends <- if (length(line) > 0) range(cells$from[line], cells$to[line]) + c(-0.51, 0.51) * step
  ends <- ends + c(-1, 1) * least_step(grid) / 100
  ends <- ends[is_clear(ends)]
  at <- c(outer(shown[strips], c(-1.01, -1, 1, 1.01) * half, `+`), shown[line], ends)
  cell <- c(rep(empty, length(strips)), strips, strips, rep(empty, length(strips)), line)
  cell <- c(cell, rep(empty, length(ends)))
  rising <- order(at)[!duplicated(sort(at))]
  list(values = values, sizes = sizes, at = at[rising], cell = cell[rising])
}

regions_scene <- function(data, marks, labels) {
  probs <- sort(unique(data$probs))
  points <- prepare_points(data)
  side <- function(name) {
    own <- marks$sides[[name]]
    seen <- as.numeric(points[[name]])
    seen <- seen[seen >= own$range[1] & seen <= own$range[2]]
    new_side(own$type, side_limits(own$type, data[[name]], seen), gap = own$gap)
  }
  layers <- c(
    point_layers(points, points$slice, points$x, points$y, "grey25", 0.6, key = points$slice),
    new_layer(
      "line", data$slice, data$x, data$y, key = data$slice, series = match(data$probs, probs),
      group = data$piece
    )
  )
  sliced_scene(
    data, marks, is_apart(data, marks, TRUE), side("x"), side("y"), layers,
    list(title = "Region", labels = percent(probs), ordered = TRUE),
    xlab = labels$x, ylab = labels$y, lwd = 1.5
  )
}
