# The trend's process: a Gaussian process in all covariates at once, which each of its locations has
# beside the additive terms. They share its covariance. A process has
#   smooths, scales: the covariates that it uses, and the inverse length-scale of each;
#   covariance: see src/trend/process.h;
#   centres, mixing: for its *features*, which are further terms;
#   missed_share: the variance that those leave out, on average over the noise's;
#   variance_factor: each location's factor on that variance, which is the features' learnt prior;
#   grain: the distance between points over which the part that is still missed stays alike;
#   neighbours: what predicts that part, if it matters (trend-neighbours.R).

# A matrix for each smooth, with a row for each row of `x`.
smooth_coordinates <- function(smooths, x) {
  lapply(smooths, function(smooth) {
    if (!is.null(smooth$projection)) {
      loadings <- smooth$projection$loadings
      leading <- loadings[, seq_len(min(ncol(loadings), process_components)), drop = FALSE]
      return(projected(replace(smooth$projection, "loadings", list(leading)), x))
    }
    values <- x[, smooth$column]
    if (!is.null(smooth$n_levels)) {
      return(level_indicators(smooth, values))
    }
    if (is.null(smooth$range)) {
      angles <- smooth_angles(smooth, values)
      return(cbind(cos(angles), sin(angles)))
    }
    z <- range_shares(smooth, smooth_values(smooth, values))
    inside <- pmin(pmax(z, 0), 1)
    cbind(knot_scale(inside, smooth$skew) + z - inside)
  })
}

scaled_points <- function(coordinates, scales) do.call(cbind, Map(`*`, coordinates, scales))

process_points <- function(process, x) {
  scaled_points(smooth_coordinates(process$smooths, x), process$scales)
}

process_features <- function(process, points, threads) {
  request <- list(points = points, dims = ncol(points), threads = threads)
  .Call(C_features, c(process[c("covariance", "centres", "mixing")], request))
}

# A share of the variance that is taken for rounding error, whose root would show in the draws.
rounded_share <- 1e-9

missed_variance <- function(process, features) {
  variance <- (1 - rounded_share) * sum(process$covariance[1:2])
  pmax(variance - rowSums(features^2), 0)
}

# The centres are chosen among so many sites.
centre_candidates <- 3000

# They suffice once they miss this share of the noise. Where they do not, neighbours are tried.
missed_tolerance <- 0.02

# The most features for each covariate, and the bound on the sites times the square of their number.
# What they miss keeps its whole prior variance and widens the bands, so there are at least a `few`
# where those cost a hundredth of that work.
feature_limits <- c(each = 100, work = 1e9, few = 50)

# Nothing is missed at a centre. So unless all sites may be centres, there are this many sites for
# each, to show what a new site would miss.
least_sites_per_centre <- 3

# The process with centres among some `points`, whose targets have that much `information`, in a
# column for each location.
with_centres <- function(process, points, information) {
  n_sites <- nrow(points)
  affordable <- sqrt(feature_limits[["work"]] / length(information))
  information <- rowMeans(information)
  most <- min(feature_limits[["each"]] * length(process$scales), affordable)
  few <- n_sites / least_sites_per_centre
  # The centres are sampled along the sites' order, which must not follow that of the columns.
  radii <- signif(rowSums(centred_columns(points, rep(1, n_sites))^2), 8)
  some <- order(radii, method = "radix")[subsample(n_sites, centre_candidates)]
  found <- .Call(C_centres, list(
    covariance = process$covariance, points = points[some, , drop = FALSE], dims = ncol(points),
    information = information[some], tolerance = missed_tolerance,
    fewest = floor(min(feature_limits[["few"]], affordable / 10)),
    most = floor(if (most > few && n_sites <= affordable) n_sites else min(most, few))
  ))
  centres <- points[some[found$indices], , drop = FALSE]
  gaps <- if (nrow(centres) > 1) engine_nearest(centres, t(centres), 0, own = TRUE)
  c(process, list(
    centres = centres, mixing = found$mixing, grain = process_grain(gaps),
    variance_factor = 1, missed_share = mean(found$left * information[some])
  ))
}

# What is predicted from points so far apart errs anew between each two. The points are in
# length-scales, beyond which nothing is alike.
process_grain <- function(gaps) min(stats::median(gaps[gaps > 0]) / 2, 1, na.rm = TRUE)

# For each part of a trend, its `terms` at the rows of `x`, and any `shift` and `spare` that the
# process adds. That much of the spare variance is `rough`: it changes from point to point, and so
# cancels in an average over rows. `design` holds the additive terms. Unless they are `kriged`, any
# neighbours add nothing.
process_parts <- function(trend, design, x, threads, kriged) {
  plain <- list(terms = design, shift = 0, spare = 0)
  parts <- rep(list(plain), length(trend$parts))
  process <- trend$process
  if (is.null(process)) {
    return(parts)
  }
  points <- process_points(process, x)
  features <- process_features(process, points, threads)
  terms <- cbind(design, features)
  missed <- missed_variance(process, features)
  for (k in location_numbers(trend)) {
    parts[[k]][c("terms", "spare")] <- list(terms, process$variance_factor[k] * missed)
  }
  for (k in seq_along(parts)[-seq_len(count_parameters(trend))]) {
    if (length(trend$parts[[k]]$coefficients) > ncol(design)) parts[[k]]$terms <- terms
  }
  if (has_neighbours(trend) && kriged) {
    parts <- with_neighbours(parts, trend, points, threads)
  } else if (has_neighbours(trend) && trend$family$noisy) {
    parts[[2]]$terms <- cbind(design, 0, 0)
  }
  for (k in location_numbers(trend)) {
    parts[[k]]$rough <- list(variance = parts[[k]]$spare, points = points / process$grain)
  }
  parts
}
