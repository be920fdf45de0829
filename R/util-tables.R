# Rows and columns of data frames and matrices.

new_frame <- function(columns, n_rows = NROW(columns[[1]])) {
  force(n_rows)
  attributes(columns) <- list(
    names = names(columns) %||% character(), class = "data.frame",
    row.names = .set_row_names(n_rows)
  )
  columns
}

# Unlike `[`, this spends no time on row names.
take_rows <- function(frame, rows) {
  new_frame(lapply(frame, take_column, rows), length(rows))
}

take_column <- function(column, rows) {
  load_methods(column)
  if (length(dim(column)) == 2) column[rows, , drop = FALSE] else column[rows]
}

matrix_columns <- function(x) {
  columns <- vector("list", ncol(x))
  for (j in seq_along(columns)) columns[[j]] <- x[, j]
  columns
}

row_blocks <- function(n_rows, size) {
  size <- max(1, floor(size))
  lapply(seq_len(ceiling(n_rows / size)), function(i) ((i - 1) * size + 1):min(n_rows, i * size))
}

# A frame's row names; NULL if they only count the rows.
row_labels <- function(frame) {
  if (.row_names_info(frame) > 0) attr(frame, "row.names")
}

# A repeated label gets a suffix, as it does from `[`.
with_row_labels <- function(frame, labels) {
  if (length(labels) == 0) {
    return(frame)
  }
  rising <- is.integer(labels) && !is.unsorted(labels, strictly = TRUE)
  if (!rising && anyDuplicated(labels)) labels <- make.unique(as.character(labels))
  structure(frame, row.names = labels)
}

# As take_rows(), but each row goes on under the name or number that it had.
take_labelled_rows <- function(frame, rows) {
  with_row_labels(take_rows(frame, rows), row_labels(frame)[rows] %||% rows)
}

named_by_rows <- function(values, frame) {
  stats::setNames(values, row.names(frame))
}

# The given columns, and then the new ones under names that are free. Code that reads a new one by
# its usual name would get the given one, hence the warning.
bind_columns <- function(given, added) {
  labels <- make.unique(c(names(given), names(added)))[length(given) + seq_along(added)]
  taken <- labels != names(added)
  if (any(taken)) {
    warn(
      "The rows already have ", enumerate(names(added)[taken]), ", so look for the answer in ",
      enumerate(labels[taken]), ".",
      class = "slgp_renamed"
    )
  }
  columns <- stats::setNames(c(unclass(given), added), c(names(given), labels))
  structure(columns, class = "data.frame", row.names = .row_names_info(given, 0L))
}

# At most `most` evenly spaced indices up to `count`.
evenly <- function(count, most) {
  round(seq(1, count, length.out = min(count, most)))
}
