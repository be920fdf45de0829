#' fastslgp: conditional density estimation by spatial logistic Gaussian processes
#'
#' Start with [slgp()], then [predict()][predict.slgp()] and [plot()][plot.slgp()].
#'
#' @section Options:
#' * `fastslgp.threads`: the default number of threads. Unset, it is 2, or 1 on a single core.
#'   Results do not depend on it.
#' * `fastslgp.max_memory`: the bytes that one call may need, 4e9 by default. A call that is
#'   estimated to need more is refused at once.
#'
#' @section Conditions:
#' Errors have class `"slgp_error"`, and warnings `"slgp_warning"`.
#'
#' @references Gautier, A. (2026). SLGP: An R Package for Spatial Conditional Density Estimation.
#' @useDynLib fastslgp, .registration = TRUE, .fixes = "C_"
#' @importFrom stats coef confint fitted formula logLik model.frame nobs predict residuals simulate
#' @importFrom stats update vcov
#' @keywords internal
"_PACKAGE"
