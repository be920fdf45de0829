#' Fit several responses at once
#'
#' `slgp(cbind(a, b) ~ x, data)` estimates the joint distribution of two or three responses given
#' covariates. Each may be of any kind that [slgp()] takes alone, but not censored.
#'
#' @section The model:
#' The chain rule, \eqn{p(a, b | x) = p(a | x) p(b | a, x)}, is averaged over all orders of the
#' responses, so neither their names nor the order in which you write them has any effect. Each
#' factor is a *link*: a fit of one response, with others among its covariates. Two responses have 4
#' links, and three have 12.
#' Each posterior draw follows one order, so the bands also show how far the orders disagree. The
#' one draw of a MAP fit is their average. Beyond a response's `responseRange`, which is a little
#' wider than its data's, a link takes it to be at that end. So the fit says little about how far
#' extremes go together.
#'
#' @section Fitting:
#' `cbind()` is read from the formula and never run, so factors and dates keep their types, and
#' `cbind(ozone = log(Ozone), Temp)` names a response. Only `cbind(k, n - k)` is a single response,
#' of [successes among trials][slgp-responses]. `responseRange`, `atoms`, `discrete` and
#' `nIntegral` take a list by response, as in `responseRange = list(a = c(0, 1))`, or one value for
#' all. Length-scales in order start with all responses. `BasisFunParam`, `epsilonStart` and a
#' `trend` function are refused. A `cluster` fits the links side by side.
#'
#' A row that lacks any response is dropped, or refused by `na.fail`. Missing covariates are treated
#' as in [slgp()]. A continuous response that is a function of the others is refused, as there is
#' then no joint density; a discrete one, or one that is nearly a function, gets a warning.
#'
#' @section What a joint fit answers:
#' [predict()][predict.slgp_joint], [simulate()][predict.slgp_joint] and
#' [plot()][plot.slgp_joint] have their own pages. [update()][update.slgp], [slgp_score()],
#' [slgp_log_lik()], [slgp_cv()], [loo()][slgp-draws], [slgp_grid()], [timing()], `nobs()`,
#' `formula()`, `weights()` and `model.frame()` work as for one response. For anything else, such as
#' residuals or [slgp_importance()], take a link from `fit$fits`. A link is near the joint fit's own
#' margin or conditional distribution, and not equal to it.
#'
#' @param x,object A fit of several responses from [slgp()], or its summary.
#' @param diagnostics,newdata,held_out As in [summary.slgp()]. `fitted()` needs just the covariates
#'   in `newdata`.
#' @param allow_new_levels Logical, as in [predict.slgp()].
#' @param ... Must be empty, but is ignored by `print()`.
#' @return The fit is a list of class `"slgp_joint"`, which [saveRDS()] keeps whole. Its public
#'   fields are `responses` (their names), `method`, `formula`, `responseName`, `covariateName`, and
#'   `fits`: the links, named like `"a"` and `"a | b"`.
#'
#'   `summary()` gives a list of class `"summary.slgp_joint"`. It has the `correlation` of each pair
#'   at typical covariates, the links' summaries in `fits`, and perhaps `predictive`: `in_sample`,
#'   `n`, and the mean `log_score` and `energy`. Held-out rows judge the links that are given no
#'   other response, or all.
#'
#'   `fitted()` gives a data frame of the responses' predictive means.
#' @examples
#' fit <- slgp(cbind(Ozone, Temp) ~ Wind, airquality, opts = list(ndraws = 128), seed = 1)
#' summary(fit, held_out = FALSE)
#' fit$fits[["Ozone | Temp"]]
#' @name slgp_joint
NULL

#' @rdname slgp_joint
#' @export
print.slgp_joint <- function(x, ...) {
  print_fields(joint_title, joint_fields(open_joint(x, "x", draws = FALSE)))
  invisible(x)
}

joint_title <- "Spatial logistic Gaussian process of several responses"

joint_fields <- function(joint) {
  names <- response_names(joint$sample)
  responses <- vapply(joint$fits[names], function(fit) {
    grid <- fit$grid
    shape <- describe_support(grid)
    paste(c(
      paste0(describe_variable(grid), if (grid$step > 0 && !has_levels(grid)) ", discrete"),
      sprintf("%s: %s", tolower(names(shape)), shape)
    ), collapse = "; ")
  }, "")
  seconds <- vapply(joint$fits, function(fit) sum(fit$posterior$diagnostics$seconds), 1)
  c(
    Formula = describe_formula(joint$sample$terms),
    stats::setNames(responses, paste("Response", seq_along(names))),
    Covariates = describe_covariates(joint$fits[names]),
    model_fields(joint$fits[[1]])[c("Data", "Method")],
    Model = paste0(
      "the chain rule, averaged over ", factorial(length(names)), " orders; its ", length(seconds),
      " links are in `$fits`"
    ),
    `Fitting time` = paste(short(sum(seconds), 2), "s")
  )
}

