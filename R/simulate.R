#' Simulate responses
#'
#' @param object A fit from [slgp()].
#' @param nsim Whole number of responses for each row of `newdata`, or one such number per row.
#' @param seed Integer that makes the call repeatable and leaves the caller's random stream as it
#'   was.
#' @param newdata Data frame of covariates. By default the training rows.
#' @param type String. `"predictive"` draws independently from the posterior predictive law.
#'   `"draws"` picks one posterior draw per replicate and uses it for all rows, so that each
#'   replicate is a data set from one plausible field.
#' @param ... `draws`, `interpolateBasisFun`, `nIntegral`, `nDiscret`, `discrete` or `threads`, as
#'   in [predict.slgp()].
#' @return A data frame of the response, in its own type, and then the other columns of `newdata`,
#'   with `nsim` consecutive rows for each of its rows.
#' @examples
#' fit <- slgp(eruptions ~ waiting, faithful, seed = 1)
#' simulate(fit, nsim = 3, newdata = data.frame(waiting = c(55, 80)), seed = 1)
#' @export
simulate.slgp <- function(object, nsim = 1, seed = NULL, newdata = NULL,
                          type = c("predictive", "draws"), ...) {
  view <- view_from_dots(object, list(...), names(formals(simulate.slgp)))
  type <- check_choice(type, "type", c("predictive", "draws"))
  rows <- read_newdata(view, newdata)
  n_rows <- nrow(rows$x)
  if (!length(nsim) %in% c(1, n_rows)) {
    abort_argument("nsim", paste("one number, or one for each of the", n_rows, "rows"), nsim)
  }
  nsim <- rep_len(check_counts(nsim, "nsim", low = 0, size = c(1, n_rows)), n_rows)
  total <- sum(as.numeric(nsim))
  check_memory(total * (14 + 2 * ncol(rows$data)), paste(total, "simulated rows"), "Lower `nsim`.")
  source <- rep(seq_len(n_rows), nsim)
  values <- with_seed(
    check_seed(seed), simulate_values(view, rows$x[source, , drop = FALSE], sequence(nsim), type)
  )
  response <- setdiff(
    source_columns(view, list(view$response)), source_columns(view, view$covariates)
  )
  others <- unclass(rows$data)[!names(rows$data) %in% c(response, view$response$name)]
  new_frame(c(
    stats::setNames(list(decode(view$response, values)), view$response$name),
    take_rows(others, source)
  ))
}

view_from_dots <- function(object, dots, other_arguments) {
  known <- c("interpolateBasisFun", "nIntegral", "nDiscret", "discrete", "draws", "threads")
  if (length(dots) > 0 && !is_named(dots)) abort("The arguments in `...` must be named.")
  check_names(names(dots), setdiff(c(known, other_arguments), "..."), "argument")
  do.call(prediction_view, c(list(object), lapply(known, function(name) dots[[name]])))
}

# Inverts the CDF at uniform numbers.
simulate_values <- function(view, x, replicate, type) {
  uniform <- stats::runif(nrow(x))
  if (type == "predictive" || nrow(x) == 0) {
    return(query(view, x, "quantile", argument = uniform)[, 1])
  }
  draw <- sample.int(length(view$draws), max(replicate), replace = TRUE)[replicate]
  values <- numeric(nrow(x))
  for (rows in split(seq_along(draw), draw)) {
    one <- pick_draws(view, draw[rows[1]])
    values[rows] <- query(one, x[rows, , drop = FALSE], "quantile", argument = uniform[rows])
  }
  values
}
