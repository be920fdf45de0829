# What stands for the rows of a large sample, so that they do not drive the cost of a fit: an
# *outline* for the choices about axes, and `pooled` rows for the field and the posterior. Those are
# observations, and also have
#   reach, lean: how a pool's responses are spread about their mean; see pool_spread();
#   repeats: how many times over the rows were copied, as count_copies() would have said.

# Up to so many rows are all used as they are.
most_plain_rows <- 5e4

# An outline has so many, and the outermost ones.
outline_size <- 2e4

is_large <- function(observations) nrow(observations$x) > most_plain_rows

is_pooled <- function(observations) !is.null(observations$reach)

# Those that stayed in a database count too.
count_rows <- function(sample) sample$remote$rows %||% nrow(sample$observations$x)

# The rows that the posterior sees.
fitted_rows <- function(sample) sample$pooled %||% weighted_observations(sample)

# All of the data: in their pools only if they are not at hand.
whole_rows <- function(sample) {
  if (is.null(sample$remote)) weighted_observations(sample) else fitted_rows(sample)
}

observed_columns <- function(observations) observations[observed_names]

plain_vectors <- function(observations) {
  c(matrix_columns(observations$x), Filter(Negate(is.null), observed_columns(observations)[-1]))
}

outline_of <- function(observations) {
  if (!is_large(observations)) {
    return(observations)
  }
  take_observations(observations, outline(observations))
}

# Row numbers: an even sample, and some of the rows that lie beyond it.
outline <- function(observations) {
  even <- unique(floor(nrow(observations$x) * golden_fractions(seq_len(outline_size))) + 1)
  cuts <- lapply(plain_vectors(take_observations(observations, even)), outer_intervals)
  beyond <- engine_within(observed_columns(observations), cuts)
  kept <- beyond[outermost(plain_vectors(take_observations(observations, beyond)))]
  sort(as.integer(c(even, kept)))
}

# For engine_within(): all beyond some values, but for an infinite end that they have too.
outer_intervals <- function(values) {
  ends <- finite_span(list(lower = values))
  lowest <- if (any(values == -Inf)) -.Machine$double.xmax else -Inf
  # Just over half of the last digit rounds up to the next number.
  above <- if (ends[1] <= ends[2]) c(ends[1], ends[2] + max(abs(ends[2]) * 2^-52.99, 2^-1074))
  c(lowest, above, if (any(values == Inf)) Inf)
}

# Ranks that thin out by this factor show a tail's gaps, and add next to nothing to its weight.
outer_ranks <- unique(round(1.25^(0:100)))

# The rows that hold those ranks from either end of a column of numbers, or the first of a label.
outermost <- function(columns) {
  unique(unlist(lapply(columns, function(column) {
    if (!holds_numbers(column)) {
      return(which(!duplicated(column)))
    }
    column <- as.numeric(column)
    values <- sort(unique(column[is.finite(column)]))
    ranks <- outer_ranks[outer_ranks <= length(values)]
    match(c(values[ranks], rev(values)[ranks], -Inf, Inf), column, 0)
  })))
}

# The sample with `pooled` rows, if the package may choose so and they blur no law. Those that came
# from a database stay. A refit on fewer rows says if it `pools`.
with_pools <- function(sample, settings, kept) {
  if (!is.null(sample$remote)) {
    return(sample)
  }
  may_pool <- kept$pools %||%
    (infers_axes(settings, kept) && settings$interpolateBasisFun == "auto")
  observations <- weighted_observations(sample)
  sample$pooled <- if (may_pool && learns(settings$method) && is_large(observations)) {
    pool_observations(observations, sample, settings)
  }
  sample
}

pool_observations <- function(observations, sample, settings) {
  probe <- outline_of(observations)
  columns <- plain_vectors(probe)
  n_covariates <- length(sample$covariates)
  owners <- c(seq_len(n_covariates) + 1, rep(1, length(columns) - n_covariates))
  pooled <- pool_columns(list(
    n_rows = nrow(observations$x), probe = columns, of_site = owners > 1,
    exact = needs_exact_values(sample, probe, settings)[owners],
    heaped = probe$lower %in% unclass(settings$atoms),
    pool = function(bins, most) {
      engine_pool(
        observed_columns(observations), bins, most, observations$weights, observations$copies
      )
    }
  ))
  if (is.null(pooled)) {
    return(NULL)
  }
  x <- matrix(as.numeric(unlist(pooled$columns[owners > 1])), length(pooled$weight))
  responses <- stats::setNames(pooled$columns, names(columns))[owners == 1]
  as_pooled(c(list(x = x), responses), pooled, pooled$spreads[[n_covariates + 1]], probe)
}

# For the response and then each covariate, whether a mean of near values would be none of its own.
needs_exact_values <- function(sample, probe, settings) {
  variables <- all_variables(sample)
  periods <- variable_periods(settings$cyclic, variables)
  spans <- vapply(c(list(probe$lower), matrix_columns(probe$x)), function(x) diff(range(x)), 1)
  labelled <- vapply(variables, axis_has_levels, NA)
  wound <- mapply(function(span, period) isTRUE(span > period), spans, periods)
  labelled | wound | c(isTRUE(settings$discrete), logical(ncol(probe$x)))
}

# The `rows` at the values that pool_columns() gave, with the weights of those pools. `spread` is
# that of their responses, or NULL if those are exact.
as_pooled <- function(rows, pooled, spread, probe) {
  count <- length(pooled$weight)
  rows$weights <- pooled$weight
  if (is_sampled(probe)) {
    rows$copies <- pooled$weight^2 / pooled$squares
    rows$sampling <- pooled$weight / rows$copies
  }
  repeats <- count_copies(probe, count_distinct_rows(probe$x))
  spread <- spread %||% list(reach = numeric(count), lean = numeric(count))
  c(rows, spread, list(repeats = rep(repeats, count)))
}
