# Responses made by survival::Surv().

# A call to Surv() of one time, and perhaps a status and an entry, with its arguments named; else
# NULL.
single_time_call <- function(code, home) {
  if (!is_call_to(code, "Surv")) {
    return(NULL)
  }
  code <- match.call(survival::Surv, code)
  if (!any(startsWith(as.character(eval(code$type, home)), "i"))) code
}

has_entry <- function(code) all(c("time2", "event") %in% names(code))

status_slot <- function(code) {
  utils::tail(intersect(c("time2", "event"), names(code)), 1)
}

exit_code <- function(code) code[[if (has_entry(code)) "time2" else "time"]]

# What Surv() takes for the time.
time_since_origin <- function(code) {
  origin <- code$origin %||% 0
  time <- exit_code(code)
  if (is.numeric(origin) && all(origin == 0)) time else call("-", time, origin)
}

# The column that holds a variable's own values. The data's times do not, if there is an origin.
value_column <- function(sample, variable) {
  code <- single_time_call(term_written(sample, variable$term), environment(sample$terms))
  if (is.name(exit_code(code))) deparse1(time_since_origin(code)) else variable$name
}

# The code for a censored response's time alone; NULL for other responses.
time_code <- function(sample) {
  code <- single_time_call(term_code(sample, 1), environment(sample$terms))
  if (!is.null(code)) time_since_origin(code)
}

# Surv() takes a status of 1 for an event, unless some other row has a 2. Subtracting 1 records that
# one had.
freeze_status <- function(code, columns, home) {
  called <- if (is.name(code[[1]])) get0(as.character(code[[1]]), home, mode = "function")
  if (identical(called, survival::Surv) && !is_call_to(code, "Surv")) {
    code[[1]] <- quote(survival::Surv)
  }
  named <- single_time_call(code, home)
  for (slot in status_slot(named)) {
    status <- eval(named[[slot]], columns, home)
    if (is.numeric(status) && 2 %in% status) named[[slot]] <- call("-", named[[slot]], 1)
  }
  named %||% code
}

# The `slot` of the status in a sample's frozen response, its `code`, and how it was `coded`; NULL
# if the response has no status.
frozen_status <- function(sample) {
  frozen <- single_time_call(term_code(sample, 1), environment(sample$terms))
  slot <- status_slot(frozen)
  if (length(slot) == 0) {
    return(NULL)
  }
  code <- frozen[[slot]]
  less_one <- function(code) is_call_to(code, "-") && identical(as.list(code)[-(1:2)], list(1))
  if (less_one(code) && !less_one(match.call(survival::Surv, term_written(sample, 1))[[slot]])) {
    return(list(slot = slot, code = code[[2]], coded = "1/2"))
  }
  list(slot = slot, code = code, coded = "0/1")
}

# The frozen response's `code` with the status of some new rows in it, as TRUE for an event.
# `columns` are those of `newdata` that it needs.
settle_status <- function(code, columns, newdata, sample) {
  status <- if (is_call_to(code, "Surv")) frozen_status(sample)
  if (is.null(status)) {
    return(code)
  }
  label <- deparse1(status$code)
  for (name in if (is.call(status$code)) intersect(value_names(status$code), names(columns))) {
    check_same_coding(columns[[name]], sample$data[[name]], name, label)
  }
  values <- with_context(
    strip_labels(eval(status$code, columns, environment(sample$terms))), "`", label, "` failed"
  )
  if (status$coded == "1/2" && all_ones(values)) warn_all_ones(label, newdata, sample)
  code[[status$slot]] <- read_status(values, status$coded, label)
  code
}

# The model frame of a refit, in which a status that is always 1 means what it did `earlier`.
follow_status <- function(frame, columns, earlier) {
  terms <- attr(frame, "terms")
  sample <- list(terms = terms)
  same <- !is.null(earlier) && identical(term_written(sample, 1), term_written(earlier, 1))
  status <- if (same && identical(frozen_status(earlier)$coded, "1/2")) frozen_status(sample)
  if (is.null(status) || !all_ones(eval(status$code, columns, environment(terms)))) {
    return(frame)
  }
  warn_all_ones(deparse1(status$code), columns, earlier)
  code <- replace(term_code(sample, 1), status$slot, list(call("-", status$code, 1)))
  attr(attr(frame, "terms"), "predvars")[[2]] <- code
  frame[[1]] <- eval(code, columns, environment(terms))
  frame
}

