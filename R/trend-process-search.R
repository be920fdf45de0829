# Learns the covariance of the trend's process by its marginal likelihood, on blocks of neighbouring
# sites. The parameters are those of src/trend/blocks.h: the logs of the covariance's three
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

# A search ends when a step gains less, in nats.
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

# What the search needs of an additive `fit` from fit_student(); NULL if no process is possible.
process_problem <- function(fit, rows, smooths, sites) {
  location <- fit$location
  known <- which(location$information > 0 & telling_sites(fit, rows))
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
  shares <- covariate_shares(location, used[varies])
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

# How much each of some smooths moves a fitted `location`, as shares. Covariates that act alone are
# the likeliest to act together.
covariate_shares <- function(location, smooths) {
  design <- location$design
  some <- design[subsample(nrow(design), 1000), , drop = FALSE]
  parts <- some %*% (location$coefficients * outer(attr(design, "smooth"), smooths, `==`))
  moves <- sqrt(apply(parts, 2, stats::sd)) + 1e-10
  moves / sum(moves)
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

# The search's likelihood is normal, and one outlier would pass for a rough process. So what a
# site's held-out residual has beyond `farthest_residual` scales counts as noise.
outlying_variance <- function(fit) {
  distributions <- left_out_distributions(fit)
  pmax((fit$location$target - distributions$location)^2 - (farthest_residual * distributions$scale)^2, 0)
}

# The log-posterior of the parameters, with its gradient and information, on the targets of a `fit`.
process_objective <- function(problem, fit, theta, pass, threads) {
  points <- scaled_points(problem$coordinates, exp(log_scales(theta)))
  blocks <- near_blocks(points, pass[["size"]], pass[["count"]])
  rows <- unlist(blocks)
  sites <- problem$known[rows]
  coordinates <- lapply(problem$coordinates, function(z) z[rows, , drop = FALSE])
  terms <- problem$design[sites, problem$live, drop = FALSE] *
    rep(sqrt(problem$prior), each = length(rows))
  noise <- (problem$design_effect / fit$precision + outlying_variance(fit))[sites]
  fixed <- list(
    start = c(0L, cumsum(lengths(blocks))), target = target_less_effects(fit$location)[sites],
    owner = rep(seq_along(coordinates), vapply(coordinates, ncol, 1)) - 1L
  )
  # Rows at one site tell the noise from the process.
  repeats <- sum(problem$repeats[sites])
  centre <- problem$start[seq_len(first_scale - 1)]
  function(theta) {
    scales <- exp(log_scales(theta))
    given <- c(fixed, list(terms = terms * exp(theta[4] / 2), noise = noise * exp(theta[5])))
    found <- engine_blocks(exp(theta[1:3]), scaled_points(coordinates, scales), given, threads)
    away <- (theta[seq_along(centre)] - centre) / process_prior_sd
    within <- replace(0 * theta, 5, repeats / 2)
    penalties <- scale_rate * scales
    evidence <- found$value - within[5] * (theta[5] + exp(-theta[5]))
    list(
      theta = theta, evidence = evidence, value = evidence - sum(away^2) / 2 - sum(penalties),
      gradient = found$gradient - c(away / process_prior_sd, penalties) + within * expm1(-theta),
      information = found$information + diag(c(process_prior_sd^-2, penalties) + within),
      said = diag(found$information)
    )
  }
}

# No parameter moves further in one step.
longest_process_step <- 2

# Newton's step, damped until no parameter moves by more than `longest`.
damped_step <- function(best, longest) {
  for (damping in 0.1 * 2^(0:60)) {
    firmer <- best$information + diag(damping + 1e-9 * diag(best$information))
    step <- solve(firmer, best$gradient, tol = 0)
    if (max(abs(step)) <= longest) break
  }
  step
}

# Steps are shortened while they lose. It gives up early where it is not going to pass `bar`.
climb_process <- function(objective, best, steps, bar = -Inf) {
  for (i in seq_len(steps * is.finite(best$value))) {
    longest <- longest_process_step
    for (attempt in 1:3) {
      step <- damped_step(best, longest)
      trial <- objective(best$theta + step)
      if (trial$value > best$value) break
      longest <- max(abs(step)) / 3
    }
    gain <- trial$value - best$value
    if (gain > 0) best <- trial
    if (gain < least_process_gain || (i >= 3 && best$evidence + 4 * gain < bar)) break
  }
  best
}

# An *estimate* has the parameters (`theta`), and what the data have `said` about each.

# That of a process which the additive `fit` needs; NULL if it needs none.
find_process <- function(problem, fit, threads) {
  pass <- process_passes$first
  objective <- process_objective(problem, fit, problem$start, pass, threads)
  plain <- plain_evidence(objective, replace(problem$start, 1:5, c(-40, -40, 0, 0, 0)))
  bar <- plain + process_margin(0)
  best <- climb_process(objective, objective(problem$start), pass[["steps"]], bar)
  if (isTRUE(best$evidence > plain + process_margin(sum(used_scales(best))))) best
}

# The evidence without a process, once the noise is fitted too. Where that must more than halve,
# as in the small blocks of many rows, a Newton step promises far too much. So it is taken first.
plain_evidence <- function(objective, theta) {
  for (attempt in seq_len(process_passes$first[["steps"]])) {
    without <- objective(theta)
    step <- without$gradient[5] / without$information[5, 5]
    if (!isTRUE(step < -1)) break
    theta[5] <- theta[5] - log1p(-step)
  }
  without$evidence + step * without$gradient[5] / 2
}

# The same again on larger blocks, under the noise of a `fit` that has the process.
refine_process <- function(problem, fit, estimate, threads) {
  pass <- process_passes[[if (length(problem$known) > least_dense_sites) "dense" else "second"]]
  theta <- replace(estimate$theta, 5, 0)
  objective <- process_objective(problem, fit, theta, pass, threads)
  climb_process(objective, objective(theta), pass[["steps"]])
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

new_process <- function(problem, estimate) {
  used <- used_scales(estimate)
  scales <- exp(log_scales(estimate$theta)) / problem$sds
  list(
    smooths = problem$smooths[used], scales = scales[used], covariance = exp(estimate$theta[1:3])
  )
}
