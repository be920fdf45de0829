# From a formula to the model frame.

check_formula <- function(formula) {
  if (is.character(formula) && length(formula) == 1) {
    formula <- with_context(stats::as.formula(formula, globalenv()), "`formula` is not valid")
  }
  if (!inherits(formula, "formula") || length(formula) != 3) {
    abort_argument("formula", "a formula with a response, such as `y ~ x`", formula)
  }
  formula
}

# As deparse1(), which is slow for a plain name.
code_label <- function(code) if (is.name(code)) as.character(code) else deparse1(code)

# The code of each response, by its name. cbind() is read and not run, as it would drop their types.
response_codes <- function(formula) {
  code <- binomial_codes(formula[[2]])$successes %||% formula[[2]]
  parts <- function(code) {
    if (!is_call_to(code, "cbind") || length(code) <= 2) {
      return(list(code))
    }
    if (!all(nzchar(as.character(code)))) abort("`formula` has an empty place in cbind().")
    do.call(c, lapply(as.list(code)[-1], parts), quote = TRUE)
  }
  codes <- parts(code)
  labels <- vapply(codes, code_label, "", USE.NAMES = FALSE)
  named <- nzchar(names(codes) %||% character(length(codes)))
  stats::setNames(codes, replace(labels, named, names(codes)[named]))
}

# `response ~ a + b`, with each variable of any term once: the field holds all interactions. The
# offsets come last.
flatten_formula <- function(formula, data) {
  formula <- check_formula(formula)
  terms <- formula_terms(formula, data)
  variables <- as.list(attr(terms, "variables"))[-1]
  used <- if (length(attr(terms, "factors"))) rowSums(attr(terms, "factors")) > 0 else FALSE
  offset <- vapply(variables, is_call_to, NA, "offset")
  used <- used & !offset
  check_no_condition(formula, data)
  twice <- intersect(
    vapply(response_codes(formula), code_label, ""), vapply(variables[used], code_label, "")
  )
  if (length(twice) > 0) abort("The response `", twice[1], "` cannot also be a covariate.")
  home <- environment(formula) %||% globalenv()
  # A misspelt `- id` would leave `id` in the model.
  for (name in setdiff(as.character(Filter(is.name, variables[-1][!used[-1]])), names(data))) {
    if (!exists(name, home)) abort_missing_column(name, data, "data")
  }
  sum_formula(formula[[2]], c(variables[used], variables[offset]), home)
}

sum_formula <- function(response, terms, home) {
  stats::as.formula(call("~", response, join_summands(terms) %||% 1), home)
}

is_sum <- function(code) {
  is.call(code) && length(code) == 3 && is.name(code[[1]]) &&
    as.character(code[[1]]) %in% c("+", "-")
}

# The parts of `a + b - c`, named by their signs. A sum is nested as deeply as it is long, so
# whatever walks over code takes it apart with this: recursion would exhaust the stack.
summands <- function(code) {
  parts <- list()
  signs <- character()
  while (is_sum(code)) {
    parts[length(parts) + 1] <- list(code[[3]])
    signs[length(parts)] <- as.character(code[[1]])
    code <- code[[2]]
  }
  rev(stats::setNames(c(parts, list(code)), c(signs, "+")))
}

join_summands <- function(parts, signs = rep("+", length(parts))) {
  code <- if (length(parts) > 0) parts[[1]]
  for (i in seq_along(parts)[-1]) code <- call(signs[i], code, parts[[i]])
  code
}

# The same formula with its sums nested in halves. terms() takes cubic time over a plain sum.
balanced_formula <- function(formula) {
  halves <- function(parts) {
    if (length(parts) == 1) {
      return(parts[[1]])
    }
    first <- seq_len(length(parts) %/% 2)
    call("+", halves(parts[first]), halves(parts[-first]))
  }
  parts <- summands(formula[[length(formula)]])
  signs <- rle(names(parts))
  runs <- split(unname(parts), rep(seq_along(signs$values), signs$lengths))
  formula[length(formula)] <- list(join_summands(lapply(runs, halves), signs$values))
  formula
}

# As terms(), for a formula from sum_formula().
sum_terms <- function(formula) {
  terms <- stats::terms(balanced_formula(formula))
  terms[[3]] <- formula[[3]]
  terms
}

formula_terms <- function(formula, data) {
  dotted <- "." %in% all.vars(formula)
  if (dotted) check_unique_columns(names(data), data, "data")
  if (dotted && length(data) > 0 && !is_named(data)) {
    abort("`data` has a column without a name, which `.` cannot use. Name it, or drop it.")
  }
  parts <- summands(formula[[3]])
  check_covariate_count(least_covariates(parts, formula, if (dotted) names(data)))
  # The square of a wide table has millions of terms, and no other variables than the table.
  if (all(names(parts) == "+")) formula[3] <- list(join_summands(lapply(parts, without_power)))
  # terms() warns about its own workings when a name after `.` is not in the data.
  terms <- with_context(
    suppressWarnings(stats::terms(balanced_formula(formula), data = if (dotted) data)),
    "`formula` is not valid"
  )
  variables <- as.list(attr(terms, "variables"))[-1]
  if (is_call_to(variables[[1]], "offset")) abort("`offset()` belongs on the right of `formula`.")
  if (any(vapply(variables[-1], is_call_to, NA, c("|", "||")))) {
    abort("`formula` cannot hold `|`. Add a grouping factor with `+`: its levels are pooled.")
  }
  terms
}

