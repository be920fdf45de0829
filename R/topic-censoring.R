#' Censored responses and late entry
#'
#' Where some responses are known only to lie above a value, below one or between two, write the
#' response with [survival::Surv()], as in `slgp(Surv(time, event) ~ x, data)`. Such a row
#' contributes the probability of its interval. That serves survival times, detection limits,
#' top-coded values and coarse rounding. Hazards need not be proportional. Times in whole months are
#' [whole numbers][slgp-responses] like any others, so their hazard is a probability. Only the exact
#' values decide that, and a response whose rows mostly lie between two limits is continuous.
#'
#' @section Beyond the last follow-up:
#' The data say how much probability lies beyond the last follow-up, but not where. In an
#' [automatic call][slgp-glossary], each draw goes on from its last hazard, which drifts up or down,
#' by less than a factor of 12 in nine draws of ten. The bands there are wide, and the mean and far
#' quantiles are guesses. Prefer the restricted mean, `type = "rmst"` of [predict.slgp()].
#'
#' Where the [nodes move][slgp-bases] with the [trend][slgp-model], the trend's own distribution
#' goes on beyond the follow-up.
#'
#' `method = "Laplace"` may overstate the probability beyond the censored rows, and warns if they
#' are over a third.
#'
#' @section Late entry:
#' `Surv(entry, exit, event)` is for rows that are seen only because they lasted until `entry`.
#' Predictions are not conditional on entry, and need no such column; scores are, where it is given.
#' As for a Kaplan-Meier curve, the distribution is that of those who last until the earliest entry.
#' The [scheme][slgp-bases] NN takes the place of WNN.
#'
#' @section New rows:
#' For [predict()][predict.slgp], `newdata` may hold just the time. The CDF is then taken at that
#' time, while [slgp_score()] gives the probability of a censored row. An interval stands for its
#' middle, so give the time as both ends.
#'
#' The status may be `TRUE`/`FALSE`, 0/1 or 1/2. If all are 1, they are read as the training rows
#' were, with a warning where that was 1/2.
#'
#' With `origin = 10` the response is `time - 10`. The origin is subtracted from the `time` of new
#' rows, and quantiles, plots, `trend` and the column `time - 10` of `simulate()` count from it.
#'
#' @seealso `vignette("responses")` and `vignette("questions")` for examples.
#' @name slgp-censoring
NULL
