# From original units to the coordinates that the basis sees.

# Unordered levels sit at the corners of a regular simplex with edges this long. At the default
# length-scale their fields then have a correlation of about one half.
level_distance <- 0.15

default_lengthscale <- 0.15

rescale_covariate <- function(fit, values, j) {
  width <- fit$predictorsRange$upper[j] - fit$predictorsRange$lower[j]
  if (width > 0) (values - fit$predictorsRange$lower[j]) / width else 0 * values
}

# How many coordinates a variable takes.
coordinate_count <- function(variable) {
  if (!is.null(variable$constant)) {
    return(0)
  }
  if (variable$kind == "nominal" && length(variable$levels) > 2) length(variable$levels) else 1
}

# The variable behind each coordinate, the response being number 1.
coordinate_owners <- function(fit) {
  counts <- vapply(all_variables(fit), coordinate_count, 1)
  rep(seq_along(counts), counts)
}

# One column per code.
simplex_corners <- function(codes, n_levels) {
  if (n_levels == 2) {
    return(matrix(0.5 + (codes - 1.5) * level_distance, 1))
  }
  check_memory(
    3 * n_levels * length(codes), paste("A factor of", n_levels, "levels"),
    "Merge rare levels, or leave it out."
  )
  if (!all(codes %in% seq_len(n_levels))) abort_engine("codes", "those of levels")
  corners <- matrix(0, n_levels, length(codes))
  corners[cbind(codes, seq_along(codes))] <- level_distance / sqrt(2)
  corners
}

# One column per row of `x`.
site_coordinates <- function(fit, x) {
  blocks <- lapply(seq_along(fit$covariates), function(j) {
    variable <- fit$covariates[[j]]
    if (coordinate_count(variable) == 0) {
      NULL
    } else if (variable$kind == "nominal") {
      simplex_corners(x[, j], length(variable$levels))
    } else {
      rescale_covariate(fit, x[, j], j)
    }
  })
  do.call(rbind, c(list(matrix(0, 0, nrow(x))), blocks))
}

# One column per position on the response's grid.
response_coordinates <- function(fit, positions = seq_len(fit$nIntegral) - 1) {
  if (fit$response$kind == "nominal") {
    simplex_corners(positions + 1, fit$nIntegral)
  } else {
    matrix(positions / (fit$nIntegral - 1), 1)
  }
}

# The values at some positions of a regular grid, as the decimals that the user means: arithmetic
# alone leaves node 37 of 0 to 6.5 just under 3.7.
grid_values <- function(lower, upper, size, positions = seq_len(size) - 1) {
  values <- lower + (upper - lower) * positions / (size - 1)
  values <- round(values, 14 - ceiling(log10(max(abs(lower), abs(upper), 1e-290))))
  values[which(positions == 0)] <- lower
  values[which(positions == size - 1)] <- upper
  values
}

# The reverse. A value within rounding error of a node is on it.
grid_positions <- function(values, lower, upper, size, tolerance = 1e-9) {
  positions <- (values - lower) * ((size - 1) / (upper - lower))
  noise <- 2e-14 * max(abs(lower), abs(upper)) * (size - 1) / (upper - lower)
  on_node <- which(abs(positions - round(positions)) <= min(max(tolerance, noise), 0.01))
  positions[on_node] <- round(positions[on_node])
  positions
}

response_nodes <- function(fit) {
  grid_values(fit$responseRange[1], fit$responseRange[2], fit$nIntegral)
}

response_values <- function(view, positions) {
  grid_values(view$responseRange[1], view$responseRange[2], view$nIntegral, positions)
}

response_positions <- function(fit, values) {
  tolerance <- if (fit$discrete) 1e-6 else 1e-9
  grid_positions(values, fit$responseRange[1], fit$responseRange[2], fit$nIntegral, tolerance)
}

# The closed interval of positions that each row's response lies in.
response_events <- function(fit, observations) {
  lower <- response_positions(fit, observations$lower)
  if (is.null(observations$upper)) {
    return(list(lower = lower, upper = lower))
  }
  upper <- response_positions(fit, observations$upper)
  if (fit$discrete) {
    censored <- which(is_censored(observations))
    lower[censored] <- floor(lower[censored]) + 1
    upper[censored] <- floor(upper[censored])
  }
  list(lower = lower, upper = upper)
}

# The weights that integrate node values over the response's own units.
node_weights <- function(fit) {
  if (fit$discrete) {
    return(rep(1, fit$nIntegral))
  }
  c(0.5, rep(1, fit$nIntegral - 2), 0.5) * diff(fit$responseRange) / (fit$nIntegral - 1)
}
