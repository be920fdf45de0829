# Whether a refit may go on from the last fit, because its rows are the old ones and a few more.

# The choices are made anew once the rows or the sites have grown by this factor. What the data say
# about a choice has then moved by about half of its standard error.
most_growth <- 1.25

# The arguments that bear on no choice.
posterior_settings <- c("method", "opts", "seed", "threads", "na.action")

data_size <- function(observations, n_sites = count_distinct_rows(observations$x)) {
  c(rows = sum(row_copies(observations)), sites = n_sites)
}

# The rows of a `sample` beyond the fit's, in whatever order they come. NULL if there are none, one
# of the old is gone, or the model is another.
added_rows <- function(fit, sample, settings) {
  old <- weighted_observations(fit$sample)
  new <- weighted_observations(sample)
  fixed <- setdiff(setting_names, posterior_settings)
  count <- nrow(old$x)
  comparable <- all(
    nrow(new$x) > count, is.null(fit$sample$binned), fit$field$basis$type == "product",
    learns(c(fit$posterior$method, settings$method)),
    identical(fit$settings[fixed], settings[fixed]),
    identical(variable_layout(fit$sample), variable_layout(sample)),
    vapply(all_variables(fit$sample), same_scale, NA, fit$sample, sample)
  )
  if (!comparable) {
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

# The `added` ones among all `rows` must lie on the response's nodes, and near enough to the old
# sites for their basis. Censored and late rows shape the response's map, and so never do.
has_grown_little <- function(fit, rows, added) {
  response <- fit$response
  searched <- fit$field$evidence$size
  values <- setdiff(added$lower, response$atoms)
  all(
    !is.null(searched), data_size(rows) <= most_growth * searched, is.null(added$upper),
    is.null(added$entry), !anyNA(rows$x), !is_beyond(response, values), !is_far(fit, added$x),
    response$step == 0 || all(count_steps(response, values) %% 1 == 0)
  )
}
