#' Plot a fit
#'
#' Draws the conditional laws, their summaries along or over the covariates, and checks of the fit.
#' Curves and colours show the posterior predictive law, and bands show credible intervals across
#' the draws; a fit with one draw has no bands.
#'
#' @section Plots:
#' * `"slices"`: the density at a few sites, over a histogram of the training rows near each. Few or
#'   censored rows give a rug instead. A discrete response has bars, with the rows' shares as dots,
#'   unless they would be too many to tell apart. A point mass is a spike, on a probability scale
#'   at the right. In a rug, censored rows are `>`, `<` or `+`.
#' * `"field"`: the density as an image over a covariate and the response. Colours follow its square
#'   root, so that tails stay visible. A point mass is a black strip, as wide as it is probable.
#' * `"quantiles"`, `"moments"`: these along a covariate. The moments are the mean, the standard
#'   deviation, the skewness and the kurtosis, which is 3 for a normal law.
#' * `"map"`: over two covariates, the mean, a quantile (`probs`) or the probability of exceeding
#'   `threshold`, beside its standard deviation across the draws. It fades away from the data.
#' * `"pit"`: the histogram and the Q-Q plot of the probability integral transform of
#'   [slgp_score()], with the pointwise bands of a uniform sample. Training rows keep their weights.
#' * `"trace"`: for MCMC, the log-posterior and the three coefficients of largest R-hat.
#'
#' A *slice* fixes the covariates that are not on an axis. By default, slices are training rows that
#' are central to clusters of the data, and only the data near a slice are drawn in it. Censored
#' rows are triangles that point towards their value, or segments. A transformed variable, such as
#' `log(x)`, is drawn on the transformed scale. A positive covariate that the fit put on a log-like
#' scale gets a log axis, unless `xlim` reaches 0. Stray values lie off the plot, and so may the far
#' end of a long tail. Quantile curves of a cyclic response go on past the end of its period, and
#' each row is drawn on the turn nearest to them.
#'
#' Plots that need many sites use evenly spaced draws, at least 100, unless `draws` is given. To
#' add to a plot of one panel afterwards, keep the device's margins with `mar = par("mar")`.
#'
#' @param x A fit from [slgp()].
#' @param what String: `"slices"`, `"field"`, `"quantiles"`, `"moments"`, `"map"`, `"pit"` or
#'   `"trace"`.
#' @param newdata Data frame whose distinct rows are the slices: up to 36, or one for a map. If all
#'   covariates are on the axes, it sets their ranges instead. For `"pit"`, the rows to check.
#' @param n_slices Integer: the most slices to choose without `newdata`. Plots along a covariate
#'   default to 4 where a slice fixes a number.
#' @param n_response Integer: the points at which a continuous density is evaluated. By default the
#'   fit's nodes, from 201 to 801.
#' @param draw The curves of `"slices"`: `"mean"`, indices of draws, or both, as in
#'   `c("mean", 1:10)`. Draws beyond the fit's last are left out, with a message.
#' @param panels Logical: give each of `"slices"` its own panel, rather than overlay them?
#' @param ... `main`, `sub`, `xlab`, `ylab`, `xlim`, `ylim`, `zlim`, `asp`, `col` (the curves'
#'   colours, or the stops of an image's scale), `lwd`, `lty`, `pch`, and any other parameter of
#'   [par()], which is restored afterwards. Also `draws`, `interpolateBasisFun`, `nIntegral`,
#'   `nDiscret`, `discrete`, `threads` and `verbose`, as in [predict.slgp()].
#' @param along Names of the covariates on the axes: one, or two for a map. By default the first,
#'   numbers before factors.
#' @param probs Numeric probabilities of the quantiles: by default 0.05, 0.25, 0.5, 0.75 and 0.95.
#'   One value for a map.
#' @param threshold One value of the response, whose probability of being exceeded is mapped. For an
#'   unordered response, the level whose probability is mapped.
#' @param level Number between 0 and 1: the probability of the bands.
#' @param n_grid Integer: the points along each covariate. By default 101, or 51 for a map of
#'   several draws.
#' @param show_data Logical: draw the training rows?
#' @return Invisibly, the plotted data frame. Its column names never depend on the fit's variables.
#'
#' | `what` | Columns |
#' |---|---|
#' | `"slices"` | `slice`, `curve` (`"mean"` or a draw), `response`, `density`, `lower`, `upper` |
#' | `"field"` | `slice`, `covariate`, `response`, `density` |
#' | `"quantiles"` | `slice`, `covariate`, `probs`, `estimate`, `lower`, `upper` |
#' | `"moments"` | `slice`, `covariate`, `moment`, `estimate`, `lower`, `upper` |
#' | `"map"` | `slice`, `x`, `y`, `estimate`, `sd`, `lower`, `upper`, `nearness` (1 at the data) |
#' | `"pit"` | `pit` (sorted), `weight`, `expected`, `lower`, `upper` |
#' | `"trace"` | `parameter`, `chain`, `iteration`, `value` |
#'
#' `slice` is a factor of labels. Dates stay dates, and levels are factors. The attributes are
#' `labels` (a list of axis titles) and, where they apply, `sites` (the covariates that each slice
#' fixes), `observed` (the training rows near each slice), `discrete`, `level`, `logged`
#' (the columns that are on a log axis) and `atoms` (the same columns for the point masses, with
#' `probability` in place of `density`).
#' @examples
#' fit <- slgp(eruptions ~ waiting, faithful, opts_BasisFun = list(nFreq = 50), seed = 1)
#' plot(fit, draw = c("mean", 1:5))
#' plot(fit, "field")
#' head(plot(fit, "quantiles", probs = c(0.1, 0.5, 0.9)))
#'
#' plane <- slgp(depth ~ long + lat, quakes, method = "MAP", sigmaEstimationMethod = "heuristic")
#' plot(plane, "map", threshold = 300, n_grid = 51)
#' @export
plot.slgp <- function(x, what = "slices", newdata = NULL, n_slices = 6, n_response = NULL,
                      draw = "mean", panels = TRUE, ..., along = NULL, probs = NULL,
                      threshold = NULL, level = 0.9, n_grid = NULL, show_data = TRUE) {
  fit <- open_fit(x, "x")
  what <- check_choice(what, "what", names(plot_arguments))
  dots <- split_plot_dots(list(...), c(view_options, names(formals(plot.slgp))))
  check_flag(panels, "panels")
  limits <- c(dots$style$xlim, if (what == "map") dots$style$ylim)
  data <- plot_data(
    fit, what, newdata, if (!missing(n_slices)) n_slices, n_response, if (!missing(draw)) draw,
    along, probs, threshold, level, n_grid, dots$other,
    may_log = is.null(dots$style$asp) && all(limits > 0)
  )
  scene <- prepare_plot(data, what, show_data, dots$style$xlim)
  draw <- switch(what,
    slices = if (panels) draw_slices else draw_overlay, field = draw_field,
    quantiles = draw_quantiles, moments = draw_moments, map = draw_map, pit = draw_pit,
    trace = draw_trace
  )
  draw(scene, dots$style)
  invisible(scene$data)
}

