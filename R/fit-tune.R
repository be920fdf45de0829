#' Compare length-scales over a grid
#'
#' @description
#' Scores each combination of [length-scales][slgp-hyperparameters], which set a fit's smoothness,
#' and refits at the best. You seldom need it, since [slgp()] already chooses them. Use it to see
#' how much they matter, or to choose them by cross-validation.
#'
#' **If the aim is a good fit, do not use the default criterion**, `"profile"`. It is there to
#' repeat the analysis of the SLGP paper. Give `criterion = "evidence"` instead.
#'
#' @section Which criterion:
#' | `criterion` | Value; higher is better |
#' |---|---|
#' | `"profile"` | The fit's `logPost`, plus an inverse-gamma log-density at each length-scale |
#' | `"evidence"` | The Laplace approximation of the log marginal likelihood |
#' | `"cv"` | The weighted mean log score of held-out rows, with folds as in [slgp_cv()] |
#'
#' The profile judges the best-fitting coefficients on the rows that they were fitted to, so it
#' charges too little for flexibility. Its prior does not make up for that: by default it peaks at
#' 0.064, and has 90% of its mass between 0.04 and 0.21, whatever the data. So the profile misleads
#' wherever the distribution changes slowly. On a fit with the default settings it tends to pick the
#' shortest length-scales of the default grid, and may then predict worse than the fit that you
#' began with. It does better in the paper's setting, `sigmaEstimationMethod = "heuristic"`, where a
#' shorter length-scale also gets a smaller `sigma2`.
#'
#' `"evidence"` charges for flexibility, and needs no more fits than the profile. `"cv"` measures
#' prediction itself, but refits in every fold, and is noisy with few rows. With any criterion,
#' `print()` says if the best point is on the grid's edge.
#'
#' Each point is the MAP fit that `update(object, hyperparams = list(lengthscale = ))` specifies:
#' the kind of basis, the ranges and the trend stay, and so does `sigma2`, unless it came from the
#' heuristic, which is then applied again.
#'
#' @param object A fit from [slgp()].
#' @param lengthscales The grid, in fractions of each variable's range. A numeric vector is tried
#'   for every variable, in all combinations. A list has a vector per variable, and is also crossed.
#'   A data frame or matrix has a row per point. Entries and columns go in order, response first,
#'   or by name; a variable left out keeps its length-scale. By default the fit's own length-scales
#'   times 1/4, 1/2, 1, 2 and 4, for the response and for all covariates together.
#' @param criterion String: `"profile"`, `"evidence"` or `"cv"`.
#' @param ... For `plot()`, graphical arguments as in [plot.slgp()]. Otherwise must be empty.
#' @param shape,scale Positive numbers: the inverse-gamma prior of `"profile"`.
#' @param folds The folds of `"cv"`, as in [slgp_cv()].
#' @param cluster A cluster of workers to share the grid among; see [fastslgp-package].
#' @param verbose Logical: show progress?
#' @return A list of class `"slgp_tune"`:
#' * `table`: a data frame with a row per point, of `lengthscale_<variable>` for each variable,
#'   `sigma2` (for `"cv"`, its mean over the folds) and the criterion's `value`;
#' * `best`: the best row's number, and `lengthscale`: its length-scales, by name;
#' * `fit`: the fit there, by the method of `object`;
#' * `criterion`.
#'
#' `plot()` draws the landscape as an image where two length-scales vary over a full grid, and else
#' the best value at each length-scale of each variable. It returns the table invisibly.
#' @examples
#' fit <- slgp(eruptions ~ waiting, faithful, method = "MAP")
#' grid <- list(eruptions = c(0.03, 0.1, 0.3), waiting = c(0.1, 0.3, 1))
#' tuned <- slgp_tune(fit, grid, criterion = "evidence")
#' tuned
#' plot(tuned)
#'
#' # The profile picks shorter length-scales
#' slgp_tune(fit, grid)$lengthscale
#' @order 1
#' @export
slgp_tune <- function(object, lengthscales = NULL, criterion = "profile", ..., shape = 4.5,
                      scale = 0.35, folds = 5, cluster = NULL, verbose = interactive()) {
  check_no_dots(...)
  if (is_joint(object)) abort_joint("object")
  fit <- refit_template(object)
  criterion <- check_choice(criterion, "criterion", names(criterion_titles))
  unused <- c(shape = !missing(shape), scale = !missing(scale), folds = !missing(folds)) &
    criterion != c("profile", "profile", "cv")
  if (any(unused)) {
    abort("`", names(which(unused))[1], "` does not apply to `criterion = \"", criterion, "\"`.")
  }
  prior <- c(check_positive(shape, "shape"), check_positive(scale, "scale"))
  run <- new_run(verbose, cluster)
  grid <- lengthscale_grid(fit, lengthscales)
  # One seed for all points keeps the heuristic's noise out of their differences.
  seed <- with_seed(fit$settings$seed, draw_seeds())
  parts <- if (criterion == "cv") {
    run_jobs(run, "Fitting the folds", plan_folds(fit, folds)$folds, fold_part, fit)
  } else {
    list(list(fit = fit))
  }
  scores <- score_grid(parts, grid, criterion, seed, run)
  if (criterion == "profile") {
    used <- grid[, tunable(fit), drop = FALSE]
    log_prior <- stats::dgamma(1 / used, prior[1], prior[2], log = TRUE) - 2 * log(used)
    scores$value <- scores$value + rowSums(log_prior)
  }
  if (!any(is.finite(scores$value))) abort("The criterion is not finite anywhere on the grid.")
  best <- which.max(scores$value)
  run$started <- elapsed()
  columns <- stats::setNames(matrix_columns(unname(grid)), paste0("lengthscale_", colnames(grid)))
  structure(class = "slgp_tune", list(
    table = new_frame(c(columns, scores)), best = best,
    lengthscale = stats::setNames(grid[best, ], colnames(grid)),
    fit = refit_at(fit, grid[best, ], fit$posterior$method, fit, seed, run), criterion = criterion
  ))
}

