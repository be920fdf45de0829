# Fits and refits the links of a joint distribution. Inside the package a `joint` has the `call`,
# `settings` and `sample`, the parts of its links' `fits` by name, and the responses' `sharpness`.
# A link is an ordinary fit of one response, with some others among its covariates. There, a point
# mass at an end is set apart, so that the response may jump at it.

is_joint <- function(object) inherits(object, "slgp_joint")

# The arguments of which each link gets its own part, beside `response_arguments`.
variable_arguments <- c("predictorsLower", "predictorsUpper", "cyclic", "hyperparams")

# `earlier` is the joint that update() starts from, and `named` the arguments that it was given.
fit_joint <- function(call, settings, sample, run, earlier = NULL, named = character()) {
  settings <- joint_settings(settings, sample, run)
  # Links can start from earlier ones only with their covariates in the same order.
  responses <- if (!is.null(earlier)) fitted_order(earlier)
  if (!setequal(responses, response_names(sample))) responses <- order_by_data(sample)
  links <- list_links(responses)
  named_in_call <- intersect(c(response_arguments, variable_arguments), names(call))
  # Each link has its own stream, or their draws would move together.
  jobs <- Map(function(link, seed) {
    own <- link_sample(sample, link)
    settings <- link_settings(settings, own, seed)
    differing <- settings[c(named_in_call, "seed")]
    old <- earlier$fits[[link$name]]
    list(
      name = link$name, sample = own, settings = settings,
      call = with_arguments(call, c(list(formula = stats::formula(own$terms)), differing)),
      start = if (is.null(old)) new_warm_start() else warm_start(old, own, settings, named, FALSE)
    )
  }, links, with_seed(settings$seed, draw_seeds(length(links))))
  learnt <- learns(settings$method)
  checked <- !learnt || (!is.null(earlier) && learns(earlier$settings$method) &&
                           same_rows(earlier$sample, sample))
  with_warnings_once({
    # All links of a response must agree on its support and its point masses.
    shared <- lapply(jobs[responses], function(job) {
      define_response(job$sample, job$settings, job$start)
    })
    dependent <- !checked && check_dependence(sample, shared)
    for (link in links) {
      jobs[[link$name]]$start[c("response", "masses")] <- list(
        inherit_response(shared[[link$response]])$response,
        lapply(shared[link$given], `[[`, "atoms")
      )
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

fit_link <- function(job) {
  tryCatch(
    fit_sample(job$call, job$settings, job$sample, new_run(), job$start),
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
  object <- unclass(migrate(object, name))
  object$sample[c("terms", "na.action")] <- object[c("terms", "na.action")]
  fits <- lapply(object$fits, open_fit, name, draws)
  c(object[c("call", "settings", "sample", "sharpness")], list(fits = fits))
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
