# The product basis; src/model/product.h describes it. It starts as a recipe: `MatParam`, `dims`,
# and `rank` if that is given. Its expansion adds the true `p`, the `response` and `sites` factors
# (`centres` and `mixing`), their `counts`, what they `usual`ly miss, the `hyperparams` that it is
# for, and whether it is a prior's, which holds `everywhere` in the ranges.

expansion_parts <- c("response", "sites", "counts", "usual", "hyperparams", "everywhere")

product_basis_kind <- function() {
  extend_kind(
    inducing_basis_kind(),
    is_whole = is_whole_product, dims = function(basis) sum(basis$dims),
    describe = function(basis) describe_smoothness(basis$MatParam),
    as_given = function(basis) replace(basis, "rank", basis$p),
    chooses_rank = function(basis) is.null(basis$rank),
    for_other_sites = function(basis) {
      if (basis$everywhere) basis else basis[!names(basis) %in% expansion_parts]
    },
    # Two nodes per length-scale, so that no centre's bump hides between them.
    frequencies = function(basis) 2 * pi, is_dense = FALSE, is_steady = TRUE,
    engine = engine_products, mixing = function(basis, scale) NULL,
    search = search_products, adapt = adapt_products,
    n_rest = function(basis) length(basis$counts)
  )
}

product_basis <- function(options, owners) {
  rank <- if (!is.null(options$rank)) check_count(options$rank, "opts_BasisFun$rank")
  check_rank(rank %||% 1, "`rank`")
  list(
    p = rank %||% 1L, MatParam = check_smoothness(options$MatParam),
    dims = part_dims(owners), rank = rank
  )
}

# The coordinates of the response, and of a site.
part_dims <- function(owners) c(sum(owners == 1), sum(owners > 1))

is_whole_product <- function(basis) {
  is_factor <- function(factor, dims) {
    is_table_of(factor$centres, ncol(factor$mixing)) && ncol(factor$centres) == dims
  }
  all(
    is_factor(basis$response, basis$dims[1]), is_factor(basis$sites, basis$dims[2]),
    identical(sum(basis$counts), basis[["p"]]), is.double(basis$hyperparams$lengthscale),
    are_numbers(basis$usual, length(basis$counts)), basis$everywhere %in% c(TRUE, FALSE),
    length(basis$everywhere) == 1, length(basis$dims) == 2,
    check_smoothness(basis[["MatParam"]]) == basis[["MatParam"]], length(basis[["MatParam"]]) == 1
  )
}

engine_products <- function(basis, field) {
  if (!identical(basis$hyperparams$lengthscale, field$hyperparams$lengthscale)) {
    abort_engine("hyperparams", "those of the basis")
  }
  sized <- function(factor) c(factor, n_centres = nrow(factor$centres), rank = nrow(factor$mixing))
  list(
    correlation = matern_correlation(basis$MatParam), response = sized(basis$response),
    sites = sized(basis$sites), counts = basis$counts, usual = if (isTRUE(field$rest)) basis$usual
  )
}

# As a `Correlation` of src/model/product.h. Without a closed form, a Matern kernel is the mean of
# Gaussian kernels whose squared length-scale is Gamma(nu, nu), by the trapezoid rule in its log.
matern_correlation <- function(nu) {
  # Past these the kernel is white noise, or Gaussian, to within the rule's error.
  nu <- if (nu > 1e6) Inf else max(nu, 1e-6)
  closed <- match(nu, c(0.5, 1.5, 2.5, Inf))
  if (!is.na(closed)) {
    return(list(radial = closed - 1L, weights = 1, rates = 1))
  }
  step <- 0.6 / sqrt(1 + nu)
  logs <- step * seq(-ceiling(40 / (0.6 + nu^0.25)), 40)
  weights <- exp(nu * (logs - expm1(logs)))
  # The shortest length-scale stands for all below it.
  weights[1] <- weights[1] / -expm1(-nu * step)
  kept <- weights > 1e-9 * sum(weights)
  list(radial = 3L, weights = weights[kept] / sum(weights[kept]), rates = exp(-logs[kept]))
}
