# Where a plot looks: the covariates on its axes, its *sites* (the covariate values at which it asks
# for predictions), and the training rows near them.

# The covariates that a plot moves or holds. Minor ones stay typical, unless they are `named`.
varying_covariates <- function(view) {
  which(vapply(view$covariates, function(one) {
    one$range[1] < one$range[2] && (!is_minor(one) || isTRUE(one$named))
  }, NA))
}

varying_numbers <- function(view) {
  major_first(view, Filter(function(j) !has_levels(view$covariates[[j]]), varying_covariates(view)))
}

major_first <- function(view, which) which[order(vapply(view$covariates[which], is_minor, NA))]

# The view with the minor covariates `named` that a plot is `asked` about, and any `others`.
with_named_covariates <- function(view, asked, others = NULL) {
  columns <- colnames(asked$newdata) %||% names(asked$newdata)
  names <- c(if (is.character(asked$along)) asked$along, columns, others)
  minor <- which(vapply(view$covariates, is_minor, NA))
  for (j in minor[holds_covariates(view, names, minor)]) view$covariates[[j]]$named <- TRUE
  view
}

# The indices of the `count` covariates on the axes.
choose_axes <- function(view, asked, count) {
  varying <- varying_covariates(view)
  if (length(varying) < count) {
    abort(
      "`what = \"", asked$what, "\"` needs ", c("a covariate", "two covariates")[count],
      ", and the fit has ", c("none", "one")[length(varying) + 1],
      if (any(vapply(view$covariates, is_minor, NA))) " but minor ones, which `along` may name",
      ". Use `what = \"slices\"`."
    )
  }
  if (is.null(asked$along) || count == 0) {
    return(major_first(view, union(varying_numbers(view), varying))[seq_len(count)])
  }
  needed <- c("a covariate's name", "two covariates' names")[count]
  named_covariates(view, asked$along, count, needed)
}

# The columns of the data that each covariate comes from.
covariate_sources <- function(view) {
  sample <- view$sample
  codes <- as.list(attr(sample$terms, "variables"))[-1]
  lapply(columns_by_code(codes, sample$data), function(own) as.character(names(own)))[
    covariate_terms(sample)
  ]
}

# Whether some `names` hold each of the covariates `which`, or a column that it comes from.
holds_covariates <- function(view, names, which) {
  holders <- Map(c, covariate_sources(view), variable_names(view$covariates))[which]
  vapply(holders, function(columns) any(columns %in% names), NA)
}

# The indices of those in `along`, whose length must be among the `counts`.
named_covariates <- function(view, along, counts, needed) {
  if (!is.character(along) || !length(along) %in% counts || anyNA(along)) {
    abort_argument("along", needed, along)
  }
  varying <- varying_covariates(view)
  labels <- variable_names(view$covariates)[varying]
  # A column stands for its one covariate, as `x` does for `log(x)`.
  sources <- covariate_sources(view)[varying]
  for (name in setdiff(along, labels)) {
    own <- which(vapply(sources, function(columns) name %in% columns, NA))
    if (length(own) == 1) along[along == name] <- labels[own]
  }
  check_names(along, labels, "covariate in `along`:")
  varying[match(along, labels)]
}

# Which of the covariates `which` some new rows hold. The others are to be typical, so if they hold
# none, all are asked for.
given_covariates <- function(view, newdata, which) {
  given <- holds_covariates(view, names(newdata), which)
  given | !any(given)
}

# The covariates `which` of new rows.
plotted_covariates <- function(view, newdata, which, complete = TRUE) {
  newdata <- as_plain_frame(newdata, "newdata")
  given <- given_covariates(view, newdata, which)
  covariates <- view$covariates[which[given]]
  read <- read_covariates(view$sample, covariates, newdata)
  if (nrow(read) == 0) abort("`newdata` has no rows.")
  x <- typical_sites(view, nrow(read))
  x[, which[given]] <- read
  if (complete && !all(is_answerable(view, x))) {
    holes <- variable_names(covariates)[colSums(is.na(read)) > 0]
    abort("`newdata` has missing values in ", enumerate(holes), ".")
  }
  x[, which, drop = FALSE]
}

