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
# covers, the `margins` of those, and the `precision` of their normal scores.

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

define_gaps <- function(covariates, observations) {
  columns <- which(vapply(covariates, count_coordinates, 1) > 0)
  rows <- distinct_subsample(observations, most_copula_rows)
  margins <- lapply(columns, function(j) gap_margin(covariates[[j]], rows$x[, j], rows$weights))
  gaps <- list(columns = columns, margins = margins, precision = diag(length(columns)))
  scores <- copula_scores(gaps, rows$x)
  missing <- is.na(scores)
  # Levels without an order go with no other column.
  ordered <- vapply(margins, function(margin) is.null(margin$unknown), NA)
  linked <- outer(ordered, ordered) | diag(length(columns))
  # Expectation-maximisation. Made-up independent rows keep a short table's correlations from 1.
  independent <- diag(1 + length(columns)^2 / ncol(scores), length(columns))
  for (round in seq_len((length(columns) > 1) * if (any(missing)) copula_rounds else 1)) {
    found <- engine_gaps(gaps$precision, scores, numeric(length(columns)))
    sums <- tcrossprod(replace(scores, missing, found$drawn)) + found$covariance + independent
    gaps$precision <- chol2inv(chol(stats::cov2cor(sums) * linked))
  }
  gaps
}

# Some of a covariate's `values` with their normal `scores`. Levels have `cuts` between those, and
# unordered ones a code for an `unknown` level. The copula stands for a gap in a `share` of the
# completions.
gap_margin <- function(covariate, values, weights) {
  usual <- which(values == confine(covariate, values))
  if (length(usual) == 0) {
    return(list(values = covariate$range[1], scores = 0, cuts = numeric(), share = 1))
  }
  tally <- tally_values(values[usual], weights[usual])
  if (!has_levels(covariate)) tally <- thin_tally(tally)
  below <- utils::head(cumsum(tally$weights), -1) / sum(tally$weights)
  unordered <- covariate$coding == "nominal" && length(covariate$levels) > 2
  list(
    values = tally$values, scores = stats::qnorm(tally_ranks(tally)),
    cuts = if (has_levels(covariate) || length(below) < most_codes) stats::qnorm(below),
    unknown = if (unordered) length(covariate$levels) + 1,
    share = max(1 - covariate$n_gaps / telling_gaps, 0)
  )
}

interpolated <- function(from, to, values) {
  if (length(from) == 1) to + 0 * values else stats::approx(from, to, values, rule = 2)$y
}

# A column for each row of `x`.
copula_scores <- function(gaps, x) {
  scores <- Map(function(margin, j) {
    interpolated(margin$values, margin$scores, x[, j])
  }, gaps$margins, gaps$columns)
  t(matrix(as.numeric(unlist(scores)), nrow(x)))
}

# A copy of `x` for each column of `normals`, in which `value(margin, scores)` fills the gaps.
drawn_rows <- function(gaps, x, normals, value) {
  scores <- copula_scores(gaps, x)
  cells <- which(is.na(scores), arr.ind = TRUE)
  copies <- x[rep(seq_len(nrow(x)), each = NCOL(normals)), , drop = FALSE]
  drawn <- if (nrow(cells) > 0) engine_gaps(gaps$precision, scores, normals)$drawn
  for (own in split(seq_len(nrow(cells)), cells[, 1])) {
    k <- cells[own[1], 1]
    copies[repeat_indices(cells[own, 2], nrow(drawn)), gaps$columns[k]] <-
      value(gaps$margins[[k]], c(drawn[, own]))
  }
  copies
}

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
    x[rows, ] <- drawn_rows(gaps, x[rows, , drop = FALSE], 0 * gaps$columns, middle)
  }
  x
}

# The completions of each row of `x`, one row after the other. Each column's normals are the same
# evenly spread ones, in an order of its own. With `partly`, gaps stay in some of them.
completed_sites <- function(gaps, x, partly = FALSE) {
  even <- stats::qnorm(stats::ppoints(completion_count, 0.5))
  normals <- with_seed(1, t(vapply(gaps$columns, function(j) sample(even), even)))
  normals <- normals / sqrt(mean(even^2))
  drawn_rows(gaps, x, normals, function(margin, scores) {
    values <- margin_values(margin, scores)
    if (partly) values[seq_len(completion_count) > completion_count * margin$share] <- NA
    values
  })
}
