# Draws of the trend's shape (trend-shape.R).

# Standard normals as gamma variables of mean 1.
as_gamma <- function(normals, size) {
  pmax(stats::qgamma(stats::pnorm(normals), size, size), .Machine$double.xmin)
}

# A core's coefficients and rates (rows) under the `approximation` to its posterior, and its log
# density at each. A rate has a gamma distribution, which the coefficients follow as they would a
# normal one.
propose_cores <- function(rival, count) {
  normals <- draw_normals(ncol(rival$root), count)
  moves <- rival$root %*% normals
  own <- seq_along(rival$coefficients)
  cores <- c(rival$coefficients, 0, 0) + moves * (seq_len(shape_terms) %in% own)
  approximation <- -colSums(normals^2) / 2
  for (side in which(rival$rates > 0)) {
    k <- max(own) + side
    size <- 1 / sum(rival$root[k, ]^2)
    factor <- as_gamma(moves[k, ] * sqrt(size), size)
    cores[k, ] <- rival$rates[side] * factor
    slopes <- rival$root[own, ] %*% rival$root[k, ] * size
    cores[own, ] <- cores[own, ] + slopes %*% (factor - 1 - moves[k, ])
    approximation <- approximation + stats::dgamma(factor, size, size, log = TRUE) +
      moves[k, ]^2 * size / 2
  }
  list(cores = cores, approximation = approximation)
}

# Each draw meets so many others, from a pool of at least so many.
metropolis_steps <- 4
least_pool <- 256

# The approximation has some draws that the likelihood forbids, such as a heavy tail without a
# taper. Steps of Metropolis's independence sampler replace those by others of the pool.
draw_cores <- function(rival, degrees, n_draws) {
  count <- max(n_draws, least_pool)
  pool <- propose_cores(rival, count)
  cores <- pool$cores
  kept <- seq_len(count)
  if (!is.null(rival$posterior)) {
    weights <- shape_degree + 1:2
    cores[weights, ] <- pmin(cores[weights, ], heaviest_tail(degrees))
    request <- list(rival = rival$posterior, degrees = degrees, cores = cores)
    log_ratios <- .Call(C_cores, request) - pool$approximation
    for (step in seq_len(metropolis_steps)) {
      other <- sample.int(count)
      taken <- which(log(stats::runif(count)) < log_ratios[other] - log_ratios[kept])
      kept[taken] <- other[taken]
    }
  }
  cores[, kept[seq_len(n_draws)], drop = FALSE]
}

# A component's share has a gamma distribution, unless the trend draws a shift for it, and its
# centre is as sure as a mean of its rows.
draw_form <- function(rival, trend, n_draws) {
  cores <- draw_cores(rival, trend$constants, n_draws)
  own <- seq_along(rival$coefficients)
  far <- lapply(rival$far, function(one) {
    normals <- draw_normals(2, n_draws)
    rows <- max(one$rows, 1)
    factor <- if (trend$shifts_far) 1 else as_gamma(normals[1, ], rows)
    replace(one, c("odds", "centre"), list(
      one$odds * factor, one$centre + one$width / sqrt(rows) * normals[2, ]
    ))
  })
  list(
    coefficients = cores[own, , drop = FALSE], rates = cores[-own, ], growths = rival$growths,
    far = far
  )
}

# `PANEL_DRAWS` in src/kernel/kernel.h. A panel of draws without components is quicker, so the
# rivals take whole ones, if there are enough to give each its share.
panel_draws <- 32
least_panels <- 20

# The engine's shapes for some draws of a trend.
draw_shapes <- function(trend, n_draws) {
  rivals <- trend$shape$rivals
  tables <- lapply(lapply(rivals, draw_form, trend, n_draws), engine_shapes, trend$constants)
  if (length(rivals) < 2) {
    return(if (length(rivals) == 1) tables[[1]])
  }
  run <- if (n_draws >= least_panels * panel_draws) panel_draws else 1
  alone <- golden_fractions(ceiling(seq_len(n_draws) / run)) < rivals[[1]]$chance
  table <- tables[[2]]
  table[seq_len(core_entries), alone] <- tables[[1]][, alone]
  table[-seq_len(core_entries), alone] <- no_component
  table
}
