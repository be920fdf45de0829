# The minor covariates (covariate-screen.R) in the trend: a ridge regression on them all, through
# their principal components. Its smooth has a `projection` with, for each of their numbers and
# indicators, the `source` column, any `level`, the `limits`, the `centre` and the `loadings`.

# The most components, the fewest, and the bound on the sites times the square of their number.
component_limits <- c(most = 300, fewest = 30, work = 3e8)

# So many sites find the components, and so many of those are coordinates of the process.
component_sites <- 2000
process_components <- 16

# A component is kept if its prior variance is this share of its squared standard error.
least_component_signal <- 0.05

# The nats of evidence that make the regression worth a fit.
least_minor_gain <- 2

# The smooth, if what a `fit` leaves speaks for one; else NULL.
found_minor <- function(fit, problem) {
  minor <- which(vapply(problem$covariates, is_minor, NA))
  if (length(minor) == 0) {
    return(NULL)
  }
  some <- problem$sites[subsample(nrow(problem$sites), component_sites), , drop = FALSE]
  limits <- as.list(component_limits)
  most <- min(max(sqrt(limits$work / nrow(problem$sites)), limits$fewest), limits$most)
  projection <- principal_projection(problem$covariates, minor, some, most)
  scores <- if (!is.null(projection)) projected(projection, problem$sites)
  if (length(scores) == 0) {
    return(NULL)
  }
  locations <- fit$parts[location_numbers(fit)]
  gather <- function(of) vapply(locations, of, fit$totals)
  information <- crossprod(scores^2, gather(function(terms) terms$information))
  pulls <- crossprod(scores, gather(function(one) one$information * (one$target - one$fitted)))
  variances <- 10^seq(-6, 2, by = 0.25)
  gains <- vapply(variances, function(variance) {
    sum(pulls^2 * variance / (1 + variance * information) - log1p(variance * information)) / 2
  }, 1)
  kept <- rowMeans(information) * variances[which.max(gains)] > least_component_signal
  if (max(gains) > least_minor_gain && any(kept)) {
    projection$loadings <- projection$loadings[, kept, drop = FALSE]
    new_smooth(minor, projection = projection)
  }
}

# Onto up to `most` components of some `columns` of `x`, whose variances sum to at most 1.
principal_projection <- function(covariates, columns, x, most) {
  levels <- lapply(covariates[columns], function(one) {
    if (one$coding == "nominal") seq_along(one$levels) else NA
  })
  projection <- list(source = rep(columns, lengths(levels)), level = unlist(levels))
  table <- minor_table(projection, x)
  summaries <- apply(table, 2, function(values) {
    values <- values[!is.na(values)]
    values <- if (length(values) > 0) winsorised(values, rep(1, length(values))) else 0
    c(range(values), mean(values), sqrt(mean((values - mean(values))^2)))
  })
  projection[c("limits", "centre")] <- list(summaries[1:2, , drop = FALSE], summaries[3, ])
  factors <- ifelse(summaries[1, ] < summaries[2, ], 1 / summaries[4, ], 0) / sqrt(ncol(table))
  table <- centred_table(projection, table) * factors
  # Subspace iteration from some of the rows, which is exact if they span all.
  basis <- orthonormal(table[, subsample(ncol(table), most), drop = FALSE])
  for (round in 1:2) {
    if (ncol(basis) == 0) {
      return(NULL)
    }
    basis <- orthonormal(engine_product(table, engine_product(t(table), basis)))
  }
  c(projection, list(loadings = basis * factors))
}

# The left singular vectors, largest first. LAPACKs differ in their signs.
orthonormal <- function(columns) {
  spectrum <- eigen(engine_product(t(columns), columns), symmetric = TRUE)
  kept <- which(spectrum$values > 1e-12 * spectrum$values[1])
  if (length(kept) == 0) {
    return(columns[, 0])
  }
  basis <- engine_product(columns, spectrum$vectors[, kept, drop = FALSE])
  basis * rep(ifelse(colSums(basis) < 0, -1, 1) / sqrt(spectrum$values[kept]), each = nrow(basis))
}

minor_table <- function(projection, x) {
  table <- x[, projection$source, drop = FALSE]
  levels <- which(!is.na(projection$level))
  table[, levels] <- table[, levels] == rep(projection$level[levels], each = nrow(x))
  table
}

# With a column for each row. A gap lies at the centre.
centred_table <- function(projection, table) {
  table <- pmin(pmax(t(table), projection$limits[1, ]), projection$limits[2, ]) - projection$centre
  replace(table, is.na(table), 0)
}

projected <- function(projection, x) {
  engine_product(t(centred_table(projection, minor_table(projection, x))), projection$loadings)
}
