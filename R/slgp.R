#' Fit a spatial logistic Gaussian process
#'
#' Estimates the whole conditional distribution of a response given covariates. With a formula and
#' data alone, everything else is chosen from the data.
#'
#' @section Model:
#' The response \eqn{t} and the covariates \eqn{x} are rescaled to \eqn{[0, 1]}. With a trend
#' \eqn{m} and \eqn{p} basis functions \eqn{f},
#' \deqn{Z(x, t) = m(x, t) + \beta^T f(x, t), \quad \beta \sim N(0, \sigma^2 I), \quad
#'   p(t | x) = \exp Z(x, t) / \int \exp Z(x, u) du.}
#' The integral is the trapezoid rule on `nIntegral` nodes, or a sum for a discrete response. In an
#' *automatic* call, one that gives none of `hyperparams`, `sigmaEstimationMethod`, `BasisFunParam`
#' and a `trend` function, each rescaling may bend; see The response, and The covariates.
#'
# nolint start: line_length_linter. A table's rows cannot be wrapped.
#' @section Who chooses the hyperparameters:
#' | The call | Length-scales | `sigma2` | Response range, if not given | Trend, if not given |
#' |---|---|---|---|---|
#' | names neither `hyperparams` nor `sigmaEstimationMethod` | evidence | evidence | open if automatic, else padded | chosen |
#' | names `"none"` or `"heuristic"`, or gives both hyperparameters without naming `"evidence"` | given, else 0.15 | heuristic if named, else given, else 1 | the data's | none |
#' | anything else | given, else evidence | given, else evidence (always, if named) | padded | none |
#'
#' The *evidence* is the Laplace marginal likelihood, maximised under weak priors. The *heuristic*
#' makes the largest range of \eqn{Z} at any one site 5 on average under the prior; it does not
#' look at the data. `"Prior"` and `"none"` use 0.15 and the heuristic in place of the evidence.
#'
#' A *chosen* trend is the log-density of a Student law whose location and scale are smooth in the
#' covariates (the *pilot*), times a weight. With the product basis the law is also reshaped to fit
#' its residuals, and its location may have interactions; see Many covariates and narrow ridges. The
#' evidence sets the weight, judging each row by a pilot fitted without it, and drops the trend
#' where it does not help. `sigma2` then describes only what the trend leaves.
#'
#' Credible bands include the uncertainty of a chosen trend. With the product basis they also allow
#' for that of the hyperparameters which the evidence chose; with the others they take those as
#' known. Neither is part of `coefficients`.
#'
#' A *padded* range extends the data's by 10% to 50% on each side, more for a longer tail or few
#' rows, but not below 0 for a response that is never negative, unless it is a logarithm. The
#' density is 0 beyond it.
#'
#' Passing a fit's `hyperparams` back to `slgp()` does not repeat that fit, since it turns off the
#' open ends, the trend and the product basis. [update()][update.slgp] keeps them all.
#'
#' @section Bases:
#' | `basisFunctionsUsed` | `opts_BasisFun` |
#' |---|---|
#' | `"auto"` | `"product"` in an automatic call, unless `nFreq` is named. Otherwise `"RFF"`. |
#' | `"product"` | `rank`: the number of functions, or all that the kernel has if those are fewer; by default chosen from the data, up to 2000. `MatParam`: the Matern smoothness, positive or `Inf`; 5/2. |
#' | `"RFF"` | `nFreq`: frequencies, each giving two functions; 200, and 50 more for each covariate after the first, up to 400. `MatParam`: as above. |
#' | `"filling FF"` | The same, and `seed`. The frequencies are a space-filling design under the spectral law. |
#' | `"Discrete FF"` | `maxOrdert`, `maxOrderx` (4 each): frequencies \eqn{2\pi(k, l)}, with \eqn{k} from 1 and each \eqn{l} from `-maxOrderx`. The field repeats with the length-scales as its periods, so give length-scales above 1; shorter ones get a warning. |
#' | `"custom cosines"` | `freq` (a row per function, a column per variable, response first), `offset`, `coef`: the functions `coef * cos(freq %*% (s / lengthscale) + offset)`. |
#' | `"inducing points"` | `numberPoints` (100 per covariate, up to 300) or `pointscoord` (rescaled units, response first); `kernel`: `"Exp"`, `"Mat32"`, `"Mat52"` (the default) or `"Gaussian"`. |
#'
# nolint end
#' The product basis multiplies functions of the response by functions of the covariates, and keeps
#' the products that the data can inform. It is built for the rows and the hyperparameters at hand,
#' without random numbers. So the mode and the Gaussian depend on neither `seed` nor, but for Large
#' data, the order of the rows. The Gaussian's draws do depend on `seed`, but come in mirrored
#' pairs, whose noise mostly cancels. Away from the rows, where these functions fade, the draws get
#' the prior's variance back.
#'
#' In the calls that pad or open the response's range, `"RFF"` draws space-filling frequencies too,
#' as they follow the kernel more closely. In the others they are independent.
#'
#' @section The response:
#' An automatic call makes these choices, and `print()` states them.
#'
#' **Open ends.** The density is positive wherever the response can lie. Beyond `fit$responseRange`
#' it goes on in tails that start as the data's own do. About one new row in `n` falls past the
#' largest one seen, and how far is a guess. So quantiles beyond `1 - 1/n` rest on that guess, and
#' so do high moments; with a very long tail, even the mean does. All moments come out finite, even
#' where the true ones are not.
#'
#' **Bounds.** From about 15 rows, 0 is a bound if no value is negative, unless the values thin out
#' towards it as if they could go on, or are logarithms. Values that also end between 0.5 and 1 are
#' taken for proportions, and those that press against 100 for percentages. A new row beyond a bound
#' has density 0. `responseRange` overrules each end: `c(-Inf, Inf)` infers nothing, and `c(1, 5)`
#' suits a rating.
#'
#' **The scale.** A skewed response, a long tail or a pile against a bound gets a log-like or
#' logit-like scale for its nodes, unless `warp = FALSE`. Results stay in the response's own units.
#'
#' **Point masses.** A value that recurs far more often than rounding explains is an *atom*, with a
#' probability that varies with the covariates: zeros, a top code, or too many zero counts. One that
#' ends the data is also a bound. At an atom, a "density" and the log score refer to its
#' probability, and elsewhere the density integrates to what the atoms leave.
#'
#' **Stray values.** A few values far from all others, such as -9999, lie in a tail and hardly move
#' the fit. In any call they get a warning that names their rows, and none is dropped.
#'
#' **Counts.** With `discrete = TRUE`, up to 200 values get a node each. Of more, the count `k` is
#' the interval from `k - 1/2` to `k + 1/2` of a continuous law, so they may be of any size.
#'
#' @section The covariates:
#' An automatic call makes these choices too, and `print()` states them.
#'
#' **The scale.** A skewed or clustered covariate gets a log-like or a rank-like scale if a quick
#' additive model of the response is clearly better on it, so `log()` is seldom needed. Dates stay
#' linear, and so do pairs with the names of map coordinates: `long` and `lat`, `x` and `y`,
#' `easting` and `northing`. `warp = FALSE` keeps all linear. Length-scales refer to the chosen
#' scale, and everything else to the covariate's own units.
#'
#' **Stray values.** A few values far from all others, or any number of a code such as -999, are set
#' apart as if they were a category of their own, and lie outside `predictorsRange`. In any call
#' they get a warning that names their rows.
#'
#' **Away from the data.** Where the call chose a trend, the law's location goes on with the slope
#' that it had over the last fifth of the data, also past the largest response seen, but never past
#' a bound. Its bands grow with the distance from the nearest rows, in holes between them too.
#' Without a trend, as for most heavily censored rows, the law fades into the prior, within about
#' `responseRange`.
#'
#' **Many levels.** A factor of over 40 levels is fitted as the groups of a mixed model are: each
#' level shifts the trend's location and scale, and small levels are pooled towards the rest. Up to
#' 100 levels also get a shape and curves of their own, in the field. Of more levels, only the 100
#' largest with 50 rows do, which is quick, unless the other covariates clearly act differently from
#' level to level. Then the field takes all, which takes seconds, and tells at most 300 apart. It
#' also does so with `trend = FALSE`, and for a response that is heavily censored, cyclic or of over
#' two unordered levels.
#'
#' @section Many covariates and narrow ridges:
#' With the product basis, a chosen trend's location also has a Gaussian process in all covariates
#' at once, where held-out rows speak for one. That finds interactions and fine detail. Each
#' covariate has a length-scale of its own there, so those that do not matter switch off. `print()`
#' names the ones that are left in it; the others may still act alone.
#'
#' Where the covariates nearly determine the response, the nodes *move*: each site has 41 of its
#' own, dense around its location, and the field corrects the law's shape there. Modes that stay in
#' place keep fixed nodes; in doubt the evidence decides. `print()` says if the nodes move. Giving
#' `nIntegral` keeps them fixed, and `trend = FALSE` turns off all of this.
#'
#' If over a tenth of the rows are censored, a trend is chosen only where the covariates
#' explain four fifths of the variance. With late entry there is none.
#'
#' @section Cycles:
#' `cyclic = c(hour = 24)` puts a variable on a circle: the fit is smooth across the seam, and any
#' value is taken modulo the period. Periods are in the column's own units, which are days for dates
#' and seconds for times. Length-scales are fractions of the period, or of the data's arc where a
#' covariate keeps to a third of the circle.
#'
#' A cyclic response has a density on the whole circle, and no bounds, point masses, censoring or
#' chosen trend. Its *turn* is `responseRange`: from 0 to the period, or around 0 if the data are.
#' `simulate()` gives values on it. For CDFs, quantiles, moments, regions, the PIT and the CRPS,
#' each row's circle is cut opposite its predictive mean direction, to within a fortieth of the
#' period, and unrolled. So a northerly wind has a median and a mean near 0 or 360, and quantiles
#' such as -30 and 30, or 330 and 390; take them `%% 360` for a compass. The chance of a sector is
#' the difference of the CDF at its ends, modulo 1. A law that is nearly uniform has no clear mean
#' direction, and these summaries then say little.
#'
#' @section Weights:
#' `weights` count copies: 3 equals three such rows, and the bands narrow to match.
#' `sampling_weights` are for surveys and importance sampling, where a row stands for many. The fit
#' then estimates the population's law. The weights are scaled to sum to the effective sample size
#' \eqn{(\sum w)^2 / \sum w^2}, so their own scale has no effect, and the bands are those of so many
#' rows, adjusted in a chosen trend for weights that follow the response. That is right on average:
#' bands are narrower than they should be where the weights are largest. Clusters and strata are
#' not allowed for.
#'
#' @section Data:
#' Columns may be numbers, dates, times, `difftime`, `units`, labelled numbers, logicals, characters
#' or factors. Ordered levels are equally spaced. Unordered levels all lie 0.15 apart and share one
#' length-scale, so they are partly pooled and their order has no effect. Text that looks like
#' numbers or dates, or has over 100 different labels, is refused; a factor may have 1000 levels.
#' Labels match in any encoding: text that is not valid in UTF-8 or the locale is read as
#' Windows-1252. Levels that differ only in case or outer blanks stay apart, with a warning.
#'
#' A transformed response, such as `log(y)`, is modelled and reported on the transformed scale.
#' What a term takes from the training rows, as `poly(x, 2)` and `I(x - mean(x))` do, is kept for
#' new rows. `a * b` means `a + b`, since the field holds all interactions. A constant covariate is
#' ignored with a warning, unless its range is given.
#'
#' @section Large data:
#' Above 50,000 rows, an automatic call *pools* them: rows that lie in one small cell of the
#' covariates and one bin of the response count as one weighted row. Ten million then take seconds.
#' The cells shrink as the rows grow, up to four million, and further where the law changes quickly.
#' Point masses, levels and discrete responses stay exact. Rows are left as they are if the cells
#' would change a law's variance by over 3%, or with more than four numeric covariates; each then
#' costs time and 1 to 2 kB. Naming `interpolateBasisFun` turns pooling off. The scales are chosen
#' on 20,000 rows and the outermost ones, so the order of many rows has a slight effect.
#'
#' **Databases.** `data` may be a table from [dplyr::tbl()], and stays where it is: the database
#' counts its rows, draws 20,000, and pools them all. `subset` and the weights must be expressions
#' that dbplyr can translate. The tests run SQLite and PostgreSQL 15; DuckDB 1.5 and Spark 3.5
#' (through sparklyr, on one machine) have passed the same test.
#'
#' * Up to 200,000 rows are simply fetched.
#' * A term such as `log(x)` is pooled by its column. One that has several columns, turns back or
#'   makes labels, such as `I(a - b)`, `poly(x, 2)` or `cut(x, 5)`, needs columns of few values, and
#'   so does a date. Compute others first, as numbers, with [dplyr::mutate()].
#' * If the rows cannot be pooled, or there are several responses, 200,000 are sampled, with a
#'   warning.
#' * The database's draw does not follow `seed`, so two calls differ slightly.
#' * The fit keeps the pools and the drawn rows, with a few that stand for the outermost pools.
#'   Plots, residuals, `loo()` and [slgp_cv()] see only those rows, while `nobs()` and `logLik()`
#'   count all.
#'
#' @section Censoring and late entry:
#' A response made by [survival::Surv()] may be right, left or interval censored: such a row
#' contributes the probability of its interval. Use it also for detection limits, top-coded values
#' and coarse rounding. `"Laplace"` may overstate the mass beyond the censored rows, and warns if
#' they are over a third.
#'
#' The data say how much mass lies beyond the last follow-up, but not where. In an automatic call,
#' each draw goes on from its last hazard, which drifts up or down, by less than a factor of 12 in
#' nine draws of ten. The bands there are wide, and the mean and far quantiles are guesses. On
#' nodes that move, the trend's own law goes on instead.
#'
#' `Surv(entry, exit, event)` is for rows that are seen only because they lasted until `entry`.
#' Predictions are not conditional on entry, and need no such column; scores are, where it is given.
#' As for a Kaplan-Meier curve, the law is that of those who last until the earliest entry. Rows are
#' fitted by NN in place of WNN.
#'
#' In new rows the status may be `TRUE`/`FALSE`, 0/1 or 1/2. If all are 1, they are read as the
#' training rows were, with a warning where that was 1/2. With `origin = 10` the response is
#' `time - 10`: the origin is subtracted from the `time` of new rows, and quantiles, plots, `trend`
#' and the column `time - 10` of `simulate()` count from it.
#'
#' @param formula A formula, `response ~ covariates`. `y ~ 1` gives a plain density, and
#'   `cbind(a, b) ~ x` a joint one; see [slgp_joint].
#' @param data A data frame, list or matrix with column names, or a table in a database; see Large
#'   data. Variables that it lacks are taken from the formula's environment.
#' @param epsilonStart Numeric vector of length `p`: a start for the optimiser and the chains, as
#'   coefficients divided by \eqn{\sigma}. A matrix gives one row to each chain. One that is sized
#'   for the default `"RFF"` is ignored, with a warning, where the rank is chosen.
#' @param method String: `"Variational"` (a Gaussian matched to the posterior), `"Laplace"` (the
#'   Gaussian at the mode; quicker, but too wide where data are few), `"MCMC"`, `"MAP"` (the mode
#'   alone), `"Prior"`, or `"none"` (no coefficients).
#' @param basisFunctionsUsed,opts_BasisFun A string and a list; see Bases.
#' @param interpolateBasisFun String. `"nothing"` normalises at each distinct site; `"NN"` moves
#'   rows to the nearest grid node; `"WNN"` interpolates between the nodes around them. `"auto"` is
#'   exact unless WNN is at least four times cheaper, and may pool rows; see Large data.
#' @param nIntegral Integer: the response nodes, ends included. By default 101, doubled up to 1601
#'   until they resolve the fitted density, or 41 that move. For a discrete response it fixes a
#'   support of that size; by default that lies on the widest regular lattice through the data.
#' @param nDiscret Integer: the grid nodes per numeric covariate under NN and WNN.
#' @param hyperparams List of `lengthscale` and `sigma2`, or either. Length-scales are fractions of
#'   each variable's range: in order with the response first, by name, or one for all.
#' @param predictorsUpper,predictorsLower Vectors of the covariates' bounds, in order or by name.
#' @param responseRange Vector of the response's two bounds. `-Inf` or `Inf` leaves an end open, and
#'   `NA` sets it from the data. A bound that does not cover the data is widened with a warning.
#' @param sigmaEstimationMethod String: `"none"`, `"heuristic"` or `"evidence"`. The last two
#'   replace a given `sigma2`.
#' @param seed Integer that makes the call repeatable and leaves the caller's random stream as it
#'   was. Without it, [set.seed()] governs.
#' @param BasisFunParam Another fit's `$BasisFunParam`, to reuse its basis. A product basis is
#'   rebuilt, with the same rank, for other length-scales than its own.
#' @param opts List of `ndraws` (1000); for MCMC `stan_chains` or `chains` (4), `stan_iter` or
#'   `iter` (2000, warm-up included), `warmup` (half), `adapt_delta` (0.8) and `max_treedepth` (10);
#'   and `max_iterations`, for the optimiser (5000) and the variational steps (100).
#' @param trend Function of a data frame of the response and the covariates, in original units and
#'   named as in the formula. Its value is added to the log-density, and may be `-Inf`. The fit
#'   keeps copies of the objects that it names. `FALSE` for no trend.
#' @param discrete Logical: are the values a lattice, and densities probabilities? By default only
#'   for a factor, character or logical response.
#' @param verbose Logical: show progress during long steps?
#' @param weights,sampling_weights Numeric vectors, evaluated in `data`; see Weights. If most rows
#'   are copied, the product basis's hyperparameters are chosen as if they were not.
#' @param subset,na.action As in [lm()].
#' @param threads Integer. The result does not depend on it. [fastslgp-package] has its default, and
#'   the limits on sizes.
#' @param cluster A cluster of workers to run MCMC chains on, or the links of a joint fit; see
#'   [fastslgp-package].
#' @param atoms Vector of up to 20 values of the response that hold a point mass, or `FALSE` for
#'   none. By default an automatic call finds them.
#' @param warp Logical: may an automatic call bend the scales of the response and the covariates? By
#'   default it may.
#' @param cyclic Numeric vector of periods, named by covariates or the response; see Cycles.
#' @param ... Must be empty.
#'
#' @return For several responses, see [slgp_joint]. For one, a list of class `"slgp"`. It is plain
#'   data, which [saveRDS()] keeps whole. Its public fields are:
#' * `coefficients`: a matrix of draws by `p`, on the scale of \eqn{\beta}; MCMC draws are stored
#'   chain after chain.
#' * `logPost`: the log-likelihood of the rescaled response less \eqn{\|\beta\|^2 / (2\sigma^2)},
#'   at the mode; for MCMC, its mean over the draws.
#' * `support`: the least and the greatest possible response, which may be infinite.
#' * `responseRange`: a finite range around the data, but for stray values.
#' * `atoms`: the values that hold a point mass, perhaps none.
#' * `hyperparams`, `method`, `p`, `predictorsRange` (`lower`, `upper`) and `BasisFunParam`.
#' * `diagnostics`: lists `optimiser`, `hessian`, `variational`, `mcmc` and `evidence`, as far as
#'   they apply; see [summary.slgp()].
#' @seealso [predict.slgp()], [plot.slgp()], [simulate.slgp()], [update.slgp()], [slgp_score()].
#' @examples
#' fit <- slgp(eruptions ~ waiting, faithful, seed = 1)
#' fit
#' predict(fit, data.frame(waiting = c(55, 80)), type = "quantiles", probs = 0.5, summary = TRUE)
#'
#' # A discrete response, with fixed hyperparameters
#' slgp(mag ~ long, quakes, method = "MAP", discrete = TRUE, sigmaEstimationMethod = "heuristic")
#' @export
slgp <- function(formula, data, epsilonStart = NULL, method = "Variational",
                 basisFunctionsUsed = "auto", interpolateBasisFun = "auto", nIntegral = NULL,
                 nDiscret = 101, hyperparams = NULL, predictorsUpper = NULL, predictorsLower = NULL,
                 responseRange = NULL, sigmaEstimationMethod = NULL, seed = NULL,
                 opts_BasisFun = list(), BasisFunParam = NULL, # nolint: object_name_linter.
                 opts = list(), trend = NULL, discrete = NULL, verbose = interactive(), weights,
                 subset, na.action, threads = NULL, cluster = NULL, atoms = NULL, warp = NULL,
                 cyclic = NULL, sampling_weights, ...) {
  check_no_dots(...)
  if (missing(formula)) abort("`formula` is missing. Give one such as `y ~ x`.")
  if (missing(na.action)) na.action <- getOption("na.action", "na.omit")
  sources <- list(
    data = if (!missing(data)) substitute(data),
    weights = if (!missing(weights)) substitute(weights),
    sampling_weights = if (!missing(sampling_weights)) substitute(sampling_weights),
    subset = if (!missing(subset)) substitute(subset)
  )
  data <- if (!missing(data)) data
  run <- new_run(verbose, cluster, epsilonStart)
  several <- count_responses(check_formula(formula)) > 1
  settings <- check_settings(mget(setting_names), several)
  sample <- gather_sample(formula, data, sources, settings, parent.frame())
  call <- recorded_call(match.call(), c(list(formula = formula), settings), sources)
  if (several) {
    return(fit_joint(call, settings, sample, run))
  }
  object <- fit_sample(call, settings, sample, run)
  if (learns(settings$method)) warn_about_data(fit_parts(object))
  object
}
