#' Refit with changes
#'
#' Keeps all that is not named, including the basis, the scheme and the ranges, and starts from the
#' old mode. Ranges that were not given are widened to cover new data. What the evidence chose is
#' chosen again only when the data or the formula change, or when `sigmaEstimationMethod` is named.
#' Lists (`hyperparams`, `opts`, `opts_BasisFun`) are merged with the old ones.
#'
#' @param object A fit from [slgp()].
#' @param method String, as in [slgp()]; or a formula such as `. ~ . + lat`.
#' @param newdata A data frame to fit in place of the old data; `data` is an alias. A formula with
#'   new variables and no `newdata` evaluates the original call's `data` again.
#' @param ... Any other arguments of [slgp()], by name.
#' @return A new fit.
#' @examples
#' map <- slgp(depth ~ long, quakes, method = "MAP", sigmaEstimationMethod = "heuristic", seed = 1)
#' update(map, method = "Laplace")
#' update(map, . ~ . + lat)
#' @export
update.slgp <- function(object, method, newdata, ...) {
  check_fit(object, draws = FALSE)
  codes <- as.list(substitute(list(...)))[-1]
  if (length(codes) > 0 && !is_named(codes)) abort("The arguments in `...` must be named.")
  check_names(names(codes), c(setdiff(names(formals(slgp)), "..."), "newdata"), "argument")
  changes <- list()
  for (i in which(!names(codes) %in% c("weights", "subset"))) changes[names(codes)[i]] <- list(...elt(i))
  if (!missing(method)) changes[if (inherits(method, "formula")) "formula" else "method"] <- list(method)
  sources <- codes[names(codes) %in% c("data", "weights", "subset")]
  if (!missing(newdata)) {
    # In `update(fit, . ~ . + z, method = "MAP")` the formula lands here.
    name <- if (inherits(newdata, "formula")) "formula" else "data"
    if (name %in% names(changes)) abort("Give only one of `newdata` and `", name, "`.")
    changes[name] <- list(newdata)
    if (name == "data") sources["data"] <- list(substitute(newdata))
  }
  run <- new_run(changes$verbose %||% interactive(), changes$cluster, changes$epsilonStart)
  refit(object, changes, run, sources, parent.frame())
}

refit <- function(object, changes, run, sources = list(), caller = globalenv()) {
  object <- unclass(object)
  settings <- merge_settings(object$settings, changes)
  sample <- updated_sample(object, changes, sources, settings$na.action, caller)
  settings <- follow_variables(settings, object, sample, names(changes))
  fit <- fit_sample(sample, settings, run, inherit(object, sample, settings, changes))
  fit$sources <- object$sources
  fit$sources[names(sources)] <- lapply(sources, portable_expression)
  if (learns(fit$method) && !(learns(object$method) && same_rows(object, sample))) warn_heaped_bound(fit)
  fit
}

merge_settings <- function(old, changes) {
  named <- intersect(names(changes), setting_names)
  new <- old
  new[named] <- changes[named]
  if ("basisFunctionsUsed" %in% named && !"opts_BasisFun" %in% named) {
    type <- check_choice(new$basisFunctionsUsed, "basisFunctionsUsed", names(basis_options))
    new$opts_BasisFun <- old$opts_BasisFun[names(old$opts_BasisFun) %in% basis_options[[type]]]
  }
  if (any(c("basisFunctionsUsed", "opts_BasisFun") %in% named) && !"BasisFunParam" %in% named) {
    new["BasisFunParam"] <- list(NULL)
  }
  new <- check_settings(new)
  for (name in intersect(named, c("hyperparams", "opts", "opts_BasisFun"))) {
    if (length(new[[name]]) == 0) next
    earlier <- old[[name]][setdiff(names(old[[name]]), names(changes[[name]]))]
    if (name == "opts_BasisFun") earlier <- earlier[names(earlier) %in% basis_options[[new$basisFunctionsUsed]]]
    new[[name]] <- c(earlier[setdiff(names(earlier), names(new[[name]]))], new[[name]])
  }
  # A sigma2 that is named now outranks a method that was named before.
  if (!is.null(changes$hyperparams$sigma2) && !"sigmaEstimationMethod" %in% named) {
    new["sigmaEstimationMethod"] <- list(if (!choice_rules(old)$padded) "none")
  }
  new
}

sample_fields <- c("terms", "response", "covariates", "data", "observations", "na.action")

updated_sample <- function(object, changes, sources, na_action, caller) {
  formula <- changes$formula
  if (is.null(formula) && length(sources) == 0 && !"na.action" %in% names(changes)) {
    return(stats::setNames(object[sample_fields], sample_fields))
  }
  old <- stats::formula(object$terms)
  if (!is.null(formula)) {
    if (!inherits(formula, "formula")) abort_argument("formula", "a formula", formula)
    home <- environment(formula)
    formula <- with_context(stats::update.formula(old, formula), "`formula` is not valid")
    # Objects that the old formula named stay visible, ahead of the new formula's.
    captured <- if (!identical(environment(old), globalenv())) as.list(environment(old))
    environment(formula) <- list2env(as.list(captured), parent = home %||% caller)
  }
  formula <- formula %||% old
  stored <- length(sources) == 0 && !"na.action" %in% names(changes) &&
    all(value_names(formula) %in% c(names(object$data), value_names(old)))
  if (stored) {
    sample <- read_sample(formula, object$data, object$observations$weights, NULL, na_action, caller)
    sample$na.action <- sample$na.action %||% object$na.action
    return(describe_sample(sample))
  }
  for (name in setdiff(c("data", "weights", "subset"), names(sources))) {
    if (identical(object$sources[[name]], NA)) abort("The fit did not keep its `", name, "`: give it again.")
    sources[name] <- list(object$sources[[name]])
  }
  data <- changes$data %||% with_context(
    eval(sources$data, caller), "The fit's `data` cannot be found, so give `newdata`"
  )
  describe_sample(read_sample(formula, data, sources$weights, sources$subset, na_action, caller))
}

all_variable_names <- function(fit) {
  variable_names(c(list(fit$response), fit$covariates))
}

same_rows <- function(object, sample) {
  identical(all_variable_names(object), all_variable_names(sample)) &&
    identical(object$observations, sample$observations)
}

# Values that were given by position stay with their variables when the formula changes.
follow_variables <- function(settings, object, sample, named) {
  old <- all_variable_names(object)
  new <- all_variable_names(sample)
  if (identical(old, new)) {
    return(settings)
  }
  follow <- function(given, variables, recycle = FALSE) {
    values <- stats::setNames(by_variable(given, "", variables, recycle), variable_names(variables))
    values <- values[names(values) %in% new & !is.na(values)]
    if (length(values) > 0) values
  }
  for (name in setdiff(c("predictorsLower", "predictorsUpper"), named)) {
    settings[name] <- list(follow(settings[[name]], object$covariates))
  }
  given <- settings$hyperparams$lengthscale
  inherited <- identical(given, object$settings$hyperparams$lengthscale)
  if (inherited && (length(given) > 1 || is_named(given))) {
    settings$hyperparams$lengthscale <- unlist(follow(given, c(list(object$response), object$covariates), TRUE))
  }
  if (old[1] != new[1]) settings[setdiff(c("responseRange", "nIntegral", "discrete"), named)] <- list(NULL)
  if (!"BasisFunParam" %in% named) settings["BasisFunParam"] <- list(NULL)
  settings
}
