# Answers a question (predict-types.R) about some cases (predict-cases.R). A group's answers are
# summed, draw by draw, over blocks of its rows.

# For each case, the mean over its rows of `ask(rows)`, which has `times` rows of `width` answers
# for each, and holds `load` such rows as it works. With `log`, all are logarithms.
average_rows <- function(cases, times, width, ask, log = FALSE, load = times) {
  if (is.null(cases$group)) {
    return(ask(bare_observations(cases)))
  }
  sums <- matrix(0, case_count(cases) * times, width)
  # The sums are in units of each one's largest predictive value, lest they underflow.
  top <- rep(least_log, nrow(sums))
  for (block in row_blocks(nrow(cases$x), block_size(width * max(load, times)))) {
    rows <- case_rows(cases, block)
    answers <- ask(rows)
    index <- repeat_indices(rows$group, times)
    seen <- unique(index)
    if (log) {
      higher <- pmax(top, group_tops(answers[, width, drop = FALSE], index, length(top)))
      sums[seen, ] <- sums[seen, ] * exp(top - higher)[seen]
      top <- higher
      answers <- exp(answers - top[index])
    }
    sums[seen, ] <- sums[seen, ] + rowsum(answers * rep(rows$share, each = times), index, FALSE)
  }
  if (log) top + base::log(sums) else sums
}

average_answers <- function(view, cases, asked) {
  ask <- function(rows) asked$rules$ask(view, rows, asked, "all")
  average_rows(cases, asked$times, length(view$draws) + 1, ask, asked$log)
}

# The answers for each case and then each argument: one column per draw, and the predictive value.
all_answers <- function(view, cases, asked) {
  rules <- asked$rules
  if (is.null(cases$group)) {
    direct <- !is.null(rules$ask)
    return(if (direct) rules$ask(view, cases, asked, "all") else rules$combine(view, cases, asked))
  }
  by_grid(view, cases, times = asked$times, function(view, picked) {
    (rules$combine %||% average_answers)(view, take_cases(cases, picked), asked)
  })
}

# `finish(answers, picked)` of all_answers() for blocks of the cases, as one matrix.
in_case_blocks <- function(view, cases, asked, finish = function(answers, picked) answers) {
  blocks <- row_blocks(case_count(cases), block_size(asked$times * (length(view$draws) + 1)))
  answer <- function(picked) finish(all_answers(view, take_cases(cases, picked), asked), picked)
  with_progress(view$verbose, "Predicting", in_parts(blocks, answer, asked$times))
}

# The answers in the form "draws" or "summary".
answer_cases <- function(view, cases, asked, form) {
  if (is.null(cases$group) && !is.null(asked$rules$ask)) {
    return(asked$rules$ask(view, cases, asked, form))
  }
  in_case_blocks(view, cases, asked, function(answers, picked) {
    if (form == "draws") draw_columns(answers) else summarise_answers(view, answers, asked)
  })
}

draw_columns <- function(answers) answers[, -ncol(answers), drop = FALSE]

summarise_answers <- function(view, answers, asked) {
  stepped <- asked$type == "quantiles" && quantile_step(view$grid) > 0
  cbind(answers[, ncol(answers)], engine_spreads(draw_columns(answers), asked$level, stepped))
}
