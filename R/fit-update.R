#' Refit with changes
#'
#' Fits again with another formula, other data or other arguments, as in `update(fit, . ~ . + z)` or
#' `update(fit, method = "MCMC")`. All that you do not name is kept, including what [slgp()] chose
#' by itself. [slgp-glossary] defines the terms below.
#'
#' @section What is kept:
#' The basis, the scheme, the ranges and the levels of factors are kept, and the search starts from
#' the old fit. Ranges that were not given are widened to cover new data. A product basis is rebuilt
#' for new hyperparameters and, unless it is a prior's, for other rows or ranges.
#'
#' Lists (`hyperparams`, `opts`, `opts_BasisFun`) and named length-scales are merged with the old
#' ones; `NULL` clears an argument or an entry. The `ndraws` of a prior is not passed to a
#' posterior.
#'
#' The hyperparameters and the trend are chosen again only when the data or the formula change, or
#' `atoms`, `warp` or `cyclic`. The same holds for inferred bounds, point masses and scales. Naming
#' `sigmaEstimationMethod` sets `sigma2` anew, except that `"none"` keeps its present value. So a
#' prior made from a fit keeps the hyperparameters and the trend that the data chose, and changing
#' `trend` keeps hyperparameters that suited the old one, with a warning.
#'
#' @section Adding a few rows:
#' Give all rows, as in `update(fit, data = rbind(old, new))`. With the product basis, which is the
#' default, that goes on from the last fit and takes a fraction of a fresh one's time. It
#' keeps the scales, the hyperparameters and the basis, and fits the trend and the field to all
#' rows.
#'
#' All is chosen anew once the rows, or their distinct covariate values, have grown by a quarter
#' since the last choice. So it is if a new row lies beyond `responseRange` or far from the old
#' rows, if an old row or an argument of the model has changed, and for binned rows and censored or
#' several responses. The exception is a covariate on a linear scale, which keeps that while the
#' added rows stay near its range: runs that gather at the best setting do not make it skewed. The
#' result thus depends a little on the steps that led to it. For one that does not, call [slgp()].
#'
#' @param object A fit from [slgp()].
#' @param method String, as in [slgp()]; or a formula such as `. ~ . + lat`.
#' @param newdata A data frame to fit in place of the old data; `data` is an alias. Without it the
#'   fit's own rows are used, unless the call needs a new variable or names weights, `subset` or
#'   `na.action`: then the original call's `data` is evaluated again, and must not have changed. A
#'   database is also asked again for a new formula, `discrete`, `atoms` or `cyclic`.
#' @param ... Any other arguments of [slgp()], by name.
#' @param formula. A change to the formula, as in [update.formula()].
#' @param evaluate Logical. `FALSE` returns the changed call without fitting. Evaluating that call
#'   makes a fresh fit, which keeps nothing of the old one.
#' @return A new fit.
#' @examples
#' fit <- slgp(mpg ~ wt, mtcars, seed = 1)
#' update(fit, . ~ . + hp)
#' update(fit, method = "MAP")
#' @export
update.slgp <- function(object, method, newdata, ..., formula., # nolint: object_name_linter.
                        evaluate = TRUE) {
  given <- list(
    method = if (!missing(method)) method, data = if (!missing(newdata)) newdata,
    formula = if (!missing(formula.)) formula.
  )[c(!missing(method), !missing(newdata), !missing(formula.))]
  fit <- open_any(object, draws = FALSE)
  codes <- as.list(substitute(list(...)))[-1]
  check_known_dots(codes, c(names(formals(slgp)), update_names))
  # The weights and `subset` stay expressions, to be evaluated in the data.
  values <- which(!names(codes) %in% setdiff(source_names, "data"))
  changes <- stats::setNames(lapply(values, function(i) ...elt(i)), names(codes)[values])
  sources <- codes[names(codes) %in% source_names]
  # In `update(fit, . ~ . + z, method = "MAP")` the formula lands in `newdata`.
  names(given)[vapply(given, inherits, NA, "formula")] <- "formula"
  if ("data" %in% names(given)) sources["data"] <- list(substitute(newdata))
  changes <- c(changes, given)
  check_names(names(changes), names(changes), "argument")
  if (is.null(changes[["data"]])) sources$data <- NULL
  codes <- replace(changes, names(codes), codes)
  codes[["data"]] <- NULL
  codes[names(sources)] <- sources
  run <- new_run(changes$verbose %||% interactive(), changes$cluster, changes$epsilonStart)
  plan <- plan_refit(fit, changes, codes, parent.frame())
  if (!check_flag(evaluate, "evaluate")) {
    return(plan$call)
  }
  (if (is_joint(object)) refit_joint else refit)(fit, changes, run, plan)
}

