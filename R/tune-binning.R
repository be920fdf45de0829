# The data as tuning sees them: a table of counts on a bounded number of sites. Counts on nodes
# cannot reward waves that hide between the nodes, and their cost does not grow with the rows.

# Bins coarser than this, per covariate, would blur the field; the sites are sampled instead.
coarsest_bins <- 12

max_tuning_sites <- function(n_gridded, weight) {
  if (n_gridded <= 1) 128 else if (weight <= 5000) 400 else 900
}

max_sampled_sites <- 1200

# For a base law with the effects of many levels.
max_grouped_sites <- 50000

# For a base law with a process: the most sites that keep their own place where bins would do, and
# the most, and the most coordinates in all, where they would not.
fitted_site_limits <- c(unbinned = 5000, sites = 2e5, coordinates = 2.5e6)

# Returns the `sites`, whether those are `exact`, and the `observations` that were kept with the
# `site` of each and the `reach` of its rounding. `n_sites` is the number of distinct ones before
# binning, and `pick(count, size)` samples some of them where bins will not do.
bin_sites <- function(observations, axes, n_sites, pick) {
  site_bins(observations, axes, n_sites, max_sampled_sites) %||%
    exact_sites(observations, axes, pick, max_sampled_sites)
}

# NULL if bins are needless, or too coarse.
site_bins <- function(observations, axes, n_sites, most_sampled) {
  x <- observations$x
  weights <- row_weights(observations)
  gridded <- gridded_covariates(axes)
  most <- max_tuning_sites(length(gridded), sum(weights))
  most <- min(most * prod(group_counts(axes)), max(most, most_sampled))
  groups <- if (n_sites > most) finest_bins(axes, x, gridded, most)
  if (is.null(groups)) {
    return(NULL)
  }
  binned <- grouped_sites(observations, axes, groups, exact = length(gridded) == 0)
  size <- length(groups$rows)
  for (j in gridded) {
    even <- sum_by(weights * axis_forward(axes$covariates[[j]], x[, j]), groups$index, size)
    even <- even / sum_by(weights, groups$index, size)
    binned$sites[, j] <- axis_inverse(axes$covariates[[j]], even)
  }
  binned
}

exact_sites <- function(observations, axes, pick, most) {
  groups <- distinct_rows(observations$x)
  if (length(groups$rows) > most) {
    chosen <- pick(length(groups$rows), most)
    observations <- take_observations(observations, which(groups$index %in% chosen))
    groups <- distinct_rows(observations$x)
  }
  grouped_sites(observations, axes, groups, exact = TRUE)
}

grouped_sites <- function(observations, axes, groups, exact) {
  list(
    sites = observations$x[groups$rows, , drop = FALSE], site = groups$index, exact = exact,
    observations = observations, reach = tuning_reach(axes$response, observations)
  )
}

# The `binned` sites, with one for each response there. A level may have only one site, and a fit
# without that would know nothing of it. So one row is held out, which is this `share` of a site.
sites_by_row <- function(binned, axis) {
  rows <- binned$observations
  steps <- function(values) if (!is.null(values)) round(axis_positions(axis, values) * row_fineness)
  cells <- distinct_rows(cbind(binned$site, steps(rows$lower), steps(rows$upper)))
  binned$sites <- binned$sites[binned$site[cells$rows], , drop = FALSE]
  binned$site <- cells$index
  binned$share <- pmin(1 / sum_by(row_copies(rows), cells$index, length(cells$rows)), 1)
  binned
}

# Responses this many times closer than the nodes are taken for equal there.
row_fineness <- 4

# Some of the `binned` sites. The `source` of a row is the number that its site had among those.
fewer_sites <- function(binned, pick, most) {
  among <- sort(pick(nrow(binned$sites), min(nrow(binned$sites), most)))
  site <- match(binned$site, among)
  rows <- which(!is.na(site))
  list(
    sites = binned$sites[among, , drop = FALSE], site = site[rows], source = binned$site[rows],
    share = binned$share[among], exact = binned$exact,
    observations = take_observations(binned$observations, rows), reach = binned$reach[rows]
  )
}

tuning_reach <- function(axis, observations) {
  reach <- observations$reach %||% numeric(length(observations$lower))
  known <- known_on_line(axis, observations)
  if (length(known) > 0) {
    # The rows of a pool that has a reach are no ties.
    counts <- replace(row_copies(observations), reach > 0, 1)
    rounding <- axis_rounding(axis, observations$lower[known], counts[known])
    reach[known] <- pmax(reach[known], rounding)
  }
  if (is.null(observations$entry)) reach else pmin(reach, observations$lower - observations$entry)
}

# Groups the rows by the finest regular bins of which at most `most` are occupied; NULL if those
# are too coarse. Each size halves, or takes two thirds of, one tried before.
finest_bins <- function(axes, x, gridded, most) {
  finest <- 3 * 2^10
  for (j in gridded) {
    bins <- floor(axis_unit(axes$covariates[[j]], x[, j]) * finest)
    x[, j] <- bins - (bins == finest)
  }
  sizes <- c(1024, 512, 384, 256, 192, 128, 96, 64, 48, 32, 24, 16, coarsest_bins)
  coarsen <- function(x, size) {
    x[, gridded] <- x[, gridded] %/% (finest / size)
    x
  }
  # A size that overfills on some of the rows overfills on all.
  some <- x[round(seq(1, nrow(x), length.out = min(nrow(x), 20 * most))), , drop = FALSE]
  for (size in sizes) {
    if (length(distinct_rows(coarsen(some, size))$rows) > most) next
    groups <- distinct_rows(coarsen(x, size))
    if (length(groups$rows) <= most) {
      return(groups)
    }
  }
  NULL
}

