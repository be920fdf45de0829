# The basis of inducing points: f(s) = K^(-1/2) k(s).

# In the order of `Radial` in src/kernel/kernel.h.
inducing_kernels <- c("Exp", "Mat32", "Mat52", "Gaussian")

inducing_basis_kind <- function() {
  extend_kind(
    wave_basis_kind(),
    is_whole = function(basis) {
      is_table_of(basis[["pointscoord"]], basis[["p"]]) && basis[["kernel"]] %in% inducing_kernels
    },
    dims = function(basis) ncol(basis$pointscoord),
    describe = function(basis) paste(basis$kernel, "kernel"),
    rephase = function(basis, coefficients, shift) coefficients,
    frequencies = function(basis) numeric(), is_dense = TRUE,
    engine = function(basis, field) {
      list(
        n_centres = basis$p, centres = basis$pointscoord, mixing = field$mixing,
        radial = match(basis$kernel, inducing_kernels) - 1L
      )
    },
    mixing = inverse_root_kernel, has_slopes = FALSE
  )
}

inducing_basis <- function(options, axes) {
  kernel <- check_choice(options$kernel %||% "Mat52", "opts_BasisFun$kernel", inducing_kernels)
  owners <- coordinate_owners(axes)
  count <- options$numberPoints
  if (!is.null(count)) count <- check_count(count, "opts_BasisFun$numberPoints")
  if (is.null(options$pointscoord)) {
    count <- count %||% min(100L * max(1L, length(unique(owners)) - 1L), 300L)
    check_points(count, "`numberPoints`")
    points <- filling_points(axes, count)
  } else {
    points <- check_coordinate_table(
      options$pointscoord, "opts_BasisFun$pointscoord", owners, 1 + length(axes$covariates)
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

filling_points <- function(axes, count) {
  design <- filling_design(count, 1 + length(axes$covariates))
  axis <- axes$response
  nodes <- axis_spread_positions(axis, design[, 1])
  # Atoms get every fifth point, in turn.
  taken <- if (length(axis_atoms(axis)) > 0) which(seq_len(count) %% 5 == 0)
  nodes[taken] <- axis_size(axis) + seq_along(taken) %% length(axis_atoms(axis))
  nodes <- axis_node_coordinates(axis, nodes)
  t(rbind(nodes, site_coordinates(axes, design_sites(axes, design[, -1, drop = FALSE]))))
}

radial_kernel <- function(kernel, distance) {
  switch(kernel,
    Exp = exp(-distance),
    Mat32 = (1 + sqrt(3) * distance) * exp(-sqrt(3) * distance),
    Mat52 = (1 + sqrt(5) * distance + 5 / 3 * distance^2) * exp(-sqrt(5) * distance),
    Gaussian = exp(-distance^2 / 2)
  )
}

# Directions that the points cannot tell apart are dropped, and their coefficients have no effect.
inverse_root_kernel <- function(basis, scale) {
  stay_responsive()
  distances <- as.matrix(stats::dist(sweep(basis$pointscoord, 2, scale, `*`)))
  spectrum <- eigen(radial_kernel(basis$kernel, distances), symmetric = TRUE)
  stay_responsive()
  kept <- spectrum$values > 1e-9 * spectrum$values[1]
  tcrossprod(sweep(spectrum$vectors[, kept, drop = FALSE], 2, spectrum$values[kept]^-0.25, `*`))
}
