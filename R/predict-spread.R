# Shares the cases of a prediction among the workers of a cluster. The caller reads `newdata` and
# labels the answers, so workers get numbers, and a view without the training rows.

# Several jobs each even out the workers' speeds, and move the status line.
jobs_per_worker <- 4

# The rows of `answer(view, cases, ...)`, which has `times` rows of `width` numbers for each case.
# `answer` should be a function of this package that needs no `sample` in its view, and no `keys`.
spread_cases <- function(cluster, view, cases, times, width, answer, ...) {
  count <- case_count(cases)
  if (is.null(cluster) || count == 0) {
    return(answer(view, cases, ...))
  }
  check_answer_size(as.numeric(count) * times, width)
  # Each job finds its own sites' distributions. So rows go by site, and groups, which may all have
  # the same sites, go in few jobs.
  grouped <- !is.null(cases$group)
  queue <- seq_len(count)
  if (!grouped) queue <- order(distinct_rows(replace(cases$x, is.na(cases$x), Inf))$index)
  n_jobs <- length(cluster) * if (grouped) 1 else jobs_per_worker
  blocks <- row_blocks(count, min(ceiling(count / n_jobs), block_size(times * width)))
  items <- lapply(blocks, function(block) take_cases(cases, queue[block]))
  sent <- replace(view_for_workers(view, cluster), "verbose", FALSE)
  run <- new_run(view$verbose, cluster)
  answers <- do.call(rbind, run_jobs(run, "Predicting", items, answer_job, answer, sent, ...))
  answers[repeat_indices(order(queue), times), , drop = FALSE]
}

answer_job <- function(cases, answer, view, ...) answer(view, cases, ...)

# A view, or a joint one, without the training rows.
view_for_workers <- function(view, cluster) {
  view[c("sample", "others")] <- NULL
  if (!is.null(view$joint)) view$joint <- view_for_workers(view$joint, cluster)
  if (is_joint_view(view)) view$links <- lapply(view$links, view_for_workers, cluster)
  # See resolve_threads().
  if (inherits(cluster[[1]], "forknode")) view$threads <- 1L
  view
}
