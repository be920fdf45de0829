#' The words that fastslgp uses
#'
#' What the terms in this manual, in messages and in the printout of a fit mean. You need the first
#' list to read results, and the second only to change how a fit is made.
#'
#' @section Results:
#' * **Draw**: one plausible version of the fitted model, rather like a bootstrap replicate. A fit
#'   holds 1000 by default. Together they stand for the *posterior*: what is known after the data.
#' * **Predictive distribution**: the average of the draws' distributions of the response. It is the
#'   fit's best answer, and gives the column `estimate`.
#' * **Credible interval**, or *band* along a curve: the range that holds 90% of the draws' answers.
#'   Like a confidence interval, it says how well a quantity is known.
#' * **Predictive interval**: the range in which a new response is likely to lie, such as that from
#'   the 5% to the 95% quantile.
#' * **Highest-density region**: the smallest set of responses that has a given probability. With
#'   several peaks it may have several pieces.
#' * **Support**: the values that the response can take.
#' * **Point mass**, or *atom*: one exact value with a probability of its own, such as no rain.
#' * **Log score**: the log of the predictive density at an observed response. Higher is better.
#' * **CRPS**, the continuous ranked probability score: the absolute error, generalised to a
#'   distribution. It is in the response's units, and lower is better.
#' * **PIT**, the probability integral transform: the predicted chance of a response at most as
#'   large as the one observed. If the fit is *calibrated*, the PITs of new rows are uniform.
#'
#' @section The model:
#' * **Automatic call**: a call of [slgp()] that gives none of `hyperparams`,
#'   `sigmaEstimationMethod`, `BasisFunParam` and a `trend` function. Most calls are automatic.
#' * **Trend**: a first guess at the distribution. The one that `slgp()` fits by itself is a smooth
#'   regression in a *family*, as [glm()] has them, whose centre and width follow the covariates.
#' * **Field**: the smooth surface, over the covariates and the response, that corrects the trend.
#' * **Basis**: the functions that the field is a weighted sum of, as a spline is. Their weights are
#'   the fit's *coefficients*, and their number is the *rank*, or `p`.
#' * **Hyperparameters**: the **length-scales**, which say how far along each variable the field
#'   stays alike, and `sigma2`, which says how large it is. Longer length-scales give smoother fits.
#' * **Evidence**: the marginal likelihood, which rewards fit and penalises complexity. It chooses
#'   the hyperparameters, as it may choose the smoothness in `mgcv::gam()`.
#' * **Nodes**: the grid of response values on which each density is computed.
#' * **Scheme**: whether densities are computed at each row's own covariate values (*exact*), or on
#'   a grid of those (*NN* and *WNN*).
#'
#' @seealso [slgp-model], [slgp-hyperparameters] and [slgp-bases] have the details.
#' @name slgp-glossary
NULL
