# The stages of a fit, shared by slgp(), update(), slgp_tune() and slgp_cv().

# What a call says about how to work, which the fit does not store.
new_run <- function(verbose = FALSE, cluster = NULL, epsilon_start = NULL) {
  list(
    verbose = check_flag(verbose, "verbose"), cluster = check_cluster(cluster),
    epsilonStart = epsilon_start, started = elapsed()
  )
}

# The same for one fit, with its `threads`, its `opts`, and a seed for each step that draws.
new_control <- function(settings, run) {
  opts <- utils::modifyList(default_opts, settings[["opts"]])
  opts$warmup <- opts$warmup %||% (opts$stan_iter %/% 2L)
  if (opts$warmup >= opts$stan_iter) {
    abort("`opts$warmup` must be below `opts$stan_iter`, which is ", opts$stan_iter, ".")
  }
  seeds <- stats::setNames(draw_seeds(2), c("heuristic", "draws"))
  c(run, list(threads = resolve_threads(settings$threads), opts = opts, seeds = seeds))
}

# What the engine needs to evaluate a density. A fit and a view are models too. A trend of weight 0
# adds nothing, and is left out.
new_model <- function(variables, trend, grid, field) {
  if (field$trend_weight == 0) trend <- NULL
  c(variables[variable_parts], list(trend = trend, grid = grid, field = field))
}

with_grid <- function(model, grid) replace(model, "grid", list(grid))

# Each stage returns a new part, and changes no earlier one. `sample` comes from define_sample(),
# and `start` holds what a refit takes over.
fit_sample <- function(call, settings, sample, run, start = new_warm_start()) {
  n_rows <- sample$remote$rows %||% nrow(sample$observations$x)
  with_sweeps(n_rows, with_seed(settings$seed, {
    control <- new_control(settings, run)
    sample <- with_bins(sample, settings, start)
    variables <- define_variables(sample, settings, start)
    plan <- plan_field(variables, likelihood_rows(sample, variables$response), settings, start)
    trend <- choose_trend(variables, plan, settings, start, control)
    variables <- with_trend_scales(variables, trend$model, sample)
    variables["gaps"] <- list(weighed_gaps(variables, trend$model, sample, control$threads))
    grids <- choose_grids(variables$response, plan$rows, trend, settings, start)
    chosen <- fit_field(variables, trend, grids, plan, settings, start, control)
    model <- new_model(variables, trend$model, grids[[chosen$grid]], chosen$field)
    ready <- elapsed()
    posterior <- estimate_posterior(model, plan, chosen$mode, settings$method, start, control)
  }))
  seconds <- c(setup = ready - run$started, estimation = elapsed() - ready)
  new_fit(call, settings, sample, model, posterior, seconds)
}
