# The part of the process that its features miss, predicted from each site's nearest training sites.
# The `neighbours` of a process have their `count`, the `residual` and the `noise` at each training
# site, the `typical` noise, and the `middle` of each of two more terms of the log-scale. Those say
# how far off the neighbours are, and how rough.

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

# The kriging of src/trend/process.h at some `queries`, whose `terms` have a column each.
# `training(sites)` gives the same at some training sites.
krige_process <- function(process, near, queries, terms, training, threads) {
  neighbours <- process$neighbours
  used <- which(tabulate(near, length(neighbours$noise)) > 0)
  near[] <- match(near, used)
  kriged <- .Call(C_krige, c(training(used), list(
    covariance = process$covariance, near = near, count = nrow(near), queries = queries,
    dims = ncol(queries), query_terms = terms, n_features = nrow(process$mixing),
    residual = neighbours$residual[used], noise = neighbours$noise[used], threads = threads
  )))
  roughness <- (roughness_prior + kriged$squares) / (roughness_prior + kriged$counted)
  list(
    terms = t(kriged$terms), mean = kriged$mean, variance = kriged$variance,
    scaling = cbind(log1p(kriged$variance / neighbours$typical), log(roughness)) / 2,
    share = pmin(kriged$variance / (kriged$variance + neighbours$typical), most_missed_share)
  )
}

# The `fit` whose location has that part. It stays as it is, and only the scale is fitted again.
fit_neighbours <- function(fit, rows, threads) {
  location <- fit$location
  known <- location$information > 0
  limit <- farthest_residual * sqrt(exp(2 * fit$log_scale$fitted) + fit$missed)
  residual <- pmin(pmax(location$target - location$fitted, -limit), limit)
  process <- fit$process
  limits <- as.list(neighbour_limits)
  count <- min(limits$most, limits$each * length(process$scales), sqrt(limits$work / length(known)))
  process$neighbours <- list(
    count = as.integer(min(max(count, limits$fewest), length(known) - 2)), residual = residual,
    noise = pmin(fit$noise, endless_noise),
    typical = stats::median(fit$noise[known] * fit$totals[known])
  )
  near <- engine_neighbours(fit$points, NULL, process$neighbours$count + 1L, threads)
  middle <- fit$points[near[ceiling(nrow(near) / 2), ], , drop = FALSE]
  process$grain <- process_grain(sqrt(rowSums((fit$points - middle)^2)))
  training <- function(sites) {
    list(points = fit$points[sites, , drop = FALSE], terms = location$transposed[, sites])
  }
  kriged <- krige_process(process, near, fit$points, location$transposed, training, threads)
  # A site's own rows also moved the coefficients.
  moves <- engine_product(kriged$terms, location$covariance, threads)
  link <- rowSums(moves * location$design)
  own <- left_out(location, 1)
  pull <- link * location$information
  fit$settled <- list(
    mean = location$fitted + kriged$mean - pull * (location$target - own$mean),
    variance = rowSums(moves * kriged$terms) + pull * link * own$variance / location$variance
  )
  fit$log_scale$fitted <- log(exp(2 * fit$log_scale$fitted) + fit$missed) / 2
  fit$missed[] <- 0
  fit$location$df <- location$df + sum(kriged$variance / (kriged$variance + fit$noise))
  process$neighbours$middle <- colMeans(kriged$scaling)
  scaling <- kriged$scaling - rep(process$neighbours$middle, each = length(known))
  fit$log_scale <- with_terms(fit$log_scale, scaling)
  fit$process <- process
  fit_student(fit, rows)
}

# The `parts` of process_parts() with the neighbours of some `points`.
with_neighbours <- function(parts, trend, points, threads) {
  process <- trend$process
  sites <- trend$seen$sites
  all_points <- process_points(process, sites)
  near <- engine_neighbours(all_points, points, process$neighbours$count + 1L, threads)
  training <- function(used) {
    points <- all_points[used, , drop = FALSE]
    design <- trend_design(trend$smooths, sites[used, , drop = FALSE])
    list(points = points, terms = t(cbind(design, process_features(process, points, threads))))
  }
  kriged <- krige_process(process, near, points, t(parts[[1]]$terms), training, threads)
  parts[[1]]$shift <-
    drop((parts[[1]]$terms - kriged$terms) %*% trend$parts[[1]]$coefficients) + kriged$mean
  parts[[1]]$terms <- kriged$terms
  scaling <- kriged$scaling - rep(process$neighbours$middle, each = nrow(points))
  parts[[2]]$terms <- cbind(parts[[2]]$terms, scaling)
  log_scale <- within_scale_limits(trend, drop(parts[[2]]$terms %*% trend$parts[[2]]$coefficients))
  parts[[1]]$spare <- kriged$share * exp(2 * log_scale)
  parts[[2]]$shift <- log1p(-kriged$share) / 2
  parts
}
