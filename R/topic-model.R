#' The model, and how it is estimated
#'
#' [slgp()] fits a *spatial logistic Gaussian process*. It starts from a simple guess at the
#' response's distribution, the *trend*, and adds a smooth surface, the *field*, to its log-density.
#' The field can add skew, peaks or gaps wherever the data call for them. "Spatial" means only that
#' near values of the covariates have similar distributions. [slgp-glossary] defines the terms.
#'
#' @section The model:
#' The response \eqn{t} and the covariates \eqn{x} are rescaled to \eqn{[0, 1]}, in an automatic
#' call perhaps along a curve such as the logarithm. With a trend \eqn{m} and \eqn{p} basis
#' functions \eqn{f}, \deqn{Z(x, t) = m(x, t) + \beta^T f(x, t), \quad \beta \sim N(0, \sigma^2
#' I),}{ Z(x, t) = m(x, t) + beta' f(x, t),  beta ~ N(0, sigma2 I),} \deqn{p(t | x) = \exp Z(x, t) /
#' \int \exp Z(x, u) du.}{ p(t | x) = exp Z(x, t) / integral of exp Z(x, u) du.} The integral is the
#' trapezoid rule on the nodes, or a sum for a discrete response. [slgp-bases] describes \eqn{f} and
#' the nodes, and [slgp-hyperparameters] the smoothness.
#'
#' @section The trend:
#' **A chosen trend.** Unless the call names `trend`, `hyperparams` or `sigmaEstimationMethod`,
#' `slgp()` tries a trend of its own: a distribution whose location and scale are smooth in the
#' covariates. The location may have [interactions][slgp-covariates]. Where several families suit
#' the response, each row is scored by a fit without it, and the best is taken.
#'
#' | Response | Family |
#' |---|---|
#' | Any number, also rounded, censored or entered late | Student, reshaped to fit its residuals |
#' | Counts | Negative binomial, perhaps with more zeros |
#' | Successes among trials | Beta-binomial, perhaps with more rows of none or all |
#' | Ordered levels, or up to 20 whole numbers | Ordered logistic or probit |
#' | Classes; point masses against the other values | Multinomial logistic |
#' | Angles | von Mises |
#'
#' Its log-density enters the model with a weight. The evidence sets the weight, judging each
#' row by a trend fitted without it, and drops the trend where it does not help. `sigma2` then
#' describes only what the trend leaves. `trend = FALSE` fits none. An offset and trials are terms
#' of this trend, so they need it.
#'
#' **Your own trend.** `trend` may be a function of a data frame of the response and the covariates,
#' in their own units and named as in the formula. Its value is added to the log-density, and `-Inf`
#' rules a response out. The fit keeps copies of the objects that the function names.
#'
#' @section Estimation:
#' | `method` | The draws come from |
#' |---|---|
#' | `"Variational"` | A Gaussian matched to the posterior |
#' | `"Laplace"` | The Gaussian at the posterior's mode: quicker, but too wide where data are few |
#' | `"MCMC"` | The posterior itself, by the No-U-Turn sampler |
#' | `"MAP"` | The mode alone: one draw, so no intervals |
#' | `"Prior"` | The prior: what the model deems plausible before it sees the responses |
#' | `"none"` | Nowhere: the fit has no coefficients |
#'
#' `opts` is a list of any of these, shown with their defaults:
#' * `ndraws` (1000);
#' * for MCMC, `stan_chains` or `chains` (4), `stan_iter` or `iter` (2000, warm-up included),
#'   `warmup` (half), `adapt_delta` (0.8) and `max_treedepth` (10);
#' * `max_iterations`, for the optimiser (5000) and the variational steps (100).
#'
#' `epsilonStart` is a numeric vector of length `p`: a start for the optimiser and the chains, as
#' coefficients divided by \eqn{\sigma}. A matrix gives one row to each chain. To know `p` in
#' advance, give `rank` or `nFreq` in [`opts_BasisFun`][slgp-bases].
#'
#' Where a distribution has next to no mass, the rows only say that its log-density is low, and a
#' draw could rise far higher than they allow. So an automatic call holds each draw of a number's
#' density below 20 times the mode's, plus a Student density of the same mean and variance.
#'
#' Credible bands include the uncertainty of a chosen trend. With the product basis they also allow
#' for that of the hyperparameters which the evidence chose; with the others they take those as
#' known. Neither is part of `coefficients`.
#'
#' @section The fields of a fit:
#' * `coefficients`: a matrix of draws by `p`, on the scale of \eqn{\beta}; MCMC draws are stored
#'   chain after chain.
#' * `logPost`: the log-likelihood of the rescaled response less
#'   \eqn{\|\beta\|^2 / (2\sigma^2)}{|beta|^2 / (2 sigma2)}, at the mode; for MCMC, its mean over
#'   the draws.
#' * `support`: the least and the greatest possible response, which may be infinite.
#' * `responseRange`: a finite range around the data, but for codes such as -999.
#' * `atoms`: the values that hold a point mass, perhaps none.
#' * `hyperparams`, `method`, `p`, `predictorsRange` (`lower`, `upper`) and `BasisFunParam`.
#' * `formula`, `responseName` and `covariateName`; and `basisFunctionsUsed` and `opts_BasisFun`,
#'   with the defaults filled in. A fit saved without these five gains them from [update()].
#' * `diagnostics`: lists `optimiser`, `hessian`, `variational`, `mcmc` and `evidence`, as far as
#'   they apply; see [summary.slgp()].
#'
#' @seealso `vignette("method")` for a map of the code.
#' @examples
#' # Densities that the model deems plausible before it has seen any depth
#' prior <- slgp(depth ~ long, quakes, method = "Prior", opts = list(ndraws = 4), seed = 1)
#' plot(prior, draw = 1:4, n_slices = 2, show_data = FALSE)
#' @name slgp-model
NULL
