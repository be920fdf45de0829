# The shape of the trend's standardised residuals: a series that reshapes Student's distribution, a
# weight and a taper for each tail, and far components. `Residuals` in src/kernel/kernel.h says what
# those are, and src/family/shape.c fits them. A *form* has
#   coefficients: the series', of Chebyshev's polynomials, and then the two weights;
#   rates, growths: the two tapers';
#   far: for each component, the fields of a `Far` in src/family/family.h.
# A trend's `shape` is a form with `rivals`. Those are the forms that draws come from, each with its
# `chance` and with a `root` that draws its coefficients, and its rates as shares of themselves.

# As in src/kernel/kernel.h and src/family/family.h.
shape_degree <- 16
form_sizes <- c(coefficients = shape_degree + 2, rates = 2, growths = 2, far = 24)
far_fields <- c("rows", "odds", "centre", "width", "growth", "scale")
shape_terms <- sum(form_sizes[1:2])
core_entries <- sum(form_sizes[1:3])

# What src/family/shape.c fills in, for a `fit` to some `values` of the response.
new_shape <- function(fit, values, weights) {
  marks <- family_values(fit, c(weighted_quantile(values, weights, 0.5), range(values)))
  curvatures <- log(marks$slope[1] / marks$slope[-1]) / abs(marks$value[-1] - marks$value[1])
  list(
    curvatures = replace(curvatures, !is.finite(curvatures), 0), form = NULL, rivals = NULL,
    df = NULL, far_rows = NULL, held_out = NULL
  )
}

# From the numbers of a `ShapeForm`.
read_form <- function(numbers) {
  form <- split(numbers, factor(rep(names(form_sizes), form_sizes), names(form_sizes)))
  far <- matrix(form$far, length(far_fields), dimnames = list(far_fields, NULL))
  replace(form, "far", list(lapply(which(far["rows", ] > 0), function(k) as.list(far[, k]))))
}

# The shape of a `fit` from take_steps(); NULL if its family has none.
#
# A shape's first two terms shift and widen the residuals, and their draws vary all sites alike. So
# they have `covered` that much of the precision-weighted means of the location and the log-scale.
# Only the sandwich knows those means' doubt where rows are censored, late or sampled, and there the
# shape's draws leave the two terms' means alone.
kept_shape <- function(fit, sandwich) {
  if (is.null(fit$shape)) {
    return(NULL)
  }
  form <- 1 + seq_len(sum(form_sizes))
  chances <- fit$shape$rivals[1, ]
  rivals <- lapply(which(chances > 0), function(k) {
    numbers <- fit$shape$rivals[, k]
    posterior <- seq_len(max(form) + 2 + 2 * shape_terms)
    squares <- matrix(numbers[-posterior], shape_terms)
    root <- covariance_root(squares[, seq_len(shape_terms)])
    first <- squares[, shape_terms + 1:2]
    moves <- crossprod(root, first)
    if (!is.null(sandwich)) root <- root %*% qr.Q(qr(moves), complete = TRUE)[, -(1:2)]
    c(read_form(numbers[form]), list(
      chance = chances[k] / sum(chances), root = root, posterior = numbers[posterior],
      covered = is.null(sandwich) * pmin(colSums(moves^2) / diag(first), most_covered)
    ))
  })
  c(read_form(fit$shape$form), list(rivals = rivals))
}

# The intercepts keep some doubt, so that their covariances stay positive definite.
most_covered <- 0.95

# Chebyshev coefficients (columns) as those of the powers from 1 up, less a constant.
shape_powers <- function(coefficients) {
  table <- diag(shape_degree + 1)
  for (k in seq_len(shape_degree)[-1]) {
    table[, k + 1] <- 2 * c(0, table[-(shape_degree + 1), k]) - table[, k - 1]
  }
  table[-1, -1] %*% coefficients
}

# The weight at which a tail is Cauchy's, as in src/family/core.c.
heaviest_tail <- function(degrees) (degrees - 1) / (degrees + 1)

# The engine's shapes for a `form`, whose entries may have a column or a value for each of several.
engine_shapes <- function(form, degrees) {
  coefficients <- cbind(form$coefficients)
  series <- seq_len(shape_degree)
  pairs <- function(values) matrix(rep_len(values, 2 * ncol(coefficients)), 2)
  table <- rbind(
    shape_powers(coefficients[series, , drop = FALSE]),
    pairs(pmin(coefficients[-series, ], heaviest_tail(degrees))),
    pairs(form$rates / form$growths^2), pairs(form$growths)
  )
  log_mass <- if (length(form$far) > 0) shape_log_mass(table, degrees)
  for (one in form$far) {
    entries <- c(list(log_mass + log(one$odds)), one[far_fields[-(1:2)]])
    table <- unname(do.call(rbind, c(list(table), entries)))
  }
  table
}

# The entries of a component that adds nothing: see has_far() in src/family/student.h.
no_component <- c(-1e6, 0, 1, 0, 1)

# So that no extrapolation overflows.
largest_far_shift <- 30

# Those of some `distributions` (trend-density.R) of a trend, or of a fit of one; NULL if it has no
# shape.
trend_shapes <- function(trend, distributions) {
  shape <- trend$shape
  if (is.null(shape)) {
    return(NULL)
  }
  form <- if (is.null(shape[["form"]])) shape else read_form(shape$form)
  form$coefficients <- distributions$shape %||% form$coefficients
  shifts <- distributions$far_shift
  if (!is.null(shifts)) {
    form$coefficients <- array(form$coefficients, c(form_sizes[["coefficients"]], length(shifts)))
    factors <- exp(pmin(pmax(shifts, -largest_far_shift), largest_far_shift))
    form$far <- lapply(form$far, function(one) replace(one, "odds", list(one$odds * factors)))
  }
  engine_shapes(form, trend$constants)
}

# As in src/family/residuals.c, but further out, since a draw may have no taper.
shape_nodes <- seq(-4, 4, length.out = 161)

# The log of the integral of each of the engine's shapes, or for NULL of Student's kernel.
shape_log_mass <- function(table, degrees) {
  if (is.null(table)) {
    return(-stats::dt(0, degrees, log = TRUE))
  }
  nodes <- 2 * sinh(sinh(shape_nodes))
  lengths <- 2 * cosh(sinh(shape_nodes)) * cosh(shape_nodes) * diff(shape_nodes[1:2])
  student <- list(family = families_for("line")[[1]], constants = degrees)
  standard <- list(parameters = matrix(0, 2, ncol(table)), trials = numeric(ncol(table)))
  core <- table[seq_len(core_entries), , drop = FALSE]
  logs <- engine_density(student, standard, core, nodes, length(nodes))
  mass <- drop(lengths %*% matrix(exp(pmin(logs, 600)), length(nodes)))
  far <- table[-seq_len(core_entries), , drop = FALSE]
  log(mass + colSums(exp(far[seq_len(nrow(far)) %% length(no_component) == 1, , drop = FALSE])))
}
