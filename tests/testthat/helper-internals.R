# All that the tests know of the package's insides, but for the raw requests of helper-damage.R.
# Other files use only exported functions and the documented fields of a fit.

# The wording of print() and of conditions ---------------------------------------------------------

has_trend <- function(fit) !grepl("^(none|given)", printed(fit, "Trend"))
has_process <- function(fit) grepl("Gaussian process", printed(fit, "Trend"))
has_neighbours <- function(fit) grepl("nearest", printed(fit, "Trend"))
has_moving_nodes <- function(fit) grepl("nodes that move", printed(fit, "Response"))
is_binned <- function(fit) grepl("(pooled|binned) at", printed(fit, "Data"))

# The first scale of a covariate that is not linear.
covariate_scale <- function(fit) {
  text <- printed(fit, "Covariates")
  c(regmatches(text, regexpr("(log|rank)-like", text)), "linear")[1]
}

outlier_class <- "slgp_stray"

# Back ends and threads ----------------------------------------------------------------------------

kernel_backend <- function(...) backend(...)
threads_chosen <- function(...) resolve_threads(...)

# The posterior ------------------------------------------------------------------------------------

# The engine's model of a fit's training rows.
model_of <- function(fit) training_model(open_fit(fit, draws = FALSE))

# The `value` and `gradient` for each column of coefficients.
kernel_log_posterior <- function(model, beta, threads = 1L, gradient = FALSE) {
  engine_log_posterior(model, beta, threads, gradient)
}

kernel_hessian <- function(model, beta, threads = 1L) {
  .Call(C_hessian, list(model = model, coefficients = beta, threads = threads))
}

# The `rates` and `weights` of Gaussian kernels that sum to a Matern kernel.
kernel_matern <- function(nu) matern_correlation(nu)

# The search for hyperparameters -------------------------------------------------------------------

# One round of a search with every hyperparameter free, the fit's as the start, and a trend.
search_of <- function(fit) {
  fit <- open_fit(fit, draws = FALSE)
  given <- fit$field$hyperparams
  free <- list(lengthscale = given$lengthscale > 0, sigma2 = TRUE)
  rows <- weighted_observations(fit$sample)
  problem <- product_problem(rows, fit$axes, fit$field, free, TRUE, list(threads = 1L))
  request <- c(search_request(problem, fit$field), list(max_rounds = 1L, threads = 1L))
  request$start[-length(request$start)] <- log(c(given$lengthscale, sqrt(given$sigma2)))
  request
}

kernel_search <- function(request) engine_search(request)

# MCMC ---------------------------------------------------------------------------------------------

kernel_chains <- function(chains, request, starts = NULL) run_chains(chains, request, starts)
kernel_mixing <- function(draws, n_chains, threads) engine_mixing(draws, n_chains, threads)

# What summary() reports of such chains, and the `problems` that a fit would warn of.
chain_checks <- function(draws, draw_stats, chain_stats) {
  run <- list(opts = resolve_opts(list()), threads = 1L)
  found <- diagnose_chains(draws, draw_stats, chain_stats, run)
  c(found, list(problems = mcmc_problems(found)))
}

# The trend ----------------------------------------------------------------------------------------

kernel_blocks <- function(...) engine_blocks(...)
kernel_centres <- function(...) engine_centres(...)
kernel_features <- function(...) engine_features(...)
kernel_neighbours <- function(...) engine_neighbours(...)
kernel_krige <- function(...) engine_krige(...)
kernel_product <- function(...) engine_product(...)

# A ridge regression on `terms`, whose columns share a prior variance by `group`, and perhaps on the
# `level` of each row. Gives the `fitted` values, the `held_out` means and variances, and the
# `prior` variance of each column.
kernel_smoother <- function(terms, group, information, target, level = NULL) {
  groups <- if (!is.null(level)) list(list(level = level, n_levels = max(level) + 1))
  smoother <- new_smoother(structure(terms, group = group, groups = groups), 0.7)
  found <- smooth_step(smoother, information, information * target)
  list(
    fitted = found$fitted, held_out = unname(do.call(rbind, left_out(found, 1))),
    prior = smoother$prior[smoother$group]
  )
}

