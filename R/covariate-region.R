# The training region: where the rows lie among the numeric covariates, so that a hole between them
# can be told. It has the `centres` of the small cells that hold rows, in the basis's coordinates,
# and the `usual` distance within which such a cell has a neighbour. The distance from it sets how
# much doubt each draw adds to the trend's location.

cells_per_range <- 64
most_region_cells <- 5000

# The usual distance is this quantile over so many cells.
usual_share <- 0.98
measured_cells <- 400

# A row is in a hole if the data are so many usual distances away, and this share of the ranges.
hole_factor <- 1.5
least_hole <- 0.1

region_coordinates <- function(covariates, x) {
  numbers <- gridded_covariates(covariates)
  site_coordinates(covariates[numbers], x[, numbers, drop = FALSE])
}

# NULL if no covariate is a number.
training_region <- function(covariates, gaps, sample) {
  if (length(gridded_covariates(covariates)) == 0) {
    return(NULL)
  }
  x <- filled_sites(gaps, (sample$binned %||% large_subsample(weighted_observations(sample)))$x)
  cells <- round(region_coordinates(covariates, x) * cells_per_range)
  # A cell's key also orders the cells without a pattern, whatever the order of the rows.
  keys <- colSums(cells * sqrt(seq_len(nrow(cells)) + pi))
  distinct <- which(!duplicated(keys))
  kept <- utils::head(distinct[order((keys[distinct] * 1000) %% 1)], most_region_cells)
  centres <- t(cells[, kept, drop = FALSE]) / cells_per_range
  diagonal <- sqrt(ncol(centres)) / cells_per_range
  some <- t(utils::head(centres, measured_cells))
  gaps <- if (length(kept) > 1) engine_nearest(centres, some, diagonal, own = TRUE) else diagonal
  list(centres = centres, usual = sort(gaps)[max(floor(usual_share * length(gaps)), 1)])
}

# How much further each row is from the data than `floor`, by default their usual distance.
remoteness <- function(variables, x, floor = variables$region$usual) {
  distances <- numeric(nrow(x))
  if (!is.null(variables$region)) {
    known <- which(is_complete(x[, gridded_covariates(variables$covariates), drop = FALSE]))
    points <- region_coordinates(variables$covariates, x[known, , drop = FALSE])
    distances[known] <- pmin(engine_nearest(variables$region$centres, points, floor) - floor, 1e6)
  }
  distances
}

is_beyond_ranges <- function(covariates, x) {
  Reduce(`|`, Map(is_beyond, covariates, matrix_columns(x)), logical(nrow(x)))
}

# A row that is away may get other nodes, which moves its answers by a small step. Slopes are finite
# differences, often taken at the ends of a range, so that step lies this share of it further out.
edge_margin <- 1e-3

# Whether the data say less at a row than they do among themselves.
is_away <- function(variables, x) {
  covariates <- variables$covariates
  away <- logical(nrow(x))
  for (j in which(!vapply(covariates, is_minor, NA))) {
    inside <- confine(covariates[[j]], x[, j])
    close <- which(abs(x[, j] - inside) <= edge_margin * diff(covariates[[j]]$range))
    x[close, j] <- inside[close]
    away <- away | is_beyond(covariates[[j]], x[, j]) | (x[, j] > inside) %in% TRUE
  }
  (away | remoteness(variables, x) > 0) & is_answerable(variables, x)
}

is_in_hole <- function(variables, x) {
  remoteness(variables, x, max(hole_factor * variables$region$usual, least_hole)) > 0
}

# Whether values are further beyond a range than the least hole is wide. Unlike is_beyond(), this
# also tells a constant that has come to vary.
is_far_beyond <- function(covariate, values) {
  ends <- to_even(covariate, covariate$range)
  far <- abs(to_even(covariate, values) - mean(ends)) > (0.5 + least_hole) * diff(ends)
  far %in% TRUE & is.null(covariate$role) & !is_minor(covariate)
}

is_far <- function(variables, x) {
  Reduce(`|`, Map(is_far_beyond, variables$covariates, matrix_columns(x)), is_in_hole(variables, x))
}

warn_holes <- function(variables, x, data) {
  covariates <- variables$covariates
  holes <- which(is_in_hole(variables, x))
  holes <- holes[!is_beyond_ranges(covariates, x[holes, , drop = FALSE])]
  if (length(holes) > 0) {
    warn(
      "`newdata` is far from all training rows in ", name_rows(data, holes), ", though within the ",
      "range of ", enumerate(variable_names(Filter(is_gridded, covariates))),
      ". Those rows are extrapolated.",
      class = "slgp_extrapolation"
    )
  }
}
