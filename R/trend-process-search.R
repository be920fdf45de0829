# Learns the covariance of the trend's process by its marginal likelihood, on blocks of neighbouring
# sites. The parameters are those of src/trend/process.h: the logs of the covariance's three
# numbers, of factors on the additive terms' prior and on the noise, and of the scales.

first_scale <- 6

log_scales <- function(theta) theta[-seq_len(first_scale - 1)]

# The size of the blocks, how many are used, and the most Newton steps: to find out whether there is
# a process, and then to refine it. Where sites are `dense`, small blocks hold all that matters.
process_passes <- list(
  first = c(size = 250, count = 4, steps = 15), second = c(size = 1000, count = 2, steps = 5),
  dense = c(size = 500, count = 8, steps = 5)
)
least_dense_sites <- 1e4

# A search ends when a step promises less, in nats.
least_process_gain <- 0.2

# Each scale has an exponential prior of this rate, per standard deviation of its covariate. Its
# peak at 0 switches a covariate off.
scale_rate <- 4

# The prior sd of the other parameters about their starts.
process_prior_sd <- c(4, 4, 2, 3, 4)

# The nats by which a process must beat the additive fit: so many, and more for each covariate.
process_margin <- function(n_covariates) 2 + n_covariates

least_process_sites <- 20

# Additive terms whose prior variance is below this share of the noise's are left out of the search.
least_live_prior <- 1e-4

# A censored row of less robust weight lies much nearer to its location than its noise would have
# it, and so must have no say in how large the noise is.
least_telling_weight <- 0.5

# What the search needs of an additive `fit` from fit_student(); NULL if no process is possible.
process_problem <- function(fit, rows, smooths, sites) {
  location <- fit$location
  mute <- seq_along(rows$site) %in% rows$censored$rows & fit$robust_weight < least_telling_weight
  known <- which(location$information > 0 & tabulate(rows$site[!mute], nrow(sites)) > 0)
  used <- which(!vapply(smooths, function(smooth) smooth$grouped, NA))
  coordinates <- smooth_coordinates(smooths[used], sites[known, , drop = FALSE])
  # Only outliers lie beyond 1 or -1.
  sds <- vapply(coordinates, function(z) sqrt(sum(apply(pmin(pmax(z, -1), 1), 2, stats::var))), 1)
  varies <- which(sds > 0)
  if (length(varies) == 0 || length(known) < least_process_sites) {
    return(NULL)
  }
  prior <- c(1, location$prior[-1])[location$group]
  noise <- stats::median(1 / location$information[known])
  live <- which(prior > least_live_prior * noise)
  # Covariates that move the location alone are the likeliest to act together.
  some <- location$design[subsample(nrow(sites), 1000), , drop = FALSE]
  owned <- outer(attr(location$design, "smooth"), used[varies], `==`)
  moves <- sqrt(apply(some %*% (location$coefficients * owned), 2, stats::sd)) + 1e-10
  shares <- moves / sum(moves)
  list(
    smooths = smooths[used[varies]], known = known, sds = sds[varies],
    coordinates = Map(`/`, coordinates[varies], sds[varies]), design = location$design,
    live = live, prior = prior[live],
    # A row of large sampling weight is no more precise than another.
    design_effect = sum_by(rows$squares %||% rows$weight, rows$site, nrow(sites)) / fit$totals,
    repeats = pmax(sum_by(rows$weight / rows$single, rows$site, nrow(sites)) - 1, 0),
    # The process starts as large as the noise, and every covariate has some part in it.
    start = c(log(noise * c(1, 0.1)), 0, 0, log(0.7), log(shares + 0.3 / length(shares)) / 2)
  )
}

# Halves the points along their widest coordinate until blocks are small enough, and returns the
# rows of about `count` of those, spread evenly.
near_blocks <- function(points, size, count, rows = seq_len(nrow(points))) {
  if (length(rows) <= size) {
    return(list(rows))
  }
  widest <- which.max(apply(points[rows, , drop = FALSE], 2, stats::var))
  rows <- rows[order(points[rows, widest], method = "radix")]
  low <- seq_len(length(rows) %/% 2)
  if (count > 1) {
    of_half <- function(half) near_blocks(points, size, count / 2, half)
    return(c(of_half(rows[low]), of_half(rows[-low])))
  }
  middle <- points[rows[length(low)], ]
  squares <- colSums((t(points[rows, , drop = FALSE]) - middle)^2)
  list(rows[order(squares, method = "radix")[seq_len(size)]])
}

