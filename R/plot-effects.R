# The data of the plot of each covariate's effect.

# As quantile_curves(), for the probability of each level, of a response whose quantiles would say
# little.
level_curves <- function(view, asked, layout) {
  axis <- view$axes$response
  codes <- axis_values(axis)[order(axis_display(axis, axis_values(axis)))]
  count <- nrow(layout$x)
  rows <- list(x = layout$x[rep(seq_len(count), each = length(codes)), , drop = FALSE])
  rows$lower <- rep(codes, count)
  answers <- query_responses(
    thin_draws(view, asked, count), rows, "density", "summary", level = asked$level
  )
  list(
    response = axis_display(axis, rows$lower), estimate = answers[, 1], lower = answers[, 3],
    upper = answers[, 4]
  )
}

effects_data <- function(view, asked) {
  varying <- varying_covariates(view)
  choose_axes(view, replace(asked, "along", list(NULL)), 1)
  shown <- if (!is.null(asked$along)) {
    named_covariates(view, asked$along, seq_len(max_slices), "names of covariates")
  } else if (length(varying) > max_slices) {
    sort(utils::head(strongest_covariates(view, varying), max_slices))
  } else {
    varying
  }
  site <- typical_sites(view, 1)
  if (!is.null(asked$newdata)) site[, varying] <- given_slices(view, asked$newdata, varying, 1)$held
  axes <- view$axes$covariates[shown]
  grids <- lapply(shown, effect_grid, view, asked, if (length(shown) > 4) 41 else 101)
  panel <- rep(seq_along(shown), lengths(grids))
  layout <- list(x = site[rep(1, length(panel)), , drop = FALSE], slice = panel)
  layout$x[cbind(seq_along(panel), shown[panel])] <- unlist(grids)
  levelled <- axis_has_plain_levels(view$axes$response)
  if (levelled && !is.null(asked$probs)) {
    abort("`probs` does not apply to a response of unordered levels.")
  }
  curves <- if (levelled) {
    level_curves(view, asked, layout)
  } else {
    quantile_curves(view, asked, layout, sort(asked$probs %||% c(0.1, 0.5, 0.9)))
  }
  values <- Map(function(axis, grid) {
    shown <- axis_display(axis, as.vector(grid))
    if (isTRUE(attr(grid, "coded"))) factor(shown) else shown
  }, axes, grids)
  each <- function(column) rep(column, each = length(curves$estimate) / length(panel))
  titles <- vapply(axes, axis_title, "")
  layout$sites <- decode_covariates(view$axes$covariates[varying], site[, varying, drop = FALSE])
  layout$marks <- list(values = values, logged = lapply(grids, attr, "logged"), titles = titles)
  layout$words$note <- if (length(varying) > 1) {
    paste("Other covariates held", if (is.null(asked$newdata)) "at typical values." else "fixed.")
  }
  names <- factor(variable_names(axes), variable_names(axes))
  plot_frame(c(list(
    variable = each(names[panel]),
    covariate = each(
      unlist(Map(function(axis, grid) as.numeric(axis_display(axis, grid)), axes, grids))
    ),
    label = each(unlist(lapply(values, as.character)))
  ), curves), view, asked, layout, observed = observed_covariates(view, shown, names))
}

# A number with so few values is a code, such as 0 and 1, and nothing lies between them.
most_codes <- 3

effect_grid <- function(j, view, asked, n_grid) {
  values <- unique(weighted_observations(view$sample)$x[, j])
  if (length(values) <= most_codes && axis_is_gridded(view$axes$covariates[[j]])) {
    return(structure(sort(values), coded = TRUE))
  }
  covariate_grid(j, view, asked, alone = FALSE, n_grid)
}

# The training values of some covariates, as numbers on their axes.
observed_covariates <- function(view, which, names) {
  values <- lapply(which, function(j) {
    own <- sort(usual_rows(view, j)$x[, j])
    as.numeric(axis_display(view$axes$covariates[[j]], own[evenly(length(own), max_rug)]))
  })
  data.frame(variable = rep(names, lengths(values)), covariate = unlist(values))
}
