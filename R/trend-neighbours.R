# The part of the process that its features miss, predicted from each site's nearest training sites.
# The `neighbours` of a process have their `count`, and the `residual` and the `noise` at each
# training site, in a column for each location. Where the scale is the noise, they also have the
# `typical` noise, and the `middle` and the `highest` value of each of two more terms of the
# log-scale. Those say how far off the neighbours are, and how rough.

# The most neighbours, the most for each covariate, the fewest, and the bound on the sites times the
# square of their number.
neighbour_limits <- c(most = 100, each = 20, fewest = 24, work = 5e7)

# That of a site without rows on the line, which then counts for nothing.
endless_noise <- 1e50

# A neighbour's residual counts up to so many of its scales.
farthest_residual <- 5

# The neighbours' roughness is shrunk as by so many more that are as the process says.
roughness_prior <- 8

# The draws of the location take at most this share of a distribution's variance from the missed
# part, and the scale has the rest. A normal in its place would blunt a peaked distribution.
most_missed_share <- 1 / 3

# The log-scale's two terms stop at this quantile. Too few sites lie beyond to show how it goes on,
# and in a hole it would grow without end.
highest_scaling <- 0.98

# The kriging of src/trend/process.h for location `k` at some `queries`, whose `terms` have a column
# each. `training(sites)` gives the same at some training sites.
krige_process <- function(process, k, near, queries, terms, training, threads) {
  neighbours <- process$neighbours
  used <- which(tabulate(near, nrow(neighbours$noise)) > 0)
  near[] <- match(near, used)
  kriged <- .Call(C_krige, c(training(used), list(
    covariance = process$covariance, near = near, count = nrow(near), queries = queries,
    dims = ncol(queries), query_terms = terms, n_features = nrow(process$mixing),
    residual = neighbours$residual[used, k], noise = neighbours$noise[used, k], threads = threads
  )))
  roughness <- (roughness_prior + kriged$squares) / (roughness_prior + kriged$counted)
  list(
    terms = t(kriged$terms), mean = kriged$mean, variance = kriged$variance,
    scaling = cbind(log1p(kriged$variance / neighbours$typical), log(roughness)) / 2,
    share = pmin(kriged$variance / (kriged$variance + neighbours$typical), most_missed_share)
  )
}

scale_terms <- function(neighbours, kriged) {
  t(pmin(t(kriged$scaling), neighbours$highest) - neighbours$middle)
}

# The `fit` whose locations have that part. They stay as they are, and only the scale is fitted
# again.
fit_neighbours <- function(fit) {
  threads <- fit$threads
  own <- location_numbers(fit)
  noisy <- fit$family$noisy
  known <- fit$parts[[1]]$information > 0
  log_scale <- if (noisy) log(exp(2 * fit$parts[[2]]$fitted) + missed_at(fit$parts[[1]])) / 2
  limit <- if (noisy) farthest_residual * exp(log_scale) else Inf
  residual <- vapply(fit$parts[own], function(one) one$target - one$fitted, fit$totals)
  process <- fit$process
  limits <- as.list(neighbour_limits)
  affordable <- sqrt(limits$work / length(residual))
  count <- min(limits$most, limits$each * length(process$scales), affordable)
  noise <- if (noisy) fit$noise else 1 / site_precisions(fit)
  process$neighbours <- list(
    count = as.integer(min(max(count, limits$fewest), length(known) - 2)),
    residual = pmin(pmax(residual, -limit), limit), noise = pmin(noise, endless_noise),
    typical = stats::median(noise[known, 1] * fit$totals[known]), middle = NULL, highest = NULL
  )
  near <- engine_neighbours(fit$points, NULL, process$neighbours$count + 1L, threads)
  middle <- fit$points[near[ceiling(nrow(near) / 2), ], , drop = FALSE]
  process$grain <- process_grain(sqrt(rowSums((fit$points - middle)^2)))
  columns <- fit$parts[[1]]$columns
  training <- function(sites) {
    list(points = fit$points[sites, , drop = FALSE], terms = columns[, sites])
  }
  for (k in own) {
    location <- replace(fit$parts[[k]], "missed", list(0 * fit$totals))
    kriged <- krige_process(process, k, near, fit$points, columns, training, threads)
    # A site's own rows also moved the coefficients.
    moves <- engine_product(kriged$terms, location$covariance, threads)
    link <- rowSums(moves * location$design)
    held <- left_out(location, 1)
    pull <- link * location$information
    variance <- rowSums(moves * kriged$terms) + pull * link * held$variance / location$variance
    location$settled <- rbind(
      location$fitted + kriged$mean - pull * (location$target - held$mean),
      pmax(variance, 0) + (!noisy) * kriged$variance
    )
    location$df <- location$df + sum(kriged$variance / (kriged$variance + noise[, k]))
    fit$parts[[k]] <- location
  }
  if (noisy) {
    process$neighbours$middle <- colMeans(kriged$scaling)
    process$neighbours$highest <- apply(kriged$scaling, 2, stats::quantile, highest_scaling)
    fit$parts[[2]]$fitted <- log_scale
    fit$parts[2] <- with_columns(fit$parts[2], scale_terms(process$neighbours, kriged))
  }
  take_steps(replace(fit, "process", list(process)))
}

# The `parts` of process_parts() with the neighbours of some `points`.
with_neighbours <- function(parts, trend, points, threads) {
  process <- trend$process
  sites <- trend$seen$sites
  filled <- filled_sites(trend$gaps, sites)
  all_points <- process_points(process, filled)
  near <- engine_neighbours(all_points, points, process$neighbours$count + 1L, threads)
  training <- function(used) {
    points <- all_points[used, , drop = FALSE]
    design <- trend_design(trend$smooths, take_column(sites, used), take_column(filled, used))
    list(points = points, terms = t(cbind(design, process_features(process, points, threads))))
  }
  for (k in location_numbers(trend)) {
    terms <- parts[[k]]$terms
    kriged <- krige_process(process, k, near, points, t(terms), training, threads)
    shift <- drop((terms - kriged$terms) %*% trend$parts[[k]]$coefficients) + kriged$mean
    parts[[k]][c("terms", "shift", "spare")] <- list(kriged$terms, shift, kriged$variance)
  }
  if (!trend$family$noisy) {
    return(parts)
  }
  neighbours <- process$neighbours
  parts[[2]]$terms <- cbind(parts[[2]]$terms, scale_terms(neighbours, kriged))
  log_scale <- within_scale_limits(trend, drop(parts[[2]]$terms %*% trend$parts[[2]]$coefficients))
  beyond <- pmax(kriged$variance - neighbours$typical * expm1(2 * neighbours$highest[1]), 0)
  parts[[1]]$spare <- kriged$share * exp(2 * log_scale) + beyond
  parts[[2]]$shift <- log1p(-kriged$share) / 2
  parts
}
