# What predict() can be asked. A type has
#   prefix: of the draws' columns;
#   uses: the optional arguments that apply, and among them the `key` with a row for each value. A
#     type without a key is about each row's response;
#   lacked: what a response without an order does not have;
#   ask(view, rows, asked, form): the engine's answers for single rows, if it has them;
#   combine(view, cases, asked): those for groups in the form "all", if they are no mere average;
#   frame(view, cases, asked, summary, cluster): the result of predict();
#   chained: whether the chains of a joint fit answer it, and not a margin (joint-predict.R).
new_type <- function(prefix, uses, key = NULL, lacked = NULL, ask = NULL, combine = NULL,
                     frame = answer_frame, chained = FALSE) {
  mget(names(formals(new_type)))
}

prediction_types <- function() {
  list(
    density = new_type("pdf_", "log", ask = about_responses),
    cdf = new_type("cdf_", c("log", "lower.tail"), NULL, "distribution function", about_responses),
    survival = new_type("surv_", "log", NULL, "survival function", about_responses),
    hazard = new_type("hazard_", "log", NULL, "hazard", combine = hazards),
    quantiles = new_type(
      "qSLGP_", c("probs", "lower.tail"), "probs", "quantiles", about_arguments, group_quantiles
    ),
    moments = new_type("mSLGP_", "power", "power", "moments", about_arguments, group_moments),
    rmst = new_type("rmst_", "horizon", "horizon", "restricted mean", restricted_means),
    hdr = new_type(NULL, "probs", "probs", frame = predict_regions)
  )
}

default_probs <- c(0.05, 0.25, 0.5, 0.75, 0.95)

# The probabilities that leave out as much below as above.
central_probs <- function(level) (1 + c(-1, 1) * level) / 2

# A checked question: its `type` and that type's `rules`, its `key` as it is shown and as numbers
# (`arguments`), how many `times` it answers each case, and the options.
read_question <- function(view, type, level = 0.9, probs = NULL, power = NULL, centered = FALSE,
                          log = FALSE, lower.tail = TRUE, horizon = NULL,
                          types = prediction_types()) {
  type <- check_choice(type, "type", names(types))
  rules <- types[[type]]
  asked <- list(
    type = type, rules = rules, level = check_fraction(level, "level"),
    log = check_flag(log, "log"),
    upper_tail = !check_flag(lower.tail, "lower.tail"), centred = check_flag(centered, "centered")
  )
  if (!is.null(probs)) probs <- check_probabilities(probs, "probs")
  if (!is.null(power)) power <- check_counts(power, "power", 0, 64)
  given <- c(
    probs = !is.null(probs), power = !is.null(power), horizon = !is.null(horizon),
    log = asked$log, lower.tail = asked$upper_tail
  )
  # An argument that the type would ignore is more likely a mistake than a wish.
  unused <- setdiff(names(which(given)), rules$uses)
  if (length(unused) > 0) abort("`", unused[1], "` does not apply to `type = \"", type, "\"`.")
  if (type == "hdr" && any(probs == 0)) abort_argument("probs", "above 0 for a region", probs)
  if (type == "survival") asked$upper_tail <- TRUE
  if (!is.null(rules$lacked)) check_ordered(view$grid, rules$lacked)
  arguments <- switch(type,
    quantiles = probs %||% default_probs, hdr = probs %||% asked$level,
    moments = as.numeric(power %||% 1), rmst = read_horizons(view, horizon)
  )
  shown <- if (type == "rmst") decode(view$grid, arguments) else arguments
  c(asked, list(
    arguments = arguments, times = max(length(arguments), 1),
    key = if (!is.null(rules$key)) stats::setNames(list(shown), rules$key)
  ))
}

question_options <- c("level", "probs", "power", "centered", "log", "lower.tail", "horizon")

question_from_dots <- function(view, type, dots) {
  do.call(read_question, c(list(view, type), dots[names(dots) %in% question_options]), quote = TRUE)
}

read_threshold <- function(grid, value, name) {
  if (!is.atomic(value) || length(value) != 1 || is.na(value)) {
    abort_argument(name, "one value of the response", value)
  }
  encode(replace(grid, "name", name), value)
}

