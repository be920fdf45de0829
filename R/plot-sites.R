# Where a plot looks: its axes, its slices, and the training rows near them.

max_slices <- 36

# Codes as a plot shows them: numbers in their own type, levels as a factor in the user's order.
display_values <- function(variable, codes) {
  if (variable$kind == "number") {
    return(decode(variable, codes))
  }
  order <- intersect(levels(variable$prototype) %||% variable$levels, variable$levels)
  factor(variable$levels[round(codes)], order, ordered = variable$kind == "ordered")
}

axis_title <- function(variable) {
  timed <- inherits(variable$prototype, "difftime")
  if (timed) paste0(variable$name, " (", units(variable$prototype), ")") else variable$name
}

varying_covariates <- function(view) {
  which(vapply(view$covariates, coordinate_count, 1) > 0)
}

# The indices of the `count` covariates on the axes.
choose_axes <- function(view, asked, count) {
  varying <- varying_covariates(view)
  if (length(varying) < count) {
    abort(
      "`what = \"", asked$what, "\"` needs ", c("a covariate", "two covariates")[count],
      ", and the fit has ", c("none", "one")[length(varying) + 1], ". Use `what = \"slices\"`."
    )
  }
  if (is.null(asked$along) || count == 0) {
    return(union(grid_axes(view), varying)[seq_len(count)])
  }
  if (!is.character(asked$along) || length(asked$along) != count || anyNA(asked$along)) {
    abort_argument("along", c("a covariate's name", "two covariates' names")[count], asked$along)
  }
  labels <- variable_names(view$covariates)[varying]
  check_names(asked$along, labels, "covariate in `along`:")
  varying[match(asked$along, labels)]
}

# Some of the covariates of new rows, which need not hold the others.
read_covariates <- function(view, newdata, which) {
  view$covariates <- view$covariates[which]
  view$predictorsRange <- lapply(view$predictorsRange, function(bounds) bounds[which])
  x <- read_newdata(view, newdata)$x
  if (nrow(x) == 0) abort("`newdata` has no rows.")
  holes <- variable_names(view$covariates)[colSums(is.na(x)) > 0]
  if (length(holes) > 0) abort("`newdata` has missing values in ", enumerate(holes), ".")
  x
}

# Squared distances from the rows of `x` to one `site`; both hold the covariates `which`. A number
# counts in fractions of its range, and a change of level as a whole range.
squared_distances <- function(view, x, site, which) {
  total <- numeric(nrow(x))
  widths <- view$predictorsRange$upper - view$predictorsRange$lower
  for (k in seq_along(which)) {
    gap <- x[, k] - site[k]
    is_number <- view$covariates[[which[k]]]$kind == "number"
    total <- total + if (is_number) (gap / widths[which[k]])^2 else gap != 0
  }
  total
}

# Up to `count` training sites, each central to a cluster. No random numbers are used.
representative_sites <- function(view, which, count) {
  observations <- weighted_observations(view)
  is_number <- variable_kinds(view$covariates[which]) == "number"
  x <- observations$x[, which, drop = FALSE]
  distinct <- distinct_rows(x[, order(is_number), drop = FALSE])
  weights <- sum_by(row_weights(observations), distinct$index, length(distinct$rows))
  kept <- evenly(length(weights), 5000)
  x <- x[distinct$rows[kept], , drop = FALSE]
  weights <- weights[kept]
  count <- min(count, nrow(x))
  centres <- ceiling((seq_len(count) - 0.5) / count * nrow(x))
  for (pass in seq_len(if (count < nrow(x)) 20 else 0)) {
    distances <- vapply(centres, function(i) squared_distances(view, x, x[i, ], which), weights)
    clusters <- split(seq_len(nrow(x)), max.col(-distances, "first"))
    centres <- vapply(clusters, function(rows) {
      members <- x[rows, , drop = FALSE]
      middle <- colSums(members * weights[rows]) / sum(weights[rows])
      for (k in which(!is_number)) {
        middle[k] <- which.max(sum_by(weights[rows], members[, k], max(members[, k])))
      }
      rows[which.min(squared_distances(view, members, middle, which))]
    }, 1L)
  }
  x <- x[centres, , drop = FALSE]
  shown <- lapply(order(is_number), function(k) {
    as.numeric(display_values(view$covariates[[which[k]]], x[, k]))
  })
  x[do.call(order, shown), , drop = FALSE]
}

# At most `most` evenly spaced indices up to `count`.
evenly <- function(count, most) {
  round(seq(1, count, length.out = min(count, most)))
}

slice_labels <- function(view, held, which) {
  parts <- lapply(seq_along(which), function(k) {
    variable <- view$covariates[[which[k]]]
    values <- display_values(variable, held[, k])
    if (!is.object(values)) {
      width <- view$predictorsRange$upper[which[k]] - view$predictorsRange$lower[which[k]]
      digits <- min(15, 3 + max(0, round(log10(max(abs(values)) / width))))
      values <- vapply(values, format, "", digits = digits)
    }
    paste(variable$name, "=", trimws(format(values)))
  })
  if (length(parts) == 0) "" else make.unique(do.call(paste, c(parts, sep = ", ")), " #")
}

