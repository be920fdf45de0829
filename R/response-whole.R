# Whole numbers, which an automatic call fits as such wherever one unit matters.

# One unit matters beside a standard deviation below this. The CDF at a whole number would else be
# off by over 0.007.
widest_whole_sd <- 30

are_whole <- function(values) {
  values <- if (is.numeric(values)) values[is.finite(values)] else 0
  all(values == round(values) & abs(values) < 1e11)
}

# Whether nothing in the call or the `observations` speaks against whole numbers. The limits of a
# censored row say nothing either way, and rows that lie between two limits were likely rounded.
may_be_whole <- function(sample, observations, spec) {
  given <- c(unclass(spec$range), unclass(spec$atoms), spec$period)
  free <- spec$automatic && is.null(spec$discrete) && is.null(spec$n_points)
  known <- !is_censored(observations)
  rounded <- sum(!known & is.finite(observations$upper - observations$lower)) >= sum(known)
  !has_levels(sample$response) && are_whole(observations$lower[known]) &&
    (isTRUE(spec$discrete) || free && are_whole(given) && !rounded)
}

# A whole number is above 2.5 if it is above 2.
with_whole_limits <- function(observations) {
  limits <- intersect(c("lower", "upper", "entry"), names(Filter(length, observations)))
  if (!is.null(observations$upper) || !is.null(observations$entry)) {
    observations[limits] <- lapply(observations[limits], floor)
  }
  observations
}

# Whether one unit matters. Multiples of 10, say, were rounded from something finer.
unit_matters <- function(sample, observations, period) {
  values <- typical_response(observations)
  copies <- row_copies(observations)
  known <- rep_len(!is_censored(observations), length(values))
  tally <- tally_values(values[known], copies[known])
  n_values <- length(tally$values)
  if (n_values > 2 && decimal_step(tally$values)^(n_values - 2) >= 100) {
    return(FALSE)
  }
  if (n_values < 3 || weighted_sd(values, copies) < widest_whole_sd) {
    return(!isTRUE(period > most_cyclic_points))
  }
  is.null(period) && (has_common_ties(tally) || residual_sd(sample, observations) < widest_whole_sd)
}

# Whether two rows are as likely to be equal, or some value is surely as likely, as under a normal
# of the widest spread. A point mass does not count.
has_common_ties <- function(tally) {
  counts <- sort(tally_counts(tally), decreasing = TRUE)
  others <- counts[-1]
  ties <- sum(others * (others - 1)) / (sum(others) * (sum(others) - 1))
  peak <- counts[1 + (counts[1] >= least_heap * counts[2])]
  isTRUE(ties > stats::dnorm(0, sd = sqrt(2) * widest_whole_sd)) ||
    (peak - 3 * sqrt(peak)) / sum(counts) > stats::dnorm(0, sd = widest_whole_sd)
}

# After a quick additive fit.
residual_sd <- function(sample, observations) {
  rows <- distinct_subsample(observations, most_additive_rows)
  values <- cbind(typical_response(rows))
  centred <- function(table) centred_columns(table, rows$weights)
  left <- additive_fit(sample$covariates, rows, centred)
  weighted_sd(left(values), rows$weights)
}

# Counts with as many ones would be expected to show so many twos.
least_missed_twos <- 3

# Whether the response is 0 or 1, and could be nothing else.
is_binary <- function(observations) {
  values <- observations$lower
  ones <- sum(row_copies(observations) * (values == 1))
  is.null(observations$upper) && setequal(values, 0:1) &&
    ones^2 / sum(row_copies(observations)) / 2 >= least_missed_twos
}

# What a number is fitted as: "continuous", "discrete", "binary", or "counted", which is a count
# with an exposure or trials.
number_kind <- function(sample, observations, spec) {
  roles <- covariate_roles(sample$covariates)
  if ("trials" %in% roles) {
    return("counted")
  }
  whole <- may_be_whole(sample, observations, spec)
  if ("offset" %in% roles) {
    meaning <- offset_meaning(sample, observations, whole, spec$discrete)
    if (meaning != "shift") {
      return(c(exposure = "counted", odds = "binary")[[meaning]])
    }
  }
  if (!is.null(spec$discrete)) {
    return(if (spec$discrete) "discrete" else "continuous")
  }
  assumed_kind(sample, observations, spec, whole)
}

# The same where nobody said. `whole` is from may_be_whole().
assumed_kind <- function(sample, observations, spec, whole) {
  if (whole && all(is.null(c(spec$range, spec$period)), !names_atoms(spec$atoms)) &&
        is_binary(observations)) {
    return("binary")
  }
  constant <- spec$automatic && spec$learns && is_one_value(observations) && is.null(spec$period)
  discrete <- constant || whole && unit_matters(sample, observations, spec$period)
  if (discrete) "discrete" else "continuous"
}

is_one_value <- function(observations) {
  values <- observations$lower
  !any(is_censored(observations)) && all(values == values[1])
}

# The rows with a value to each side of their only one, so that a lattice has room for doubt.
with_neighbouring_values <- function(observations, range) {
  value <- observations$lower[1]
  step <- if (are_whole(value)) 1 else 10^(floor(log10(abs(value))) - 1)
  values <- value + step * if (value == 0) 0:2 else -1:1
  values <- values[!(values < range[1] | values > range[2]) %in% TRUE]
  list(x = observations$x[rep(1, length(values)), , drop = FALSE], lower = values)
}

# Its trend places the nodes for each row (grid-runs.R), so a map like the logarithm serves all.
counted_response <- function(variable, observations, spec) {
  sample <- spec$sample
  trials <- covariate_roles(sample$covariates) == "trials"
  purpose <- if (any(trials)) "`trials`" else "an exposure in `offset()`"
  check_counts_of(sample, purpose)
  if (any(!is.null(c(spec$range, spec$period)), names_atoms(spec$atoms), isFALSE(spec$discrete))) {
    abort(
      "With ", purpose, ", `", variable$name, "` is a count from 0 up: leave out `responseRange`, ",
      "`atoms`, `cyclic` and `discrete`."
    )
  }
  top <- max(observations$lower, observations$x[, trials], 1)
  range <- c(-0.5, 2 * top + 10.5)
  new_response(
    variable, range, "rounded",
    step = 1, assumed = is.null(spec$discrete), odds = numeric(), support = c(0, Inf),
    reasons = c("", ""), offset = 0, bend = list(centres = c(0, 0), scales = c(1, 1)),
    tails = list(joints = range, lengths = c(0, 1), shapes = rep(far_tail_shape, 2)),
    shown = c(0, top), counted = TRUE
  )
}
