# Groups rows by the sites at which the field must be normalised.

# `MAX_AXES` in src/model/cells.h.
max_gridded <- 12

# `x` holds grid positions in the gridded columns; this puts them back in original units.
grid_sites <- function(axes, x) {
  for (j in gridded_covariates(axes)) x[, j] <- axis_values(axes$covariates[[j]], x[, j])
  x
}

# Places rows under a scheme. Returns the `sites` in original units, the `order` of the rows
# and their `cells` as the engine takes them (see src/model/cells.h). `sort_within` also puts equal
# rows of a cell next to each other, so that predictions can share their work.
locate <- function(axes, scheme, x, sort_within = FALSE) {
  gridded <- if (scheme != "nothing") gridded_covariates(axes)
  if (scheme == "WNN" && length(gridded) > 0) {
    return(locate_in_cells(axes, x, gridded, sort_within))
  }
  for (j in gridded) x[, j] <- floor(axis_positions(axes$covariates[[j]], x[, j]) + 0.5)
  sorted <- sort_rows(matrix_columns(x), nrow(x))
  sites <- x[sorted$order[sorted$first], , drop = FALSE]
  list(
    sites = if (length(gridded) > 0) grid_sites(axes, sites) else sites,
    order = sorted$order,
    cells = list(
      n_rows = nrow(x), n_axes = 0L, start = c(sorted$first - 1L, nrow(x)),
      corners = seq_len(nrow(sites)) - 1L, fraction = numeric(), colour_start = c(0L, nrow(sites))
    )
  )
}

use_exact_scheme <- "Use the exact scheme, `interpolateBasisFun = \"nothing\"`."

check_corners <- function(axes, scheme) {
  count <- length(gridded_covariates(axes))
  if (scheme == "WNN" && count > max_gridded) {
    abort("WNN on ", count, " covariates needs 2^", count, " sites per row. ", use_exact_scheme)
  }
}

# How many sites' laws a row blends.
corner_count <- function(axes, scheme) {
  if (scheme == "WNN") 2^min(length(gridded_covariates(axes)), max_gridded) else 1
}

locate_in_cells <- function(axes, x, gridded, sort_within) {
  check_corners(axes, "WNN")
  keys <- lapply(seq_len(ncol(x)), function(j) if (!j %in% gridded) x[, j])
  fractions <- vector("list", length(gridded))
  for (a in seq_along(gridded)) {
    positions <- axis_positions(axes$covariates[[gridded[a]]], x[, gridded[a]])
    base <- floor(positions)
    fractions[[a]] <- positions - base
    keys[[gridded[a]]] <- if (max(abs(range(base))) < 1e9) as.integer(base) else base
  }
  rm(positions, base)
  # Cells whose bases have the same parities share no corner.
  colour <- Reduce(function(colour, key) 2L * colour + (key %% 2L == 1L), keys[gridded], 0L)
  sorted <- sort_rows(c(list(colour), keys), nrow(x), within = if (sort_within) fractions)
  heads <- sorted$order[sorted$first]
  check_memory(
    length(heads) * 2^length(gridded) * 4 * ncol(x),
    paste("WNN on", length(gridded), "covariates"), use_exact_scheme
  )
  fractions <- lapply(fractions, function(fraction) fraction[sorted$order])
  bases <- matrix(as.numeric(unlist(lapply(keys, function(key) key[heads]))), length(heads))
  corners <- weighted_corners(bases, gridded, fractions, sorted$first)
  list(
    sites = grid_sites(axes, corners$sites),
    order = sorted$order,
    cells = list(
      n_rows = nrow(x), n_axes = length(gridded), start = c(sorted$first - 1L, nrow(x)),
      corners = corners$index, fraction = unlist(fractions),
      colour_start = c(0L, cumsum(rle(colour[heads])$lengths))
    )
  )
}

# The corners to which some row gives weight, as `sites` and as an `index` (corners by cells).
weighted_corners <- function(bases, gridded, fractions, first) {
  bits <- as.integer(2^(seq_along(gridded) - 1))
  corners <- seq_len(2^length(gridded)) - 1L
  inside <- Reduce(`+`, Map(function(fraction, bit) (fraction > 0) * bit, fractions, bits))
  cell <- rep.int(seq_along(first), diff(c(first, length(inside) + 1L)))
  used <- matrix(FALSE, length(corners), length(first))
  for (pattern in unique(inside)) {
    cells <- tabulate(cell[inside == pattern], length(first)) > 0
    used[bitwAnd(corners, pattern) == corners, cells] <- TRUE
  }
  places <- bases[col(used)[used], , drop = FALSE]
  places[, gridded] <- places[, gridded] + (outer(corners[row(used)[used]], bits, bitwAnd) > 0)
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
choose_scheme <- function(x, axes, field) {
  gridded <- gridded_covariates(axes)
  n_sites <- field$n_sites
  if (length(gridded) == 0 || length(gridded) > 4 || n_sites < 400) {
    return("nothing")
  }
  sizes <- vapply(axes$covariates[gridded], axis_size, 1)
  cost <- prod(group_counts(axes), sizes)
  if (4 * cost > n_sites) cost <- nrow(locate(axes, "WNN", x)$sites)
  smooth <- min(field$hyperparams$lengthscale[1 + gridded] * (sizes - 1)) >= 4
  if (4 * cost <= n_sites && (smooth || n_sites > 20000)) "WNN" else "nothing"
}

# Late entry needs each row at one site.
scheme_for_entry <- function(scheme, observations, asked) {
  if (scheme != "WNN" || is.null(observations$entry)) {
    return(scheme)
  }
  if (asked == "WNN") warn("Late entry cannot be fitted by WNN, so the rows are placed by NN.")
  "NN"
}
