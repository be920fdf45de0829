#' Find the setting that gave some observations
#'
#' Inverts a fitted simulator without its likelihood: the fit's densities stand in for that. The
#' posterior over the candidates is the prior times the likelihood of all observations.
#'
#' The observations are taken to be independent runs at one unknown setting. Their densities are
#' multiplied within each draw of the fit, and those products are then averaged, so the posterior
#' includes what the fit does not know. `lower` and `upper` show how much that is: more runs could
#' move a candidate's probability between them. They are quantiles of the posteriors that single
#' draws give, each draw counting by how well it explains the observations, and are widened where
#' they would leave out `probability`. To narrow them, run the simulator where `upper` is large.
#'
#' With `tolerance`, the fit's response is a *misfit*, such as a distance between a simulated and
#' an observed curve. The likelihood is then the probability of a misfit up to `tolerance`, as in
#' approximate Bayesian computation.
#'
#' An observation that is impossible at every candidate is an error. One that is very unlikely even
#' at the most probable candidate gets a warning, of class `"slgp_unexplained"`. So many
#' observations that only a few draws fit them get one too, and so does a posterior that lies where
#' the fit has no runs.
#'
#' @param object A fit from [slgp()] of one response, by any method but `"MAP"` and `"none"`.
#' @param observed A vector of responses, on the fit's scale (logarithms for `log(y)`), or a
#'   [survival::Surv()] object. Or a data frame that holds them as for [slgp_score()], and perhaps
#'   known covariates that `candidates` lacks, such as the time of each observation.
#' @param candidates Data frame of the unknown covariates, with a row for each setting.
#'   [slgp_grid()] makes one.
#' @param prior Numeric weights, one for each candidate, or a function of `candidates` that gives
#'   them. By default all are equal, so an uneven grid is an uneven prior.
#' @param tolerance One value of the response, in place of `observed`.
#' @param level Number between 0 and 1: the probability of the intervals, and of the plot's set.
#' @param x A result of `slgp_invert()`.
#' @param along Names of one or two covariates to plot; by default the first two that vary. The
#'   probabilities are summed over the others.
#' @param ... `draws`, `threads`, `verbose` and `allow_new_levels`, as in [predict.slgp()]. For
#'   `plot()`, graphical arguments as in [plot.slgp()].
#' @return A data frame of class `"slgp_invert"`: `candidates`, then `probability` (which sums to
#'   1), `lower` and `upper`. `plot()` shows it with the smallest set of candidates that has
#'   probability `level`, and returns it invisibly. `ggplot2::autoplot()` draws the same.
#' @seealso [slgp_design()] to choose runs, and `vignette("simulators")`.
#' @examples
#' fit <- slgp(eruptions ~ waiting, faithful, seed = 1)
#' found <- slgp_invert(fit, c(4.2, 4.7), slgp_grid(fit, waiting = NULL))
#' found[which.max(found$probability), ]
#' plot(found)
#' @order 1
#' @export
slgp_invert <- function(object, observed, candidates, prior = NULL, tolerance = NULL, level = 0.9,
                        ...) {
  fit <- open_fit(object)
  view <- candidate_view(fit, list(...), names(formals(slgp_invert)))
  level <- check_fraction(level, "level")
  if (missing(observed)) observed <- NULL
  if (missing(candidates) && is.data.frame(observed)) {
    abort("`candidates` is missing, as the data frame is taken for `observed`: name `candidates`.")
  }
  if (is.null(observed) == is.null(tolerance)) {
    abort("Give either `observed`, or a `tolerance` if the response is a misfit.")
  }
  candidates <- check_candidates(if (!missing(candidates)) candidates)
  seen <- if (is.null(tolerance)) {
    read_observed(view, observed)
  } else {
    check_ordered(view$grid, "`tolerance`")
    list(lower = -Inf, upper = read_threshold(view$grid, tolerance, "tolerance"))
  }
  pairs <- pair_with_candidates(view, seen, candidates)
  prior <- read_prior(prior, candidates)
  check_memory(
    8 * as.numeric(nrow(candidates)) * length(view$draws),
    paste("The posterior at", whole(nrow(candidates), "candidate")),
    "Pick some `draws`, or give fewer candidates."
  )
  allowed <- which(prior > 0)
  logs <- log_likelihoods(view, pairs, prior > 0, seen)
  found <- posterior_table(logs + log(prior[allowed]), level)
  columns <- lapply(found$columns, replace, x = numeric(nrow(candidates)), list = allowed)
  if (!warn_unexplained(view, pairs(which.max(columns$probability)), seen)) {
    warn_doubtful_posterior(view, found$effective, pairs(allowed, 1), found$columns$probability)
  }
  inputs <- names(candidate_inputs(view$sample, candidates))
  candidate_result(candidates, columns, "slgp_invert", inputs = inputs, level = level)
}

