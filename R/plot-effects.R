# The data of the plot of each covariate's effect.

effects_data <- function(view, asked) {
  varying <- varying_covariates(view)
  choose_axes(view, replace(asked, "along", list(NULL)), 1)
  site <- typical_sites(view, 1)
  if (!is.null(asked$newdata)) site[, varying] <- given_slices(view, asked$newdata, varying, 1)$held
  effects <- choose_effects(view, asked, site)
  part <- function(name) lapply(effects, `[[`, name)
  names <- factor(unlist(part("name")), unlist(part("name")))
  layout <- list(
    x = do.call(rbind, part("x")), slice = rep(names, lengths(part("values"))),
    sites = decode_covariates(view$covariates[varying], site[, varying, drop = FALSE])
  )
  curves <- effect_curves(view, asked, layout)
  along <- list(
    variable = layout$slice, covariate = unlist(part("values")),
    label = unlist(lapply(part("shown"), as.character))
  )
  along <- lapply(along, rep, each = length(curves$estimate) / nrow(layout$x))
  holds <- length(effects) > 1 || length(effects[[1]]$moved) < length(varying)
  marks <- list(effects = effects, note = if (holds) held_note(is.null(asked$newdata)))
  rug <- data.frame(variable = rep(names, lengths(part("rug"))), covariate = unlist(part("rug")))
  plot_frame(c(along, curves), view, asked, layout, marks = marks, observed = rug)
}

# quantile_curves(), or the probability of each level if quantiles would say little.
effect_curves <- function(view, asked, layout) {
  if (view$grid$coding != "nominal") {
    return(quantile_curves(view, asked, layout, sort(asked$probs %||% c(0.1, 0.5, 0.9))))
  }
  if (!is.null(asked$probs)) abort("`probs` does not apply to a response of unordered levels.")
  rows <- crossed_rows(layout, in_display_order(view$grid))
  thinned <- thin_draws(view, asked, nrow(layout$x))
  answers <- query_responses(thinned, rows, "density", "summary", level = asked$level)
  c(list(response = display_values(view$grid, rows$lower)), band_columns(answers))
}

# An effect has the `values` on its axis, as numbers and as they are `shown`, a `rug` of those that
# were `seen`, the covariates that it has `moved`, and its sites `x`.
new_effect <- function(name, title, values, seen, moved, x, shown = values, logged = FALSE) {
  list(
    name = name, title = title, values = as.numeric(values), shown = shown, logged = logged,
    rug = sort(as.numeric(seen))[evenly(length(seen), max_rug)], moved = moved, x = x
  )
}

choose_effects <- function(view, asked, site) {
  tied <- tied_covariates(view)
  columns <- source_columns(view$sample, view$sample$covariates[tied])
  free <- setdiff(varying_covariates(view), tied)
  major <- Filter(function(j) !is_minor(view$covariates[[j]]), free)
  if (length(major) > 0) free <- major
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
  covariate <- view$covariates[[j]]
  seen <- usual_rows(view, j)$x[, j]
  coded <- length(unique(seen)) <= most_codes && !has_levels(covariate)
  grid <- if (coded) sort(unique(seen)) else covariate_grid(j, view, asked, alone = FALSE, n_grid)
  x <- site[rep(1, length(grid)), , drop = FALSE]
  x[, j] <- grid
  values <- display_values(covariate, as.vector(grid))
  new_effect(
    covariate$name, variable_title(covariate), values, display_values(covariate, seen), j, x,
    if (coded) factor(values) else values, attr(grid, "logged")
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
  seen <- if (holds_numbers(values)) weighted_column(view$sample, name)$values
  new_effect(name, name, if (is.null(seen)) factor(values, values) else values, seen, tied, x)
}
