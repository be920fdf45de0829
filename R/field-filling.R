# Space-filling designs.

first_primes <- function(count) {
  candidates <- 2:max(30, ceiling(2 * count * log(count + 1)))
  primes <- integer(count)
  for (i in seq_len(count)) {
    primes[i] <- candidates[1]
    candidates <- candidates[candidates %% primes[i] != 0]
  }
  primes
}

# The digits of 0 to count - 1 in a base, each place permuted at random, mirrored behind the point.
scrambled_digits <- function(count, base) {
  rest <- seq_len(count) - 1
  value <- 0
  for (place in seq_len(floor(log(count, base)) + 1)) {
    value <- value + (sample.int(base) - 1)[rest %% base + 1] / base^place
    rest <- rest %/% base
  }
  value + stats::runif(count) / base^place
}

# A scrambled Hammersley set in the open unit cube, with one point in the middle of each of `count`
# slices of every axis.
filling_design <- function(count, dims) {
  ranks <- lapply(first_primes(dims - 1), function(base) {
    rank(scrambled_digits(count, base), ties.method = "first")
  })
  matrix(c(seq_len(count), unlist(ranks)) - 0.5, count, dims) / count
}
