# Sums of numbers that are held as logarithms.

log_add <- function(a, b) {
  top <- pmax(a, b)
  ifelse(top > -Inf, top + log1p(exp(-abs(a - b))), top)
}

# The logs of the sums of exp(`logs`) over the rows of each `group`. The groups come in order, from
# 1 to `count`. A draw that lies 700 nats below its group's best counts as that.
log_sums <- function(logs, group, count) {
  if (length(group) == count) {
    return(logs)
  }
  top <- group_tops(logs, group, count)
  unname(top + log(rowsum(exp(logs - top[group]), group, reorder = FALSE) + 1e-300)) -
    ifelse(top == least_log, Inf, 0)
}

# The largest of each group's logs, which is finite so that it can be subtracted.
least_log <- -.Machine$double.xmax

group_tops <- function(logs, group = seq_len(nrow(logs)), count = nrow(logs)) {
  best <- logs[cbind(seq_along(group), max.col(logs, "first"))]
  rising <- order(best)
  pmax(replace(numeric(count), group[rising], best[rising]), least_log)
}

# The logs of the means of each row of exp(`logs`).
log_row_means <- function(logs) {
  top <- group_tops(logs)
  top + log(rowMeans(exp(logs - top)))
}
