# A basis (`BasisFunParam`) is plain data with its `type` and its rank `p`. It is a product
# (field-product.R), of inducing points (field-inducing.R), or of waves (field-waves.R).

basis_options <- list(
  "product" = c("rank", "MatParam"),
  "RFF" = c("nFreq", "MatParam"),
  "filling FF" = c("nFreq", "MatParam", "seed"),
  "Discrete FF" = c("maxOrdert", "maxOrderx"),
  "custom cosines" = c("freq", "offset", "coef"),
  "inducing points" = c("numberPoints", "pointscoord", "kernel")
)

# The type that the settings ask for. A refit of products stays with them, whatever else it names.
basis_type <- function(settings, start) {
  if (settings$basisFunctionsUsed != "auto") {
    return(settings$basisFunctionsUsed)
  }
  automatic <- is_automatic(settings) || start$product
  if (automatic && is.null(settings$opts_BasisFun$nFreq)) "product" else "RFF"
}

# The options that a value of `basisFunctionsUsed` takes.
usable_options <- function(type) {
  unique(unlist(basis_options[if (type == "auto") c("RFF", "product") else type]))
}

build_basis <- function(variables, grid, settings, start) {
  owners <- coordinate_owners(variables)
  grouped <- any_grouped(variables$covariates)
  if (!is.null(settings$BasisFunParam)) {
    return(given_basis(settings$BasisFunParam, owners, grouped))
  }
  type <- basis_type(settings, start)
  options <- settings$opts_BasisFun
  if (type != "product" && !is.null(options$rank)) {
    abort(
      "`opts_BasisFun$rank` is for the product basis, and this call gets \"RFF\". ",
      "Give `basisFunctionsUsed = \"product\"`, or `nFreq` in place of `rank`."
    )
  }
  basis <- switch(type,
    "product" = product_basis(options, owners),
    "RFF" = spectral_basis(options, owners, choice_rules(settings)$searches),
    "filling FF" = spectral_basis(options, owners, TRUE),
    "Discrete FF" = lattice_basis(options, owners),
    "custom cosines" = custom_basis(options, owners, 1 + length(variables$covariates)),
    "inducing points" = inducing_basis(options, variables, grid)
  )
  c(list(type = type), basis, if (grouped) list(grouped = TRUE))
}

# The engine checks the rest of it.
given_basis <- function(basis, owners, grouped) {
  known <- is.list(basis) && isTRUE(basis[["type"]] %in% names(basis_options))
  if (!known || !is.numeric(basis[["p"]]) || !isTRUE(basis_dims(basis) > 0)) {
    abort_argument("BasisFunParam", "the `$BasisFunParam` of another fit", basis)
  }
  if (basis$type == "product") basis$rank <- basis$p
  # Its centres are those of grouped levels, so only its rank can be reused.
  if (isTRUE(basis$grouped) && !grouped) basis <- c(basis["type"], product_basis(basis, owners))
  if (basis_dims(basis) != length(owners)) {
    abort(
      "`BasisFunParam` was built for ", basis_dims(basis), " coordinates, and this model has ",
      length(owners), "."
    )
  }
  basis
}

# The number of coordinates that it was built for.
basis_dims <- function(basis) ncol(basis$freq %||% basis$pointscoord) %||% sum(basis$dims)

chooses_rank <- function(basis) basis$type == "product" && is.null(basis$rank)

# The product basis whose hyperparameters suit this one.
like_product <- function(basis, owners) {
  if (basis$type == "product") {
    return(basis)
  }
  nu <- if (is.null(basis$kernel)) basis$MatParam else closed_smoothness[[basis$kernel]]
  c(list(type = "product"), product_basis(list(MatParam = nu), owners))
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
