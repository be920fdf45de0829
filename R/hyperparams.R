# Who chooses the hyperparameters; ?slgp has the table.

# The rules that follow from the call: whether the evidence fills in what is not given, whether the
# response range is padded, and whether a pilot trend is tried.
choice_rules <- function(settings) {
  given <- settings$hyperparams
  named <- settings$sigmaEstimationMethod %||% "unnamed"
  fixed <- named %in% c("none", "heuristic") || (length(given) == 2 && named != "evidence")
  bare <- length(given) == 0 && named == "unnamed"
  sigma2 <- if (named %in% c("heuristic", "evidence")) {
    named
  } else if (!is.null(given$sigma2)) {
    "given"
  } else if (fixed) {
    "default"
  } else {
    "evidence"
  }
  data <- learns(settings$method)
  list(
    lengthscale = if (fixed || !data) "default" else "evidence",
    sigma2 = if (sigma2 == "evidence" && !data) "heuristic" else sigma2,
    padded = !fixed,
    pilot = bare && data && is.null(settings$trend)
  )
}

# Sets `hyperparams`, `chosen` (the origin of each), and perhaps `pilot`. `kept` holds what an
# earlier fit chose and this one inherits: `lengthscale` and `sigma2`, each with its `_origin`.
choose_hyperparams <- function(fit, settings, rules, kept, run) {
  variables <- c(list(fit$response), fit$covariates)
  given <- by_variable(settings$hyperparams$lengthscale, "hyperparams$lengthscale", variables, TRUE)
  lengthscale <- as.numeric(unlist(given))
  open <- is.na(lengthscale)
  origin <- ifelse(open, kept$lengthscale_origin %||% rules$lengthscale, "given")
  lengthscale[open] <- rep_len(kept[["lengthscale"]] %||% default_lengthscale, length(open))[open]
  sigma2 <- kept[["sigma2"]] %||% (if (rules$sigma2 == "given") settings$hyperparams$sigma2 else 1)
  fit <- set_hyperparams(fit, lengthscale, sigma2)
  fit$chosen <- list(lengthscale = origin, sigma2 = kept$sigma2_origin %||% rules$sigma2)

  free <- list(
    lengthscale = is.null(kept[["lengthscale"]]) & origin == "evidence",
    sigma2 = is.null(kept[["sigma2"]]) && rules$sigma2 == "evidence"
  )
  if (any(unlist(free))) {
    fit <- maximise_evidence(fit, free, rules$pilot && all(unlist(free)), run)
  } else if (is.null(kept[["sigma2"]]) && rules$sigma2 == "heuristic") {
    fit$hyperparams$sigma2 <- heuristic_sigma2(fit, run$seeds[["heuristic"]], run$threads)
  }
  fit
}