# What each column of Chebyshev coefficients adds to Student's log-kernel.
kernel_shape <- function(coefficients, residual) {
  padded <- rbind(coefficients, matrix(0, shape_degree - nrow(coefficients), ncol(coefficients)))
  series <- shape_powers(padded)
  rows <- list(location = numeric(ncol(series)), scale = rep(1, ncol(series)), series = series)
  engine_shape(residual, 0 * residual, rows, length(residual), 5, 1, shape_width) +
    3 * log1p(residual^2 / 5)
}

# The log-probability of intervals under Student's distribution, and its slopes.
kernel_interval <- function(ends, degrees) {
  scores <- interval_scores(ends, degrees)
  list(value = student_log_chance(ends, degrees), location = scores$pull, scale = scores$stretch)
}

# Rows and designs ---------------------------------------------------------------------------------

kernel_distinct <- function(x) count_distinct_rows(x)
kernel_within <- function(...) engine_within(...)
kernel_bins <- function(...) column_bins(...)
kernel_pool <- function(...) engine_pool(...)
kernel_nearest <- function(...) engine_nearest(...)
kernel_look_ahead <- function(...) engine_look_ahead(...)

# The SQL that bins the variables of `y ~ x + g`, and the SQL that samples nine rows.
queries_of <- function(formula, table, y, x) {
  table <- open_table(formula, table, list(weights = quote(w)), environment())
  bins <- list(column_bins(y, 9), column_bins(x, 5), NULL)
  list(pool_query(table, bins), sample_query(table, 9))
}

# Clusters -----------------------------------------------------------------------------------------

# Jobs are expressions, so that no test's environment travels with them.
run_code <- function(cluster, ...) {
  spread_jobs(cluster, list(...), eval, list(), asNamespace("fastslgp"))
}

# Code for run_code(), which raises the package's own conditions.
warning_code <- function(message, class = NULL) call("warn", message, class = class)
error_code <- function(message) call("abort", message)

# From now on, each worker keeps what a call has sent it in its global variable `sent`.
record_shipments <- function(cluster) {
  parallel::clusterEvalQ(cluster, {
    record <- quote(assign("sent", serialize(worker_store$shared, NULL), globalenv()))
    trace("progress_line", record, where = asNamespace("fastslgp"), print = FALSE)
  })
}

# Limits and clocks, replaced until the calling test ends ------------------------------------------

local_binding <- function(name, replacement, frame) {
  package <- asNamespace("fastslgp")
  original <- package[[name]]
  set <- function(value) {
    unlockBinding(name, package)
    assign(name, value, package)
    lockBinding(name, package)
  }
  set(replacement)
  withr::defer(set(original), frame)
}

# Tables of over 3000 rows then take the paths of large ones.
local_small_limits <- function(frame = parent.frame()) {
  limits <- list(most_plain_rows = 3000, outline_size = 1500, most_fetched_rows = 3000)
  for (name in names(limits)) local_binding(name, limits[[name]], frame)
}

# dbplyr takes a second to write the bins of all knots.
local_few_knots <- function(frame = parent.frame()) {
  local_binding("knot_shares", knot_shares[c(1, 3, 10, 17, 24, 31, 33)], frame)
}

# The Hessian then comes from a subsample of 2000 rows.
local_small_subsample <- function(frame = parent.frame()) {
  local_binding("stand_in_sizes", c(rows = 2000, parts = 16), frame)
}

# Predictions then go two rows at a time.
local_small_blocks <- function(frame = parent.frame()) {
  local_binding("block_size", function(width) 2, frame)
}

# Every moment then counts as two seconds after the one before.
local_fast_clock <- function(frame = parent.frame()) {
  now <- 0
  local_binding("elapsed", function() now <<- now + 2, frame)
}
