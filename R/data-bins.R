# Bins the rows of a large sample in one pass, wherever they are held. A bin is a small cell of the
# covariates and a strip of the response. Each column is cut by a broken line through 33 quantiles,
# with a bin for each heap and one for the gaps. A *source* has
#   n_rows, and `some` of its rows, as a list of columns;
#   of_site, exact: which columns make the site, and which may not be binned;
#   heaped: those of these rows whose response is to keep a bin of its own;
#   bin(cuts, most): the columns of as_bin_totals(), under a `Bins` of src/rows/bins.h for each
#     column, or NULL for one that is exact. NULL if there are over `most` bins.
# Bins have each column's `keys` and `sums`, and their own `rows`, `weight` and `squares`.

# What the later steps can afford, and the fewest rows to a site that make binning worth it.
bin_limits <- c(sites = 30000, bins = 6e5, rows_per_site = 5)

# The *binning error* is the share by which binning changes a distribution's variance. It is aimed
# at this over the root of the rows, which is below the standard error of a local variance, and
# never left above the most.
error_per_root_row <- 5
most_binning_error <- 0.03

# Beyond so many rows the bins get no finer.
finest_binned_rows <- 4e6

binning_passes <- 3

# In the order of src/rows/bins.h.
bin_totals <- c("rows", "weight", "squares")
bin_sums <- c("first", "second", "least", "greatest")

# `columns` holds the keys, the totals, and then the sums of each column that has `cuts`.
as_bin_totals <- function(columns, cuts) {
  binned <- !vapply(cuts, is.null, NA)
  before <- length(cuts) + length(bin_totals) + length(bin_sums) * (cumsum(binned) - 1)
  sums <- Map(function(binned, before) {
    if (binned) stats::setNames(columns[before + seq_along(bin_sums)], bin_sums)
  }, binned, before)
  totals <- stats::setNames(columns[length(cuts) + seq_along(bin_totals)], bin_totals)
  c(list(keys = columns[seq_along(cuts)], sums = sums), totals)
}

# Returns the `columns` of the binned rows with their totals and `sums`, and for a binned response
# the `spreads` of bin_densities(). NULL if the bins would be too many, or too coarse.
bin_columns <- function(source) {
  n_rows <- min(source$n_rows, finest_binned_rows)
  most_sites <- min(bin_limits[["sites"]], source$n_rows / bin_limits[["rows_per_site"]])
  sizes <- first_sizes(source, n_rows, most_sites)
  aim <- min(error_per_root_row / sqrt(n_rows), most_binning_error / 4)
  for (pass in seq_len(binning_passes)) {
    cuts <- if (!is.null(sizes)) source_cuts(source, sizes)
    bins <- if (!is.null(cuts)) source$bin(cuts, bin_limits[["bins"]])
    if (is.null(bins)) {
      return(NULL)
    }
    bins <- as_bin_totals(bins, cuts)
    bins$site <- key_index(bins$keys[source$of_site], length(bins$weight))
    room <- min(most_sites / max(bins$site), bin_limits[["bins"]] / length(bins$weight))
    errors <- binning_errors(bins, source$of_site)
    # An error falls with the square of the bins.
    finer <- ifelse(errors > 2 * aim, sqrt(pmax(errors, 0) / aim), 1)
    growth <- prod(finer[source$of_site], max(finer[!source$of_site]))
    if (growth == 1 || room < 2) break
    sizes <- sizes * finer^min(log(0.9 * room) / log(growth), 1)
  }
  if (room >= 1 && max(errors) <= most_binning_error) binned_columns(bins, cuts, source$of_site)
}

# The number of each bin's combination of some keys, in sorted order. A key may be missing.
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
# too many. The sites and the bins grow with the root of the rows, which keeps the error as small
# beside the standard errors.
first_sizes <- function(source, n_rows, most_sites) {
  some <- source$some
  of_site <- source$of_site
  counts <- vapply(some, function(column) length(unique(column)), 1)
  widest <- 8 * n_rows^0.25
  exact <- source$exact | counts <= coarsest_bins
  n_groups <- max(key_index(some[of_site & exact], length(some[[1]])))
  n_binned <- sum(of_site & !exact)
  each <- min(max((2 * sqrt(n_rows) / n_groups)^(1 / n_binned), coarsest_bins), widest)
  n_sites <- n_groups * prod(pmin(counts, each + vapply(some, anyNA, NA))[of_site & !exact])
  if (n_sites > most_sites || n_groups > length(some[[1]]) / 2) {
    return(NULL)
  }
  strips <- min(max(128 * sqrt(n_rows) / n_sites, 2 * coarsest_bins), 2 * max_automatic_nodes)
  ifelse(exact, Inf, ifelse(of_site, each, strips))
}