formula_operators <- c("+", "-", "*", "/", "^", ":", "%in%", "(", "|", "||")

# How many covariates the `parts` of a formula have at least, with the `columns` that its dot may
# stand for. Far above the limit, terms() would take long to tell.
least_covariates <- function(parts, formula, columns) {
  single <- vapply(parts, function(part) {
    is.name(part) || (is.call(part) && !is_call_to(part, c(formula_operators, "offset")))
  }, NA)
  labels <- vapply(parts[single], code_label, "")
  added <- c(labels[names(labels) == "+"], setdiff(columns, all.vars(formula)))
  length(setdiff(added, c(".", labels[names(labels) == "-"])))
}

without_power <- function(code) {
  if (is_call_to(code, "^") && is.numeric(code[[3]]) && code[[3]] >= 2) code[[2]] else code
}

# The names that an expression looks up as values: not the `b` of `a$b` or `a::b`.
value_names <- function(code) {
  if (!is.call(code) || !any(all.names(code) %in% c("::", ":::", "function", "$", "@"))) {
    return(all.vars(code))
  }
  head <- if (is.name(code[[1]])) as.character(code[[1]]) else ""
  if (head %in% c("::", ":::", "function")) {
    return(character())
  }
  parts <- if (head %in% c("$", "@")) code[2] else if (is_sum(code)) summands(code) else code[-1]
  as.character(unique(unlist(lapply(as.list(parts), value_names))))
}

# The model frame keeps the weights, the trials and the rows' numbers under such names. A column of
# the data that has one goes in backticks there.
frame_labels <- function(labels, back = FALSE) {
  own <- c(trials_label, paste0("(", c(weight_names, "row"), ")"))
  ways <- list(own, paste0("`", own, "`"))[if (back) 2:1 else 1:2]
  found <- match(labels, ways[[1]])
  replace(labels, !is.na(found), ways[[2]][found[!is.na(found)]])
}

# The model frame of all rows, with a last column for the code of any `trials`. Its terms hold what
# new rows need, and no more.
evaluate_formula <- function(formula, columns, trials = NULL) {
  home <- environment(formula)
  terms <- sum_terms(formula)
  responses <- response_codes(formula)
  covariates <- as.list(attr(terms, "variables"))[-(1:2)]
  codes <- c(unname(responses), covariates, if (!is.null(trials)) list(trials))
  labels <- frame_labels(c(names(responses), vapply(covariates, code_label, "")))
  labels <- c(labels, trials_label[!is.null(trials)])
  attr(terms, "variables") <- as.call(c(quote(list), codes))
  sources <- columns_by_code(codes, columns)
  n_rows <- nrow(columns)
  values <- Map(function(code, label, own) {
    # The logarithm of a negative exposure gets an error of its own.
    quietly <- if (is_call_to(code, "offset")) suppressWarnings else identity
    value <- if (is.name(code) && length(own) == 1) {
      own[[1]]
    } else {
      with_context(quietly(eval(code, own, home)), "`", label, "` could not be evaluated")
    }
    value <- plain_time(value)
    if (label == trials_label && length(value) == 1) value <- rep(value, n_rows)
    if (!is.atomic(value) || NROW(value) != n_rows) {
      abort_argument(label, paste("a column of", n_rows, "values"), value)
    }
    value
  }, codes, labels, sources)
  if (length(responses) > 1) check_joint_responses(responses, values, names(columns))
  frozen <- Map(function(code, value, own) {
    if (is.call(code)) freeze_term(code, value, new_frame(own, n_rows), home) else code
  }, codes, values, sources)
  attr(terms, "predvars") <- as.call(c(quote(list), frozen))
  free <- unique(unlist(Map(needed_names, frozen, lapply(sources, names))))
  environment(terms) <- if (length(free) > 0) portable_environment(free, home) else globalenv()
  `attr<-`(new_frame(stats::setNames(values, labels)), "terms", terms)
}

# For each of some `codes`, a list of the columns that it names. All are looked up at once.
columns_by_code <- function(codes, columns) {
  used <- lapply(codes, all.vars)
  owners <- factor(rep(seq_along(codes), lengths(used)), seq_along(codes))
  places <- split(match(unlist(used), names(columns)), owners)
  lapply(unname(places), function(place) .subset(columns, place[!is.na(place)]))
}

is_call_to <- function(code, names) {
  called <- if (is.call(code)) code[[1]]
  if (is.call(called) && is_call_to(called, c("::", ":::"))) called <- called[[3]]
  is.name(called) && as.character(called) %in% names
}

# Other packages write `y | x` for "y given x". Here it means "or", which suits only conditions.
check_no_condition <- function(formula, data) {
  value <- function(code) tryCatch(eval(code, data, environment(formula)), error = function(e) "")
  operands <- function(code) {
    if (is_call_to(code, c("|", "("))) unlist(lapply(as.list(code)[-1], operands)) else list(code)
  }
  is_condition <- function(code) all(value(code) %in% c(0, 1, NA))
  parts <- operands(formula[[2]])
  if (length(parts) == 1 || all(vapply(parts, is_condition, NA))) {
    return(invisible())
  }
  name <- deparse1(parts[[1]])
  complain <- if (all(c(TRUE, FALSE) %in% value(formula[[2]]))) warn else abort
  complain(
    "In the response, `|` means \"or\". For the distribution of `", name, "` given covariates, ",
    "put them on the right, as in `", name, " ~ x + z`."
  )
}
