# Groups rows by the sites at which the field must be normalised.

# `MAX_AXES` in src/model/cells.h.
max_gridded <- 12

# `x` holds grid positions in the gridded columns; this puts them back in original units.
grid_sites <- function(covariates, x) {
  for (j in gridded_covariates(covariates)) x[, j] <- grid_values(covariates[[j]], x[, j])
  x
}

# Places rows under a scheme. Returns the `sites` in original units, the `order` of the rows
# and their `cells` as the engine takes them (see src/model/cells.h). `sort_within` also puts equal
# rows of a cell next to each other, so that predictions can share their work. WNN can carry
# `responses` along, and then gives their `positions` in place of the order.
locate <- function(model, scheme, x, sort_within = FALSE, responses = NULL) {
  covariates <- model$covariates
  gridded <- if (scheme != "nothing") gridded_covariates(covariates)
  if (scheme == "WNN" && length(gridded) > 0) {
    return(locate_in_cells(model, x, gridded, sort_within, responses))
  }
  for (j in gridded) x[, j] <- floor(grid_positions(covariates[[j]], x[, j]) + 0.5)
  sorted <- sort_rows(matrix_columns(x), nrow(x))
  sites <- x[sorted$order[sorted$first], , drop = FALSE]
  list(
    sites = if (length(gridded) > 0) grid_sites(covariates, sites) else sites,
    order = sorted$order, cells = site_cells(c(sorted$first - 1L, nrow(x)))
  )
}

# A cell for each site, whose rows `start` at these places.
site_cells <- function(start) {
  n_sites <- length(start) - 1L
  list(
    n_rows = start[n_sites + 1], n_axes = 0L, start = start, corners = seq_len(n_sites) - 1L,
    fraction = numeric(), colour_start = c(0L, n_sites)
  )
}

use_exact_scheme <- "Use the exact scheme, `interpolateBasisFun = \"nothing\"`."

check_corners <- function(covariates, scheme) {
  count <- length(gridded_covariates(covariates))
  if (scheme == "WNN" && count > max_gridded) {
    abort("WNN on ", count, " covariates needs 2^", count, " sites per row. ", use_exact_scheme)
  }
}

# How many sites' distributions a row blends.
corner_count <- function(covariates, scheme) {
  if (scheme == "WNN") 2^min(length(gridded_covariates(covariates)), max_gridded) else 1
}

# Rows that carry their responses keep their fractions in half the memory from this number on.
least_packed_rows <- 2e6

# What src/rows/locate.h needs to place the rows of `x`. It reads straight covariates where they
# are.
cell_placing <- function(covariates, x, gridded) {
  columns <- list(x)
  picked <- seq_len(ncol(x))
  rulers <- matrix(0, 3, ncol(x))
  for (j in gridded) {
    ruler <- linear_ruler(covariates[[j]])
    rulers[, j] <- ruler %||% c(0, 1, 0)
    if (is.null(ruler)) {
      picked[j] <- ncol(x) + length(columns)
      columns <- c(columns, list(grid_positions(covariates[[j]], x[, j])))
    }
  }
  rows_request(columns, picked = picked, rulers = rulers)
}

locate_in_cells <- function(model, x, gridded, sort_within, responses) {
  covariates <- model$covariates
  check_corners(covariates, "WNN")
  placing <- cell_placing(covariates, x, gridded)
  found <- .Call(C_cells, placing)
  keys <- found[seq_len(ncol(x))]
  check_memory(
    length(keys[[1]]) * 2^length(gridded) * 4 * ncol(x),
    paste("WNN on", length(gridded), "covariates"), use_exact_scheme
  )
  # Cells whose bases have the same parities share no corner.
  colour <- Reduce(function(colour, key) 2L * colour + (key %% 2 == 1), keys[gridded], 0L)
  order <- row_order(c(list(colour), keys))
  bases <- do.call(cbind, lapply(keys, `[`, order))
  start <- as.integer(c(0, cumsum(found[[ncol(x) + 1]][order])))
  carried <- if (!is.null(responses)) {
    list(
      responses = responses, ruler = linear_ruler(model$grid),
      top = model$grid$n_nodes - 1, packed = nrow(x) >= least_packed_rows
    )
  }
  rows <- .Call(C_locate, c(placing, list(names = t(bases), start = start), carried))
  corners <- corner_sites(bases, gridded, rows$used == 1L)
  located <- list(
    sites = grid_sites(covariates, corners$sites), order = rows$order, positions = rows$positions,
    cells = list(
      n_rows = nrow(x), n_axes = length(gridded), start = start, corners = corners$index,
      fraction = rows$fraction, colour_start = c(0L, cumsum(rle(colour[order])$lengths))
    )
  )
  if (sort_within) {
    fractions <- matrix(rows$fraction, nrow(x))
    order <- row_order(c(list(row_cells(located$cells)), matrix_columns(fractions)))
    located$cells$fraction <- c(fractions[order, ])
    located$order <- located$order[order]
  }
  located
}

# The corners that are `used`, as `sites` and as an `index` (corners by cells).
corner_sites <- function(bases, gridded, used) {
  bits <- as.integer(2^(seq_along(gridded) - 1))
  dim(used) <- c(2^length(gridded), nrow(bases))
  places <- bases[col(used)[used], , drop = FALSE]
  places[, gridded] <- places[, gridded] + (outer(row(used)[used] - 1L, bits, bitwAnd) > 0)
  distinct <- distinct_rows(places)
  index <- rep(-1L, length(used))
  index[used] <- distinct$index - 1L
  list(sites = places[distinct$rows, , drop = FALSE], index = index)
}

# The cell of each row, in the located order.
row_cells <- function(cells) {
  rep.int(seq_len(length(cells$start) - 1), diff(cells$start))
}

# One site's runs of counts are not another's, and a gap has no place on a grid.
is_exact_only <- function(model) model$grid$runs || any_gaps(model$covariates)

# The scheme that was `asked` for, or else an `earlier` fit's. Otherwise it is exact, unless WNN is
# much cheaper and its grid can follow the field.
choose_scheme <- function(model, plan, asked, earlier) {
  observations <- plan$observations
  scheme <- asked
  if (is_exact_only(model)) {
    return("nothing")
  }
  if (asked == "auto") {
    exact <- is_detailed(model$trend) || is_binned(observations)
    scheme <- if (exact) "nothing" else earlier %||% cheaper_scheme(model, plan)
  }
  if (scheme != "WNN" || is.null(observations$entry)) {
    return(scheme)
  }
  if (asked == "WNN") warn("Late entry cannot be fitted by WNN, so the rows are placed by NN.")
  "NN"
}

cheaper_scheme <- function(model, plan) {
  gridded <- gridded_covariates(model$covariates)
  n_sites <- plan$n_sites
  if (!length(gridded) %in% 1:4 || n_sites < 400 || any(vapply(model$covariates, is_minor, NA))) {
    return("nothing")
  }
  sizes <- vapply(model$covariates[gridded], `[[`, 1, "n_nodes")
  cost <- prod(group_counts(model$covariates), sizes)
  if (4 * cost > n_sites) cost <- nrow(locate(model, "WNN", plan$observations$x)$sites)
  smooth <- min(model$field$hyperparams$lengthscale[1 + gridded] * (sizes - 1)) >= 4
  if (4 * cost <= n_sites && (smooth || n_sites > 20000)) "WNN" else "nothing"
}