# The response's columns share their cuts, so that equal ends of an interval stay equal.
source_cuts <- function(source, sizes) {
  responses <- !source$of_site & is.finite(sizes)
  values <- function(columns, rows = TRUE) as.numeric(unlist(lapply(columns, `[`, rows)))
  shared <- if (any(responses)) {
    columns <- source$some[responses]
    column_cuts(values(columns), max(sizes[responses]), values(columns, source$heaped))
  }
  lapply(seq_along(sizes), function(j) {
    if (responses[j]) shared else if (is.finite(sizes[j])) {
      column_cuts(values(source$some[j]), sizes[j])
    }
  })
}

# The shares of the values at the knots, which are closer towards the ends.
knot_shares <- (1 - cos(pi * stats::ppoints(33, a = 0.5))) / 2

# SQL is written with 15 digits, and a column may hold 7. So a heap takes in what lies within these
# shares of its value: always the first, and the second if no other value is near.
heap_margins <- c(1e-13, 1e-7)

# About `size` bins for values like these; NULL if they are fewer. Half of them go evenly to the
# knots' segments, which suits any scale. The others go where the values lie far apart.
column_cuts <- function(values, size, heaps = NULL) {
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
  gaps <- vapply(heaps, function(heap) min(abs(setdiff(tally$values, heap) - heap)), 1)
  margins <- pmax(heap_margins[1] * abs(heaps), pmin(heap_margins[2] * abs(heaps), gaps / 4))
  list(
    knots = utils::head(knots, -1), positions = 0.25 + cumsum(spans) - spans,
    slopes = spans / diff(knots), centre = knots[ceiling(length(knots) / 2)],
    heaped = heaps, heaps = c(rbind(heaps - margins, heaps + margins))
  )
}

# The error that each column's bins cause, from the bins alone.
binning_errors <- function(bins, of_site) {
  by_site <- function(values) sum_by(values, bins$site, max(bins$site))
  weight <- bins$weight
  total <- by_site(weight)
  # What a sum of squares is expected to be, in variances.
  freedom <- list(
    bins = by_site(weight - bins$squares / weight), site = total - by_site(bins$squares) / total
  )
  # For a covariate, it is the share of its variance within a site that the response explains.
  explained <- function(sums) {
    spread <- by_site(sums$second) - by_site(sums$first)^2 / total
    left <- by_site(sums$second - sums$first^2 / weight)
    seen <- which(spread > 1e-9 * by_site(sums$second))
    lost <- freedom$bins[seen] - left[seen] / spread[seen] * freedom$site[seen]
    sum(lost) / max(sum(freedom$bins), 1e-300)
  }
  # For a normal response, it is the squared chance that two rows of a site share a bin.
  crowding <- function(sums) {
    pairs <- by_site((weight^2 - bins$squares) * (sums$least < sums$greatest) %in% TRUE)
    (sum(pairs / total) / max(sum(freedom$site), 1e-300))^2
  }
  unlist(Map(function(sums, of_site) {
    if (is.null(sums)) 0 else if (of_site) explained(sums) else crowding(sums)
  }, bins$sums, of_site))
}

# A site lies at the mean of its rows, and a response at that of its bin.
binned_columns <- function(bins, cuts, of_site) {
  weight <- bins$weight
  site <- bins$site
  binned <- lengths(bins$sums) > 0
  first <- match(seq_len(max(site)), site)
  columns <- bins$keys
  spreads <- vector("list", length(columns))
  for (j in which(binned)) {
    sums <- bins$sums[[j]]
    heaped <- which(bins$keys[[j]] %% 1 == 0.5)
    sums$least[heaped] <- sums$greatest[heaped] <- cuts[[j]]$heaped[bins$keys[[j]][heaped] + 0.5]
    values <- pmin(pmax(cuts[[j]]$centre + sums$first / weight, sums$least), sums$greatest)
    if (of_site[j]) {
      # Equal values keep their last digit.
      moves <- sum_by(weight * (values - values[first][site]), site, length(first))
      values <- (values[first] + moves / sum_by(weight, site, length(first)))[site]
    } else {
      spreads[[j]] <- bin_densities(sums, weight, values)
    }
    columns[[j]] <- values
  }
  c(bins[c(bin_totals, "sums")], list(columns = columns, spreads = spreads))
}

# The straight density with the `means` and the variances of some bins, which lies about the middle
# of their rows. It goes `half_width` to each side, and a `slope` of 1 or -1 takes it to 0 at one
# end.
bin_densities <- function(sums, weight, means) {
  half <- (sums$greatest - sums$least) / 2
  variance <- pmin(pmax(sums$second / weight - (sums$first / weight)^2, 0), half^2)
  shift <- pmax(pmin(means - sums$least - half, sqrt(variance / 2)), -sqrt(variance / 2))
  half_width <- sqrt(3 * (variance + shift^2))
  spread <- which(half_width > 0)
  slope <- pmin(pmax(3 * shift / half_width, -1), 1)
  lapply(list(half_width = half_width, slope = slope), function(values) {
    replace(numeric(length(weight)), spread, values[spread])
  })
}
