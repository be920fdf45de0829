# What predict() can be asked. A type has
#   prefix: of the draws' columns;
#   uses: the optional arguments that apply, and among them the `key` with a row for each value. A
#     type without a key is about each row's response;
#   lacked: what a response without an order does not have;
#   ask(view, rows, asked, form): the engine's answers for single rows, if it has them;
#   combine(view, cases, asked): those for groups in the form "all", if they are no mere average.
prediction_types <- function() {
  about_responses <- function(question, upper_tail = FALSE) {
    function(view, rows, asked, form) {
      query_responses(
        view, rows, question, form,
        level = asked$level, log = asked$log, upper_tail = upper_tail || asked$upper_tail
      )
    }
  }
  list(
    density = list(prefix = "pdf_", uses = "log", ask = about_responses("density")),
    cdf = list(
      prefix = "cdf_", uses = c("log", "lower.tail"), lacked = "distribution function",
      ask = about_responses("cdf")
    ),
    survival = list(
      prefix = "surv_", uses = "log", lacked = "survival function",
      ask = about_responses("cdf", upper_tail = TRUE)
    ),
    hazard = list(prefix = "hazard_", uses = "log", lacked = "hazard", combine = hazards),
    quantiles = list(
      prefix = "qSLGP_", key = "probs", uses = c("probs", "lower.tail"), lacked = "quantiles",
      ask = row_quantiles, combine = group_quantiles
    ),
    moments = list(
      prefix = "mSLGP_", key = "power", uses = "power", lacked = "moments", ask = row_moments,
      combine = group_moments
    ),
    rmst = list(
      prefix = "rmst_", key = "horizon", uses = "horizon", lacked = "restricted mean",
      ask = restricted_means
    ),
    hdr = list(key = "probs", uses = "probs")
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
  type <- check_choice(type, "type", names(types), earlier = "hdr")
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
  axis <- view$grid
  if (!is.null(rules$lacked)) check_ordered(axis, rules$lacked)
  arguments <- switch(type,
    quantiles = probs %||% default_probs, hdr = probs %||% asked$level,
    moments = as.numeric(power %||% 1), rmst = read_horizons(view, horizon)
  )
  shown <- if (type == "rmst") decode(axis, arguments) else arguments
  c(asked, list(
    arguments = arguments, times = max(length(arguments), 1),
    key = if (!is.null(rules$key)) stats::setNames(list(shown), rules$key)
  ))
}

read_threshold <- function(axis, value, name) {
  if (!is.atomic(value) || length(value) != 1 || is.na(value)) {
    abort_argument(name, "one value of the response", value)
  }
  encode(replace(axis, "name", name), value)
}

read_horizons <- function(view, horizon) {
  axis <- view$grid
  if (is.null(horizon)) {
    abort("`type = \"rmst\"` needs `horizon`: the value of `", axis$name, "` at which it stops.")
  }
  codes <- encode(replace(axis, "name", "horizon"), horizon)
  if (length(codes) == 0 || anyNA(codes) || any(codes == -Inf)) {
    abort_argument("horizon", paste0("values of `", axis$name, "`"), horizon)
  }
  follow_up <- last_follow_up(weighted_observations(view$sample))
  if (any(codes > follow_up)) {
    warn(
      "`horizon` ", enumerate(format_value(axis, codes[codes > follow_up]), ""), " is beyond the ",
      "last follow-up, at ", format_value(axis, follow_up), ". The rest is extrapolated.",
      class = "slgp_extrapolation"
    )
  }
  codes
}

row_quantiles <- function(view, rows, asked, form) {
  query_each(
    view, rows$x, "quantile", asked$arguments, form,
    level = asked$level, upper_tail = asked$upper_tail
  )
}

row_moments <- function(view, rows, asked, form) {
  query_each(
    view, rows$x, "moment", asked$arguments, form,
    level = asked$level, centred = asked$centred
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
    places <- function(k, times) seq(k, by = times, length.out = nrow(gaps))
    moments <- matrix(0, nrow(gaps) * length(powers), width)
    for (k in which(powers != 1)) {
      terms <- lapply(0:powers[k], function(j) {
        choose(powers[k], j) * own[places(j + 1, highest + 1), ] * gaps^(powers[k] - j)
      })
      moments[places(k, length(powers)), ] <- Reduce(`+`, terms)
    }
    moments
  })
}

restricted_means <- function(view, rows, asked, form) {
  axis <- view$grid
  caps <- asked$arguments
  if (has_levels(axis)) caps <- node_numbers(axis)[caps]
  count <- nrow(rows$x)
  parts <- lapply(seq_along(caps), function(k) {
    list(cap = caps[k], rows = seq(k, by = length(caps), length.out = count))
  })
  in_parts(parts, count * length(caps), 1, function(part) {
    query_each(view, rows$x, "moment", 1, form, level = asked$level, cap = part$cap)
  })
}

# The logs of the probabilities of some rows' intervals, which keep their digits far in a tail.
log_probabilities <- function(view, rows, form) {
  query_responses(view, rows, "density", form, log = TRUE, ordered = TRUE)
}

# A group's hazard is that of its distribution, in which the rows that last longer come to weigh
# more.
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
