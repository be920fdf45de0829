# Responses that say too much about each other.

# Fewer distinct values may follow each other by chance.
least_function_values <- 12

# A function misses the line through its neighbours by under this share of its steps. Noise misses
# it by about as much as it steps.
function_roughness <- 0.05

# A continuous response that is a function of the others has no joint density with them. A discrete
# one has, but adds nothing. `axes` are the responses', by name.
check_dependence <- function(sample, axes) {
  used <- row_weights(sample$observations) > 0
  values <- response_values(sample)[used, names(axes), drop = FALSE]
  numbers <- names(axes)[!vapply(axes, axis_has_levels, NA)]
  x <- sample$observations$x[used, -seq_along(axes[-1]), drop = FALSE]
  sources <- lapply(stats::setNames(nm = names(axes)), function(name) {
    own <- values[, name]
    others <- setdiff(names(axes), name)
    single <- Find(function(other) is_function_of(own, values[, other], axes[[name]]), others)
    others <- intersect(others, numbers)
    single %||% if (name %in% numbers && is_sum_of(own, values[, others, drop = FALSE], x)) others
  })
  # Of two that determine each other, the one that was written later is blamed.
  dependent <- rev(intersect(response_names(sample), names(Filter(length, sources))))
  dense <- Filter(function(name) !axis_is_discrete(axes[[name]]), dependent)
  for (name in utils::head(c(dense, dependent), 1)) {
    start <- paste0("The response `", name, "` is a function of ", enumerate(sources[[name]]))
    cure <- "Leave it out, and work it out from the result of simulate()."
    if (name %in% dense) abort(start, ", so they have no joint density. ", cure)
    warn(start, " in these rows, so it adds nothing. ", cure, class = "slgp_dependent")
  }
  length(dependent) > 0
}

is_function_of <- function(values, others, axis) {
  order <- order(others, values)
  values <- values[order]
  others <- others[order]
  tied <- diff(others) == 0
  if (any(diff(values)[tied] != 0) || length(values) < least_function_values) {
    return(FALSE)
  }
  # Copies of a row tie as well, so ties speak only if no value is alone.
  all_tied <- all(c(tied, FALSE) | c(FALSE, tied))
  values <- values[c(TRUE, !tied)]
  others <- others[c(TRUE, !tied)]
  if (axis_is_discrete(axis)) {
    runs <- rle(values)$lengths
    cut <- length(runs) == length(unique(values)) && length(values) >= 2 * least_function_values
    return(cut || (all_tied && length(order) >= 4 * length(values)))
  }
  if (length(values) < least_function_values) {
    return(FALSE)
  }
  widths <- diff(others)
  steps <- diff(values)
  inner <- seq_along(steps)[-1]
  shares <- widths[inner] / (widths[inner] + widths[inner - 1])
  missed <- steps[inner] - shares * (steps[inner] + steps[inner - 1])
  large <- function(sizes) stats::quantile(abs(sizes), 0.9, names = FALSE)
  isTRUE(large(missed) < function_roughness * large(steps))
}

# Whether the values are linear in the `others` and the covariates `x`, but not in `x` alone. A
# product is a sum of logarithms.
is_sum_of <- function(values, others, x) {
  left <- function(values, terms) {
    centred <- centred_columns(cbind(values, terms), rep(1, length(values)))
    sum(qr.resid(qr(cbind(1, centred[, -1])), centred[, 1])^2)
  }
  is_sum <- function(values, others) {
    least <- 1e-14 * left(values, NULL)
    left(values, cbind(others, x)) < least && left(values, x) > least
  }
  enough <- count_distinct_rows(cbind(values, others)) >= least_function_values + ncol(x)
  enough && ncol(others) > 0 &&
    (is_sum(values, others) || (all(values > 0, others > 0) && is_sum(log(values), log(others))))
}

# Beyond this sharpness, the finest cells of joint-cells.R no longer follow a ridge.
sharpest_ridge <- 100

# How many times narrower a response's law becomes once the others are known, for each response.
sharpness_of <- function(fits, responses) {
  total <- sum(row_weights(fits[[1]]$sample$observations))
  vapply(responses, function(name) {
    last <- fits[[link_name(name, setdiff(responses, name))]]
    exp(max(last$posterior$logPost - fits[[name]]$posterior$logPost, 0) / total)
  }, 1)
}

warn_sharp <- function(sharpness) {
  if (max(sharpness) > sharpest_ridge) {
    name <- names(which.max(sharpness))
    warn(
      "The response `", name, "` is nearly a function of ",
      enumerate(setdiff(names(sharpness), name)),
      ", which makes its law about ", short(max(sharpness), 1), " times narrower. Margins and ",
      "probabilities are then rough. Leave it out, or model its departure from that function.",
      class = "slgp_dependent"
    )
  }
}
