# Point masses. Each is one more node, after those of the line, with a weight of its own (`odds`)
# and a coordinate far enough from the line to get basis functions of its own.

max_atoms <- 20

# Among values that are otherwise all different, so many ties are no accident.
least_heap <- 4

# A heap inside the data must be this many times higher than any that is no point mass. A liking for
# round numbers makes heaps of every height.
heap_standout <- 5

# A heap at an end of the data, or one with this share of the rows, need only stand out from its
# neighbours.
large_heap <- 0.25

# The known responses whose ties no rounding explains.
find_atoms <- function(observations, discrete) {
  tally <- tally_values(observations$lower, row_weights(observations))
  counts <- tally_counts(tally)
  if (!any(counts >= least_heap)) {
    return(numeric())
  }
  n <- length(counts)
  # A few values that all recur are a coarse scale, and leave no line beside a heap.
  spare <- n - (if (stats::median(counts) < 2) 2 else if (discrete) 5 else least_other_values)
  if (spare < 1) {
    return(numeric())
  }
  top <- utils::head(order(counts, decreasing = TRUE), min(spare, max_atoms / 2) + 1)
  steps <- counts[top[-length(top)]] / counts[top[-1]]
  standing <- top[seq_len(max(which(steps >= heap_standout), 0))]
  inner <- union(standing, which(counts >= large_heap * sum(counts)))
  inner <- inner[inner > 1 & inner < n]
  heaps <- c(
    if (is_end_heap(counts, discrete)) 1,
    inner[counts[inner] >= least_heap * pmax(counts[inner - 1], counts[inner + 1])],
    if (is_end_heap(rev(counts), discrete)) n
  )
  values <- sort(tally$values[heaps])
  # Copies of one row are no heap.
  x <- observations$x
  sites <- function(value) count_distinct_rows(x[observations$lower == value, , drop = FALSE])
  values[vapply(values, sites, 1) >= min(3, count_distinct_rows(x))]
}

# Whether the first count is well above what the next ones lead to expect. A `discrete` distribution
# may well fall steeply from its end, but no rounding heaps its values.
is_end_heap <- function(counts, discrete) {
  next_ones <- counts[2:min(11, length(counts))]
  trend <- discrete * next_ones[1] * (next_ones[1] + 2) / (next_ones[2] + 2)
  expected <- max(mean(utils::head(next_ones, 3)), mean(next_ones), trend)
  chance <- stats::ppois(counts[1] - 2, max(expected - 0.8, 0.2), lower.tail = FALSE)
  counts[1] >= (if (discrete) 2 else least_heap) * expected && chance < 0.002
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
