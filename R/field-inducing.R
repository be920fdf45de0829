# The basis of inducing points: f(s) = K^(-1/2) k(s).

# The Matern kernels that have a closed form, in the order of `Radial` in src/kernel/kernel.h.
closed_smoothness <- c(Exp = 0.5, Mat32 = 1.5, Mat52 = 2.5, Gaussian = Inf)
inducing_kernels <- names(closed_smoothness)

inducing_basis <- function(options, variables, grid) {
  kernel <- check_choice(options$kernel %||% "Mat52", "opts_BasisFun$kernel", inducing_kernels)
  owners <- coordinate_owners(variables)
  count <- options$numberPoints
  if (!is.null(count)) count <- check_count(count, "opts_BasisFun$numberPoints")
  if (is.null(options$pointscoord)) {
    count <- count %||% min(100L * max(1L, length(unique(owners)) - 1L), 300L)
    check_points(count, "`numberPoints`")
    points <- filling_points(variables$covariates, grid, count)
  } else {
    points <- check_coordinate_table(
      options$pointscoord, "opts_BasisFun$pointscoord", owners, 1 + length(variables$covariates)
    )
    if (nrow(points) != (count %||% nrow(points))) {
      abort("`numberPoints` is ", count, ", but `pointscoord` has ", nrow(points), " rows.")
    }
    check_points(nrow(points), "the rows of `pointscoord`")
  }
  list(p = nrow(points), pointscoord = points, kernel = kernel)
}

# Their kernel matrix is decomposed by eigen(), which cannot be interrupted.
check_points <- function(count, option) {
  check_rank(count, option)
  check_size("points", count, "The number of inducing points", paste0("Lower ", option, "."))
}

filling_points <- function(covariates, grid, count) {
  design <- filling_design(count, 1 + length(covariates))
  size <- grid$n_nodes
  nodes <- if (grid$coding == "nominal") floor(design[, 1] * size) else design[, 1] * (size - 1)
  # Atoms get every fifth point, in turn.
  taken <- if (length(grid$atoms) > 0) which(seq_len(count) %% 5 == 0)
  nodes[taken] <- size + seq_along(taken) %% length(grid$atoms)
  sites <- design_sites(covariates, design[, -1, drop = FALSE])
  t(rbind(node_coordinates(grid, nodes), site_coordinates(covariates, sites)))
}

# Directions that the points cannot tell apart are dropped, and their coefficients have no effect.
inverse_root_kernel <- function(basis, scale) {
  stay_responsive()
  distance <- as.matrix(stats::dist(sweep(basis$pointscoord, 2, scale, `*`)))
  spectrum <- eigen(symmetric = TRUE, switch(basis$kernel,
    Exp = exp(-distance),
    Mat32 = (1 + sqrt(3) * distance) * exp(-sqrt(3) * distance),
    Mat52 = (1 + sqrt(5) * distance + 5 / 3 * distance^2) * exp(-sqrt(5) * distance),
    Gaussian = exp(-distance^2 / 2)
  ))
  stay_responsive()
  kept <- spectrum$values > 1e-9 * spectrum$values[1]
  tcrossprod(sweep(spectrum$vectors[, kept, drop = FALSE], 2, spectrum$values[kept]^-0.25, `*`))
}
