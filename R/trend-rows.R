# The rows as the trend is fitted to them.

# The most steps that the range is ever cut into.
finest_steps <- function(response) {
  if (is_lattice(response)) response$n_points - 1 else max_automatic_nodes
}

# Nodes that move can follow a distribution as narrow as this share of their range. Up to so many
# rows keep that much detail.
finest_moving <- c(share = 1e-7, rows = 2e5)

# Very many rows are merged in steps that follow each site's mean deviation. That is cut into at
# least so many parts, and into more while all sites' parts stay within the total.
deviation_parts <- c(each = 3, total = 2000)

# As the `Rows` of src/family/family.h, but in the response's units. With sampling weights they have
# those weights' `squares` too.
new_trend_rows <- function(site, weight, value, single = pmin(weight, 1), lower = value,
                           upper = value, entry = rep(-Inf, length(site)),
                           rounding = numeric(length(site)), squares = NULL) {
  mget(names(formals(new_trend_rows)))
}

# Each row's `lower` and `upper` end and its `entry`, as columns. An end at or beyond the range's
# own is open, as the nodes see it, and a known row has NA.
row_limits <- function(response, observations) {
  lower <- observations$lower
  ends <- cbind(lower, observations$upper %||% lower, observations$entry %||% -Inf)
  if (is_discrete(response)) ends[] <- count_at(response, floor(count_steps(response, ends)))
  first <- min(response$support %||% response$range, response$atoms)
  unconditional <- ends[, 3] + response$step <= first
  ends <- ends + response$step / 2
  open <- cbind(ends[, 1] <= response$range[1], ends[, 2] >= response$range[2], unconditional)
  # A lattice's first node lies half a step above the entry that allows it.
  cells <- list(range = response$range + c(-0.5, 0.5) * response$step * is_lattice(response))
  ends <- ifelse(open, rep(c(-Inf, Inf, -Inf), each = nrow(ends)), confine(cells, ends))
  ends[!rep_len(is_censored(observations), nrow(ends)), 1:2] <- NA
  ends
}

# The rows that are no atoms, merged in fine bins; NULL if there are none.
trend_rows <- function(response, binned, copied) {
  observations <- binned$observations
  on_line <- which(is_censored(observations) | !observations$lower %in% response$atoms)
  if (length(on_line) == 0) {
    return(NULL)
  }
  observations <- take_observations(observations, on_line)
  site <- binned$site[on_line]
  weight <- row_weights(observations)
  fine <- has_support(response) && !is_lattice(response) && length(site) <= finest_moving[["rows"]]
  step <- even_width(response) * if (fine) finest_moving[["share"]] else 1 / finest_steps(response)
  value <- confine(response, typical_response(observations))
  steps <- function(values, size) {
    round((even_values(response, values) - to_even(response, response$range[1])) / size)
  }
  ends <- row_limits(response, observations)
  many <- (is_binned(observations) || is_large(observations)) && !is_discrete(response)
  wide <- step
  if (many) {
    even <- to_even(response, value)
    sites <- compress(cbind(site), weight)
    deviation <- sites$mean(abs(even - sites$mean(even)[sites$index]))[sites$index]
    wide <- pmax(deviation / max(deviation_parts / c(1, max(site))), step)
  }
  keys <- cbind(site, if (is_discrete(response)) value else steps(value, wide))
  # Censored rows merge with those whose ends are as open and as far apart, and late ones with those
  # that entered as long before.
  for (j in c(if (!is.null(observations$upper)) 1:2, if (!is.null(observations$entry)) 3)) {
    gaps <- ifelse(is.finite(ends[, j]), steps(ends[, j], step) - steps(value, step), 0.5)
    keys <- cbind(keys, gaps + is.na(ends[, j]))
  }
  bins <- compress(keys, weight)
  means <- if (is_discrete(response)) value[bins$rows] else bins$mean(value)
  ends <- ends[bins$rows, , drop = FALSE]
  ends <- ifelse(is.na(ends), means, ends)
  variance <- pmax(binned$half_width[on_line], step / 2 / even_lengths(response, 1, value))^2 / 3
  squares <- if (is_sampled(observations)) {
    bins$mean(weight / row_copies(observations)) * bins$weight
  }
  new_trend_rows(
    site[bins$rows], bins$weight, means,
    single = pmin(if (copied) Inf else (squares %||% bins$weight) / bins$weight, bins$weight),
    lower = ends[, 1], upper = ends[, 2], entry = ends[, 3], squares = squares,
    rounding = bins$mean(variance + many * (value - means[bins$index])^2)
  )
}

# The `problem` of new_trend_fit() for some of its sites, which are numbered anew.
problem_at <- function(problem, sites) {
  rows <- take_observations(problem$rows, which(problem$rows$site %in% sites))
  rows$site <- match(rows$site, sites)
  problem[c("sites", "filled")] <- lapply(problem[c("sites", "filled")], take_column, sites)
  problem[c("rows", "share")] <- list(rows, problem$share[sites])
  with_smooths(problem, problem$smooths)
}
