# The data of the plot of each covariate's effect.

# As quantile_curves(), for the probability of each level, of a response whose quantiles would say
# little.
level_curves <- function(view, asked, layout) {
  axis <- view$grid
  codes <- in_display_order(axis)
  count <- nrow(layout$x)
  rows <- list(x = layout$x[rep(seq_len(count), each = length(codes)), , drop = FALSE])
  rows$lower <- rep(codes, count)
  answers <- query_responses(
    thin_draws(view, asked, count), rows, "density", "summary", level = asked$level
  )
  list(
    response = display_values(axis, rows$lower), estimate = answers[, 1], lower = answers[, 3],
    upper = answers[, 4]
  )
}

effects_data <- function(view, asked) {
  varying <- varying_covariates(view)
  choose_axes(view, replace(asked, "along", list(NULL)), 1)
  site <- typical_sites(view, 1)
  if (!is.null(asked$newdata)) site[, varying] <- given_slices(view, asked$newdata, varying, 1)$held
  effects <- choose_effects(view, asked, site)
  part <- function(name) lapply(effects, `[[`, name)
  panel <- rep(seq_along(effects), lengths(part("values")))
  layout <- list(x = do.call(rbind, part("x")), slice = panel)
  levelled <- view$grid$coding == "nominal"
  if (levelled && !is.null(asked$probs)) {
    abort("`probs` does not apply to a response of unordered levels.")
  }
  curves <- if (levelled) {
    level_curves(view, asked, layout)
  } else {
    quantile_curves(view, asked, layout, sort(asked$probs %||% c(0.1, 0.5, 0.9)))
  }
  shown <- lapply(effects, function(one) if (isTRUE(one$coded)) factor(one$values) else one$values)
  layout$sites <- decode_covariates(view$covariates[varying], site[, varying, drop = FALSE])
  layout$marks <- list(values = shown, logged = part("logged"), titles = unlist(part("title")))
  layout$words$note <- if (length(effects) > 1 || length(effects[[1]]$moved) < length(varying)) {
    held_note(is.null(asked$newdata))
  }
  names <- factor(unlist(part("name")), unlist(part("name")))
  each <- function(column) rep(column, each = length(curves$estimate) / length(panel))
  seen <- lapply(
    part("seen"), function(values) sort(as.numeric(values))[evenly(length(values), max_rug)]
  )
  observed <- data.frame(variable = rep(names, lengths(seen)), covariate = unlist(seen))
  plot_frame(c(list(
    variable = each(names[panel]), covariate = each(unlist(lapply(part("values"), as.numeric))),
    label = each(unlist(lapply(shown, as.character)))
  ), curves), view, asked, layout, observed = observed)
}

# An effect has a `name` and a `title`, the `values` on its axis, which may be `coded` or `logged`,
# those that were `seen`, the covariates that it has `moved`, and its sites `x`.
choose_effects <- function(view, asked, site) {
  tied <- tied_covariates(view)
  columns <- source_columns(view$sample, view$sample$covariates[tied])
  free <- setdiff(varying_covariates(view), tied)
  along <- asked$along
  if (!is.null(along)) {
    others <- if (is.character(along)) along[!along %in% columns] else along
    columns <- intersect(along, columns)
    alone <- length(others) == 0 && length(columns) > 0
    free <- if (!alone) named_covariates(view, others, seq_len(max_slices), "names of covariates")
  } else if (length(free) + length(columns) > max_slices) {
    columns <- utils::head(columns, max_slices / 2)
    free <- sort(utils::head(strongest_covariates(view, free), max_slices - length(columns)))
  }
  n_grid <- if (length(free) + length(columns) > 4) 41 else 101
  c(
    lapply(columns, column_effect, view, asked, site, tied),
    lapply(free, covariate_effect, view, asked, site, n_grid)
  )
}

covariate_effect <- function(j, view, asked, site, n_grid) {
  axis <- view$covariates[[j]]
  seen <- usual_rows(view, j)$x[, j]
  coded <- length(unique(seen)) <= most_codes && is_gridded(axis)
  grid <- if (coded) sort(unique(seen)) else covariate_grid(j, view, asked, alone = FALSE, n_grid)
  x <- site[rep(1, length(grid)), , drop = FALSE]
  x[, j] <- grid
  list(
    name = axis$name, title = variable_title(axis), values = display_values(axis, as.vector(grid)),
    coded = coded, logged = attr(grid, "logged"), seen = display_values(axis, seen), moved = j, x = x
  )
}

# That of a column of the data, which moves all the `tied` covariates that come from it.
column_effect <- function(name, view, asked, site, tied) {
  values <- spanning_values(view, name)
  rows <- typical_rows(view, length(values), view$sample$covariates[tied])
  given <- if (!is.null(asked$newdata)) as_plain_frame(asked$newdata, "newdata")
  held <- intersect(names(rows), names(given))
  rows[held] <- take_rows(given[held], rep(1, length(values)))
  rows[[name]] <- values
  x <- site[rep(1, length(values)), , drop = FALSE]
  x[, tied] <- tied_values(view, tied, rows)
  labelled <- !holds_numbers(values)
  list(
    name = name, title = name, values = if (labelled) factor(values, values) else values,
    seen = if (!labelled) weighted_column(view$sample, name)$values, moved = tied, x = x
  )
}
