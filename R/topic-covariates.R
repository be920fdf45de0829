#' Skewed, cyclic and many covariates, factors, and extrapolation
#'
#' List the covariates as in `y ~ a + b`, and [slgp()] finds curves and interactions by itself. This
#' page says what an [automatic call][slgp-glossary], the default, does with them. `print()` states
#' each choice.
#'
#' @section Scales and ranges:
#' A skewed or clustered covariate gets a log-like or a rank-like scale if a quick additive model of
#' the response is clearly better on it, so `log()` is seldom needed. Dates stay linear, and so do
#' pairs with the names of map coordinates: `long` and `lat`, `x` and `y`, `easting` and `northing`.
#' `warp = FALSE` keeps all linear. Length-scales refer to the chosen scale, and everything else to
#' the covariate's own units.
#'
#' `predictorsLower` and `predictorsUpper` set the covariates' ranges, in order or by name.
#'
#' A few values far from all others, or any number of a code such as -999, are *outliers*. They are
#' set apart as if they were a category of their own, and lie outside `fit$predictorsRange`. In any
#' call they get a warning that names their rows.
#'
#' @section Factors:
#' Levels borrow strength from each other. Ordered levels are equally spaced. Unordered levels all
#' lie 0.15 apart and share one length-scale, so their order has no effect. A factor may have 1000
#' levels. To predict for a level that the fit has not seen, use `allow_new_levels` of
#' [predict.slgp()].
#'
#' A factor of over 40 levels is fitted as the groups of a mixed model are: each level shifts the
#' [trend's][slgp-model] location and scale, and small levels are pooled towards the rest. Up to 100
#' levels also get a shape and curves of their own. Of more levels, only the 100 largest with 50
#' rows do, which is quick.
#'
#' All levels get them if the other covariates clearly act differently from level to level, and with
#' `trend = FALSE`. That is slower, and tells at most 300 levels apart.
#'
#' @section Cycles:
#' `cyclic = c(hour = 24)` puts a covariate on a circle: the fit is smooth across midnight, and any
#' value is taken modulo the period. Periods are in the column's own units, which are days for dates
#' and seconds for times. Length-scales are fractions of the period, or of the data's arc where a
#' covariate keeps to a third of the circle.
#'
#' @section Many covariates:
#' The distribution's centre can follow fine detail and interactions in many covariates. For that,
#' the trend's location gets a Gaussian process in all of them at once, where held-out rows speak
#' for one. Each covariate has a length-scale of its own there, so those that do not matter switch
#' off. `print()` names the ones that are left in it; the others may still act alone. This needs a
#' chosen trend, which is the default.
#'
#' @section Away from the data:
#' Where the call chose a trend, the distribution's location goes on with the slope that it had over
#' the last fifth of the data, also past the largest response seen, but never past a bound. Its
#' bands grow with the distance from the nearest rows, in holes between them too. Without a trend,
#' the distribution fades into the prior, within about `responseRange`.
#'
#' [predict()][predict.slgp] warns about a covariate outside its range. It also warns about a row
#' inside all ranges but far from every training row: a tenth of the ranges away, and half as far
#' again as the most isolated of those are from each other.
#'
#' @seealso `vignette("covariates")` for examples, and [slgp_importance()].
#' @name slgp-covariates
NULL
