# The data frame of each plot; ?plot.slgp lists the columns. Nothing here draws.

# Sites times draws times nodes: under a second of work.
plot_budget <- 6e7

thin_draws <- function(view, asked, n_sites) {
  most <- max(100, plot_budget %/% n_sites %/% view$grid$n_nodes)
  n_draws <- nrow(view$coefficients)
  if (asked$may_thin && n_draws > most) pick_draws(view, evenly(n_draws, most)) else view
}

# `columns` with what a drawing needs beside them. The attribute `marks` is for the scene alone.
plot_frame <- function(columns, view, asked, layout, labels = list(), marks = list(),
                       observed = observed_near(view, layout)) {
  drawn <- stats::setNames(view$covariates[layout$axes], names(layout$axes))
  structure(
    new_frame(columns),
    labels = c(lapply(c(drawn, list(response = view$grid)), variable_title), labels),
    sites = layout$sites, observed = observed, discrete = is_discrete(view$grid),
    level = asked$level, logged = if (length(layout$logged) > 0) layout$logged,
    marks = c(
      marks, response_marks(view$grid, view$sample), layout$words, asked[c("what", "xlim")],
      list(columns = layout$columns, follow_up = last_follow_up(weighted_observations(view$sample)))
    )
  )
}

# The columns of the engine's summaries, as `show(..., column)` gives them.
band_columns <- function(answers, show = identity, ...) {
  lapply(c(estimate = 1, lower = 3, upper = 4), function(j) show(..., answers[, j]))
}

# The columns `slice` and `covariate`, with `times` rows for each site.
along_columns <- function(view, layout, times) {
  values <- rep(layout$x[, layout$axes], each = times)
  list(
    slice = rep(layout$slice, each = times),
    covariate = display_values(view$covariates[[layout$axes]], values)
  )
}

# A row for each of the response's `values` at each site.
crossed_rows <- function(layout, values) {
  rows <- case_rows(layout, rep(seq_len(nrow(layout$x)), each = length(values)))
  replace(rows, "lower", list(rep(values, nrow(layout$x))))
}

# A range around all but the farthest rows, and around the distributions at `x` if some lie beyond
# the data.
focus_of <- function(view, x) {
  rows <- weighted_observations(view$sample)
  ends <- weighted_quantile(typical_response(rows), row_weights(rows), c(0.01, 0.99))
  own <- function(probs) range(query_each(view, x, "quantile", probs))
  if (is_extended(view$grid)) ends <- range(ends, own(c(0.05, 0.95)))
  if (has_roles(view$covariates)) ends <- own(c(0.005, 0.995))
  if (ends[1] < ends[2]) ends + c(-0.25, 0.25) * diff(ends) else c(-Inf, Inf)
}

slices_data <- function(fit, view, asked, draw) {
  curves <- check_curves(draw, view$n_draws)
  layout <- plot_layout(view, asked, 0)
  view <- widest_view(view, layout$x)
  # The indices are among all the fit's draws, whichever the view holds.
  whole <- replace(view, c("coefficients", "draws"), list(whole_draws(fit), seq_len(view$n_draws)))
  labels <- c(if (curves$mean) "mean", curves$indices)
  density_frame(view, asked, layout, function(values, outcomes) {
    size <- length(values)
    check_answer_size(nrow(layout$x) * as.numeric(size), max(4, length(curves$indices)))
    x <- layout$x[rep(seq_len(nrow(layout$x)), each = size), , drop = FALSE]
    outcomes <- lapply(outcomes, rep, nrow(layout$x))
    ask <- function(view, ...) query_outcomes(view, x, outcomes, "density", ...)
    mean <- if (curves$mean) ask(view, "summary", level = asked$level)
    each <- if (length(curves$indices) > 0) ask(pick_draws(whole, curves$indices), "draws")
    no_band <- rep(NA_real_, length(each))
    list(
      slice = rep(rep(layout$slice, each = size), length(labels)),
      curve = rep(factor(labels, labels), each = nrow(x)),
      response = rep(values, nrow(layout$x) * length(labels)),
      density = c(mean[, 1], each), lower = c(mean[, 3], no_band), upper = c(mean[, 4], no_band)
    )
  })
}

# The plot of `columns(values, outcomes)` for the line, with the same columns for the point masses
# that are drawn as spikes as its `atoms`.
density_frame <- function(view, asked, layout, columns) {
  grid <- view$grid
  values <- in_display_order(grid, drawn_values(grid, asked$n_response, focus_of(view, layout$x)))
  line <- columns(display_values(grid, values), line_outcomes(grid, values))
  labels <- list(density = if (is_discrete(grid)) "Probability" else "Density")
  data <- plot_frame(line, view, asked, layout, labels)
  spikes <- response_marks(grid)$spikes
  if (length(spikes) > 0) {
    atoms <- columns(display_values(grid, spikes), grid_outcomes(grid, list(lower = spikes)))
    names(atoms)[names(atoms) == "density"] <- "probability"
    attr(data, "atoms") <- new_frame(atoms)
  }
  data
}

field_data <- function(view, asked) {
  layout <- plot_layout(view, asked, 1)
  view <- widest_view(view, layout$x)
  thinned <- thin_draws(view, asked, nrow(layout$x))
  density_frame(view, asked, layout, function(values, outcomes) {
    density <- as.vector(outcome_table(thinned, layout$x, outcomes))
    along <- along_columns(view, layout, length(values))
    c(along, list(response = rep(values, nrow(layout$x)), density = density))
  })
}

quantiles_data <- function(view, asked) {
  check_ordered(view$grid, "quantiles")
  layout <- plot_layout(view, asked, 1)
  curves <- quantile_curves(view, asked, layout, sort(asked$probs %||% default_probs))
  times <- length(curves$probs) / nrow(layout$x)
  data <- plot_frame(c(along_columns(view, layout, times), curves), view, asked, layout)
  if (is.null(view$grid$period)) data else with_rows_near_curves(data, view$grid)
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
  c(list(probs = rep(probs, nrow(layout$x))), band_columns(answers, shown, view$grid))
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
  moment <- gl(4, 1, length(estimate), moment_names)
  draws <- standard_moments(thinned, layout$x, "draws")
  band <- apply(draws, 1, stats::quantile, central_probs(asked$level), na.rm = TRUE, names = FALSE)
  if (ncol(draws) == 1) band[] <- NA
  columns <- list(estimate = estimate, lower = band[1, ], upper = band[2, ])
  if (!is.null(view$grid$period)) {
    turns <- curve_turns(estimate[moment == "mean"], layout, view$grid$period)
    columns <- lapply(columns, `+`, c(rbind(turns, 0, 0, 0)))
  }
  columns <- c(along_columns(view, layout, 4), list(moment = moment), columns)
  # The column is numeric, so the type of a mean of dates goes beside it.
  structure(plot_frame(columns, view, asked, layout), prototype = as_quantity(view$grid, numeric()))
}

percent <- function(probs) paste0(signif(100 * probs, 6), "%")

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
  from_top <- sum(weight) + 1 - rank
  tail <- (1 - asked$level) / 2
  structure(
    data.frame(
      pit = pit[sorted], weight = weight, expected = rank / (rank + from_top),
      lower = stats::qbeta(tail, rank, from_top), upper = stats::qbeta(1 - tail, rank, from_top)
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
