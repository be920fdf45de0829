# The choice of a basis. A basis (`BasisFunParam`) is a list with its `type`, its rank `p`, and
# either `freq`, `offset` and `coef`, one row or entry per function, or `pointscoord` and `kernel`.
# None of it depends on the length-scales.

basis_options <- list(
  "RFF" = c("nFreq", "MatParam"),
  "filling FF" = c("nFreq", "MatParam", "seed"),
  "Discrete FF" = c("maxOrdert", "maxOrderx"),
  "custom cosines" = c("freq", "offset", "coef"),
  "inducing points" = c("numberPoints", "pointscoord", "kernel")
)

build_basis <- function(axes, settings, filling) {
  options <- settings$opts_BasisFun
  owners <- coordinate_owners(axes)
  if (!is.null(settings$BasisFunParam)) {
    return(check_basis(settings$BasisFunParam, length(owners)))
  }
  type <- settings$basisFunctionsUsed
  basis <- switch(type,
    "RFF" = spectral_basis(options, owners, filling),
    "filling FF" = spectral_basis(options, owners, TRUE),
    "Discrete FF" = lattice_basis(options, owners),
    "custom cosines" = custom_basis(options, owners, 1 + length(axes$covariates)),
    "inducing points" = inducing_basis(options, axes)
  )
  c(list(type = type), basis)
}

basis_dims <- function(basis) {
  ncol(basis[["freq"]] %||% basis[["pointscoord"]])
}

check_basis <- function(basis, dims) {
  whole <- is.list(basis) && isTRUE(basis[["type"]] %in% names(basis_options)) && {
    table <- basis[["freq"]] %||% basis[["pointscoord"]]
    parts <- if (is.null(basis[["freq"]])) list() else basis[c("offset", "coef")]
    is.matrix(table) && is.double(table) && identical(nrow(table), basis[["p"]]) &&
      all(vapply(parts, function(part) is.double(part) && length(part) == nrow(table), NA)) &&
      (length(parts) > 0 || isTRUE(basis[["kernel"]] %in% inducing_kernels))
  }
  if (!whole) abort_argument("BasisFunParam", "the `$BasisFunParam` of another fit", basis)
  if (basis_dims(basis) != dims) {
    abort(
      "`BasisFunParam` was built for ", basis_dims(basis), " coordinates, and this model has ",
      dims, "."
    )
  }
  basis
}

# Every method that learns from data may factor a few p by p matrices.
check_rank <- function(p, option) {
  check_memory(
    6 * as.numeric(p)^2, paste("A basis of", format(p, big.mark = ","), "functions"),
    paste0("Lower ", option, " in `opts_BasisFun`: a few hundred functions are usually enough.")
  )
}

check_basis_on_nodes <- function(basis, n_nodes, learning) {
  uncompressed <- basis$type == "inducing points" && learning
  check_memory(
    4 * as.numeric(n_nodes) * (basis$p + 3 * uncompressed * n_nodes),
    paste("A basis of", basis$p, "functions on", n_nodes, "nodes"), "Lower `nIntegral`."
  )
}

describe_basis <- function(basis) {
  kernel <- if (!is.null(basis$MatParam)) {
    if (is.finite(basis$MatParam)) paste("Matern", short(basis$MatParam)) else "Gaussian"
  } else {
    basis[["kernel"]]
  }
  notes <- c(
    if (!is.null(kernel)) paste(kernel, "kernel"),
    if (basis$type == "RFF" && isTRUE(basis$filling)) "space-filling"
  )
  paste(c(basis$type, paste("rank", basis$p), notes), collapse = ", ")
}
