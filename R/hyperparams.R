# Who chooses the hyperparameters; ?slgp has the table.

# The rules that follow from the call: who sets the length-scales and sigma2, whether the range is
# padded and the frequencies space-filling (`automatic`), and whether a pilot trend is tried.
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
    automatic = !fixed,
    pilot = bare && data && is.null(settings$trend)
  )
}

# Sets `hyperparams`, `chosen` (the origin of each), and perhaps `pilot`. `kept` holds what this fit
# inherits: the `lengthscale`s that the evidence chose, by name, and `sigma2` with `sigma2_origin`.
choose_hyperparams <- function(fit, settings, rules, kept, run) {
  given <- settings$hyperparams
  lengthscale <- by_variable(given$lengthscale, "hyperparams$lengthscale", all_variables(fit), TRUE)
  lengthscale <- as.numeric(unlist(lengthscale))
  origin <- ifelse(is.na(lengthscale), rules$lengthscale, "given")
  earlier <- match(all_variable_names(fit), names(kept[["lengthscale"]]))
  inherited <- is.na(lengthscale) & !is.na(earlier)
  lengthscale[inherited] <- kept[["lengthscale"]][earlier[inherited]]
  lengthscale[is.na(lengthscale)] <- default_lengthscale
  sigma2 <- kept[["sigma2"]] %||% (if (rules$sigma2 == "given") given$sigma2 else 1)
  fit <- set_hyperparams(fit, lengthscale, sigma2)
  # To the search, an inherited value is as fixed as a given one.
  fit$chosen <- list(
    lengthscale = replace(origin, inherited, "given"),
    sigma2 = kept$sigma2_origin %||% rules$sigma2
  )

  sigma2_rule <- if (is.null(kept[["sigma2"]])) rules$sigma2 else "kept"
  free <- list(
    lengthscale = fit$chosen$lengthscale == "evidence", sigma2 = sigma2_rule == "evidence"
  )
  if (any(unlist(free))) {
    fit <- maximise_evidence(fit, free, rules$pilot && all(unlist(free)), run)
  } else if (sigma2_rule == "heuristic") {
    fit$hyperparams$sigma2 <- heuristic_sigma2(fit, run$seeds[["heuristic"]], run$threads)
  }
  fit$chosen$lengthscale[inherited] <- "evidence"
  fit
}
