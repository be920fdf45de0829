#' Distances from a reference law
#'
#' Compares the posterior predictive law \eqn{f_2} at each row's covariates with a reference
#' \eqn{f_1}: another fit's, or a known truth.
#'
#' Two fits may differ in their covariates, ranges and nodes: each law is zero outside its own
#' range or support. They must be both discrete or both continuous. Integrals use the midpoint rule
#' on at least 1000 cells, which break at every node; for a discrete response they are sums.
#'
#' @param object A fit from [slgp()].
#' @param reference A fit; or a function of a data frame that returns the density of each row, or
#'   its probability if `object` is discrete. The data frame holds the response and the covariates,
#'   in original units and named as in the formula. The function is normalised over
#'   `responseRange`, with a warning if its mass there is more than 0.2% away from 1.
#' @param newdata Data frame of covariates. By default the training rows of `object`.
#' @param responseRange Vector of two bounds that hold the mass of a `reference` function. By
#'   default the range of `object`.
#' @param ... Must be empty.
#' @return A data frame with a row for each row of `newdata`, `NA` where a covariate is missing, of
#' * `hellinger`: \eqn{\sqrt{\frac12 \int (\sqrt{f_1} - \sqrt{f_2})^2}};
#' * `tv`, the total variation: \eqn{\frac12 \int |f_1 - f_2|};
#' * `kl`, the Kullback-Leibler divergence: \eqn{\int f_1 \log(f_1 / f_2)}, which is infinite if
#'   the reference has mass where `object` has none;
#' * `cvm`, the Cramer-von Mises criterion: \eqn{\int (F_1 - F_2)^2 f_1}, which is `NA` for an
#'   unordered response.
#' @examples
#' set.seed(1)
#' sample <- data.frame(x = runif(300))
#' sample$y <- rbeta(300, 2 + 4 * sample$x, 3)
#' fit <- slgp(y ~ x, sample, responseRange = c(0, 1), seed = 1)
#' truth <- function(df) dbeta(df$y, 2 + 4 * df$x, 3)
#' slgp_distance(fit, truth, data.frame(x = c(0.2, 0.5, 0.8)))
#' @export
slgp_distance <- function(object, reference, newdata = NULL, responseRange = NULL, ...) {
  check_no_dots(...)
  view <- prediction_view(object)
  if (missing(reference)) abort("`reference` is missing. Give a fit, or a function of densities.")
  rows <- read_newdata(view, newdata)
  law <- if (is.function(reference)) {
    function_reference(view, reference, rows, responseRange)
  } else {
    fit_reference(view, reference, rows, responseRange)
  }
  distances <- matrix(NA_real_, nrow(rows$x), 4)
  masses <- rep(1, nrow(rows$x))
  complete <- which(!is.na(rowSums(rows$x)) & law$complete)
  for (block in row_blocks(length(complete), 2^19 / length(law$cells$width))) {
    block <- complete[block]
    first <- law$density(block) * law$cells$width
    second <- cell_densities(view, rows$x[block, , drop = FALSE], law$cells) * law$cells$width
    masses[block] <- colSums(first)
    first <- first / rep(masses[block], each = nrow(first))
    distances[block, ] <- mass_distances(first, second, view$discrete)
  }
  check_reference_mass(masses)
  if (view$response$kind == "nominal" && !is.logical(view$response$prototype)) distances[, 4] <- NA
  new_frame(stats::setNames(matrix_columns(distances), c("hellinger", "tv", "kl", "cvm")))
}

# A reference is a list of the `cells` to sum over (their `value`s and `width`s), which rows are
# `complete`, and `density(rows)`, which gives cells by rows.
fit_reference <- function(view, reference, rows, range) {
  if (!inherits(reference, "slgp")) {
    abort_argument("reference", "a fit from slgp() or a function of a data frame", reference)
  }
  if (!is.null(range)) abort("`responseRange` applies only where `reference` is a function.")
  other <- prediction_view(check_fit(reference, "reference"))
  check_comparable(view, other)
  x <- read_newdata(other, rows$data)$x
  cells <- if (view$response$kind == "number") {
    common_cells(c(response_nodes(view), response_nodes(other)), view)
  } else {
    list(value = union(view$response$levels, other$response$levels))
  }
  cells$width <- cells$width %||% rep(1, length(cells$value))
  list(
    cells = cells, complete = !is.na(rowSums(x)),
    density = function(block) cell_densities(other, x[block, , drop = FALSE], cells)
  )
}

check_comparable <- function(view, other) {
  if (view$discrete != other$discrete) {
    abort("`object` and `reference` must be both discrete or both continuous.")
  }
  one <- view$response
  two <- other$response
  same_type <- one$kind == two$kind && switch(one$kind,
    number = identical(one$prototype, two$prototype),
    ordered = identical(one$levels, two$levels),
    TRUE
  )
  shared <- intersect(source_columns(view, list(one)), source_columns(other, list(two)))
  if (!same_type || (one$name != two$name && length(shared) > 0)) {
    abort(
      "The responses of `object` (`", one$name, "`) and `reference` (`", two$name, "`) must have ",
      "the same scale, type and units, and ordered ones the same levels."
    )
  }
}