held_sites <- function(view, asked, which, n_axes) {
  if (length(which) == 0) {
    return(matrix(0, 1, 0))
  }
  most <- if (n_axes == 2) 1 else max_slices
  if (is.null(asked$newdata)) {
    few <- n_axes > 0 && any(which %in% grid_axes(view))
    return(representative_sites(view, which, min(asked$n_slices %||% (if (few) 4 else 6), most)))
  }
  x <- read_covariates(view, asked$newdata, which)
  x <- x[!duplicated(distinct_rows(x)$index), , drop = FALSE]
  if (nrow(x) > most) {
    abort(
      "`newdata` has ", nrow(x), " distinct values of ",
      enumerate(variable_names(view$covariates[which])), ", and this plot can show ", most, "."
    )
  }
  x
}

# The sites of a plot with `n_axes` covariates on its axes. Returns the indices of those (`axes`)
# and of the others (`fixed`), the axes' `grids`, the slices' values (`held`) and `labels`, and all
# their combinations in `x` with the `slice` of each. The first axis varies fastest.
plot_layout <- function(view, asked, n_axes, n_grid = 101) {
  axes <- choose_axes(view, asked, n_axes)
  fixed <- setdiff(varying_covariates(view), axes)
  held <- held_sites(view, asked, fixed, n_axes)
  grids <- lapply(axes, function(j) {
    variable <- view$covariates[[j]]
    if (variable$kind != "number") {
      return(order(display_values(variable, seq_along(variable$levels))))
    }
    ends <- c(view$predictorsRange$lower[j], view$predictorsRange$upper[j])
    if (length(fixed) == 0 && !is.null(asked$newdata)) {
      ends <- range(read_covariates(view, asked$newdata, j))
      if (ends[1] == ends[2]) abort("`newdata` must span a range of `", variable$name, "`.")
    }
    grid_values(ends[1], ends[2], asked$n_grid %||% n_grid)
  })
  combined <- as.matrix(expand.grid(c(grids, list(seq_len(nrow(held))))))
  slice <- combined[, n_axes + 1]
  x <- matrix(view$predictorsRange$lower, length(slice), length(view$covariates), byrow = TRUE)
  x[, axes] <- combined[, seq_len(n_axes)]
  x[, fixed] <- held[slice, ]
  labels <- slice_labels(view, held, fixed)
  list(
    axes = axes, fixed = fixed, grids = grids, held = held, x = x,
    slice = factor(labels, labels)[slice], labels = labels
  )
}

# The training rows near each slice. `response` is the value, or the finite bound of a censored row;
# `side` says where the true value lies, and `lower` and `upper` bound it.
observed_near <- function(view, layout) {
  observations <- weighted_observations(view)
  x <- observations$x[, layout$fixed, drop = FALSE]
  radius <- min(0.05 * sum(layout$fixed %in% grid_axes(view)), 0.5)
  near <- lapply(seq_len(nrow(layout$held)), function(i) {
    which(squared_distances(view, x, layout$held[i, ], layout$fixed) <= radius^2)
  })
  rows <- take_observations(observations, unlist(near))
  upper <- rows$upper %||% rows$lower
  side <- 1 + (rows$lower != upper) + (upper == Inf) + 2 * (rows$lower == -Inf)
  on_axes <- lapply(layout$axes, function(j) display_values(view$covariates[[j]], rows$x[, j]))
  names(on_axes) <- list(NULL, "covariate", c("x", "y"))[[length(on_axes) + 1]]
  new_frame(c(
    list(slice = rep(factor(layout$labels, layout$labels), lengths(near))), on_axes,
    list(
      response = display_values(view$response, typical_response(rows)),
      side = c("at", "between", "above", "below")[side], lower = rows$lower, upper = upper,
      weight = row_weights(rows)
    )
  ))
}

# For each site of a map, a Gaussian function of the distance to the nearest training row. Rows move
# to the grid, where the least squared distance can be taken one axis at a time.
map_nearness <- function(view, layout) {
  x <- weighted_observations(view)$x
  least <- matrix(Inf, length(layout$grids[[1]]), length(layout$grids[[2]]))
  # The other covariates count for less, or no row would be near in many dimensions.
  cost <- squared_distances(view, x[, layout$fixed, drop = FALSE], layout$held, layout$fixed) /
    max(1, sum(layout$fixed %in% grid_axes(view)))^2
  cells <- matrix(0L, nrow(x), 2)
  for (a in 1:2) {
    grid <- layout$grids[[a]]
    sorted <- sort(grid)
    values <- x[, layout$axes[a]]
    snapped <- sorted[findInterval(values, sorted[-1] - diff(sorted) / 2) + 1]
    cells[, a] <- match(snapped, grid)
    cost <- cost + squared_distances(view, cbind(values - snapped), 0, layout$axes[a])
  }
  nearest_last <- order(cost, decreasing = TRUE)
  least[cells[nearest_last, , drop = FALSE]] <- cost[nearest_last]
  for (a in 1:2) {
    grid <- layout$grids[[a]]
    least <- vapply(grid, function(value) {
      apply(least + squared_distances(view, cbind(grid), value, layout$axes[a]), 2, min)
    }, numeric(ncol(least)))
  }
  reach <- min(max(view$hyperparams$lengthscale[1 + layout$axes]) / 2, 0.1)
  exp(-as.vector(least) / (2 * max(reach, 0.03)^2))
}
