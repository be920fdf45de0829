# Chooses runs by what they are expected to tell. A few draws screen all candidates, and more then
# look ahead at a shortlist of them (src/predict/look-ahead.h).
#
# A run's outcome falls in one of eight cells. Reweighting the draws by a cell's probability P moves
# the mean of any target f by Cov(P, f) / E(P). So the run is expected to remove a variance of
# Cov(P, f)^2 / E(P), summed over the cells.

look_ahead_sizes <- c(screening_draws = 64, draws = 256, shortlist = 64)

# The view with so many draws and, where the fit chose its nodes, two thirds of those. The error of
# interpolating is then about twice `resolution_tolerance`, which is enough to rank runs.
rough_view <- function(view, method, n_draws) {
  grid <- view$grid
  if (grid$refinable) grid <- viewed_grid(grid, (2L * grid$n_nodes + 1L) %/% 3L, NULL)
  with_few_draws(with_grid(view, grid), method, n_draws)
}

# A run's outcome is taken to fall between these quantiles of its predictive distribution. Such
# cells hold 96% of what a normal outcome says of its centre. Reweighting by one leaves at least its
# share of the draws effective, however uncertain the distribution is.
outcome_cuts <- c(0.03, 0.12, 0.3, 0.5, 0.7, 0.88, 0.97)
outcome_cells <- length(outcome_cuts) + 1L

# The probability of each cell at each row of `x` in turn (rows), under each draw (columns).
cell_chances <- function(view, x) {
  cuts <- query_each(scouting_view(view), x, "quantile", outcome_cuts)[, 1]
  site <- rep(seq_len(nrow(x)), each = length(outcome_cuts))
  below <- query_responses(view, list(x = x[site, , drop = FALSE], lower = cuts), "cdf", "draws")
  edges <- rbind(below, 0, 1)
  inner <- matrix(seq_along(cuts), length(outcome_cuts))
  upper <- edges[c(rbind(inner, length(cuts) + 2)), , drop = FALSE]
  # Rounding may leave a difference just below 0.
  abs(upper - edges[c(rbind(length(cuts) + 1, inner)), , drop = FALSE])
}

# The shortlist goes this many times further behind the leader than the contenders do: a run on a
# slope tells where its foot lies.
shortlist_lag <- 1.5

# How much each row of `losses` (a column per draw) is worth a closer look. That falls with the
# standard deviations by which it trails the leader, who is always worth one.
contender_stakes <- function(losses) {
  leader <- which.min(rowMeans(losses))
  excess <- losses - rep(losses[leader, ], each = nrow(losses))
  gap <- rowMeans(excess)
  trails <- ifelse(gap > 0, gap / sqrt(rowMeans((excess - gap)^2)), 0)
  replace(-(trails / shortlist_lag)^2 / 2, leader, Inf)
}

# Some rows, spread over all in proportion to the exponentials of their `stakes`. The `turn` picks
# other ones each time.
shortlist <- function(stakes, turn) {
  priority <- stakes - log(golden_fractions(seq_along(stakes) + turn))
  sort(utils::head(order(-priority), look_ahead_sizes[["shortlist"]]))
}

# *Targets* are deviations over the draws, scaled so that their variances add up to what counts.

# Only the contenders' differences decide between them. But their common level is reported too, and
# runs on the slopes alone would rely on the fit's shape. So this share of it is left in.
level_share <- 0.5

# Each row of `losses` counts by its chance of being the least.
contender_targets <- function(losses) {
  chances <- tabulate(max.col(-t(losses), "first"), nrow(losses)) / ncol(losses)
  deviations <- (losses - rowMeans(losses))[chances > 0, , drop = FALSE]
  chances <- chances[chances > 0]
  level <- rep(drop(chances %*% deviations), each = length(chances))
  (deviations - (1 - level_share) * level) * sqrt(chances)
}

# The variance of the roots of a site's `chances` is its squared Hellinger distance from the truth.
# The distance itself grows with that at the rate of one over its root.
field_targets <- function(chances) {
  deviations <- sqrt(chances)
  deviations <- deviations - rowMeans(deviations)
  squares <- colSums(matrix(rowMeans(deviations^2), outcome_cells))
  deviations * rep(ifelse(squares > 0, squares^-0.25, 0), each = outcome_cells)
}

# The `rows` of `x` for `n` runs, with the share of the variance that each `gains`, and that of a
# `first` run at each row, if it was shortlisted. `losses_at(view, rows)` gives what is to be least,
# and `screened` holds that at all rows, or is NULL to learn the whole field.
choose_runs <- function(view, x, n, losses_at, screened) {
  stakes <- if (is.null(screened)) numeric(nrow(x)) else contender_stakes(screened)
  rows <- shortlist(stakes, nrow(view$sample$data))
  chances <- cell_chances(view, x[rows, , drop = FALSE])
  targets <- if (!is.null(screened)) contender_targets(losses_at(view, rows))
  # Where the draws agree on the best value, as for counts, a run can still test the field.
  if (!any(targets != 0)) targets <- field_targets(chances)
  total <- sum(targets^2) / ncol(targets)
  if (total > 0) targets <- targets / sqrt(total)
  runs <- engine_look_ahead(chances, outcome_cells, targets, n, view$threads)
  list(
    rows = rows[runs$sites], gains = runs$gains,
    first = replace(rep(NA_real_, nrow(x)), rows, runs$first)
  )
}
