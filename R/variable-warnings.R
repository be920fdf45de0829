# Warnings about training values that can be fitted, but probably not as the user means.

# `rows` holds the `weights` and the `data` of the `values`.
warn_about_covariate <- function(covariate, values, rows) {
  if (has_levels(covariate)) {
    return(warn_twin_labels(covariate, values, rows))
  }
  warp <- covariate$warp
  known <- which(!is.na(values))
  tally <- if (is.null(warp)) tally_values(values[known], rows$weights[known])
  outliers <- if (is.null(warp)) covariate_outliers(tally)
  # On a cycle nothing is far but a code.
  outliers <- outliers[looks_like_code(outliers) | is.null(covariate$period)]
  warn_far_rows(covariate, c(outliers, setdiff(warp$outliers, warp$masses)), values, rows$data)
  if (is.null(covariate$period)) warn_date_line(covariate, values[known])
}

# `atoms` is the argument of slgp().
warn_about_response <- function(response, values, rows, censored, atoms) {
  if (has_levels(response) || !is.null(response$period)) {
    return(warn_about_covariate(response, values, rows))
  }
  tally <- tally_values(values, rows$weights)
  far <- far_values(tally)
  odd <- looks_like_code(tally$values[far]) | tally_counts(tally)[far] < least_heap
  outliers <- setdiff(tally$values[far[odd]], if (names_atoms(atoms)) response$atoms)
  warn_far_rows(response, outliers, values, rows$data, range(tally$values[-far]))
  if (!is_discrete(response)) {
    warn_date_line(response, values)
    if (!censored) warn_about_ties(response, values, rows, atoms)
  }
}

warn_far_rows <- function(variable, outliers, values, data,
                          others = range(setdiff(values, outliers), na.rm = TRUE)) {
  if (!any(outliers %in% values)) {
    return(invisible())
  }
  slipped <- outer(outliers, 10^c(-3:-1, 1:3))
  cause <- if (any(looks_like_code(outliers))) {
    "That looks like a code for a missing value. "
  } else if (any(slipped >= others[1] & slipped <= others[2])) {
    "A decimal point may have slipped. "
  }
  warn(
    "`", variable$name, "` is ", enumerate(format_value(variable, outliers), "", most = 3), " in ",
    name_rows(data, which(values %in% outliers)), ", far from its other values (",
    paste(format_value(variable, others), collapse = " to "), "). ", cause,
    "No row was dropped. If that is a mistake, correct it or set it to NA.",
    class = "slgp_stray"
  )
}
