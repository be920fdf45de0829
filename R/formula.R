# Formulas, and their terms as functions of one row.

# `response ~ a + b`, with each variable of any term once: the field holds all interactions.
flatten_formula <- function(formula, data) {
  if (is.character(formula) && length(formula) == 1) {
    formula <- with_context(stats::as.formula(formula, globalenv()), "`formula` is not valid")
  }
  if (!inherits(formula, "formula") || length(formula) != 3) {
    abort_argument("formula", "a formula with a response, such as `y ~ x`", formula)
  }
  terms <- formula_terms(formula, data)
  variables <- as.list(attr(terms, "variables"))[-1]
  used <- if (length(attr(terms, "factors"))) rowSums(attr(terms, "factors")) > 0 else FALSE
  if (used[1]) abort("The response `", deparse1(formula[[2]]), "` cannot also be a covariate.")
  home <- environment(formula) %||% globalenv()
  # A misspelt `- id` would leave `id` in the model.
  for (name in as.character(Filter(is.name, variables[-1][!used[-1]]))) {
    if (!name %in% names(data) && !exists(name, home)) abort_missing_column(name, data, "data")
  }
  right <- Reduce(function(left, right) call("+", left, right), variables[used]) %||% 1
  stats::as.formula(call("~", formula[[2]], right), home)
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
  if (any(vapply(variables, is_call_to, NA, "offset"))) {
    abort("`formula` cannot hold offset(). Add a known term to the log-density with `trend`.")
  }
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

# The model frame of all rows. Its terms hold what new rows need, and no more.
evaluate_formula <- function(formula, columns) {
  home <- environment(formula)
  terms <- stats::terms(formula)
  codes <- as.list(attr(terms, "variables"))[-1]
  labels <- vapply(codes, deparse1, "")
  values <- Map(function(code, label) {
    value <- with_context(eval(code, columns, home), "`", label, "` could not be evaluated")
    value <- plain_time(value)
    if (!is.atomic(value) || NROW(value) != nrow(columns)) {
      abort_argument(label, paste("a column of", nrow(columns), "values"), value)
    }
    value
  }, codes, labels)
  frozen <- Map(freeze_term, codes, values, list(columns), list(home))
  attr(terms, "predvars") <- as.call(c(quote(list), frozen))
  free <- setdiff(unlist(lapply(frozen, needed_names)), names(columns))
  environment(terms) <- if (length(free) > 0) portable_environment(free, home) else globalenv()
  structure(new_frame(stats::setNames(values, labels)), terms = terms)
}

# Writes into a term what it learnt from the training rows, such as the mean in `I(x - mean(x))` or
# the coefficients of poly(), so that a new row's value does not depend on the other new rows.
freeze_term <- function(code, value, columns, home) {
  if (!is.call(code) || !any(value_names(code) %in% names(columns))) {
    return(code)
  }
  if (is.atomic(value) && NROW(value) != nrow(columns)) {
    return(value)
  }
  for (i in which(vapply(code, is.call, NA))) {
    if (i == 1) next
    part <- tryCatch(suppressWarnings(eval(code[[i]], columns, home)), error = function(error) NULL)
    if (!is.null(part)) code[[i]] <- freeze_term(code[[i]], part, columns, home)
  }
  if (inherits(value, "Surv")) {
    return(freeze_status(code, columns, home))
  }
  # makepredictcall() does not know `base::scale`.
  if (identical(code[[1]], quote(base::scale))) code[[1]] <- quote(scale)
  if (is_call_to(code, c("I", "("))) code else stats::makepredictcall(value, code)
}

# Surv() takes a status of 1 for an event, unless some other row has a 2.
freeze_status <- function(code, columns, home) {
  if (!is_call_to(code, "Surv")) {
    return(code)
  }
  code <- match.call(survival::Surv, code)
  slot <- intersect(c("time2", "event"), names(code))
  type <- attr(suppressWarnings(eval(code, columns, home)), "type")
  if (length(slot) == 1 && type %in% c("right", "left")) {
    status <- eval(code[[slot]], columns, home)
    if (is.numeric(status) && 2 %in% status) code[[slot]] <- call("-", code[[slot]], 1)
  }
  code
}

is_call_to <- function(code, names) {
  is.call(code) && sub(".*::", "", deparse1(code[[1]])) %in% names
}

term_code <- function(fit, term) {
  attr(fit$terms, "predvars")[[term + 1]]
}

# Evaluates the model frame's column number `term` on new rows.
evaluate_term <- function(fit, term, newdata) {
  code <- term_code(fit, term)
  label <- deparse1(attr(fit$terms, "variables")[[term + 1]])
  needed <- intersect(value_names(code), names(fit$data))
  absent <- setdiff(if (length(needed)) needed else label, names(newdata))
  if (length(absent) > 0) {
    advice <- if (term == 1) " Densities, CDFs and scores need the response; other types do not."
    abort_missing_column(absent[1], newdata, "newdata", names(fit$data), advice)
  }
  check_unique_columns(needed, newdata, "newdata")
  if (is.name(code)) {
    return(newdata[[needed]])
  }
  check_row_wise(code, label, fit, needed)
  columns <- Map(align_column, unclass(newdata)[needed], unclass(fit$data)[needed], needed)
  columns <- new_frame(columns, nrow(newdata))
  # poly(a, b) would take a single `b` for its degree.
  single <- nrow(columns) == 1
  if (single) columns <- take_rows(columns, c(1, 1))
  empty <- all(vapply(columns, function(column) all(is.na(column)), NA))
  value <- tryCatch(eval(code, columns, environment(fit$terms)), error = function(error) {
    if (!empty) abort("`", label, "` failed on `newdata`: ", conditionMessage(error))
    rep(NA, nrow(columns))
  })
  if (NROW(value) != nrow(columns)) abort("`", label, "` must have one value per row of `newdata`.")
  if (single) take_column(value, 1) else value
}

# No value can stand in for the other rows in a term such as rank(x) or cumsum(x).
check_row_wise <- function(code, label, fit, needed) {
  last <- min(nrow(fit$data), 20)
  last_value <- function(rows) {
    columns <- take_rows(unclass(fit$data)[needed], rows)
    value <- suppressWarnings(eval(code, columns, environment(fit$terms)))
    value <- take_column(value, length(rows))
    if (is.factor(value)) as.character(value) else as.vector(unclass(value))
  }
  same <- tryCatch(
    all.equal(last_value(seq_len(last)), last_value(c(last, last))),
    error = function(error) TRUE
  )
  if (!isTRUE(same)) {
    abort(
      "`", label, "` depends on the other rows, so it cannot be computed for `newdata`. ",
      "Make it a column of the data."
    )
  }
}

# A term such as `log(mass)` or `as.integer(grade)` must see the training units and level order.
align_column <- function(column, trained, name) {
  load_methods(column)
  if (is.factor(trained) && (is.factor(column) || is.character(column))) {
    labels <- as.character(column)
    return(factor(labels, union(levels(trained), labels), ordered = is.ordered(trained)))
  }
  if (number_type(trained) == "numeric") {
    return(plain_time(column))
  }
  variable <- c(list(name = name), define_column(trained, name))
  decode(variable, encode(variable, column))
}
