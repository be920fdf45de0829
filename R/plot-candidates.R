# What the plots of slgp_design() and slgp_invert() share.

abort_unplottable <- function(maker) {
  abort("`x` has lost what its plot needs. Plot the result of ", maker, "() as it came.")
}

# The one or two `inputs` that a plot goes along.
plotted_inputs <- function(inputs, along) {
  if (length(inputs) == 0) abort("No covariate of `x` is a plain column to plot along.")
  if (is.null(along)) {
    return(inputs[seq_len(min(length(inputs), 2))])
  }
  if (!is.character(along) || !length(along) %in% 1:2) {
    abort_argument("along", "the names of one or two covariates", along)
  }
  check_names(along, names(inputs), "covariate in `along`:")
  inputs[along]
}

# The rows that share a place in some columns, which are numbered in sorted order.
shared_places <- function(columns) {
  distinct_rows(matrix(unlist(lapply(columns, as.numeric)), nrow(columns)))
}