all_ones <- function(values) {
  is.numeric(values) && 1 %in% values && all(values %in% c(1, NA))
}

# Such rows could as well be events coded 0/1, unless they are training rows.
warn_all_ones <- function(label, newdata, sample) {
  shared <- intersect(names(sample$data), names(newdata))
  shared <- Filter(function(name) is.null(dim(newdata[[name]])), shared)
  keys <- function(frame) do.call(paste, unname(unclass(frame)[shared]))
  if (!all(keys(newdata) %in% keys(sample$data))) {
    warn(
      "`", label, "` is 1 in all of `newdata`, which is read as censored, since the fit's rows ",
      "were coded 1/2. To be sure, give TRUE for an event and FALSE for a censored row.",
      class = "slgp_status"
    )
  }
}

# "0/1" or "1/2"; NA if the values could be either, or are neither.
status_coding <- function(values) {
  if (is.logical(values) && !all(is.na(values))) {
    return("0/1")
  }
  seen <- if (is.numeric(values)) c(0, 2) %in% as.numeric(values) else c(FALSE, FALSE)
  if (sum(seen) == 1) c("0/1", "1/2")[seen] else NA
}

# Rows that do not show their coding, since all are 1, follow the training rows'.
read_status <- function(values, trained, name) {
  if (!is.numeric(values)) {
    return(values)
  }
  values <- as.numeric(values)
  if (all(c(0, 2) %in% values)) {
    abort(
      "`", name, "` holds both 0 and 2 in `newdata`, so it is not clear which rows are events. ",
      "Give TRUE for an event and FALSE for a censored row."
    )
  }
  coding <- status_coding(values)
  if (isTRUE(coding != trained)) {
    warn(
      "`", name, "` is coded ", coding, " in `newdata`, and the higher code is read as an event. ",
      "Rows that are all 1 would be read in the fit's coding, ", trained, ". TRUE and FALSE are ",
      "never in doubt.",
      class = "slgp_status"
    )
  }
  event <- values - identical(if (is.na(coding)) trained else coding, "1/2")
  invalid <- which(!event %in% c(0, 1, NA))
  if (length(invalid) > 0) {
    warn("`", name, "` has the invalid status ", values[invalid[1]], ", which is read as NA.")
  }
  replace(event == 1, invalid, NA)
}

# An expression such as `status == 2` means nothing under another coding of its column.
check_same_coding <- function(column, trained, name, label) {
  coding <- function(values) {
    values <- strip_labels(values)
    if (is.logical(values) || all(values %in% c(0:2, NA))) status_coding(values) else NA
  }
  now <- coding(column)
  before <- coding(trained)
  cure <- paste0("`", label, "` may miss the events. Code it as in the training rows.")
  if (is.logical(column) && !is.na(now) && is.numeric(trained) && !identical(before, "0/1")) {
    abort("`", name, "` is logical in `newdata`, but was not in the fit, so ", cure)
  }
  # Counts and causes may just as well reach a new value.
  if (isTRUE(now != before)) {
    warn(
      "`", name, "` seems coded ", now, " in `newdata` and ", before, " in the fit. If so, ", cure,
      class = "slgp_status"
    )
  }
}

# The interval (lower, upper] of each row of a Surv() object, and its `entry` if it has one.
censored_bounds <- function(value, name) {
  type <- attr(value, "type")
  if (type == "counting") {
    value <- unclass(value)
    exits <- censored_bounds(structure(value[, -1, drop = FALSE], type = "right"), name)
    return(c(exits, list(entry = as.numeric(value[, 1]))))
  }
  if (!type %in% c("right", "left", "interval")) {
    abort("The response must be right, left or interval censored, not of type \"", type, "\".")
  }
  value <- unclass(value)
  # As survival codes intervals: 0 right censored, 1 known, 2 left censored, 3 between two times.
  status <- as.numeric(value[, ncol(value)])
  if (type == "left") status <- 2 - status
  time <- as.numeric(value[, 1])
  if (any(is.infinite(time))) abort_infinite(name, time)
  list(
    lower = ifelse(status == 2, -Inf, time),
    upper = ifelse(status == 0, Inf, ifelse(status == 3, as.numeric(value[, 2]), time))
  )
}
