# The trend at a site with gaps (covariate-gaps.R). Its terms are those of the filled site, and
# each parameter is shifted to that of the one distribution which spans the completions'.

# The shift of each of the family's parameters (rows) at each row of `x`, from where it is `filled`.
# `trend` may also be a fit from take_steps() that has been given its `smooths`, its `gaps` and its
# kept_parts().
gap_shifts <- function(trend, x, filled, threads) {
  shifts <- matrix(0, count_parameters(trend), nrow(x))
  parts_of <- function(x) linear_parts(trend, x, x, threads, kriged = FALSE)[seq_len(nrow(shifts))]
  rows <- which(has_smooth_gaps(trend$smooths, x))
  size <- terms_block / completion_count / max(length(trend$parts[[1]]$coefficients), ncol(x))
  for (block in row_blocks(length(rows), size)) {
    own <- x[rows[block], , drop = FALSE]
    normals <- lapply(parts_of(completed_sites(trend$gaps, own)), function(part) {
      values <- matrix(part_mean(part), completion_count)
      spread <- colMeans(centred_columns(values, rep(1, completion_count))^2)
      list(mean = colMeans(values), variance = spread + minor_variance(trend$smooths, part, own))
    })
    middles <- lapply(parts_of(filled[rows[block], , drop = FALSE]), part_mean)
    shifts[, rows[block]] <- widened(trend, normals) - do.call(rbind, middles)
    stay_responsive()
  }
  shifts
}

has_smooth_gaps <- function(smooths, x) {
  if (!anyNA(x)) FALSE else !is_complete(x[, unlist(lapply(smooths, `[[`, "column")), drop = FALSE])
}

# Steps of a fit after its shifts have changed.
gap_steps <- 4L

# A `fit` from take_steps() that has gone on with the shifts of its present terms among its offsets.
averaged_over_gaps <- function(fit, problem) {
  if (!any(has_smooth_gaps(problem$smooths, problem$sites)) || !is.finite(fit$score)) {
    return(fit)
  }
  trend <- c(problem[c("smooths", "gaps")], replace(fit, "parts", list(kept_parts(fit$parts))))
  shifts <- gap_shifts(trend, problem$sites, problem$filled, fit$threads)
  for (k in seq_along(fit$parts)) {
    fit$parts[[k]]$offset <- shifts[k, ] + (k == 1) * known_terms(fit, problem$sites)$offset
  }
  take_steps(fit, gap_steps)
}

# The variables' gaps, with the copula's `share` of each rare one updated by what the `trend` has
# found. The share that the count of rows gave it is the prior chance that absence tells nothing.
weighed_gaps <- function(variables, trend, sample, threads) {
  gaps <- variables$gaps
  shares <- vapply(gaps$margins, `[[`, 1, "share")
  rare <- which(shares > 0 & shares < 1)
  if (length(rare) == 0 || !is.list(trend)) {
    return(gaps)
  }
  x <- large_subsample(weighted_observations(sample))$x
  for (k in rare) {
    j <- gaps$columns[k]
    own <- x[is.na(x[, j]), , drop = FALSE]
    errors <- absence_errors(trend, own, gaps$columns[rare], variables$covariates[[j]], threads)
    # Schwarz's Bayes factor for each part, which absence is as likely to move as not. It is that of
    # a t test, so that one or two stray rows prove little.
    n <- variables$covariates[[j]]$n_gaps
    factors <- (1 + (1 + errors^2 / n)^(n / 2) / sqrt(1 + n)) / 2
    gaps$margins[[k]]$share <- 1 / (1 + (1 / shares[k] - 1) * prod(factors, na.rm = TRUE))
  }
  gaps
}

# By how many standard errors each part is moved at the rows of `x`, which lack a `covariate`, by
# the terms of the gaps in some `columns`. Gaps that come together are told only by their sum.
absence_errors <- function(trend, x, columns, covariate, threads) {
  filled <- known <- filled_sites(trend$gaps, x)
  known[, -columns] <- x[, -columns]
  parts_of <- function(x) linear_parts(trend, x, filled, threads, kriged = FALSE)
  unlist(Map(function(with, without) {
    terms <- colMeans(with$terms - without$terms)
    variance <- terms %*% with$covariance %*% terms + is_grouped(covariate) * mean(with$of_levels)
    mean(part_mean(with) - part_mean(without)) / sqrt(variance)
  }, parts_of(x), parts_of(known)))
}
