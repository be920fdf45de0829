#' Choose the next runs of a simulator
#'
#' Picks the settings at which more runs would tell most: to find where a quantile, a moment or a
#' probability is least or greatest, or to learn the whole distribution everywhere. Run them, add
#' the rows with [update()][update.slgp], and ask again.
#'
#' The choice looks ahead without refitting. Each outcome that a run could have reweights the fit's
#' draws, and so removes some of their variance. To minimise or maximise, the variance that counts
#' is that of the differences between the candidates that may be best. So a run need not be at the
#' best one: its neighbours and its rivals often tell more. To learn, it is that of the candidates'
#' whole distributions, in Hellinger distance. Each run of a batch is chosen for what those before
#' it leave open. A candidate is repeated only where the noise calls for that.
#'
#' Start with runs that fill the space, about 25 for each covariate. If you refit with [slgp()] in
#' place of `update()`, give `warp = FALSE`: it would take runs that gather for a skewed covariate.
#'
#' The choice trusts the fit, and
#' will not look for a narrow dip that no run has hinted at. It uses 256 draws and, of many
#' candidates, a shortlist of 64 that leans to the contenders. It takes no random numbers.
#'
#' @param object A fit from [slgp()] of one response, by any method but `"MAP"` and `"none"`.
#' @param candidates Data frame of covariates, with a row for each setting that could be run.
#'   [slgp_grid()] makes one. They may lie beyond the runs so far.
#' @param goal String: `"minimize"`, `"maximize"` or `"learn"`.
#' @param n Whole number of runs, up to 10,000.
#' @param type String: what is to be least or greatest, as in [predict.slgp()]: `"quantiles"`,
#'   `"moments"` (by default the mean), `"survival"` (the probability above `threshold`), `"cdf"`,
#'   `"density"`, `"hazard"` or `"rmst"`. To learn, it is only what the plot shows.
#' @param probs One probability, for `"quantiles"`.
#' @param ... `threshold`, one value of the response, for the types that need one; without it they
#'   take the response's column of `candidates`. And as in [predict.slgp()]: `power`, `centered`,
#'   `horizon`, `log`, `lower.tail`, `level`, `draws`, `threads`, `verbose` and `allow_new_levels`.
#'   For `plot()`, graphical arguments as in [plot.slgp()].
#' @param x A result of `slgp_design()`.
#' @param along Names of one or two covariates to plot; by default the first two that vary.
#' @return A data frame of class `"slgp_design"`: `n` rows of `candidates` in the order of their
#'   choice, then `criterion`, the share of the variance that counts which each run is expected to
#'   remove. Unless the goal is to learn, its attribute `"best"` is the candidate with the best
#'   estimate so far, with the `estimate`, `sd`, `lower` and `upper` of [predict.slgp()]. Having
#'   been picked, that estimate is on average a little too good.
#'
#'   `plot()` shows the estimates, the runs and the shortlist's criterion, and returns `x`
#'   invisibly. `ggplot2::autoplot()` draws the same.
#' @seealso [slgp_invert()], and `vignette("simulators")` for the whole loop.
#' @examples
#' simulator <- function(x) (x - 0.6)^2 + x * rexp(length(x)) / 10
#' runs <- data.frame(x = ppoints(30))
#' runs$y <- simulator(runs$x)
#' fit <- slgp(y ~ x, runs)
#' chosen <- slgp_design(fit, data.frame(x = 0:50 / 50), n = 5, probs = 0.9)
#' chosen
#' plot(chosen)
#' fit <- update(fit, data = rbind(runs, data.frame(x = chosen$x, y = simulator(chosen$x))))
#' @order 1
#' @export
slgp_design <- function(object, candidates, goal = "minimize", n = 1, type = "quantiles",
                        probs = 0.5, ...) {
  fit <- open_fit(object)
  dots <- list(...)
  view <- candidate_view(fit, dots, c(question_options, "threshold", names(formals(slgp_design))))
  candidates <- check_candidates(if (!missing(candidates)) candidates)
  if (is.character(goal)) goal <- sub("ise$", "ize", goal)
  sign <- design_signs[[check_choice(goal, "goal", names(design_signs))]]
  n <- check_count(n, "n", high = most_runs)
  if (length(view$draws) < least_effective_draws) {
    warn(
      "The choice rests on ", whole(length(view$draws), "draw"), ", and is largely chance. ",
      "Use more `draws`, or refit with more (`opts`)."
    )
  }
  type <- check_choice(type, "type", setdiff(names(prediction_types()), "hdr"))
  if (missing(probs) && type != "quantiles") probs <- NULL
  # To learn needs no functional, and levels without an order have no median to show.
  shown <- sign != 0 || type != "quantiles" || has_order(view$grid)
  asked <- if (shown) question_from_dots(view, type, c(dots, list(probs = probs)))
  cases <- read_candidate_cases(fit, view, candidates, asked, dots[["threshold"]])
  distinct <- distinct_rows(cbind(cases$x, cases$lower))
  cases <- take_cases(cases, distinct$rows)
  some_draws <- function(size) rough_view(view, fit$posterior$method, look_ahead_sizes[[size]])
  answers_at <- function(view, rows) {
    answers <- in_case_blocks(view, take_cases(cases, rows), asked)
    lost <- distinct$rows[rows[!is.finite(rowSums(answers^2))]]
    if (length(lost) > 0) {
      abort(
        "`type = \"", type, "\"` has no finite value in ", name_rows(candidates, lost),
        " of `candidates`. Ask for something nearer the data."
      )
    }
    answers
  }
  with_progress(view$verbose, "Choosing the runs", {
    screened <- if (shown) answers_at(some_draws("screening_draws"), seq_along(distinct$rows))
    runs <- choose_runs(
      some_draws("draws"), cases$x, n, function(...) sign * draw_columns(answers_at(...)),
      if (sign != 0) sign * draw_columns(screened)
    )
    best <- if (sign != 0) best_case(view, cases, asked, sign * screened[, ncol(screened)], sign)
  })
  rows <- take_labelled_rows(candidates, distinct$rows[runs$rows])
  picture <- design_picture(
    view, take_rows(candidates, distinct$rows), asked, dots[["threshold"]], screened, runs
  )
  candidate_result(
    rows, list(criterion = runs$gains), "slgp_design",
    best = if (sign != 0) {
      bind_columns(take_labelled_rows(candidates, distinct$rows[best$row]), best$summary)
    },
    picture = c(picture, list(best = best$row, sign = sign))
  )
}

