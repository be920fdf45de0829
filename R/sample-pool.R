# Pools rows that lie in one small cell of the covariates and one bin of the response, wherever
# they are held. A *source* has
#   n_rows, and a `probe`: some of its rows, as a list of columns;
#   of_site, exact: which columns make the site, and which may not be binned;
#   heaped: the probe's rows whose response is to keep a bin of its own;
#   pool(bins, most): the pools under a `Bins` of src/rows/pool.h for each column, or NULL for one
#     that is exact. NULL if there are over `most`.
# Pools have each column's `keys` and `sums`, and their own `rows`, `weight` and `squares`.

# What the later steps can afford, and the fewest rows to a site that make pooling worth it.
pool_limits <- c(sites = 30000, pools = 6e5, rows_per_site = 5)

# A *blur* is the share by which pooling changes a law's variance. It is aimed at this over the root
# of the rows, which is below the standard error of a local variance, and never left above the most.
blur_per_error <- 5
most_pooled_blur <- 0.03

# Beyond so many rows the pools get no finer.
finest_pooled_rows <- 4e6

pooling_passes <- 3

# `columns` holds the keys, the totals, and then the sums of each column that has `bins`.
as_pools <- function(columns, bins) {
  binned <- !vapply(bins, is.null, NA)
  before <- length(bins) + length(pool_totals) + length(pool_sums) * (cumsum(binned) - 1)
  sums <- Map(function(binned, before) {
    if (binned) stats::setNames(columns[before + seq_along(pool_sums)], pool_sums)
  }, binned, before)
  totals <- stats::setNames(columns[length(bins) + seq_along(pool_totals)], pool_totals)
  c(list(keys = columns[seq_along(bins)], sums = sums), totals)
}

# Returns the `columns` of the pooled rows with their totals and `sums`, and for a binned response
# the `spreads` of pool_spread(). NULL if the pools would be too many, or too coarse.
pool_columns <- function(source) {
  n_rows <- min(source$n_rows, finest_pooled_rows)
  most_sites <- min(pool_limits[["sites"]], source$n_rows / pool_limits[["rows_per_site"]])
  sizes <- first_sizes(source, n_rows, most_sites)
  aim <- min(blur_per_error / sqrt(n_rows), most_pooled_blur / 4)
  for (pass in seq_len(pooling_passes)) {
    bins <- if (!is.null(sizes)) source_bins(source, sizes)
    pools <- if (!is.null(bins)) source$pool(bins, pool_limits[["pools"]])
    if (is.null(pools)) {
      return(NULL)
    }
    pools$site <- key_index(pools$keys[source$of_site], length(pools$weight))
    room <- min(most_sites / max(pools$site), pool_limits[["pools"]] / length(pools$weight))
    blurs <- pool_blurs(pools, source$of_site)
    # A blur falls with the square of the bins.
    finer <- ifelse(blurs > 2 * aim, sqrt(pmax(blurs, 0) / aim), 1)
    growth <- prod(finer[source$of_site], max(finer[!source$of_site]))
    if (growth == 1 || room < 2) break
    sizes <- sizes * finer^min(log(0.9 * room) / log(growth), 1)
  }
  if (room >= 1 && max(blurs) <= most_pooled_blur) pooled_columns(pools, bins, source$of_site)
}

# The number of each pool's combination of some keys, in sorted order. A key may be missing.
key_index <- function(keys, count) {
  codes <- lapply(keys, function(key) {
    if (is.double(key) && !is.object(key) && !anyNA(key)) {
      return(key)
    }
    match(key, sort(unique(key), na.last = TRUE, method = "radix"))
  })
  distinct_rows(matrix(as.numeric(unlist(codes)), count))$index
}

# How many bins each column starts with, and Inf for one that is exact; NULL if the sites would be
# too many. The sites and the pools grow with the root of the rows, which keeps a blur as small
# beside the standard errors.
first_sizes <- function(source, n_rows, most_sites) {
  probe <- source$probe
  of_site <- source$of_site
  counts <- vapply(probe, function(column) length(unique(column)), 1)
  widest <- 8 * n_rows^0.25
  exact <- source$exact | counts <= coarsest_bins
  n_groups <- max(key_index(probe[of_site & exact], length(probe[[1]])))
  n_binned <- sum(of_site & !exact)
  each <- min(max((2 * sqrt(n_rows) / n_groups)^(1 / n_binned), coarsest_bins), widest)
  n_sites <- n_groups * prod(pmin(counts, each)[of_site & !exact])
  if (n_sites > most_sites || n_groups > length(probe[[1]]) / 2) {
    return(NULL)
  }
  strips <- min(max(128 * sqrt(n_rows) / n_sites, 2 * coarsest_bins), 2 * max_automatic_nodes)
  ifelse(exact, Inf, ifelse(of_site, each, strips))
}

# The response's columns share their bins, so that equal ends of an interval stay equal.
source_bins <- function(source, sizes) {
  responses <- !source$of_site & is.finite(sizes)
  values <- function(columns, rows = TRUE) as.numeric(unlist(lapply(columns, `[`, rows)))
  shared <- if (any(responses)) {
    columns <- source$probe[responses]
    column_bins(values(columns), max(sizes[responses]), values(columns, source$heaped))
  }
  lapply(seq_along(sizes), function(j) {
    if (responses[j]) shared else if (is.finite(sizes[j])) {
      column_bins(values(source$probe[j]), sizes[j])
    }
  })
}

# The shares of the values at the knots, which are closer towards the ends.
knot_shares <- (1 - cos(pi * stats::ppoints(33, a = 0.5))) / 2

