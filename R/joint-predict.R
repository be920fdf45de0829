#' Predict and simulate several responses
#'
#' For a [fit of several responses][slgp_joint], gives the chance that they pass limits together,
#' their correlation, or the distribution of one given the others. All answers come from one joint
#' distribution, so they agree with each other.
#'
#' @section One response:
#' With `response = "a"`, every type of [predict.slgp()] gives the distribution of `a`, in the same
#' columns. The other responses are summed over, but for those in `given`, whose values `newdata`
#' must then hold. These answers are numerical integrals, good to about 0.01 in probability (0.02
#' for one draw of a rough fit) and mostly far better. They are slower than for a fit of one
#' response, most of all with three that depend closely on each other; `draws = 1:128` is several
#' times quicker. Given a far value the integrals are refined, which takes longer. The first 32
#' draws choose the nodes for that, so a later one with a spike of its own may be rougher.
#'
#' @section Several responses:
#' | `type` | Answer | Columns |
#' |---|---|---|
#' | `"density"` | the joint density | `newdata`, `pdf_1`, ... |
#' | `"cdf"` | the chance that all are at most their values | `newdata`, `cdf_1`, ... |
#' | `"survival"` | the chance that all exceed them | `newdata`, `surv_1`, ... |
#' | `"probability"` | the chance of the `box` | covariates, `prob_1`, ... |
#' | `"correlation"` | Pearson's, for each pair | covariates, `first`, `second`, `cor_1`, ... |
#' | `"hdr"` | the density above which a region lies | covariates, `probs`, `level` |
#'
#' In a discrete response and at a point mass, the density is a probability. A row lies in the
#' highest-density region if its predictive density is at least the `level`. The region's
#' probability is right to about 0.01, and `summary = TRUE` adds its `estimate`, `sd`, `lower` and
#' `upper` across 64 draws. Where a response has a point mass, the region depends on its units.
#'
#' Cyclic responses and unordered levels have no correlation, and no joint `"cdf"` or `"survival"`:
#' give them a `box`. Ordered levels count as their numbers. A correlation rests on the tails, so it
#' is uncertain where those are long.
#'
#' @inheritParams predict.slgp
#' @param object A fit of several responses from [slgp()].
#' @param newdata Data frame of the covariates and any responses that are `given`. Densities, CDFs,
#'   survival and hazards need those that are asked about too. By default the training rows.
#' @param type String: one in the table or, for one response, of [predict.slgp()]. For `simulate()`,
#'   as in [simulate.slgp()].
#' @param response Names of the responses to ask about. By default all that are not `given`.
#' @param given Names of the responses to condition on. Not for a correlation or a joint region.
#' @param box List by response. A number has two ends, and counts if it is above the first and at
#'   most the second: `list(ozone = c(80, Inf), kind = c("smog", "haze"))`. `NA` leaves an end open.
#'   A cyclic response goes up from its first end to its second, round the seam if need be.
#' @param lower.tail Logical. `FALSE` turns `"cdf"` into `"survival"`, and reads the quantiles'
#'   `probs` from the top.
#' @param log Logical: give densities, probabilities and hazards as logarithms?
#' @param threads Integer, as in [slgp()].
#' @param nsim,seed As in [simulate.slgp()].
#' @return A data frame. `summary = TRUE` replaces the draws' columns by `estimate`, `sd`, `lower`
#'   and `upper`, and `by` averages distributions over rows, as in [predict.slgp()]. `simulate()`
#'   gives the responses in their own types, and then the other columns of `newdata`.
#' @examples
#' fit <- slgp(cbind(Ozone, Temp) ~ Wind, airquality, opts = list(ndraws = 128), seed = 1)
#' at <- data.frame(Wind = c(6, 12))
#' limits <- list(Ozone = c(80, Inf), Temp = c(85, Inf))
#' predict(fit, at, "probability", box = limits, summary = TRUE)
#' predict(fit, at, "correlation", summary = TRUE)
#' predict(fit, cbind(at, Temp = 85), "quantiles", probs = 0.9, given = "Temp", summary = TRUE)
#' simulate(fit, 2, newdata = at, seed = 1)
#' @export
predict.slgp_joint <- function(object, newdata = NULL, type = "density", probs = NULL, power = NULL,
                               centered = FALSE, ..., response = NULL, given = NULL, box = NULL,
                               horizon = NULL, by = NULL, draws = NULL, summary = FALSE,
                               level = 0.9, log = FALSE, lower.tail = TRUE, threads = NULL,
                               verbose = interactive(), allow_new_levels = FALSE, cluster = NULL) {
  check_no_dots(...)
  check_cluster(cluster)
  fit <- open_joint(object)
  joint <- joint_view(fit, draws, threads, verbose, allow_new_levels)
  summary <- check_flag(summary, "summary")
  names <- response_names(fit$sample)
  given <- intersect(joint$responses, check_responses(given, "given", names))
  response <- check_responses(response, "response", names)
  if (length(response) == 0) response <- setdiff(names, given)
  if (length(response) == 0 || any(response %in% given)) {
    abort("`given` must leave out the responses that are asked about.")
  }
  types <- joint_types(several = length(response) > 1)
  type <- check_choice(type, "type", names(types))
  chained <- types[[type]]$chained
  if (!is.null(box) && type != "probability") abort("`box` needs `type = \"probability\"`.")
  if (!chained && length(response) > 1) {
    abort(
      "`type = \"", type, "\"` is about one response. Name it: `response = \"", response[1], "\"`."
    )
  }
  view <- (if (chained) question_view else margin_view)(joint, response, given)
  asked <- read_question(view, type, level, probs, power, centered, log, lower.tail, horizon, types)
  if (chained) asked <- joint_question(joint, asked, response, given, box)
  cases <- without_impossible(joint, read_cases(fit, view, newdata, asked, by), given)
  refined <- !chained && length(given) > 0
  (if (refined) conditional_frame else asked$rules$frame)(view, cases, asked, summary, cluster)
}

