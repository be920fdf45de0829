#' Simulate responses
#'
#' Draws new responses from the fitted distribution, at each row's covariates.
#'
#' @param object A fit from [slgp()].
#' @param nsim Whole number of responses for each row of `newdata`, or one such number per row.
#' @param seed Integer that makes the call repeatable and leaves the caller's random stream as it
#'   was.
#' @param newdata Data frame of covariates. By default the training rows, with a response of `NA`
#'   for each that `na.exclude` dropped.
#' @param type String. `"predictive"` draws independently from the predictive distribution.
#'   `"draws"` picks one posterior draw per replicate and uses it for all rows, so that each
#'   replicate is a data set from one plausible model. `"each"` does so with the draws in their
#'   order: replicate 1 comes from draw 1, and so on.
#' @param ... `draws`, `interpolateBasisFun`, `nIntegral`, `nDiscret`, `discrete`, `threads` or
#'   `verbose`, as in [predict.slgp()].
#' @param allow_new_levels Logical, as in [predict.slgp()].
#' @return A data frame of the response, in its own type, and then the other columns of `newdata`,
#'   with `nsim` consecutive rows for each of its rows. As for [simulate()], the attribute `"seed"`
#'   holds what repeats the call.
#' @examples
#' fit <- slgp(eruptions ~ waiting, faithful, seed = 1)
#' simulate(fit, nsim = 3, newdata = data.frame(waiting = c(55, 80)), seed = 1)
#' @export
simulate.slgp <- function(object, nsim = 1, seed = NULL, newdata = NULL,
                          type = c("predictive", "draws", "each"), ..., allow_new_levels = FALSE) {
  dots <- list(..., allow_new_levels = allow_new_levels)
  view <- view_from_dots(open_fit(object), dots, names(formals(simulate.slgp)))
  simulate_rows(view, list(view), nsim, seed, newdata, type, simulate_values)
}

# The result of simulate(). `draw(view, x, replicate, type)` gives a named column for the response
# of each of the views in `links`.
simulate_rows <- function(view, links, nsim, seed, newdata, type, draw) {
  type <- check_choice(type, "type", c("predictive", "draws", "each"))
  rows <- read_asked_rows(view, newdata, response = FALSE)
  # Rows that only pad the result take no random numbers.
  asked <- if (is.null(newdata)) !is.na(rows$lower) else rep(TRUE, nrow(rows$x))
  sizes <- c(1, length(asked), sum(asked))
  if (!length(nsim) %in% sizes) {
    abort_argument("nsim", paste("one number, or one for each of the", length(asked), "rows"), nsim)
  }
  # Counts for the `asked` rows alone leave the others out.
  counted <- asked | length(nsim) %in% sizes[1:2]
  nsim <- replace(integer(length(asked)), counted, check_counts(nsim, "nsim", 0, size = sizes))
  total <- sum(as.numeric(nsim))
  check_memory(total * (14 + 2 * ncol(rows$data)), paste(total, "simulated rows"), "Lower `nsim`.")
  source <- rep(seq_along(nsim), nsim)
  drawn <- asked[source]
  check_seed(seed)
  record <- seed_record(seed)
  values <- with_progress(view$verbose, "Simulating", with_seed(seed, {
    draw(view, rows$x[source[drawn], , drop = FALSE], sequence(nsim)[drawn], type)
  }))
  grids <- lapply(links, `[[`, "grid")
  values <- pick_columns(values, variable_names(grids), match(seq_len(total), which(drawn)))
  responses <- Map(decode, grids, matrix_columns(unname(values)))
  names(responses) <- vapply(links, function(link) value_column(link$sample, link$grid), "")
  replaced <- unlist(lapply(links, function(link) source_columns(link$sample, list(link$grid))))
  replaced <- setdiff(replaced, source_columns(links[[1]]$sample, links[[1]]$covariates))
  others <- unclass(rows$data)[!names(rows$data) %in% c(replaced, names(responses))]
  result <- new_frame(c(responses, take_rows(others, source)))
  structure(with_row_labels(result, row_labels(rows$data)[source]), seed = record)
}

# Inverts the CDF at uniform numbers.
simulate_values <- function(view, x, replicate, type) {
  uniform <- stats::runif(nrow(x))
  values <- if (type == "predictive") {
    quantiles_at(view, x, uniform)
  } else {
    quantiles_under(view, x, uniform, replicate_draws(view, replicate, type))
  }
  named_columns(values, view$grid$name)
}

# Which of the view's draws each replicate comes from.
replicate_draws <- function(view, replicate, type) {
  if (type == "each") {
    return((replicate - 1) %% length(view$draws) + 1)
  }
  sample.int(length(view$draws), max(replicate, 0), replace = TRUE)[replicate]
}

# A call of the engine takes about as long as so many distributions.
distributions_per_call <- 1e4

# Each row's quantile at its own probability, under its own `draw` among the view's.
quantiles_under <- function(view, x, probs, draw) {
  values <- numeric(nrow(x))
  # A call answers its rows for all of its draws, so few rows share many draws.
  used <- sort(unique(draw))
  size <- ceiling(sqrt(distributions_per_call * length(used) / max(nrow(x), 1)))
  for (rows in split(seq_along(draw), (match(draw, used) - 1) %/% size)) {
    own <- sort(unique(draw[rows]))
    answers <- quantiles_at(pick_draws(view, own), x[rows, , drop = FALSE], probs[rows], "draws")
    values[rows] <- answers[cbind(seq_along(rows), match(draw[rows], own))]
    stay_responsive()
  }
  values
}
