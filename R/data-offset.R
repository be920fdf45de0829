# Terms that are known, and not learnt: `offset()` and the number of `trials`. Each is a covariate
# with such a `role`, so that its values go wherever the rows do. Only the trend reads them. To the
# field and to all else it is a constant, at a typical value.

covariate_roles <- function(covariates) {
  vapply(covariates, function(covariate) covariate$role %||% "", "")
}

has_roles <- function(covariates) any(covariate_roles(covariates) != "")

trials_label <- "(trials)"

# The code of the successes and of the trials in `cbind(k, n - k)`; NULL for any other response.
binomial_codes <- function(code) {
  bare <- function(code) if (is_call_to(code, "(")) bare(code[[2]]) else code
  if (!is_call_to(code, "cbind") || length(code) != 3 || !all(nzchar(as.character(code)))) {
    return(NULL)
  }
  rest <- bare(code[[3]])
  if (is_call_to(rest, "-") && length(rest) == 3 && identical(bare(rest[[3]]), bare(code[[2]]))) {
    list(successes = bare(code[[2]]), trials = rest[[2]])
  }
}

# The code of the trials, which is `given` as an argument or in the formula; NULL if there are none.
trials_code <- function(formula, given) {
  written <- binomial_codes(formula[[2]])$trials
  if (!is.null(written) && !is.null(given) && !identical(written, given)) {
    abort("`formula` gives the trials already, in cbind(). Leave out `trials`.")
  }
  if (!is.null(given) && count_responses(formula) > 1) {
    abort("`trials` needs a single response, which counts the successes.")
  }
  written %||% given
}

# "offset", "trials" or NULL, for a column of the model frame.
term_role <- function(sample, term, label) {
  if (label == trials_label) {
    return("trials")
  }
  # The label is quicker to reach than a term far down a long formula.
  called <- grepl("offset(", label, fixed = TRUE, useBytes = TRUE)
  if (called && is_call_to(term_written(sample, term), "offset")) "offset"
}

# As the user wrote it.
role_label <- function(sample, variable) code_label(term_written(sample, variable$term))

abort_rows <- function(label, what, data, rows, advice) {
  if (length(rows) > 0) abort("`", label, "` ", what, " in ", name_rows(data, rows), ". ", advice)
}

# The logarithm of a negative exposure is NaN, which `na.action` would drop in silence.
check_role_values <- function(values, role, label, data) {
  if (!is.numeric(values) || NCOL(values) != 1) abort_argument(label, "numbers", values)
  if (role == "offset") {
    abort_rows(
      label, "is not a finite number", data, which(is.nan(values) | is.infinite(values)),
      "An exposure must be above 0: correct such rows, or leave them out."
    )
  } else {
    wrong <- which(values < 0 | values != round(values) | values > largest_count)
    abort_rows(label, "is no whole number from 0 up", data, wrong, "It counts the trials.")
  }
}

# The response must be a count, and no more than any trials. `purpose` says why.
check_counts_of <- function(sample, purpose) {
  observations <- sample$observations
  counts <- observations$lower
  name <- sample$response$name
  if (has_levels(sample$response) || !is.null(observations$upper)) {
    abort("With ", purpose, ", `", name, "` must be a plain count.")
  }
  advice <- paste0("With ", purpose, ", it must be a count.")
  abort_rows(name, "is negative", sample$data, which(counts < 0), advice)
  abort_rows(name, "is not whole", sample$data, which(counts != round(counts)), advice)
  for (j in which(covariate_roles(sample$covariates) == "trials")) {
    what <- paste0("is above its trials, `", role_label(sample, sample$covariates[[j]]), "`,")
    abort_rows(name, what, sample$data, which(counts > observations$x[, j]), "Correct such rows.")
  }
}

# What an offset does to a number: it is an "exposure" of counts, the "odds" of 0 against 1, or a
# "shift". `whole` says whether it may be taken for whole numbers.
offset_meaning <- function(sample, observations, whole, discrete) {
  offsets <- covariate_roles(sample$covariates) == "offset"
  written <- lapply(sample$covariates[offsets], function(one) term_written(sample, one$term)[[2]])
  logged <- Find(function(code) is_call_to(code, "log"), written)
  counts <- observations$lower
  if (whole && is.null(observations$upper)) {
    counted <- !is.null(logged) || isTRUE(discrete)
    if (is_binary(observations) || (!counted && all(counts %in% 0:1))) {
      return("odds")
    }
    if (counted || may_multiply(observations, rowSums(observations$x[, offsets, drop = FALSE]))) {
      return("exposure")
    }
  }
  code <- term_written(sample, 1)
  as_it_is <- !is.call(code) || is_call_to(code, c("Surv", "$", "[[", "["))
  if (!is.null(logged) && as_it_is && all(typical_response(observations) >= 0)) {
    name <- sample$response$name
    exposure <- deparse1(logged)
    odd <- which(sample$observations$lower %% 1 != 0)
    abort(
      "`offset(", exposure, ")` may multiply `", name, "` or add to it, as that is no count",
      if (length(odd) > 0) paste(" in", name_rows(sample$data, odd)), ". To multiply, write `log(",
      name, ") ~ ... + offset(", exposure, ")`. To add, write `I(", name, " - ", exposure,
      ") ~ ...`."
    )
  }
  "shift"
}

# In nats a row, and in all: an offset multiplies counts, as in glm(), unless adding it is clearly
# better. So it is for a score with its baseline.
exposure_favour <- c(each = 0.05, all = 3)

# A negative binomial of the best size against a rounded normal, without the covariates.
may_multiply <- function(observations, offset) {
  counts <- observations$lower
  weights <- row_copies(observations)
  if (any(counts < 0)) {
    return(FALSE)
  }
  means <- pmax(exp(offset - max(offset)), 1e-300)
  # The first suits small counts, and the second exposures that differ widely.
  rates <- c(sum(weights * counts), sum(weights * counts / means)) /
    c(sum(weights * means), sum(weights))
  times <- max(outer(rates, 4^(-3:6), Vectorize(function(rate, size) {
    sum(weights * stats::dnbinom(counts, size, mu = rate * means, log = TRUE))
  })))
  rest <- counts - offset
  spread <- sqrt(weighted_sd(rest, weights)^2 + 1 / (2 * pi * exp(1)))
  plus <- -sum(weights) * (log(spread) + log(2 * pi * exp(1)) / 2)
  isTRUE(times + sum(exposure_favour * c(sum(weights), 1)) >= plus)
}

# For a fit that has no trend, though it may have `tried` to fit one.
abort_roles <- function(tried) {
  abort(
    "`offset()` and `trials` are terms of the automatic trend, ",
    if (tried) {
      "which these rows are too few or too alike to fit."
    } else {
      paste(
        "so they need a `method` that learns from the data, and no `trend`, `hyperparams`,",
        "`sigmaEstimationMethod` or `BasisFunParam`."
      )
    }
  )
}
