# Point masses. Each is one more node, after those of the line, with a weight of its own (`odds`)
# and a coordinate far enough from the line to get basis functions of its own.

max_atoms <- 20

# A heap is so many times as common as what stands beside it. So many ties are no accident among
# values that are otherwise all different.
least_heap <- 4

# A liking for round numbers, or a bend in the density, may raise a count by this factor.
mild_excess <- 2

# Rounding makes peaks all along the line, and so do uneven weights. So a heap must also stand out
# from the highest peak but so many.
most_like_heaps <- 6

# The chance of a false heap at an end of all rows, inside them, or in any group.
heap_chance <- 0.002

# Each point mass slows the fit, which one inside the data repays with this share of all rows, or of
# a group's.
least_heap_shares <- c(all = 0.01, group = 0.08)

# With no more values, a group may favour any of them, and the field can draw that.
short_scale <- 12

# A numeric covariate is cut into so many parts: more would leave few rows in each.
heap_parts <- 8

# The known responses whose ties no rounding explains: among all rows, or in a group of them, where
# a heap is not diluted by the others.
find_atoms <- function(observations, discrete) {
  weights <- row_weights(observations)
  tally <- tally_values(observations$lower, weights)
  counts <- tally_counts(tally)
  # A few values that all recur are a coarse scale, and leave no line beside a heap.
  others <- if (isTRUE(stats::median(counts) < 2)) 2 else if (discrete) 5 else least_other_values
  spare <- any(counts >= least_heap) * (length(counts) - others)
  if (spare < 1) {
    return(numeric())
  }
  weights <- weights * (counts / tally$weights)[tally$index]
  x <- observations$x
  splits <- if (length(counts) > short_scale) covariate_splits(x, weights)
  pooled <- find_heaps(rep(1, nrow(x)), tally$index, weights, discrete, heap_chance)
  grouped <- do.call(rbind, c(list(pooled[0, , drop = FALSE]), lapply(splits, function(group) {
    find_heaps(group, tally$index, weights, discrete, heap_chance / max(group) / length(splits))
  })))
  # Each group may show a few of the peaks that rounding makes.
  inner <- unique(grouped[grouped[, "end"] == 0, "rank"])
  if (length(inner) > most_like_heaps) grouped <- grouped[grouped[, "end"] == 1, , drop = FALSE]
  heaps <- union(pooled[, "rank"], grouped[, "rank"])
  heaps <- utils::head(heaps[order(-counts[heaps], heaps)], 5 * max_atoms)
  heaps <- heaps[vapply(heaps, is_no_copy, NA, x, tally$index)]
  sort(tally$values[utils::head(heaps, min(spare, max_atoms))])
}

# Each row's group, for each covariate: its value if values recur, and its part of the range.
covariate_splits <- function(x, weights) {
  unlist(recursive = FALSE, lapply(matrix_columns(x), function(column) {
    levels <- tally_values(column, weights)
    size <- length(levels$values)
    c(
      if (size > 1 && nrow(x) > least_other_values * size) list(levels$index),
      if (size > heap_parts) list(ceiling(heap_parts * tally_ranks(levels))[levels$index])
    )
  }))
}

# A row for each heap of some `group`: its value's `rank`, and whether it is that group's `end`.
find_heaps <- function(group, rank, weights, discrete, chance) {
  cells <- compress(cbind(group, rank) + 0, weights)
  groups <- group[cells$rows]
  pooled <- all(group == 1)
  tied <- which(groups %in% groups[cells$weight >= least_heap])
  heaps <- lapply(split(tied, groups[tied]), function(own) {
    counts <- cells$weight[own]
    if (!pooled && length(counts) <= least_other_values) {
      return(NULL)
    }
    # An end may be a bound, which no rounding makes. A heap there must hide no other.
    ends <- c(1, length(counts))
    found <- ends[vapply(list(counts, rev(counts)), is_end_heap, NA, discrete, chance, pooled)]
    large <- counts >= least_heap_shares[[2 - pooled]] * sum(counts)
    inner <- setdiff(which(large & are_inner_heaps(replace(counts, found, 0), chance)), ends)
    cbind(rank = rank[cells$rows[own[c(found, inner)]]], end = c(found, inner) %in% ends)
  })
  do.call(rbind, c(list(cbind(rank = numeric(), end = numeric())), heaps))
}