# The log-posterior of the parameters, with its gradient and curvature, on the targets of a `fit`.
process_objective <- function(problem, fit, theta, pass, threads) {
  points <- scaled_points(problem$coordinates, exp(log_scales(theta)))
  blocks <- near_blocks(points, pass[["size"]], pass[["count"]])
  rows <- unlist(blocks)
  sites <- problem$known[rows]
  coordinates <- lapply(problem$coordinates, function(z) z[rows, , drop = FALSE])
  terms <- problem$design[sites, problem$live, drop = FALSE] *
    rep(sqrt(problem$prior), each = length(rows))
  # The search's likelihood is normal, and one outlier would pass for a rough process. So what a
  # site's held-out residual has beyond `farthest_residual` scales counts as noise.
  location <- fit$location
  held <- left_out_distributions(fit)
  outlying <- pmax((location$target - held$location)^2 - (farthest_residual * held$scale)^2, 0)
  noise <- (problem$design_effect / fit$precision + outlying)[sites]
  effects <- location$fitted - drop(location$design %*% location$coefficients)
  fixed <- list(
    start = c(0L, cumsum(lengths(blocks))), target = (location$target - effects)[sites],
    owner = rep(seq_along(coordinates), vapply(coordinates, ncol, 1)) - 1L, dims = ncol(points),
    threads = threads
  )
  # Rows at one site tell the noise from the process.
  repeats <- sum(problem$repeats[sites])
  centre <- problem$start[seq_len(first_scale - 1)]
  function(theta) {
    scales <- exp(log_scales(theta))
    found <- .Call(C_blocks, c(fixed, list(
      covariance = exp(theta[1:3]), points = scaled_points(coordinates, scales),
      terms = terms * exp(theta[4] / 2), noise = noise * exp(theta[5])
    )))
    away <- (theta[seq_along(centre)] - centre) / process_prior_sd
    within <- replace(0 * theta, 5, repeats / 2)
    penalties <- scale_rate * scales
    evidence <- found$value - within[5] * (theta[5] + exp(-theta[5]))
    list(
      theta = theta, evidence = evidence, value = evidence - sum(away^2) / 2 - sum(penalties),
      gradient = found$gradient - c(away / process_prior_sd, penalties) + within * expm1(-theta),
      curvature = found$information + diag(c(process_prior_sd^-2, penalties) + within),
      said = diag(found$information)
    )
  }
}

# No parameter moves further in one step.
longest_process_step <- 2

# Parameters that the data say little about move no further than this curvature allows.
process_damping <- 0.1

# The best of the values that the ascent takes. It gives up early where it is not going to pass
# `bar`.
climb_process <- function(objective, theta, steps, bar = -Inf) {
  best <- list(value = -Inf)
  taken <- 0
  engine_ascend(function(theta) {
    found <- objective(theta)
    gain <- found$value - best$value
    if (isTRUE(gain > 0) || taken == 0) best <<- found
    taken <<- taken + 1
    found$gradient <- found$gradient * !isTRUE(taken > 3 && found$evidence + 4 * gain < bar)
    replace(found, "curvature", list(found$curvature + diag(process_damping, length(theta))))
  }, theta, longest_process_step, steps, least_process_gain)
  best
}

# An *estimate* has the parameters (`theta`), and what the data have `said` about each.

# That of a process which the additive `fit` needs; NULL if it needs none.
find_process <- function(problem, fit, threads) {
  pass <- process_passes$first
  objective <- process_objective(problem, fit, problem$start, pass, threads)
  # The evidence without a process, once the noise is fitted too. Where that must more than halve,
  # as in the small blocks of many rows, a Newton step promises far too much. So it is taken first.
  theta <- replace(problem$start, 1:5, c(-40, -40, 0, 0, 0))
  for (attempt in seq_len(pass[["steps"]])) {
    without <- objective(theta)
    step <- without$gradient[5] / without$curvature[5, 5]
    if (!isTRUE(step < -1)) break
    theta[5] <- theta[5] - log1p(-step)
  }
  plain <- without$evidence + step * without$gradient[5] / 2
  bar <- plain + process_margin(0)
  best <- climb_process(objective, problem$start, pass[["steps"]], bar)
  if (isTRUE(best$evidence > plain + process_margin(sum(used_scales(best))))) best
}

# So few sites seldom prove an interaction, and yet gain from allowing for one.
most_default_sites <- 1000

# The estimate for those: the start, with three times as large a rough part as a smooth one, and
# half of the additive terms' prior. NULL for others.
default_process <- function(problem) {
  if (length(problem$sds) > 1 && length(problem$known) <= most_default_sites) {
    theta <- problem$start + log(c(1, 30, 1, 0.5, 1, rep(1, length(problem$sds))))
    list(theta = theta, said = rep(Inf, length(theta)))
  }
}

# A rough part that is less correlated than this between neighbours is noise by another name.
least_rough_correlation <- 0.2

# The `estimate` with such a part moved to the noise, where it needs no features and can vary. Only
# repeated rows tell the two apart.
without_white_part <- function(estimate, problem, fit, threads) {
  theta <- estimate$theta
  points <- scaled_points(problem$coordinates, exp(log_scales(theta)))
  some <- points[subsample(nrow(points), 500), , drop = FALSE]
  nearest <- points[engine_neighbours(points, some, 2L, threads)[2, ], , drop = FALSE]
  correlation <- mean(exp(-exp(theta[3]) * sqrt(rowSums((some - nearest)^2))))
  if (correlation < least_rough_correlation && mean(problem$repeats[problem$known] > 0) < 0.5) {
    precision <- stats::median(fit$precision[problem$known])
    estimate$theta[c(2, 5)] <- c(theta[2] - 30, log(exp(theta[5]) + exp(theta[2]) * precision))
  }
  estimate
}

# A scale with less information than this changes nothing that the data could tell.
least_scale_information <- 0.05

used_scales <- function(estimate) {
  scales <- log_scales(estimate$theta)
  log_scales(estimate$said) > least_scale_information | scales >= min(max(scales), 0)
}
