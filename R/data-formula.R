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
  for (name in as.character(Filter(is.name, variables[-1][!used[-1]]))) {
    if (!name %in% names(data) && !exists(name, home)) abort_missing_column(name, data, "data")
  }
  sum_formula(formula[[2]], c(variables[used], variables[offset]), home)
}

sum_formula <- function(response, terms, home) {
  right <- Reduce(function(left, right) call("+", left, right), terms) %||% 1
  stats::as.formula(call("~", response, right), home)
}

formula_terms <- function(formula, data) {
  dotted <- "." %in% all.vars(formula)
  if (dotted) check_unique_columns(names(data), data, "data")
  if (dotted && length(data) > 0 && !is_named(data)) {
    abort("`data` has a column without a name, which `.` cannot use. Name it, or drop it.")
  }
  # terms() warns about its own workings when a name after `.` is not in the data.
  terms <- with_context(
    suppressWarnings(stats::terms(formula, data = if (dotted) data)), "`formula` is not valid"
  )
  variables <- as.list(attr(terms, "variables"))[-1]
  if (is_call_to(variables[[1]], "offset")) abort("`offset()` belongs on the right of `formula`.")
  if (any(vapply(variables[-1], is_call_to, NA, c("|", "||")))) {
    abort("`formula` cannot hold `|`. Add a grouping factor with `+`: its levels are pooled.")
  }
  terms
}

# The names that an expression looks up as values: not the `b` of `a$b` or `a::b`.
value_names <- function(code) {
  if (!is.call(code)) {
    return(all.vars(code))
  }
  head <- if (is.name(code[[1]])) as.character(code[[1]]) else ""
  if (head %in% c("::", ":::", "function")) {
    return(character())
  }
  parts <- if (head %in% c("$", "@")) code[2] else code[-1]
  as.character(unique(unlist(lapply(as.list(parts), value_names))))
}

# The model frame of all rows, with a last column for the code of any `trials`. Its terms hold what
# new rows need, and no more.
evaluate_formula <- function(formula, columns, trials = NULL) {
  home <- environment(formula)
  terms <- stats::terms(formula)
  responses <- response_codes(formula)
  covariates <- as.list(attr(terms, "variables"))[-(1:2)]
  codes <- c(unname(responses), covariates, if (!is.null(trials)) list(trials))
  labels <- c(names(responses), vapply(covariates, code_label, ""), trials_label[!is.null(trials)])
  attr(terms, "variables") <- as.call(c(quote(list), codes))
  values <- Map(function(code, label) {
    # The logarithm of a negative exposure gets an error of its own.
    quietly <- if (is_call_to(code, "offset")) suppressWarnings else identity
    value <- with_context(
      quietly(eval(code, columns, home)), "`", label, "` could not be evaluated"
    )
    value <- plain_time(value)
    if (label == trials_label && length(value) == 1) value <- rep(value, nrow(columns))
    if (!is.atomic(value) || NROW(value) != nrow(columns)) {
      abort_argument(label, paste("a column of", nrow(columns), "values"), value)
    }
    value
  }, codes, labels)
  if (length(responses) > 1) check_joint_responses(responses, values, names(columns))
  frozen <- Map(freeze_term, codes, values, list(columns), list(home))
  attr(terms, "predvars") <- as.call(c(quote(list), frozen))
  free <- setdiff(unlist(lapply(frozen, needed_names)), names(columns))
  environment(terms) <- if (length(free) > 0) portable_environment(free, home) else globalenv()
  `attr<-`(new_frame(stats::setNames(values, labels)), "terms", terms)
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
