# The sixth stage: the coefficients. A posterior has
#   method, coefficients (draws by p), logPost and diagnostics, which the fit shows;
#   n_nodes: the number of nodes that its densities turned out to need;
#   mode, gaussian (`mean` and `factor`), trend_draws and extras, as far as the method has them;
#   ceiling: whether the mode sets its draws a ceiling (predict-ceiling.R).
new_posterior <- function(method, n_nodes, coefficients, log_posterior = NA_real_,
                          diagnostics = NULL, mode = NULL, gaussian = NULL, companions = NULL,
                          ceiling = FALSE) {
  list(
    method = method, n_nodes = n_nodes, coefficients = coefficients, logPost = log_posterior,
    diagnostics = diagnostics, mode = mode, gaussian = gaussian,
    trend_draws = companions$trend_draws, extras = companions$extras, ceiling = ceiling
  )
}

# `mode` is where fit_field() left off, if anywhere.
estimate_posterior <- function(model, plan, mode, method, start, control) {
  observations <- plan$observations
  p <- model$field$basis$p
  starts <- starting_points(model$field, control$epsilonStart)
  if (!method %in% c("none", "MAP", "MCMC")) {
    check_draws(p, control$opts$ndraws, method, "`opts$ndraws`")
  }
  if (!learns(method)) {
    return(draw_prior(model, method, control))
  }
  refined <- method %in% c("Variational", "MCMC")
  from <- if (!is.null(starts)) starts[, 1] else mode
  if (length(from) != p) from <- numeric(p)
  if (!is.null(start$n_nodes)) model$grid$refinable <- FALSE
  sweep_garbage()
  found <- with_progress(control$verbose, "Finding the mode", {
    posterior_mode(model, observations, from, start$gaussian$factor, refined, control)
  })
  sweep_garbage()
  # Each thread of a refinement has an evaluation of its own.
  spare <- (memory_limit() / 8 - found$target$memory[["least"]]) %/% found$target$memory[["each"]]
  if (refined) control$threads <- min(control$threads, 1 + spare)
  if (method == "Laplace") warn_censored_laplace(observations)
  drawn <- switch(method,
    MAP = list(coefficients = matrix(found$mode, 1)),
    MCMC = draw_by_mcmc(found$target, found$mode, starts, start$gaussian, control),
    draw_from_gaussian(found$quick_target, found$mode, refined, start$gaussian, control)
  )
  companions <- if (method != "MAP") {
    draw_companions(model, nrow(drawn$coefficients), control$seeds[["draws"]])
  }
  new_posterior(
    method, found$n_nodes, drawn$coefficients, drawn$logPost %||% found$value,
    c(list(optimiser = found$optimiser), drawn$diagnostics), found$mode, drawn$gaussian, companions,
    ceiling = method != "MAP" && has_ceiling(model)
  )
}

# What goes with each draw of the coefficients.
draw_companions <- function(model, n_draws, seed) {
  basis <- model$field$basis
  count <- length(basis$counts) + length(model$field$sensitivity) %/% basis$p
  with_seed(seed, list(
    trend_draws = if (is.list(model$trend)) draw_trend(model$trend, n_draws),
    extras = if (count > 0) t(draw_normals(count, n_draws))
  ))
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
starting_points <- function(field, epsilon) {
  if (is.null(epsilon)) {
    return(NULL)
  }
  p <- field$basis$p
  needed <- paste(p, "finite numbers, or a matrix with such a row for each chain")
  if (is.matrix(epsilon) && ncol(epsilon) == p) epsilon <- t(epsilon)
  size <- if (is.matrix(epsilon) && nrow(epsilon) == p) p * max(1, ncol(epsilon)) else p
  epsilon <- check_numbers(epsilon, "epsilonStart", needed, function(x) abs(x) < 1e50, size)
  matrix(epsilon * sqrt(field$hyperparams$sigma2), p)
}

draw_prior <- function(model, method, control) {
  n_draws <- if (method == "Prior") control$opts$ndraws else 0
  p <- model$field$basis$p
  normals <- with_seed(control$seeds[["draws"]], stats::rnorm(n_draws * p))
  coefficients <- matrix(normals * sqrt(model$field$hyperparams$sigma2), n_draws, p, byrow = TRUE)
  # The seed of the normals above would tie the other draws to the field's.
  companions <- if (n_draws > 0) draw_companions(model, n_draws, control$seeds[["heuristic"]])
  new_posterior(method, model$grid$n_nodes, coefficients, companions = companions)
}
