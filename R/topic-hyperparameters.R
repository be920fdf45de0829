#' Setting the smoothness yourself
#'
#' @description
#' Two kinds of number govern how flexible a fit is. Each variable has a *length-scale*, a fraction
#' of its range: the longer it is, the more slowly the density changes along that variable. And
#' `sigma2` says how far the log-density may depart from the [trend][slgp-model].
#'
#' By default [slgp()] chooses both from the data, and that is usually best. It maximises the
#' *evidence*, the Laplace approximation of the marginal likelihood, under weak priors. Those are
#' log-normal, with medians of 0.2 of the response's span, \eqn{0.4 \sqrt{d}} for each of \eqn{d}
#' covariates, and 9 for `sigma2`.
#'
#' @section Giving them:
#' `hyperparams` is a list of `lengthscale`, `sigma2` or both. Give the length-scales by name, in
#' order with the response first, or one for all. What you give is kept, and the evidence chooses
#' the rest.
#'
#' `sigmaEstimationMethod` is a string that changes this:
#' * `"none"` chooses nothing. What you leave out is 0.15 for a length-scale, and 1 for `sigma2`.
#' * `"heuristic"` treats length-scales in the same way, and replaces `sigma2` by a rule that
#'   ignores the responses: under the prior, the field's largest range at any one value of the
#'   covariates is 5 on average.
#' * `"evidence"` chooses `sigma2` even if you gave it.
#'
#' With `method = "Prior"` or `"none"` there is no evidence, so 0.15 and the heuristic take its
#' place.
#'
#' @section What else changes:
#' A call with either argument is no longer [automatic][slgp-glossary]. It chooses no trend, point
#' masses or scales, its default [basis][slgp-bases] is `"RFF"`, and the response is confined to a
#' finite range, beyond which its density is 0.
#'
#' Unless you give `responseRange`, that range is the data's own if you name `"none"` or
#' `"heuristic"`, or give both hyperparameters without naming `"evidence"`. Otherwise it is
#' *padded*, as it also is with a `trend` function or `BasisFunParam`. Padding adds 10% to 50% on
#' each side, more for a longer tail or few rows. It stops at 0 for a response that is never
#' negative, unless that is a logarithm.
#'
#' So passing a fit's `hyperparams` back to `slgp()` does not repeat that fit. To change one and
#' keep all other choices, use [update()][update.slgp].
#'
#' @seealso [slgp_tune()] compares length-scales over a grid.
#' @examples
#' fit <- slgp(dist ~ speed, cars, seed = 1)
#' fit$hyperparams
#' update(fit, hyperparams = list(lengthscale = c(speed = 1)))
#' @name slgp-hyperparameters
NULL
