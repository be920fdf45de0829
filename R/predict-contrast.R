#' Compare two predictions
#'
#' Gives the difference between two groups or settings in a quantile, a mean or a probability, with
#' its credible interval. It subtracts the prediction at `reference` from that at `newdata`, in each
#' of the fit's [draws][slgp-glossary]. The two share much of
#' their uncertainty, so the interval is often far narrower than their own intervals suggest.
#'
#' Rows are paired in order, and a single row of `reference` serves all. With `by`, groups are
#' paired by those of their columns that vary in `reference`. To compare two values of a covariate
#' over a population, give its rows twice, with one value each time, and `by = TRUE`. The difference
#' is a cause only as far as the data's design makes it one.
#'
#' With `log = TRUE` the result is the log of a ratio, such as the hazard ratio. Levels differ by
#' their numbers, dates by days, times by seconds, and a cyclic response the short way round.
#'
#' @param object A fit from [slgp()].
#' @param newdata,reference Data frames, as [predict.slgp()] needs them for the type.
#' @param type String: any type of [predict.slgp()] but `"hdr"`.
#' @param ... Arguments of [predict.slgp()], such as `probs`, `horizon` and `by`, but not `summary`.
#' @param level Number between 0 and 1: the probability of the credible interval.
#' @return A data frame: the columns that [predict.slgp()] starts with for `newdata`, then
#'   `estimate` (the difference of the predictive values), and across the draws `sd`, `lower`,
#'   `upper` and `p_positive` (the share above 0). Those four are `NA` for a fit with one draw.
#' @examples
#' fit <- slgp(breaks ~ wool + tension, warpbreaks, seed = 1)
#' slgp_contrast(fit, slgp_grid(fit, tension = c("M", "H")), slgp_grid(fit, tension = "L"),
#'               probs = 0.9)
#' slgp_contrast(fit, transform(warpbreaks, wool = "B"), transform(warpbreaks, wool = "A"),
#'               type = "moments", by = "tension")
#' @export
slgp_contrast <- function(object, newdata, reference, type = "quantiles", ..., level = 0.9) {
  fit <- open_fit(object)
  dots <- list(..., level = level)
  view <- view_from_dots(fit, dots, c(question_options, "by", "allow_new_levels"))
  if (missing(newdata)) abort("`newdata` is missing: give the rows to compare.")
  if (missing(reference)) abort("`reference` is missing: give the rows to subtract.")
  asked <- question_from_dots(view, type, dots)
  if (asked$type == "hdr") abort("Regions have no difference: choose another `type`.")
  cases <- read_cases(fit, view, newdata, asked, dots[["by"]])
  if (!is.null(reference)) reference <- as_plain_frame(reference, "reference")
  others <- with_arguments_called(c(newdata = "reference"), {
    read_cases(fit, view, reference, asked, if (!identical(nrow(reference), 1L)) dots[["by"]])
  })
  partners <- pair_cases(cases, others)
  period <- if (!is.null(asked$key)) view$grid$period
  if (asked$type == "moments" && (asked$centred || any(asked$arguments != 1))) period <- NULL
  summaries <- in_case_blocks(view, cases, asked, function(answers, picked) {
    needed <- unique(partners[picked])
    places <- repeat_indices(match(partners[picked], needed), asked$times)
    gaps <- answers - all_answers(view, take_cases(others, needed), asked)[places, , drop = FALSE]
    if (!is.null(period)) {
      # The predictive difference goes the short way, and the draws' stay near it.
      centre <- turn_offsets(gaps[, ncol(gaps)], period)
      gaps <- centre + turn_offsets(gaps - centre, period)
    }
    gaps[is.nan(gaps)] <- NA
    positive <- if (ncol(gaps) > 2) rowMeans(draw_columns(gaps) > 0) else rep(NA, nrow(gaps))
    cbind(summarise_answers(view, gaps, asked), positive)
  })
  columns <- column_list(unname(summaries), c(summary_names, "p_positive"))
  bind_columns(answer_keys(cases, asked), columns)
}

# For each of the `cases`, the number of the one among the `others` that it is compared with.
pair_cases <- function(cases, others) {
  counts <- c(case_count(cases), case_count(others))
  if (counts[2] == 1) {
    return(rep(1L, counts[1]))
  }
  if (is.null(cases$group)) {
    if (counts[1] != counts[2]) {
      abort(
        "`reference` must have one row, or as many as `newdata` (", whole(counts[1]), "), not ",
        whole(counts[2]), "."
      )
    }
    return(seq_len(counts[1]))
  }
  varying <- names(Filter(function(column) length(unique(column)) > 1, others$keys))
  absent <- setdiff(varying, names(cases$keys))
  if (length(absent) > 0) abort_missing_column(absent[1], cases$keys, "newdata")
  ranks <- vapply(varying, function(name) {
    both <- list(cases$keys[[name]], others$keys[[name]])
    if (any(vapply(both, is.factor, NA))) both <- lapply(both, as.character)
    value_ranks(do.call(c, both))
  }, integer(sum(counts)))
  index <- distinct_rows(ranks)$index
  partners <- match(index[seq_len(counts[1])], index[-seq_len(counts[1])])
  if (anyNA(partners)) {
    group <- describe_point(cases$keys[varying], which(is.na(partners))[1])
    abort("The group ", group, " is empty in `reference`, so there is nothing to compare it with.")
  }
  partners
}
