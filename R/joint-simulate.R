# Draws from a joint distribution, and what is worked out from an even spread of such draws.

#' @rdname predict.slgp_joint
#' @export
simulate.slgp_joint <- function(object, nsim = 1, seed = NULL, newdata = NULL,
                                type = c("predictive", "draws", "each"), ..., draws = NULL,
                                threads = NULL, verbose = interactive(), allow_new_levels = FALSE) {
  check_no_dots(...)
  joint <- open_joint(object)
  view <- joint_view(joint, draws, threads, verbose, allow_new_levels)
  type <- check_simulation_type(type)
  names <- response_names(joint$sample)
  samples <- lapply(view$links[names], `[[`, "sample")
  simulate_rows(view$links[[1]], samples, nsim, seed, newdata, function(x, replicate) {
    if (type == "predictive") replicate <- seq_len(nrow(x))
    draw <- replicate_draws(view, replicate, type)
    uniform <- matrix(stats::runif(nrow(x) * (length(names) + 1)), nrow(x), length(names) + 1)
    with_progress(view$verbose, "Simulating", invert_chains(view, x, draw, uniform)[, names])
  })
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
  few <- with_few_draws(lead_view(view, view$responses[1], NULL), view$method, ...)$draws
  replace(view, "draws", list(few))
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

# For each row of `x` and then each probability: the probability of the region under each of the
# view's draws, and then the predictive density of the `responses` above which it lies.
region_levels <- function(view, x, responses, probs) {
  count <- region_points[["outside"]] / (1 - max(probs[probs < 1], 0))
  count <- ceiling(min(max(count, region_points[["least"]]), region_points[["most"]]))
  width <- length(view$draws) + 1
  regions <- matrix(NA_real_, nrow(x) * length(probs), width)
  complete <- which(!is.na(rowSums(x)))
  alike <- distinct_rows(x[complete, , drop = FALSE])
  for (block in row_blocks(length(alike$rows), block_size(8 * count * width))) {
    sites <- x[complete[alike$rows[block]], , drop = FALSE]
    points <- even_points(view, sites, count)[, responses, drop = FALSE]
    site <- rep(seq_along(block), each = count)
    logs <- conditional_logs(view, new_event(sites[site, , drop = FALSE], points))
    for (i in seq_along(block)) {
      predictive <- logs[site == i, width]
      levels <- replace(weighted_quantile(predictive, rep(1, count), 1 - probs), probs == 1, -Inf)
      # The points stand for a draw's distribution by their weights under it.
      weights <- exp(draw_columns(logs[site == i, , drop = FALSE]) - pmax(predictive, least_log))
      held <- t(crossprod(weights, outer(predictive, levels, `>=`)) / colSums(weights))
      rows <- complete[alike$index == block[i]]
      regions[repeat_indices(rows, length(probs)), ] <-
        cbind(held, exp(levels))[rep(seq_along(probs), length(rows)), ]
    }
  }
  regions
}

# So many points give an energy score to about 1%.
energy_points <- 192

# The mean distance from the outcome to the distribution, less half that within the distribution.
energy_scores <- function(view, x, values) {
  view <- with_few_joint_draws(view)
  scores <- rep(NA_real_, nrow(x))
  complete <- which(!is.na(rowSums(x)) & stats::complete.cases(values))
  for (block in row_blocks(length(complete), 250)) {
    rows <- complete[block]
    points <- even_points(view, x[rows, , drop = FALSE], energy_points)
    scores[rows] <- vapply(seq_along(rows), function(i) {
      own <- points[repeat_indices(i, energy_points), , drop = FALSE]
      places <- do.call(cbind, lapply(view$responses, function(name) {
        response_places(view$grids[[name]], c(values[rows[i], name], own[, name]))
      }))
      if (!all(is.finite(places[1, ]))) {
        return(Inf)
      }
      distances <- c(stats::dist(places))
      apart <- distances[seq_len(energy_points)]
      mean(apart) - (sum(distances) - sum(apart)) / energy_points^2
    }, 1)
  }
  scores
}

# Values as points whose distances are in the response's units. Unordered levels lie 1 apart, and a
# cyclic response on a circle whose length is the period.
response_places <- function(axis, values) {
  period <- axis$period
  if (!is.null(period)) {
    angles <- 2 * pi * values / period
    return(suppressWarnings(cbind(cos(angles), sin(angles))) * period / 2 / pi)
  }
  if (has_order(axis)) cbind(values) else outer(values, unique(values), `==`) / sqrt(2)
}
