#' Missing, skewed, cyclic and many covariates, factors, and extrapolation
#'
#' List the covariates as in `y ~ a + b`, and [slgp()] finds curves and interactions by itself. This
#' page says what an [automatic call][slgp-glossary], the default, does with them. `print()` states
#' each choice.
#'
#' @section Missing values:
#' A row that lacks a covariate is kept, and a new row that lacks one gets an answer. There is no
#' need to impute. The answer averages over the values that the rest of the row makes likely, so its
#' distribution is wider as far as the covariate matters. That holds for factors, and for a column
#' that was never missing in training; such rows take about 16 times as long.
#'
#' Where training rows lack a covariate, the fit also learns what its absence tells. A test that is
#' only ordered for the sick may so count for much. If fewer than 30 rows lack it, absence counts as
#' far as those rows differ from the others. This assumes that new rows lack it for the same
#' reasons. `print()` counts the missing values.
#'
#' Rows without a response, a weight, an offset or the trials are dropped. `na.action = na.omit`
#' drops every incomplete row, and gives `NA` for such a new one. So does a call that fixes the
#' model. `options(na.action)` is followed if you have changed it.
#'
#' @section Scales and ranges:
#' A very skewed or clustered covariate starts on a log-like or a rank-like scale. Where two scales
#' could suit it, the [trend][slgp-model] tries both, and keeps the one under which held-out rows
#' are likelier. It does so for up to three covariates, each with a tenth or more of the effect. So
#' `log()` is seldom needed. Dates stay linear, and `warp = FALSE` keeps all linear. Length-scales
#' refer to the chosen scale, and everything else to the covariate's own units.
#'
#' `predictorsLower` and `predictorsUpper` set the covariates' ranges, in order or by name.
#'
#' A few values far from all others get a warning that names their rows. They count as data if their
#' responses lie where the other rows point. If not, or if they look like a code such as -999, they
#' are *outliers*: a category of their own, outside `fit$predictorsRange`.
#'
#' @section Factors:
#' Levels borrow strength from each other. Ordered levels are equally spaced. Unordered levels all
#' lie 0.15 apart and share one length-scale, so their order has no effect. A factor may have 1000
#' levels. A level that the factor declares and no training row has is a new one, which varies as
#' the others do. For a level that it does not declare, use `allow_new_levels` of [predict.slgp()].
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
#' A cycle that repeats four times or more within the data need not be named. The trend looks for up
#' to four, of up to 4,000 turns each, and forecasts go on with them. `print()` gives their periods.
#' Name a cycle that repeats less often, or that cancels out between groups. Among more than 16
#' covariates, one whose values are unevenly spaced may have its cycle missed.
#'
#' @section Many covariates:
#' The distribution's centre can follow fine detail and interactions in many covariates. For that,
#' the trend's location gets a Gaussian process in all of them at once, where held-out rows speak
#' for one. Each covariate has a length-scale of its own there, so those that do not matter switch
#' off. `print()` names the ones that are left in it; the others may still act alone. This needs a
#' chosen trend, which is the default.
#'
#' Each covariate's effect is shrunk, and the more so the fewer of them turn out to matter. There
#' may be 2,000, and more than rows. Of more than 16, a quick search finds those that stand out in
#' the response's level or spread, once any offset, trials and groups are allowed for. They get
#' curves and interactions, and so do the next best while there are not far more of those, up to 40
#' in all. The others are *minor*: they act only together, as a ridge regression, where that helps.
#' So two covariates among hundreds that act only through their product may be missed.
#'
#' @section Away from the data:
#' Where the call chose a trend, the distribution's location goes on with the slope that it had over
#' the last fifth of the data, also past the largest response seen, but never past a bound. Its
#' bands grow with the distance from the nearest rows, and twice as fast in a hole or an empty
#' corner. That is a rule of thumb: no row can confirm it. The location's standard deviation stops
#' at about the response's own, or half the way that a slope has carried it. Without a trend, the
#' distribution fades into the prior, within about `responseRange`.
#'
#' [predict()][predict.slgp] warns about a covariate outside its range. It also warns about a row
#' inside all ranges but far from every training row: a tenth of the ranges away, and half as far
#' again as the most isolated of those are from each other.
#'
#' @seealso `vignette("covariates")` for examples, and [slgp_importance()].
#' @name slgp-covariates
NULL
