# A covariate is a variable of the sample (data-coding.R) with
#   range: its ends. If they are equal it is constant: the basis does not see it, and new rows need
#     not hold it;
#   n_nodes: the size of the grid on which NN and WNN place it;
#   period, warp, corners: NULL unless it is cyclic (variable-cyclic.R), on a scale that is not its
#     own (covariate-warp.R), or a factor of many levels (covariate-groups.R);
#   minor: whether it is left to act only with the others that are (covariate-screen.R);
#   n_gaps: how many training rows lack it (covariate-gaps.R);
#   rival: the shape of another warp for the trend to try, or NULL;
#   allows_new: whether new rows may hold a level that the fit has not seen.
new_covariate <- function(variable, range = NULL, n_nodes = NULL, period = NULL, warp = NULL,
                          corners = NULL, minor = FALSE, n_gaps = 0, rival = NULL) {
  c(variable, list(
    range = range, n_nodes = n_nodes, period = period, warp = warp, corners = corners,
    minor = minor, n_gaps = n_gaps, rival = rival, allows_new = FALSE
  ))
}

define_covariates <- function(sample, observations, response, settings, start, automatic) {
  variables <- sample$covariates
  periods <- variable_periods(settings$cyclic, all_variables(sample))[-1]
  lower <- given_bounds(settings$predictorsLower, "predictorsLower", variables)
  upper <- given_bounds(settings$predictorsUpper, "predictorsUpper", variables)
  chooses <- automatic && learns(settings$method)
  minor <- start$minor %||%
    if (chooses) are_minor(variables, response, observations) else logical(length(variables))
  choices <- start$choices %||% if (chooses) {
    straight <- Map(new_covariate, variables, period = periods, minor = minor)
    covariate_choices(straight, response, observations, settings, start)
  }
  lapply(seq_along(variables), function(j) {
    variable <- variables[[j]]
    name <- variable$name
    given <- c(lower[j], upper[j])
    if (isTRUE(given[1] >= given[2])) {
      abort("`predictorsLower` must be below `predictorsUpper`, and is not for `", name, "`.")
    }
    choice <- choices[[j]]
    values <- observations$x[, j]
    if (!is.null(variable$role)) {
      typical <- start$ranges[[name]][1] %||%
        weighted_quantile(values, row_weights(observations), 0.5)
      return(new_covariate(variable, c(typical, typical), settings$nDiscret))
    }
    gaps <- is.na(values)
    n_gaps <- if (all(gaps)) 0 else sum(row_copies(observations)[gaps])
    values <- if (all(gaps)) 1 else values[!gaps & !values %in% choice$warp$outliers]
    earlier <- start$ranges[[name]]
    range <- covariate_range(variable, values, periods[[j]], given, earlier)
    if (range[1] == range[2] && n_gaps == 0 && !identical(earlier, range)) {
      warn("`", name, "` is ", if (all(gaps)) "empty" else "constant", ", so it is ignored.")
    }
    n_nodes <- if (has_levels(variable)) length(variable$levels) else settings$nDiscret
    new_covariate(
      variable, range, n_nodes, periods[[j]], choice$warp, choice$corners, minor[j], n_gaps,
      choice$rival
    )
  })
}

# What the package chooses for each covariate: a `warp` and a `rival`, or the `corners` of a grouped
# factor, whose levels' effects need a trend.
covariate_choices <- function(covariates, response, observations, settings, start) {
  groups <- choice_rules(settings)$trend && basis_type(settings, start) == "product"
  copies <- row_copies(observations)
  Map(function(covariate, j) {
    name <- covariate$name
    scales <- if (!isFALSE(settings$warp)) {
      straight <- name %in% start$straight
      choose_warp(covariate, observations$x[, j], copies, start$masses[[name]], straight)
    }
    c(scales, list(corners = if (groups) choose_corners(j, covariates, response, observations)))
  }, covariates, seq_along(covariates))
}

# `given` is the user's range, with NA for a missing end, and `earlier` that of a fit being updated.
covariate_range <- function(variable, values, period, given, earlier) {
  if (has_levels(variable)) {
    seen <- range(values, earlier, na.rm = TRUE)
    return(if (seen[1] < seen[2]) c(1, length(variable$levels)) else seen)
  }
  if (!is.null(period)) {
    return(cyclic_range(variable, values, period, given, earlier))
  }
  covering_range(given, earlier, range(values), range(values), variable$name)
}

is_minor <- function(covariate) isTRUE(covariate$minor)

# Whether the basis sees its values.
is_spanned <- function(variable) variable$range[1] < variable$range[2] && !is_minor(variable)

# Whether NN and WNN may move it to nearby nodes. Levels are always exact.
is_gridded <- function(covariate) !has_levels(covariate) && is_spanned(covariate)

gridded_covariates <- function(covariates) which(vapply(covariates, is_gridded, NA))

# How many separate groups of sites each covariate makes.
group_counts <- function(covariates) {
  vapply(covariates, function(covariate) max(1, length(covariate$levels)), 1)
}

# Rows of the unit cube as evenly spread sites, in original units.
design_sites <- function(covariates, design) {
  for (j in seq_along(covariates)) {
    one <- covariates[[j]]
    design[, j] <- if (has_levels(one) && is_spanned(one)) {
      pmin(floor(design[, j] * one$n_nodes) + 1, one$n_nodes)
    } else {
      from_even(one, to_even(one, one$range[1]) + design[, j] * even_width(one))
    }
  }
  design
}

# Squared distances in fractions of the range. A change of level, or to a gap, counts as a whole
# range.
separation <- function(covariate, values, others) {
  if (has_levels(covariate)) {
    squares <- values != others
  } else {
    steps <- to_even(covariate, values) - to_even(covariate, others)
    if (!is.null(covariate$period)) steps <- turn_offsets(steps, covariate$period)
    squares <- (steps / even_width(covariate))^2
  }
  ifelse(is.na(squares), is.na(values) != is.na(others), squares)
}
