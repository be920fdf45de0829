# The quadrature rule by which a joint fit sums over a response. The response is cut into cells,
# each with its exact probability, and that is shared between two Gauss points by their densities.
# The cells follow the distributions of some *guides*: a `view` of a link with its rows `x`, the
# first being the distribution that is summed over, and any second the one given all that is known.

# So many cells for each unit of sharpness put about two points in the width of a ridge.
cells_per_sharpness <- 10

# The least and the most cells at first, and the most after refining, for a sum over one response
# and for a sum within a sum.
cell_limits_by_depth <- list(c(20, 500, 2000), c(12, 32, 64))

# A sum is off by up to about a third of its heaviest point's share.
most_point_share <- 0.02

# A value is far if its tail holds less than this. Few enough rows then pay for finer cells.
far_tail <- 0.01

# Each refinement walks the chain anew, so they are few and large.
cell_growth <- 4

# A refinement that moves a sum by less than this share leaves a small part of that as its error.
settled_change <- 0.02

# The numbers of cells to try in turn.
cell_counts <- function(sharpness, depth) {
  limits <- cell_limits_by_depth[[max(depth, 1)]]
  first <- min(max(ceiling(cells_per_sharpness * sharpness), limits[1]), limits[2])
  first * cell_growth^(0:floor(log(limits[3] / first, cell_growth)))
}

# A guide's distribution is traced by its quantiles at these normal scores.
traced_scores <- seq(-5, 5, by = 0.25)

# A guide's quantiles within the `ends`, as rows by scores.
traced_quantiles <- function(guide, ends) {
  share <- function(values) {
    if (all(is.infinite(values))) {
      return(as.numeric(values > 0))
    }
    query_responses(guide$view, list(x = guide$x, lower = values), "cdf", ordered = FALSE)[, 1]
  }
  below <- share(ends$lower)
  probs <- below + outer(share(ends$upper) - below, stats::pnorm(traced_scores))
  # The quantiles at 0 and 1 may be infinite.
  probs <- pmin(pmax(probs, 1e-14), 1 - 1e-14)
  quantiles <- quantiles_at(guide$view, guide$x[c(row(probs)), , drop = FALSE], probs)
  matrix(pmin(pmax(quantiles, ends$lower), ends$upper), nrow(probs))
}

# A scale for each row's distribution that shortens its tails, and in its bulk is the response's own
# map.
local_scales <- function(quantiles, grid) {
  at <- function(score, shift = 0) bent(grid, quantiles[, match(score, traced_scores)] + shift)
  least <- at(0, least_step(grid)) - at(0)
  list(centre = at(0), width = pmax(at(1.25) - at(-1.25), (at(3) - at(-3)) / 100, least, 1e-300))
}

bent <- function(grid, values) if (is.null(grid$bend)) values else core_values(grid, values)

to_local <- function(grid, scales, values) {
  asinh((bent(grid, values) - scales$centre) / scales$width)
}

from_local <- function(grid, scales, local) {
  values <- scales$centre + scales$width * sinh(local)
  if (is.null(grid$bend)) values else replace(values, TRUE, unbent_values(grid, values))
}

# Rows by `count` + 1 edges. Their density goes as the fifth root of the distribution's, which evens
# out the errors of a rule of the fourth order, and leaves no tail or valley empty.
spread_edges <- function(quantiles, scales, grid, count) {
  local <- to_local(grid, scales, quantiles)
  size <- ncol(local)
  widths <- pmax(local[, -1, drop = FALSE] - local[, -size, drop = FALSE], 0)
  masses <- rep(diff(stats::pnorm(traced_scores)), each = nrow(local))
  needs <- widths^(4 / 5) * masses^(1 / 5) + 1e-9
  passed <- (needs / rowSums(needs)) %*% outer(seq_len(size - 1), seq_len(size), `<`)
  # Each row's curve is set after the last, so that one interpolation serves all.
  starts <- 2 * seq_len(nrow(local))
  wanted <- outer(starts, 0:count / count, `+`)
  edges <- stats::approx(t(passed + starts), t(local), wanted, rule = 2, ties = "ordered")$y
  edges <- matrix(from_local(grid, scales, edges), nrow(local))
  edges[, c(1, count + 1)] <- quantiles[, c(1, size)]
  edges
}

# A short step: to the next count, or off a point mass.
least_step <- function(grid) {
  if (grid$step > 0) grid$step else max(1e-9 * diff(grid$range), 1e-14 * abs(grid$atoms))
}

