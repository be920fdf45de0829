# The data of a map: over a grid of two covariates, or over the rows of a raster.

# What a map shows: a quantile, the mean, or the probability of an event at the `threshold`.
map_question <- function(view, asked, threshold) {
  if (!is.null(asked$probs)) {
    if (!is.null(asked$threshold)) abort("Give only one of `probs` and `threshold`.")
    if (length(asked$probs) != 1) abort_argument("probs", "one probability for a map", asked$probs)
    return(read_question(view, "quantiles", asked$level, asked$probs))
  }
  event <- if (view$grid$coding == "nominal") "density" else "survival"
  read_question(view, if (is.null(threshold)) "moments" else event, asked$level)
}

map_data <- function(view, asked) {
  layout <- raster_layout(view, asked) %||% map_layout(view, asked)
  grid <- view$grid
  threshold <- asked$threshold %||% if (grid$coding == "nominal") utils::tail(grid$levels, 1)
  question <- map_question(view, asked, threshold)
  event <- is.null(question$key)
  rows <- list(x = layout$x)
  if (event) rows$lower <- rep(read_threshold(grid, threshold, "threshold"), nrow(layout$x))
  answers <- answer_cases(thin_draws(view, asked, nrow(layout$x)), rows, question, "summary")
  band <- if (event) band_columns(answers) else band_columns(answers, as_quantity, grid)
  columns <- c(
    list(slice = layout$slice, x = layout$places[[1]], y = layout$places[[2]]),
    append(band, list(sd = answers[, 2]), 1), list(nearness = layout$nearness)
  )
  labels <- c(layout$titles, estimate = functional_title(grid, question, threshold))
  plot_frame(columns, view, asked, layout, labels, list(aspect = layout$aspect), layout$observed)
}

# A plot's layout, with the sites' `places` on the map and their `nearness` to the data.
map_layout <- function(view, asked) {
  layout <- plot_layout(view, asked, 2, if (nrow(view$coefficients) > 1) 51 else 101)
  covariates <- view$covariates[layout$axes]
  places <- Map(display_values, covariates, matrix_columns(layout$x[, layout$axes]))
  aspect <- if (length(layout$logged) == 0) map_aspect(variable_names(covariates), places)
  layout$observed <- observed_near(view, layout)
  c(layout, list(places = places, nearness = map_nearness(view, layout), aspect = aspect))
}

# The height of a unit up over the width of a unit across, if the `names` are a map's. Columns that
# are merely called x and y must also span lengths that are alike.
map_aspect <- function(names, places, degrees = map_directions(names)$degrees, known = FALSE) {
  plain <- !any(vapply(places, is.object, NA))
  spans <- vapply(places, function(values) diff(finite_range(values)), 1)
  if (!plain || !(known || (!is.null(coordinate_names(names)) && max(spans) < 10 * min(spans)))) {
    return(NULL)
  }
  latitudes <- finite_range(unlist(places[degrees]))
  if (!any(degrees) || max(abs(latitudes)) > 90) {
    return(1)
  }
  cospi(mean(latitudes) / 180)^(if (degrees[2]) -1 else 1)
}

# The first east and north coordinates among some names; NULL if either is lacking.
coordinate_names <- function(names) {
  found <- map_directions(names)
  if (any(found$east) && any(found$north)) c(names[found$east][1], names[found$north][1])
}

