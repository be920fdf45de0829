# The fifth stage: a fit as prediction sees it. A view has the `sample`, the `axes` and the `field`
# on the grids and under the scheme to use, and the `coefficients` of the `draws` to use, among
# the fit's `n_draws`. It `doubts` its field beyond the last follow-up, unless that is a prior's.
# One response of a joint fit has a `tilt` too, and may `hold` its sites (joint-margin.R).

view_options <- c(
  "interpolateBasisFun", "nIntegral", "nDiscret", "discrete", "draws", "threads", "verbose"
)

prediction_view <- function(fit, interpolateBasisFun = NULL, nIntegral = NULL, nDiscret = NULL,
                            discrete = NULL, draws = NULL, threads = NULL, verbose = NULL) {
  whole <- whole_draws(fit)
  field <- whole$field
  scheme <- check_choice(interpolateBasisFun %||% "auto", "interpolateBasisFun", schemes)
  if (scheme == "auto") scheme <- if (field$scheme == "nothing") "nothing" else "WNN"
  # The nearest site's law may lie many of its own widths away.
  if (scheme == "NN" && axis_moves(fit$axes$response)) scheme <- "WNN"
  field$scheme <- scheme
  field$base <- base_with_draws(field$base, fit$posterior$base_draws)
  given <- function(value, name, check) if (!is.null(value)) check(value, name)
  axes <- viewed_axes(
    fit$axes, given(nIntegral, "nIntegral", check_grid_size),
    given(nDiscret, "nDiscret", check_grid_size), given(discrete, "discrete", check_flag)
  )
  n_draws <- nrow(fit$posterior$coefficients)
  view <- list(
    sample = fit$sample, axes = axes, field = field, coefficients = whole$coefficients,
    draws = seq_len(n_draws), n_draws = n_draws, doubts = learns(fit$posterior$method),
    threads = resolve_threads(threads %||% fit$settings$threads),
    verbose = check_flag(verbose %||% interactive(), "verbose")
  )
  if (is.null(draws)) view else pick_draws(view, check_counts(draws, "draws", high = n_draws))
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

# So many draws tell roughly where a law lies.
scouting_draws <- 32

scouting_view <- function(view) pick_draws(view, seq_len(min(length(view$draws), scouting_draws)))

# The laws of all draws at one row are computed in one step.
check_draw_count <- function(view) {
  size <- as.numeric(length(view$draws)) * (view$field$basis$p + axis_size(view$axes$response))
  check_size(
    "draws", size, "The number of draws, times the basis functions plus the nodes,",
    "Pick some `draws`, refit with fewer (`opts`), or lower `nIntegral`."
  )
}

with_new_levels <- function(view, allowed) {
  if (check_flag(allowed, "allow_new_levels")) {
    view$axes$covariates <- lapply(view$axes$covariates, allowing_new_levels)
  }
  view
}
