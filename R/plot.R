#' Plot a fit
#'
#' `plot(fit)` draws the response's density at a few values of the covariates.
#' `plot(fit, "effects")` shows how its quantiles change with each covariate, and `plot(fit, "pit")`
#' checks the fit. Curves and colours show the [predictive distribution][slgp-glossary], and bands
#' are 90% credible intervals. A fit by `"MAP"` has no bands. Labels and keys are placed for the
#' device's size, so draw a plot again after resizing it.
#'
#' @section Plots:
#' * `"slices"`: the density at a few values of the covariates, over a histogram of the training
#'   rows near each. Few or censored rows give a rug instead. A discrete response has bars, with the
#'   rows' shares as dots, unless they would be too many to tell apart. A point mass is a spike, on
#'   a probability scale at the right. In a rug, censored rows are `>`, `<` or `+`.
#' * `"cdf"`, `"survival"`, `"hazard"`: these in a few slices, or averaged over the groups of `by`.
#'   The first two show the training rows' own curve too, by Kaplan and Meier's rule if they are
#'   censored, unless a slice fixes several numbers. A hazard is drawn while 2% of its distribution
#'   is left, and passes by a point mass.
#' * `"effects"`: quantiles along each covariate in turn, with the others at typical values. Terms
#'   that share a column, as in `x + I(x^2)`, move together here; other plots take each for a
#'   covariate. An unordered or logical response has the probabilities of its levels instead.
#' * `"field"`: the density as an image over a covariate and the response. Colours follow its square
#'   root, so that tails stay visible. A point mass is a black strip, as wide as it is probable.
#' * `"quantiles"`, `"moments"`: these along a covariate. The moments are the mean, the standard
#'   deviation, the skewness and the kurtosis, which is 3 for a normal distribution.
#' * `"map"`: the mean, a quantile (`probs`) or the probability of exceeding `threshold`, beside its
#'   standard deviation across the draws.
#' * `"pit"`: the histogram and the Q-Q plot of the probability integral transform of
#'   [slgp_score()], with the pointwise bands of a uniform sample. A good fit has a flat histogram.
#'   Training rows keep their weights.
#' * `"trace"`: for MCMC, the log-posterior and the three coefficients of largest R-hat.
#'
#' @section Slices:
#' A *slice* fixes the covariates that are not on an axis, and only the data near it are drawn in
#' it. By default, slices vary the one or two covariates that move the distribution most, between
#' their 10% and 90% quantiles or over their commonest levels. The others are held at typical
#' values, as in [slgp_grid()], and so are those that `newdata` lacks. Where a slice fixes just one
#' covariate, or two numbers in a plot along the response, or terms that share a column, the slices
#' are training rows that are central to clusters of the data.
#'
#' @section Maps:
#' A map is a grid over two covariates, which fades away from the data. Its colours span the values
#' at the data. Or `newdata` is a raster: a data frame with a row for each cell, an sf object of
#' points, or an sp object. Each cell then has its own covariates, and the map has the raster's
#' outline. Its coordinates need not be covariates. They come from the geometry, from `along`, or
#' from columns with names such as `x` and `y` or `lon` and `lat`, and must be in the units of the
#' fit. Points on no lattice are drawn as dots.
#'
#' @section Axes and marks:
#' Censored rows are triangles that point towards their value, or segments. A transformed variable,
#' such as `log(x)`, is drawn on the transformed scale. A positive covariate that the fit put on a
#' log-like scale gets a log axis, unless `xlim` reaches 0. Outliers lie off the plot, and so
#' may the far end of a long tail, or quantiles beyond the last follow-up. Quantile curves of a
#' cyclic response go on past the end of its period, and each row is drawn on the turn nearest to
#' them; its CDF starts where the period does. Names that do not fit lose their middle.
#'
#' Plots that need many predictions use evenly spaced draws, at least 100, unless `draws` is given,
#' and an average takes up to 1000 rows of its group. To add to a plot of one panel afterwards, keep
#' the device's margins with `mar = par("mar")`.
#'
#' @param x A fit from [slgp()].
#' @param what String: `"slices"`, `"cdf"`, `"survival"`, `"hazard"`, `"effects"`, `"field"`,
#'   `"quantiles"`, `"moments"`, `"map"`, `"pit"` or `"trace"`.
#' @param newdata Data frame whose distinct rows are the slices: up to 36, or one for `"effects"` or
#'   a map. If all covariates are on the axes, it sets their ranges instead. It may also be a map's
#'   raster, the rows that `by` averages, or for `"pit"` the rows to check.
#' @param n_slices Integer: the most slices to choose without `newdata`. Other plots than `"slices"`
#'   default to 4 where a slice fixes a number.
#' @param n_response Integer: the points at which a continuous distribution is evaluated. By default
#'   from 101 to 801.
#' @param draw The curves of `"slices"`: `"mean"`, indices of draws, or both, as in
#'   `c("mean", 1:10)`. Draws beyond the fit's last are left out, with a message.
#' @param panels Logical: give each slice its own panel, rather than overlay them? By default
#'   `"slices"` have panels, and the curves of `"quantiles"`, `"cdf"`, `"survival"` and `"hazard"`
#'   are overlaid while they are few.
#' @param ... `main`, `sub`, `xlab`, `ylab`, `xlim`, `ylim`, `zlim`, `asp`, `col` (the curves'
#'   colours, or the stops of an image's scale), `lwd`, `lty`, `pch`, and any other parameter of
#'   [par()], which is restored afterwards. Also `draws`, `interpolateBasisFun`, `nIntegral`,
#'   `nDiscret`, `discrete`, `threads` and `verbose`, as in [predict.slgp()].
#' @param along Names of the covariates on the axes: one, two for a map, or any for `"effects"`. By
#'   default the first, numbers before factors, and for `"effects"` all, up to 36. In a plot without
#'   such an axis, the one or two that the slices vary.
#' @param probs Numeric probabilities of the quantiles: by default 0.05, 0.25, 0.5, 0.75 and 0.95,
#'   or 0.1, 0.5 and 0.9 for `"effects"`. One value for a map.
#' @param threshold One value of the response, whose probability of being exceeded is mapped. For an
#'   unordered response, the level whose probability is mapped.
#' @param level Number between 0 and 1: the probability of the bands. `NULL` draws none.
#' @param n_grid Integer: the points along each covariate. By default 101, or 41 for more than four
#'   `"effects"`, or 51 for a map of several draws.
#' @param show_data Logical: draw the training rows?
#' @param by For `"cdf"`, `"survival"` and `"hazard"`: as in [predict.slgp()].
#' @return Invisibly, the plotted data frame. Its column names never depend on the fit's variables.
#'
#' | `what` | Columns |
#' |---|---|
#' | `"slices"` | `slice`, `curve` (`"mean"` or a draw), `response`, `density`, `lower`, `upper` |
#' | `"cdf"`, `"survival"`, `"hazard"` | `slice`, `response`, `estimate`, `lower`, `upper` |
#' | `"effects"` | `variable`, `covariate`, `label`, `probs`, `estimate`, `lower`, `upper` |
#' | `"field"` | `slice`, `covariate`, `response`, `density` |
#' | `"quantiles"` | `slice`, `covariate`, `probs`, `estimate`, `lower`, `upper` |
#' | `"moments"` | `slice`, `covariate`, `moment`, `estimate`, `lower`, `upper` |
#' | `"map"` | `slice`, `x`, `y`, `estimate`, `sd`, `lower`, `upper`, `nearness` |
#' | `"pit"` | `pit` (sorted), `weight`, `expected`, `lower`, `upper` |
#' | `"trace"` | `parameter`, `chain`, `iteration`, `value` |
#'
#' `slice` is a factor of labels, and `nearness` is 1 at the data and all over a raster. Dates stay
#' dates, and levels are factors. But in `"effects"`, `covariate` is a plain number and `label` its
#' text, and probabilities of levels have `response` in place of `probs`. The attributes are
#' `labels` (a list of axis titles) and, where they apply, `sites` (the covariate values that each
#' slice fixes), `observed` (the training rows near each slice), `discrete`, `level`, `logged` (the
#' columns that are on a log axis) and `atoms` (the same columns for the point masses, with
#' `probability` in place of `density`).
#' @examples
#' fit <- slgp(eruptions ~ waiting, faithful, seed = 1)
#' plot(fit, draw = c("mean", 1:5))
#' plot(fit, "field")
#' head(plot(fit, "quantiles", probs = c(0.1, 0.5, 0.9)))
#'
#' motors <- slgp(mpg ~ wt + hp + factor(am), mtcars, seed = 1)
#' plot(motors, "effects")
#' plot(motors, "cdf", by = "am")
#'
#' plane <- slgp(depth ~ long + lat, quakes, method = "MAP")
#' plot(plane, "map", threshold = 300, n_grid = 31)
#' @export
plot.slgp <- function(x, what = "slices", newdata = NULL, n_slices = 6, n_response = NULL,
                      draw = "mean", panels = NULL, ..., along = NULL, probs = NULL,
                      threshold = NULL, level = 0.9, n_grid = NULL, show_data = TRUE, by = NULL) {
  fit <- open_fit(x, "x")
  what <- check_choice(what, "what", names(plot_arguments))
  dots <- list(...)
  style <- plot_style(dots, c(view_options, names(formals(plot.slgp))))
  data <- plot_data(
    fit, what, newdata, if (!missing(n_slices)) n_slices, n_response, if (!missing(draw)) draw,
    along, probs, threshold, level, n_grid, by, dots[names(dots) %in% view_options], style
  )
  draw_scene(plot_scene(data, what, show_data, panels), style)
}

