# The minor covariates (covariate-screen.R) in the trend: a ridge regression on them all, through
# their principal components. Its smooth has a `projection` with, for each of their numbers and
# indicators, the `source` column, any `level`, the `limits`, the `centre`, the `sd` and the
# `loadings`.

# The most components, the fewest, and the bound on the sites times the square of their number.
component_limits <- c(most = 300, fewest = 30, work = 3e8)

# So many sites find the components, and so many of those are coordinates of the process.
component_sites <- 2000
process_components <- 16

# A component is kept if its prior variance is this share of its squared standard error.
least_component_signal <- 0.05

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
  if (ncol(projection$loadings) == 0) {
    return(NULL)
  }
  ridge <- ridge_trial(fit, projected(projection, problem$sites))
  kept <- ridge$signals > least_component_signal
  if (ridge$gain > least_trial_gain && any(kept)) {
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
  projection[c("limits", "centre", "sd")] <-
    list(summaries[1:2, , drop = FALSE], summaries[3, ], summaries[4, ])
  factors <- ifelse(summaries[1, ] < summaries[2, ], 1 / summaries[4, ], 0) / sqrt(ncol(table))
  directions <- principal_directions(centred_table(projection, table) * factors, most)
  c(projection, list(loadings = directions * factors))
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

# The variance that the gaps in minor covariates hide from a `part` of linear_parts() at each row of
# `x`, were those independent.
minor_variance <- function(smooths, part, x) {
  i <- Position(function(smooth) !is.null(smooth$projection), smooths)
  if (is.na(i)) {
    return(0)
  }
  projection <- smooths[[i]]$projection
  slopes <- projection$loadings %*% part$coefficients[which(part$owner == i)]
  drop(is.na(x[, projection$source, drop = FALSE]) %*% (slopes * projection$sd)^2)
}
