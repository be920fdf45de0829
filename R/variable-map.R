# Each variable has one map, from its own numbers onto the *even scale*, on which its nodes are
# evenly spaced. It wraps a cycle, warps a covariate (covariate-warp.R), or bends a response and
# closes its tails (response-map.R). The basis sees that scale as *coordinates*.

to_even <- function(variable, values) {
  if (!is.null(variable$period)) {
    return(wrap_values(variable, values))
  }
  if (has_support(variable)) map_forward(variable, values) else warp_values(variable$warp, values)
}

from_even <- function(variable, even) {
  if (has_support(variable)) map_inverse(variable, even) else unwarp_values(variable$warp, even)
}

even_width <- function(variable) diff(to_even(variable, variable$range))

# Values as fractions of the range.
to_unit <- function(variable, values) {
  width <- even_width(variable)
  if (width > 0) (to_even(variable, values) - to_even(variable, variable$range[1])) / width else 0
}

# Values moved into the range, whose ends stand for all that lies beyond.
confine <- function(variable, values) pmin(pmax(values, variable$range[1]), variable$range[2])

# A minor covariate is held within its range.
is_beyond <- function(variable, values) {
  unit <- if (has_levels(variable) || is_minor(variable)) 0 else to_unit(variable, values)
  (abs(unit - 0.5) > 0.5 + 1e-9) %in% TRUE
}

# Unordered levels lie at the corners of a regular simplex with edges of this length. At the default
# length-scale their fields then have a correlation of about one half.
level_distance <- 0.15

count_corners <- function(variable) max(variable$corners %||% length(variable$levels))

# A gap lies this far from the value that fills it, in a direction of its own.
gap_distance <- 0.3

# A cycle has two coordinates on a circle, so that every basis is periodic in it.
count_coordinates <- function(variable) {
  simplex <- variable$coding == "nominal" && count_corners(variable) > 2
  own <- if (simplex) count_corners(variable) else 1 + !is.null(variable$period)
  own * is_spanned(variable) + (has_gaps(variable) && !is_minor(variable))
}

# The variable behind each coordinate, the response being number 1.
coordinate_owners <- function(variables) {
  counts <- vapply(all_variables(variables), count_coordinates, 1)
  rep(seq_along(counts), counts)
}

# The coordinates of fractions of the range, a column each.
unit_coordinates <- function(variable, unit) {
  range <- variable$range
  if (!is_spanned(variable)) {
    NULL
  } else if (variable$coding == "nominal") {
    codes <- round(unit * diff(range)) + 1
    simplex_corners(variable$corners[codes] %||% codes, count_corners(variable))
  } else if (is.null(variable$period)) {
    matrix(unit, 1)
  } else {
    angle <- 2 * pi * (range[1] + unit * diff(range)) / variable$period
    rbind(cos(angle), sin(angle)) * (variable$period / diff(range) / 2 / pi)
  }
}

# One column per row of `x`. A gap that is not `filled` lies at the lower end.
site_coordinates <- function(covariates, x, filled = x) {
  blocks <- lapply(which(!vapply(covariates, is_minor, NA)), function(j) {
    unit <- to_unit(covariates[[j]], filled[, j])
    own <- unit_coordinates(covariates[[j]], replace(unit, is.na(unit), 0))
    if (has_gaps(covariates[[j]])) rbind(own, gap_distance * is.na(x[, j])) else own
  })
  do.call(rbind, c(list(matrix(0, 0, nrow(x))), blocks))
}

# One column per code. The code after the last is a new level, as far from all as they are from each
# other. Two levels have a single coordinate, on which only their middle favours neither.
simplex_corners <- function(codes, n_levels) {
  if (n_levels == 2) {
    return(matrix(0.5 + c(-0.5, 0.5, 0)[codes] * level_distance, 1))
  }
  check_memory(
    3 * n_levels * length(codes), paste("A factor of", n_levels, "levels"),
    "Merge rare levels, or leave it out."
  )
  known <- codes <= n_levels
  corners <- matrix(0, n_levels, length(codes))
  corners[cbind(codes, seq_along(codes))[known, , drop = FALSE]] <- level_distance / sqrt(2)
  corners[, !known] <- level_distance / sqrt(2) * (1 + sqrt(1 + n_levels)) / n_levels
  corners
}
