# The C entry points for the trend's process; src/trend/process.h describes their parts. Points are
# matrices with a row each, and a `covariance` is the three numbers of a `Covariance`.

# `blocks` holds the rest of a `Blocks`.
engine_blocks <- function(covariance, points, blocks, threads) {
  .Call(C_blocks, c(blocks, list(
    covariance = covariance, points = points, dims = ncol(points), threads = threads
  )))
}

engine_centres <- function(covariance, points, information, tolerance, most) {
  .Call(C_centres, list(
    covariance = covariance, points = points, dims = ncol(points), information = information,
    tolerance = tolerance, most = most
  ))
}

engine_features <- function(covariance, centres, mixing, points, threads) {
  .Call(C_features, list(
    covariance = covariance, centres = centres, mixing = mixing, points = points,
    dims = ncol(points), threads = threads
  ))
}

# A column for each of the `queries`, or without those for each point, which passes over itself.
engine_neighbours <- function(points, queries, count, threads) {
  .Call(C_neighbours, list(
    points = points, queries = queries, dims = ncol(points), count = count, threads = threads
  ))
}

# `kriging` holds the rest of a `Kriging`.
engine_krige <- function(covariance, near, kriging, threads) {
  .Call(C_krige, c(kriging, list(
    covariance = covariance, near = near, count = nrow(near), dims = ncol(kriging$points),
    threads = threads
  )))
}

# `left %*% right`, several times faster than the reference BLAS.
engine_product <- function(left, right, threads = 1L) {
  .Call(C_product, list(left = left, right = right, depth = ncol(left), threads = threads))
}
