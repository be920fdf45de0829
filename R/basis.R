# What other code may ask of a basis. A basis (`BasisFunParam`) is plain data with its `type` and
# its rank `p`. As for axes, each type has a kind: wave_basis_kind() has every entry, and the others
# change some of those.

basis_options <- list(
  "product" = c("rank", "MatParam"),
  "RFF" = c("nFreq", "MatParam"),
  "filling FF" = c("nFreq", "MatParam", "seed"),
  "Discrete FF" = c("maxOrdert", "maxOrderx"),
  "custom cosines" = c("freq", "offset", "coef"),
  "inducing points" = c("numberPoints", "pointscoord", "kernel")
)

basis_kind <- function(basis) {
  family <- switch(basis$type, product = "product", "inducing points" = "inducing", "wave")
  find_kind(family, "basis_kind")
}

# The type that the settings ask for. A refit of products stays with them, whatever else it names.
basis_type <- function(settings, kept) {
  if (settings$basisFunctionsUsed != "auto") {
    return(settings$basisFunctionsUsed)
  }
  automatic <- is_automatic(settings) || isTRUE(kept$products)
  if (automatic && is.null(settings$opts_BasisFun$nFreq)) "product" else "RFF"
}

# The options that a value of `basisFunctionsUsed` takes.
usable_options <- function(type) {
  unique(unlist(basis_options[if (type == "auto") c("RFF", "product") else type]))
}

build_basis <- function(axes, settings, kept) {
  owners <- coordinate_owners(axes)
  if (!is.null(settings$BasisFunParam)) {
    basis <- settings$BasisFunParam
    # Its centres are those of grouped levels, so only its rank can be reused.
    regrouped <- is.list(basis) && isTRUE(basis[["grouped"]]) && !any_grouped(axes)
    basis <- check_basis(basis, if (!regrouped) length(owners))
    recipe <- list(rank = basis$p, MatParam = basis$MatParam)
    if (regrouped) basis <- c(basis["type"], product_basis(recipe, owners))
    return(basis_kind(basis)$as_given(basis))
  }
  type <- basis_type(settings, kept)
  options <- settings$opts_BasisFun
  if (type != "product" && !is.null(options$rank)) {
    abort(
      "`opts_BasisFun$rank` is for the product basis, and this call gets \"RFF\". ",
      "Give `basisFunctionsUsed = \"product\"`, or `nFreq` in place of `rank`."
    )
  }
  basis <- switch(type,
    "product" = product_basis(options, owners),
    "RFF" = spectral_basis(options, owners, choice_rules(settings)$automatic),
    "filling FF" = spectral_basis(options, owners, TRUE),
    "Discrete FF" = lattice_basis(options, owners),
    "custom cosines" = custom_basis(options, owners, 1 + length(axes$covariates)),
    "inducing points" = inducing_basis(options, axes)
  )
  c(list(type = type), basis, if (any_grouped(axes)) list(grouped = TRUE))
}

# The number of coordinates that it was built for.
basis_dims <- function(basis) if (!is.null(basis)) basis_kind(basis)$dims(basis)

# What a fit to other sites keeps of it.
basis_for_other_sites <- function(basis) basis_kind(basis)$for_other_sites(basis)

# Coefficients that describe nearly the same field at the middle of the data, after the
# length-scales have moved its coordinates by `shift`.
basis_rephase <- function(basis, coefficients, shift) {
  basis_kind(basis)$rephase(basis, coefficients, shift)
}

# The angular frequencies along the response, at a length-scale of 1, that the nodes must follow.
basis_frequencies <- function(basis) basis_kind(basis)$frequencies(basis)

basis_chooses_rank <- function(basis) basis_kind(basis)$chooses_rank(basis)

# Whether fits on it are to depend on the seed as little as they can.
basis_is_steady <- function(basis) basis_kind(basis)$is_steady

check_basis <- function(basis, dims) {
  whole <- is.list(basis) && isTRUE(basis[["type"]] %in% names(basis_options)) &&
    isTRUE(tryCatch(basis_kind(basis)$is_whole(basis), error = function(error) FALSE))
  if (!whole) abort_argument("BasisFunParam", "the `$BasisFunParam` of another fit", basis)
  if (isTRUE(basis_dims(basis) != dims)) {
    abort(
      "`BasisFunParam` was built for ", basis_dims(basis), " coordinates, and this model has ",
      dims, "."
    )
  }
  basis
}

is_table_of <- function(table, n_rows) {
  is.matrix(table) && is.double(table) && identical(nrow(table), n_rows)
}

check_smoothness <- function(nu) {
  needed <- "a positive number or Inf"
  check_numbers(nu %||% 2.5, "opts_BasisFun$MatParam", needed, function(x) x > 0, 1)
}

# Every method that learns from data may factor a few p by p matrices.
check_rank <- function(p, option) {
  check_memory(
    6 * as.numeric(p)^2, paste("A basis of", format(p, big.mark = ","), "functions"),
    paste0("Lower ", option, " in `opts_BasisFun`: a few hundred functions are usually enough.")
  )
}

check_basis_on_nodes <- function(basis, n_nodes, learning) {
  uncompressed <- basis_kind(basis)$is_dense && learning
  check_memory(
    4 * as.numeric(n_nodes) * (basis$p + 3 * uncompressed * n_nodes),
    paste("A basis of", basis$p, "functions on", n_nodes, "nodes"), "Lower `nIntegral`."
  )
}

describe_basis <- function(basis) {
  notes <- basis_kind(basis)$describe(basis)
  rank <- paste0("rank ", basis$p, if (basis_chooses_rank(basis)) " (chosen)")
  paste(c(basis$type, rank, notes), collapse = ", ")
}

describe_smoothness <- function(nu) {
  if (!is.null(nu)) paste(if (is.finite(nu)) paste("Matern", short(nu)) else "Gaussian", "kernel")
}
