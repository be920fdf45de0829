# A fit as prediction sees it. A *view* is its model (fit.R) on the grids and under the scheme to
# use, with
#   sample: the fit's;
#   coefficients: those of the `draws` to use, among the fit's `n_draws`, and the `drawn_trend`;
#   doubts: whether it doubts its field beyond the last follow-up, as all but a prior do;
#   ceiling_mode: the coefficients that set its draws a ceiling, or NULL (predict-ceiling.R);
#   held_out: whether its trend at a training site is the one without that site's row;
#   settled: whether all rows share its grid (predict-extend.R);
#   joint, given, tilted, others: for a question to a joint fit (joint-margin.R), its joint view,
#     the responses that are given, whether this is the view of a margin, and the samples of any
#     further responses that are asked about.

view_options <- c(
  "interpolateBasisFun", "nIntegral", "nDiscret", "discrete", "draws", "threads", "verbose"
)

prediction_view <- function(fit, interpolateBasisFun = NULL, nIntegral = NULL, nDiscret = NULL,
                            discrete = NULL, draws = NULL, threads = NULL, verbose = NULL,
                            allow_new_levels = FALSE) {
  scheme <- check_choice(interpolateBasisFun %||% "auto", "interpolateBasisFun", schemes)
  if (scheme == "auto") scheme <- if (fit$field$scheme == "nothing") "nothing" else "WNN"
  if (is_exact_only(fit)) scheme <- "nothing"
  # The nearest site's distribution may lie many of its own widths away.
  if (scheme == "NN" && fit$grid$moves) scheme <- "WNN"
  posterior <- fit$posterior
  field <- replace(fit$field, c("scheme", "with_omitted"), list(scheme, !is.null(posterior$extras)))
  if (!is.null(nIntegral)) nIntegral <- check_grid_size(nIntegral, "nIntegral")
  if (!is.null(discrete)) discrete <- check_flag(discrete, "discrete")
  if (!is.null(nDiscret)) nDiscret <- check_grid_size(nDiscret, "nDiscret")
  check_flag(allow_new_levels, "allow_new_levels")
  fit$covariates <- lapply(fit$covariates, function(covariate) {
    if (is_gridded(covariate)) covariate$n_nodes <- nDiscret %||% covariate$n_nodes
    open <- covariate$coding == "nominal" && !is_constant(covariate)
    replace(covariate, "allows_new", allow_new_levels && open)
  })
  n_draws <- nrow(posterior$coefficients)
  view <- c(new_model(fit, fit$trend, viewed_grid(fit$grid, nIntegral, discrete), field), list(
    sample = fit$sample, coefficients = whole_draws(fit), draws = seq_len(n_draws),
    n_draws = n_draws, drawn_trend = posterior$trend_draws, doubts = learns(posterior$method),
    ceiling_mode = if (posterior$ceiling) posterior$mode,
    held_out = FALSE, settled = FALSE, joint = NULL, given = NULL, tilted = FALSE, others = list(),
    threads = resolve_threads(threads %||% fit$settings$threads),
    verbose = check_flag(verbose %||% interactive(), "verbose")
  ))
  if (is.null(draws)) view else pick_draws(view, check_counts(draws, "draws", high = n_draws))
}

# `dots` may hold any of `view_options`, and of the caller's `other_arguments`.
view_from_dots <- function(fit, dots, other_arguments = character()) {
  check_known_dots(dots, c(view_options, other_arguments))
  own <- dots[names(dots) %in% c(view_options, "allow_new_levels")]
  do.call(prediction_view, c(list(fit), own), quote = TRUE)
}

# The view of what open_any() gives: a joint one (joint-view.R) if it has several responses.
any_view <- function(fit, ...) (if (is.null(fit$fits)) prediction_view else joint_view)(fit, ...)

# Where a view's field is evaluated for the rows of `x`.
field_sites <- function(view, x) if (view$tilted) held_sites(view$joint, x, view$given) else x

# Keeps some of a view's draws. `draws` remembers their indices in the fit.
pick_draws <- function(view, kept) {
  view$draws <- view$draws[kept]
  check_draw_count(view)
  view$coefficients <- view$coefficients[kept, , drop = FALSE]
  view
}

# The view in which only the field has seen the training rows, as it saw them in the fit.
held_out_view <- function(view) {
  if (is_joint_view(view)) {
    return(replace(view, "links", list(lapply(view$links, held_out_view))))
  }
  if (!is.list(view$trend) || is.null(view$trend$seen)) {
    return(view)
  }
  view$field$scheme <- "nothing"
  replace(view, c("held_out", "drawn_trend"), list(TRUE, NULL))
}

# So many draws tell roughly where a distribution lies.
scouting_draws <- 32

scouting_view <- function(view) pick_draws(view, seq_len(min(length(view$draws), scouting_draws)))

# The distributions of all draws at one row are computed in one step.
check_draw_count <- function(view) {
  size <- as.numeric(length(view$draws)) * (view$field$basis$p + view$grid$n_nodes)
  check_size(
    "draws", size, "The number of draws, times the basis functions plus the nodes,",
    "Pick some `draws`, refit with fewer (`opts`), or lower `nIntegral`."
  )
}