function_reference <- function(view, reference, rows, range) {
  response <- view$response
  if (response$kind != "number" && !is.null(range)) {
    abort("The levels of `", response$name, "` are its support: leave out `responseRange`.")
  }
  range <- given_response_range(response, range)
  range <- ifelse(is.na(range), view$responseRange, range)
  cells <- common_cells(c(response_nodes(view), reference_nodes(view, range)), view)
  slack <- 1e-6 * diff(view$responseRange) / view$nIntegral
  inside <- which(cells$value >= range[1] - slack & cells$value <= range[2] + slack)
  covariates <- decode_covariates(view$covariates, rows$x)
  sources <- covariate_columns(view, rows$data)
  covariates <- c(covariates, sources[!names(sources) %in% c(names(covariates), response$name)])
  density <- function(block) {
    values <- decode(response, rep(cells$value[inside], length(block)))
    frame <- new_frame(c(
      stats::setNames(list(values), response$name),
      take_rows(covariates, rep(block, each = length(inside)))
    ))
    table <- matrix(0, length(cells$value), length(block))
    table[inside, ] <- call_reference(reference, frame)
    table
  }
  list(cells = cells, complete = TRUE, density = density)
}

# Nodes that span `range`: the fit's own lattice carried on, if it is discrete.
reference_nodes <- function(view, range) {
  if (!view$discrete) {
    return(range)
  }
  positions <- response_positions(view, range)
  if (diff(positions) > 1e6) abort("`responseRange` holds more than a million support points.")
  ends <- view$responseRange
  grid_values(ends[1], ends[2], view$nIntegral, seq(floor(positions[1]), ceiling(positions[2])))
}

call_reference <- function(reference, frame) {
  values <- with_context(reference(frame), "`reference` failed")
  if (!is.numeric(values) || length(values) != nrow(frame)) {
    abort(
      "`reference` must return one density per row of its data frame (", nrow(frame), "), not ",
      describe(values), ". Its columns are ", enumerate(names(frame)), "."
    )
  }
  bad <- which(!is.finite(values) | values < 0)
  if (length(bad) > 0) {
    abort(
      "`reference` returned ", values[bad[1]], " at ", describe_point(frame, bad[1]),
      ". A density must be finite and not negative."
    )
  }
  values
}

check_reference_mass <- function(masses) {
  cure <- "It should be a density, and `responseRange` should hold its mass."
  if (any(masses == 0)) abort("`reference` has no mass at row ", which(masses == 0)[1], ". ", cure)
  if (any(abs(masses - 1) > 0.002)) {
    worst <- which.max(abs(masses - 1))
    warn(
      "`reference` has a mass of ", signif(masses[worst], 3), " at row ", worst,
      ", and was rescaled to 1. ", cure
    )
  }
}

# The distinct `nodes` if the fit is discrete; else narrow cells that fill the gaps between them.
common_cells <- function(nodes, view) {
  nodes <- sort(nodes)
  step <- diff(view$responseRange) / (view$nIntegral - 1)
  nodes <- nodes[c(TRUE, diff(nodes) > 1e-9 * step)]
  if (view$discrete) {
    return(list(value = nodes, width = rep(1, length(nodes))))
  }
  gaps <- diff(nodes)
  widest <- min(step / 4, diff(view$responseRange) / 1000)
  parts <- pmin(pmax(ceiling(gaps / widest - 1e-6), 4), 5000)
  width <- rep(gaps / parts, parts)
  list(value = rep(nodes[-length(nodes)], parts) + (sequence(parts) - 0.5) * width, width = width)
}

# The predictive law at the cells (rows of the result) for each row of `x`.
cell_densities <- function(view, x, cells) {
  nodes <- t(query(view, x, "nodes"))
  positions <- if (is.character(cells$value)) {
    match(cells$value, view$response$levels, 0) - 1
  } else {
    response_positions(view, cells$value)
  }
  inside <- positions >= 0 & positions <= view$nIntegral - 1
  if (view$discrete) inside <- inside & positions == round(positions)
  interpolate_nodes(nodes, ifelse(inside, positions, 0)) * inside
}

# The four distances between the columns of two tables of the cells' masses.
mass_distances <- function(first, second, discrete) {
  gap <- first - second
  # A continuous CDF is read at the middle of its cell.
  cdf_gap <- apply(gap, 2, cumsum) - (if (discrete) 0 else gap / 2)
  divergence <- first * (log(first) - log(second))
  divergence[first == 0] <- 0
  cbind(
    sqrt(colSums((sqrt(first) - sqrt(second))^2) / 2), colSums(abs(gap)) / 2,
    pmax(colSums(divergence), 0), colSums(cdf_gap^2 * first)
  )
}
