# The rows that choose the trend and the hyperparameters. Codes would sway those, and rows that
# repeat others would vouch for them.

# Returns the `observations`, their `n_sites`, whether they were `copied` and are now counted once,
# and the `total` weight of all rows.
tuning_rows <- function(observations, variables, n_sites) {
  total <- sum(row_weights(observations))
  joined <- with_twins_joined(observations, variables$covariates)
  n_joined <- if (identical(joined, observations)) n_sites else count_distinct_rows(joined$x)
  copies <- count_copies(joined, n_joined)
  copied <- copies > 1
  if (copied) observations <- replace(joined, "weights", list(row_weights(joined) / copies))
  if (copied && is_sampled(joined)) observations$copies <- joined$copies / copies
  response <- variables$response
  observations$lower <- home_values(response, observations$lower)
  if (has_support(response)) {
    values <- typical_response(observations)
    usual <- values == confine(response, values) | values %in% response$atoms
    if (any(usual) && !all(usual)) observations <- take_observations(observations, which(usual))
  }
  list(
    observations = observations, n_sites = if (copied) n_joined else n_sites, copied = copied,
    total = total
  )
}

# With fewer sites, a rounded response may well occur at only one of them.
many_sites <- 10

# How many times over the rows are copied. Copies look like a distribution with spikes at each site,
# and a basis that can draw such spikes would. True ties recur across sites, beside other responses.
# So rows are taken for copies if more are lone than ties explain: the only response at their site,
# or at the only site of their response. The count is then the mean weight of such a row's copies.
count_copies <- function(observations, n_sites) {
  if (is_binned(observations)) {
    return(observations$repeats[1])
  }
  weights <- row_copies(observations)
  if (n_sites == length(weights) && all(weights <= 1)) {
    return(1)
  }
  site <- distinct_rows(observations$x)$index
  value <- distinct_rows(cbind(observations$lower, observations$upper))$index
  cells <- distinct_rows(cbind(site, value))
  is_alone <- function(index) tabulate(index[cells$rows])[index[cells$rows]] == 1
  lone <- is_alone(site) | (n_sites >= many_sites & is_alone(value))
  tie <- sum((sum_by(weights, value, max(value)) / sum(weights))^2)
  totals <- sum_by(weights, cells$index, length(lone))[lone]
  if (mean(lone) > (1 + sqrt(tie)) / 2) max(sum(totals^2) / sum(totals), 1) else 1
}

# A row's *twin* has its response, and lies at less than this share of the distance to the nearest
# row with another. It is sought among so many rows. Records that were merged twice, once rounded,
# are such.
twin_distance <- 0.5
twin_candidates <- 6L

# Twins are taken for copies if, among so many rows, they are more common than equal responses at
# the furthest candidate.
twin_subsample <- 1000

# So many rows without a twin show what a new row meets, and the others then add their detail.
enough_untwinned <- 5000

# The rows with each twin at the site of the first.
with_twins_joined <- function(observations, covariates) {
  x <- observations$x
  dims <- sum(vapply(covariates, count_coordinates, 1))
  many <- any(nrow(x) * c(1, dims) > fitted_site_limits[c("sites", "coordinates")])
  if (dims == 0 || many || is_binned(observations)) {
    return(observations)
  }
  value <- distinct_rows(cbind(observations$lower, observations$upper))$index
  cells <- distinct_rows(cbind(x, value))
  rows <- cells$rows
  if (length(rows) < 3 * twin_candidates || length(rows) == max(value)) {
    return(observations)
  }
  points <- t(site_coordinates(covariates, x[rows, , drop = FALSE]))
  twins <- function(among) find_twins(points, value[rows], among)
  some <- twins(subsample(length(rows), twin_subsample))
  share <- mean(!is.na(some$first))
  if (share <= some$chance || (1 - share) * length(rows) >= enough_untwinned) {
    return(observations)
  }
  first <- pmin(twins(seq_along(rows))$first, seq_along(rows), na.rm = TRUE)
  replace(observations, "x", list(x[rows[first[first]][cells$index], , drop = FALSE]))
}

# For some of the `points`, the number of their `first` twin or NA, and the `chance` of a tie.
find_twins <- function(points, value, among) {
  queries <- points[among, , drop = FALSE]
  near <- t(engine_neighbours(points, queries, twin_candidates, 1L))
  distance <- sqrt(apply(near, 2, function(to) rowSums((points[to, , drop = FALSE] - queries)^2)))
  same <- matrix(value[near] == value[among], length(among))
  other <- do.call(pmin, matrix_columns(replace(distance, same, Inf)))
  twin <- same & near != among & distance < twin_distance * other & is.finite(other)
  first <- do.call(pmin, c(matrix_columns(replace(near, !twin, NA)), na.rm = TRUE))
  list(first = first, chance = mean(same[, twin_candidates]))
}
