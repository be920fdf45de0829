# A fit as prediction sees it. A *view* is its model (fit.R) on the grids and under the scheme to
# use, with
#   sample: the fit's;
#   coefficients: those of the `draws` to use, among the fit's `n_draws`, and the `drawn_trend`;
#   doubts: whether it doubts its field beyond the last follow-up, as all but a prior do;
#   settled: whether all rows share its grid (predict-extend.R);
#   tilt, hold: NULL but for one response of a joint fit (joint-margin.R).

view_options <- c(
  "interpolateBasisFun", "nIntegral", "nDiscret", "discrete", "draws", "threads", "verbose"
)

prediction_view <- function(fit, interpolateBasisFun = NULL, nIntegral = NULL, nDiscret = NULL,
                            discrete = NULL, draws = NULL, threads = NULL, verbose = NULL) {
  scheme <- check_choice(interpolateBasisFun %||% "auto", "interpolateBasisFun", schemes)
  if (scheme == "auto") scheme <- if (fit$field$scheme == "nothing") "nothing" else "WNN"
  # The nearest site's distribution may lie many of its own widths away.
  if (scheme == "NN" && fit$grid$moves) scheme <- "WNN"
  posterior <- fit$posterior
  field <- replace(fit$field, c("scheme", "with_omitted"), list(scheme, !is.null(posterior$extras)))
  given <- function(value, name, check) if (!is.null(value)) check(value, name)
  grid <- viewed_grid(
    fit$grid, given(nIntegral, "nIntegral", check_grid_size), given(discrete, "discrete", check_flag)
  )
  if (!is.null(given(nDiscret, "nDiscret", check_grid_size))) {
    for (j in gridded_covariates(fit$covariates)) fit$covariates[[j]]$n_nodes <- nDiscret
  }
  n_draws <- nrow(posterior$coefficients)
  view <- c(new_model(fit, fit$trend, grid, field), list(
    sample = fit$sample, coefficients = whole_draws(fit), draws = seq_len(n_draws),
    n_draws = n_draws, drawn_trend = posterior$trend_draws, doubts = learns(posterior$method),
    settled = FALSE, tilt = NULL, hold = NULL,
    threads = resolve_threads(threads %||% fit$settings$threads),
    verbose = check_flag(verbose %||% interactive(), "verbose")
  ))
  if (is.null(draws)) view else pick_draws(view, check_counts(draws, "draws", high = n_draws))
}

# The view's trend at some sites, with its draws if it has any.
view_trend <- function(view, sites) {
  local_trend(view, sites, threads = view$threads, drawn = !is.null(view$drawn_trend))
}

# `dots` may hold any of `view_options`.
view_from_dots <- function(fit, dots, other_arguments = character()) {
  check_known_dots(dots, c(view_options, other_arguments))
  do.call(prediction_view, c(list(fit), dots[names(dots) %in% view_options]), quote = TRUE)
}

# Where a view's field is evaluated for the rows of `x`.
field_sites <- function(view, x) if (is.null(view$hold)) x else view$hold(x)

# Keeps some of a view's draws. `draws` remembers their indices in the fit.
pick_draws <- function(view, kept) {
  view$draws <- view$draws[kept]
  check_draw_count(view)
  view$coefficients <- view$coefficients[kept, , drop = FALSE]
  view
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

with_new_levels <- function(view, allowed) {
  check_flag(allowed, "allow_new_levels")
  view$covariates <- lapply(view$covariates, function(covariate) {
    open <- covariate$coding == "nominal" && covariate$n_nodes > 2 && !is_constant(covariate)
    replace(covariate, "allows_new", allowed && open)
  })
  view
}
