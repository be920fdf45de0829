# The data frame of each plot; ?plot.slgp lists the columns. Nothing here draws.

# Sites times draws times nodes: under a second of work.
plot_budget <- 6e7

thin_draws <- function(view, asked, n_sites) {
  most <- max(100, plot_budget %/% n_sites %/% view$nIntegral)
  n_draws <- nrow(view$coefficients)
  if (asked$may_thin && n_draws > most) asked$view_of(evenly(n_draws, most)) else view
}

# `columns` with what a drawing needs beside them.
plot_frame <- function(columns, view, asked, layout, labels = list()) {
  variables <- view$covariates[layout$axes]
  names(variables) <- list(NULL, "covariate", c("x", "y"))[[length(variables) + 1]]
  structure(
    new_frame(columns),
    labels = c(lapply(c(variables, list(response = view$response)), axis_title), labels),
    sites = decode_covariates(view$covariates[layout$fixed], layout$held),
    observed = observed_near(view, layout), discrete = view$discrete, level = asked$level
  )
}

# The columns `slice` and `covariate`, with `times` rows for each site.
along_columns <- function(view, layout, times) {
  values <- rep(layout$x[, layout$axes], each = times)
  list(
    slice = rep(layout$slice, each = times),
    covariate = display_values(view$covariates[[layout$axes]], values)
  )
}

# The `positions` on the response's grid at which densities are drawn, and their `values`.
response_axis <- function(view, n_response) {
  size <- if (view$discrete) view$nIntegral else n_response %||% min(max(view$nIntegral, 201), 801)
  positions <- (seq_len(size) - 1) * (view$nIntegral - 1) / (size - 1)
  ends <- view$responseRange
  values <- display_values(view$response, grid_values(ends[1], ends[2], view$nIntegral, positions))
  list(positions = positions[order(values)], values = values[order(values)])
}

density_title <- function(view) {
  list(density = if (view$discrete) "Probability" else "Density")
}

slices_data <- function(view, asked, curves) {
  layout <- plot_layout(view, asked, 0)
  axis <- response_axis(view, asked$n_response)
  ask <- function(view, form) {
    query_each(view, layout$x, "density", axis$positions, form, level = asked$level)
  }
  mean <- if (curves$mean) ask(view, "summary")
  drawn <- if (length(curves$indices) > 0) ask(asked$view_of(curves$indices), "draws")
  labels <- c(if (curves$mean) "mean", curves$indices)
  per_curve <- nrow(layout$x) * length(axis$values)
  no_band <- rep(NA_real_, length(drawn))
  plot_frame(list(
    slice = rep(rep(layout$slice, each = length(axis$values)), length(labels)),
    curve = rep(factor(labels, labels), each = per_curve),
    response = axis$values[rep(seq_along(axis$values), nrow(layout$x) * length(labels))],
    density = c(mean[, 1], drawn), lower = c(mean[, 3], no_band), upper = c(mean[, 4], no_band)
  ), view, asked, layout, density_title(view))
}

field_data <- function(view, asked) {
  layout <- plot_layout(view, asked, 1)
  axis <- response_axis(view, asked$n_response)
  nodes <- t(query(thin_draws(view, asked, nrow(layout$x)), layout$x, "nodes"))
  size <- length(axis$values)
  plot_frame(c(along_columns(view, layout, size), list(
    response = axis$values[rep(seq_len(size), nrow(layout$x))],
    density = as.vector(interpolate_nodes(nodes, axis$positions))
  )), view, asked, layout, density_title(view))
}

# Piecewise-linear laws, given as nodes by sites, at some positions on their grid.
interpolate_nodes <- function(nodes, positions) {
  below <- pmin(floor(positions), nrow(nodes) - 2)
  share <- positions - below
  (1 - share) * nodes[below + 1, , drop = FALSE] + share * nodes[below + 2, , drop = FALSE]
}

quantiles_data <- function(view, asked) {
  check_ordered_response(view, "quantiles")
  layout <- plot_layout(view, asked, 1)
  probs <- sort(asked$probs %||% c(0.05, 0.25, 0.5, 0.75, 0.95))
  thinned <- thin_draws(view, asked, nrow(layout$x))
  answers <- query_each(thinned, layout$x, "quantile", probs, "summary", level = asked$level)
  value <- function(column) display_values(view$response, answers[, column])
  plot_frame(c(along_columns(view, layout, length(probs)), list(
    probs = rep(probs, nrow(layout$x)), estimate = value(1), lower = value(3), upper = value(4)
  )), view, asked, layout)
}

moment_names <- c("mean", "sd", "skewness", "kurtosis")

# Four rows per site, as in `moment_names`, and a column per law.
standard_moments <- function(view, x, form) {
  moments <- query_each(view, x, "moment", 1:4, form, centred = TRUE)
  first <- seq(1, nrow(moments), by = 4)
  variance <- moments[first + 1, ]
  moments[first, ] <- query_each(view, x, "moment", 1, form)
  moments[first + 1, ] <- sqrt(variance)
  moments[first + 2, ] <- moments[first + 2, ] / variance^1.5
  moments[first + 3, ] <- moments[first + 3, ] / variance^2
  replace(moments, !is.finite(moments), NA)
}

