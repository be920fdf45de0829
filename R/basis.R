# The choice of a basis, and its form for the engine. A basis (`BasisFunParam`) is a list with its
# `type`, its rank `p`, and either `freq`, `offset` and `coef`, one row or entry per function, or
# `pointscoord` and `kernel`. None of it depends on the length-scales.

basis_options <- list(
  "RFF" = c("nFreq", "MatParam"),
  "filling FF" = c("nFreq", "MatParam", "seed"),
  "Discrete FF" = c("maxOrdert", "maxOrderx"),
  "custom cosines" = c("freq", "offset", "coef"),
  "inducing points" = c("numberPoints", "pointscoord", "kernel")
)

build_basis <- function(fit, settings, filling) {
  options <- settings$opts_BasisFun
  owners <- coordinate_owners(fit)
  if (!is.null(settings$BasisFunParam)) {
    return(check_basis(settings$BasisFunParam, length(owners)))
  }
  type <- settings$basisFunctionsUsed
  basis <- switch(type,
    "RFF" = spectral_basis(options, owners, filling),
    "filling FF" = spectral_basis(options, owners, TRUE),
    "Discrete FF" = lattice_basis(options, owners),
    "custom cosines" = custom_basis(options, owners, 1 + length(fit$covariates)),
    "inducing points" = inducing_basis(options, fit)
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

# Sets the hyperparameters, and what the basis derives from them.
set_hyperparams <- function(fit, lengthscale, sigma2) {
  rescaled <- !identical(lengthscale, fit$hyperparams$lengthscale)
  fit$hyperparams <- list(lengthscale = lengthscale, sigma2 = sigma2)
  if (fit$BasisFunParam$type == "inducing points" && (rescaled || is.null(fit$mixing))) {
    fit$mixing <- inverse_root_kernel(fit$BasisFunParam, coordinate_scales(fit))
  }
  fit
}

coordinate_scales <- function(fit) {
  1 / fit$hyperparams$lengthscale[coordinate_owners(fit)]
}

# See src/model/basis.h.
engine_basis <- function(fit) {
  basis <- fit$BasisFunParam
  scale <- coordinate_scales(fit)
  response_dims <- coordinate_count(fit$response)
  common <- list(
    p = basis$p, response_dims = response_dims, site_dims = length(scale) - response_dims,
    scale = scale
  )
  if (basis$type == "inducing points") {
    return(c(common, list(
      n_centres = basis$p, centres = basis$pointscoord, mixing = fit$mixing,
      radial = match(basis$kernel, inducing_kernels) - 1L
    )))
  }
  # Functions of equal frequency share a wave.
  waves <- distinct_rows(basis$freq)
  c(common, list(
    n_centres = length(waves$rows), centres = basis$freq[waves$rows, , drop = FALSE],
    wave = waves$index - 1L,
    cos_load = basis$coef * cos(basis$offset), sin_load = -basis$coef * sin(basis$offset)
  ))
}
