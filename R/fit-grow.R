# Whether a refit may go on from the last fit, because its rows are the old ones and a few more.

# The choices are made anew once the rows or the sites have grown by this factor. What the data say
# about a choice has then moved by about half of its standard error.
most_growth <- 1.25

# The arguments that bear on no choice.
posterior_settings <- c("method", "opts", "seed", "threads", "na.action")

data_size <- function(observations, n_sites = count_distinct_rows(observations$x)) {
  c(rows = sum(row_copies(observations)), sites = n_sites)
}

# What it means for a refit if its rows are the old ones and more: whether they have `grown` so
# little that all choices are kept, and which covariates stay `straight`.
judge_growth <- function(fit, sample, settings) {
  rows <- weighted_observations(sample)
  added <- if (is.null(fit$sample$pooled) && is_same_model(fit, sample, settings)) {
    added_rows(weighted_observations(fit$sample), rows)
  }
  if (is.null(added)) {
    return(list())
  }
  searched <- fit$posterior$diagnostics$evidence$size
  grown <- are_numbers(searched, 2) && base_may_resume(fit$field$base) &&
    all(data_size(rows) <= most_growth * searched) && axes_hold(fit$axes, added)
  # Runs that were aimed at one part of a range make it look skewed, and a warp would then flatten
  # the fit everywhere else.
  straight <- unlist(Map(function(axis, values) {
    if (is.null(axis[["warp"]]) && !any(axis_is_far(axis, values))) axis$name
  }, fit$axes$covariates, matrix_columns(added$x)))
  list(grown = grown, straight = straight)
}

# Other bases keep the numbers that they were released with.
is_same_model <- function(fit, sample, settings) {
  fixed <- setdiff(setting_names, posterior_settings)
  old <- fit$sample
  all(
    learns(c(fit$posterior$method, settings$method)), basis_is_steady(fit$field$basis),
    identical(fit$settings[fixed], settings[fixed]),
    identical(variable_layout(old), variable_layout(sample)),
    vapply(all_variables(old), same_scale, NA, old, sample)
  )
}

# The rows of `new` beyond the `old` ones, in whatever order they come. NULL if there are none, or
# one of the old is gone.
added_rows <- function(old, new) {
  count <- nrow(old$x)
  if (nrow(new$x) <= count) {
    return(NULL)
  }
  table <- function(rows) {
    cbind(rows$x, rows$lower, rows$upper %||% rows$lower, rows$entry %||% -Inf, row_weights(rows))
  }
  both <- distinct_rows(rbind(table(old), table(new)))
  size <- length(both$rows)
  index <- both$index[-seq_len(count)]
  gained <- tabulate(index, size) - tabulate(both$index[seq_len(count)], size)
  if (all(gained >= 0)) take_observations(new, which(gained[index] > 0))
}

# Whether some rows lie on the response's nodes, and near enough to the old sites for their basis.
# Censored and late rows shape the response's axis, and so never do.
axes_hold <- function(axes, rows) {
  axis <- axes$response
  values <- setdiff(rows$lower, axis_atoms(axis))
  is.null(rows$upper) && is.null(rows$entry) && !any(axis_is_beyond(axis, values)) &&
    (axis_step(axis) == 0 || all(count_steps(axis, values) %% 1 == 0)) &&
    !any(is_far(axes, rows$x))
}