# What was *seen*: observations without covariates, with the `data` that held them.
read_observed <- function(view, observed) {
  sample <- view$sample
  response <- replace(sample$response, "name", "observed")
  if (NROW(observed) == 0) abort("`observed` is empty.")
  if (is.list(plain_time(observed))) {
    data <- as_plain_frame(observed, "observed")
    seen <- reading("observed", read_response(sample, data, entry = TRUE))
  } else {
    data <- new_frame(list(), NROW(observed))
    seen <- encode_response(response, observed)
  }
  seen <- Filter(Negate(is.null), seen)
  check_finite_response(seen, "observed", data)
  check_complete(list(do.call(cbind, seen)), sample$response$name, data, "observed")
  c(seen, list(data = data))
}

# A function that gives the rows for some `picked` candidates and some observations, which vary
# fastest. A covariate comes from the candidates if they hold it.
pair_with_candidates <- function(view, seen, candidates) {
  known <- covariate_columns(view$sample, seen$data %||% new_frame(list(), 1))
  known <- known[!names(known) %in% names(candidates)]
  check_complete(known, names(known), seen$data, "observed")
  read <- function(candidate, observation) {
    data <- new_frame(c(take_rows(candidates, candidate), take_rows(known, observation)))
    reading("candidates", read_covariates(view$sample, view$covariates, data))
  }
  x <- read(seq_len(nrow(candidates)), rep(1, nrow(candidates)))
  check_complete(matrix_columns(x), variable_names(view$covariates), candidates, "candidates")
  function(picked, observations = seq_along(seen$lower)) {
    candidate <- rep(picked, each = length(observations))
    observation <- rep(observations, length(picked))
    sites <- if (length(known) == 0) x[candidate, , drop = FALSE] else read(candidate, observation)
    c(list(x = sites), take_observations(seen[names(seen) != "data"], observation))
  }
}

read_prior <- function(prior, candidates) {
  count <- nrow(candidates)
  name <- if (is.function(prior)) "prior(candidates)" else "prior"
  if (is.function(prior)) prior <- with_context(prior(candidates), "`prior` failed") %||% list()
  if (is.logical(prior)) prior <- prior + 0
  needed <- paste("a finite weight of 0 or more for each of the", whole(count, "candidate"))
  valid <- function(x) is.finite(x) & x >= 0
  prior <- check_numbers(prior %||% rep(1, count), name, needed, valid, count)
  if (all(prior == 0)) abort("`", name, "` is 0 at every candidate.")
  prior
}

# The logs of the likelihood at the `allowed` candidates (rows) under each draw. An observation that
# is impossible at all of them is an error.
log_likelihoods <- function(view, pairs, allowed, seen) {
  count <- length(seen$lower)
  possible <- logical(count)
  size <- block_size(length(view$draws))
  at_candidates <- function(picked) {
    logs <- 0
    for (some in row_blocks(count, size)) {
      own <- log_probabilities(view, pairs(picked, some), "draws")
      possible[some] <<- possible[some] | rowSums(matrix(rowSums(own > -Inf), length(some))) > 0
      logs <- logs + rowsum(own, rep(picked, each = length(some)), FALSE)
    }
    logs
  }
  logs <- in_blocks(
    allowed, size / count, length(view$draws), at_candidates,
    verbose = view$verbose, label = "Inverting"
  )[allowed, , drop = FALSE]
  if (all(logs == -Inf)) abort_impossible(seen, possible, view$grid)
  logs
}

# From the logs of prior times likelihood (candidates by draws): the result's `columns`, and the
# `effective` number of draws.
posterior_table <- function(logs, level) {
  joint <- exp(logs - max(logs))
  evidence <- colSums(joint)
  probability <- rowSums(joint) / sum(evidence)
  weights <- evidence[evidence > 0] / sum(evidence)
  own <- t(joint[, evidence > 0, drop = FALSE]) / evidence[evidence > 0]
  ends <- apply(own, 2, weighted_quantile, weights, (1 + c(-level, min(level, 1 - 1e-12))) / 2)
  list(
    columns = list(
      probability = probability, lower = pmin(ends[1, ], probability),
      upper = pmax(ends[2, ], probability)
    ),
    effective = 1 / sum(weights^2)
  )
}
