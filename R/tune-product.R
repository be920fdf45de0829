# Expands a product basis for some rows, and chooses the free hyperparameters on the way. The work
# is in src/tune/.

# Which products are kept; see `RankRule` in src/tune/expansion.h. The search has many rounds, and
# makes do with fewer.
rank_rules <- list(
  search_rule = list(least_signal = 0.1, even_rank = 600, most = 1000),
  final_rule = list(least_signal = 0.05, even_rank = 1200, most = 2000)
)

# The prior of the response's length-scale is shorter and firmer than for waves. Few rows seldom
# show a change of shape, and a field that is then too smooth to hold one has bands that are too
# narrow.
response_prior <- list(median = 0.2, log_sd = 0.9)

max_search_rounds <- 12L

# The error allowed in a log-determinant, in nats.
search_tolerance <- 0.3

# A prior's basis is that of this many rows, spread evenly over the ranges.
prior_rows <- 1000

search_products <- function(observations, axes, field, free, propose, run) {
  progress <- progress_line(run$verbose, "Choosing the hyperparameters")
  on.exit(progress())
  report <- function(rounds) progress(paste("round", rounds))
  search <- function(problem) {
    sweep_garbage()
    found <- expand_products(problem, field, max_search_rounds, run, report)
    found$evidence <- found$evidence + problem$data$log_slope
    list(problem = problem, found = found)
  }
  problem <- product_problem(observations, axes, field, free, propose, run)
  searches <- lapply(node_choices(problem, axes, field), search)
  best <- searches[[which.max(vapply(searches, function(one) one$found$evidence, 1))]]
  problem <- best$problem
  found <- best$found
  field <- with_expansion(field, problem, found)
  if (!is.null(problem$proposal)) {
    moves <- axis_moves(problem$axes$response)
    field$base <- problem$proposal$accept(utils::tail(found$theta, 1), moves)
  }
  field$evidence <- list(
    log_evidence = found$evidence, evaluations = found$steps,
    size = data_size(observations, field$n_sites)
  )
  # The base law's draws hold the uncertainty of its scale, and with it that of its weight.
  uncertain <- which(utils::head(problem$space$free, -1))
  spectrum <- eigen(found$curvature[uncertain, uncertain, drop = FALSE], symmetric = TRUE)
  # Huge weights can round the curvature below the prior's own.
  least <- min(problem$space$prior_sd[uncertain]^-2)
  deviations <- sweep(spectrum$vectors, 2, sqrt(pmax(spectrum$values, least)), `/`)
  drift <- found$drift[, uncertain, drop = FALSE] %*% deviations
  field$drift <- tame_drift(drift, observations, problem$axes, field)
  field
}

# Moving nodes are tried where a proposed base law needs more fixed ones than the first of these.
# Beyond the second, fixed ones are slow and never better.
fixed_node_limits <- c(alone = 101, most = 201)

# The problem on fixed nodes, on moving ones, or both.
node_choices <- function(problem, axes, field) {
  needed <- axis_size(problem$axes$response)
  may_move <- problem$recipe$may_move && !is.null(problem$proposal)
  # Only fixed nodes doubt the law beyond the last follow-up, so such rows keep them for longer.
  enough <- fixed_node_limits[[if (axis_has_horizon(axes$response)) "most" else "alone"]]
  if (!may_move || needed <= enough) {
    return(list(problem))
  }
  axes <- with_response(axes, axis_moving(axes$response, TRUE))
  moving <- with_offset(problem_on(problem, axes, field))
  c(if (needed <= fixed_node_limits[["most"]]) list(problem), list(moving))
}

# `observations` is NULL for a prior.
adapt_products <- function(observations, axes, field, run) {
  # sigma2 only bears on the rank.
  depends <- c("lengthscale", if (basis_chooses_rank(field$basis)) "sigma2")
  same <- identical(field$basis$hyperparams[depends], field$hyperparams[depends])
  if (same && identical(field$basis$dims, part_dims(coordinate_owners(axes)))) {
    return(field)
  }
  fixed <- list(lengthscale = logical(length(field$hyperparams$lengthscale)), sigma2 = FALSE)
  problem <- if (is.null(observations)) {
    prior_problem(axes, field, fixed)
  } else {
    product_problem(observations, axes, field, fixed, FALSE, run)
  }
  found <- with_progress(run$verbose, "Building the basis", {
    expand_products(problem, field, as.integer(!is.null(observations)), run)
  })
  field <- with_expansion(field, problem, found)
  field$drift <- NULL
  field
}

