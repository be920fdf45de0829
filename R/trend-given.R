# A `trend` function that the user gives.

# Its values at pairs of a row of `x` and a response.
given_trend <- function(model, x, response) {
  if (length(response) == 0) {
    return(numeric())
  }
  frame <- c(
    stats::setNames(list(decode(model$response, response)), model$response$name),
    decode_covariates(model$covariates, x)
  )
  values <- as.numeric(call_on_rows(
    model$trend, new_frame(frame), "trend", "number", function(x) x <= 1e100,
    "It must be finite or -Inf on the whole range of the response; see `responseRange`."
  ))
  replace(values, values < -1e100, log_zero)
}

given_table <- function(local, site) {
  model <- local$model
  sites <- local$sites[site, , drop = FALSE]
  nodes <- home_values(model$grid, node_values(model$grid))
  rows <- rep(seq_len(nrow(sites)), each = length(nodes))
  values <- given_trend(model, sites[rows, , drop = FALSE], rep(nodes, nrow(sites)))
  empty <- which(colSums(matrix(values > log_zero, length(nodes))) == 0)
  if (length(empty) > 0) {
    where <- describe_point(decode_covariates(model$covariates, sites), empty[1])
    abort("`trend` is -Inf for every response", if (ncol(sites) > 0) " at ", where, ".")
  }
  values
}

check_given_trend <- function(trend, variables, observations) {
  known <- known_observations(observations)
  values <- given_trend(c(variables, list(trend = trend)), known$x, known$lower)
  impossible <- known$lower[values <= log_zero]
  if (length(impossible) > 0) {
    abort(
      "`trend` is -Inf at an observed row, with `", variables$response$name, "` = ",
      format(decode(variables$response, impossible[1])),
      ". Correct the trend, or leave such rows out."
    )
  }
}