# So many copies of the site where every covariate is typical.
typical_sites <- function(view, count) {
  rows <- weighted_observations(view$sample)
  site <- vapply(seq_along(view$covariates), function(j) {
    covariate <- view$covariates[[j]]
    value <- typical_value(rows$x[, j], row_weights(rows), has_levels(covariate), covariate$period)
    if (is.na(value)) covariate$range[1] else value
  }, 1)
  tied <- tied_covariates(view)
  if (length(tied) > 0) {
    site[tied] <- tied_values(view, tied, typical_rows(view, 1, view$sample$covariates[tied]))
  }
  matrix(rep(site, each = count), count)
}

# The covariates that share a column of the data with another, as in `poly(x, 2)`, and so cannot
# take values of their own. Terms that new rows cannot give are left as they are.
tied_covariates <- function(view) {
  sample <- view$sample
  plain <- names(Filter(function(column) is.atomic(column) && !is.matrix(column), sample$data))
  sources <- lapply(covariate_sources(view), intersect, plain)
  shared <- unlist(sources)[duplicated(unlist(sources))]
  tied <- which(vapply(sources, function(own) any(own %in% shared), NA))
  rows <- typical_rows(view, 1, sample$covariates[tied])
  tryCatch(tied[!is.na(tied_values(view, tied, rows))], slgp_error = function(error) integer())
}

tied_values <- function(view, tied, rows) {
  covariates <- view$covariates[tied]
  suppressWarnings(read_covariates(view$sample, covariates, rows), classes = "slgp_warning")
}

# Squared distances from the rows of `x` to one `site`; both hold the covariates `which`.
squared_distances <- function(view, x, site, which) {
  Reduce(`+`, Map(separation, view$covariates[which], matrix_columns(x), site), numeric(nrow(x)))
}

# The training rows without a gap or an outlier in the covariates `which`.
usual_rows <- function(view, which) {
  rows <- weighted_observations(view$sample)
  known <- is_complete(rows$x[, which, drop = FALSE])
  if (!all(known)) rows <- take_observations(rows, which(known))
  outlier <- is_beyond_ranges(view$covariates[which], rows$x[, which, drop = FALSE])
  if (any(outlier) && !all(outlier)) take_observations(rows, which(!outlier)) else rows
}

# The values of covariate `j` along its axis. An image needs them evenly spaced as they are drawn,
# and a curve is best served by the fit's own scale. If it is `alone`, `newdata` sets its range.
covariate_grid <- function(j, view, asked, alone, n_grid) {
  covariate <- view$covariates[[j]]
  if (has_levels(covariate)) {
    return(in_display_order(covariate))
  }
  ends <- covariate$range
  if (alone && !is.null(asked$newdata)) {
    ends <- finite_span(list(lower = plotted_covariates(view, asked$newdata, j)))
    if (ends[1] >= ends[2]) abort("`newdata` must span a range of `", covariate$name, "`.")
  }
  size <- asked$n_grid %||% n_grid
  if (asked$may_log && ends[1] > 0 && suits_log_axis(covariate)) {
    grid <- exp(seq(log(ends[1]), log(ends[2]), length.out = size))
    return(structure(replace(grid, c(1, size), ends), logged = TRUE))
  }
  if (asked$what %in% c("field", "map") || is.null(covariate[["warp"]])) {
    return(regular_values(ends[1], ends[2], size))
  }
  covariate[c("range", "n_nodes")] <- list(ends, size)
  replace(grid_values(covariate), c(1, size), ends)
}

