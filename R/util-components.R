# Principal components, at a cost that their number bounds.

# Up to `most` leading left singular vectors of a `table`, by subspace iteration from some of its
# columns. They are exact if those span all.
principal_directions <- function(table, most) {
  basis <- orthonormal(table[, subsample(ncol(table), most), drop = FALSE])
  for (round in seq_len(2 * (ncol(table) > most && ncol(basis) > 0))) {
    basis <- orthonormal(engine_product(table, engine_product(t(table), basis)))
  }
  basis
}

# All left singular vectors, largest first. LAPACKs differ in their signs.
orthonormal <- function(columns) {
  if (!any(columns != 0)) {
    return(columns[, 0, drop = FALSE])
  }
  spectrum <- eigen(engine_product(t(columns), columns), symmetric = TRUE)
  kept <- which(spectrum$values > 1e-12 * spectrum$values[1])
  basis <- engine_product(columns, spectrum$vectors[, kept, drop = FALSE])
  signs <- sign(basis[cbind(max.col(t(abs(basis)), "first"), seq_along(kept))])
  basis * rep(signs / sqrt(spectrum$values[kept]), each = nrow(basis))
}
