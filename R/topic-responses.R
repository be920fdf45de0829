#' Bounds, tails, point masses, counts and other kinds of response
#'
#' There is no family to choose. [slgp()] looks at the response, and decides where it can lie and
#' whether some values are special. `print()` states each choice, and an argument overrules it. This
#' page describes an [automatic call][slgp-glossary], which is the default.
#'
#' @section Bounds:
#' A bound at 0, 1 or 100 is inferred only if the rows make it certain, by odds of 150 to 1: they
#' pile up against it, or their skew points to 0. Counts and censored times are never negative. Rows
#' that merely stop short of a bound leave that end *open*, and no value there gets density 0. The
#' mass below 0 still shrinks as the evidence for that bound grows.
#'
#' A new row beyond a bound has density 0. `responseRange` overrules each end: `c(-Inf, Inf)` infers
#' nothing, `c(0, 1)` suits a proportion, and `c(1, 5)` a rating. Multiplying the response by a
#' constant changes no answer, except through a bound at 1 or 100, or through whole numbers.
#'
#' @section Tails and skew:
#' Each tail falls like a power, and further out exponentially. Both rates are fitted, so that
#' fitted totals match observed ones, and the bands take in their doubt. A tail's shape is the same
#' for all rows, and its length follows their spread. All moments come out finite, even where the
#' true ones are not.
#'
#' A skewed response, a long tail or a pile against a bound is fitted on a log-like or logit-like
#' scale, unless `warp = FALSE`. Results stay in the response's own units.
#'
#' @section Point masses:
#' A value that recurs far more often than rounding explains gets a probability of its own, which
#' varies with the covariates. Examples are days without rain, incomes capped at a top code, and too
#' many zero counts. A point mass that ends the data is also a bound. `atoms` overrules the choice.
#'
#' Each value is judged against its neighbours: among all rows, within each level of a factor, and
#' within each eighth of a numeric covariate. It must be four times as common as they are, or twice
#' at the end of a discrete response, and more so than chance explains. Between the ends it needs 1%
#' of all rows or 8% of a group's. More than six peaks of like height are taken for rounding.
#'
#' At a point mass, a "density" and the log score refer to its probability. Elsewhere the density
#' integrates to what the point masses leave.
#'
#' @section Far values:
#' Rows far from all others, such as large claims, count in proportion to their number, whether
#' there are 3 or 30. They get a share of their own, which may vary with the covariates, and leave
#' the rest of the distribution alone. A few such rows get a warning that names them. Counts with an
#' exposure, and censored times in one or two groups, have no such share, and far rows count less.
#'
#' Only a far value that looks like a code for a missing one, such as -999 or 9999, is set apart. It
#' is named too. No row is dropped, but a code hardly moves the fit, means included. In over 2% of
#' the rows it is a point mass.
#'
#' @section Counts and other whole numbers:
#' Whole numbers are fitted as such wherever one unit matters: where their standard deviation, given
#' the covariates, is below 30, or ties are as common as they would then be. "Densities" are then
#' probabilities, the CDF at `k` includes `k`, and quantiles and simulations are whole. Counts may
#' be of any size. Between two whole numbers the density is the line through their probabilities, so
#' that it can be drawn as a curve.
#'
#' `discrete = FALSE` makes the response continuous, as multiples of 10 are by default.
#' `discrete = TRUE` suits any evenly spaced values, and gives density 0 between them.
#'
#' A constant number is discrete too. Its value gets nearly all of the probability, and more with
#' more rows. Constant text must be a factor that declares the other values, and a constant angle is
#' refused.
#'
#' @section Exposure and trials:
#' | The response is | Write | The known term |
#' |---|---|---|
#' | A count | `claims ~ x + offset(log(years))` | multiplies the mean by `years` |
#' | `k` successes out of `n` | `cbind(k, n - k) ~ x`, or `k ~ x` with `trials = n` | is its top |
#' | Two classes, ordered ones, or successes | `y ~ x + offset(v)` | adds `v` to the log-odds |
#' | Continuous | `y ~ x + offset(v)` | adds `v` to the response |
#'
#' New rows need the variables of the offset and the trials, and plots hold them at typical values.
#' Counts may vary more or less than Poisson or binomial ones, and may heap at 0 or at `n`.
#'
#' An offset that is written `log(e)` is an exposure of whole numbers, as any is with
#' `discrete = TRUE`. Another offset is too, unless adding it fits clearly better, as a baseline
#' does for a later score. Zeros and ones are two classes, unless they have an exposure and so few
#' ones that counts would show no 2 either.
#'
#' To multiply a continuous response by `e`, write `log(y) ~ x + offset(log(e))`. Counts with an
#' exposure cannot be censored, and an offset does not suit angles or over two unordered classes.
#'
#' @section Categories:
#' Factors, characters and logicals are always discrete. Unordered levels have probabilities, but no
#' quantiles or moments. A level that the factor declares and no row has gets a small probability;
#' [droplevels()] rules it out.
#'
#' @section Angles and times of day:
#' `cyclic = c(direction = 360)` puts the response on a circle, and any value is taken modulo that
#' period. It then has a density on the whole circle, and no bounds, point masses or censoring.
#' `responseRange` is one turn: from 0 to the period, or around 0 if the data are.
#' `simulate()` gives values on it.
#'
#' For CDFs, quantiles, moments, regions, the PIT and the CRPS, each row's circle is cut opposite
#' its predictive mean direction, to within a fortieth of the period, and unrolled. So a northerly
#' wind has a median and a mean near 0 or 360, and quantiles such as -30 and 30, or 330 and 390;
#' take them `%% 360` for a compass. The chance of a sector is the difference of the CDF at its
#' ends, modulo 1. A distribution that is nearly uniform has no clear mean direction, and these
#' summaries then say little.
#'
#' @seealso `vignette("responses")` for examples, [slgp-censoring] and [slgp_joint].
#' @name slgp-responses
NULL
