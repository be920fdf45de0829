# Where a plot looks: its axes, its slices, and the training rows near them.

max_slices <- 36

varying_covariates <- function(view) {
  which(vapply(view$axes$covariates, axis_dims, 1) > 0)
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
    return(union(gridded_covariates(view$axes), varying)[seq_len(count)])
  }
  if (!is.character(asked$along) || length(asked$along) != count || anyNA(asked$along)) {
    abort_argument("along", c("a covariate's name", "two covariates' names")[count], asked$along)
  }
  labels <- variable_names(view$axes$covariates)[varying]
  check_names(asked$along, labels, "covariate in `along`:")
  varying[match(asked$along, labels)]
}

# Some of the covariates of new rows, which need not hold the others.
plotted_covariates <- function(view, newdata, which) {
  axes <- view$axes$covariates[which]
  x <- read_covariates(view$sample, axes, as_plain_frame(newdata, "newdata"))
  if (nrow(x) == 0) abort("`newdata` has no rows.")
  holes <- variable_names(axes)[colSums(is.na(x)) > 0]
  if (length(holes) > 0) abort("`newdata` has missing values in ", enumerate(holes), ".")
  x
}

# Squared distances from the rows of `x` to one `site`; both hold the covariates `which`.
squared_distances <- function(view, x, site, which) {
  total <- numeric(nrow(x))
  for (k in seq_along(which)) {
    total <- total + axis_separation(view$axes$covariates[[which[k]]], x[, k], site[k])
  }
  total
}

# The training rows without a stray value in the covariates `which`.
usual_rows <- function(view, which) {
  rows <- weighted_observations(view$sample)
  axes <- list(covariates = view$axes$covariates[which])
  stray <- is_beyond_ranges(axes, rows$x[, which, drop = FALSE])
  if (any(stray) && !all(stray)) take_observations(rows, which(!stray)) else rows
}

# Up to `count` training sites, each central to a cluster. No random numbers are used.
representative_sites <- function(view, which, count) {
  observations <- usual_rows(view, which)
  is_number <- which %in% gridded_covariates(view$axes)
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
    as.numeric(axis_display(view$axes$covariates[[which[k]]], x[, k]))
  })
  x[do.call(order, shown), , drop = FALSE]
}

slice_labels <- function(view, held, which) {
  parts <- lapply(seq_along(which), function(k) {
    axis <- view$axes$covariates[[which[k]]]
    values <- axis_display(axis, held[, k])
    if (!is.object(values)) {
      width <- diff(axis_range(axis))
      digits <- min(15, 3 + max(0, round(log10(max(abs(values)) / width))))
      values <- vapply(values, format, "", digits = digits)
    }
    paste(axis$name, "=", trimws(format(values)))
  })
  if (length(parts) == 0) "" else make.unique(do.call(paste, c(parts, sep = ", ")), " #")
}

held_sites <- function(view, asked, which, n_axes) {
  if (length(which) == 0) {
    return(matrix(0, 1, 0))
  }
  most <- if (n_axes == 2) 1 else max_slices
  if (is.null(asked$newdata)) {
    few <- n_axes > 0 && any(which %in% gridded_covariates(view$axes))
    return(representative_sites(view, which, min(asked$n_slices %||% (if (few) 4 else 6), most)))
  }
  x <- plotted_covariates(view, asked$newdata, which)
  x <- x[!duplicated(distinct_rows(x)$index), , drop = FALSE]
  if (nrow(x) > most) {
    abort(
      "`newdata` has ", nrow(x), " distinct values of ",
      enumerate(variable_names(view$axes$covariates[which])), ", and this plot can show ", most, "."
    )
  }
  x
}

# The values of covariate `j` along its axis. An image needs them evenly spaced as they are drawn,
# and a curve is best served by the fit's own scale. If it is `alone`, `newdata` sets its range.
covariate_grid <- function(j, view, asked, alone, n_grid) {
  axis <- view$axes$covariates[[j]]
  if (!axis_is_gridded(axis)) {
    return(axis_values(axis)[order(axis_display(axis, axis_values(axis)))])
  }
  ends <- axis_range(axis)
  if (alone && !is.null(asked$newdata)) {
    ends <- range(plotted_covariates(view, asked$newdata, j))
    if (ends[1] == ends[2]) abort("`newdata` must span a range of `", axis$name, "`.")
  }
  size <- asked$n_grid %||% n_grid
  if (asked$may_log && ends[1] > 0 && axis_is_logged(axis)) {
    grid <- exp(seq(log(ends[1]), log(ends[2]), length.out = size))
    return(structure(replace(grid, c(1, size), ends), logged = TRUE))
  }
  if (asked$what %in% c("field", "map") || is.null(axis[["warp"]])) {
    return(grid_values(ends[1], ends[2], size))
  }
  replace(axis_values(axis_with_nodes(replace(axis, "range", list(ends)), size)), c(1, size), ends)
}

