# The rows as the trend is fitted to them.

# The most steps that the range is ever cut into.
finest_steps <- function(response) {
  if (is_lattice(response)) response$n_points - 1 else max_automatic_nodes
}

has_few_values <- function(response) finest_steps(response) < 7

# A trend knows nothing of late entry. A response of a few values needs one only for the effects of
# a `grouped` factor; it then takes each row for a known one, and so bears only light censoring. Two
# values lie on a line in any order.
trend_is_possible <- function(response, observations, grouped,
                              any_censoring = !has_few_values(response)) {
  censored <- is_censored(observations)
  weight <- row_weights(observations) * (censored | !observations$lower %in% response$atoms)
  light <- sum(weight * censored) <= light_censoring * sum(weight)
  all(
    is_line(response) || isTRUE(response$n_points == 2), grouped || !has_few_values(response),
    any_censoring || light, is.null(observations$entry), sum(weight) >= 10
  )
}

# Nodes that move can follow a distribution as narrow as this share of their range. Up to so many
# rows keep that much detail.
finest_moving <- c(share = 1e-7, rows = 2e5)

# Very many rows are merged in steps that follow each site's mean deviation. That is cut into at
# least so many parts, and into more while all sites' parts stay within the total.
deviation_parts <- c(each = 3, total = 2000)

# The rows on the line, merged in fine bins; NULL if all have one value. They have
#   site, weight, value, and the sd of its `rounding`;
#   single: the weight that is held out with one row, and with sampling weights their `squares`;
#   censored: the numbers (`rows`) of those that are, with a column for each of their `ends`;
#   coarse: whether the response has only a few values.
trend_rows <- function(response, binned, copied) {
  observations <- binned$observations
  on_line <- which(is_censored(observations) | !observations$lower %in% response$atoms)
  if (length(on_line) == 0) {
    return(NULL)
  }
  observations <- take_observations(observations, on_line)
  site <- binned$site[on_line]
  weight <- row_weights(observations)
  coarse <- has_few_values(response)
  fine <- has_support(response) && !is_lattice(response) && length(site) <= finest_moving[["rows"]]
  step <- even_width(response) * if (fine) finest_moving[["share"]] else 1 / finest_steps(response)
  value <- confine(response, typical_response(observations))
  even <- to_even(response, value) - to_even(response, response$range[1])
  censored <- is_censored(observations) & !coarse
  ends <- spans <- NULL
  if (any(censored)) {
    # An end at or beyond the range's own is open, as the nodes see it.
    ends <- cbind(observations$lower, observations$upper) + response$step / 2
    open <- cbind(ends[, 1] <= response$range[1], ends[, 2] >= response$range[2])
    ends <- ifelse(open, rep(c(-Inf, Inf), each = nrow(ends)), confine(response, ends))
    # Censored rows merge with those whose ends are as open, and as far apart.
    gaps <- even_values(response, ends[, 2]) - even_values(response, ends[, 1])
    spans <- cbind(is.finite(ends), round(gaps / step) + 1) * censored
    ends[!censored, ] <- NA
  }
  many <- is_binned(observations) || is_large(observations)
  wide <- step
  if (many) {
    sites <- compress(cbind(site), weight)
    deviation <- sites$mean(abs(even - sites$mean(even)[sites$index]))[sites$index]
    wide <- pmax(deviation / max(deviation_parts / c(1, max(site))), step)
  }
  bins <- compress(cbind(site, round(even / wide), spans), weight)
  means <- bins$mean(value)
  variance <- pmax(binned$half_width[on_line], step / 2 / even_lengths(response, 1, value))^2 / 3
  squares <- if (is_sampled(observations)) {
    bins$mean(weight / row_copies(observations)) * bins$weight
  }
  if (diff(range(means)) == 0) {
    return(NULL)
  }
  list(
    site = site[bins$rows], weight = bins$weight, value = means, squares = squares,
    rounding = sqrt(bins$mean(variance + many * (value - means[bins$index])^2)) * !coarse,
    single = pmin(if (copied) Inf else (squares %||% bins$weight) / bins$weight, bins$weight),
    censored = censored_part(ends[bins$rows, , drop = FALSE]), coarse = coarse
  )
}

censored_part <- function(ends) {
  rows <- which(!is.na(ends[, 1]))
  if (length(rows) > 0) list(rows = rows, ends = ends[rows, , drop = FALSE])
}

# The `rows` of some sites, which are numbered anew.
rows_at_sites <- function(rows, sites) {
  taken <- which(rows$site %in% sites)
  ends <- rows$censored$ends[match(taken, rows$censored$rows), , drop = FALSE]
  replace(take_observations(rows, taken), c("site", "censored", "coarse"), list(
    match(rows$site[taken], sites), censored_part(ends), rows$coarse
  ))
}
