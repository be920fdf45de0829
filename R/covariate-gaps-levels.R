# An unordered factor in the copula of covariate-gaps.R. Its scores are standardised indicators, so
# a known level moves the other columns by a regression. A normal cannot stand for a missing level.
# That is picked by log-odds which are linear in the rest of the completed row.
#
# Its margin has the `band` of each level, which is the level alone unless it is small; each band's
# `scores` (rows), `chances`, `intercepts` and `slopes`; and a code for an `unknown` level.

# A band has about so many rows at least, lest the other columns follow its noise.
least_band_rows <- 10

# The factors share so many bands, as a row's work grows with the cube of those that it lacks.
most_bands <- 120

# The log-odds have one number to fit for each band, and so many rows suffice for that.
most_odds_rows <- 1000

# The prior sd of the log-odds' spread. It only keeps them finite where the levels lie apart.
odds_spread_sd <- 100

# The levels of copula_rows() by their mean place there. So neighbours have like responses, and
# evenly spread completions span those.
tally_levels <- function(codes) {
  values <- unique(codes)
  index <- match(codes, values)
  counts <- tabulate(index)
  order <- order(sum_by(seq_along(codes), index, length(values)) / counts)
  list(values = values[order], weights = counts[order])
}

# The most for each factor among some `covariates`.
count_bands <- function(covariates, n_rows) {
  n_factors <- sum(vapply(covariates, `[[`, "", "coding") == "nominal")
  min(n_rows / least_band_rows, most_dense_levels, max(most_bands %/% n_factors, 2))
}

level_margin <- function(covariate, tally, n_bands) {
  n_rows <- sum(tally$weights)
  band <- floor(tally_ranks(tally) * n_bands)
  band <- match(band, unique(band))
  chances <- sum_by(tally$weights, band, max(band)) / n_rows
  sds <- sqrt(pmax(chances * (1 - chances), 1 / n_rows^2))
  n_levels <- length(covariate$levels)
  list(
    band = band, scores = t((diag(max(band)) - chances) / sds), chances = chances,
    intercepts = log(chances), slopes = NULL, unknown = if (n_levels > 2) n_levels + 1
  )
}

# A row for each of some `codes`. A level that training lacked says nothing of the other columns.
level_scores <- function(margin, codes) {
  scores <- margin$scores[margin$band[match(codes, margin$values)], , drop = FALSE]
  replace(scores, is.na(scores) & !is.na(codes), 0)
}

# The `gaps` with each factor's log-odds: its linear discriminants, scaled and shifted by how well
# they tell the levels of held-out rows of `x`. Those rows have `filled` scores, and `inverse` is
# that of the sums of their products.
with_level_odds <- function(gaps, x, filled, inverse) {
  for (k in which(lengths(lapply(gaps$margins, `[[`, "chances")) > 1)) {
    margin <- gaps$margins[[k]]
    own <- gaps$owner == k
    band <- margin$band[match(x[, gaps$columns[k]], margin$values)]
    rows <- which(!is.na(band))
    rows <- rows[subsample(length(rows), most_odds_rows)]
    scores <- filled[, rows, drop = FALSE]
    pulls <- inverse %*% scores
    residuals <- solve(inverse[own, own], pulls[own, ])
    leverages <- colSums(scores * pulls) - colSums(residuals * pulls[own, ])
    held_out <- t(scores[own, ]) - t(residuals) / (1 - leverages)
    pulled <- margin$scores %*% inverse[own, ]
    odds <- fitted_odds(tcrossprod(held_out, pulled[, own]), band[rows], margin$intercepts)
    pulled[, own] <- 0
    gaps$margins[[k]][c("intercepts", "slopes")] <- list(odds$intercepts, -odds$factor * pulled)
  }
  gaps
}

# The `factor` of some `logs` (rows by bands) and the `intercepts` under which each row's `band` is
# likeliest. The factor is 0 where they tell nothing.
fitted_odds <- function(logs, band, intercepts) {
  # Rounding errors must not be scaled up to a signal.
  size <- max(sqrt(mean(logs^2)), 1e-9)
  logs <- logs / size
  seen <- cbind(seq_along(band), band)
  chances <- function(at) row_chances(at[1] * logs + rep(at[-1], each = nrow(logs)))
  loss <- function(at) (at[1] / odds_spread_sd)^2 / 2 - sum(log(chances(at)[seen] + 1e-300))
  slope <- function(at) {
    errors <- chances(at)
    errors[seen] <- errors[seen] - 1
    c(at[1] / odds_spread_sd^2 + sum(errors * logs), colSums(errors))
  }
  lower <- c(0, rep(-Inf, ncol(logs)))
  best <- stats::optim(c(0, intercepts), loss, slope, method = "L-BFGS-B", lower = lower)$par
  list(factor = best[1] / size, intercepts = best[-1])
}

row_chances <- function(logs) {
  odds <- exp(logs - group_tops(logs))
  odds / rowSums(odds)
}

# Places among a margin's cuts, for rows whose `scores` (columns) are complete. Each of the
# `normals` picks a band by its chance in the row, and a level within it by their sizes.
picked_scores <- function(margin, scores, normals) {
  if (is.null(margin$slopes)) {
    return(rep_len(normals, ncol(scores)))
  }
  chances <- row_chances(t(margin$slopes %*% scores + margin$intercepts))
  below <- chances %*% upper.tri(diag(ncol(chances)))
  passed <- pmin(pmax((stats::pnorm(normals) - below) / pmax(chances, 1e-300), 0), 1)
  stats::qnorm(pmin(drop(passed %*% margin$chances), 1))
}
