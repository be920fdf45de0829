# Where the training rows lie among the numeric covariates, so that a hole between them can be told.
# A cover has the `centres` of the small cells that hold rows, in the basis's coordinates, and the
# `usual` distance within which such a cell has a neighbour.

cells_per_range <- 64
most_cover_cells <- 5000

# The usual distance is this quantile over so many cells.
usual_share <- 0.98
probed_cells <- 400

# A row is in a hole if the data are so many usual distances away, and this share of the ranges.
hole_factor <- 1.5
least_hole <- 0.1

cover_coordinates <- function(axes, x) {
  numbers <- gridded_covariates(axes)
  site_coordinates(list(covariates = axes$covariates[numbers]), x[, numbers, drop = FALSE])
}

# NULL if no covariate is a number.
cover_sites <- function(axes, x) {
  if (length(gridded_covariates(axes)) == 0) {
    return(NULL)
  }
  cells <- round(cover_coordinates(axes, x) * cells_per_range)
  # A cell's key also orders the cells without a pattern, whatever the order of the rows.
  keys <- colSums(cells * sqrt(seq_len(nrow(cells)) + pi))
  distinct <- which(!duplicated(keys))
  kept <- utils::head(distinct[order((keys[distinct] * 1000) %% 1)], most_cover_cells)
  centres <- t(cells[, kept, drop = FALSE]) / cells_per_range
  diagonal <- sqrt(ncol(centres)) / cells_per_range
  probes <- t(utils::head(centres, probed_cells))
  gaps <- if (length(kept) > 1) engine_nearest(centres, probes, diagonal, own = TRUE) else diagonal
  list(centres = centres, usual = sort(gaps)[max(floor(usual_share * length(gaps)), 1)])
}

# How much further each row is from the data than `floor`, by default their usual distance.
remoteness <- function(axes, x, floor = axes$cover$usual) {
  distances <- numeric(nrow(x))
  if (!is.null(axes$cover)) {
    known <- which(!is.na(rowSums(x)))
    points <- cover_coordinates(axes, x[known, , drop = FALSE])
    distances[known] <- pmin(engine_nearest(axes$cover$centres, points, floor) - floor, 1e6)
  }
  distances
}

is_beyond_ranges <- function(axes, x) {
  beyond <- Map(axis_is_beyond, axes$covariates, matrix_columns(x))
  Reduce(`|`, beyond, logical(nrow(x)))
}

# A row that is away may get other nodes, which moves its answers by a small step. Slopes are finite
# differences, often taken at the ends of a range, so that step lies this share of it further out.
edge_margin <- 1e-3

# Whether the data say less at a row than they do among themselves.
is_away <- function(axes, x) {
  for (j in seq_len(ncol(x))) {
    ends <- axes$covariates[[j]]$range
    inside <- pmin(pmax(x[, j], ends[1]), ends[2])
    close <- which(abs(x[, j] - inside) <= edge_margin * diff(ends))
    x[close, j] <- inside[close]
  }
  unseen <- colSums(t(x) > vapply(axes$covariates, function(axis) axis$range[2], 1)) > 0
  (is_beyond_ranges(axes, x) | unseen | remoteness(axes, x) > 0) & !is.na(rowSums(x))
}

is_in_hole <- function(axes, x) {
  remoteness(axes, x, max(hole_factor * axes$cover$usual, least_hole)) > 0
}

# Whether values are further beyond a range than the least hole is wide. Unlike axis_is_beyond(),
# this also tells a constant that has come to vary.
axis_is_far <- function(axis, values) {
  ends <- axis_forward(axis, axis_range(axis))
  abs(axis_forward(axis, values) - mean(ends)) > (0.5 + least_hole) * diff(ends)
}

is_far <- function(axes, x) {
  Reduce(`|`, Map(axis_is_far, axes$covariates, matrix_columns(x)), is_in_hole(axes, x))
}

warn_holes <- function(axes, x, data) {
  holes <- which(is_in_hole(axes, x))
  holes <- holes[!is_beyond_ranges(axes, x[holes, , drop = FALSE])]
  if (length(holes) > 0) {
    warn(
      "`newdata` is far from all training rows in ", name_rows(data, holes), ", though within the ",
      "range of ", enumerate(variable_names(axes$covariates[gridded_covariates(axes)])),
      ". Those rows are extrapolated.",
      class = "slgp_extrapolation"
    )
  }
}

is_whole_cover <- function(axes) {
  cover <- axes$cover
  dims <- sum(vapply(axes$covariates[gridded_covariates(axes)], axis_dims, 1))
  is.null(cover) ||
    (is.double(cover$centres) && ncol(cover$centres) == dims && are_numbers(cover$usual, 1))
}
