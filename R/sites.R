# Groups rows by the sites at which the field must be normalised.

max_axes <- 12

# Sorts rows by `keys` and then `within`, both lists of columns. Returns the `order`, and the place
# in it of the `first` row of each run of equal keys.
sort_rows <- function(keys, n_rows, within = list()) {
  if (length(keys) + length(within) == 0) {
    return(list(order = seq_len(n_rows), first = 1L))
  }
  order <- do.call(base::order, c(unname(keys), within, method = "radix"))
  list(order = order, first = .Call(C_runs, list(keys = keys, order = order))$first)
}

# The distinct rows of a matrix: the `index` of each row among them, and one row number for each.
distinct_rows <- function(x) {
  sorted <- sort_rows(matrix_columns(x), nrow(x))
  index <- integer(nrow(x))
  index[sorted$order] <- rep.int(seq_along(sorted$first), diff(c(sorted$first, nrow(x) + 1L)))
  list(index = index, rows = sorted$order[sorted$first])
}

count_distinct_rows <- function(x) {
  length(sort_rows(matrix_columns(x), nrow(x))$first)
}

# The covariates that NN and WNN put on a grid. Levels are always exact.
grid_axes <- function(fit) {
  which(vapply(fit$covariates, function(v) v$kind == "number" && is.null(v$constant), NA))
}

covariate_positions <- function(fit, values, j) {
  range <- fit$predictorsRange
  grid_positions(values, range$lower[j], range$upper[j], fit$nDiscret)
}

# `x` holds grid positions along the axes; this puts them back in original units.
grid_sites <- function(fit, x) {
  range <- fit$predictorsRange
  for (j in grid_axes(fit)) {
    x[, j] <- grid_values(range$lower[j], range$upper[j], fit$nDiscret, x[, j])
  }
  x
}

# Places rows under the fit's scheme. Returns the `sites` in original units, the `order` of the rows
# and their `cells` as the engine takes them (see src/model/cells.h). `sort_within` also puts equal
# rows of a cell next to each other, so that predictions can share their work.
locate <- function(fit, x, sort_within = FALSE) {
  axes <- if (fit$scheme != "nothing") grid_axes(fit)
  if (fit$scheme == "WNN" && length(axes) > 0) {
    return(locate_in_cells(fit, x, axes, sort_within))
  }
  for (j in axes) x[, j] <- floor(covariate_positions(fit, x[, j], j) + 0.5)
  sorted <- sort_rows(matrix_columns(x), nrow(x))
  sites <- x[sorted$order[sorted$first], , drop = FALSE]
  list(
    sites = if (length(axes) > 0) grid_sites(fit, sites) else sites,
    order = sorted$order,
    cells = list(
      n_rows = nrow(x), n_axes = 0L, start = c(sorted$first - 1L, nrow(x)),
      corners = seq_len(nrow(sites)) - 1L, fraction = numeric(), colour_start = c(0L, nrow(sites))
    )
  )
}

use_exact_scheme <- "Use the exact scheme, `interpolateBasisFun = \"nothing\"`."

check_axes <- function(fit, scheme) {
  count <- length(grid_axes(fit))
  if (scheme == "WNN" && count > max_axes) {
    abort("WNN on ", count, " covariates needs 2^", count, " sites per row. ", use_exact_scheme)
  }
}

locate_in_cells <- function(fit, x, axes, sort_within) {
  check_axes(fit, "WNN")
  keys <- lapply(seq_len(ncol(x)), function(j) if (!j %in% axes) x[, j])
  fractions <- vector("list", length(axes))
  for (a in seq_along(axes)) {
    positions <- covariate_positions(fit, x[, axes[a]], axes[a])
    base <- floor(positions)
    fractions[[a]] <- positions - base
    keys[[axes[a]]] <- if (max(abs(range(base))) < 1e9) as.integer(base) else base
  }
  rm(positions, base)
  # Cells whose bases have the same parities share no corner.
  colour <- Reduce(function(colour, key) 2L * colour + (key %% 2L == 1L), keys[axes], 0L)
  sorted <- sort_rows(c(list(colour), keys), nrow(x), within = if (sort_within) fractions)
  heads <- sorted$order[sorted$first]
  check_memory(
    length(heads) * 2^length(axes) * 4 * ncol(x), paste("WNN on", length(axes), "covariates"),
    use_exact_scheme
  )
  fractions <- lapply(fractions, function(fraction) fraction[sorted$order])
  bases <- matrix(as.numeric(unlist(lapply(keys, function(key) key[heads]))), length(heads))
  corners <- weighted_corners(bases, axes, fractions, sorted$first)
  list(
    sites = grid_sites(fit, corners$sites),
    order = sorted$order,
    cells = list(
      n_rows = nrow(x), n_axes = length(axes), start = c(sorted$first - 1L, nrow(x)),
      corners = corners$index, fraction = unlist(fractions),
      colour_start = c(0L, cumsum(rle(colour[heads])$lengths))
    )
  )
}

# The corners to which some row gives weight, as `sites` and as an `index` (corners by cells).
weighted_corners <- function(bases, axes, fractions, first) {
  bits <- as.integer(2^(seq_along(axes) - 1))
  corners <- seq_len(2^length(axes)) - 1L
  inside <- Reduce(`+`, Map(function(fraction, bit) (fraction > 0) * bit, fractions, bits))
  cell <- rep.int(seq_along(first), diff(c(first, length(inside) + 1L)))
  used <- matrix(FALSE, length(corners), length(first))
  for (pattern in unique(inside)) {
    cells <- tabulate(cell[inside == pattern], length(first)) > 0
    used[bitwAnd(corners, pattern) == corners, cells] <- TRUE
  }
  places <- bases[col(used)[used], , drop = FALSE]
  places[, axes] <- places[, axes] + (outer(corners[row(used)[used]], bits, bitwAnd) > 0)
  distinct <- distinct_rows(places)
  index <- rep(-1L, length(used))
  index[used] <- distinct$index - 1L
  list(sites = places[distinct$rows, , drop = FALSE], index = index)
}

# The cell of each row, in the located order.
row_cells <- function(cells) {
  rep.int(seq_len(length(cells$start) - 1), diff(cells$start))
}

# The scheme behind "auto": exact, unless WNN is much cheaper and its grid can follow the field.
choose_scheme <- function(fit) {
  axes <- grid_axes(fit)
  if (length(axes) == 0 || length(axes) > 4 || fit$n_sites < 400) {
    return("nothing")
  }
  x <- weighted_observations(fit)$x
  levels <- prod(vapply(fit$covariates[-axes], function(v) max(1, length(v$levels)), 1))
  cost <- levels * fit$nDiscret^length(axes)
  if (4 * cost > fit$n_sites) {
    fit$scheme <- "WNN"
    cost <- nrow(locate(fit, x)$sites)
  }
  smooth <- min(fit$hyperparams$lengthscale[1 + axes]) * (fit$nDiscret - 1) >= 4
  if (4 * cost <= fit$n_sites && (smooth || fit$n_sites > 20000)) "WNN" else "nothing"
}
