# All that the tests know of the package's insides, but for the raw requests of helper-damage.R.
# Other files, except test-kernels.R, use only exported functions and a fit's documented fields.

# The wording of print() and of conditions ---------------------------------------------------------

has_trend <- function(fit) !grepl("^(none|given)", printed(fit, "Trend"))
has_process <- function(fit) grepl("Gaussian process", printed(fit, "Trend"))
has_neighbours <- function(fit) grepl("nearest", printed(fit, "Trend"))
has_moving_nodes <- function(fit) grepl("nodes that move", printed(fit, "Response"))
is_binned <- function(fit) grepl("binned at", printed(fit, "Data"))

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
model_of <- function(fit) training_target(open_fit(fit, draws = FALSE))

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
  observations <- fitted_rows(fit$sample)
  rows <- tuning_rows(observations, fit, fit$field$n_sites)
  trend <- fit_trend(rows, fit, FALSE, 1L, NULL)
  model <- new_model(fit, trend$model, fit$grid, fit$field)
  given <- fit$field$hyperparams
  space <- search_space(model, c(given$lengthscale > 0, TRUE), TRUE, observations)
  space$start[-length(space$start)] <- log(c(given$lengthscale, sqrt(given$sigma2)))
  owners <- coordinate_owners(model)
  c(binned_target(model, trend$held_out$binned, rows, trend$held_out), space, list(
    correlation = matern_correlation(2.5), response_dims = 1L, site_dims = length(owners) - 1L,
    owners = owners - 1L, max_rounds = 1L, threads = 1L
  ))
}

kernel_search <- function(request) .Call(C_search, request)

# MCMC ---------------------------------------------------------------------------------------------

kernel_chains <- function(chains, request, starts = NULL) run_chains(chains, request, starts)
kernel_mixing <- function(draws, n_chains, threads) engine_mixing(draws, n_chains, threads)

# What summary() reports of such chains, and the `problems` that a fit would warn of.
chain_checks <- function(draws, draw_stats, chain_stats) {
  run <- list(opts = list(warmup = 1000L, max_treedepth = 10L), threads = 1L)
  found <- diagnose_chains(draws, draw_stats, chain_stats, run)
  c(found, list(problems = mcmc_problems(found)))
}

# The trend ----------------------------------------------------------------------------------------

# One of the process's routines, on `points` in rows.
kernel_process <- function(name, covariance, points, ...) {
  call_entry(name, list(covariance = covariance, points = points, dims = ncol(points), ...))
}

kernel_neighbours <- function(...) engine_neighbours(...)
kernel_product <- function(...) engine_product(...)

# A fit of the family of that `name` before its first step, with a site for each value and only an
# intercept unless a `design` is given. `...` goes to new_trend_rows().
kernel_trend <- function(name, values, ..., design = NULL, constants = 0, trials = 0 * values) {
  family <- Find(function(family) family$name == name, .Call(C_families, list()))
  count <- length(values)
  problem <- list(
    rows = new_trend_rows(seq_len(count), rep(1, count), values, ...), sites = cbind(trials),
    design = design %||% structure(matrix(1, count), group = 1L), roles = "trials", threads = 1L,
    response = list(step = 0)
  )
  units <- list(centre = 0, spread = 1)
  straight <- list(origin = 0, unit = 1, power = 1)
  fit <- new_trend_fit(family, problem, straight, units, length(constants))
  replace(fit, "constants", list(constants))
}

# That fit with its parameters at some `means`, and its locations' held-out `variance`.
trend_at <- function(fit, means, variance = 0) {
  fit$parts <- Map(function(terms, mean) {
    replace(terms, c("fitted", "variance"), list(mean + 0 * fit$totals, variance + 0 * fit$totals))
  }, fit$parts, means)
  replace(fit, "warm", TRUE)
}

# The rows' working `target`, `noise` and `weight` there, and their `scale_score`.
kernel_working <- function(fit, means, variance = 0) {
  fit <- take_steps(trend_at(fit, means, variance), 0L)
  found <- lapply(stats::setNames(nm = names(working_rows)), working, fit = fit)
  c(lapply(found, drop), list(scale_score = fit$scale_working[1, ]))
}

# The log-densities of one distribution of a family.
kernel_density <- function(name, values, parameters, constants = 0, trials = 0, form = NULL) {
  fit <- replace(kernel_trend(name, 0, constants = constants), "shape", list(form))
  family_density(fit, list(parameters = parameters, trials = trials), values, length(values))
}

# The parameters that take in some variances.
kernel_widen <- function(name, means, variances, constants = 0) {
  normals <- Map(function(mean, variance) list(mean = mean, variance = variance), means, variances)
  drop(widened(kernel_trend(name, 0, constants = constants), normals))
}

