# What stands for the rows of a large sample, so that they do not drive the cost of a fit: a
# subsample for the choices about variables, and `binned` rows for the later stages. Those are
# observations, and also have
#   half_width, slope: the density of a bin's responses about their mean; see bin_densities();
#   repeats: how many times over the rows were copied, as count_copies() would have said.

# Up to so many rows are all used as they are.
most_plain_rows <- 5e4

# A subsample has so many, and the outermost ones.
subsample_size <- 2e4

is_large <- function(observations) nrow(observations$x) > most_plain_rows

is_binned <- function(observations) !is.null(observations$half_width)

# The rows that the posterior sees.
fitted_rows <- function(sample) sample$binned %||% weighted_observations(sample)

# All of the data: in their bins only if they are not at hand.
whole_rows <- function(sample) {
  if (is.null(sample$remote)) weighted_observations(sample) else fitted_rows(sample)
}

plain_vectors <- function(observations) {
  c(matrix_columns(observations$x), Filter(Negate(is.null), observations[observed_names[-1]]))
}

large_subsample <- function(observations) {
  if (!is_large(observations)) {
    return(observations)
  }
  take_observations(observations, outer_subsample(observations))
}

# Row numbers: a subsample, some of the rows that lie beyond it, and a gap of each covariate.
outer_subsample <- function(observations) {
  even <- subsample(nrow(observations$x), subsample_size)
  # For each column, the ends of the intervals beyond those values, but for an infinite end that
  # they have too. An interval holds its lower end, and the last may lack its upper one.
  cuts <- lapply(plain_vectors(take_observations(observations, even)), function(values) {
    ends <- finite_span(list(lower = values))
    lowest <- if (-Inf %in% values) -.Machine$double.xmax else -Inf
    # Just over half of the last digit rounds up to the next number.
    above <- if (ends[1] <= ends[2]) c(ends[1], ends[2] + max(abs(ends[2]) * 2^-52.99, 2^-1074))
    c(lowest, above, if (Inf %in% values) Inf)
  })
  beyond <- sort(.Call(C_within, rows_request(
    observations[observed_names],
    cuts = as.numeric(unlist(cuts)), start = c(0L, cumsum(unname(lengths(cuts))))
  ))[[1]])
  outer <- outermost(plain_vectors(take_observations(observations, beyond)))
  x <- observations$x
  unseen <- if (anyNA(x)) which(colSums(is.na(x[even, , drop = FALSE])) == 0)
  gaps <- unlist(lapply(unseen, function(j) utils::head(which(is.na(x[, j])), 1)))
  sort(c(even, union(as.integer(beyond[outer]), setdiff(gaps, even))))
}

# Ranks that thin out by this factor show a tail's gaps, and add next to nothing to its weight.
outer_ranks <- unique(round(1.25^(0:100)))

# The rows that hold those ranks from either end of a column of numbers, or the first of a label or
# of the gaps.
outermost <- function(columns) {
  unique(unlist(lapply(columns, function(column) {
    if (!holds_numbers(column)) {
      return(which(!duplicated(column)))
    }
    column <- as.numeric(column)
    values <- sort(unique(column[is.finite(column)]))
    ranks <- outer_ranks[outer_ranks <= length(values)]
    match(c(values[ranks], rev(values)[ranks], -Inf, Inf, NA), column, 0)
  })))
}

# The sample with `binned` rows, if the package may choose so and bins are fine enough. Those that
# came from a database stay.
with_bins <- function(sample, settings, start) {
  if (!is.null(sample$remote)) {
    return(sample)
  }
  may_bin <- start$binned %||%
    ((start$automatic %||% is_automatic(settings)) && settings$interpolateBasisFun == "auto")
  observations <- weighted_observations(sample)
  sample["binned"] <- list(if (may_bin && learns(settings$method) && is_large(observations)) {
    bin_observations(observations, sample, settings)
  })
  sample
}

bin_observations <- function(observations, sample, settings) {
  some <- large_subsample(observations)
  columns <- plain_vectors(some)
  n_covariates <- length(sample$covariates)
  owners <- c(seq_len(n_covariates) + 1, rep(1, length(columns) - n_covariates))
  binned <- bin_columns(list(
    n_rows = nrow(observations$x), some = columns, of_site = owners > 1,
    exact = needs_exact_values(sample, some, settings)[owners],
    heaped = some$lower %in% unclass(settings$atoms),
    bin = function(cuts, most) {
      .Call(C_bins, rows_request(
        observations[observed_names],
        bins = cuts, most = most, weights = observations$weights, copies = observations$copies
      ))
    }
  ))
  if (is.null(binned)) {
    return(NULL)
  }
  x <- matrix(as.numeric(unlist(binned$columns[owners > 1])), length(binned$weight))
  responses <- stats::setNames(binned$columns, names(columns))[owners == 1]
  as_binned(c(list(x = x), responses), binned, binned$spreads[[n_covariates + 1]], some)
}

# For the response and then each covariate, whether a mean of near values would be none of its own.
needs_exact_values <- function(sample, some, settings) {
  variables <- all_variables(sample)
  periods <- variable_periods(settings$cyclic, variables)
  spans <- vapply(c(list(some$lower), matrix_columns(some$x)), function(values) {
    diff(finite_span(list(lower = values)))
  }, 1)
  labelled <- vapply(variables, has_levels, NA)
  wound <- mapply(function(span, period) isTRUE(span > period), spans, periods)
  spec <- response_spec(sample, settings, new_warm_start())
  counted <- !labelled[1] && number_kind(sample, some, spec) != "continuous"
  labelled | wound | c(counted, covariate_roles(sample$covariates) == "trials")
}

# The `rows` at the values that bin_columns() gave, with the weights of those bins. `spread` is
# that of their responses, or NULL if those are exact.
as_binned <- function(rows, binned, spread, some) {
  count <- length(binned$weight)
  rows$weights <- binned$weight
  if (is_sampled(some)) {
    rows$copies <- binned$weight^2 / binned$squares
    rows$sampling <- binned$weight / rows$copies
  }
  repeats <- count_copies(some, count_distinct_rows(some$x))
  spread <- spread %||% list(half_width = numeric(count), slope = numeric(count))
  c(rows, spread, list(repeats = rep(repeats, count)))
}