criterion_titles <- c(
  profile = "Profile log-posterior", evidence = "Log evidence", cv = "Held-out log score"
)

max_grid_points <- 10000

# Points that start from each other's modes. Their number is fixed, so that a cluster changes
# nothing.
warm_run_length <- 8

# The variables, response first, whose length-scale has an effect.
tunable <- function(fit) {
  seq_along(fit$field$hyperparams$lengthscale) %in% coordinate_owners(fit)
}

# A matrix with a row per point and a column per variable.
lengthscale_grid <- function(fit, given) {
  own <- fit$field$hyperparams$lengthscale
  used <- tunable(fit)
  if (is.null(given)) {
    factors <- as.matrix(expand.grid(2^(-2:2), 2^(-2:2)))[, pmin(seq_along(own), 2), drop = FALSE]
    columns <- matrix_columns(factors * rep(own, each = nrow(factors)))
  } else {
    columns <- given_lengthscales(fit, given)
  }
  columns[!used] <- own[!used]
  crossed <- !is.null(given) && is.null(dim(given))
  size <- if (crossed) prod(lengths(columns)) else max(lengths(columns))
  if (size > max_grid_points) {
    abort(
      "`lengthscales` makes ", format(size, big.mark = ","), " points, and the most is ",
      max_grid_points, ". Give fewer values, or a data frame of the rows to try."
    )
  }
  grid <- unique(if (crossed) as.matrix(expand.grid(columns)) else do.call(cbind, columns))
  dimnames(grid) <- list(NULL, all_variable_names(fit))
  grid
}

# One vector per variable.
given_lengthscales <- function(fit, given) {
  variables <- all_variables(fit)
  if (is.matrix(given)) given <- stats::setNames(matrix_columns(given), colnames(given))
  if (!is.list(given)) {
    given <- if (is_named(given)) as.list(given) else rep(list(given), length(variables))
  }
  # expand.grid() makes up these names, and a tuning table prefixes the variables'.
  labels <- variable_names(variables)
  if (!any(names(given) %in% labels)) {
    made_up <- identical(names(given), paste0("Var", seq_along(given)))
    names(given) <- if (!made_up && is_named(given)) sub("^lengthscale_", "", names(given))
  }
  if (!is_named(given) && (length(given) != length(labels) || any(nzchar(names(given))))) {
    abort("`lengthscales` must name its entries, or have one for each of ", enumerate(labels), ".")
  }
  given <- lapply(given, check_lengthscales, "lengthscales")
  Map(
    function(values, own) if (anyNA(values)) own else values,
    by_variable(given, "lengthscales", variables), fit$field$hyperparams$lengthscale
  )
}

