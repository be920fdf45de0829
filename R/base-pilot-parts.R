# The pilot's *parts*: its location, its log-scale and each atom's log-odds. At a site, each is
# linear in some terms, plus a normal of the site's own: the effects of grouped factors, that of a
# level which the fit has not seen, and the doubt that comes with distance from the data.

# In a hole or beyond the data, the location may stray by this many of its standard deviations over
# the training sites, per range of distance. So a straight trend is trusted to about a third.
location_doubt <- 1

pilot_parts <- function(pilot) {
  part <- function(name) {
    list(
      coefficients = pilot[[name]], covariance = pilot[[paste0(name, "_covariance")]],
      effects = pilot$effects[[name]]
    )
  }
  c(list(part("location"), part("log_scale")), pilot$atoms)
}

# For each part its `terms` at the rows of `x`, and the `shift` and the variance (`spare`) of their
# own normals. The location has the variance `linked` to its terms too. With `axes`, its own
# includes its `doubt`.
parts_at <- function(pilot, x, axes = NULL, threads = 1L) {
  design <- pilot_design(pilot$smooths, x)
  groups <- pilot_groups(pilot$smooths, x)
  parts <- Map(function(part, at) {
    at$spare <- at$spare + unseen_variance(pilot$smooths, part, design, x)
    for (k in seq_along(groups)) {
      effects <- part$effects[[k]]
      level <- groups[[k]]$level
      if (!is.null(effects$loadings)) at$terms <- at$terms - effects$loadings[level, , drop = FALSE]
      at$shift <- at$shift + effects$shift[level]
      at$spare <- at$spare + effects$spare[level]
    }
    c(part[c("coefficients", "covariance")], at)
  }, pilot_parts(pilot), process_parts(pilot, design, x, threads))
  terms <- parts[[1]]$terms
  parts[[1]]$linked <- rowSums(engine_product(terms, parts[[1]]$covariance, threads) * terms)
  if (!is.null(axes) && !is.null(pilot$variation)) {
    parts[[1]]$doubt <- (location_doubt * pilot$variation * remoteness(axes, x))^2
    parts[[1]]$spare <- parts[[1]]$spare + parts[[1]]$doubt
  }
  parts
}

# A new level of a factor that has columns varies as the known ones do.
unseen_variance <- function(smooths, part, design, x) {
  variance <- 0
  for (i in seq_along(smooths)) {
    unseen <- x[, smooths[[i]]$column] > (smooths[[i]]$n_levels %||% Inf)
    own <- which(attr(design, "smooth") == i)
    if (any(unseen) && length(own) > 0) {
      variance <- variance + unseen * mean(part$coefficients[own]^2 + diag(part$covariance)[own])
    }
  }
  variance
}

part_mean <- function(part) drop(part$terms %*% part$coefficients) + part$shift

part_variance <- function(part) pmax(part$linked, 0) + part$spare

# Sites start at one of so many places in a pool of normals, this far apart.
pool_starts <- 1009L
pool_stride <- 5L

# The `parts` at some sites as `Linear`s of src/predict/pilot.h, for the draws `picked`. Sites of
# the same levels share their normals. The pool is fixed, so a fit need not store it.
drawn_parts <- function(pilot, parts, sites, picked) {
  draws <- pilot$draws
  size <- length(pilot$atoms[[1]]$coefficients)
  atoms <- lapply(seq_along(pilot$atoms) - 1, function(j) {
    draws$atoms[j * size + seq_len(size), picked]
  })
  coefficients <- c(list(draws$location[, picked], draws$log_scale[, picked]), atoms)
  lapply(seq_along(parts), function(i) {
    part <- parts[[i]]
    linear <- list(
      terms = t(part$terms), n_terms = ncol(part$terms), coefficients = coefficients[[i]]
    )
    if (isTRUE(all(part$spare == 0 & part$shift == 0))) {
      return(linear)
    }
    half <- max(pool_starts * pool_stride, ncol(draws$location))
    pairs <- mirrored_pairs(picked, ncol(draws$location))
    smooth <- pmax(part$spare - (part$rough$variance %||% 0), 0)
    c(linear, pairs, list(
      pool = with_seed(i, stats::rnorm(2 * half)), start = pool_stride * level_keys(pilot, sites),
      shift = rep_len(part$shift, nrow(sites)), spread = rep_len(sqrt(smooth), nrow(sites)),
      waves = drawn_waves(part$rough, pairs)
    ))
  })
}

# As `Waves` of src/predict/pilot.h. A Rayleigh height and a uniform phase make each value normal,
# and normal frequencies give a Gaussian correlation.
drawn_waves <- function(rough, pairs) {
  if (is.null(rough)) {
    return(NULL)
  }
  size <- 2 + ncol(rough$points)
  normals <- with_seed(0, matrix(stats::rnorm(size * (max(pairs$pair) + 1)), size))
  draws <- normals[, pairs$pair + 1, drop = FALSE]
  draws[1:2, ] <- rbind(
    pairs$sign * sqrt(draws[1, ]^2 + draws[2, ]^2), atan2(draws[2, ], draws[1, ])
  )
  list(n_dims = size - 2L, points = t(rough$points), spread = sqrt(rough$variance), draws = draws)
}

# A number below `pool_starts`, which differs between sites that differ in one factor.
level_keys <- function(pilot, sites) {
  keys <- numeric(nrow(sites))
  for (smooth in pilot$smooths) {
    if (!is.null(smooth$n_levels)) keys <- (101 * keys + sites[, smooth$column]) %% pool_starts
  }
  as.integer(keys)
}