read_horizons <- function(view, horizon) {
  grid <- view$grid
  if (is.null(horizon)) {
    abort("`type = \"rmst\"` needs `horizon`: the value of `", grid$name, "` at which it stops.")
  }
  codes <- encode(replace(grid, "name", "horizon"), horizon)
  if (length(codes) == 0 || anyNA(codes) || any(codes == -Inf)) {
    abort_argument("horizon", paste0("values of `", grid$name, "`"), horizon)
  }
  follow_up <- last_follow_up(weighted_observations(view$sample))
  if (any(codes > follow_up)) {
    warn(
      "`horizon` ", enumerate(format_value(grid, codes[codes > follow_up]), ""), " is beyond the ",
      "last follow-up, at ", format_value(grid, follow_up), ". The rest is extrapolated.",
      class = "slgp_extrapolation"
    )
  }
  codes
}

about_responses <- function(view, rows, asked, form) {
  query_responses(
    view, rows, if (asked$type == "density") "density" else "cdf", form,
    level = asked$level, log = asked$log, upper_tail = asked$upper_tail
  )
}

about_arguments <- function(view, rows, asked, form) {
  query_each(
    view, rows$x, if (asked$type == "moments") "moment" else "quantile", asked$arguments, form,
    level = asked$level, upper_tail = asked$upper_tail, centred = asked$centred
  )
}

# A row's moments about its group's mean follow from those about its own, which lose no digits.
group_moments <- function(view, cases, asked) {
  if (!asked$centred) {
    return(average_answers(view, cases, asked))
  }
  powers <- asked$arguments
  highest <- max(powers)
  width <- length(view$draws) + 1
  means <- function(rows) query_each(view, rows$x, "moment", 1, "all")
  centres <- average_rows(cases, 1, width, means)
  average_rows(cases, asked$times, width, load = highest + 1, function(rows) {
    gaps <- means(rows) - centres[rows$group, , drop = FALSE]
    own <- query_each(view, rows$x, "moment", 0:highest, "all", centred = TRUE)
    about_own <- function(j) own[seq(j + 1, nrow(own), highest + 1), , drop = FALSE]
    interleave(lapply(powers, function(power) {
      terms <- lapply(0:power, function(j) choose(power, j) * about_own(j) * gaps^(power - j))
      if (power == 1) 0 * gaps else Reduce(`+`, terms)
    }))
  })
}

restricted_means <- function(view, rows, asked, form) {
  interleave(lapply(moment_numbers(view$grid, asked$arguments), function(cap) {
    query_each(view, rows$x, "moment", 1, form, level = asked$level, cap = cap)
  }))
}

# The numbers whose moments are taken, for some codes of the response.
moment_numbers <- function(grid, codes) if (has_levels(grid)) node_numbers(grid)[codes] else codes

predictive_means <- function(view, x) {
  check_ordered(view$grid, "moments")
  as_quantity(view$grid, query_each(view, x, "moment", 1)[, 1])
}

# The logs of the probabilities of some rows' intervals, which keep their digits far in a tail.
log_probabilities <- function(view, rows, form) {
  query_responses(view, rows, "density", form, log = TRUE, ordered = TRUE)
}

# A group's hazard is that of its distribution, in which the rows that last longer come to weigh
# more: the ratio of two averages.
hazards <- function(view, cases, asked) {
  average <- function(ask) average_rows(cases, 1, length(view$draws) + 1, ask, log = TRUE)
  density <- average(function(rows) query_responses(view, rows, "density", "all", log = TRUE))
  at_risk <- average(function(rows) {
    log_probabilities(view, c(rows, list(upper = rows$lower + Inf)), "all")
  })
  values <- cases$lower[match(seq_len(nrow(density)), cases$group %||% seq_len(nrow(density)))]
  massive <- which(has_mass(view$grid, values))
  at_risk[massive, ] <- log_add(at_risk[massive, ], density[massive, ])
  hazard <- density - at_risk
  hazard[is.nan(hazard) | values %in% Inf] <- NA
  if (asked$log) hazard else exp(hazard)
}
