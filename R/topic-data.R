#' Formulas, types of column, and weights
#'
#' [slgp()] reads a formula and data much as [lm()] does. This page has the differences.
#'
#' @section Formulas:
#' `a * b` means `a + b`, since the model holds all interactions. A transformed response, such as
#' `log(y)`, is modelled and reported on the transformed scale. What a term takes from the training
#' rows, as `poly(x, 2)` and `I(x - mean(x))` do, is kept for new rows. A term that depends on
#' the other rows in another way, as `rank(x)` does, is an error for new rows. A constant covariate
#' is ignored with a warning, unless its range is given. [slgp-responses] describes `offset()`.
#'
#' @section Columns:
#' Columns may be numbers, dates, times, `difftime`, `units`, labelled numbers, logicals, characters
#' or factors. Text that looks like numbers or dates, or has over 100 different labels, is refused:
#' convert it, or make it a factor.
#'
#' Labels are compared as [match()] compares them, so read a file with its own `encoding`. Levels
#' that differ only in case or outer blanks stay apart, with a warning.
#'
#' @section Weights:
#' `weights` count copies: 3 equals three such rows, and the credible bands narrow to match. If most
#' rows are copied, the smoothness of the default basis is chosen as if they were not.
#'
#' `sampling_weights` are for surveys and importance sampling, where a row stands for many. The fit
#' then estimates the population's distribution. The weights are scaled to sum to the effective
#' sample size, `sum(w)^2 / sum(w^2)`, so their own scale has no effect. The bands are those of so
#' many rows, adjusted in a chosen [trend][slgp-model] for weights that follow the response. That is
#' right on average, but bands are too narrow where the weights are largest. Clusters and strata are
#' not allowed for.
#'
#' Classes are fitted as they were sampled, and their probabilities are then multiplied by each
#' one's mean weight. So the cases of a case-control study count as the many that they are. Tied
#' numbers raise the effective sample size likewise.
#'
#' @seealso [slgp-responses], [slgp-covariates] and [slgp-large-data].
#' @examples
#' # A table of counts is fitted as it is
#' passengers <- as.data.frame(Titanic)
#' fit <- slgp(Survived ~ Class + Sex, passengers, weights = Freq, seed = 1)
#' predict(fit, slgp_grid(fit, Class = NULL, Sex = "Female", Survived = "Yes"), summary = TRUE)
#' @name slgp-data
NULL
