# Missing values of covariates. A *gap* stays NA in every matrix of sites, and is met in two ways.
#
# It is averaged over what it may hide, by a normal copula of the covariates. That gives a row its
# *completions*, and one central `filled` value. The trend takes the completions' mean and variance
# (trend-gaps.R), and an answer about a gap that training seldom had mixes their distributions
# (predict-gaps.R).
#
# It is also a place of its own, with a term in the trend and a coordinate in the field, by which
# training rows show what absence itself tells.
#
# A model's `gaps` is NULL if it answers no such row. Else it has the `columns` that the copula
# covers, the `margins` of those, the `precision` of their normal scores, and the margin that is the
# `owner` of each score. An unordered factor has several (covariate-gaps-levels.R).

# A power of 2, as the engine mixes the corners of a cube.
completion_count <- 16L

# A gap that so many training rows have is known by those alone. Fewer must show that their
# absence tells something (weighed_gaps()).
telling_gaps <- 30

copula_rounds <- 8
most_copula_rows <- 5000

has_gaps <- function(covariate) isTRUE(covariate$n_gaps > 0)

any_gaps <- function(covariates) any(vapply(covariates, has_gaps, NA))

# Whether a model has an answer at each row of `x`. An offset, the trials and the responses that
# a joint fit is given must be known.
is_answerable <- function(model, x) {
  needed <- covariate_roles(model$covariates) != "" | seq_len(ncol(x)) <= length(model[["given"]])
  is_complete(if (is.null(model$gaps)) x else x[, needed, drop = FALSE])
}

define_gaps <- function(covariates, response, observations) {
  columns <- which(vapply(covariates, count_coordinates, 1) > 0)
  x <- copula_rows(covariates, columns, response, observations)
  n_bands <- count_bands(covariates[columns], nrow(x))
  margins <- lapply(columns, function(j) gap_margin(covariates[[j]], x[, j], n_bands))
  owner <- rep(seq_along(margins), vapply(margins, function(margin) NCOL(margin$scores), 1))
  gaps <- list(columns = columns, margins = margins, owner = owner, precision = diag(length(owner)))
  if (length(columns) < 2) {
    return(gaps)
  }
  scores <- copula_scores(gaps, x)
  missing <- is.na(scores)
  # Expectation-maximisation. Made-up independent rows keep a short table's correlations from 1.
  independent <- diag(1 + length(columns)^2 / nrow(x), length(owner))
  for (round in seq_len(if (any(missing)) copula_rounds else 1)) {
    found <- engine_gaps(gaps$precision, scores, numeric(length(owner)))
    filled <- replace(scores, missing, found$drawn)
    sums <- tcrossprod(filled) + found$covariance + independent
    gaps$precision <- chol2inv(chol(stats::cov2cor(sums)))
  }
  with_level_odds(gaps, x, filled, gaps$precision / tcrossprod(sqrt(diag(sums))))
}

# Rows of equal weight, sorted by the response and then by the covariates in some `columns`. An
# unordered level is sorted by its weight, as its code must not count.
copula_rows <- function(covariates, columns, response, observations) {
  weights <- row_weights(observations)
  keys <- Map(function(variable, values) {
    if (variable$coding != "nominal") {
      return(values)
    }
    sum_by(weights, replace(values, is.na(values), 0), length(variable$levels))[values]
  }, c(list(response), covariates[columns]), matrix_columns(
    cbind(typical_response(observations), observations$x[, columns, drop = FALSE])
  ))
  count <- min(max(round(sum(row_copies(observations))), length(weights)), most_copula_rows)
  picked <- weighted_pick(row_order(keys), weights, stats::ppoints(count, 0.5))
  observations$x[picked, , drop = FALSE]
}

