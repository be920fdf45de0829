# The ranges of the covariates and the response, and the support of a discrete response.

default_nodes <- 101L
max_support <- 10000L

# One entry per variable, NA where `given` has none. It may name them, or give them in order.
by_variable <- function(given, name, variables, recycle = FALSE) {
  labels <- variable_names(variables)
  numbers <- which(variable_kinds(variables) == "number")
  slots <- if (is_named(given)) {
    check_names(names(given), labels, paste0("variable in `", name, "`:"))
    match(labels, names(given))
  } else if (length(given) == length(labels)) {
    seq_along(labels)
  } else if (recycle && length(given) == 1) {
    rep(1, length(labels))
  } else if (!recycle && length(given) == length(numbers)) {
    match(seq_along(labels), numbers)
  } else if (is.null(given)) {
    rep(NA, length(labels))
  } else {
    abort_argument(name, paste("one value for each of", enumerate(labels)), given)
  }
  lapply(slots, function(slot) if (is.na(slot)) NA else given[[slot]])
}

# Bounds may be plain numbers or of the variable's own type.
encode_bound <- function(variable, bound, name) {
  plain <- is.numeric(bound) && !is.object(bound)
  variable$name <- name
  bound <- if (plain) as.numeric(bound) else encode(variable, bound)
  if (any(is.infinite(bound))) abort_argument(name, "finite", bound)
  bound
}

given_bounds <- function(given, name, variables) {
  if (is.null(given)) {
    return(rep(NA_real_, length(variables)))
  }
  if (!is.atomic(given) && !is.list(given)) abort_argument(name, "a vector of bounds", given)
  bounds <- by_variable(given, name, variables)
  vapply(seq_along(variables), function(j) {
    if (length(bounds[[j]]) != 1) abort_argument(name, "one value per covariate", given)
    if (variables[[j]]$kind == "number") encode_bound(variables[[j]], bounds[[j]], name) else NA_real_
  }, 1)
}

# A range from the `given` ends, else the `automatic` ones. It always covers `needed`.
cover <- function(given, automatic, needed, name) {
  slack <- 1e-12 * max(abs(needed))
  short <- c(given[1] > needed[1] + slack, given[2] < needed[2] - slack) %in% TRUE
  range <- range(ifelse(is.na(given), automatic, given), needed)
  if (any(short)) {
    warn(
      "The range given for `", name, "` does not cover the data. It was widened to [",
      format(range[1]), ", ", format(range[2]), "]."
    )
  }
  if (!is.finite(diff(range)) || (diff(range) > 0 && diff(range) < max(1e-100, 1e-11 * abs(range)))) {
    abort("The spread of `", name, "` is too large or too small to compute with. Rescale or centre it.")
  }
  range
}

# Sets `predictorsRange`, and marks the covariates that never vary. `kept` holds an earlier fit's
# ranges by name, which are widened without a warning.
set_covariate_ranges <- function(fit, settings, kept) {
  lower <- given_bounds(settings$predictorsLower, "predictorsLower", fit$covariates)
  upper <- given_bounds(settings$predictorsUpper, "predictorsUpper", fit$covariates)
  x <- weighted_observations(fit)$x
  for (j in seq_along(fit$covariates)) {
    variable <- fit$covariates[[j]]
    if (isTRUE(lower[j] >= upper[j])) {
      abort("`predictorsLower` must be below `predictorsUpper`, and is not for `", variable$name, "`.")
    }
    needed <- if (variable$kind == "number") range(x[, j]) else c(1, length(variable$levels))
    range <- cover(c(lower[j], upper[j]), kept[[variable$name]] %||% needed, needed, variable$name)
    if (range[1] == range[2] && is.null(variable$constant)) {
      warn("`", variable$name, "` is constant, so it is ignored.")
      fit$covariates[[j]]$constant <- range[1]
    }
    lower[j] <- range[1]
    upper[j] <- range[2]
  }
  fit$predictorsRange <- list(lower = lower, upper = upper)
  fit
}

# Sets `discrete`, `responseRange` and `nIntegral`.
set_response_range <- function(fit, settings, padded, kept) {
  response <- fit$response
  if (response$kind != "number") {
    return(set_level_support(fit, settings))
  }
  fit$discrete <- isTRUE(settings$discrete)
  observations <- weighted_observations(fit)
  given <- given_response_range(response, settings$responseRange)
  values <- c(observations$lower, observations$upper)
  if (!is.null(observations$upper)) values <- values[is.finite(values)]
  seen <- range(values)
  if (seen[1] == seen[2] && (anyNA(given) || (learns(settings$method) && length(values) > 1))) {
    abort("The response `", response$name, "` is constant, so it has no density to estimate.")
  }
  infer_support <- fit$discrete && is.null(settings$nIntegral)
  step <- if (infer_support) lattice_step(c(values, given[!is.na(given)], kept), response$name)
  room <- censoring_room(observations, seen)
  pad <- if (padded && (infer_support || !fit$discrete)) tail_room(observations, seen) else c(0, 0)
  automatic <- widen(seen, pmax(room, pad), room > 0, step)
  # An end that leaves a censored row no room gives way to the automatic one.
  limits <- c(min(Inf, observations$upper[observations$lower == -Inf]),
              max(-Inf, observations$lower[observations$upper == Inf]))
  ends <- ifelse(is.na(given), kept %||% automatic, given)
  needed <- ifelse(c(ends[1] >= limits[1], ends[2] <= limits[2]), automatic, seen)
  if (!is.null(kept)) automatic <- ifelse(c(kept[1] > seen[1], kept[2] < seen[2]), automatic, kept)
  fit$responseRange <- cover(given, automatic, needed, response$name)
  fit$nIntegral <- settings$nIntegral %||% default_nodes
  if (infer_support) fit$nIntegral <- support_size(fit, step)
  if (fit$discrete) check_support(fit, observations)
  fit
}

