# Values that lie far from all others, such as codes for a missing value.

# The chance that a tail like that of the other values leaves such a gap. A code needs less proof.
stray_chance <- c(other = 0.005, code = 0.1)

# The values that must remain to judge a gap by.
least_other_values <- 8

# Such as -9, 99, -999.9, 9998 or 8888.
looks_like_code <- function(values) {
  grepl("^(-9|-?(9{2,}[78]?|8{3,}|7{3,})([.]9+)?)$", sprintf("%.15g", values))
}

# The distinct `values`, rising, and the sum of the `weights` of each.
tally_values <- function(values, weights) {
  distinct <- distinct_rows(matrix(values))
  list(
    values = values[distinct$rows], weights = sum_by(weights, distinct$index, length(distinct$rows))
  )
}

# The places in a tally of the values at either end that a gap cuts off.
far_values <- function(tally) {
  values <- tally$values
  n <- length(values)
  most <- min(max(3, n %/% 200), (n - least_other_values) %/% 2)
  if (most < 1) {
    return(integer())
  }
  middle <- stats::median(values)
  low <- count_far(values, middle - values, values[n - most] - middle, most)
  high <- count_far(rev(values), rev(values) - middle, middle - values[most + 1], most)
  # A code below zero may be near a response that runs to millions.
  if (values[1] <= -99 && values[2] >= 0 && looks_like_code(values[1])) low <- max(low, 1)
  far <- c(seq_len(low), n + 1 - rev(seq_len(high)))
  if (sum(tally$weights[far]) < sum(tally$weights) / 2) far else integer()
}

# How many of the first values are far. Their `depths` are from the middle, and the other side
# reaches to `opposite`. The gap must be half as wide as all the rest, and too wide for a Pareto
# tail through the next values (Hill's estimate).
count_far <- function(values, depths, opposite, most) {
  first <- seq_len(most)
  wide <- which(depths[first] - depths[first + 1] > (depths[first + 1] + opposite) / 2)
  far <- vapply(wide, function(j) {
    k <- min(ceiling(sqrt(length(depths))), sum(depths > 0) - j - 1)
    shape <- mean(log(depths[j + seq_len(max(k, 0))] / depths[j + k + 1]))
    chance <- stray_chance[[1 + all(looks_like_code(values[seq_len(j)]))]]
    k > 0 && log(depths[j] / depths[j + 1]) > shape * k * (chance^(-1 / k) - 1)
  }, NA)
  max(wide[far], 0)
}

# Far values that are too rare to be a point mass. A code must be common to count as one.
find_strays <- function(tally) {
  far <- far_values(tally)
  weights <- tally$weights[far]
  rare <- weights < least_heap * stats::median(tally$weights) |
    (looks_like_code(tally$values[far]) & weights <= 0.02 * sum(tally$weights))
  tally$values[far[rare]]
}

warn_strays <- function(axis, values, rows) {
  ends <- range(values)
  # A gap leaves some tenth of the range empty, which is quicker to see.
  tenths <- tabulate(1 + 9.999 * (values - ends[1]) / max(diff(ends), 1e-300), 10)
  if (all(tenths > 0) && !looks_like_code(ends[1])) {
    return(invisible())
  }
  tally <- tally_values(values, rows$weights %||% rep(1, length(values)))
  far <- tally$values[far_values(tally)]
  strays <- union(find_strays(tally), far[looks_like_code(far)])
  if (names_atoms(rows$declared)) strays <- setdiff(strays, axis$atoms)
  if (length(strays) == 0) {
    return(invisible())
  }
  others <- range(setdiff(tally$values, far))
  slipped <- outer(strays, 10^c(-3:-1, 1:3))
  cause <- if (any(looks_like_code(strays))) {
    "That looks like a code for a missing value."
  } else if (any(slipped >= others[1] & slipped <= others[2])) {
    "A decimal point may have slipped."
  }
  warn(
    "`", axis$name, "` is ", enumerate(format_value(axis, strays), "", most = 3), " in ",
    name_rows(rows$data, which(values %in% strays)), ", far from its other values (",
    paste(format_value(axis, others), collapse = " to "), "). ", cause, if (length(cause)) " ",
    "No row was dropped. If that is a mistake, correct it or set it to NA.",
    class = "slgp_stray"
  )
}