# A ridge regression on `terms`, whose columns share a prior variance by `group`, and perhaps on the
# `level` of each row. Gives the `fitted` values, the `held_out` means and variances, and the
# `prior` variance of each column.
kernel_smoother <- function(terms, group, information, target, level = NULL) {
  groups <- if (!is.null(level)) list(list(level = level, n_levels = max(level) + 1))
  pool <- seq_len(max(group) - 1)
  design <- structure(terms, group = as.integer(group), pool = pool, groups = groups)
  fit <- kernel_trend("Student", target, design = design, constants = 5)
  fit$working <- rbind(target, 1 / information, 1, 0, 0)
  # Columns of the intercept's group keep their variance, which so has no doubt.
  fit$parts[[1]]$group[] <- 1L
  fit$parts[[1]]$prior[1] <- 1
  found <- take_steps(fit, 1L)$parts[[1]]
  list(
    fitted = found$fitted, held_out = unname(do.call(rbind, left_out(found, 1))),
    prior = fit$parts[[1]]$prior[fit$parts[[1]]$group]
  )
}

# The settled posterior of one term, whose estimate has that much `information`.
kernel_lone_term <- function(estimate, information) {
  design <- structure(cbind(1, c(-1, 1)), group = 1:2, pool = 1L)
  fit <- kernel_trend("Student", c(-1, 1) * estimate, design = design, constants = 5)
  for (step in 1:40) {
    fit$working <- rbind(c(-1, 1) * estimate, 2 / information, 1, 0, 0)
    fit$parts[[1]] <- take_steps(fit, 1L)$parts[[1]]
  }
  list(mean = fit$parts[[1]]$coefficients[2], variance = fit$parts[[1]]$covariance[2, 2])
}

# The shape of residuals about a Student distribution of 8 degrees of freedom, and its `gain`.
kernel_fit_shape <- function(residual, ...) {
  fit <- take_steps(trend_at(kernel_trend("Student", residual, ..., constants = 8), c(0, 0)), 0L)
  fit$parts <- lapply(fit$parts, replace, "prior", 1e-20)
  fit <- take_steps(fit, 1L)
  c(read_form(fit$shape$form), list(
    held_out = fit$shape$held_out, gain = fit$score - sum(stats::dt(residual, 8, log = TRUE)),
    trend = list(shape = kept_shape(fit, NULL), constants = 8, shifts_far = FALSE)
  ))
}

# The density of such a shape on an even `grid` that holds all of its mass.
kernel_shape <- function(form, grid) {
  density <- exp(kernel_density("Student", grid, c(0, 0), 8, form = form))
  density / sum(density) / diff(grid[1:2])
}

# Each draw's density on that grid, a column each.
kernel_shape_draws <- function(shape, grid, count) {
  student <- list(family = families_for("line")[[1]], constants = 8)
  standard <- list(parameters = matrix(0, 2, count), trials = numeric(count))
  shapes <- with_seed(1, draw_shapes(shape$trend, count))
  density <- matrix(exp(engine_density(student, standard, shapes, grid, NROW(grid))), ncol = count)
  sweep(density, 2, colSums(density) * diff(grid[1:2]), `/`)
}

# The slopes of the log-probability of intervals under Student's distribution, given any `entry`,
# and their robust weights.
kernel_interval <- function(ends, degrees, entry = rep(-Inf, nrow(ends))) {
  fit <- kernel_trend(
    "Student", pmin(pmax(ends[, 1], -9), 9),
    lower = ends[, 1], upper = ends[, 2], entry = entry, constants = degrees
  )
  found <- kernel_working(fit, c(0, 0))
  list(location = found$target * found$weight, scale = found$scale_score, weight = found$weight)
}

# Rows and designs ---------------------------------------------------------------------------------

kernel_distinct <- function(x) count_distinct_rows(x)
kernel_cuts <- function(...) column_cuts(...)
kernel_nearest <- function(...) engine_nearest(...)
kernel_gaps <- function(...) engine_gaps(...)
kernel_directions <- function(...) principal_directions(...)
kernel_look_ahead <- function(...) engine_look_ahead(...)

kernel_within <- function(columns, cuts) {
  request <- rows_request(columns, cuts = unlist(cuts), start = c(0L, cumsum(lengths(cuts))))
  sort(.Call(C_within, request)[[1]])
}

kernel_bins <- function(columns, cuts, most, ...) {
  found <- .Call(C_bins, rows_request(columns, bins = cuts, most = most, ...))
  if (!is.null(found)) as_bin_totals(found, cuts)
}

# The SQL that bins the variables of `y ~ x + g`, and the SQL that samples nine rows.
queries_of <- function(formula, table, y, x) {
  table <- open_table(formula, table, list(weights = quote(w)), environment())
  cuts <- list(column_cuts(y, 9), column_cuts(x, 5), NULL)
  list(bin_query(table, cuts), sample_query(table, 9))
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
  limits <- list(most_plain_rows = 3000, subsample_size = 1500, most_fetched_rows = 3000)
  for (name in names(limits)) local_binding(name, limits[[name]], frame)
}

# dbplyr takes a second to write the bins of all knots.
local_few_knots <- function(frame = parent.frame()) {
  local_binding("knot_shares", knot_shares[c(1, 3, 10, 17, 24, 31, 33)], frame)
}

# The Hessian then comes from a subsample of 2000 rows.
local_small_subsample <- function(frame = parent.frame()) {
  local_binding("balanced_sizes", c(rows = 2000, parts = 16), frame)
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
