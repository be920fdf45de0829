# Which covariates of a wide table are *minor*: neither the field nor a term of their own is spent
# on them, and they act only together, through the trend (trend-minor.R). The others are
# *major*. A quick search tells them apart, by what each does to the response's level or spread.

# Curves, a process and the field's length-scales for more would take longer than they are worth.
most_major <- 40

# A covariate may act only with others, and show nothing alone. So all stay major while there are at
# most so many for each one that shows, and none that does not once there are twice as many.
covariates_per_shown <- 8

# So many are expected to act before any has shown.
expected_actors <- 2

# A covariate has shown once it is this likely to act, in odds.
least_shown_odds <- 0.25

# The variances, over the noise's, of what an acting covariate adds to a unit-length column.
screened_signals <- c(4, 30, 250)

# Covariates stop being added once they have this share of the rows' degrees of freedom.
most_screened_share <- 1 / 3

# For each of some `covariates`, whether it is minor for a response with these `observations`.
are_minor <- function(covariates, response, observations) {
  roles <- covariate_roles(covariates)
  grouped <- vapply(covariates, has_many_levels, NA)
  open <- which(roles == "" & !grouped)
  minor <- logical(length(covariates))
  if (length(open) <= covariates_per_shown * expected_actors) {
    return(minor)
  }
  rows <- distinct_subsample(observations, most_additive_rows)
  weights <- rows$weights / mean(rows$weights)
  known <- known_residuals(response, rows, roles)
  told <- weights * known$precision / mean(known$precision)
  weighed <- whitener(known$targets, rows$x[, grouped, drop = FALSE], told)
  blocks <- lapply(open, function(j) {
    columns <- weighed(screened_columns(covariates[[j]], rows$x[, j], weights))
    sizes <- sqrt(colSums(columns^2))
    columns[, sizes > 1e-6, drop = FALSE] / rep(sizes[sizes > 1e-6], each = length(weights))
  })
  screen <- new_screen(blocks)
  level <- forward_search(screen, weighed(known$targets), integer())
  sizes <- rank_shares(signif(rowSums(level$residuals^2) / weights, 8), weights)
  sizes <- sqrt(weights) * centred_columns(cbind(stats::qnorm(sizes)), weights)
  spread <- forward_search(screen, sizes, level$shown)
  shown <- union(spread$shown, cyclic_covariates(covariates[open], rows$x[, open], level, told))
  ranked <- union(shown, order(-pmax(level$log_factors, spread$log_factors)))
  room <- 2 * covariates_per_shown * (length(shown) + expected_actors) - length(open)
  major <- utils::head(ranked, min(length(shown) + max(room, 0), most_major))
  replace(minor, setdiff(open, open[major]), TRUE)
}

# Those of some `covariates` along whose columns of `x` a `search` has left a cycle, which no slow
# curve shows. Only steps that repeat, as a calendar's do, are worth a periodogram each.
cyclic_covariates <- function(covariates, x, search, weights) {
  regular <- which(vapply(seq_along(covariates), function(j) {
    steps <- signif(diff(sort(unique(x[, j]))), 3)
    !has_levels(covariates[[j]]) && length(unique(steps)) < length(steps) / 4
  }, NA))
  Filter(function(j) {
    series <- new_series(x[, j], search$residuals / sqrt(weights), weights)
    length(series_peaks(series, length(regular))) > 0
  }, regular)
}

# The normal scores of a response's ranks, its classes, or its place on a circle.
screened_targets <- function(response, rows) {
  values <- typical_response(rows)
  if (identical(response$coding, "nominal")) {
    return(outer(values, sort(unique(values)), `==`) + 0)
  }
  if (!is.null(response$period)) {
    return(cbind(cospi(2 * values / response$period), sinpi(2 * values / response$period)))
  }
  cbind(stats::qnorm(censored_ranks(values, rows)))
}

# First a line, or the first level; then curves or the other levels, and the gaps.
screened_columns <- function(covariate, values, weights) {
  quick_columns(covariate, values, weights, function(shares, known) {
    orders <- 1 + seq_len(sum(length(unique(shares)) > 2:4))
    cbind(stats::qnorm(shares), cos(outer(shares, pi * orders)))
  })
}

# For some `blocks` of unit-length columns, one for each covariate: all `columns`, the `owner` of
# each and whether it is that one's `first`. A ridge regression on the first ones has the principal
# `directions` among the rows, with their `variances` and the columns' `loadings`.
new_screen <- function(blocks) {
  owner <- rep(seq_along(blocks), vapply(blocks, ncol, 1))
  columns <- do.call(cbind, blocks)
  first <- !duplicated(owner)
  directions <- principal_directions(columns[, first, drop = FALSE], component_limits[["most"]])
  loadings <- if (ncol(directions) > 0) engine_product(t(directions), columns) else columns[0, ]
  list(
    count = length(blocks), columns = columns, owner = owner, first = first,
    directions = directions, loadings = loadings,
    variances = rowSums(loadings[, first, drop = FALSE]^2)
  )
}

# The log Bayes factors (columns) of each covariate's (rows) acting on some `targets`, with `df`
# degrees of freedom: along its first column or along all, and for each of the signals. They count
# only what stands out from the ridge regression. Where all act a little, the strongest would else
# be picked, and overrated.
screened_factors <- function(screen, targets, df) {
  along <- crossprod(screen$directions, targets)
  signals <- outer(screen$variances, c(0, 10^seq(-2, 3, by = 0.25)))
  left <- pmax(colSums(targets^2) - crossprod(along^2, signals / (1 + signals)), 1e-300)
  best <- which.max(-df * colSums(log(left)) - ncol(targets) * colSums(log1p(signals)))
  taken <- signals[, best] / (1 + signals[, best])
  pulls <- crossprod(screen$columns, targets - screen$directions %*% (taken * along))
  information <- pmax(1 - drop(taken %*% screen$loadings^2), 0)
  each <- outer(drop(pulls^2 %*% (df / left[, best])), screened_signals) /
    (1 + outer(information, screened_signals)) -
    ncol(targets) * log1p(outer(information, screened_signals))
  factors <- matrix(-Inf, screen$count, 2 * ncol(each))
  factors[unique(screen$owner), ] <-
    cbind(each[screen$first, , drop = FALSE], rowsum(each, screen$owner))
  factors / 2
}

# Adds the covariates one at a time, while one is likely to act on what the others leave of the
# `targets`. Returns those that have `shown`, beside some that had before, the `residuals`, and the
# others' `log_factors`.
forward_search <- function(screen, targets, shown) {
  basis <- targets[, 0]
  taken <- integer()
  repeat {
    factors <- screened_factors(screen, targets, max(nrow(targets) - 1 - ncol(basis), 1))
    log_factors <- replace(log_row_means(factors), taken, -Inf)
    best <- which.max(log_factors)
    prior <- (length(shown) + expected_actors) / screen$count
    full <- length(taken) >= most_major || ncol(basis) >= most_screened_share * nrow(targets)
    if (full || log_factors[best] + log(prior) < log(least_shown_odds)) break
    curved <- which.max(factors[best, ]) > length(screened_signals)
    added <- screen$columns[, screen$owner == best & (screen$first | curved), drop = FALSE]
    added <- qr(added - basis %*% crossprod(basis, added))
    added <- qr.Q(added)[, seq_len(added$rank), drop = FALSE]
    basis <- cbind(basis, added)
    targets <- targets - added %*% crossprod(added, targets)
    taken <- c(taken, best)
    shown <- union(shown, best)
  }
  list(shown = shown, residuals = targets, log_factors = log_factors)
}