# The optional arguments that each plot uses.
plot_arguments <- local({
  tails <- c("newdata", "n_slices", "n_response", "along", "by")
  list(
    slices = c("newdata", "n_slices", "n_response", "along", "draw"),
    field = c("newdata", "n_slices", "n_response", "along", "n_grid"),
    quantiles = c("newdata", "n_slices", "along", "n_grid", "probs"),
    moments = c("newdata", "n_slices", "along", "n_grid"),
    map = c("newdata", "along", "n_grid", "probs", "threshold"),
    pit = "newdata", trace = character(), cdf = tails, survival = tails, hazard = tails,
    effects = c("newdata", "along", "n_grid", "probs")
  )
})

# Checks the arguments and computes a plot's data frame, without touching a device. `options` holds
# any of `view_options`, and `style` the graphical arguments.
plot_data <- function(fit, what, newdata = NULL, n_slices = NULL, n_response = NULL, draw = NULL,
                      along = NULL, probs = NULL, threshold = NULL, level = 0.9, n_grid = NULL,
                      by = NULL, options = list(), style = list()) {
  view <- view_from_dots(fit, options)
  if (isFALSE(by)) by <- NULL
  given <- names(Filter(Negate(is.null), mget(unique(unlist(plot_arguments)))))
  unused <- setdiff(given, plot_arguments[[what]])
  if (length(unused) > 0) abort("`", unused[1], "` does not apply to `what = \"", what, "\"`.")
  asked <- check_plot_options(mget(c("what", "level", given)), options, style)
  view <- with_named_covariates(view, asked)
  data <- switch(what,
    slices = slices_data(fit, view, asked, draw %||% "mean"),
    field = field_data(view, asked),
    quantiles = quantiles_data(view, asked),
    moments = moments_data(view, asked),
    effects = effects_data(view, asked),
    map = map_data(view, asked),
    pit = pit_data(view, asked),
    trace = trace_data(fit),
    tails_data(fit, view, asked)
  )
  if (is.null(level)) without_bands(data) else data
}