#' @rdname slgp_design
#' @export
print.slgp_design <- function(x, ...) {
  NextMethod()
  if (!is.null(attr(x, "best"))) {
    cat("\nBest so far:\n")
    print(attr(x, "best"), ...)
  }
  invisible(x)
}

design_signs <- c(minimize = 1, maximize = -1, learn = 0)

# A larger batch would rest on more than the draws can tell apart, and is better made in parts.
most_runs <- 10000

# A type that needs a response takes the `threshold`, or else that of each candidate.
read_candidate_cases <- function(fit, view, candidates, asked, threshold) {
  grid <- view$grid
  if (isTRUE(asked$times > 1)) abort_argument(asked$rules$key, "one value", asked$key[[1]])
  if (!is.null(threshold) && !is.null(asked$key)) {
    abort("`threshold` does not apply to `type = \"", asked$type, "\"`.")
  }
  own <- !is.null(asked) && is.null(asked$key) && is.null(threshold)
  holders <- c(source_columns(view$sample, list(grid)), value_column(view$sample, grid))
  if (own && !any(holders %in% names(candidates))) {
    abort("`type = \"", asked$type, "\"` needs `threshold`: a value of `", grid$name, "`.")
  }
  cases <- reading("candidates", {
    if (own) read_cases(fit, view, candidates, asked) else read_newdata(view, candidates)
  })
  if (!is.null(threshold)) {
    cases$lower <- rep(read_threshold(grid, threshold, "threshold"), nrow(candidates))
  }
  labels <- c(variable_names(view$covariates), grid$name)
  check_complete(matrix_columns(cbind(cases$x, cases$lower)), labels, candidates, "candidates")
  cases
}

# So many of the candidates that the screening ranks first are compared on all draws.
design_finalists <- 6

# The `row` of the cases whose estimate times `sign` is least, and its `summary`.
best_case <- function(view, cases, asked, screened, sign) {
  rows <- utils::head(order(screened), design_finalists)
  answers <- answer_cases(view, take_cases(cases, rows), asked, "summary")
  best <- which.min(sign * answers[, 1])
  list(row = rows[best], summary = answer_columns(view, answers[best, , drop = FALSE], asked, TRUE))
}
