# The tuning rows at a bounded number of sites, so that the cost of a choice does not grow with the
# rows. Such rows have
#   sites: a matrix, and whether those are `exact` or the means of bins;
#   observations, and the `site` of each;
#   half_width: how far each response may lie from its recorded value;
#   share: the part of each site that is held out to judge it; NULL for all of it.

# Bins coarser than this, per covariate, would flatten the field; the sites are sampled instead.
coarsest_bins <- 12

max_sampled_sites <- 1200

# For a trend with the effects of many levels.
max_grouped_sites <- 50000

# For a trend with a process: the most sites that stay exact where bins would do, and the most, and
# the most coordinates in all, where they would not.
fitted_site_limits <- c(unbinned = 5000, sites = 2e5, coordinates = 2.5e6)

at_sites <- function(observations, response, sites, site, exact) {
  half_width <- observations$half_width %||% numeric(length(site))
  known <- known_on_line(response, observations)
  if (length(known) > 0 && !is_lattice(response)) {
    # A bin's rows that have a spread are no ties.
    counts <- replace(row_copies(observations), half_width > 0, 1)[known]
    rounding <- response$step / 2
    if (rounding == 0) rounding <- rounding_half_widths(observations$lower[known], counts)
    half_width[known] <- pmax(half_width[known], rounding)
  }
  entry <- observations$entry
  if (!is.null(entry)) half_width <- pmin(half_width, observations$lower - entry)
  list(
    sites = sites, exact = exact, observations = observations, site = site, half_width = half_width,
    share = NULL
  )
}

# The rows at their own sites, or at a subsample of `most` of those.
exact_sites <- function(observations, response, most) {
  groups <- distinct_rows(observations$x)
  if (length(groups$rows) > most) {
    chosen <- subsample(length(groups$rows), most)
    observations <- take_observations(observations, which(groups$index %in% chosen))
    groups <- distinct_rows(observations$x)
  }
  at_sites(observations, response, observations$x[groups$rows, , drop = FALSE], groups$index, TRUE)
}

# The rows in the finest regular bins of which few enough are occupied: 128 for one numeric
# covariate and 400 or 900 for more, in each level of the factors, but `limit` in all. NULL if bins
# are needless, or too coarse.
binned_sites <- function(rows, variables, limit = max_sampled_sites) {
  observations <- rows$observations
  covariates <- variables$covariates
  weights <- row_weights(observations)
  gridded <- gridded_covariates(covariates)
  most <- if (length(gridded) <= 1) 128 else if (sum(weights) <= 5000) 400 else 900
  most <- min(most * prod(group_counts(covariates)), limit)
  if (rows$n_sites <= most) {
    return(NULL)
  }
  # Each size halves, or takes two thirds of, one tried before.
  finest <- 3 * 2^10
  sizes <- c(1024, 512, 384, 256, 192, 128, 96, 64, 48, 32, 24, 16, coarsest_bins)
  x <- keys <- observations$x
  for (j in gridded) {
    key <- floor(to_unit(covariates[[j]], x[, j]) * finest)
    keys[, j] <- key - (key == finest)
  }
  coarsen <- function(keys, size) {
    keys[, gridded] <- keys[, gridded] %/% (finest / size)
    keys
  }
  # A size that overfills on some of the rows overfills on all.
  some <- keys[subsample(nrow(keys), 20 * most), , drop = FALSE]
  for (size in sizes) {
    if (count_distinct_rows(coarsen(some, size)) > most) next
    bins <- compress(coarsen(keys, size), weights)
    if (length(bins$rows) > most) next
    sites <- x[bins$rows, , drop = FALSE]
    for (j in gridded) {
      sites[, j] <- from_even(covariates[[j]], bins$mean(to_even(covariates[[j]], x[, j])))
    }
    return(at_sites(observations, variables$response, sites, bins$index, length(gridded) == 0))
  }
  NULL
}

# The rows of up to `most` of the sites, and the number that each one's site had before (`source`).
fewer_sites <- function(binned, most) {
  among <- subsample(nrow(binned$sites), most)
  site <- match(binned$site, among)
  rows <- which(!is.na(site))
  list(source = binned$site[rows], binned = list(
    sites = binned$sites[among, , drop = FALSE], exact = binned$exact,
    observations = take_observations(binned$observations, rows), site = site[rows],
    half_width = binned$half_width[rows], share = binned$share[among]
  ))
}