# A plain `frame` with the `names` of the coordinates. Those of a spatial object are `known`.
spatial_frame <- function(view, newdata, along) {
  sample <- view$sample
  own <- coordinate_names(source_columns(sample, sample$covariates))
  if (inherits(newdata, "Spatial")) {
    load_package("sp", "`newdata`")
    frame <- as.data.frame(newdata)
    names <- colnames(sp::coordinates(newdata))[1:2]
    return(list(frame = frame, names = along %||% names, known = is.null(along)))
  }
  frame <- as_plain_frame(newdata, "newdata")
  if (!inherits(newdata, "sf")) {
    columns <- setdiff(names(frame), source_columns(sample, list(sample$response)))
    return(list(frame = frame, names = along %||% own %||% coordinate_names(columns)))
  }
  load_package("sf", "`newdata`")
  if (!all(sf::st_geometry_type(newdata) == "POINT")) {
    abort("`newdata` must hold points for a map. Take them with sf::st_centroid().")
  }
  names <- along %||% own %||% coordinate_names(names(sample$data)) %||% c("X", "Y")
  absent <- !names %in% names(frame)
  frame[names[absent]] <- matrix_columns(unname(sf::st_coordinates(newdata)))[1:2][absent]
  degrees <- c(FALSE, isTRUE(sf::st_is_longlat(newdata)))
  list(frame = frame, names = names, known = all(absent), degrees = if (all(absent)) degrees)
}

# The layout of a map of the rows of `newdata`; NULL if those only give a slice or the ranges.
raster_layout <- function(view, asked) {
  along <- asked$along
  if (is.null(asked$newdata) || (!is.null(along) && (!is.character(along) || length(along) != 2))) {
    return(NULL)
  }
  spatial <- spatial_frame(view, asked$newdata, along)
  frame <- spatial$frame
  varying <- varying_covariates(view)
  labels <- variable_names(view$covariates)
  names <- spatial$names %||% labels[varying_numbers(view)][1:2]
  sites <- match(names, labels)
  given <- if (length(varying) > 0) varying[given_covariates(view, frame, varying)]
  if (nrow(frame) < 2 || !all(names %in% names(frame) | sites %in% given)) {
    return(NULL)
  }
  x <- typical_sites(view, nrow(frame))
  read <- function() plotted_covariates(view, frame, varying, complete = FALSE)
  # If they turn out to be no raster, the rows are read again.
  x[, varying] <- suppressWarnings(read(), classes = "slgp_warning")
  places <- raster_places(view, names, x, frame)
  others <- x[, setdiff(varying, sites), drop = FALSE]
  plain <- !anyNA(sites) && !isTRUE(spatial$known) && all(t(others) == others[1, ], na.rm = TRUE)
  gridded <- is.null(asked$n_grid) && nrow(x) > max_slices && !is.null(lattice_cells(places))
  if (plain && !gridded) {
    return(NULL)
  }
  if (!is.null(asked$n_grid)) abort("`n_grid` does not apply where `newdata` is a raster.")
  read()
  check_raster(view, x, places, labels)
  typical <- setdiff(varying, given)
  named <- name_held(view$covariates[typical], x[1, typical, drop = FALSE])[c("labels", "words")]
  degrees <- spatial$degrees %||% map_directions(names)$degrees
  c(named, list(
    x = x, slice = factor(rep(named$labels, nrow(x))), places = places, nearness = rep(1, nrow(x)),
    titles = list(x = names[1], y = names[2]),
    observed = observed_places(view, names, named$labels),
    aspect = map_aspect(names, places, degrees, isTRUE(spatial$known))
  ))
}

check_raster <- function(view, x, places, labels) {
  rows <- which(is_answerable(view, x) & stats::complete.cases(new_frame(places)))
  if (length(rows) == 0) {
    abort("`newdata` has no complete row: see ", enumerate(labels[colSums(is.na(x)) > 0]), ".")
  }
  cells <- cbind(as.numeric(places[[1]]), as.numeric(places[[2]]))[rows, , drop = FALSE]
  first <- !duplicated(distinct_rows(cbind(cells, x[rows, , drop = FALSE]))$index)
  hidden <- rows[first][duplicated(distinct_rows(cells[first, , drop = FALSE])$index)]
  if (length(hidden) > 0) {
    abort(
      "`newdata` repeats a place with other covariates in ", name_rows(new_frame(places), hidden),
      ", and a map can show only one value there."
    )
  }
}

