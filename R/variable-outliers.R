# Values that lie far from all others, such as codes for a missing value.

# The chance that a tail like that of the other values leaves such a gap. A code needs less proof.
outlier_chance <- c(other = 0.005, code = 0.1)

# The least gap, in spans of the other values. A shorter one does little harm.
outlier_gap <- c(other = 1.5, code = 0.5)

# The rows that must remain to judge a gap by.
least_other_values <- 8

# A few values with weights of this size are taken for at least so many rows.
least_tabled_rows <- 30

# The most values that a gap may cut off, as a share of all.
most_far_share <- 0.05

# A code may take this share of the rows and be an outlier. If it takes more, it is a point mass.
most_code_share <- 0.02

# Such as -1, -9, 99, -999.9, 9998 or 8888.
looks_like_code <- function(values) {
  grepl("^(-[19]|-?(9{2,}[78]?|8{3,}|7{3,})([.]9+)?)$", sprintf("%.15g", values), perl = TRUE)
}

# The places in a tally of the values at either end that a gap cuts off.
far_values <- function(tally) {
  values <- tally$values
  # Copies of a row say no more about a tail than the row does. A table of counts has many rows.
  tabled <- mean(tally$weights) >= least_tabled_rows
  n_rows <- max(length(tally$index), tabled * least_tabled_rows)
  counts <- tally$weights / sum(tally$weights) * n_rows
  n <- length(values)
  spare <- round(sum(counts)) - least_other_values
  most <- min(max(3, floor(most_far_share * n)), spare %/% 2, n %/% 3)
  if (most < 1) {
    return(integer())
  }
  middle <- weighted_quantile(values, counts, 0.5)
  low <- count_far(-values, counts, -middle, -values[n - most], most)
  high <- count_far(rev(values), rev(counts), middle, values[most + 1], most)
  far <- c(seq_len(max(low, is_lone_negative(values, counts))), n + 1 - rev(seq_len(high)))
  if (sum(counts[far]) < sum(counts) / 2) far else integer()
}

# How many of the first, falling values are far, where the others reach down to `opposite`. The gap
# must be wide, also for a Pareto tail through the next rows (Hill's estimate).
count_far <- function(values, counts, middle, opposite, most) {
  first <- seq_len(most)
  spans <- (values[first] - values[first + 1]) / (values[first + 1] - opposite)
  wide <- which(spans > min(outlier_gap))
  far <- vapply(wide[values[wide + 1] >= middle], function(j) {
    inner <- -seq_len(j)
    # Ties hide their rows' spread, which is about that of their rounding.
    step <- min(-diff(values[inner]))
    depths <- pmax(values - middle, 0) + step / 2
    k <- min(sqrt(sum(counts)), sum(counts) / 3)
    taken <- diff(c(0, pmin(cumsum(counts[inner]), k)))
    base <- depths[inner][min(sum(cumsum(counts[inner]) <= k) + 1, length(taken))]
    shape <- sum(taken * log(pmax(depths[inner] / base, 1))) / k + step / depths[j + 1] / 4
    sort <- if (all(looks_like_code(abs(values[seq_len(j)])))) "code" else "other"
    surprise <- shape * k * (outlier_chance[[sort]]^(-1 / k) - 1)
    j * (spans[j] > outlier_gap[[sort]] && log(depths[j] / depths[j + 1]) > surprise)
  }, 1)
  max(far, 0)
}

# A code may lie close below a response that is otherwise never negative, and stops short at 0.
is_lone_negative <- function(values, counts) {
  if (values[1] >= 0 || values[2] < 0 || !looks_like_code(values[1])) {
    return(FALSE)
  }
  edge <- tail_scales(values[-1], counts[-1])[1]
  # Whole numbers may simply go on to -1.
  apart <- values[2] - values[1] > 1.5 * (values[3] - values[2]) || counts[1] < counts[2] / 10
  values[1] <= -99 || (apart && values[2] - values[1] > 5 * edge && sum(counts) >= 30)
}

# The far values of a response that look like codes, and are too rare to be point masses.
find_codes <- function(tally) {
  far <- far_values(tally)
  counts <- tally_counts(tally)
  rare <- counts[far] <= most_code_share * sum(counts)
  tally$values[far[rare & looks_like_code(tally$values[far])]]
}

# With fewer values, a covariate is taken for a design, whose levels may lie anywhere.
least_undesigned_values <- 20

# Far values that are codes, in any number of rows, or else too rare to be a mode of their own.
covariate_outliers <- function(tally) {
  far <- far_values(tally)
  counts <- tally_counts(tally)
  code <- looks_like_code(tally$values[far])
  lone <- counts[far] < least_heap & !code
  few <- sum(counts[far[lone]]) <= max(3, sqrt(sum(counts)) / 4)
  tally$values[far[code | (lone & few & length(counts) >= least_undesigned_values)]]
}
