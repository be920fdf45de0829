# The trend at a site with gaps (covariate-gaps.R). Its terms are those of the filled site, and
# each parameter is shifted to that of the one distribution which spans the completions'.

# The shift of each of the family's parameters (rows) at each row of `x`. `trend` may also be a fit
# from take_steps() that has been given its `smooths`, its `gaps` and its kept_parts().
gap_shifts <- function(trend, x, threads) {
  shifts <- matrix(0, count_parameters(trend), nrow(x))
  rows <- which(has_smooth_gaps(trend$smooths, x))
  size <- terms_block / completion_count / max(length(trend$parts[[1]]$coefficients), ncol(x))
  for (block in row_blocks(length(rows), size)) {
    own <- x[rows[block], , drop = FALSE]
    filled <- parameter_values(trend, filled_sites(trend$gaps, own), threads)
    completed <- parameter_values(trend, completed_sites(trend$gaps, own), threads)
    normals <- Map(function(values, part) {
      values <- matrix(values, completion_count)
      hidden <- minor_variance(trend$smooths, part, own, attr(filled, "n_terms"))
      spread <- colMeans(centred_columns(values, rep(1, completion_count))^2)
      list(mean = colMeans(values), variance = spread + hidden)
    }, completed, trend$parts[seq_along(completed)])
    shifts[, rows[block]] <- widened(trend, normals) - do.call(rbind, filled)
    stay_responsive()
  }
  shifts
}

has_smooth_gaps <- function(smooths, x) {
  if (!anyNA(x)) FALSE else !is_complete(x[, unlist(lapply(smooths, `[[`, "column")), drop = FALSE])
}

# A list with each parameter's values at the rows of `x`, less what neighbours would add. It has the
# number of additive terms, `n_terms`.
parameter_values <- function(trend, x, threads) {
  terms <- trend_design(trend$smooths, x)
  n_terms <- ncol(terms)
  widths <- rep(n_terms, count_parameters(trend))
  if (!is.null(trend$process)) {
    points <- process_points(trend$process, x)
    terms <- cbind(terms, process_features(trend$process, points, threads))
    widths[location_numbers(trend)] <- ncol(terms)
  }
  groups <- trend_groups(trend$smooths, x)
  values <- Map(function(part, width) {
    values <- terms %*% c(part$coefficients[seq_len(width)], numeric(ncol(terms) - width))
    for (k in seq_along(groups)) {
      effects <- part$effects[[k]]
      if (k == 1) effects$shift <- effects$shift - drop(effects$loadings %*% part$coefficients)
      values <- values + effects$shift[groups[[k]]$level]
    }
    drop(values)
  }, trend$parts[seq_along(widths)], widths)
  structure(values, n_terms = n_terms)
}

# Steps of a fit after its shifts have changed.
gap_steps <- 4L

# A `fit` from take_steps() that has gone on with the shifts of its present terms among its offsets.
averaged_over_gaps <- function(fit, problem) {
  if (!any(has_smooth_gaps(problem$smooths, problem$sites)) || !is.finite(fit$score)) {
    return(fit)
  }
  trend <- c(problem[c("smooths", "gaps")], replace(fit, "parts", list(kept_parts(fit$parts))))
  shifts <- gap_shifts(trend, problem$sites, fit$threads)
  for (k in seq_along(fit$parts)) {
    fit$parts[[k]]$offset <- shifts[k, ] + (k == 1) * known_terms(fit, problem$sites)$offset
  }
  take_steps(fit, gap_steps)
}
