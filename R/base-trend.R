# The user's `trend` as a base law.

trend_base <- function() {
  extend_kind(
    flat_base(),
    is_flat = FALSE, table = trend_table, check = check_observed_trend,
    at = function(base, axes, site, response) {
      if (is_shaped(axes$response)) response <- axis_confine(axes$response, response)
      trend_at(base, axes, base$here$sites[site, , drop = FALSE], response)
    },
    is_whole = function(base, draws, axes, site) is.function(base$trend) && is.null(draws),
    describe = function(base, axes) "given"
  )
}

trend_at <- function(base, axes, x, response) {
  if (length(response) == 0) {
    return(numeric())
  }
  frame <- c(
    stats::setNames(list(decode(axes$response, response)), axes$response$name),
    decode_covariates(axes$covariates, x)
  )
  values <- as.numeric(call_on_rows(
    base$trend, new_frame(frame), "trend", "number", function(x) x <= 1e100,
    "It must be finite or -Inf on the whole range of the response; see `responseRange`."
  ))
  replace(values, values < -1e100, log_zero)
}

trend_table <- function(base, axes, site) {
  sites <- base$here$sites[site, , drop = FALSE]
  nodes <- axis_home(axes$response, axis_node_values(axes$response))
  rows <- rep(seq_len(nrow(sites)), each = length(nodes))
  values <- trend_at(base, axes, sites[rows, , drop = FALSE], rep(nodes, nrow(sites)))
  empty <- which(colSums(matrix(values > log_zero, length(nodes))) == 0)
  if (length(empty) > 0) {
    where <- describe_point(decode_covariates(axes$covariates, sites), empty[1])
    abort("`trend` is -Inf for every response", if (ncol(sites) > 0) " at ", where, ".")
  }
  values
}

check_observed_trend <- function(base, axes, observations) {
  known <- known_observations(observations)
  impossible <- which(trend_at(base, axes, known$x, known$lower) <= log_zero)
  if (length(impossible) > 0) {
    abort(
      "`trend` is -Inf at an observed row, with `", axes$response$name, "` = ",
      format(decode(axes$response, known$lower[impossible[1]])),
      ". Correct the trend, or leave such rows out."
    )
  }
}