onto_lattice <- function(grid, values) {
  if (grid$step == 0) values else count_at(grid, round(count_steps(grid, values)))
}

# The cells of each row's interval, in order. Each has its `row`, the interval (`lower`, `upper`]
# whose probability it has, and the finite span `from` `to` that stands for that. A level and a
# point mass each have their own. The first guide's `scales` come along.
guided_cells <- function(guides, ends, count) {
  grid <- guides[[1]]$view$grid
  step <- grid$step
  n_rows <- length(ends$lower)
  if (has_levels(grid)) {
    scales <- list(centre = numeric(n_rows), width = rep(grid$n_nodes, n_rows))
    edges <- matrix(grid_values(grid), n_rows, grid$n_nodes, byrow = TRUE)
  } else {
    traces <- lapply(guides, traced_quantiles, ends)
    all_scales <- lapply(traces, local_scales, grid)
    scales <- all_scales[[1]]
    atoms <- c(grid$atoms, grid$atoms - least_step(grid))
    edges <- onto_lattice(grid, cbind(
      do.call(cbind, Map(spread_edges, traces, all_scales, list(grid), count)),
      matrix(atoms, n_rows, length(atoms), byrow = TRUE)
    ))
  }
  edges <- pmin(pmax(edges, ends$lower), ends$upper)
  sorted <- distinct_rows(cbind(c(row(edges)), c(edges)))$rows
  row <- row(edges)[sorted]
  to <- edges[sorted]
  first <- !duplicated(row)
  last <- !duplicated(row, fromLast = TRUE)
  lower <- replace(c(NA, to[-length(to)]), first, ends$lower)
  cells <- list(row = row, lower = lower, upper = replace(to, last, ends$upper), to = to)
  cells$from <- ifelse(first | to %in% grid$atoms, to, pmin(lower + step, to))
  c(take_observations(cells, which(cells$lower < cells$upper)), list(scales = scales))
}

# The points for the rows of the `guides`, in their order: the row that is each one's `source`, its
# value, the `logs` of its weight in each draw of the `link`, and whether it is `rough`: whether its
# cell has more values than points.
quadrature_points <- function(link, guides, ends, count) {
  alike <- distinct_rows(cbind(do.call(cbind, lapply(guides, `[[`, "x")), ends$lower, ends$upper))
  for (k in seq_along(guides)) guides[[k]]$x <- guides[[k]]$x[alike$rows, , drop = FALSE]
  cells <- guided_cells(guides, take_observations(ends, alike$rows), count)
  x <- guides[[1]]$x[cells$row, , drop = FALSE]
  points <- gauss_points(link$grid, cells)
  split <- which(points$values[, 1] < points$values[, 2])
  values <- c(points$values[split, ])
  cell <- c(seq_along(cells$row), split)
  logs <- link_logs(
    link, x[c(cell, split), , drop = FALSE], c(cells$lower, values), c(cells$upper, values)
  )
  second <- length(cells$row) + seq_along(split)
  odds <- logs[second + length(split), , drop = FALSE] - logs[second, , drop = FALSE] +
    points$log_odds[split]
  odds[is.nan(odds)] <- 0
  logs <- logs[cell, , drop = FALSE]
  logs[split, ] <- logs[split, ] + stats::plogis(-odds, log.p = TRUE)
  logs[second, ] <- logs[second, ] + stats::plogis(odds, log.p = TRUE)
  values <- c(points$values[, 1], points$values[split, 2])
  picked <- split(seq_along(cell), cells$row[cell])[alike$index]
  list(
    source = rep(seq_along(picked), lengths(picked)), values = values[unlist(picked)],
    logs = logs[unlist(picked), , drop = FALSE],
    rough = (cells$to - cells$from > 1.5 * link$grid$step)[cell[unlist(picked)]]
  )
}

# Two `values` in each cell, and the `log_odds` of the second where the density is flat.
gauss_points <- function(grid, cells) {
  scales <- take_observations(cells$scales, cells$row)
  half <- grid$step / 2
  from <- to_local(grid, scales, cells$from - half)
  local <- from + outer(to_local(grid, scales, cells$to + half) - from, gauss_rule(2)$points)
  values <- pmin(pmax(onto_lattice(grid, from_local(grid, scales, local)), cells$from), cells$to)
  log_slope <- log(cosh(local) / core_slope(grid, values))
  list(values = values, log_odds = (half == 0) * (log_slope[, 2] - log_slope[, 1]))
}
