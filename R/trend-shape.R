# The trend's shape: a correction to the Student log-density of its standardised residuals u, which
# src/family/shape.c fits. It is a Chebyshev series in u / sqrt(u^2 + shape_width^2).

# As in src/family/.
shape_width <- 2
shape_degree <- 16
shape_nodes <- 96

# Chebyshev coefficients (columns) as those of the powers from 1 up, less a constant.
shape_powers <- function(coefficients) {
  table <- diag(shape_degree + 1)
  for (k in seq_len(shape_degree)[-1]) {
    table[, k + 1] <- 2 * c(0, table[-(shape_degree + 1), k]) - table[, k - 1]
  }
  table[-1, -1] %*% coefficients
}

# The log of the integral of the Student kernel times each shape (columns, or NULL for none).
shape_log_mass <- function(coefficients, degrees) {
  plain <- -stats::dt(0, degrees, log = TRUE)
  if (is.null(coefficients)) {
    return(plain)
  }
  angle <- pi * (stats::ppoints(shape_nodes, a = 0.5) - 0.5)
  mass <- stats::dt(shape_width * tan(angle), degrees) / cos(angle)^2
  shapes <- outer(sin(angle), seq_len(shape_degree), `^`) %*% shape_powers(coefficients)
  plain + log(colSums(mass / sum(mass) * exp(pmin(shapes, 600))))
}

# What a trend keeps of a fit's shape: its `coefficients`, and a `root` to draw them with. The draws
# of the location and the scale already vary the first two terms' means, so these leave those alone.
kept_shape <- function(shape) {
  if (is.null(shape)) {
    return(NULL)
  }
  root <- covariance_root(shape$covariance)
  others <- qr.Q(qr(crossprod(root, shape$information[, 1:2])), complete = TRUE)[, -(1:2)]
  list(coefficients = shape$coefficients, root = root %*% others)
}