given_response_range <- function(response, given) {
  if (is.null(given)) {
    return(c(NA_real_, NA_real_))
  }
  if (!is.atomic(given) || length(given) != 2) abort_argument("responseRange", "two values", given)
  bounds <- encode_bound(response, given, "responseRange")
  if (isTRUE(bounds[1] >= bounds[2])) abort_argument("responseRange", "in increasing order", given)
  bounds
}

set_level_support <- function(fit, settings) {
  size <- length(fit$response$levels)
  name <- fit$response$name
  if (size < 2 || (learns(settings$method) && length(unique(fit$observations$lower)) < 2)) {
    abort("The response `", name, "` is constant, so it has no distribution to estimate.")
  }
  if (isFALSE(settings$discrete) || !is.null(settings$responseRange) ||
    !(settings$nIntegral %||% size) == size) {
    abort(
      "The levels of `", name, "` are its support: leave out `discrete`, `responseRange` and ",
      "`nIntegral`."
    )
  }
  fit[c("discrete", "responseRange", "nIntegral")] <- list(TRUE, c(1, size), size)
  fit
}

# Room below and above the data for new responses: three times the scale of an exponential tail
# through the most extreme values, within a tenth and a half of the data's range.
tail_room <- function(observations, seen) {
  values <- typical_response(observations)
  weights <- row_weights(observations)
  tail_weight <- sqrt(sum(weights))
  tail_scale <- function(depth) {
    nearest <- order(depth, method = "radix")
    taken <- diff(c(0, pmin(cumsum(weights[nearest]), tail_weight)))
    depth <- depth[nearest][taken > 0]
    sum(taken[taken > 0] * (max(depth) - depth)) / sum(taken)
  }
  pmin(pmax(3 * c(tail_scale(values), tail_scale(-values)), diff(seen) / 10), diff(seen) / 2)
}

# Room below and above the data for the mass that censored rows put there.
censoring_room <- function(observations, seen) {
  if (is.null(observations$upper)) {
    return(c(0, 0))
  }
  weights <- row_weights(observations)
  open <- c(sum(weights[observations$lower == -Inf]), sum(weights[observations$upper == Inf]))
  ifelse(open > 0, diff(seen) * pmin(1, 0.2 + 1.5 * open / sum(weights)), 0)
}

widen <- function(seen, room, essential, step) {
  # A response that is never negative stays so, unless it is censored at zero itself.
  stays_positive <- seen[1] > 0 || (seen[1] == 0 && !essential[1])
  if (!is.null(step)) room <- step * pmax(round(room / step), essential)
  if (stays_positive) {
    room[1] <- min(room[1], if (is.null(step)) seen[1] else step * floor(seen[1] / step + 1e-9))
  }
  range <- seen + c(-1, 1) * room
  if (!is.null(step)) range <- ifelse(room > 0, round(range, 12 - ceiling(log10(max(abs(range))))), seen)
  range
}

# The widest step of a regular lattice through all the values, by Euclid's algorithm; 0 if there is
# none with at most `most` steps.
common_step <- function(values, most = max_support) {
  values <- sort(unique(values))
  offsets <- values - values[1]
  span <- offsets[length(offsets)]
  step <- span
  while (step > 0 && span / step < most + 0.5) {
    step <- span / round(span / step)
    rest <- abs(offsets - step * round(offsets / step))
    if (all(rest <= 1e-6 * step)) {
      return(step)
    }
    rest <- min(rest[rest > 1e-6 * step])
    while (rest > span / most / 4) {
      remainder <- abs(step - rest * round(step / rest))
      step <- rest
      rest <- remainder
    }
    if (rest > 1e-3 * span / most || span / step >= most + 0.5) break
  }
  0
}

lattice_step <- function(values, name) {
  step <- common_step(values)
  if (step == 0) {
    abort(
      "`", name, "` is to be discrete, but its values lie on no regular lattice of up to ",
      max_support, " steps. Round it, make it a factor, or use `discrete = FALSE`."
    )
  }
  step
}

support_size <- function(fit, step) {
  as.integer(round(diff(fit$responseRange) / step) + 1)
}

check_support <- function(fit, observations) {
  events <- response_events(fit, observations)
  off <- which(ceiling(events$lower) > floor(events$upper))
  if (length(off) > 0) {
    abort(
      "`", fit$response$name, "` has the value ", format(observations$lower[off[1]], digits = 15),
      ", which is not among the ", fit$nIntegral, " support points from ", fit$responseRange[1],
      " to ", fit$responseRange[2], ". Change `responseRange` or `nIntegral`."
    )
  }
}

# A heap of responses on the data's smallest or largest value is usually a limit of measurement.
warn_heaped_bound <- function(fit) {
  observations <- weighted_observations(fit)
  if (fit$discrete || !is.null(observations$upper)) {
    return(invisible())
  }
  values <- observations$lower
  weights <- row_weights(observations)
  for (bound in range(values)) {
    heap <- sum(weights[values == bound])
    if (heap < max(10, 0.025 * sum(weights)) || sum(weights[values != bound]) == 0) next
    distance <- abs(values - bound)
    neighbours <- utils::head(sort(unique(distance))[-1], 3)
    if (heap >= 4 * sum(weights[distance %in% neighbours]) / length(neighbours)) {
      return(warn(
        format(heap), " values of `", fit$response$name, "` are exactly ", format(bound),
        ", the end of its data. If that is a detection limit or a top code, mark them as censored ",
        "with survival::Surv(); see ?slgp.",
        class = "slgp_heaped_bound"
      ))
    }
  }
}
