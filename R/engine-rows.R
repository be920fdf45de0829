# The engine's passes over all rows. `columns` is a list of double vectors and matrices, which are
# read in place.

# The place in `order` of the first row of each run of equal `keys`.
engine_runs <- function(keys, order) {
  .Call(C_runs, list(keys = keys, order = order))$first
}

# Sums of `values` by an `index` from 1 to `size`. An index of 0 is passed over.
sum_by <- function(values, index, size) {
  .Call(C_sums, list(values = as.numeric(values), index = as.integer(index), size = size))
}

rows_request <- function(columns, ...) {
  columns <- columns[!vapply(columns, is.null, NA)]
  list(columns = columns, n_rows = NROW(columns[[1]]), ...)
}

count_distinct_rows <- function(x) {
  if (nrow(x) == 0) 0L else .Call(C_distinct, rows_request(list(x)))
}

# The rows where some column lies in one of its intervals. `cuts` has the rising ends of those for
# each column. They hold their lower end, and the last may lack its upper one.
engine_within <- function(columns, cuts) {
  start <- c(0L, cumsum(lengths(cuts, use.names = FALSE)))
  sort(.Call(C_within, rows_request(columns, cuts = as.numeric(unlist(cuts)), start = start))[[1]])
}

# In the order of src/rows/bins.h.
bin_totals <- c("rows", "weight", "squares")
bin_sums <- c("first", "second", "least", "greatest")

# The bins of data-bins.R; NULL if there are more than `most`.
engine_bins <- function(columns, bins, most, weights = NULL, copies = NULL) {
  request <- rows_request(columns, bins = bins, most = most, weights = weights, copies = copies)
  table <- .Call(C_bins, request)
  if (!is.null(table)) as_bin_totals(table, bins)
}

# The cells of a grid that hold rows: a column for each of the `picked` ones, and then the number of
# rows. See src/rows/locate.h for the `placing`.
engine_cells <- function(placing) .Call(C_cells, placing)

# The rows sorted into cells with these `names` (columns), which start at these places.
engine_locate <- function(placing, names, start, carried) {
  .Call(C_locate, c(placing, list(names = names, start = start), carried))
}

# Counts (nodes by sites) of located rows; see src/rows/spread.h.
engine_counts <- function(rows, n_nodes, n_sites) {
  .Call(C_counts, list(
    positions = rows$lower, half_width = rows$half_width, slope = rows$slope, weights = rows$weight,
    site = rows$site, n_nodes = n_nodes, n_sites = n_sites
  ))
}

# Such rows at some `positions`, as `points` with their `weights`, and the number of `parts` of each.
engine_spread <- function(positions, rows, n_nodes) {
  .Call(C_spread, list(
    positions = positions, half_width = rows$half_width, slope = rows$slope, weights = rows$weight,
    n_nodes = n_nodes
  ))
}