# The optional arguments that each plot uses.
plot_arguments <- list(
  slices = c("newdata", "n_slices", "n_response", "draw"),
  field = c("newdata", "n_slices", "n_response", "along", "n_grid"),
  quantiles = c("newdata", "n_slices", "along", "n_grid", "probs"),
  moments = c("newdata", "n_slices", "along", "n_grid"),
  map = c("newdata", "along", "n_grid", "probs", "threshold"),
  pit = "newdata",
  trace = character()
)

# Checks the arguments and computes a plot's data frame, without touching a device. `options` holds
# any of `view_options`.
plot_data <- function(fit, what, newdata = NULL, n_slices = NULL, n_response = NULL, draw = NULL,
                      along = NULL, probs = NULL, threshold = NULL, level = 0.9, n_grid = NULL,
                      options = list(), may_log = TRUE) {
  view <- view_from_dots(fit, options)
  given <- names(Filter(Negate(is.null), mget(unique(unlist(plot_arguments)))))
  unused <- setdiff(given, plot_arguments[[what]])
  if (length(unused) > 0) abort("`", unused[1], "` does not apply to `what = \"", what, "\"`.")
  asked <- list(
    what = what, newdata = newdata, along = along, threshold = threshold,
    n_slices = if (!is.null(n_slices)) check_count(n_slices, "n_slices", high = max_slices),
    n_response = if (!is.null(n_response)) check_grid_size(n_response, "n_response"),
    n_grid = if (!is.null(n_grid)) check_count(n_grid, "n_grid", low = 2, high = 1001),
    probs = if (!is.null(probs)) unique(check_probabilities(probs, "probs")),
    level = check_fraction(level, "level"), may_thin = is.null(options[["draws"]]),
    may_log = may_log,
    view_of = function(draws) view_from_dots(fit, replace(options, "draws", list(draws)))
  )
  switch(what,
    slices = slices_data(view, asked, check_curves(draw %||% "mean", fit)),
    field = field_data(view, asked),
    quantiles = quantiles_data(view, asked),
    moments = moments_data(view, asked),
    map = map_data(view, asked),
    pit = pit_data(view, asked),
    trace = trace_data(fit)
  )
}

# Whether to draw the mean, and which draws.
check_curves <- function(draw, fit) {
  n_draws <- nrow(fit$posterior$coefficients)
  plain <- (is.character(draw) || is.numeric(draw)) && length(draw) > 0
  indices <- if (plain) suppressWarnings(as.numeric(draw[!draw %in% "mean"]))
  whole <- isTRUE(all(indices >= 1 & indices == round(indices)))
  if (!plain || !whole || !("mean" %in% draw || any(indices <= n_draws))) {
    abort_argument("draw", paste("\"mean\" or indices of draws, from 1 to", n_draws), draw)
  }
  if (any(indices > n_draws)) message("The fit has no draws beyond number ", n_draws, " to plot.")
  list(mean = "mean" %in% draw, indices = unique(as.integer(indices[indices <= n_draws])))
}