# The `observations` with copies counted once, their `n_sites`, and the `recipe` to tune on them.
product_rows <- function(observations, axes, n_sites, run) {
  joined <- with_twins_joined(observations, axes)
  n_joined <- if (identical(joined, observations)) n_sites else count_distinct_rows(joined$x)
  copies <- count_copies(joined, n_joined)
  list(
    observations = if (copies > 1) with_fewer_copies(joined, copies) else observations,
    n_sites = if (copies > 1) n_joined else n_sites,
    recipe = list(
      pick = even_sample, shaped = TRUE, prior = response_prior, threads = run$threads,
      gridded = isTRUE(run$gridded), copied = copies > 1
    )
  )
}

product_problem <- function(observations, axes, field, free, propose, run) {
  if (!free$lengthscale[1]) axes$response <- nyquist_axis(axes$response, field)
  total <- sum(row_weights(observations))
  once <- product_rows(observations, axes, field$n_sites, run)
  field$n_sites <- once$n_sites
  problem <- tuning_problem(once$observations, axes, field, free, propose, once$recipe)
  weights <- row_weights(problem$binned$observations)
  with_offset(c(problem, list(
    weights = sum_by(weights, problem$binned$site, problem$data$n_sites),
    data_share = min(sum(weights) / total, 1)
  )))
}

with_offset <- function(problem) {
  replace(problem, "proposal_offset", if (is.null(problem$proposal)) 0 else binning_loss(problem))
}

# A proposed base law may be steep between nodes, where counts on the nodes misjudge it. This is
# what it gains on the rows themselves.
binning_loss <- function(problem) {
  rows <- problem$binned$observations
  axis <- problem$axes$response
  on <- problem$on
  known <- known_on_line(axis, rows)
  weights <- row_weights(rows)
  exact <- vapply(row_blocks(length(known), base_block / shape_degree), function(block) {
    stay_responsive()
    block <- known[block]
    sum(weights[block] * base_at(on$rows, problem$axes, on$source[block], rows$lower[block]))
  }, 1)
  sum(exact) - sum((problem$data$counts * problem$proposed)[seq_len(axis_size(axis)), ])
}

prior_problem <- function(axes, field, fixed) {
  axes$response <- nyquist_axis(axes$response, field)
  design <- with_seed(1, filling_design(prior_rows, 1 + length(axes$covariates)))
  sites <- design_sites(axes, design[, -1, drop = FALSE])
  groups <- distinct_rows(sites)
  check_table_memory(length(groups$rows), axis_size(axes$response))
  weights <- as.numeric(tabulate(groups$index))
  data <- engine_domain(axes, sites[groups$rows, , drop = FALSE])
  list(
    axes = axes, data = c(data, list(totals = weights, constant = 0)), weights = weights,
    data_share = 1, proposal_offset = 0,
    space = search_space(1, response_prior, axes, field, fixed, FALSE)
  )
}

expand_products <- function(problem, field, max_rounds, run, report = NULL) {
  request <- list(max_rounds = max_rounds, threads = run$threads, report = report)
  engine_search(c(search_request(problem, field), request)) %||% abort_no_evidence()
}

search_request <- function(problem, field) {
  basis <- field$basis
  owners <- coordinate_owners(problem$axes)
  space <- problem$space
  rules <- rank_rules
  if (!is.null(basis$rank)) rules$final_rule <- list(least_signal = 0, even_rank = Inf, most = Inf)
  most <- basis$rank %||% max(floor(size_limit("functions")), 1)
  rules <- lapply(rules, function(rule) replace(rule, "most", min(rule$most, most)))
  check_hessian_size(rules$final_rule$most, problem$data$n_nodes)
  start <- ifelse(space$free, pmin(pmax(space$start, space$lower), space$upper), space$start)
  c(rules, problem[c("data", "weights", "data_share", "proposal_offset")], list(
    proposal = problem$proposed, correlation = matern_correlation(basis$MatParam),
    response_dims = part_dims(owners)[1], site_dims = part_dims(owners)[2],
    owners = owners - 1L, start = start,
    lower = ifelse(space$free, space$lower, start), upper = ifelse(space$free, space$upper, start),
    prior_mean = space$prior_mean, prior_precision = space$free / space$prior_sd^2,
    tolerance = search_tolerance
  ))
}

with_expansion <- function(field, problem, found) {
  field$hyperparams <- hyperparams_at(found$theta, problem$space, field$hyperparams)
  found$hyperparams <- field$hyperparams
  found$everywhere <- is.null(problem$binned)
  # Unless a rank is asked for, a prior has the kernel's whole variance at every site.
  if (found$everywhere && basis_chooses_rank(field$basis)) found$usual[] <- 0
  field$basis[c("p", expansion_parts)] <- c(list(sum(found$counts)), found[expansion_parts])
  field$basis$dims <- part_dims(coordinate_owners(problem$axes))
  field$search <- list(mode = found$mode, n_nodes = axis_size(problem$axes$response))
  field
}
