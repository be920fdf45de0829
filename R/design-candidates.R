# What slgp_design() and slgp_invert() share: a fit with draws, and a table of candidate settings.

# With fewer effective draws, a mean over them is off by over a fifth of their spread.
least_effective_draws <- 25

# The view of a fit for a function that takes the `options` in its `dots` beside a view's own.
candidate_view <- function(fit, dots, options) {
  if (length(fit$sample$covariates) == 0) {
    abort("`object` has no covariates, so there is nothing to choose between.")
  }
  if (fit$posterior$method == "MAP") {
    abort(
      "`object` is a MAP fit, which does not know its own uncertainty. ",
      "Refit it with update(object, method = \"Variational\")."
    )
  }
  view <- view_from_dots(fit, dots, c(options, "allow_new_levels"))
  if (length(view$draws) < 2) {
    abort("One draw shows no uncertainty. Use more `draws`, or refit with more (`opts`).")
  }
  view
}

# An earlier result may serve, without the columns that were added to it.
check_candidates <- function(candidates) {
  if (is.null(candidates)) {
    abort("`candidates` is missing: give a data frame with a row for each setting to consider.")
  }
  stale <- attr(candidates, "added")
  candidates <- as_plain_frame(candidates, "candidates")
  if (nrow(candidates) == 0) abort("`candidates` has no rows.")
  candidates[names(candidates) %in% stale] <- NULL
  candidates
}

# Runs code that reads the rows of an argument. Candidates often lie where no run has been, so that
# needs no warning.
reading <- function(name, code) {
  with_arguments_called(c(newdata = name), suppressWarnings(code, classes = "slgp_extrapolation"))
}

# Stops at the first gap in some `columns` of the argument's `data`, which have these `labels`.
check_complete <- function(columns, labels, data, name) {
  for (j in seq_along(columns)) {
    gaps <- which(!stats::complete.cases(columns[[j]]))
    if (length(gaps) > 0) {
      abort("`", name, "` lacks `", labels[j], "` in ", name_rows(data, gaps), ".")
    }
  }
}

# Those of some columns that a plot can show, as numbers, dates and factors.
plain_columns <- function(columns) {
  columns <- lapply(Filter(function(column) NCOL(column) == 1, columns), function(column) {
    column <- strip_labels(drop(column))
    if (is.character(column) || is.logical(column)) factor(column) else column
  })
  new_frame(columns, max(lengths(columns), 0))
}

# The columns of `candidates` that the fit uses: those that vary, if any does.
candidate_inputs <- function(sample, candidates) {
  columns <- plain_columns(covariate_columns(sample, candidates))
  varies <- vapply(columns, function(column) length(unique(column)) > 1, NA)
  columns[varies | !any(varies)]
}

# Some `rows` of the candidates and then the `added` columns, whose names it records.
candidate_result <- function(rows, added, class, ...) {
  result <- bind_columns(rows, added)
  added <- stats::setNames(utils::tail(names(result), length(added)), names(added))
  structure(result, class = c(class, "data.frame"), added = added, ...)
}
