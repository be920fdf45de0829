# What a fit does not show.

model_of <- function(fit) {
  training_model(open_fit(fit, draws = FALSE))
}

# NULL if the base law is another.
pilot_of <- function(fit) {
  base <- open_fit(fit, draws = FALSE)$field$base
  if (base$kind == "pilot") base
}

response_nodes <- function(fit) {
  axis_values(fit$axes$response)
}

node_weights <- function(fit) {
  axis_weights(fit$axes$response)
}

# The data as tuning sees them, and the engine's `model` of those.
binned_of <- function(fit) {
  fit <- open_fit(fit, draws = FALSE)
  binned <- bin_sites(weighted_observations(fit$sample), fit$axes, fit$field$n_sites, even_sample)
  c(binned, list(model = binned_model(binned, fit$axes, fit$field)))
}

# What the engine is asked to search for, with every hyperparameter free and the fit's as the start.
search_of <- function(fit, propose = FALSE) {
  fit <- open_fit(fit, draws = FALSE)
  given <- fit$field$hyperparams
  free <- list(lengthscale = given$lengthscale > 0, sigma2 = TRUE)
  rows <- weighted_observations(fit$sample)
  problem <- product_problem(rows, fit$axes, fit$field, free, propose, list(threads = 1L))
  request <- c(search_request(problem, fit$field), list(max_rounds = 1L, threads = 1L))
  request$start[-length(request$start)] <- log(c(given$lengthscale, sqrt(given$sigma2)))
  request
}

# Replaces one of the package's functions until the calling test or function ends.
local_function <- function(name, replacement, frame = parent.frame()) {
  package <- asNamespace("fastslgp")
  original <- package[[name]]
  set <- function(value) {
    unlockBinding(name, package)
    assign(name, value, package)
    lockBinding(name, package)
  }
  set(replacement)
  withr::defer(set(original), frame)
}