#' @rdname update.slgp
#' @export
update.slgp_joint <- update.slgp

update_names <- c("newdata", "formula.", "evaluate")
source_names <- c("data", "weights", "sampling_weights", "subset", "trials")
merged_names <- c("hyperparams", "opts", "opts_BasisFun")

# The `call`, `settings` and `sample` of a refit. `changes` holds the values of slgp()'s arguments,
# and `codes` their expressions, with those of `weights` and `subset`.
plan_refit <- function(fit, changes, codes = changes, caller = globalenv()) {
  several <- count_responses(fit$sample$terms) > 1
  settings <- merge_settings(fit$settings, changes, several)
  sources <- codes[names(codes) %in% source_names]
  sample <- updated_sample(fit, changes, sources, settings, caller)
  if (several != (count_responses(sample$terms) > 1)) {
    abort("update() cannot go between one response and several. Call slgp().")
  }
  settings <- follow_variables(settings, fit, sample, changes)
  # What was merged, or changed as a consequence, has no expression.
  changed <- names(settings)[!mapply(identical, settings, fit$settings[names(settings)])]
  valued <- union(setdiff(changed, names(codes)), intersect(names(codes), merged_names))
  codes[valued] <- lapply(settings[valued], function(value) if (length(value) > 0) value)
  codes$formula <- if (!is.null(changes$formula)) updated_formula(fit, changes$formula, caller)
  list(call = with_arguments(fit$call, codes), settings = settings, sample = sample)
}

refit <- function(fit, changes, run, plan = plan_refit(fit, changes)) {
  start <- warm_start(fit, plan$sample, plan$settings, names(changes))
  object <- fit_sample(plan$call, plan$settings, plan$sample, run, start)
  warned <- learns(fit$posterior$method) && same_rows(fit$sample, plan$sample)
  if (learns(object$method) && !warned) warn_about_data(fit_parts(object))
  object
}

merge_settings <- function(old, changes, several) {
  named <- intersect(names(changes), setting_names)
  new <- replace(old, named, changes[named])
  if (!"opts_BasisFun" %in% named) new$opts_BasisFun <- list()
  new <- check_settings(new, several)
  for (name in merged_names) {
    if (name %in% named && length(changes[[name]]) == 0) next
    merged <- replace(old[[name]], names(new[[name]]), new[[name]])
    merged[unalias(names(Filter(is.null, changes[[name]])))] <- NULL
    new[[name]] <- merged
  }
  usable <- names(new$opts_BasisFun) %in% usable_options(new$basisFunctionsUsed)
  if (!all(usable)) new$opts_BasisFun <- new$opts_BasisFun[usable]
  # A few draws show a prior, but would not describe a posterior.
  if (old$method == "Prior" && learns(new$method) && is.null(changes[["opts"]]$ndraws)) {
    new[["opts"]]$ndraws <- NULL
  }
  drop_outranked(new, old, changes, named)
}

# What is `named` now outranks what would have replaced it.
drop_outranked <- function(new, old, changes, named) {
  if (any(c("basisFunctionsUsed", "opts_BasisFun") %in% named) && !"BasisFunParam" %in% named) {
    new["BasisFunParam"] <- list(NULL)
  }
  sizes <- c("rank", "nFreq")
  if (any(sizes %in% names(changes$opts_BasisFun))) {
    new$opts_BasisFun[setdiff(sizes, names(changes$opts_BasisFun))] <- NULL
  }
  if (!is.null(changes$hyperparams$sigma2) && !"sigmaEstimationMethod" %in% named) {
    new["sigmaEstimationMethod"] <- list(if (!choice_rules(old)$searches) "none")
  }
  # A given value that a rule replaced must not come back in place of the present one.
  replaced <- isTRUE(old$sigmaEstimationMethod != "none") && is.null(changes$hyperparams$sigma2)
  if (replaced && identical(new$sigmaEstimationMethod, "none")) new$hyperparams$sigma2 <- NULL
  new
}