check_responses <- function(value, name, responses) {
  if (!is.null(value) && (!is.character(value) || anyNA(value))) {
    abort_argument(name, paste("among", enumerate(responses, "\"")), value)
  }
  check_names(value, responses, paste0("response in `", name, "`:"))
  as.character(value)
}

# As prediction_types(), with those that the chains answer for one response or for `several`.
joint_types <- function(several) {
  of_events <- function(prefix, uses = "log") {
    new_type(prefix, uses, combine = event_answers, chained = TRUE)
  }
  types <- list(
    density = of_events("pdf_"), probability = of_events("prob_"),
    correlation = new_type("cor_", NULL, combine = pair_answers, chained = TRUE)
  )
  if (several) {
    types$cdf <- of_events("cdf_", c("log", "lower.tail"))
    types$survival <- of_events("surv_")
    types$hdr <- new_type(NULL, "probs", "probs", frame = predict_levels, chained = TRUE)
  }
  replace(prediction_types(), names(types), types)
}

# A question to the chains also has its `responses`, and any `boxes`.
joint_question <- function(joint, asked, responses, given, box) {
  type <- asked$type
  if (type %in% c("correlation", "hdr") && length(given) > 0) {
    abort("`given` does not apply to a joint `type = \"", type, "\"`.")
  }
  if (type %in% c("cdf", "survival")) check_orthants(joint$grids[responses])
  if (type == "probability") asked$key <- list()
  if (type == "correlation") {
    pairs <- check_pairs(joint, responses)
    asked[c("key", "times")] <- list(list(first = pairs[1, ], second = pairs[2, ]), ncol(pairs))
  }
  boxes <- if (type == "probability") read_box(joint, box, responses)
  c(asked, list(responses = responses, boxes = boxes))
}

pair_answers <- function(view, cases, asked) {
  correlations(view$joint, cases, rbind(asked$key$first, asked$key$second))
}

# The events (joint-chain.R), none of which overlap, that a question is about at some rows.
asked_events <- function(rows, asked, given) {
  within <- function(ends) replace(link_event(rows$x, given), names(ends), ends)
  if (asked$type == "probability") {
    return(lapply(lapply(asked$boxes, take_observations, rep(1, nrow(rows$x))), within))
  }
  values <- named_columns(rows$lower, asked$responses)
  if (asked$type == "density") {
    return(list(link_event(rows$x, given, values)))
  }
  open <- if (asked$upper_tail) Inf else -Inf
  list(within(list(lower = pmin(values, open), upper = pmax(values, open))))
}

event_answers <- function(view, cases, asked) {
  logs <- average_rows(cases, 1, length(view$draws) + 1, log = TRUE, function(rows) {
    events <- asked_events(rows, asked, view$given)
    Reduce(log_add, lapply(events, conditional_logs, view = view$joint, given = view$given))
  })
  # Sums may round to just over 1.
  if (asked$type != "density") logs <- pmin(logs, 0)
  if (asked$log) logs else exp(logs)
}

check_orthants <- function(grids) {
  for (grid in grids) {
    if (!is_linear(grid)) {
      abort(
        "The values of `", grid$name, "` have no least and no greatest, so there is no joint ",
        "distribution function. Use `type = \"probability\"` with a `box`."
      )
    }
  }
}

# No distribution is conditional on what cannot happen, so such rows count as missing.
without_impossible <- function(joint, cases, given) {
  event <- link_event(cases$x, given)
  for (name in given) {
    rows <- list(x = event$x, lower = event$at[, name])
    logs <- query_responses(scouting_view(joint$links[[name]]), rows, "density", log = TRUE)
    impossible <- which(logs == -Inf)
    if (length(impossible) == 0) next
    value <- format_value(joint$grids[[name]], rows$lower[impossible[1]])
    text <- paste0("`", name, "` is given as ", value, ", a value that it cannot take.")
    if (!is.null(cases$group)) abort(text)
    warn(text, " The answer is NA in ", name_rows(cases$keys, impossible), ".")
    cases$x[impossible, ] <- NA
  }
  cases
}

predict_levels <- function(view, cases, asked, summary, cluster) {
  joint <- view$joint
  responses <- asked$responses
  probs <- asked$arguments
  if (!is.null(cases$group)) abort("`by` does not apply to a joint `type = \"hdr\"`.")
  # A level among probabilities must be one of those that predict() gives.
  if (!all(vapply(joint$grids[responses], is_discrete, NA))) joint <- with_few_joint_draws(joint)
  width <- length(joint$draws) + 1
  check_answer_size(as.numeric(nrow(cases$x)) * length(probs), width)
  levels <- with_progress(joint$verbose, "Finding the regions", {
    spread_cases(cluster, joint, cases, length(probs), width, region_levels, responses, probs)
  })
  columns <- list(level = levels[, ncol(levels)])
  if (summary) {
    held <- draw_columns(levels)
    spreads <- engine_spreads(held, asked$level, FALSE)
    columns[summary_names] <- matrix_columns(cbind(rowMeans(held), spreads))
  }
  bind_columns(answer_keys(cases, asked), columns)
}
