# The trend's *parts*: its family's parameters, each atom's log-odds and, if it `shifts_far`, those
# of its far components. At a site, each is linear in some terms, plus a normal of the site's own:
# the effects of grouped factors, that of a level which the fit has not seen, and the doubt that
# comes with distance from the data.

# Beyond the data, the location may be off by one of its standard deviations over the training sites
# per range of distance, so a straight trend is trusted to about a third. In a hole or an empty
# corner it may be off by so many, and its band reaches back to what the nearest rows show.
hole_doubt <- 2.1

# For each part its `terms` at the rows of `x`, and the `shift` and the variance (`spare`) of their
# own normals. A location has the variance `linked` to its terms too. With the `variables`, its
# own includes its `doubt`.
parts_at <- function(trend, x, variables = NULL, threads = 1L) {
  filled <- filled_sites(trend$gaps, x)
  parts <- linear_parts(trend, x, filled, threads)
  distance <- if (is.null(variables)) 0 else doubted_distance(trend, variables, x)
  for (k in location_numbers(trend)) {
    at <- parts[[k]]
    at$linked <- rowSums(engine_product(at$terms, at$covariance, threads) * at$terms)
    at$doubt <- (trend$variation[k] * distance)^2
    parts[[k]] <- with_bounded_doubt(replace(at, "spare", list(at$spare + at$doubt)), trend)
  }
  parts <- lapply(parts, function(at) replace(at, "spare", list(at$spare + at$of_levels)))
  parts[[1]]$shift <- parts[[1]]$shift + known_terms(trend, x)$offset
  shifts <- gap_shifts(trend, x, filled, threads)
  for (k in seq_len(nrow(shifts))) parts[[k]] <- shifted_part(parts[[k]], shifts[k, ])
  parts
}

# The parts as sums of terms and effects, at the rows of `x` with their gaps `filled`. The variance
# `of_levels` is not yet in their `spare`. The first terms have an `owner` among the smooths.
linear_parts <- function(trend, x, filled, threads, kriged = TRUE) {
  design <- trend_design(trend$smooths, x, filled)
  groups <- trend_groups(trend$smooths, x)
  Map(function(part, at) {
    at[c("coefficients", "covariance")] <- part[c("coefficients", "covariance")]
    at$owner <- attr(design, "smooth")
    at$of_levels <- unseen_variance(trend$smooths, part, design, x)
    for (i in seq_along(groups)) {
      effects <- part$effects[[i]]
      level <- groups[[i]]$level
      if (!is.null(effects$loadings)) at$terms <- at$terms - effects$loadings[level, , drop = FALSE]
      at$shift <- at$shift + effects$shift[level]
      at$of_levels <- at$of_levels + effects$spare[level]
    }
    at
  }, trend$parts, process_parts(trend, design, filled, threads, kriged))
}

# A location that has left the extent of the training sites' may be off by this share of the way.
onward_doubt <- 0.5

# However far a row is, its location's sd stays within the trend's `most_doubt`, or within the doubt
# of a slope that has carried it away. On a log-like scale, more would overturn every mean.
with_bounded_doubt <- function(location, trend) {
  mean <- part_mean(location)
  excess <- pmax(trend$extent[1] - mean, mean - trend$extent[2], 0)
  factor <- pmin((trend$most_doubt^2 + (onward_doubt * excess)^2) / part_variance(location), 1)
  if (!any(factor < 1, na.rm = TRUE)) {
    return(location)
  }
  location$shift <- mean - sqrt(factor) * (mean - location$shift)
  location$terms <- location$terms * sqrt(factor)
  for (name in c("linked", "spare", "doubt")) location[[name]] <- factor * location[[name]]
  if (!is.null(location$rough)) location$rough$variance <- factor * location$rough$variance
  location
}

doubted_distance <- function(trend, variables, x) {
  distance <- remoteness(variables, x)
  away <- which(distance > 0)
  inside <- x[away, , drop = FALSE]
  for (j in gridded_covariates(variables$covariates)) {
    inside[, j] <- confine(variables$covariates[[j]], inside[, j])
  }
  hole <- replace(distance, away, remoteness(variables, inside))
  pmax(distance, trend$hole_doubt * hole)
}

# A part that has been `moved` takes the limits of a log-scale along.
shifted_part <- function(part, by) {
  replace(part, c("shift", "moved"), list(part$shift + by, (part$moved %||% 0) + by))
}

# A new level of a factor that has columns varies as the known ones do.
unseen_variance <- function(smooths, part, design, x) {
  variance <- 0
  for (i in seq_along(smooths)) {
    if (!isTRUE(smooths[[i]]$n_levels > 0)) next
    unseen <- (x[, smooths[[i]]$column] > smooths[[i]]$n_levels) %in% TRUE
    own <- which(attr(design, "smooth") == i)
    if (any(unseen) && length(own) > 0) {
      variance <- variance + unseen * mean(part$coefficients[own]^2 + diag(part$covariance)[own])
    }
  }
  variance
}

part_mean <- function(part) drop(part$terms %*% part$coefficients) + part$shift

part_variance <- function(part) pmax(part$linked %||% 0, 0) + part$spare

within_scale_limits <- function(trend, log_scale) {
  pmin(pmax(log_scale, trend$log_scale_limits[1]), trend$log_scale_limits[2])
}

# At the rows of `x`. They take in the locations' uncertainty.
distributions_of_parts <- function(trend, parts, x) {
  own <- seq_len(count_parameters(trend))
  normals <- lapply(parts[own], function(part) {
    list(mean = part_mean(part), variance = rep_len(part_variance(part), nrow(x)))
  })
  for (k in setdiff(own, location_numbers(trend))) {
    moved <- parts[[k]]$moved
    normals[[k]]$mean <- within_scale_limits(trend, normals[[k]]$mean - moved) + moved
  }
  odds <- odds_distributions(do.call(rbind, lapply(parts[-own], part_mean)), trend$shifts_far)
  c(list(parameters = widened(trend, normals), trials = known_terms(trend, x)$trials), odds)
}

# The entries of distributions for the `means` (rows) of the parts after the family's own.
odds_distributions <- function(means, shifts_far) {
  atoms <- seq_len(NROW(means) - shifts_far)
  c(
    if (length(atoms) > 0) list(log_odds = means[atoms, , drop = FALSE]),
    if (shifts_far) list(far_shift = means[nrow(means), ])
  )
}
