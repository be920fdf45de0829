# The trend: the user's function, or the pilot that the evidence chose.

# The engine gets a structural zero as this finite log-density, which keeps NaN out of its sums.
log_zero <- -1e300

# Trends are evaluated on about this many points at a time.
trend_block <- 2^20

has_trend <- function(fit) {
  !is.null(fit$trend) || !is.null(fit$pilot)
}

# The trend at pairs of a row of `x` and a response, in original units.
trend_at <- function(fit, x, response) {
  if (!is.null(fit$pilot)) {
    return(pilot_trend(fit, x, response, paired = TRUE))
  }
  if (is.null(fit$trend) || length(response) == 0) {
    return(numeric(length(response)))
  }
  frame <- c(stats::setNames(list(decode(fit$response, response)), fit$response$name),
             decode_covariates(fit$covariates, x))
  values <- with_context(fit$trend(new_frame(frame)), "`trend` failed")
  if (!is.numeric(values) || length(values) != length(response)) {
    abort(
      "`trend` must return one number per row of its data frame (", length(response), "), not ",
      describe(values), ". Its columns are ", enumerate(names(frame)), "."
    )
  }
  bad <- which(is.na(values) | values > 1e100)
  if (length(bad) > 0) {
    abort(
      "`trend` returned ", values[bad[1]], " at ", describe_point(frame, bad[1]), ". It must be ",
      "finite or -Inf on the whole range of the response; see `responseRange`."
    )
  }
  values <- as.numeric(values)
  replace(values, values < -1e100, log_zero)
}

describe_point <- function(frame, row) {
  values <- vapply(frame, function(column) format(column[row]), "")
  paste(names(frame), "=", values, collapse = ", ")
}

# The trend at every node (rows) and site (columns); NULL if there is none.
trend_table <- function(fit, sites) {
  if (!has_trend(fit)) {
    return(NULL)
  }
  nodes <- response_nodes(fit)
  table <- matrix(0, length(nodes), nrow(sites))
  for (block in row_blocks(nrow(sites), trend_block / length(nodes))) {
    x <- sites[block, , drop = FALSE]
    table[, block] <- if (is.null(fit$pilot)) {
      rows <- rep(seq_along(block), each = length(nodes))
      trend_at(fit, x[rows, , drop = FALSE], rep(nodes, length(block)))
    } else {
      pilot_trend(fit, x, nodes, paired = FALSE)
    }
  }
  empty <- if (is.null(fit$pilot)) which(colSums(table > log_zero) == 0)
  if (length(empty) > 0) {
    where <- describe_point(decode_covariates(fit$covariates, sites), empty[1])
    abort("`trend` is -Inf for every response", if (ncol(sites) > 0) " at ", where, ".")
  }
  table
}

# The trend at the rows whose response is known, none of which may be impossible.
observed_trend <- function(fit, observations) {
  values <- trend_at(fit, observations$x, observations$lower)
  impossible <- which(values <= log_zero)
  if (length(impossible) > 0) {
    abort(
      "`trend` is -Inf at an observed row, with `", fit$response$name, "` = ",
      format(decode(fit$response, observations$lower[impossible[1]])),
      ". Correct the trend, or leave such rows out."
    )
  }
  values
}
