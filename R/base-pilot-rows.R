# The rows as the pilot is fitted to them.

has_few_values <- function(axis) axis_finest_steps(axis) < 7

# Only an `open` pilot, of more than a few values, knows of censoring. Others take each row for a
# plain sample of its law, and so bear only light censoring.
heeds_censoring <- function(axis, open) open && !has_few_values(axis)

# None knows of late entry. Two values lie on a line in any order.
pilot_is_possible <- function(axis, observations, grouped, open) {
  weight <- row_weights(observations)
  unheeded <- if (heeds_censoring(axis, open)) 0 else sum(weight * is_censored(observations))
  selected <- unheeded > light_censoring * sum(weight) || !is.null(observations$entry)
  lined <- axis_is_line(axis) || (axis_is_discrete(axis) && axis_size(axis) == 2)
  lined && (grouped || !has_few_values(axis)) && !selected && sum(weight) >= 10
}

# Nodes that move can follow a law as narrow as this share of their range. Up to so many rows keep
# that much detail.
finest_moving <- c(share = 1e-7, rows = 2e5)

# The responses with their sites, weights and rounding, the weight of a `single` row of each,
# whether they are `coarse`, and any that are `censored`. Many rows are pooled in fine bins.
pilot_rows <- function(axis, binned, grouped, open, may_move) {
  observations <- binned$observations
  on_line <- which(is_censored(observations) | !observations$lower %in% axis_atoms(axis))
  observations <- take_observations(observations, on_line)
  site <- binned$site[on_line]
  weight <- row_weights(observations)
  if (!pilot_is_possible(axis, observations, grouped, open)) {
    return(NULL)
  }
  step <- axis_width(axis) / axis_finest_steps(axis)
  if (may_move && length(site) <= finest_moving[["rows"]]) {
    step <- axis_width(axis) * finest_moving[["share"]]
  }
  value <- axis_confine(axis, typical_response(observations))
  even <- axis_forward(axis, value) - axis_forward(axis, axis_values(axis, 0))
  censored <- is_censored(observations) & heeds_censoring(axis, open)
  ends <- if (any(censored)) censored_ends(axis, observations)
  # Censored rows pool with those whose ends are as open, and as far apart.
  spans <- if (any(censored)) {
    gaps <- even_values(axis, ends[, 2]) - even_values(axis, ends[, 1])
    cbind(is.finite(ends), round(gaps / step) + 1) * censored
  }
  many <- open && (is_pooled(observations) || is_large(observations))
  wide <- if (many) pmax(site_steps(even, site, weight), step) else step
  pools <- distinct_rows(cbind(site, round(even / wide), spans))
  reach <- pmax(binned$reach[on_line], step / 2 / axis_stretched(axis, 1, value))
  pooled <- function(values) sum_by(values, pools$index, length(pools$rows))
  rows <- list(site = site[pools$rows], weight = pooled(weight))
  rows$value <- pooled(weight * value) / rows$weight
  if (many) reach <- sqrt(reach^2 + 3 * (value - rows$value[pools$index])^2)
  if (is_sampled(observations)) rows$squares <- pooled(weight^2 / row_copies(observations))
  rows$single <- pmin((rows$squares %||% rows$weight) / rows$weight, rows$weight)
  if (any(censored)) {
    ends[!censored, ] <- NA
    rows$censored <- censored_part(ends[pools$rows, , drop = FALSE])
  }
  rows$coarse <- has_few_values(axis)
  rows$blur <- sqrt(pooled(weight * reach^2) / rows$weight / 3) * !rows$coarse
  if (diff(range(rows$value)) > 0) rows
}

# Very many rows are pooled in steps that follow each site's mean deviation. That is cut into at
# least so many parts, and into more while all sites' parts stay within the total.
deviation_parts <- c(each = 3, total = 2000)

site_steps <- function(values, site, weight) {
  n_sites <- max(site)
  totals <- sum_by(weight, site, n_sites)
  mean_of <- function(values) (sum_by(weight * values, site, n_sites) / totals)[site]
  parts <- max(deviation_parts[["each"]], deviation_parts[["total"]] / n_sites)
  mean_of(abs(values - mean_of(values))) / parts
}

censored_part <- function(ends) {
  rows <- which(!is.na(ends[, 1]))
  if (length(rows) > 0) list(rows = rows, ends = ends[rows, , drop = FALSE])
}

# The `rows` of some sites, which are numbered anew.
rows_at_sites <- function(rows, sites) {
  taken <- which(rows$site %in% sites)
  kept <- take_observations(rows[!names(rows) %in% c("coarse", "censored")], taken)
  ends <- rows$censored$ends[match(taken, rows$censored$rows), , drop = FALSE]
  kept$censored <- censored_part(ends)
  replace(kept, c("site", "coarse"), list(match(kept$site, sites), rows$coarse))
}