# The sites of a plot with `n_axes` covariates on its axes. Returns the indices of those (`axes`,
# named as the plot's columns) and of the others (`fixed`), the axes' `grids` and the names of the
# `logged` ones, the slices' values (`held`) and `labels`, and all their combinations in `x` with
# the `slice` of each. The first axis varies fastest.
plot_layout <- function(view, asked, n_axes, n_grid = 101) {
  axes <- choose_axes(view, asked, n_axes)
  fixed <- setdiff(varying_covariates(view), axes)
  held <- held_sites(view, asked, fixed, n_axes)
  grids <- lapply(axes, covariate_grid, view, asked, alone = length(fixed) == 0, n_grid)
  logged <- vapply(grids, function(grid) isTRUE(attr(grid, "logged")), NA)
  grids <- lapply(grids, as.vector)
  combined <- as.matrix(expand.grid(c(grids, list(seq_len(nrow(held))))))
  slice <- combined[, n_axes + 1]
  lowest <- public_ranges(view$axes)$predictorsRange$lower
  x <- matrix(lowest, length(slice), length(lowest), byrow = TRUE)
  x[, axes] <- combined[, seq_len(n_axes)]
  x[, fixed] <- held[slice, ]
  labels <- slice_labels(view, held, fixed)
  names(axes) <- list(NULL, "covariate", c("x", "y"))[[n_axes + 1]]
  list(
    axes = axes, fixed = fixed, grids = grids, held = held, x = x,
    slice = factor(labels, labels)[slice], labels = labels, logged = names(axes)[logged]
  )
}

# The training rows near each slice. `response` is the value, or the finite bound of a censored row;
# `side` says where the true value lies, and `lower` and `upper` bound it.
observed_near <- function(view, layout) {
  observations <- usual_rows(view, layout$axes)
  x <- observations$x[, layout$fixed, drop = FALSE]
  radius <- min(0.05 * sum(layout$fixed %in% gridded_covariates(view$axes)), 0.5)
  near <- lapply(seq_len(nrow(layout$held)), function(i) {
    which(squared_distances(view, x, layout$held[i, ], layout$fixed) <= radius^2)
  })
  rows <- take_observations(observations, unlist(near))
  upper <- rows$upper %||% rows$lower
  side <- 1 + (rows$lower != upper) + (upper == Inf) + 2 * (rows$lower == -Inf)
  new_frame(c(
    list(slice = rep(factor(layout$labels, layout$labels), lengths(near))),
    lapply(layout$axes, function(j) axis_display(view$axes$covariates[[j]], rows$x[, j])),
    list(
      response = axis_display(view$axes$response, typical_response(rows)),
      side = c("at", "between", "above", "below")[side], lower = rows$lower, upper = upper,
      weight = row_weights(rows)
    )
  ))
}

# For each site of a map, a Gaussian function of the distance to the nearest training row. Rows move
# to the grid, where the least squared distance can be taken one axis at a time.
map_nearness <- function(view, layout) {
  x <- weighted_observations(view$sample)$x
  least <- matrix(Inf, length(layout$grids[[1]]), length(layout$grids[[2]]))
  # The other covariates count for less, or no row would be near in many dimensions.
  cost <- squared_distances(view, x[, layout$fixed, drop = FALSE], layout$held, layout$fixed) /
    max(1, sum(layout$fixed %in% gridded_covariates(view$axes)))^2
  cells <- matrix(0L, nrow(x), 2)
  for (a in 1:2) {
    grid <- layout$grids[[a]]
    sorted <- sort(grid)
    values <- x[, layout$axes[a]]
    snapped <- sorted[findInterval(values, sorted[-1] - diff(sorted) / 2) + 1]
    cells[, a] <- match(snapped, grid)
    cost <- cost + axis_separation(view$axes$covariates[[layout$axes[a]]], values, snapped)
  }
  nearest_last <- order(cost, decreasing = TRUE)
  least[cells[nearest_last, , drop = FALSE]] <- cost[nearest_last]
  for (a in 1:2) {
    grid <- layout$grids[[a]]
    least <- vapply(grid, function(value) {
      apply(least + squared_distances(view, cbind(grid), value, layout$axes[a]), 2, min)
    }, numeric(ncol(least)))
  }
  reach <- min(max(view$field$hyperparams$lengthscale[1 + layout$axes]) / 2, 0.1)
  exp(-as.vector(least) / (2 * max(reach, 0.03)^2))
}
