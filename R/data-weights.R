# The two kinds of weights. `weights` count copies of a row. `sampling_weights` say how much of a
# population a row stands for, and nothing about how much it tells.

weight_names <- c("weights", "sampling_weights")

# The most that a weight may be. Sums of counts must stay exact, and squares of the others finite.
largest_weights <- c(weights = 1e15, sampling_weights = 1e150)

check_weights <- function(weights, name, n_rows) {
  weights <- strip_labels(weights)
  if (!is.numeric(weights) || length(weights) != n_rows) {
    abort_argument(name, paste("one number for each of the", n_rows, "rows"), weights)
  }
  weights <- as.numeric(weights)
  if (any(weights < 0 | weights > largest_weights[[name]], na.rm = TRUE)) {
    abort("`", name, "` must be numbers from 0 to ", sub("[+]", "", largest_weights[[name]]), ".")
  }
  weights
}

# The observations with the `weights` that the likelihood uses. Sampling weights are scaled to sum
# to an effective sample size, and the two that were `given` are then kept too.
with_weights <- function(observations, given) {
  observations["weights"] <- list(given[["weights"]])
  sampling <- given[["sampling_weights"]]
  if (is.null(sampling)) {
    return(observations)
  }
  copies <- row_weights(observations)
  if (!any(copies > 0 & sampling > 0)) abort("`sampling_weights` are all zero.")
  # Rounded, so that the weights' scale leaves no trace in the last digits either.
  shares <- signif(sampling / max(sampling[copies > 0]), 12) * (copies > 0)
  weights <- copies * shares * effective_scale(observations, copies * shares, copies * shares^2)
  c(replace(observations, "weights", list(weights)), list(copies = copies, sampling = sampling))
}

# The factor on some rows' `weights`, whose `squares` are known too, under which the likelihood is
# as sharp as its slope is certain. It gives Kish's effective sample size, unless responses are
# tied: a row then counts by the squared distance of its value's indicator from the values' shares.
# So in a case-control study the cases count as the many that they are, and not as the few they
# stand for.
effective_scale <- function(observations, weights, squares) {
  values <- observations$lower
  influence <- 1
  if (length(values) == length(weights) && !anyNA(values)) {
    values[which(is_censored(observations))] <- Inf
    # Copies of a row are no ties.
    some <- subsample(length(values), subsample_size)
    rows <- cbind(values[some], observations$x[some, , drop = FALSE])
    some <- rows[distinct_rows(rows)$rows, 1]
    tied <- match(values, unique(some[duplicated(some)]), 0)
    shares <- sum_by(weights, tied, max(tied, 1)) / sum(weights)
    influence <- pmax(1 - 2 * c(0, shares)[tied + 1] + sum(shares^2), 1e-14)
  }
  sum(weights * influence) / sum(squares * influence)
}

# A study may take one class a hundred times as often as another, and no one scale then suits all
# their weights. So classes are fitted as they were sampled, each row's weight being divided by its
# class's mean. A prediction multiplies each class's probability by that mean again.
with_mean_weights <- function(response, observations, spec) {
  if (is_sampled(observations) && spec$automatic && spec$learns) {
    class <- observations$lower - response$range[1] + 1
    means <- sum_by(observations$weights, class, response$n_points) /
      sum_by(observations$copies, class, response$n_points)
    means <- means * sum(observations$copies) / sum(observations$weights)
    response$mean_weights <- replace(means, is.na(means), 1)
  }
  response
}

# The rows that the posterior of a `response` sees.
likelihood_rows <- function(sample, response) {
  rows <- fitted_rows(sample)
  if (is.null(response$mean_weights)) {
    return(rows)
  }
  rows$sampling <- rows$sampling / response$mean_weights[rows$lower - response$range[1] + 1]
  with_copies(rows, rows$copies)
}

with_copies <- function(observations, copies) {
  given <- list(weights = copies, sampling_weights = observations$sampling)
  with_weights(observations[!names(observations) %in% c("copies", "sampling")], given)
}

given_weights <- function(observations) {
  copies <- if (is_sampled(observations)) observations$copies else observations$weights
  list(weights = copies, sampling_weights = observations$sampling)
}

is_sampled <- function(observations) !is.null(observations$sampling)

row_weights <- function(observations) {
  observations$weights %||% rep(1, nrow(observations$x))
}

# How often each row was seen. Ties, heaps and gaps are judged by these.
row_copies <- function(observations) observations$copies %||% row_weights(observations)

as_counted <- function(observations) {
  if (is_sampled(observations)) observations$weights <- observations$copies
  observations
}

# The training rows that carry weight.
weighted_observations <- function(sample) {
  observations <- sample$observations
  if (any(observations$weights == 0)) {
    observations <- take_observations(observations, which(observations$weights > 0))
  }
  observations
}

# New `rows` with the fit's sampling weights, if their data hold the columns for those.
with_new_weights <- function(rows, fit) {
  code <- fit$call$sampling_weights
  used <- value_names(code)
  if (is_sampled(rows) || length(used) == 0 || !all(used %in% names(rows$data))) {
    return(rows)
  }
  home <- environment(fit$sample$terms)
  sampling <- evaluate_in_data(code, "sampling_weights", rows$data, home, globalenv())
  sampling <- check_weights(sampling, "sampling_weights", nrow(rows$x))
  sampling[is.na(sampling)] <- 0
  if (any(sampling > 0)) with_weights(rows, list(sampling_weights = sampling)) else rows
}

# Scores with a column of what to weigh them by, if the rows have sampling weights.
with_weight_column <- function(scores, rows) {
  if (is_sampled(rows)) scores$weight <- rows$weights / mean(rows$weights, na.rm = TRUE)
  scores
}

# Weights that are no counts are warned about once they overstate the rows' information by so much.
# Whole ones may be counts, and need more.
overstated <- c(fractional = 1.5, whole = 10)
least_survey_rows <- 25

warn_about_weights <- function(observations, n_sites) {
  weights <- row_copies(observations)
  total <- sum(weights)
  if (total < 2 && length(weights) >= 10) {
    return(warn(
      "`weights` sum to ", short(total), ", so all ", whole(length(weights), "row"), " count for ",
      "less than two. A weight is a number of copies: scale them to a mean of 1, or give them as ",
      "`sampling_weights`."
    ))
  }
  if (length(weights) < least_survey_rows || all(weights == weights[1])) {
    return(invisible())
  }
  suspect <- if (mean(weights != round(weights)) > 0.5) {
    sum(weights^2) / total >= overstated[["fractional"]]
  } else {
    count_copies(as_counted(observations), n_sites) >= overstated[["whole"]]
  }
  if (suspect) {
    warn(
      "`weights` count copies of a row, so the bands are those of ", whole(round(total), "row"),
      ". If they are survey or importance weights, the rows are worth about ",
      whole(round(total^2 / sum(weights^2))), ": give them as `sampling_weights`.",
      class = "slgp_survey_weights"
    )
  }
}
