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
    df = NULL, held_out = NULL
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
    squares <- matrix(numbers[-c(1, form)], shape_terms)
    root <- covariance_root(squares[, seq_len(shape_terms)])
    first <- squares[, shape_terms + 1:2]
    moves <- crossprod(root, first)
    if (!is.null(sandwich)) root <- root %*% qr.Q(qr(moves), complete = TRUE)[, -(1:2)]
    c(read_form(numbers[form]), list(
      chance = chances[k] / sum(chances), root = root,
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

# The engine's shapes for a `form`, whose entries may have a column, or a value, for each of several.
# No tail falls more slowly than 1 / u.
engine_shapes <- function(form, degrees) {
  coefficients <- cbind(form$coefficients)
  series <- seq_len(shape_degree)
  pairs <- function(values) matrix(values, 2, ncol(coefficients))
  table <- rbind(
    shape_powers(coefficients[series, , drop = FALSE]),
    pairs(pmin(coefficients[-series, ], degrees / (degrees + 1))),
    pairs(form$rates / form$growths^2), pairs(form$growths)
  )
  log_mass <- if (length(form$far) > 0) shape_log_mass(table, degrees)
  for (one in form$far) {
    table <- unname(do.call(rbind, c(list(table, log_mass + log(one$odds)), one[far_fields[-(1:2)]])))
  }
  table
}

# Those of a trend, or of a fit of one, perhaps with `held_out` coefficients; NULL if it has none.
trend_shapes <- function(trend, held_out = NULL) {
  shape <- trend$shape
  if (!is.null(shape)) {
    form <- if (is.null(shape[["form"]])) shape else read_form(shape$form)
    engine_shapes(replace(form, "coefficients", list(held_out %||% form$coefficients)), trend$constants)
  }
}

# As in src/family/residuals.c, but further out, since a draw may have no taper.
shape_nodes <- seq(-3, 3, length.out = 151)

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
  log(mass + colSums(exp(table[seq_len(nrow(table)) %% 5 == 3 & seq_len(nrow(table)) > core_entries, , drop = FALSE])))
}

# A rate has a gamma distribution, which the coefficients follow as they would a normal one. So has
# a component's share, and its centre is as sure as a mean of its rows.
draw_form <- function(rival, n_draws) {
  as_gamma <- function(normals, size) stats::qgamma(stats::pnorm(normals), size, size)
  moves <- rival$root %*% draw_normals(ncol(rival$root), n_draws)
  own <- seq_along(rival$coefficients)
  coefficients <- rival$coefficients + moves[own, , drop = FALSE]
  rates <- matrix(rival$rates, 2, n_draws)
  for (side in which(rival$rates > 0)) {
    root <- rival$root[max(own) + side, ]
    normal <- moves[max(own) + side, ]
    factor <- as_gamma(normal / sqrt(sum(root^2)), 1 / sum(root^2))
    rates[side, ] <- rates[side, ] * factor
    coefficients <- coefficients + (rival$root[own, ] %*% root / sum(root^2)) %*% (factor - 1 - normal)
  }
  far <- lapply(rival$far, function(one) {
    normals <- draw_normals(2, n_draws)
    rows <- max(one$rows, 1)
    replace(one, c("odds", "centre"), list(
      one$odds * as_gamma(normals[1, ], rows), one$centre + one$width / sqrt(rows) * normals[2, ]
    ))
  })
  list(coefficients = coefficients, rates = rates, growths = rival$growths, far = far)
}

# The entries of a component that adds nothing.
no_component <- c(-1e6, 0, 1, 0, 1)

# The engine's shapes for some draws of a trend. Any run of them has each rival's share.
draw_shapes <- function(trend, n_draws) {
  rivals <- trend$shape$rivals
  tables <- lapply(rivals, function(one) engine_shapes(draw_form(one, n_draws), trend$constants))
  if (length(rivals) < 2) {
    return(if (length(rivals) == 1) tables[[1]])
  }
  alone <- golden_fractions(mirrored_pairs(seq_len(n_draws), n_draws)$pair + 1) < rivals[[1]]$chance
  table <- tables[[2]]
  table[seq_len(core_entries), alone] <- tables[[1]][, alone]
  table[-seq_len(core_entries), alone] <- no_component
  table
}