# The sites of a plot with `n_axes` covariates on its axes. Returns the indices of those (`axes`,
# named as the plot's columns) and of the others (`fixed`), the axes' `grids` and the names of the
# `logged` ones, what choose_slices() gives, and all combinations of those in `x` with the
# `slice` of each. The first axis varies fastest.
plot_layout <- function(view, asked, n_axes, n_grid = 101) {
  axes <- choose_axes(view, asked, n_axes)
  fixed <- setdiff(varying_covariates(view), axes)
  grids <- lapply(axes, covariate_grid, view, asked, alone = length(fixed) == 0, n_grid)
  # An offset, the trials, or one value with gaps are held too: as new rows give them, or typical.
  flags <- vapply(view$covariates, function(one) has_gaps(one) && diff(one$range) == 0, NA)
  known <- which(covariate_roles(view$covariates) != "" | flags)
  is_given <- function(own) any(own %in% colnames(asked$newdata))
  given <- vapply(covariate_sources(view)[known], is_given, NA)
  fixed <- c(fixed, known[given])
  slices <- choose_slices(view, asked, fixed, n_axes)
  if (!all(given)) {
    typical <- known[!given]
    others <- name_held(view$covariates[typical], typical_sites(view, 1)[, typical, drop = FALSE])
    slices$words$note <- c(slices$words$note, others$words$note)
  }
  held <- slices$held
  logged <- vapply(grids, function(grid) isTRUE(attr(grid, "logged")), NA)
  grids <- lapply(grids, as.vector)
  combined <- as.matrix(expand.grid(c(grids, list(seq_len(nrow(held))))))
  slice <- combined[, n_axes + 1]
  x <- typical_sites(view, length(slice))
  x[, axes] <- combined[, seq_len(n_axes)]
  x[, fixed] <- held[slice, ]
  names(axes) <- list(NULL, "covariate", c("x", "y"))[[n_axes + 1]]
  c(slices, list(
    axes = axes, fixed = fixed, grids = grids, x = x, logged = names(axes)[logged],
    slice = factor(slices$labels, slices$labels)[slice]
  ))
}

# The training rows near each slice. `response` is the value, or the finite bound of a censored row;
# `side` says where the true value lies, and `lower` and `upper` bound it.
observed_near <- function(view, layout) {
  observations <- usual_rows(view, layout$axes)
  # Rows with another offset or other trials have other distributions.
  known <- covariate_roles(view$covariates) != ""
  own <- layout$x[match(layout$labels, layout$slice), known, drop = FALSE]
  is_alike <- function(i) colSums(t(observations$x[, known, drop = FALSE]) != own[i, ]) == 0
  is_near <- function(i, among) {
    which <- layout$fixed[among]
    radius <- min(0.05 * sum(which %in% varying_numbers(view)), 0.5)
    x <- observations$x[, which, drop = FALSE]
    squared_distances(view, x, layout$held[i, among], which) <= radius^2
  }
  # The radius grows with the covariates, but must still tell the slices apart.
  seen <- which(!known[layout$fixed])
  varied <- Filter(function(j) any(layout$held[, j] != layout$held[1, j]), seen)
  near <- lapply(seq_len(nrow(layout$held)), function(i) {
    which(is_near(i, seen) & is_near(i, varied) & is_alike(i))
  })
  observed_frame(view, layout, observations, near)
}

# `near` holds the numbers of the `observations` that go with each slice.
observed_frame <- function(view, layout, observations, near) {
  rows <- take_observations(observations, unlist(near))
  upper <- rows$upper %||% rows$lower
  side <- 1 + (rows$lower != upper) + (upper == Inf) + 2 * (rows$lower == -Inf)
  new_frame(c(
    list(slice = rep(factor(layout$labels, layout$labels), lengths(near))),
    lapply(layout$axes, function(j) display_values(view$covariates[[j]], rows$x[, j])),
    list(
      response = display_values(view$grid, typical_response(rows)),
      side = c("at", "between", "above", "below")[side], lower = rows$lower, upper = upper,
      weight = row_weights(rows)
    ),
    if (!is.null(rows$entry)) rows["entry"]
  ))
}