#' @rdname slgp_joint
#' @export
summary.slgp_joint <- function(object, diagnostics = FALSE, newdata = NULL, ..., held_out = TRUE) {
  check_no_dots(...)
  joint <- open_joint(object, draws = FALSE)
  result <- list(model = joint_fields(joint), method = object$method)
  if (check_flag(diagnostics, "diagnostics") || !is.null(newdata)) {
    result$predictive <- predictive_checks(open_joint(object), newdata)
  }
  if (object$method != "none") result$correlation <- typical_correlations(joint)
  held <- if (isFALSE(result$predictive$in_sample)) newdata
  # The first and the last link of each chain.
  judged <- vapply(list_links(fitted_order(joint)), function(link) {
    length(link$given) %in% c(0, length(object$responses) - 1)
  }, NA)
  result$fits <- Map(function(fit, judged) {
    own <- summary(fit, held_out = FALSE)
    structure(c(own, if (judged) held_out_findings(fit, held)), class = class(own))
  }, object$fits, judged & check_flag(held_out, "held_out") & learns(object$method))
  structure(result, class = "summary.slgp_joint")
}

# NULL if no pair has a correlation.
typical_correlations <- function(joint) {
  view <- joint_view(joint)
  pairs <- correlated_pairs(view, response_names(joint$sample))
  if (ncol(pairs) > 0) {
    found <- correlations(view, list(x = typical_sites(view$links[[1]], 1)), pairs)
    found <- summarise_answers(view, found, list(type = "correlation", level = 0.9))
    data.frame(first = pairs[1, ], second = pairs[2, ], column_list(found, summary_names))
  }
}

#' @rdname slgp_joint
#' @export
print.summary.slgp_joint <- function(x, ...) {
  print_fields(joint_title, x$model)
  pairs <- x$correlation
  if (!is.null(pairs)) {
    interval <- sprintf(" (90%%: %.2f to %.2f)", pairs$lower, pairs$upper)
    fields <- sprintf("%.2f%s", pairs$estimate, ifelse(is.na(pairs$sd), "", interval))
    names(fields) <- paste(pairs$first, pairs$second, sep = ", ")
    print_fields("\nCorrelation, with the covariates at typical values", fields)
  }
  print_checks(x$predictive)
  for (name in names(x$fits)) print_fields(paste("\nLink", name), link_fields(x$fits[[name]]))
  invisible(x)
}

# What the summary of a link has to report.
link_fields <- function(x) {
  table <- x$importance
  clear <- which(matter_clearly(table))
  stuck <- isFALSE(x$optimiser$converged) || isFALSE(x$variational$converged)
  problems <- c(if (stuck) "It did NOT converge.", if (!is.null(x$mcmc)) mcmc_problems(x$mcmc))
  c(
    Problems = if (length(problems) > 0) paste(problems, collapse = " "),
    `Not checked` = x$unchecked,
    `What matters` = if (length(clear) > 0) {
      shown <- sprintf("%s %.3f", table$variable, table$importance)
      paste(toString(shown[clear]), "(log score per row)")
    } else if (NROW(table) > 0) {
      "nothing clearly"
    },
    Calibration = unname(verdicts[x$calibration$verdict]), `What to do` = x$calibration$advice
  )
}

#' @rdname slgp_joint
#' @export
fitted.slgp_joint <- function(object, newdata = NULL, ..., allow_new_levels = FALSE) {
  check_no_dots(...)
  view <- joint_view(open_joint(object), allow_new_levels = allow_new_levels)
  names <- object$responses
  for (grid in view$grids) {
    if (!is_linear(grid)) {
      abort("`", grid$name, "` has no plain mean. Ask predict() about one `response` at a time.")
    }
  }
  rows <- read_asked_rows(view, newdata, response = FALSE)
  size <- block_size(length(names) * (length(view$draws) + 1))
  means <- in_blocks(is_jointly_answerable(view, rows$x), size, length(names), function(block) {
    means <- product_means(view, rows$x[block, , drop = FALSE], as.list(names))
    t(matrix(means[, ncol(means)], length(names)) + vapply(view$links[names], `[[`, 1, "middle"))
  })
  means <- Map(as_quantity, view$grids[names], matrix_columns(means))
  with_row_labels(new_frame(means), row_labels(rows$data))
}

# The default methods would give NULL, or no reason.
#' @export
coef.slgp_joint <- function(object, ...) abort_joint("object")

#' @export
residuals.slgp_joint <- coef.slgp_joint

#' @export
nobs.slgp_joint <- function(object, ...) nobs.slgp(object, ...)

#' @export
formula.slgp_joint <- function(x, ...) formula.slgp(x, ...)

#' @export
getCall.slgp_joint <- function(x, ...) getCall.slgp(x, ...)

#' @export
weights.slgp_joint <- function(object, ...) weights.slgp(object, ...)

#' @export
model.frame.slgp_joint <- function(formula, ...) model.frame.slgp(formula, ...)

#' @export
timing.slgp_joint <- function(object, ...) { # nolint: object_name_linter.
  open_joint(object, draws = FALSE)
  do.call(rbind, lapply(object$fits, timing, ...))
}

#' @export
logLik.slgp_joint <- coef.slgp_joint

#' @export
vcov.slgp_joint <- coef.slgp_joint

#' @export
model.matrix.slgp_joint <- coef.slgp_joint

# nolint start: object_name_linter.
#' @exportS3Method generics::tidy
tidy.slgp_joint <- function(x, ...) abort_joint("x")

#' @exportS3Method generics::glance
glance.slgp_joint <- tidy.slgp_joint

#' @exportS3Method generics::augment
augment.slgp_joint <- tidy.slgp_joint

#' @exportS3Method posterior::as_draws
as_draws.slgp_joint <- tidy.slgp_joint
# nolint end