# About `size` bins for values like these; NULL if they are fewer. Half of them go evenly to the
# knots' segments, which suits any scale. The others go where the values lie far apart.
column_bins <- function(values, size, heaps = NULL) {
  values <- values[is.finite(values)]
  if (length(unique(values)) <= min(size, length(values) / 2)) {
    return(NULL)
  }
  tally <- tally_values(values, rep(1, length(values)))
  tallest <- utils::head(order(tally$weights, decreasing = TRUE), max_atoms)
  tall <- tally$weights[tallest] >= least_heap * stats::median(tally$weights)
  heaps <- union(heaps[is.finite(heaps)], tally$values[tallest[tall]])
  others <- !tally$values %in% heaps
  ranks <- weighted_pick(which(others), tally$weights, knot_shares)
  knots <- tally$values[unique(ranks)]
  if (length(knots) < 2 || !all(is.finite(c(1 / diff(knots), diff(range(knots))^2)))) {
    return(NULL)
  }
  mass <- diff(cumsum(tally$weights * others)[unique(ranks)])
  spread <- sqrt(mass * diff(knots))
  # The outer bins have some room to spare, lest the last few rows get bins of their own.
  segments <- diff(match(unique(ranks), ranks))
  spans <- (segments / sum(segments) + spread / sum(spread)) / 2 * (round(size) - 0.5)
  list(
    knots = utils::head(knots, -1), positions = 0.25 + cumsum(spans) - spans,
    slopes = spans / diff(knots), centre = knots[ceiling(length(knots) / 2)],
    heaped = heaps, heaps = heap_intervals(heaps, tally$values)
  )
}

# SQL is written with 15 digits, and a column may hold 7. So a heap takes in what lies within these
# shares of its value: always the first, and the second if no other value is near.
heap_margins <- c(1e-13, 1e-7)

heap_intervals <- function(heaps, values) {
  gaps <- vapply(heaps, function(heap) min(abs(values[values != heap] - heap)), 1)
  margins <- pmax(heap_margins[1] * abs(heaps), pmin(heap_margins[2] * abs(heaps), gaps / 4))
  c(rbind(heaps - margins, heaps + margins))
}

# The blur that each column's bins cause, from the pools alone.
pool_blurs <- function(pools, of_site) {
  by_site <- function(values) sum_by(values, pools$site, max(pools$site))
  weight <- pools$weight
  total <- by_site(weight)
  # What a sum of squares is expected to be, in variances.
  freedom <- list(
    pools = by_site(weight - pools$squares / weight), site = total - by_site(pools$squares) / total
  )
  # For a covariate, it is the share of its variance within a site that the response explains.
  explained <- function(sums) {
    spread <- by_site(sums$second) - by_site(sums$first)^2 / total
    left <- by_site(sums$second - sums$first^2 / weight)
    seen <- which(spread > 1e-9 * by_site(sums$second))
    lost <- freedom$pools[seen] - left[seen] / spread[seen] * freedom$site[seen]
    sum(lost) / max(sum(freedom$pools), 1e-300)
  }
  # For a normal response, it is the squared chance that two rows of a site share a bin.
  crowding <- function(sums) {
    pairs <- by_site((weight^2 - pools$squares) * (sums$least < sums$greatest) %in% TRUE)
    (sum(pairs / total) / max(sum(freedom$site), 1e-300))^2
  }
  unlist(Map(function(sums, of_site) {
    if (is.null(sums)) 0 else if (of_site) explained(sums) else crowding(sums)
  }, pools$sums, of_site))
}

# A site lies at the mean of its rows, and a response at that of its pool.
pooled_columns <- function(pools, bins, of_site) {
  weight <- pools$weight
  site <- pools$site
  binned <- lengths(pools$sums) > 0
  first <- match(seq_len(max(site)), site)
  columns <- pools$keys
  spreads <- vector("list", length(columns))
  for (j in which(binned)) {
    sums <- pools$sums[[j]]
    heaped <- which(pools$keys[[j]] %% 1 == 0.5)
    sums$least[heaped] <- sums$greatest[heaped] <- bins[[j]]$heaped[pools$keys[[j]][heaped] + 0.5]
    values <- pmin(pmax(bins[[j]]$centre + sums$first / weight, sums$least), sums$greatest)
    if (of_site[j]) {
      # Equal values keep their last digit.
      moves <- sum_by(weight * (values - values[first][site]), site, length(first))
      values <- (values[first] + moves / sum_by(weight, site, length(first)))[site]
    } else {
      spreads[[j]] <- pool_spread(sums, weight, values)
    }
    columns[[j]] <- values
  }
  c(pools[c(pool_totals, "sums")], list(columns = columns, spreads = spreads))
}

# The straight density with the `means` and the variances of some pools, which lies about the middle
# of their rows. It goes `reach` to each side, and a `lean` of 1 or -1 takes it to 0 at one end.
pool_spread <- function(sums, weight, means) {
  half <- (sums$greatest - sums$least) / 2
  variance <- pmin(pmax(sums$second / weight - (sums$first / weight)^2, 0), half^2)
  shift <- pmax(pmin(means - sums$least - half, sqrt(variance / 2)), -sqrt(variance / 2))
  reach <- sqrt(3 * (variance + shift^2))
  spread <- which(reach > 0)
  lean <- pmin(pmax(3 * shift / reach, -1), 1)
  lapply(list(reach = reach, lean = lean), function(values) {
    replace(numeric(length(weight)), spread, values[spread])
  })
}
