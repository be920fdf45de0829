#' Distances from a reference distribution
#'
#' Measures how far the fitted distribution \eqn{f_2} at each row's covariates is from a reference
#' \eqn{f_1}: another fit's, or a known truth.
#'
#' Two fits may differ in their covariates, ranges and [nodes][slgp-bases]: each distribution is
#' zero outside its own support. They must be both discrete or both continuous. Integrals are sums
#' over at least 1000 cells, which break at every node, and over the point masses; or over the
#' discrete values.
#'
#' @param object A fit from [slgp()].
#' @param reference A fit; or a function of a data frame that returns the density of each row, or
#'   its probability if `object` is discrete or has a point mass there. The data frame holds the
#'   response and the covariates, in original units and named as in the formula. The function is
#'   normalised over `responseRange`, with a warning if its mass there is over 0.2% away from 1.
#' @param newdata Data frame of covariates. By default the training rows of `object`.
#' @param responseRange Vector of two bounds, perhaps infinite, that hold the mass of a `reference`
#'   function. By default `object$responseRange`.
#' @param ... Must be empty.
#' @return A data frame with a row for each row of `newdata`, `NA` where a fit has no answer, of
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
  view <- prediction_view(open_fit(object))
  if (missing(reference)) abort("`reference` is missing. Give a fit, or a function of densities.")
  rows <- read_newdata(view, newdata)
  view <- widest_view(view, rows$x)
  read_reference <- if (is.function(reference)) function_reference else fit_reference
  other <- read_reference(view, reference, rows, responseRange)
  cells <- other$cells
  complete <- is_answerable(view, rows$x) & other$complete
  compare <- function(block) {
    first <- other$masses(block)
    second <- outcome_table(view, rows$x[block, , drop = FALSE], cells$events[[1]])
    mass <- colSums(first)
    cbind(mass_distances(first / rep(mass, each = nrow(first)), second, cells$lag), mass)
  }
  size <- 2^19 / length(cells$width)
  found <- in_blocks(complete, size, 5, compare, verbose = view$verbose, label = "Comparing")
  check_reference_mass(replace(found[, 5], !complete, 1))
  if (!has_order(view$grid)) found[, 4] <- NA
  columns <- column_list(found[, 1:4, drop = FALSE], c("hellinger", "tv", "kl", "cvm"))
  with_row_labels(new_frame(columns), row_labels(rows$data))
}

# A reference is a list of the `cells` to sum over (see predict-cells.R), which rows are `complete`,
# and `masses(rows)`, which gives cells by rows.
fit_reference <- function(view, reference, rows, range) {
  if (!inherits(reference, "slgp")) {
    abort_argument("reference", "a fit from slgp() or a function of a data frame", reference)
  }
  if (!is.null(range)) abort("`responseRange` applies only where `reference` is a function.")
  other <- prediction_view(open_fit(reference, "reference"))
  x <- read_newdata(other, rows$data)$x
  other <- widest_view(other, x)
  check_comparable(view, other)
  cells <- common_cells(view$grid, other$grid)
  list(
    cells = cells, complete = is_answerable(other, x),
    masses = function(block) outcome_table(other, x[block, , drop = FALSE], cells$events[[2]])
  )
}

# Takes the views of the two fits.
check_comparable <- function(view, other) {
  one <- view$grid
  two <- other$grid
  if (is_discrete(one) != is_discrete(two)) {
    abort("`object` and `reference` must be both discrete or both continuous.")
  }
  values <- if (has_levels(one)) "levels" else "prototype"
  same_values <- one$coding == "nominal" || identical(one[[values]], two[[values]])
  # `y` and `log(y)` are of one type, and still cannot be compared.
  sources <- function(view) source_columns(view$sample, list(view$grid))
  rescaled <- one$name != two$name && any(sources(view) %in% sources(other))
  if (one$coding != two$coding || !same_values || rescaled) {
    abort(
      "The responses of `object` (`", one$name, "`) and `reference` (`", two$name, "`) must have ",
      "the same scale, type and units, and ordered ones the same levels."
    )
  }
}

function_reference <- function(view, reference, rows, range) {
  response <- view$grid
  cells <- cells_over(response, range)
  inside <- cells$inside
  covariates <- decode_covariates(view$covariates, rows$x)
  sources <- covariate_columns(view$sample, rows$data)
  covariates <- c(covariates, sources[!names(sources) %in% c(names(covariates), response$name)])
  masses <- function(block) {
    frame <- take_rows(covariates, rep(block, each = length(inside)))
    values <- list(decode(response, rep(cells$value[inside], length(block))))
    frame <- new_frame(c(stats::setNames(values, response$name), frame))
    table <- matrix(0, length(cells$value), length(block))
    table[inside, ] <- call_on_rows(
      reference, frame, "reference", "density", function(x) x >= 0 & x < Inf,
      "A density must be finite and not negative."
    )
    table * cells$width
  }
  list(cells = cells, complete = TRUE, masses = masses)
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

# The four distances between the columns of two tables of the cells' masses.
mass_distances <- function(first, second, lag) {
  gap <- first - second
  cdf_gap <- apply(gap, 2, cumsum) - lag * gap
  divergence <- first * (log(first) - log(second))
  divergence[first == 0] <- 0
  cbind(
    sqrt(colSums((sqrt(first) - sqrt(second))^2) / 2), colSums(abs(gap)) / 2,
    pmax(colSums(divergence), 0), colSums(cdf_gap^2 * first)
  )
}
