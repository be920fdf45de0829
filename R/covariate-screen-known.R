# What the search for major covariates (covariate-screen.R) first takes out of the response:
# offsets, trials, and the effects of factors of many levels. Any of them may drown all else.

# The variances that are tried for the levels' effects, over the noise's, and for what varies
# between counts beyond chance, in logarithms.
tried_variances <- c(0, 10^seq(-3, 5, by = 0.25))

# Several factors take their effects in turn, and each further one adds so many rounds.
rounds_per_factor <- 5

# The `targets` of the search, less what the covariates with these `roles` say of them, and the
# `precision` of each row's.
known_residuals <- function(response, rows, roles) {
  total <- function(role) rowSums(rows$x[, roles == role, drop = FALSE])
  offset <- total("offset")
  values <- typical_response(rows)
  if (isTRUE(response$counted)) {
    return(count_residuals(values, if ("trials" %in% roles) total("trials"), offset, rows))
  }
  if ("offset" %in% roles && (!is.null(response$levels) || isTRUE(response$n_points == 2))) {
    # Each cut between two classes has log-odds of its own.
    above <- function(cut) count_residuals(values > cut, 1, offset, rows)$targets
    return(list(targets = Reduce(`+`, lapply(unique(values), above)), precision = 1))
  }
  rows$lower <- rows$lower - offset
  if (!is.null(rows$upper)) rows$upper <- rows$upper - offset
  list(targets = screened_targets(response, rows), precision = 1)
}

# The same for some `counts`, in logarithms, or in log-odds if they have `trials`. What is expected
# gets the same half a count as what was seen, so a 0 tells little where little was expected.
count_residuals <- function(counts, trials, offset, rows) {
  sides <- function(counts) cbind(counts, if (!is.null(trials)) trials - counts) + 0.5
  link <- function(counts) drop(log(sides(counts)) %*% c(1, if (!is.null(trials)) -1))
  expected <- function(level) {
    logs <- pmin(level + offset, log(.Machine$double.xmax) / 2)
    if (is.null(trials)) exp(logs) else trials * stats::plogis(logs)
  }
  seen <- link(counts)
  # At its ends, no count is expected in any row, or more than any row has.
  span <- range(-offset) + c(-1, 1) * log(.Machine$double.xmax)
  level <- stats::uniroot(function(level) sum(rows$weights * (seen - link(expected(level)))), span)
  residuals <- seen - link(expected(level$root))
  variances <- outer(rowSums(1 / sides(expected(level$root))), tried_variances, `+`)
  best <- which.min(rows$weights %*% (log(variances) + residuals^2 / variances))
  list(targets = cbind(residuals), precision = 1 / variances[, best])
}

# Returns a function that centres and weighs the columns of a table, so that what is left of the
# `targets` is uncorrelated noise. The levels of the `factors` (columns) have random effects: fixed
# ones would spend a row on each level, and hide a covariate that is constant within levels.
whitener <- function(targets, factors, weights) {
  groups <- lapply(matrix_columns(factors), function(level) {
    index <- match(level, unique(level))
    list(index = index, totals = sum_by(weights, index, max(index)))
  })
  ratios <- level_residuals(centred_columns(targets, weights), groups, weights)$ratios
  whiten <- function(table) sqrt(weights) * level_residuals(table, groups, weights, ratios)$white
  constant <- whiten(matrix(1, length(weights)))
  function(table) {
    table <- whiten(centred_columns(table, weights))
    table - constant %*% (crossprod(constant, table) / sum(constant^2))
  }
}

# A `table` made `white`: it keeps just so much of each level's effect as noise alone would give
# it. The `ratios` of the effects' variances to the noise's are `given`, or the likeliest.
level_residuals <- function(table, groups, weights, given = NULL) {
  ratios <- given
  effects <- lapply(groups, function(group) matrix(0, length(group$totals), ncol(table)))
  for (k in rep(seq_along(groups), 1 + rounds_per_factor * max(length(groups) - 1, 0))) {
    index <- groups[[k]]$index
    totals <- groups[[k]]$totals
    table <- table + effects[[k]][index, , drop = FALSE]
    sums <- rowsum(weights * table, index)
    if (is.null(given)) {
      signals <- outer(totals, tried_variances)
      left <- sum(weights * table^2) - (rowSums(sums^2) / totals) %*% (signals / (1 + signals))
      deviances <- nrow(table) * log(pmax(left, 1e-300)) + colSums(log1p(signals))
      # Where each row has its own level, all are equally likely.
      ratios[k] <- tried_variances[which(deviances <= min(deviances) + 1e-6)[1]]
    }
    effects[[k]] <- unname(sums) * ratios[k] / (1 + totals * ratios[k])
    table <- table - effects[[k]][index, , drop = FALSE]
  }
  for (k in seq_along(groups)) {
    kept <- effects[[k]] / (1 + sqrt(1 + groups[[k]]$totals * ratios[k]))
    table <- table + kept[groups[[k]]$index, , drop = FALSE]
  }
  list(white = table, ratios = ratios)
}