# The two coordinates of some rows: covariates in `x`, or else columns of the `frame`.
raster_places <- function(view, names, x, frame) {
  lapply(names, function(name) {
    j <- match(name, variable_names(view$covariates))
    if (!is.na(j)) {
      return(display_values(view$covariates[[j]], x[, j]))
    }
    if (!is.numeric(frame[[name]]) || NCOL(frame[[name]]) > 1 || !any(is.finite(frame[[name]]))) {
      abort("`", name, "` must hold numbers to be a map's coordinate. See `along`.")
    }
    as.numeric(frame[[name]])
  })
}

# The training rows on a raster's map; NULL unless the fit holds their coordinates.
observed_places <- function(view, names, label) {
  sample <- view$sample
  if (all(names %in% c(variable_names(sample$covariates), names(sample$data)))) {
    places <- raster_places(view, names, sample$observations$x, sample$data)
    weight <- row_weights(sample$observations)
    rows <- data.frame(slice = factor(label), x = places[[1]], y = places[[2]], weight = weight)
    take_rows(rows, which(weight > 0 & stats::complete.cases(rows)))
  }
}

# Points fill at least this share of their lattice, and lie within this share of a step from it.
lattice_limits <- c(filled = 0.02, off = 0.01)

# For each of two coordinates, its lattice's `ends` and `size`, and each point's `index` on it; NULL
# if the points are scattered.
lattice_cells <- function(places) {
  sides <- lapply(places, function(values) {
    values <- as.numeric(values)
    ends <- finite_range(values)
    gaps <- diff(sort(values[is.finite(values)]))
    steps <- round(diff(ends) / min(gaps[gaps > 1e-9 * diff(ends)], Inf))
    index <- if (steps > 0) (values - ends[1]) / diff(ends) * steps else 0 * values
    off <- max(abs(index - round(index)), na.rm = TRUE)
    list(ends = ends, size = steps + 1, index = round(index) + 1, off = off)
  })
  part <- function(name) vapply(sides, `[[`, 1, name)
  filled <- length(places[[1]]) / prod(part("size"))
  if (filled >= lattice_limits[["filled"]] && all(part("off") <= lattice_limits[["off"]])) sides
}

# For each site of a map, a Gaussian function of the distance to the nearest training row. Rows move
# to the grid, where the least squared distance can be taken one axis at a time.
map_nearness <- function(view, layout) {
  x <- weighted_observations(view$sample)$x
  x <- x[is_complete(x[, layout$axes, drop = FALSE]), , drop = FALSE]
  least <- matrix(Inf, length(layout$grids[[1]]), length(layout$grids[[2]]))
  # The other covariates count for less, or no row would be near in many dimensions.
  cost <- squared_distances(view, x[, layout$fixed, drop = FALSE], layout$held, layout$fixed) /
    max(1, sum(layout$fixed %in% varying_numbers(view)))^2
  cells <- matrix(0L, nrow(x), 2)
  for (a in 1:2) {
    grid <- layout$grids[[a]]
    sorted <- sort(grid)
    values <- x[, layout$axes[a]]
    snapped <- sorted[nearest_among(values, sorted)]
    cells[, a] <- match(snapped, grid)
    cost <- cost + separation(view$covariates[[layout$axes[a]]], values, snapped)
  }
  nearest_last <- order(cost, decreasing = TRUE)
  least[cells[nearest_last, , drop = FALSE]] <- cost[nearest_last]
  for (a in 1:2) {
    grid <- layout$grids[[a]]
    least <- vapply(grid, function(value) {
      apply(least + squared_distances(view, cbind(grid), value, layout$axes[a]), 2, min)
    }, numeric(ncol(least)))
  }
  bandwidth <- min(max(view$field$hyperparams$lengthscale[1 + layout$axes]) / 2, 0.1)
  exp(-as.vector(least) / (2 * max(bandwidth, 0.03)^2))
}