# A value is seen only if it has a row, so the evidence for a heap is in its ties.
tie_chance <- function(counts, expected) {
  stats::ppois(counts - 2, pmax(expected - 0.8, 0.2), lower.tail = FALSE)
}

# Which `counts` of rising values are well above their neighbours.
are_inner_heaps <- function(counts, chance) {
  expected <- pmax(next_counts(counts), rev(next_counts(rev(counts))))
  peaks <- sort(counts[counts >= mild_excess * expected], decreasing = TRUE)
  expected <- pmax(expected, peaks[most_like_heaps + 1], na.rm = TRUE)
  tall <- counts >= least_heap * expected
  # Few rows show better how common ties are by all of their values than by two.
  usual <- sum(counts[!tall]^2) / max(sum(counts[!tall]), 1)
  usual <- pmax(expected, min(usual, least_heap))
  tall & tie_chance(counts, mild_excess * usual - 1) < chance / length(counts)
}

# The count after each one. If that towers over its own next, it is a heap too, and is passed over.
next_counts <- function(counts) {
  first <- c(counts[-1], 0)
  second <- c(first[-1], 0)
  ifelse(first >= least_heap^2 * second & second > 0, second, first)
}

# Whether the first count is well above what the next ones lead to expect. They may well rise
# steeply towards it. Unless all rows are `pooled`, they leave much doubt about that.
is_end_heap <- function(counts, discrete, chance, pooled) {
  others <- counts[2:min(11, length(counts))]
  others[1] <- next_counts(counts)[1]
  trend <- others[1] * (others[1] + 2) / (others[2] + 2)
  expected <- max(mean(utils::head(others, 3)), mean(others), trend, na.rm = TRUE)
  counts[1] >= (if (discrete) mild_excess else least_heap) * expected &&
    tie_chance(counts[1], if (pooled) expected else mild_excess * expected - 1) < chance
}

# Copies of a row or two are no heap. Ties at a site with many different responses are no copies.
is_no_copy <- function(heap, x, rank) {
  own <- x[rank == heap, , drop = FALSE]
  if (count_distinct_rows(own) >= 3) {
    return(TRUE)
  }
  alike <- colSums(t(x) != own[1, ]) == 0
  length(unique(rank[alike])) > 2
}

check_atoms <- function(atoms, name) {
  if (isFALSE(atoms)) {
    return(FALSE)
  }
  numbers <- holds_numbers(atoms) && all(is.finite(unclass(atoms)))
  if (!numbers || length(atoms) > max_atoms) {
    abort_argument(name, paste("NULL, FALSE or up to", max_atoms, "values of the response"), atoms)
  }
  atoms
}

# The user's atoms as numbers, which must lie in the `range` that was given.
given_atoms <- function(response, spec, range) {
  if (!names_atoms(spec$atoms)) {
    return(numeric())
  }
  atoms <- sort(unique(as.vector(encode_bound(response, spec$atoms, "atoms"))))
  outside <- atoms[which(atoms < range[1] | atoms > range[2])]
  if (length(outside) > 0) {
    rows <- which(spec$sample$observations$lower %in% outside)
    abort(
      "`atoms` holds ", enumerate(format_value(response, outside), ""), ", outside `responseRange`",
      if (length(rows) > 0) paste0(", as `", response$name, "` does in "),
      if (length(rows) > 0) name_rows(spec$sample$data, rows),
      ". Widen the range, or leave that point mass out."
    )
  }
  atoms
}

names_atoms <- function(atoms) length(atoms) > 0 && !isFALSE(atoms)

# Which rows have a known response that is no atom.
known_on_line <- function(response, observations) {
  which(!is_censored(observations) & !observations$lower %in% response$atoms)
}
