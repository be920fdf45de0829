# Space-filling designs.

# A scrambled Hammersley set in the open unit cube, with one point in the middle of each of `count`
# slices of every axis. Each axis after the first has a prime base, in which the digits of 0 to
# count - 1 are permuted at random and mirrored behind the point.
filling_design <- function(count, dims) {
  design <- matrix(seq_len(count), count, dims)
  base <- 1
  for (j in seq_len(dims)[-1]) {
    base <- base + 1
    while (any(base %% seq_len(base - 1)[-1] == 0)) base <- base + 1
    value <- 0
    for (place in seq_len(floor(log(count, base)) + 1)) {
      digits <- (seq_len(count) - 1) %/% base^(place - 1) %% base
      value <- value + (sample.int(base) - 1)[digits + 1] / base^place
    }
    design[, j] <- rank(value + stats::runif(count) / base^place, ties.method = "first")
  }
  (design - 0.5) / count
}
