# The two ways to make do with fewer rows: merge those that are alike, or take some of them.

# Merges the rows whose `keys`, a matrix, are equal. Returns the `index` of each row's bin, in
# sorted order; one of the `rows` of each bin, and its `weight`; and `mean()`, for weighted means by
# bin.
compress <- function(keys, weights) {
  bins <- distinct_rows(keys)
  total <- function(values) sum_by(values, bins$index, length(bins$rows))
  weight <- total(weights)
  c(bins, list(weight = weight, mean = function(values) total(weights * values) / weight))
}

# Multiples of the golden ratio spread evenly over any run of sorted rows, follow no cycle in them,
# and need no seed.
golden_fractions <- function(numbers) (numbers * (sqrt(5) - 1) / 2) %% 1

# Up to `size` of the numbers from 1 to `count`, rising.
subsample <- function(count, size) {
  if (count <= size) {
    return(seq_len(count))
  }
  picks <- floor(count * golden_fractions(seq_len(3 * size))) + 1
  sort(as.integer(unique(picks)[seq_len(size)]))
}