# Counts (nodes by sites) of responses at `positions`, each spread evenly over `reach` nodes on both
# sides and shared linearly between neighbouring nodes. bin_pools() could do nearly the same, but
# the search for waves turns a last digit here into several percent of a released fit.
bin_responses <- function(positions, reach, site, weights, n_nodes, n_sites) {
  top <- n_nodes - 1
  share <- function(positions, column, weights, n_columns) {
    node <- pmin(floor(positions), top - 1)
    index <- node + 1 + (column - 1) * n_nodes
    right <- weights * (positions - node)
    size <- n_nodes * n_columns
    matrix(sum_by(weights - right, index, size) + sum_by(right, index + 1, size), n_nodes)
  }
  wide <- reach > 0.25
  counts <- share(positions[!wide], site[!wide], weights[!wide], n_sites)
  if (any(wide)) {
    values <- distinct_rows(matrix(positions[wide]))
    n_values <- length(values$rows)
    from <- pmax(positions - reach, 0)[wide][values$rows]
    to <- pmin(positions + reach, top)[wide][values$rows]
    parts <- ceiling(4 * (to - from))
    value <- rep(seq_len(n_values), parts)
    points <- from[value] + (to - from)[value] * (sequence(parts) - 0.5) / parts[value]
    by_site <- sum_by(weights[wide], values$index + (site[wide] - 1) * n_values, n_values * n_sites)
    spread <- share(points, value, 1 / parts[value], n_values)
    counts <- counts + spread %*% matrix(by_site, n_values)
  }
  counts
}

# Each censored row costs as much as a site, so rows of one site with like intervals are pooled at
# their mean interval, ever more coarsely until few are left. A row's exit and its entry must stay
# `close`: if they changed places, the likelihood would have no bound.
pool_intervals <- function(rows, close) {
  if (length(rows$site) == 0) {
    return(NULL)
  }
  most <- max(400, 3 * length(unique(rows$site)))
  # A bound moves by at most a quarter of its interval, so that disjoint intervals stay apart.
  widest <- 2^floor(log2(pmax((rows$upper - rows$lower) / 4, 1)))
  for (level in 0:12) {
    step <- pmin(2^level, widest)
    pools <- distinct_rows(cbind(rows$site, step, rows$lower %/% step, rows$upper %/% step))
    if (close || length(pools$rows) <= most) break
  }
  pooled <- function(values) sum_by(rows$weight * values, pools$index, length(pools$rows))
  weight <- pooled(1)
  # A mean of equal whole numbers must not fall off a discrete support by rounding error.
  mean_of <- function(values) round(pooled(values) / weight, 9)
  list(
    site = rows$site[pools$rows], weight = weight, lower = mean_of(rows$lower),
    upper = mean_of(rows$upper)
  )
}

# The engine's model of binned data, on the response's nodes, but for its basis and `sigma2`. Moving
# nodes need each row's `frames`, and the model then has the sum of their `log_slope`s.
binned_model <- function(binned, axes, field, frames = NULL) {
  axis <- axis_for_tuning(axes$response)
  n_sites <- nrow(binned$sites)
  check_table_memory(n_sites, axis_size(axis))
  order <- order(binned$site, method = "radix")
  observations <- binned$observations
  base <- base_on(field$base, axes, binned$sites, trained = TRUE)
  if (axis_moves(axis)) {
    frames <- take_observations(frames %||% row_frames(base, axes, observations$x, TRUE), order)
  }
  rows <- located_rows(axis, observations, order, frames)
  rows$site <- binned$site[order]
  rows <- with_spread(rows, axis, replace(observations, "reach", list(binned$reach)), order)
  model <- c(engine_domain(axes, binned$sites), list(
    trend = base_table(base, axes), constant = 0, log_slope = sum(rows$weight * rows$log_slope)
  ))
  censored <- rows$lower != rows$upper
  entries <- entry_rows(axis, observations, order, rows)
  intervals <- list(take_observations(rows, which(censored)), entries)
  model$mixture <- site_mixture(n_sites, lapply(intervals, pool_intervals, !is.null(entries)))
  rows <- take_observations(rows, which(!censored))
  nodes <- event_nodes(axis, rows$lower)
  atom <- nodes - axis_size(axis) + 1
  n_atoms <- model$n_nodes - axis_size(axis)
  atoms <- sum_by(
    rows$weight[atom > 0], (atom + (rows$site - 1) * n_atoms)[atom > 0], n_atoms * n_sites
  )
  rows <- take_observations(rows, which(atom <= 0))
  line <- if (is_pooled(observations)) {
    bin_pools(rows, axis_size(axis), n_sites)
  } else {
    bin_responses(rows$lower, rows$reach, rows$site, rows$weight, axis_size(axis), n_sites)
  }
  counts <- rbind(line, matrix(atoms, n_atoms, n_sites))
  # Binning may carry a share of a count across the edge of a structural zero.
  if (!is.null(model$trend)) counts[model$trend <= log_zero] <- 0
  c(model, list(counts = counts, totals = colSums(counts)))
}
