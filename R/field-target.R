# The data as the search for hyperparameters sees them: a table of counts on a bounded number of
# sites. Counts on nodes cannot reward waves that hide between the nodes, and their cost does not
# grow with the rows.

# The parts of a `Search` in src/tune/search.h, and the sum of the rows' `log_slope`s on moving
# nodes.
new_search_target <- function(data, weights, data_share = 1, proposal = NULL, proposal_offset = 0,
                              log_slope = 0) {
  mget(names(formals(new_search_target)))
}

tuning_sites <- function(rows, variables) {
  binned_sites(rows, variables) %||%
    exact_sites(rows$observations, variables$response, max_sampled_sites)
}

# For the `binned` form of some tuning_rows(). With `held_out` values, the model's trend is a
# proposal for the search to weigh.
binned_target <- function(model, binned, rows, held_out = NULL) {
  observations <- binned$observations
  weights <- row_weights(observations)
  n_sites <- nrow(binned$sites)
  check_table_memory(n_sites, model$grid$n_nodes)
  if (is.null(held_out)) {
    table <- trend_table(local_trend(model, binned$sites, trained = TRUE))
    placements <- row_placements(model, observations$x, trained = TRUE)
  } else {
    table <- trend_table(new_local_trend(model, binned$sites, held_out$at_sites))
    at_rows <- new_local_trend(model, NULL, held_out$fitted)
    placements <- trend_placements(at_rows, held_out$source)
  }
  counted <- count_on_nodes(model$grid, binned, placements)
  counts <- counted$counts
  # Binning may carry a share of a count across the edge of a structural zero.
  counts[table <= log_zero] <- 0
  data <- c(engine_domain(model, binned$sites), list(
    counts = counts, totals = colSums(counts), mixture = counted$mixture, constant = 0,
    trend = if (is.null(held_out)) table
  ))
  # A proposal may be steep between nodes, where counts misjudge it, so it is given what it gains on
  # the rows themselves.
  offset <- 0
  for (block in if (!is.null(held_out)) row_blocks(length(weights), table_block / shape_degree)) {
    stay_responsive()
    known <- intersect(block, known_on_line(model$grid, observations))
    density <- trend_log_density(at_rows, held_out$source[known], observations$lower[known])
    offset <- offset + sum(weights[known] * density)
  }
  proposal <- if (!is.null(held_out)) table
  if (!is.null(proposal)) offset <- offset - sum((counts * table)[seq_len(model$grid$n_nodes), ])
  new_search_target(
    data, sum_by(weights, binned$site, n_sites), min(sum(weights) / rows$total, 1), proposal,
    offset, counted$log_slope
  )
}

# The `counts` (nodes by sites) of known responses, the `mixture` rows of the others, and the sum of
# the `log_slope`s under the rows' `placements`.
count_on_nodes <- function(grid, binned, placements) {
  if (grid$kind == "rounded") grid <- as_continuous(grid)
  n_sites <- nrow(binned$sites)
  order <- order(binned$site, method = "radix")
  observations <- replace(binned$observations, "half_width", list(binned$half_width))
  if (!is.null(placements)) placements <- take_observations(placements, order)
  rows <- located_rows(grid, observations, order, binned$site[order], placements)
  log_slope <- sum(rows$weight * rows$log_slope)
  censored <- rows$lower != rows$upper
  entries <- entry_rows(grid, observations, order, rows)
  intervals <- list(take_observations(rows, which(censored)), entries)
  mixture <- site_mixture(n_sites, lapply(intervals, merge_intervals, !is.null(entries)))
  rows <- take_observations(rows, which(!censored))
  atom <- event_nodes(grid, rows$lower) - grid$n_nodes + 1
  n_atoms <- length(grid$atoms)
  cells <- (atom > 0) * (atom + (rows$site - 1) * n_atoms)
  line <- spread_request(take_observations(rows, which(atom <= 0)), grid)
  counts <- rbind(
    .Call(C_counts, c(line, list(n_sites = n_sites))),
    matrix(sum_by(rows$weight, cells, n_atoms * n_sites), n_atoms, n_sites)
  )
  list(counts = counts, mixture = mixture, log_slope = log_slope)
}

# Each censored row costs as much as a site, so rows of one site with like intervals are merged at
# their mean interval, ever more coarsely until few are left. A row's exit and its entry must stay
# `close`: if they changed places, the likelihood would have no bound.
merge_intervals <- function(rows, close) {
  if (length(rows$site) == 0) {
    return(NULL)
  }
  most <- max(400, 3 * length(unique(rows$site)))
  # A bound moves by at most a quarter of its interval, so that disjoint intervals stay apart.
  widest <- 2^floor(log2(pmax((rows$upper - rows$lower) / 4, 1)))
  for (level in 0:12) {
    step <- pmin(2^level, widest)
    bins <- compress(cbind(rows$site, step, rows$lower %/% step, rows$upper %/% step), rows$weight)
    if (close || length(bins$rows) <= most) break
  }
  # A mean of equal whole numbers must not fall off a discrete support by rounding error.
  list(
    site = rows$site[bins$rows], weight = bins$weight, lower = round(bins$mean(rows$lower), 9),
    upper = round(bins$mean(rows$upper), 9)
  )
}

# A prior's basis is that of this many rows, spread evenly over the ranges.
prior_rows <- 1000

prior_target <- function(model) {
  design <- with_seed(1, filling_design(prior_rows, 1 + length(model$covariates)))
  sites <- design_sites(model$covariates, design[, -1, drop = FALSE])
  bins <- compress(sites, rep(1, prior_rows))
  check_table_memory(length(bins$rows), model$grid$n_nodes)
  data <- engine_domain(model, sites[bins$rows, , drop = FALSE])
  new_search_target(c(data, list(totals = bins$weight, constant = 0)), bins$weight)
}
