# The quantiles of a group's distribution. Its rows may each have their own nodes, so the averaged
# CDF is inverted by a search. Each draw has its own trial value, and all take their secant steps
# together, one pass over the rows for each.

# On the normal scale of the CDF. The error after a secant step is about the product of the last
# two.
secant_tolerance <- 1e-8

group_quantiles <- function(view, cases, asked) {
  sizes <- tabulate(cases$group)
  in_parts(split(seq_along(sizes), sizes > 1), times = asked$times, function(picked) {
    own <- take_cases(cases, picked)
    if (sizes[picked[1]] == 1) {
      return(average_answers(view, own, asked))
    }
    # From the start that a few draws give, all of them need about three passes.
    scouts <- scouting_view(view)
    found <- search_quantiles(scouts, own, asked, first_guess(scouts, own, asked))
    if (length(view$draws) > scouting_draws) found <- search_quantiles(view, own, asked, found)
    found$values
  })
}

# For each group and probability: a `start`, the `slope` of the CDF's normal score, and the least
# and greatest value of the group's distribution (`ends`).
first_guess <- function(view, cases, asked) {
  probs <- asked$arguments
  if (asked$upper_tail) probs <- 1 - probs
  fixed <- c(0, stats::pnorm(c(-1, 1)), 1)
  inner <- pmin(pmax(probs, far_pit), 1 - far_pit)
  own <- t(matrix(query_each(view, cases$x, "quantile", c(fixed, inner)), 4 + length(probs)))
  mean_of <- function(values) unname(rowsum(values * cases$share, cases$group))
  middles <- (own[, 2] + own[, 3]) / 2
  gaps <- middles - mean_of(middles)[cases$group]
  spread <- sqrt(mean_of(gaps^2 + (own[, 3] - own[, 2])^2 / 4))
  ends <- cbind(tapply(own[, 1], cases$group, min), tapply(own[, 4], cases$group, max))
  group <- rep(seq_len(nrow(ends)), each = length(probs))
  least <- max(quantile_step(view$grid), 1e-9 * diff(view$grid$range))
  list(
    start = as.vector(t(mean_of(own[, -(1:4), drop = FALSE]))),
    slope = 1 / pmax(spread, least)[group], ends = unname(ends)[group, , drop = FALSE]
  )
}

# The averaged CDF, or the tail above, at a matrix of `values` with a column for each distribution.
# Its rows go by group and then by probability, and only the `wanted` ones are answered.
mixture_cdf <- function(view, cases, asked, values, wanted) {
  times <- asked$times
  groups <- unique((wanted - 1) %/% times + 1)
  sets <- repeat_indices(groups, times)
  answers <- average_rows(take_cases(cases, groups), times, ncol(values), function(rows) {
    by_grid(view, rows["x"], times = times, function(view, picked) {
      own_sets <- sets[repeat_indices(rows$group[picked], times)]
      used <- unique(own_sets)
      query(
        view, rows$x[rep(picked, each = times), , drop = FALSE], "cdf", "all",
        match(own_sets, used) - 1, upper_tail = asked$upper_tail,
        own_positions = cdf_positions(view$grid, c(t(values[used, , drop = FALSE])))
      )
    })
  })
  answers[match(wanted, sets), , drop = FALSE]
}

# Returns the `guess` with the quantiles as `values`, and with a better start and slope. Each lies
# in a bracket (`low`, `high`], which every pass narrows.
search_quantiles <- function(view, cases, asked, guess) {
  grid <- view$grid
  step <- quantile_step(grid)
  probs <- rep_len(asked$arguments, length(guess$start))
  for_all_draws <- function(values) matrix(values, length(probs), length(view$draws) + 1)
  resolution <- function(values) {
    least <- if (step > 0) step else 1e-13 / guess$slope
    least + 1e-15 * pmin(abs(values), .Machine$double.xmax)
  }
  low <- for_all_draws(guess$ends[, 1] - resolution(guess$ends[, 1]))
  high <- for_all_draws(guess$ends[, 2])
  at_end <- cbind(seq_along(probs), match(probs, if (asked$upper_tail) 1:0 else 0:1))
  found <- for_all_draws(guess$ends[at_end])
  # The normal score of the CDF at some values, less the wanted one. It is 0 where it is not needed.
  miss_at <- function(values, needed) {
    wanted <- which(rowSums(needed) > 0)
    miss <- for_all_draws(0)
    if (length(wanted) > 0) {
      cdf <- mixture_cdf(view, cases, asked, values, wanted)
      # The shares may sum to just under 1, and a probability above that would never be reached.
      cdf[cdf > 1 - 1e-12] <- 1
      score <- function(probs) stats::qnorm(probs, lower.tail = !asked$upper_tail)
      miss[wanted, ] <- score(cdf) - score(probs[wanted])
    }
    reached <- miss >= -1e-12
    high[needed & reached] <<- values[needed & reached]
    low[needed & !reached] <<- values[needed & !reached]
    closed <- is.na(found) & high - low <= 1.5 * resolution(pmin(abs(low), abs(high)))
    found[closed] <<- high[closed]
    miss
  }
  # No secant finds a jump, so each is tried first, and so is the value just before it.
  for (atom in if (step == 0) grid$atoms) {
    for (values in list(for_all_draws(atom), for_all_draws(atom - resolution(atom)))) {
      miss_at(values, is.na(found) & values > low & values < high)
    }
  }
  slope <- for_all_draws(guess$slope)
  stride <- 1 / slope
  values <- for_all_draws(guess$start)
  last <- list(values = values, miss = for_all_draws(Inf), earlier = for_all_draws(Inf))
  while (anyNA(found)) {
    values <- within_bracket(grid, values, low, high, stride)
    miss <- miss_at(values, is.na(found))
    secant <- (miss - last$miss) / (values - last$values)
    sound <- is.finite(secant) & secant > 0
    slope[sound] <- secant[sound]
    proposed <- values - miss / slope
    near <- abs(miss) * pmax(abs(last$miss), sqrt(secant_tolerance)) < secant_tolerance
    done <- is.na(found) & step == 0 & (abs(miss) < secant_tolerance^1.5 | (sound & near)) %in% TRUE
    found[done] <- pmin(pmax(proposed, low), high)[done]
    # Two steps that did not halve the miss give way to one that halves the bracket.
    proposed[!(abs(miss) <= abs(last$earlier) / 2) %in% TRUE] <- NA
    last <- list(values = values, miss = miss, earlier = last$miss)
    values <- proposed
    stride <- 2 * stride
  }
  usable <- is.finite(found[, ncol(found)])
  guess$start[usable] <- found[usable, ncol(found)]
  if (step == 0) guess$slope <- pmin(pmax(slope[, ncol(slope)], guess$slope / 99), guess$slope * 99)
  replace(guess, "values", list(found))
}

# The `values` that lie inside their brackets, and for the others its middle, or a `stride` from its
# only end. A discrete response's go to its lattice.
within_bracket <- function(grid, values, low, high, stride) {
  step <- quantile_step(grid)
  middle <- ifelse(is.finite(low), low + pmin(stride, (high - low) / 2), high - stride)
  both <- is.finite(low) & is.finite(high)
  middle[both] <- (low / 2 + high / 2)[both]
  inside <- is.finite(values) & values > low - step & values < high + step
  values[!inside] <- replace(middle, !is.finite(middle), 0)[!inside]
  if (step == 0) {
    return(values)
  }
  origin <- public_range(grid)[1]
  values <- pmax(pmin(values, high - step), low + step)
  round(origin + step * round((values - origin) / step), lattice_digits(public_range(grid)))
}
