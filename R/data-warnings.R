# Warnings about data that can be fitted, but probably not as the user means.

warn_about_data <- function(fit) {
  observations <- weighted_observations(fit)
  warn_light_weights(observations)
  if (fit$discrete || !is.null(observations$upper)) {
    return(invisible())
  }
  values <- observations$lower
  weights <- row_weights(observations)
  # The first rows usually settle that there are many values, which spares hashing them all.
  n_values <- length(unique(utils::head(values, 1000)))
  if (n_values <= 7) n_values <- length(unique(values))
  if (n_values <= 7 && sum(weights) >= 5 * n_values && is.null(fit$settings$discrete)) {
    warn(
      "`", fit$response$name, "` takes only ", n_values, " values, but is fitted as continuous. ",
      "Give `discrete = TRUE`, or `discrete = FALSE` if that is meant.",
      class = "slgp_few_values"
    )
  } else {
    warn_heaped_bound(fit$response$name, values, weights)
  }
}

# Weights that were scaled to sum to 1 leave little but the prior.
warn_light_weights <- function(observations) {
  total <- sum(row_weights(observations))
  if (total < 2 && nrow(observations$x) >= 10) {
    warn(
      "`weights` sum to ", short(total), ", so all ", whole(nrow(observations$x), "row"),
      " count for less than two. A weight is a number of copies: scale them to a mean of 1."
    )
  }
}

# A heap of responses on the data's smallest or largest value is usually a limit of measurement.
warn_heaped_bound <- function(name, values, weights) {
  for (bound in range(values)) {
    heap <- sum(weights[values == bound])
    if (heap < max(10, 0.025 * sum(weights)) || sum(weights[values != bound]) == 0) next
    distance <- abs(values - bound)
    neighbours <- utils::head(sort(unique(distance))[-1], 3)
    if (heap >= 4 * sum(weights[distance %in% neighbours]) / length(neighbours)) {
      return(warn(
        format(heap), " values of `", name, "` are exactly ", format(bound),
        ", the end of its data. If that is a detection limit or a top code, mark them as censored ",
        "with survival::Surv(); see ?slgp.",
        class = "slgp_heaped_bound"
      ))
    }
  }
}