# What a plot is `asked`, from the arguments that were `given`.
check_plot_options <- function(given, options, style) {
  optional <- function(name, check, ...) {
    if (!is.null(given[[name]])) check(given[[name]], name, ...)
  }
  list(
    what = given$what, newdata = given$newdata, along = given$along, threshold = given$threshold,
    by = given$by, n_slices = optional("n_slices", check_count, high = max_slices),
    n_response = optional("n_response", check_grid_size),
    n_grid = optional("n_grid", check_count, low = 2, high = 1001),
    probs = unique(optional("probs", check_probabilities)),
    level = optional("level", check_fraction) %||% 0.9, xlim = style$xlim,
    may_thin = is.null(options[["draws"]]),
    may_log = is.null(style$asp) && all(c(style$xlim, if (given$what == "map") style$ylim) > 0)
  )
}

without_bands <- function(data) {
  for (end in intersect(c("lower", "upper"), names(data))) is.na(data[[end]]) <- TRUE
  spikes <- attr(data, "atoms")
  structure(data, level = NULL, atoms = if (!is.null(spikes)) without_bands(spikes))
}

# Whether to draw the mean, and which draws.
check_curves <- function(draw, n_draws) {
  plain <- (is.character(draw) || is.numeric(draw)) && length(draw) > 0
  indices <- if (plain) suppressWarnings(as.numeric(draw[!draw %in% "mean"])) else NA
  whole <- isTRUE(all(indices >= 1 & indices == round(indices)))
  if (!plain || !whole || !("mean" %in% draw || any(indices <= n_draws))) {
    abort_argument("draw", paste("\"mean\" or indices of draws, from 1 to", n_draws), draw)
  }
  if (any(indices > n_draws)) message("The fit has no draws beyond number ", n_draws, " to plot.")
  list(mean = "mean" %in% draw, indices = unique(as.integer(indices[indices <= n_draws])))
}
