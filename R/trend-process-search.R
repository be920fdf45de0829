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

# The process starts with the variance of the noise, but no more than this: rare events have
# log-odds of any noise.
most_first_variance <- 2

# What the search needs of an additive `fit` from take_steps(); NULL if no process is possible.
process_problem <- function(fit, smooths, sites) {
  rows <- fit$rows
  design <- fit$parts[[1]]$design
  # The locations that the rows tell best come first.
  told <- order(-colSums(site_precisions(fit)))
  locations <- fit$parts[told]
  mute <- rows$lower != rows$upper & working(fit, "weight")[, 1] < least_telling_weight
  known <- which(locations[[1]]$information > 0 & tabulate(rows$site[!mute], nrow(sites)) > 0)
  used <- which(!vapply(smooths, function(one) one$grouped || isTRUE(one$n_levels == 0), NA))
  coordinates <- smooth_coordinates(smooths[used], sites[known, , drop = FALSE])
  # Only outliers lie beyond 1 or -1.
  sds <- vapply(coordinates, function(z) sqrt(sum(apply(pmin(pmax(z, -1), 1), 2, stats::var))), 1)
  varies <- which(sds > 0)
  if (length(varies) == 0 || length(known) < least_process_sites) {
    return(NULL)
  }
  # Each group's own variance was fitted to these rows, and would flatter the fit without a process.
  priors <- vapply(locations, function(one) {
    c(1, sqrt(one$prior[-1] * stats::ave(one$prior[-1], one$pool[-1])))[one$group]
  }, numeric(ncol(design)))
  noise <- min(stats::median(1 / locations[[1]]$information[known]), most_first_variance)
  live <- which(apply(priors, 1, max) > least_live_prior * noise)
  # Covariates that move a location alone are the likeliest to act together.
  moves <- smooth_variances(fit)[used[varies]]^0.25 + 1e-10
  shares <- moves / sum(moves)
  list(
    smooths = smooths[used[varies]], known = known, sds = sds[varies], told = told,
    coordinates = Map(`/`, coordinates[varies], sds[varies]), design = design,
    live = live, priors = priors[live, , drop = FALSE],
    # A row of large sampling weight is no more precise than another.
    design_effect = if (fit$family$noisy) {
      sum_by(rows$squares %||% rows$weight, rows$site, nrow(sites)) / fit$totals
    } else {
      1
    },
    repeats = pmax(sum_by(rows$weight / rows$single, rows$site, nrow(sites)) - 1, 0),
    # Every covariate has some part in the process at first.
    start = c(
      log(noise * c(1, 0.1)), 0, 0, fit$family$noisy * log(0.7),
      log(shares + 0.3 / length(shares)) / 2
    )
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

# In its own standard deviations. A rare event's target lies much further off than that, where its
# likelihood has long stopped rising.
farthest_target <- 3

# Location `k`'s `target` at each site, less what the search has no term for, and its `noise`. The
# search's likelihood is normal, so one far target would pass for a rough process. Where noise is
# learnt, what a held-out residual has beyond `farthest_residual` scales counts as more of it.
# Elsewhere the target comes nearer, and pulls as hard.
searched_targets <- function(fit, k, noise) {
  terms <- fit$parts[[k]]
  held <- left_out(terms, fit$share)
  residual <- terms$target - held$mean
  if (fit$family$noisy) {
    noise <- noise + pmax(residual^2 - (farthest_residual * exp(fit$held_out[2, ]))^2, 0)
  } else {
    excess <- pmax(residual^2 / (noise + held$variance) / farthest_target^2, 1)
    residual <- residual / excess
    noise <- noise / excess
  }
  others <- terms$fitted - drop(terms$design %*% terms$coefficients) + terms$centre
  list(target = held$mean + residual - others, noise = noise)
}

# The log-posterior of the parameters, with its gradient and curvature, on the targets of a `fit`.
# Several locations take turns at the blocks, or all have each where those are few. Only a noise
# that the family learns may change.
process_objective <- function(problem, fit, theta, pass) {
  points <- scaled_points(problem$coordinates, exp(log_scales(theta)))
  blocks <- near_blocks(points, pass[["size"]], pass[["count"]])
  room <- floor(pass[["size"]] * pass[["count"]] / length(unlist(blocks)))
  times <- min(max(room, 1), length(problem$told))
  turn <- (rep(seq_along(blocks), times) + rep(seq_len(times), each = length(blocks)) - 2) %%
    length(problem$told) + 1
  blocks <- rep(blocks, times)
  turn <- rep(turn, lengths(blocks))
  rows <- unlist(blocks)
  sites <- problem$known[rows]
  coordinates <- lapply(problem$coordinates, function(z) z[rows, , drop = FALSE])
  terms <- problem$design[sites, problem$live, drop = FALSE] *
    sqrt(t(problem$priors)[turn, , drop = FALSE])
  precisions <- site_precisions(fit) / problem$design_effect
  seen <- lapply(problem$told, function(k) searched_targets(fit, k, 1 / precisions[, k]))
  gather <- function(name) vapply(seen, `[[`, fit$totals, name)[cbind(sites, turn)]
  noise <- gather("noise")
  fixed <- list(
    start = c(0L, cumsum(lengths(blocks))), target = gather("target"),
    owner = rep(seq_along(coordinates), vapply(coordinates, ncol, 1)) - 1L, dims = ncol(points),
    threads = fit$threads
  )
  free <- replace(rep(TRUE, length(theta)), 5, fit$family$noisy)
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
    only_free(free, list(
      theta = theta, evidence = evidence, value = evidence - sum(away^2) / 2 - sum(penalties),
      gradient = found$gradient - c(away / process_prior_sd, penalties) + within * expm1(-theta),
      curvature = found$information + diag(c(process_prior_sd^-2, penalties) + within),
      said = diag(found$information)
    ))
  }
}

# What an objective has `found`, without slopes in the parameters that are not `free`.
only_free <- function(free, found) {
  slopes <- list(found$gradient * free, found$curvature * outer(free, free))
  replace(found, c("gradient", "curvature"), slopes)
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
find_process <- function(problem, fit) {
  pass <- process_passes$first
  objective <- process_objective(problem, fit, problem$start, pass)
  # The evidence without a process, once the noise is fitted too.
  noise_alone <- function(theta) only_free(seq_along(theta) == 5, objective(theta))
  none <- replace(problem$start, 1:5, c(-40, -40, 0, 0, 0))
  plain <- climb_process(noise_alone, none, pass[["steps"]])$evidence
  best <- climb_process(objective, problem$start, pass[["steps"]], plain + process_margin(0))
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
without_white_part <- function(estimate, problem, fit) {
  theta <- estimate$theta
  points <- scaled_points(problem$coordinates, exp(log_scales(theta)))
  some <- points[subsample(nrow(points), 500), , drop = FALSE]
  nearest <- points[engine_neighbours(points, some, 2L, fit$threads)[2, ], , drop = FALSE]
  correlation <- mean(exp(-exp(theta[3]) * sqrt(rowSums((some - nearest)^2))))
  repeated <- mean(problem$repeats[problem$known] > 0) >= 0.5
  if (correlation < least_rough_correlation && !repeated) {
    precision <- fit$family$noisy * stats::median(site_precisions(fit)[problem$known, 1])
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
