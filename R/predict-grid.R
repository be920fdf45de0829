#' Rows to predict at
#'
#' Makes all combinations of the values that you name, and holds the other covariates at typical
#' values: the median of a number, and the commonest level of anything else, by the fit's weights. A
#' number with up to three values takes one of them, and a cyclic one has its median around the
#' circle.
#'
#' @param object A fit from [slgp()].
#' @param ... Values by the name of a column that the formula uses, the response's included. `NULL`
#'   spans a column: all its levels, or up to 51 values over the training rows' range, without any
#'   that the fit took for [outliers][slgp-covariates].
#' @return A data frame for `newdata`: the named columns, of which the first varies fastest, and
#'   then the other covariates. Those keep their types.
#' @examples
#' fit <- slgp(mpg ~ wt + log(hp) + factor(cyl), mtcars, seed = 1)
#' slgp_grid(fit, cyl = NULL, wt = c(2, 3))
#' predict(fit, slgp_grid(fit, wt = 2:4), "quantiles", probs = 0.5, summary = TRUE)
#' @export
slgp_grid <- function(object, ...) {
  # R would give a column named `o`, `obj` or `object` to `object`.
  given <- names(sys.call())
  taken <- given[nzchar(given) & startsWith("object", as.character(given))]
  if ("object" %in% taken) taken <- "object"
  values <- list(...)
  is_fit <- inherits(object, c("slgp", "slgp_joint"))
  if (length(taken) == 1 && !is_fit && ...length() > 0 && !isTRUE(nzchar(given[2]))) {
    fit <- values[[1]]
    values <- append(values[-1], stats::setNames(list(object), taken), match(taken, given) - 3)
    object <- fit
  }
  fit <- open_any(object, draws = FALSE)
  columns <- source_columns(fit$sample, all_variables(fit$sample))
  if (is_joint(object)) fit <- fit$fits[[1]]
  sample <- fit$sample
  covariates <- source_columns(sample, sample$covariates)
  for (term in unique(variable_terms(sample)[-1])) {
    if (!is.null(picked_source(sample, term))) abort(describe_picking(sample, term))
  }
  check_named_dots(values)
  check_names(names(values), union(covariates, columns), "column")
  values <- Map(function(given, name) {
    if (is.null(given)) spanning_values(fit, name) else check_grid_values(given, name, sample)
  }, values, names(values))
  sizes <- vapply(values, NROW, 1)
  check_memory(
    prod(sizes) * (2 * length(values) + length(covariates)),
    paste("A grid of", whole(prod(sizes), "row")), "Name fewer values."
  )
  places <- expand.grid(lapply(sizes, seq_len))
  held <- typical_rows(fit, prod(sizes))[setdiff(covariates, names(values))]
  new_frame(c(Map(take_column, values, places), held), prod(sizes))
}

span_points <- 51

# Labels become the column's own factor, and must be among its levels.
check_grid_values <- function(values, name, sample) {
  values <- plain_time(values)
  trained <- sample$data[[name]]
  if (!is.atomic(values) || length(values) == 0 || NCOL(values) != NCOL(trained)) {
    abort_argument(name, "some values of that column, or NULL", values)
  }
  if (is.factor(trained) && !is.factor(values)) values <- as.character(values)
  align_column(unname(values), trained, name)
}

# A number with so few values is a code, such as 0 and 1, and nothing lies between them.
most_codes <- 3

# The commonest of some codes, or else the median of some numbers. Those with a `period` are taken
# around their mean direction. Gaps do not count.
typical_value <- function(values, weights, labelled, period = NULL) {
  weights <- weights[!is.na(values)]
  values <- values[!is.na(values)]
  if (length(values) == 0) {
    return(NA_real_)
  }
  if (labelled) {
    return(which.max(sum_by(weights, values, max(values))))
  }
  if (!is.null(period)) {
    direction <- Arg(sum(weights * complex(argument = 2 * pi * values / period)))
    around <- turn_offsets(values - direction * period / 2 / pi, period)
    return(values[weighted_pick(order(around), weights, 0.5)])
  }
  middles <- weighted_quantile(values, weights, 0.5 - c(1e-12, 0))
  if (length(unique(values)) > most_codes) mean(middles) else middles[1]
}

# `count` copies of a row of typical values, for the columns that some `covariates` come from.
typical_rows <- function(fit, count, covariates = fit$sample$covariates) {
  names <- stats::setNames(nm = source_columns(fit$sample, covariates))
  periods <- lapply(fit$covariates, `[[`, "period")[match(names, variable_names(fit$covariates))]
  labelled <- names %in% labelled_columns(fit$sample)
  take_rows(Map(typical_column, names, labelled, periods, list(fit$sample)), rep(1, count))
}

# The columns behind the variables that have levels.
labelled_columns <- function(sample) {
  source_columns(sample, Filter(has_levels, all_variables(sample)))
}

# The training `values` of a column that carry weight, with their `weights` and `rows`. It is
# `labelled` if the fit sees it as labels, which have no values between them.
weighted_column <- function(sample, name, labelled = name %in% labelled_columns(sample)) {
  column <- .subset2(sample$data, name)
  weights <- row_weights(sample$observations)
  rows <- which(weights > 0 & rowSums(!is.na(cbind(unclass(column)))) > 0)
  list(
    values = take_column(column, rows), weights = weights[rows], rows = rows,
    labelled = labelled || !holds_numbers(column)
  )
}

# Numbers in the type of a column.
like_column <- function(numbers, column, name) {
  whole <- is.integer(column) && !is.object(column) && all(numbers == round(numbers))
  if (whole) as.integer(numbers) else decode(define_column(strip_labels(column), name), numbers)
}

typical_column <- function(name, labelled, period, sample) {
  seen <- weighted_column(sample, name, labelled)
  values <- seen$values
  if (is.matrix(values)) {
    middles <- apply(unclass(values), 2, typical_value, seen$weights, FALSE)
    return(matrix(middles, 1, dimnames = list(NULL, colnames(values))))
  }
  if (length(values) == 0) {
    return(unname(values[NA_integer_]))
  }
  if (!seen$labelled) {
    middle <- typical_value(as.numeric(values), seen$weights, FALSE, period)
    return(like_column(middle, values, name))
  }
  ranks <- value_ranks(values)
  # A number that a term cuts into levels has no commonest value.
  picked <- if (is.numeric(values) && max(ranks) > span_points) {
    weighted_quantile(ranks, seen$weights, 0.5)
  } else {
    typical_value(ranks, seen$weights, TRUE)
  }
  unname(values[match(picked, ranks)])
}

spanning_values <- function(fit, name) {
  sample <- fit$sample
  seen <- weighted_column(sample, name)
  values <- seen$values
  if (is.matrix(values)) abort("`", name, "` has several columns, so NULL cannot span it.")
  if (length(values) == 0) abort("`", name, "` is empty, so NULL cannot span it.")
  if (seen$labelled) {
    ranks <- value_ranks(values)
    shown <- evenly(max(ranks), if (is.numeric(values)) span_points else Inf)
    return(unname(values[match(shown, ranks)]))
  }
  uses <- function(one) name %in% value_names(term_written(sample, one$term))
  own <- vapply(sample$covariates, uses, NA)
  x <- sample$observations$x[seen$rows, own, drop = FALSE]
  outlier <- is_beyond_ranges(fit$covariates[own], x)
  numbers <- as.numeric(values)[!outlier | all(outlier)]
  spread <- regular_values(min(numbers), max(numbers), span_points)
  like_column(unique(if (all(numbers == round(numbers))) round(spread) else spread), values, name)
}