moments_data <- function(view, asked) {
  layout <- plot_layout(view, asked, 1)
  thinned <- moment_view(thin_draws(view, asked, 4 * nrow(layout$x)))
  estimate <- standard_moments(thinned, layout$x, "predictive")[, 1]
  band <- matrix(NA_real_, 2, length(estimate))
  if (nrow(view$coefficients) > 1) {
    band <- apply(
      standard_moments(thinned, layout$x, "draws"), 1, stats::quantile,
      (1 + c(-1, 1) * asked$level) / 2, na.rm = TRUE, names = FALSE
    )
  }
  data <- plot_frame(c(along_columns(view, layout, 4), list(
    moment = rep(factor(moment_names, moment_names), nrow(layout$x)),
    estimate = estimate, lower = band[1, ], upper = band[2, ]
  )), view, asked, layout)
  # The column is numeric, so the type of a mean of dates goes beside it.
  structure(data, prototype = if (view$response$kind == "number") view$response$prototype)
}

# What a map shows: the engine's `question` and its `argument`, and a `title`.
map_statistic <- function(view, asked) {
  name <- view$response$name
  threshold <- asked$threshold
  if (!is.null(asked$probs)) {
    if (!is.null(threshold)) abort("Give only one of `probs` and `threshold`.")
    if (length(asked$probs) != 1) abort_argument("probs", "one probability for a map", asked$probs)
    check_ordered_response(view, "quantiles")
    title <- paste(percent(asked$probs), "quantile of", name)
    return(list(question = "quantile", argument = asked$probs, title = title))
  }
  unordered <- view$response$kind == "nominal"
  if (is.null(threshold) && !unordered) {
    return(list(question = "moment", argument = 1, title = paste("Mean of", name)))
  }
  threshold <- threshold %||% view$response$levels[view$nIntegral]
  if (!is.atomic(threshold) || length(threshold) != 1 || is.na(threshold)) {
    abort_argument("threshold", "one value of the response", threshold)
  }
  code <- encode(replace(view$response, "name", "threshold"), threshold)
  list(
    question = if (unordered) "density" else "cdf", argument = response_positions(view, code),
    title = paste0("P(", name, if (unordered) " = " else " > ", format(threshold), ")")
  )
}

percent <- function(probs) {
  paste0(signif(100 * probs, 6), "%")
}

map_data <- function(view, asked) {
  layout <- plot_layout(view, asked, 2, if (nrow(view$coefficients) > 1) 51 else 101)
  statistic <- map_statistic(view, asked)
  answers <- query_each(
    thin_draws(view, asked, nrow(layout$x)), layout$x, statistic$question, statistic$argument,
    "summary", level = asked$level, upper_tail = statistic$question == "cdf"
  )
  on_axes <- lapply(layout$axes, function(j) display_values(view$covariates[[j]], layout$x[, j]))
  is_dated <- view$response$kind == "number" && statistic$question %in% c("moment", "quantile")
  value <- function(codes) if (is_dated) decode(view$response, codes) else codes
  plot_frame(list(
    slice = layout$slice, x = on_axes[[1]], y = on_axes[[2]], estimate = value(answers[, 1]),
    sd = answers[, 2], lower = value(answers[, 3]), upper = value(answers[, 4]),
    nearness = map_nearness(view, layout)
  ), view, asked, layout, list(estimate = statistic$title))
}

pit_data <- function(view, asked) {
  check_ordered_response(view, "probability integral transform")
  rows <- weighted_observations(view)
  if (!is.null(asked$newdata)) rows <- read_newdata(view, asked$newdata, response = TRUE)
  pit <- score_rows(thin_draws(view, asked, max(nrow(rows$x), 1)), rows)$pit
  sorted <- order(pit, na.last = NA)
  if (length(sorted) == 0) abort("`newdata` has no complete rows.")
  weight <- row_weights(rows)[sorted]
  # A uniform sample's order statistics follow beta laws. A row stands at its copies' middle rank.
  rank <- cumsum(weight) - (weight - 1) / 2
  rest <- sum(weight) + 1 - rank
  tail <- (1 - asked$level) / 2
  structure(
    data.frame(
      pit = pit[sorted], weight = weight, expected = rank / (rank + rest),
      lower = stats::qbeta(tail, rank, rest), upper = stats::qbeta(1 - tail, rank, rest)
    ),
    labels = list(pit = paste("PIT of", view$response$name)), level = asked$level
  )
}

trace_data <- function(fit) {
  mcmc <- fit$diagnostics$mcmc
  if (is.null(mcmc)) {
    abort("`what = \"trace\"` needs chains, and `x` was fitted by \"", fit$method, "\", not MCMC.")
  }
  worst <- utils::head(order(mcmc$coefficients$rhat, decreasing = TRUE), 3)
  parameters <- c("log-posterior", paste("coefficient", worst))
  chain <- mcmc$sampler$chain
  structure(
    data.frame(
      parameter = rep(factor(parameters, parameters), each = length(chain)), chain = chain,
      iteration = sequence(tabulate(chain)),
      value = c(mcmc$sampler$log_posterior, fit$coefficients[, worst])
    ),
    labels = list(iteration = "Iteration after warm-up", parameter = sprintf(
      "%s (R-hat %.3f)", parameters, c(mcmc$log_posterior$rhat, mcmc$coefficients$rhat[worst])
    ))
  )
}
