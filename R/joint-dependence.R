# Responses that say too much about each other.

# Fewer distinct values may follow each other by chance.
least_function_values <- 12

# A function misses the line through its neighbours by under this share of its steps. Noise misses
# it by about as much as it steps.
function_roughness <- 0.05

# Where most values recur so often, always with the same partner, that is no chance either.
least_function_ties <- 4

# A continuous response that is a smooth function of the others has no joint density with them. One
# that is a step function of another has, but adds nothing. `responses` go by name.
# Returns whether it warned.
check_dependence <- function(sample, responses) {
  rows <- weighted_observations(sample)
  # Copies of a row say nothing new.
  distinct <- distinct_rows(cbind(rows$lower, rows$x))$rows
  sample$observations <- take_observations(rows, distinct)
  values <- response_values(sample)
  x <- sample$observations$x[, -seq_along(responses[-1]), drop = FALSE]
  # Of two that determine each other, the one that was written later is blamed.
  names <- rev(colnames(values))
  numbers <- names[!vapply(responses[names], has_levels, NA)]
  complain <- function(raise, name, sources, reason, ...) {
    raise(
      "The response `", name, "` is a function of ", enumerate(rev(sources)), reason,
      ". Leave it out, and work it out from the result of simulate().", ...
    )
  }
  for (name in names[!vapply(responses[names], is_discrete, NA)]) {
    others <- setdiff(numbers, name)
    own <- values[, name]
    sources <- Find(function(other) is_curve_of(own, values[, other], x), others) %||%
      if (is_sum_of(own, values[, others, drop = FALSE], x)) others
    if (!is.null(sources)) complain(abort, name, sources, ", so they have no joint density")
  }
  for (name in names) {
    source <- Find(
      function(other) steps_with(values[, name], values[, other]), setdiff(names, name)
    )
    if (!is.null(source)) {
      complain(warn, name, source, " in these rows, so it adds nothing", class = "slgp_dependent")
      return(TRUE)
    }
  }
  FALSE
}

# The rising distinct values `x`, with their `counts` and the one `y` that goes with each; NULL if
# some have several.
function_graph <- function(y, x) {
  pairs <- distinct_rows(cbind(x, y))
  if (!anyDuplicated(x[pairs$rows])) {
    list(x = x[pairs$rows], y = y[pairs$rows], counts = tabulate(pairs$index))
  }
}

# How far `y` misses the lines through its neighbours along `x`, as a length and as a share of its
# steps. Both are infinite if it is no function of `x`, or has too few values to tell.
roughness <- function(y, x) {
  graph <- function_graph(y[!is.na(x)], x[!is.na(x)])
  if (length(unique(graph$y)) < least_function_values) {
    return(c(length = Inf, share = Inf))
  }
  widths <- diff(graph$x)
  steps <- diff(graph$y)
  # A point mass is flat, whatever the other values are.
  inner <- setdiff(which(steps != 0), 1)
  shares <- widths[inner] / (widths[inner] + widths[inner - 1])
  missed <- steps[inner] - shares * (steps[inner] + steps[inner - 1])
  large <- function(sizes) stats::quantile(abs(sizes), 0.9, names = FALSE)
  large(missed) / c(length = 1, share = large(steps[inner]))
}

# Two responses that each follow a covariate closely also follow each other, but no more closely.
is_curve_of <- function(y, other, x) {
  own <- roughness(y, other)
  isTRUE(own[["share"]] < function_roughness) && own[["length"]] < function_roughness * min(
    sqrt(unexplained(y, x) / length(y)),
    vapply(matrix_columns(x), function(covariate) roughness(y, covariate)[["length"]], 1)
  )
}

# Whether `y` is a table of the values of `x`, or cuts it into runs, none of them short.
steps_with <- function(y, x) {
  graph <- function_graph(y, x)
  !is.null(graph) && length(y) >= 2 * least_function_values &&
    max(stats::median(graph$counts), min(rle(graph$y)$lengths)) >= least_function_ties
}

# The sum of squares that a linear model in some `terms` leaves. A gap lies at its term's mean.
unexplained <- function(values, terms) {
  centred <- scale(cbind(values, terms), scale = FALSE)
  centred[is.na(centred)] <- 0
  sum(qr.resid(qr(cbind(1, centred[, -1])), centred[, 1])^2)
}

# Whether the values are linear in the `others` and the covariates `x`, but not in `x` alone. A
# product is a sum of logarithms.
is_sum_of <- function(values, others, x) {
  is_sum <- function(values, others) {
    least <- 1e-14 * unexplained(values, NULL)
    unexplained(values, cbind(others, x)) < least && unexplained(values, x) > least
  }
  nonzero <- all(values != 0, others != 0)
  enough <- count_distinct_rows(cbind(values, others)) >= least_function_values + ncol(x)
  enough && ncol(others) > 0 &&
    (is_sum(values, others) || (nonzero && is_sum(log(abs(values)), log(abs(others)))))
}

# Beyond this sharpness, the finest cells of joint-cells.R no longer follow a ridge.
sharpest_ridge <- 100

# How many times narrower a response's distribution becomes once the others are known, for each
# response.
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
      enumerate(setdiff(names(sharpness), name)), ", which makes its distribution about ",
      short(max(sharpness), 1), " times narrower. Margins and probabilities are then rough. ",
      "Leave it out, or model its departure from that function.",
      class = "slgp_dependent"
    )
  }
}
