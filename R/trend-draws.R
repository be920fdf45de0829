# The trend takes up much of the signal, and with it much of the uncertainty. So each of the field's
# draws gets its own draw of the trend; without that, bands would be far too narrow. The two are
# drawn independently, which errs on the wide side.

# The coefficients of the `parts` and of the `shape`, with a column per draw.
draw_trend <- function(trend, n_draws) {
  noise <- lapply(trend$parts, function(part) draw_normals(length(part$coefficients), n_draws))
  mixed <- seq_len(NROW(trend$sandwich))
  # All parts start with the same terms.
  shared <- seq_len(min(vapply(noise, nrow, 1)))
  noise[mixed] <- lapply(mixed, function(i) {
    factors <- trend$sandwich[i, ]
    own <- noise[[i]] * sqrt(sum(factors^2))
    own[shared, ] <- Reduce(`+`, Map(function(one, by) by * one[shared, ], noise[mixed], factors))
    own
  })
  parts <- Map(function(part, noise) {
    part$covariance[1] <- part$covariance[1] - (part[["shared"]] %||% 0)
    part$coefficients + engine_product(covariance_root(part$covariance), noise)
  }, trend$parts, noise)
  shapes <- draw_shapes(trend, n_draws)
  # An atom's first term is its intercept.
  for (k in seq_len(length(parts) - trend$shifts_far)[-seq_len(count_parameters(trend))]) {
    parts[[k]][1, ] <- parts[[k]][1, ] + shape_log_mass(shapes, trend$constants)
  }
  list(parts = parts, shape = shapes)
}

# Lower triangular. Terms that nearly repeat others may round it below positive definite.
covariance_root <- function(covariance) {
  for (nugget in c(0, 10^(-14:0))) {
    firmer <- covariance + diag(nugget * diag(covariance), nrow(covariance))
    root <- tryCatch(chol(firmer), error = function(error) NULL)
    if (!is.null(root)) break
  }
  t(root)
}

# What the engine needs of a view's local trend, also at some `positions`, each at its `site`; NULL
# if it has no draws. See src/trend/density.h.
trend_request <- function(local, positions, site = rep(1, length(positions))) {
  if (is.null(local$parts)) {
    return(NULL)
  }
  view <- local$model
  trend <- view$trend
  grid <- view$grid
  draws <- view$drawn_trend
  if (ncol(draws$parts[[1]]) < max(view$draws)) {
    abort_engine("trend_draws", "one per draw of the coefficients")
  }
  nodes <- matrix(trend_nodes(local, seq_len(nrow(local$sites)))$value, grid$n_nodes)
  location <- local$parts[[1]]
  last <- local$parts[[count_parameters(trend)]]
  points <- within_ends(local, site, grid_values(grid, clamp_positions(grid, positions)), 1L)
  list(trend_draws = list(
    parts = drawn_parts(local, draws$parts, view$draws),
    least_scale = trend$least_scale_share * sqrt(pmax(location$linked + location$doubt, 0)),
    location_slack = trend$location_slack, location_limits = location_limits(trend, grid),
    log_scale_limits = outer(trend$log_scale_limits, last$moved, `+`),
    family = trend$family, constants = trend$constants,
    trials = local$distributions$trials, weight = view$field$trend_weight,
    shifts_far = trend$shifts_far, shapes = draws$shape[, view$draws],
    shape_size = NROW(draws$shape),
    nodes = rbind(nodes, matrix(0, length(grid$atoms), ncol(nodes))),
    points = trend_values(trend, grid, points)$value
  ))
}

# Sites start at one of so many points in a fixed run of normals, this far apart.
normal_starts <- 1009L
normal_stride <- 5L

# The parts as `Linear`s of that header, for the draws `picked`. Sites of the same levels share
# their own normals. Those are fixed, so a fit need not store them.
drawn_parts <- function(local, coefficients, picked) {
  sites <- local$sites
  n_draws <- ncol(coefficients[[1]])
  lapply(seq_along(local$parts), function(i) {
    part <- local$parts[[i]]
    linear <- list(
      terms = t(part$terms), n_terms = ncol(part$terms), coefficients = coefficients[[i]][, picked]
    )
    if (isTRUE(all(part$spare == 0 & part$shift == 0))) {
      return(linear)
    }
    # A number that differs between sites that differ in one factor.
    keys <- numeric(nrow(sites))
    for (smooth in local$model$trend$smooths) {
      if (!isTRUE(smooth$n_levels > 0)) next
      keys <- (101 * keys + pmax(sites[, smooth$column], 0, na.rm = TRUE)) %% normal_starts
    }
    pairs <- mirrored_pairs(picked, n_draws)
    smooth <- pmax(part$spare - (part$rough$variance %||% 0), 0)
    c(linear, pairs, list(
      normals = with_seed(i, stats::rnorm(2 * max(normal_starts * normal_stride, n_draws))),
      start = normal_stride * as.integer(keys), shift = rep_len(part$shift, nrow(sites)),
      spread = rep_len(sqrt(smooth), nrow(sites)),
      waves = if (!is.null(part$rough)) drawn_waves(part$rough, pairs, 1 - i)
    ))
  })
}

# The variance that the process's features miss is drawn as one cosine wave per draw (`Waves`). A
# Rayleigh height and a uniform phase make each value normal, and normal frequencies give a Gaussian
# correlation, so that it cancels in an average over rows.
drawn_waves <- function(rough, pairs, seed) {
  size <- 2 + ncol(rough$points)
  normals <- with_seed(seed, matrix(stats::rnorm(size * (max(pairs$pair) + 1)), size))
  draws <- normals[, pairs$pair + 1, drop = FALSE]
  draws[1:2, ] <- rbind(
    pairs$sign * sqrt(draws[1, ]^2 + draws[2, ]^2), atan2(draws[2, ], draws[1, ])
  )
  list(n_dims = size - 2L, points = t(rough$points), spread = sqrt(rough$variance), draws = draws)
}
