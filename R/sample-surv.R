# Responses made by survival::Surv().

# A call to Surv() of one time and perhaps a status, with its arguments named; else NULL.
single_time_call <- function(code, home) {
  if (!is_call_to(code, "Surv")) {
    return(NULL)
  }
  code <- match.call(survival::Surv, code)
  two_times <- all(c("time2", "event") %in% names(code)) ||
    any(startsWith(as.character(eval(code$type, home)), "i"))
  if (!two_times) code
}

status_slot <- function(code) {
  intersect(c("time2", "event"), names(code))
}

# What Surv() takes for the time.
time_since_origin <- function(code) {
  origin <- code$origin %||% 0
  if (is.numeric(origin) && all(origin == 0)) code[["time"]] else call("-", code[["time"]], origin)
}

# A censored response goes by its time, where that is a plain column. With an origin it is then a
# transformed variable like any other, such as `time - 10`.
censored_name <- function(sample, label) {
  code <- single_time_call(term_written(sample, 1), environment(sample$terms))
  if (is.name(code[["time"]])) deparse1(time_since_origin(code)) else label
}

# The code for a censored response's time alone; NULL for other responses.
time_code <- function(sample) {
  code <- single_time_call(term_code(sample, 1), environment(sample$terms))
  if (!is.null(code)) time_since_origin(code)
}

# Surv() takes a status of 1 for an event, unless some other row has a 2. Subtracting 1 records that
# one had.
freeze_status <- function(code, columns, home) {
  named <- single_time_call(code, home)
  for (slot in status_slot(named)) {
    status <- eval(named[[slot]], columns, home)
    if (is.numeric(status) && 2 %in% status) named[[slot]] <- call("-", named[[slot]], 1)
  }
  named %||% code
}

is_less_one <- function(code) {
  is_call_to(code, "-") && length(code) == 3 && identical(code[[3]], 1)
}

# Puts the status of the new rows `columns` into a frozen call to Surv(), as TRUE for an event.
# Any other `code` comes back as it is.
settle_status <- function(code, written, columns, sample) {
  home <- environment(sample$terms)
  slot <- status_slot(single_time_call(code, home))
  if (length(slot) == 0) {
    return(code)
  }
  written <- single_time_call(written, home)[[slot]]
  from_one <- is_less_one(code[[slot]]) && !is_less_one(written)
  status <- if (from_one) code[[slot]][[2]] else code[[slot]]
  for (name in if (is.call(status)) intersect(value_names(status), names(columns))) {
    check_same_coding(columns[[name]], sample$data[[name]], name, written)
  }
  values <- with_context(eval(status, columns, home), "`", deparse1(written), "` failed")
  code[[slot]] <- read_status(strip_labels(values), if (from_one) "1/2" else "0/1", written)
  code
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
read_status <- function(values, trained, written) {
  name <- deparse1(written)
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
      "never in doubt."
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
check_same_coding <- function(column, trained, name, written) {
  coding <- function(values) {
    values <- strip_labels(values)
    if (is.logical(values) || all(values %in% c(0:2, NA))) status_coding(values) else NA
  }
  now <- coding(column)
  before <- coding(trained)
  became_logical <- is.logical(column) && !is.na(now) && is.na(before) && is.numeric(trained)
  if (isTRUE(now != before) || became_logical) {
    abort(
      "`", name, "` is coded otherwise in `newdata` than in the fit, so `", deparse1(written),
      "` would not find the events. Code it as in the training rows."
    )
  }
}

# The interval (lower, upper] of each row of a Surv() object.
censored_bounds <- function(value, name) {
  type <- attr(value, "type")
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
