# The fourth stage: the coefficients. A posterior has
#   method, coefficients (draws by p), logPost and diagnostics, which the fit shows;
#   mode, gaussian (`mean` and `factor`), base_draws and extras, as far as the method has them;
#   n_nodes: the response nodes that it was computed on.

estimate_posterior <- function(sample, axes, field, method, kept, run) {
  p <- field$basis$p
  run$steady <- basis_is_steady(field$basis)
  run$earlier <- kept$gaussian
  run$refined <- method %in% c("Variational", "MCMC")
  starts <- starting_points(axes, field, run$epsilonStart)
  if (method %in% setdiff(names(copies_of_draws), "MCMC")) {
    check_draws(p, run$opts$ndraws, method, "`opts$ndraws`")
  }
  if (!learns(method)) {
    prior <- draw_prior(field, if (method == "Prior") run$opts$ndraws else 0, run)
    return(c(list(method = method, n_nodes = axis_size(axes$response)), prior))
  }
  start <- if (!is.null(starts)) starts[, 1] else field$search$mode %||% kept$mode
  if (length(start) != p) start <- numeric(p)
  axes <- with_response(axes, axis_with_nodes(axes$response, field$search$n_nodes))
  found <- with_progress(run$verbose, "Finding the mode", {
    posterior_mode(fitted_rows(sample), axes, field, start, is.null(kept$n_nodes), run)
  })
  sweep_garbage()
  posterior <- list(
    method = method, n_nodes = found$n_nodes, mode = found$mode,
    coefficients = matrix(found$mode, 1), logPost = found$value,
    diagnostics = list(optimiser = found$optimiser)
  )
  if (method == "MAP") {
    return(posterior)
  }
  if (run$refined) run$threads <- threads_within(found$model$memory, run$threads)
  if (method == "Laplace") warn_censored_laplace(fitted_rows(sample))
  drawn <- if (method == "MCMC") {
    draw_by_mcmc(found$model, found$mode, starts, run)
  } else {
    model <- if (run$steady) found$quick_model else found$model
    draw_from_gaussian(model, found$mode, method == "Variational", run)
  }
  drawn$diagnostics <- c(posterior$diagnostics, drawn$diagnostics)
  drawn <- c(drawn, draw_companions(field, nrow(drawn$coefficients), run$seeds[["draws"]]))
  replace(posterior, names(drawn), drawn)
}

# What goes with each draw of the coefficients.
draw_companions <- function(field, n_draws, seed) {
  normals <- function(size) draw_normals(size, n_draws, basis_is_steady(field$basis))
  Filter(Negate(is.null), with_seed(seed, {
    list(base_draws = base_draws(field$base, normals), extras = draw_extras(field, normals))
  }))
}

# How many times over each method holds its draws at once.
copies_of_draws <- c(Prior = 3, Laplace = 1.2, Variational = 1.2, MCMC = 3)

check_draws <- function(p, n_draws, method, option) {
  check_memory(
    copies_of_draws[[method]] * n_draws * p, paste(n_draws, "draws of", p, "coefficients"),
    paste0("Lower ", option, ".")
  )
}

# `epsilonStart` as coefficients, one column per start.
starting_points <- function(axes, field, epsilon) {
  if (is.null(epsilon)) {
    return(NULL)
  }
  p <- field$basis$p
  # Automatic calls once had the default waves. A start changes only the path, so theirs still run.
  sizes <- if (is.numeric(epsilon)) c(length(epsilon), dim(epsilon))
  for_waves <- (2 * default_frequencies(coordinate_owners(axes))) %in% sizes && !p %in% sizes
  if (for_waves && basis_chooses_rank(field$basis)) {
    warn(
      "`epsilonStart` is ignored, as it is not for the ", p, " basis functions that were chosen. ",
      "Give `opts_BasisFun = list(rank = ...)` to fix their number."
    )
    return(NULL)
  }
  needed <- paste(p, "finite numbers, or a matrix with such a row for each chain")
  if (is.matrix(epsilon) && ncol(epsilon) == p) epsilon <- t(epsilon)
  size <- if (is.matrix(epsilon) && nrow(epsilon) == p) p * max(1, ncol(epsilon)) else p
  epsilon <- check_numbers(epsilon, "epsilonStart", needed, function(x) abs(x) < 1e50, size)
  matrix(epsilon * sqrt(field$hyperparams$sigma2), p)
}

draw_prior <- function(field, n_draws, run) {
  p <- field$basis$p
  normals <- with_seed(run$seeds[["draws"]], stats::rnorm(n_draws * p))
  coefficients <- matrix(normals * sqrt(field$hyperparams$sigma2), n_draws, p, byrow = TRUE)
  # The seed of the normals above would tie the other draws to the field's.
  companions <- if (n_draws > 0) draw_companions(field, n_draws, run$seeds[["heuristic"]])
  c(list(coefficients = coefficients, logPost = NA_real_), companions)
}
