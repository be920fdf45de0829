# Rows and columns of data frames and matrices.

new_frame <- function(columns, n_rows = NROW(columns[[1]])) {
  force(n_rows)
  attributes(columns) <- list(names = names(columns) %||% character())
  structure(columns, class = "data.frame", row.names = .set_row_names(n_rows))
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
  lapply(seq_len(ncol(x)), function(j) x[, j])
}

row_blocks <- function(n_rows, size) {
  size <- max(1, floor(size))
  lapply(seq_len(ceiling(n_rows / size)), function(i) ((i - 1) * size + 1):min(n_rows, i * size))
}
