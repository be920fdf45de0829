# Who chooses the hyperparameters; ?"slgp-hyperparameters" has the rules.

default_lengthscale <- 0.15

# The rules that follow from the call: who sets the length-scales and sigma2, whether the evidence
# `searches` at all, and whether a `trend` is fitted.
choice_rules <- function(settings) {
  given <- settings$hyperparams
  named <- settings$sigmaEstimationMethod %||% "unnamed"
  fixed <- named %in% c("none", "heuristic") || (length(given) == 2 && named != "evidence")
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
    sigma2 = if (sigma2 == "evidence" && !data) "heuristic" else sigma2, searches = !fixed,
    trend = length(given) == 0 && named == "unnamed" && data && is.null(settings$trend)
  )
}

# What is known of the field before anything is fitted:
#   hyperparams, chosen: their values so far, and who chooses each;
#   inherited: which length-scales an earlier fit's evidence chose;
#   free: which of the length-scales and sigma2 the evidence is to choose now;
#   heuristic: whether the heuristic is to set sigma2;
#   observations, n_sites: the fitted rows, and their number of distinct sites;
#   rows: the tuning_rows(), or NULL if nothing is chosen by them.
plan_field <- function(variables, observations, settings, start) {
  rules <- choice_rules(settings)
  given <- settings$hyperparams
  lengthscale <- as.numeric(unlist(
    by_variable(given$lengthscale, "hyperparams$lengthscale", all_variables(variables), TRUE)
  ))
  origin <- ifelse(is.na(lengthscale), rules$lengthscale, "given")
  earlier <- match(all_variable_names(variables), names(start$lengthscale))
  inherited <- is.na(lengthscale) & !is.na(earlier)
  lengthscale[inherited] <- start$lengthscale[earlier[inherited]]
  lengthscale[is.na(lengthscale)] <- default_lengthscale
  sigma2 <- start$sigma2 %||% (if (rules$sigma2 == "given") given$sigma2 else 1)
  sigma2_rule <- if (is.null(start$sigma2)) rules$sigma2 else "inherited"
  free <- c(origin == "evidence" & !inherited, sigma2_rule == "evidence")
  type <- (start$basis %||% as.list(settings$BasisFunParam))$type %||% basis_type(settings, start)
  tunes <- learns(settings$method) && (any(free) || identical(type, "product"))
  n_sites <- count_distinct_rows(observations$x)
  list(
    hyperparams = list(lengthscale = lengthscale, sigma2 = sigma2),
    chosen = list(
      lengthscale = replace(origin, inherited, "evidence"),
      sigma2 = start$sigma2_origin %||% rules$sigma2
    ),
    inherited = inherited, free = free, heuristic = sigma2_rule == "heuristic",
    observations = observations, n_sites = n_sites,
    rows = if (tunes) tuning_rows(observations, variables, n_sites)
  )
}
