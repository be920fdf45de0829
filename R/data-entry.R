# Late entry: Surv(entry, exit, event).

# Which rows do not enter before they exit; NULL if the response's `code` has no entry. Surv() would
# make them missing values, to be dropped in silence.
backward_rows <- function(code, columns, home) {
  code <- tryCatch(single_time_call(code, home), error = function(error) NULL)
  if (!has_entry(code)) {
    return(NULL)
  }
  tryCatch(
    suppressWarnings(eval(call(">=", code[["time"]], code$time2), columns, home)) %in% TRUE,
    error = function(error) NULL
  )
}

check_entry <- function(backward, data, code) {
  if (any(backward)) {
    abort(
      "The entry is not before the exit of `", deparse1(code), "` in ",
      name_rows(data, which(backward)), ". Correct such rows, or leave them out."
    )
  }
}

# The response of new rows. Their `entry` is read if it is wanted and at hand.
read_response <- function(sample, newdata, entry) {
  absent <- setdiff(names(sample$data), names(newdata))
  at_hand <- function(code) !any(value_names(code) %in% absent)
  code <- term_code(sample, 1)
  # The response of rows that were there from the start.
  named <- single_time_call(code, environment(sample$terms))
  unconditional <- if (has_entry(named)) replace(named, "time", list(call("-", named$time2, Inf)))
  if (!is.null(unconditional) && nrow(newdata) > 0 && at_hand(unconditional)) {
    if (!(entry && at_hand(code))) {
      value <- evaluate_term(sample, 1, newdata, unconditional)
      return(encode_response(sample$response, value)[c("lower", "upper")])
    }
    backward <- backward_rows(code, newdata, environment(sample$terms))
    check_entry(backward, newdata, term_written(sample, 1))
  }
  encode_response(sample$response, read_column(sample, sample$response, newdata))
}