updated_sample <- function(fit, changes, sources, settings, caller) {
  old <- fit$sample
  # A database's bins suit one formula, and one kind of response.
  remote <- !is.null(old$remote)
  rereading <- c("na.action", if (remote) c("formula", "discrete", "atoms", "cyclic"))
  same_source <- length(sources) == 0 && !any(rereading %in% names(changes))
  if (same_source && is.null(changes$formula)) {
    return(old)
  }
  formula <- updated_formula(fit, changes$formula, caller)
  known <- c(names(old$data), value_names(stats::formula(old$terms)))
  if (same_source && all(value_names(formula) %in% known)) {
    kept <- c(given_weights(old$observations), list(trials = fit$call[["trials"]]))
    sample <- gather_sample(formula, old$data, kept, settings, caller, old)
    omitted <- join_omissions(old$na.action, sample$na.action, nrow(old$data))
    return(replace(sample, "na.action", list(omitted)))
  }
  for (name in setdiff(source_names, names(sources))) {
    sources[name] <- list(fit$call[[name]])
    if (identical(sources[[name]], not_kept)) {
      abort("The fit did not keep its `", name, "`: give it again.")
    }
  }
  data <- changes[["data"]] %||% original_data(fit, caller)
  sample <- gather_sample(formula, data, sources, settings, caller, old)
  if (!is.null(changes[["data"]])) warn_picked_terms(sample, data, environment(formula))
  sample
}

# Objects that the old formula named stay visible, ahead of the caller's.
updated_formula <- function(fit, change, caller) {
  formula <- stats::formula(fit$sample$terms)
  captured <- if (!identical(environment(formula), globalenv())) as.list(environment(formula))
  if (!is.null(change)) {
    if (is.character(change)) {
      change <- with_context(stats::as.formula(change, caller), "`formula` is not valid")
    }
    if (!inherits(change, "formula")) abort_argument("formula", "a formula", change)
    formula <- with_context(
      stats::update.formula(balanced_formula(formula), balanced_formula(change)),
      "`formula` is not valid"
    )
    caller <- environment(change) %||% caller
  }
  environment(formula) <- list2env(as.list(captured), parent = caller)
  formula
}

# The name that the data had may by now stand for other data.
original_data <- function(fit, caller) {
  code <- fit$call[["data"]]
  if (is.null(code)) {
    return(NULL)
  }
  data <- tryCatch(eval(code, caller), error = function(error) NULL)
  if (is_remote(data)) {
    return(data)
  }
  data <- tryCatch(as_plain_frame(data, "data"), error = function(error) NULL)
  shared <- intersect(names(fit$sample$data), names(data))
  values <- function(x) if (is.null(dim(x))) plain_time(x) else unlist(unclass(x))
  holds <- function(name) all(values(fit$sample$data[[name]]) %in% values(data[[name]]))
  if (length(shared) == 0 || !all(vapply(shared, holds, NA))) {
    abort("The fit's data, `", deparse1(code), "`, are gone or have changed. Give `newdata`.")
  }
  data
}

# One record of the rows that were dropped `first`, and `then` among the `n_rows` that were left.
join_omissions <- function(first, then, n_rows) {
  if (is.null(first) || is.null(then)) {
    return(first %||% then)
  }
  rows <- c(unclass(first), seq_len(n_rows + length(first))[-first][then])
  labels <- c(names(first) %||% first, names(then) %||% rows[-seq_along(first)])
  structure(sort(stats::setNames(rows, labels)), class = class(then))
}

# Values that were given by position stay with their variables when the formula changes.
follow_variables <- function(settings, fit, sample, changes) {
  old <- all_variable_names(fit$sample)
  new <- all_variable_names(sample)
  follow <- function(given, variables, recycle = FALSE) {
    values <- stats::setNames(by_variable(given, "", variables, recycle), variable_names(variables))
    values <- values[names(values) %in% new & !is.na(values)]
    if (length(values) > 0) values
  }
  before <- fit$settings$hyperparams$lengthscale
  now <- settings$hyperparams$lengthscale
  if (is_named(now) || (length(now) > 1 && is.null(changes$hyperparams$lengthscale))) {
    followed <- unlist(follow(before, all_variables(fit$sample), TRUE))
    if (!is.null(changes$hyperparams$lengthscale)) followed[names(now)] <- now
    if (!identical(old, new) || !identical(now, before)) {
      settings$hyperparams$lengthscale <- followed
    }
  }
  if (identical(old, new)) {
    return(settings)
  }
  for (name in setdiff(c("predictorsLower", "predictorsUpper"), names(changes))) {
    settings[name] <- list(follow(settings[[name]], fit$sample$covariates))
  }
  settings[setdiff("BasisFunParam", names(changes))] <- list(NULL)
  responses <- new[seq_len(count_responses(sample$terms))]
  for (name in setdiff(response_arguments, names(changes))) {
    value <- settings[[name]]
    value <- if (is.list(value)) value[names(value) %in% responses] else if (old[1] == new[1]) value
    settings[name] <- list(value)
  }
  if (!"cyclic" %in% names(changes)) {
    periods <- settings$cyclic[names(settings$cyclic) %in% new]
    settings["cyclic"] <- list(if (length(periods) > 0) periods)
  }
  settings
}
