# The data frame of each plot; ?plot.slgp lists the columns. Nothing here draws.

# Sites times draws times nodes: under a second of work.
plot_budget <- 6e7

thin_draws <- function(view, asked, n_sites) {
  most <- max(100, plot_budget %/% n_sites %/% view$grid$n_nodes)
  n_draws <- nrow(view$coefficients)
  if (asked$may_thin && n_draws > most) redrawn(view, asked, evenly(n_draws, most)) else view
}

# The view with other draws of the fit, on the same nodes.
redrawn <- function(view, asked, draws) {
  replace(asked$view_of(draws), c("covariates", "grid"), view[c("covariates", "grid")])
}

# `columns` with what a drawing needs beside them. `marks` is for the scene alone.
plot_frame <- function(columns, view, asked, layout, labels = list(),
                       observed = observed_near(view, layout)) {
  drawn <- stats::setNames(view$covariates[layout$axes], names(layout$axes))
  structure(
    new_frame(columns),
    labels = c(lapply(c(drawn, list(response = view$grid)), variable_title), labels),
    sites = layout$sites, observed = observed, discrete = is_discrete(view$grid),
    level = asked$level, logged = if (length(layout$logged) > 0) layout$logged,
    marks = c(response_marks(view$grid), layout$words, layout$marks, list(
      range = public_range(view$grid), columns = layout$columns,
      follow_up = last_follow_up(weighted_observations(view$sample))
    ))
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

# The `values` of the response at which densities are drawn, and their `outcomes`. These pass by a
# value that gets a spike.
drawn_responses <- function(view, n_response, x) {
  axis <- view$grid
  values <- in_display_order(axis, drawn_values(axis, n_response, focus_of(view, x)))
  list(values = display_values(axis, values), outcomes = line_outcomes(axis, values))
}

# A range around all but the farthest rows, and around the distributions at `x` if some lie beyond
# the data.
focus_of <- function(view, x) {
  rows <- weighted_observations(view$sample)
  ends <- weighted_quantile(typical_response(rows), row_weights(rows), c(0.01, 0.99))
  if (is_extended(view$grid)) {
    ends <- range(ends, vapply(c(0.05, 0.95), function(prob) {
      range(query(view, x, "quantile", argument = rep(prob, nrow(x))))
    }, c(1, 1)))
  }
  if (ends[1] < ends[2]) ends + c(-0.25, 0.25) * diff(ends) else c(-Inf, Inf)
}

slices_data <- function(view, asked, curves) {
  layout <- plot_layout(view, asked, 0)
  view <- widest_view(view, layout$x)
  density_frame(view, asked, layout, function(drawn) {
    slice_curves(view, asked, curves, layout, drawn)
  })
}

# The plot of `columns(drawn)` for the line, with the same columns for the spikes as its `atoms`.
density_frame <- function(view, asked, layout, columns) {
  line <- columns(drawn_responses(view, asked$n_response, layout$x))
  spikes <- spiked_responses(view)
  structure(
    plot_frame(line, view, asked, layout, list(density = density_title(view$grid))),
    atoms = if (!is.null(spikes)) as_spikes(columns(spikes))
  )
}

# As drawn_responses(), for the point masses that are drawn as spikes; NULL if there is none.
spiked_responses <- function(view) {
  axis <- view$grid
  values <- response_marks(axis)$spikes
  if (length(values) > 0) {
    list(values = display_values(axis, values), outcomes = grid_outcomes(axis, list(lower = values)))
  }
}

as_spikes <- function(columns) {
  new_frame(stats::setNames(columns, sub("^density$", "probability", names(columns))))
}

slice_curves <- function(view, asked, curves, layout, drawn) {
  size <- length(drawn$values)
  check_answer_size(nrow(layout$x) * as.numeric(size), max(4, length(curves$indices)))
  x <- layout$x[rep(seq_len(nrow(layout$x)), each = size), , drop = FALSE]
  outcomes <- lapply(drawn$outcomes, rep, nrow(layout$x))
  ask <- function(view, form) {
    query_outcomes(view, x, outcomes, "density", form, level = asked$level)
  }
  mean <- if (curves$mean) ask(view, "summary")
  each <- if (length(curves$indices) > 0) ask(redrawn(view, asked, curves$indices), "draws")
  labels <- c(if (curves$mean) "mean", curves$indices)
  no_band <- rep(NA_real_, length(each))
  list(
    slice = rep(rep(layout$slice, each = size), length(labels)),
    curve = rep(factor(labels, labels), each = nrow(x)),
    response = drawn$values[rep(seq_len(size), nrow(layout$x) * length(labels))],
    density = c(mean[, 1], each), lower = c(mean[, 3], no_band), upper = c(mean[, 4], no_band)
  )
}

field_data <- function(view, asked) {
  layout <- plot_layout(view, asked, 1)
  view <- widest_view(view, layout$x)
  thinned <- thin_draws(view, asked, nrow(layout$x))
  density_frame(view, asked, layout, function(drawn) {
    size <- length(drawn$values)
    c(along_columns(view, layout, size), list(
      response = drawn$values[rep(seq_len(size), nrow(layout$x))],
      density = as.vector(outcome_table(thinned, layout$x, drawn$outcomes))
    ))
  })
}

quantiles_data <- function(view, asked) {
  check_ordered(view$grid, "quantiles")
  layout <- plot_layout(view, asked, 1)
  curves <- quantile_curves(view, asked, layout, sort(asked$probs %||% default_probs))
  times <- length(curves$probs) / nrow(layout$x)
  data <- plot_frame(c(along_columns(view, layout, times), curves), view, asked, layout)
  cyclic <- !is.null(view$grid$period)
  if (cyclic) with_rows_near_curves(data, view$grid) else data
}

# The columns from `probs` on, at the sites `x` of a layout, each of whose `slice`s is one curve.
quantile_curves <- function(view, asked, layout, probs) {
  thinned <- thin_draws(view, asked, nrow(layout$x))
  answers <- query_each(thinned, layout$x, "quantile", probs, "summary", level = asked$level)
  period <- view$grid$period
  if (!is.null(period)) {
    answers <- answers + rep(curve_turns(answers[, 1], layout, period), each = length(probs))
  }
  shown <- if (is.null(period)) display_values else decode
  value <- function(column) shown(view$grid, answers[, column])
  list(probs = rep(probs, nrow(layout$x)), estimate = value(1), lower = value(3), upper = value(4))
}

moment_names <- c("mean", "sd", "skewness", "kurtosis")

# Four rows per site, as in `moment_names`, and a column per distribution.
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
  check_ordered(view$grid, "moments")
  thinned <- thin_draws(view, asked, 4 * nrow(layout$x))
  estimate <- standard_moments(thinned, layout$x, "predictive")[, 1]
  band <- matrix(NA_real_, 2, length(estimate))
  if (nrow(view$coefficients) > 1) {
    band <- apply(
      standard_moments(thinned, layout$x, "draws"), 1, stats::quantile,
      central_probs(asked$level), na.rm = TRUE, names = FALSE
    )
  }
  period <- view$grid$period
  if (!is.null(period)) {
    means <- seq(1, length(estimate), by = 4)
    turns <- curve_turns(estimate[means], layout, period)
    estimate[means] <- estimate[means] + turns
    band[, means] <- band[, means] + rep(turns, each = 2)
  }
  data <- plot_frame(c(along_columns(view, layout, 4), list(
    moment = rep(factor(moment_names, moment_names), nrow(layout$x)),
    estimate = estimate, lower = band[1, ], upper = band[2, ]
  )), view, asked, layout)
  # The column is numeric, so the type of a mean of dates goes beside it.
  structure(data, prototype = as_quantity(view$grid, numeric()))
}

percent <- function(probs) {
  paste0(signif(100 * probs, 6), "%")
}

pit_data <- function(view, asked) {
  check_ordered(view$grid, "probability integral transform")
  rows <- weighted_observations(view$sample)
  if (!is.null(asked$newdata)) rows <- read_newdata(view, asked$newdata, response = TRUE)
  pit <- score_rows(thin_draws(view, asked, max(nrow(rows$x), 1)), rows)$pit
  sorted <- order(pit, na.last = NA)
  if (length(sorted) == 0) abort("`newdata` has no complete rows.")
  weight <- row_weights(rows)[sorted]
  # A uniform sample's order statistics follow beta distributions. A row stands at its copies'
  # middle rank.
  rank <- cumsum(weight) - (weight - 1) / 2
  rest <- sum(weight) + 1 - rank
  tail <- (1 - asked$level) / 2
  structure(
    data.frame(
      pit = pit[sorted], weight = weight, expected = rank / (rank + rest),
      lower = stats::qbeta(tail, rank, rest), upper = stats::qbeta(1 - tail, rank, rest)
    ),
    labels = list(pit = paste("PIT of", view$grid$name)), level = asked$level
  )
}

trace_data <- function(fit) {
  mcmc <- fit$posterior$diagnostics$mcmc
  if (is.null(mcmc)) {
    method <- fit$posterior$method
    abort("`what = \"trace\"` needs chains, and `x` was fitted by \"", method, "\", not MCMC.")
  }
  worst <- utils::head(order(mcmc$coefficients$rhat, decreasing = TRUE), 3)
  parameters <- c("log-posterior", paste("coefficient", worst))
  chain <- mcmc$sampler$chain
  structure(
    data.frame(
      parameter = rep(factor(parameters, parameters), each = length(chain)), chain = chain,
      iteration = sequence(tabulate(chain)),
      value = c(mcmc$sampler$log_posterior, fit$posterior$coefficients[, worst])
    ),
    labels = list(iteration = "Iteration after warm-up", parameter = sprintf(
      "%s (R-hat %.3f)", parameters, c(mcmc$log_posterior$rhat, mcmc$coefficients$rhat[worst])
    ))
  )
}
