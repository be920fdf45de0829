# The shape of the trend's standardised residuals: a series that reshapes Student's distribution, a
# taper on each tail, and far components. `Residuals` in src/kernel/kernel.h says what those are,
# and src/family/shape.c fits them. A trend's `shape` has
#   coefficients: the series', of Chebyshev's polynomials;
#   rates, growths: the two tapers';
#   far: a column for each component, with the rows that `far_entries` names;
#   root: draws the coefficients, and the rates' changes as shares of themselves.

# As in src/kernel/kernel.h and src/family/family.h.
shape_degree <- 16
far_entries <- c("rows", "odds", "centre", "width")

# What src/family/shape.c fills in, for a `fit` to some `values` of the response.
new_shape <- function(fit, values, weights) {
  marks <- family_values(fit, c(weighted_quantile(values, weights, 0.5), range(values)))
  curvatures <- log(marks$slope[1] / marks$slope[-1]) / abs(marks$value[-1] - marks$value[1])
  found <- c("coefficients", "rates", "growths", "far", "df", "covariance", "information", "held_out")
  c(
    list(curvatures = replace(curvatures, !is.finite(curvatures), 0)),
    stats::setNames(vector("list", length(found)), found)
  )
}

# What a trend keeps of that. The draws of the location and the scale already vary the first two
# terms' means, so the shape's leave those alone.
kept_shape <- function(fit, excess) {
  shape <- fit$shape
  if (is.null(shape)) {
    return(NULL)
  }
  root <- covariance_root(shape$covariance)
  others <- qr.Q(qr(crossprod(root, shape$information[, 1:2])), complete = TRUE)[, -(1:2)]
  own <- shape$information[, 1:2]
  covered <- colSums(crossprod(root, own)^2) / diag(own) * c(excess, 1) / vapply(fit$parts, function(p) sum(p$information), 1)
  if (nzchar(Sys.getenv("TRADE"))) others <- diag(ncol(root)) else covered <- c(0, 0)
  c(shape[c("coefficients", "rates", "growths")], list(covered = covered,
    far = shape$far[, shape$far[1, ] > 0, drop = FALSE], root = root %*% others
  ))
}

# Chebyshev coefficients (columns) as those of the powers from 1 up, less a constant.
shape_powers <- function(coefficients) {
  table <- diag(shape_degree + 1)
  for (k in seq_len(shape_degree)[-1]) {
    table[, k + 1] <- 2 * c(0, table[-(shape_degree + 1), k]) - table[, k - 1]
  }
  table[-1, -1] %*% coefficients
}

# The engine's shapes of a trend or of a fit of one, with a column for each of the series'
# `coefficients`; NULL if it has no shape. The `rates`, and each entry of the `far` components, are
# the same for all or have a column each too.
engine_shapes <- function(trend, coefficients = NULL, rates = trend$shape$rates, far = NULL) {
  shape <- trend$shape
  if (is.null(shape)) {
    return(NULL)
  }
  coefficients <- cbind(coefficients %||% shape$coefficients)
  series <- seq_len(shape_degree)
  powers <- shape_powers(coefficients[series, , drop = FALSE])
  weights <- pmin(coefficients[-series, , drop = FALSE], trend$constants / (trend$constants + 1))
  rows <- function(values, count) matrix(values, count, ncol(powers))
  table <- rbind(powers, weights, rows(rates / shape$growths^2, 2), rows(shape$growths, 2))
  used <- which(shape$far[1, ] > 0)
  log_mass <- if (length(used) > 0) shape_log_mass(table, trend$constants)
  for (k in used) {
    own <- far[[k]] %||% stats::setNames(as.list(shape$far[, k]), far_entries)
    height <- log_mass + log(own$odds / own$width / sqrt(2 * pi))
    table <- rbind(table, height, own$centre, 1 / own$width, deparse.level = 0)
  }
  table
}

# As in src/family/residuals.c, but on nodes that Student's own tails do not outlast.
shape_nodes <- seq(-3, 3, length.out = 151)

# The log of the integral of each of the engine's shapes, or for NULL of Student's kernel.
shape_log_mass <- function(table, degrees) {
  if (is.null(table)) {
    return(-stats::dt(0, degrees, log = TRUE))
  }
  core <- seq_len(shape_degree + 6)
  lengths <- 2 * cosh(sinh(shape_nodes)) * cosh(shape_nodes) * diff(shape_nodes[1:2])
  student <- list(family = families_for("line")[[1]], constants = degrees)
  standard <- list(parameters = matrix(0, 2, ncol(table)), trials = numeric(ncol(table)))
  nodes <- 2 * sinh(sinh(shape_nodes))
  logs <- engine_density(student, standard, table[core, , drop = FALSE], nodes, length(nodes))
  far <- function(entry) table[-core, , drop = FALSE][seq_len(nrow(table) - max(core)) %% 3 == entry, , drop = FALSE]
  log(drop(lengths %*% matrix(exp(pmin(logs, 600)), length(nodes))) +
        sqrt(2 * pi) * colSums(exp(far(1)) / far(0)))
}

# The engine's shapes for some draws. A rate has a gamma distribution, which the series follows as
# it would a normal one. So has a component's share, and its centre is as sure as a mean.
draw_shapes <- function(trend, n_draws) {
  shape <- trend$shape
  if (is.null(shape)) {
    return(NULL)
  }
  as_gamma <- function(normals, size) stats::qgamma(stats::pnorm(normals), size, size)
  moves <- shape$root %*% draw_normals(ncol(shape$root), n_draws)
  series <- seq_along(shape$coefficients)
  factors <- matrix(1, 2, n_draws)
  for (side in which(shape$rates > 0)) {
    own <- shape$root[max(series) + side, ]
    normal <- moves[max(series) + side, ]
    factors[side, ] <- as_gamma(normal / sqrt(sum(own^2)), 1 / sum(own^2))
    slopes <- shape$root[series, ] %*% own / sum(own^2)
    moves[series, ] <- moves[series, ] + slopes %*% (factors[side, ] - 1 - normal)
  }
  far <- lapply(seq_len(ncol(shape$far)), function(k) {
    own <- stats::setNames(as.list(shape$far[, k]), far_entries)
    normals <- draw_normals(2, n_draws)
    rows <- max(own$rows, 1)
    own$odds <- own$odds * as_gamma(normals[1, ], rows)
    replace(own, "centre", list(own$centre + own$width / sqrt(rows) * normals[2, ]))
  })
  engine_shapes(trend, shape$coefficients + moves[series, , drop = FALSE], shape$rates * factors, far)
}
