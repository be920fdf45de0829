#' Simulated data whose density forks from one mode into two
#'
#' One response at each of 600 unevenly placed points in a square. Three quarters of the points lie
#' in three clusters. The true density has one mode in the west and two in the east: \deqn{p(value |
#' east, north) = w N(c + h, 0.8^2) + (1 - w) N(c - h, 0.8^2),} with \eqn{c = 10 + 0.2\, north},
#' \eqn{h = 2.5 / (1 + \exp(5 - east))} and \eqn{w = 0.3 + 0.04\, north}.
#'
#' @format A data frame of 600 rows: the coordinates `east` and `north`, from 0 to 10, and the
#'   response `value`.
#' @source `system.file("scripts", "forked.R", package = "fastslgp")` generates it.
#' @examples
#' true_density <- function(df) {
#'   centre <- 10 + 0.2 * df$north
#'   half_gap <- 2.5 * plogis(df$east - 5)
#'   upper <- 0.3 + 0.04 * df$north
#'   upper * dnorm(df$value, centre + half_gap, 0.8) +
#'     (1 - upper) * dnorm(df$value, centre - half_gap, 0.8)
#' }
#' fit <- slgp(value ~ east + north, forked, seed = 1)
#' sites <- data.frame(east = c(2, 5, 8), north = 5)
#' plot(fit, newdata = sites)
#' slgp_distance(fit, true_density, sites)
#' @docType data
#' @keywords datasets
#' @usage forked
#' @name forked
NULL
