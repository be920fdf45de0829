# The product basis; src/model/product.h describes it. It starts with only `MatParam`, `dims`,
# and `rank` if that is given. Its expansion adds the true `p`, the `response` and `sites` factors
# (`centres` and `mixing`), their `counts`, what they `usual`ly miss, the `hyperparams` that it is
# for, and whether it is a prior's, which holds `everywhere` in the ranges.

expansion_parts <- c("response", "sites", "counts", "usual", "hyperparams", "everywhere")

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

# With what the search `found` for some `hyperparams`.
expanded_basis <- function(basis, variables, found, hyperparams, everywhere) {
  found[c("hyperparams", "everywhere")] <- list(hyperparams, everywhere)
  # Unless a rank is asked for, a prior has the kernel's whole variance at every site.
  if (everywhere && chooses_rank(basis)) found$usual[] <- 0
  sizes <- list(sum(found$counts), part_dims(coordinate_owners(variables)))
  replace(basis, c("p", "dims", expansion_parts), c(sizes, found[expansion_parts]))
}

# What a fit to other sites keeps of any basis.
basis_for_other_sites <- function(basis) {
  if (isFALSE(basis$everywhere)) basis[!names(basis) %in% expansion_parts] else basis
}

engine_products <- function(field) {
  basis <- field$basis
  if (!identical(basis$hyperparams$lengthscale, field$hyperparams$lengthscale)) {
    abort_engine("hyperparams", "those of the basis")
  }
  sized <- function(factor) c(factor, n_centres = nrow(factor$centres), rank = nrow(factor$mixing))
  list(
    correlation = matern_correlation(basis$MatParam), response = sized(basis$response),
    sites = sized(basis$sites), counts = basis$counts, usual = if (field$with_omitted) basis$usual
  )
}

# As a `Correlation` of src/model/product.h. Without a closed form, a Matern kernel is the mean of
# Gaussian kernels whose squared length-scale is Gamma(nu, nu), by the trapezoid rule in its log.
matern_correlation <- function(nu) {
  # Past these the kernel is white noise, or Gaussian, to within the rule's error.
  nu <- if (nu > 1e6) Inf else max(nu, 1e-6)
  closed <- match(nu, closed_smoothness)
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