# Some of a covariate's `values` with their normal `scores`. Levels have `cuts` between those. The
# copula stands for a gap in a `share` of the completions.
gap_margin <- function(covariate, values, n_bands) {
  usual <- values[which(values == confine(covariate, values))]
  if (length(usual) == 0) {
    return(list(values = covariate$range[1], scores = 0, cuts = numeric(), share = 1))
  }
  unordered <- covariate$coding == "nominal"
  tally <- if (unordered) tally_levels(usual) else tally_values(usual, rep(1, length(usual)))
  if (!has_levels(covariate)) tally <- thin_tally(tally)
  below <- utils::head(cumsum(tally$weights), -1) / sum(tally$weights)
  own <- if (unordered) level_margin(covariate, tally, n_bands)
  c(own %||% list(scores = stats::qnorm(tally_ranks(tally))), list(
    values = tally$values,
    cuts = if (has_levels(covariate) || length(below) < most_codes) stats::qnorm(below),
    share = max(1 - covariate$n_gaps / telling_gaps, 0)
  ))
}

interpolated <- function(from, to, values) {
  if (length(from) == 1) to + 0 * values else stats::approx(from, to, values, rule = 2)$y
}

# A column for each row of `x`.
copula_scores <- function(gaps, x) {
  scores <- Map(function(margin, j) {
    if (is.null(margin$band)) interpolated(margin$values, margin$scores, x[, j]) else
      level_scores(margin, x[, j])
  }, gaps$margins, gaps$columns)
  t(matrix(as.numeric(unlist(scores)), nrow(x)))
}

# A copy of `x` for each column of `normals`, in which `value(margin, scores)` fills the gaps. The
# normals have a row for each score, and then one for each margin to pick a level by.
drawn_rows <- function(gaps, x, normals, value) {
  scores <- copula_scores(gaps, x)
  cells <- which(is.na(scores), arr.ind = TRUE)
  times <- ncol(normals)
  copied <- rep(seq_len(nrow(x)), each = times)
  copies <- x[copied, , drop = FALSE]
  if (nrow(cells) == 0) {
    return(copies)
  }
  drawn <- scores[, copied, drop = FALSE]
  drawn[cbind(rep(cells[, 1], each = times), repeat_indices(cells[, 2], times))] <-
    engine_gaps(gaps$precision, scores, normals[seq_along(gaps$owner), ])$drawn
  for (k in unique(gaps$owner[cells[, 1]])) {
    margin <- gaps$margins[[k]]
    rows <- which(is.na(copies[, gaps$columns[k]]))
    copies[rows, gaps$columns[k]] <- value(margin, if (is.null(margin$band)) {
      drawn[gaps$owner == k, rows]
    } else {
      picked_scores(margin, drawn[, rows, drop = FALSE], normals[nrow(scores) + k, ])
    })
  }
  copies
}

count_normals <- function(gaps) length(gaps$owner) + length(gaps$margins)

margin_values <- function(margin, scores) {
  if (is.null(margin$cuts)) {
    return(interpolated(margin$scores, margin$values, scores))
  }
  margin$values[findInterval(scores, margin$cuts) + 1]
}

# `x` with each gap at its median, given the rest of its row.
filled_sites <- function(gaps, x) {
  rows <- if (anyNA(x)) which(!is_complete(x[, gaps$columns, drop = FALSE]))
  if (length(rows) > 0) {
    middle <- function(margin, scores) margin$unknown %||% margin_values(margin, scores)
    x[rows, ] <- drawn_rows(gaps, x[rows, , drop = FALSE], matrix(0, count_normals(gaps)), middle)
  }
  x
}

# The completions of each row of `x`, one row after the other. Each score's normals are the same
# evenly spread ones, in an order of its own. With `partly`, gaps stay in some of them.
completed_sites <- function(gaps, x, partly = FALSE) {
  even <- stats::qnorm(stats::ppoints(completion_count, 0.5))
  normals <- with_seed(1, t(vapply(seq_len(count_normals(gaps)), function(k) sample(even), even)))
  normals <- normals / sqrt(mean(even^2))
  drawn_rows(gaps, x, normals, function(margin, scores) {
    values <- margin_values(margin, scores)
    if (partly) values[seq_len(completion_count) > completion_count * margin$share] <- NA
    values
  })
}