# The fit without a fold, and the rows of positive weight that it is scored on.
fold_part <- function(fold, fit) {
  rows <- fold$rows[row_weights(fit$sample$observations)[fold$rows] > 0]
  list(
    fit = with_seed(fold$seed, fit_without(fold, fit, "MAP")),
    held_out = take_observations(fit$sample$observations, rows)
  )
}

# `sigma2` and the criterion's `value` at each point, without the profile's prior.
score_grid <- function(parts, grid, criterion, seed, run) {
  runs <- row_blocks(nrow(grid), warm_run_length)
  items <- unlist(recursive = FALSE, lapply(seq_along(parts), function(part) {
    lapply(runs, function(rows) list(part = part, grid = grid[rows, , drop = FALSE]))
  }))
  scores <- do.call(rbind, run_jobs(run, "Tuning", items, score_points, parts, criterion, seed))
  total <- function(column) rowSums(matrix(scores[, column], nrow(grid)))
  list(sigma2 = total(1) / length(parts), value = total(2) / total(3))
}

# For each point of an item: sigma2, a sum of scores, and the weight to divide that by.
score_points <- function(item, parts, criterion, seed) {
  item <- c(item, parts[[item$part]])
  scores <- matrix(1, nrow(item$grid), 3)
  fit <- item$fit
  for (i in seq_len(nrow(item$grid))) {
    fit <- fit_parts(refit_at(item$fit, item$grid[i, ], "MAP", fit, seed, new_run()))
    scores[i, 1] <- fit$field$hyperparams$sigma2
    if (criterion == "cv") {
      weights <- row_weights(item$held_out)
      view <- prediction_view(fit, verbose = FALSE)
      log_scores <- query_responses(view, item$held_out, "density", log = TRUE)
      scores[i, 2:3] <- c(sum(weights * log_scores), sum(weights))
    } else if (criterion == "profile") {
      scores[i, 2] <- fit$posterior$logPost
    } else {
      threads <- resolve_threads(fit$settings$threads)
      scores[i, 2] <-
        engine_evidence(training_target(fit), fit$posterior$mode, 1e-3, threads)$evidence
    }
  }
  scores
}

# `fit` at other length-scales, started from the mode of `near`.
refit_at <- function(fit, lengthscale, method, near, seed, run) {
  fit$posterior$mode <- near$posterior$mode
  changes <- list(method = method, hyperparams = list(lengthscale = unname(lengthscale)))
  with_seed(seed, refit(fit, changes, run))
}

# The table's length-scales that take several values, named by their variables.
varied_lengthscales <- function(x) {
  columns <- stats::setNames(as.list(x$table)[seq_along(x$lengthscale)], names(x$lengthscale))
  Filter(function(values) length(unique(values)) > 1, columns)
}

#' @rdname slgp_tune
#' @param x The result of `slgp_tune()`.
#' @export
print.slgp_tune <- function(x, ...) {
  cat(criterion_titles[[x$criterion]], " at ", nrow(x$table), " sets of length-scales\n", sep = "")
  minor <- vapply(all_variables(open_fit(x$fit, draws = FALSE)), is_minor, NA)
  best <- paste(names(x$lengthscale), "=", signif(x$lengthscale, 3))[!minor]
  cat("Best: ", toString(best), "\n", sep = "")
  on_edge <- vapply(varied_lengthscales(x), function(values) values[x$best] %in% range(values), NA)
  if (any(on_edge)) {
    cat("That is on the edge of the grid for ", enumerate(names(which(on_edge))), ".\n", sep = "")
  }
  cat("\n")
  rows <- utils::head(order(x$table$value, decreasing = TRUE), 5)
  print(x$table[rows, setdiff(seq_along(x$table), which(minor))], digits = 4)
  invisible(x)
}
