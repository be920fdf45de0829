# Where the package took a response for whole numbers by itself, a script may still ask for its
# density on a fine grid. Between two whole numbers that is the line through their probabilities.

is_between_counts <- function(grid, rows) {
  if (!grid$assumed || !is_discrete(grid)) {
    return(FALSE)
  }
  (count_steps(grid, rows$lower) %% 1 != 0 & !is_censored(rows)) %in% TRUE
}

# As query_responses(), for a density or for scores.
query_curve <- function(view, rows, question, form, log = FALSE, level = 0.9, ...) {
  grid <- view$grid
  between <- is_between_counts(grid, rows)
  view$grid$assumed <- FALSE
  curve <- function(picked) {
    own <- take_observations(rows, picked)
    steps <- count_steps(grid, own$lower)
    at <- function(steps) {
      own[c("lower", "upper")] <- list(count_at(grid, steps), NULL)
      query_responses(view, own, "density", sub("summary", "all", form), log = TRUE)
    }
    part <- steps %% 1
    logs <- log_add(at(floor(steps)) + log1p(-part), at(ceiling(steps)) + base::log(part))
    ends <- range(grid$support %||% c(-Inf, Inf), grid$atoms)
    logs[own$lower < ends[1] | own$lower > ends[2], ] <- -Inf
    answers <- if (log || question == "scores") logs else exp(logs)
    if (form != "summary") {
      return(answers)
    }
    cbind(answers[, ncol(answers)], engine_spreads(draw_columns(answers), level, FALSE))
  }
  plain <- function(picked) {
    own <- take_observations(rows, picked)
    query_responses(view, own, question, form, log = log, level = level, ...)
  }
  size <- block_size(length(view$draws) + 1)
  blocks <- lapply(row_blocks(sum(between), size), function(block) which(between)[block])
  in_parts(c(if (!all(between)) list(which(!between)), blocks), function(picked) {
    if (!between[picked[1]]) {
      plain(picked)
    } else if (question == "scores") {
      cbind(curve(picked), plain(picked)[, -1, drop = FALSE])
    } else {
      curve(picked)
    }
  })
}
