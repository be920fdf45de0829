# Draws from a joint distribution, and what is worked out from an even spread of such draws.

#' @rdname predict.slgp_joint
#' @export
simulate.slgp_joint <- function(object, nsim = 1, seed = NULL, newdata = NULL,
                                type = c("predictive", "draws", "each"), ..., draws = NULL,
                                threads = NULL, verbose = interactive(), allow_new_levels = FALSE) {
  check_no_dots(...)
  view <- joint_view(open_joint(object), draws, threads, verbose, allow_new_levels)
  simulate_rows(view, view$links[object$responses], nsim, seed, newdata, type, simulate_chains)
}

simulate_chains <- function(view, x, replicate, type) {
  draw <- replicate_draws(view, if (type == "predictive") seq_len(nrow(x)) else replicate, type)
  width <- length(view$responses) + 1
  invert_chains(view, x, draw, matrix(stats::runif(nrow(x) * width), nrow(x), width))
}

# The responses of each row of `x` under its `draw`, which counts among the view's. The columns of
# `uniform` are the responses' probabilities in the order of the chain, and the last picks that
# order where a draw has several.
invert_chains <- function(view, x, draw, uniform) {
  values <- named_columns(rep(NA_real_, nrow(x) * length(view$responses)), view$responses)
  shares <- apply(view$shares[, view$draws, drop = FALSE], 2, cumsum)
  order <- 1 + colSums(shares[-nrow(shares), draw, drop = FALSE] <=
                         rep(uniform[, ncol(uniform)], each = nrow(shares) - 1))
  for (rows in split(seq_along(draw), order)) {
    chain <- view$orders[[order[rows[1]]]]
    for (step in seq_along(chain)) {
      given <- chain[seq_len(step - 1)]
      link <- pick_draws(view$links[[link_name(chain[step], given)]], view$draws)
      sites <- link_sites(view, x[rows, , drop = FALSE], pick_columns(values, given, rows))
      values[rows, chain[step]] <- quantiles_under(link, sites, uniform[rows, step], draw[rows])
    }
  }
  values
}

with_few_joint_draws <- function(view, ...) {
  few <- with_few_draws(pick_draws(view$links[[1]], view$draws), view$method, ...)
  replace(view, "draws", list(few$draws))
}

# `count` points of each row's predictive distribution, row after row. They come from a Kronecker
# sequence, so they are more even than random ones, and the same for every row.
even_points <- function(view, x, count) {
  dims <- length(view$responses)
  # The root of r^(dims + 1) = r + 1, whose powers make the most even such sequence.
  root <- Reduce(function(root, step) (1 + root)^(1 / (dims + 1)), 1:30, 1)
  uniform <- cbind((0.5 + outer(seq_len(count), root^-seq_len(dims))) %% 1, (1:count - 0.5) / count)
  # Each order gets a run of the sequence.
  sorted <- order(max.col(t(view$shares[, view$draws, drop = FALSE]), "first"))
  draw <- sorted[ceiling(uniform[, dims + 1] * length(sorted))]
  if (any(view$shares %% 1 != 0)) draw <- rep_len(sorted, count)
  point <- rep(seq_len(count), nrow(x))
  rows <- rep(seq_len(nrow(x)), each = count)
  invert_chains(view, x[rows, , drop = FALSE], draw[point], uniform[point, , drop = FALSE])
}

# So many points find a region's probability to about 0.005. At least so many lie outside it.
region_points <- c(least = 1000, outside = 20, most = 50000)

# For each case and then each probability: the probability of the region under each of the view's
# draws, and then the predictive density of the `responses` above which it lies.
region_levels <- function(view, cases, responses, probs) {
  count <- region_points[["outside"]] / (1 - max(probs[probs < 1], 0))
  count <- ceiling(min(max(count, region_points[["least"]]), region_points[["most"]]))
  width <- length(view$draws) + 1
  once_each(cases$x, times = length(probs), function(rows) {
    x <- cases$x[rows, , drop = FALSE]
    known <- is_jointly_answerable(view, x)
    in_blocks(known, block_size(8 * count * width), width, function(block) {
      points <- even_points(view, x[block, , drop = FALSE], count)[, responses, drop = FALSE]
      site <- rep(block, each = count)
      logs <- conditional_logs(view, new_event(x[site, , drop = FALSE], points))
      do.call(rbind, lapply(split.data.frame(logs, site), point_levels, probs))
    }, length(probs))
  })
}

# The same at one row, from the log-densities of its points. Those stand for a draw's distribution
# by their weights under it.
point_levels <- function(logs, probs) {
  predictive <- logs[, ncol(logs)]
  levels <- replace(weighted_quantile(predictive, rep(1, nrow(logs)), 1 - probs), probs == 1, -Inf)
  weights <- exp(draw_columns(logs) - pmax(predictive, least_log))
  cbind(t(crossprod(weights, outer(predictive, levels, `>=`)) / colSums(weights)), exp(levels))
}
