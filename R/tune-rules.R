# Who chooses the hyperparameters; ?"slgp-hyperparameters" has the rules.

default_lengthscale <- 0.15

# The rules that follow from the call: who sets the length-scales and sigma2, whether the range is
# padded and the frequencies space-filling (`automatic`), and whether a base law is proposed.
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
    propose_base = bare && data && is.null(settings$trend)
  )
}

# The field with its `hyperparams` and `chosen`, and whatever a search adds. `kept` holds what this
# fit inherits: the `lengthscale`s that the evidence chose, by name, and `sigma2` with
# `sigma2_origin`.
choose_hyperparams <- function(observations, axes, field, given, rules, kept, run) {
  lengthscale <- as.numeric(unlist(
    by_variable(given$lengthscale, "hyperparams$lengthscale", all_variables(axes), TRUE)
  ))
  origin <- ifelse(is.na(lengthscale), rules$lengthscale, "given")
  earlier <- match(all_variable_names(axes), names(kept[["lengthscale"]]))
  inherited <- is.na(lengthscale) & !is.na(earlier)
  lengthscale[inherited] <- kept[["lengthscale"]][earlier[inherited]]
  lengthscale[is.na(lengthscale)] <- default_lengthscale
  sigma2 <- kept[["sigma2"]] %||% (if (rules$sigma2 == "given") given$sigma2 else 1)
  field <- with_hyperparams(field, axes, lengthscale, sigma2)
  field$chosen <- list(
    lengthscale = replace(origin, inherited, "evidence"),
    sigma2 = kept$sigma2_origin %||% rules$sigma2
  )

  sigma2_rule <- if (is.null(kept[["sigma2"]])) rules$sigma2 else "kept"
  # To the search, an inherited value is as fixed as a given one.
  free <- list(lengthscale = origin == "evidence" & !inherited, sigma2 = sigma2_rule == "evidence")
  if (any(unlist(free))) {
    propose <- rules$propose_base && all(unlist(free))
    return(basis_kind(field$basis)$search(observations, axes, field, free, propose, run))
  }
  if (sigma2_rule == "heuristic") {
    field$hyperparams$sigma2 <- with_progress(run$verbose, "Choosing sigma2", {
      heuristic_sigma2(axes, field, run)
    })
  }
  field
}
