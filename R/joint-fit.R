# Fits and refits the links of a joint law. Inside the package a `joint` has the `call`, `settings`
# and `sample`, the parts of its links' `fits` by name, and the responses' `sharpness`.

is_joint <- function(object) inherits(object, "slgp_joint")

# `earlier` is the joint that update() starts from, and `named` the arguments that it was given.
fit_joint <- function(call, settings, sample, run, earlier = NULL, named = character()) {
  settings <- joint_settings(settings, sample, run)
  links <- list_links(response_names(sample))
  responses <- by_name(response_names(sample))
  # Each link has its own stream, or their draws would move together.
  jobs <- Map(function(link, seed) {
    own <- link_sample(sample, link)
    job <- list(name = link$name, sample = own, settings = link_settings(settings, own, seed))
    job$call <- link_call(call, own, job$settings)
    old <- earlier$fits[[link$name]]
    c(job, list(kept = if (is.null(old)) list() else inherit(old, own, job$settings, named)))
  }, links, with_seed(settings$seed, draw_seeds(length(links))))
  learnt <- learns(settings$method)
  checked <- !learnt || (!is.null(earlier) && learns(earlier$settings$method) &&
                           same_rows(earlier$sample, sample))
  with_warnings_once({
    axes <- lapply(jobs[responses], shared_axis)
    dependent <- !checked && check_dependence(sample, axes)
    for (link in links) {
      jobs[[link$name]]$kept[c("response", "masses")] <-
        list(kept_response(axes[[link$response]])$response, lapply(axes[link$given], axis_atoms))
    }
    objects <- run_jobs(run, "Fitting the links", unname(jobs), fit_link)
    names(objects) <- names(links)
    fits <- lapply(objects, fit_parts)
    for (name in if (!checked) responses) warn_about_data(fits[[name]])
  })
  sharpness <- if (learnt) sharpness_of(fits, responses) else 1
  if (!checked && !dependent) warn_sharp(sharpness)
  new_joint(call, settings, sample, objects, max(sharpness))
}

refit_joint <- function(joint, changes, run, plan) {
  fit_joint(plan$call, plan$settings, plan$sample, run, joint, names(changes))
}

# All links of a response must agree on its support and its point masses.
shared_axis <- function(job) {
  job$kept$choices <- vector("list", length(job$sample$covariates))
  define_axes(job$sample, job$settings, job$kept)$response
}

link_call <- function(call, sample, settings) {
  differing <- c(response_arguments, "predictorsLower", "predictorsUpper", "cyclic", "hyperparams")
  own <- settings[intersect(differing, names(call))]
  with_arguments(call, c(list(formula = stats::formula(sample$terms)), own, settings["seed"]))
}

fit_link <- function(job) {
  tryCatch(
    fit_sample(job$call, job$settings, job$sample, new_run(), job$kept),
    slgp_error = function(error) {
      abort("The fit of `", job$name, "` failed. ", conditionMessage(error))
    }
  )
}

new_joint <- function(call, settings, sample, objects, sharpness) {
  fields <- list(
    responses = response_names(sample), fits = objects, method = settings$method,
    terms = sample$terms, na.action = sample$na.action, call = call, format = format_version,
    settings = settings, sample = sample[!names(sample) %in% c("terms", "na.action")],
    sharpness = sharpness
  )
  structure(c(fields, public_model(sample)), class = "slgp_joint")
}

# As open_fit().
open_joint <- function(object, name = "object", draws = TRUE) {
  if (!is.list(object)) abort_argument(name, "a fit from slgp()", object)
  version <- check_format(object, name)
  joint <- unclass(object)[c("call", "settings", "sample", "sharpness")]
  insist <- function(field, whole) {
    what <- paste0("`", field, "`")
    if (!isTRUE(while_whole(whole, name, what))) abort_edited(name, what)
  }
  insist("sample", is.list(joint$sample))
  joint$sample[c("terms", "na.action")] <- unclass(object)[c("terms", "na.action")]
  for (field in c("call", "settings", "terms", "na.action", "sample")) {
    insist(field, sample_tests[[field]](object[[field]], joint))
  }
  insist("responses", identical(object[["responses"]], response_names(joint$sample)))
  # Older fits lack these fields, which only users read.
  for (field in if (version >= 10) names(model_tests)) {
    insist(field, model_tests[[field]](object[[field]], joint))
  }
  insist("method", identical(object[["method"]], joint$settings$method))
  insist("sharpness", are_numbers(joint$sharpness, 1))
  links <- list_links(object$responses)
  insist("fits", is.list(object[["fits"]]) && identical(names(object$fits), names(links)))
  joint$fits <- lapply(object$fits, open_fit, name, draws)
  covariates <- covariate_names(joint$sample)
  insist("fits", all(mapply(function(fit, link) {
    identical(all_variable_names(fit$sample), c(link$response, link$given, covariates)) &&
      nrow(fit$posterior$coefficients) == nrow(joint$fits[[1]]$posterior$coefficients) &&
      nrow(fit$sample$data) == nrow(joint$sample$data)
  }, joint$fits, links)))
  joint
}

abort_joint <- function(name) {
  abort(
    "`", name, "` has several responses, and this needs a fit of one. Take one of its `fits`, or ",
    "see ?slgp_joint for what a joint fit answers."
  )
}

# A fit of either kind. Both have a `call`, `settings` and a `sample`.
open_any <- function(object, name = "object", draws = TRUE) {
  (if (is_joint(object)) open_joint else open_fit)(object, name, draws)
}
