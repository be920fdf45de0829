# Scores of a joint fit, for slgp_score(), slgp_log_lik() and slgp_cv().

# Rows as `read(view, newdata, response)` gives them, with a named column of `lower` for each
# response.
read_joint_rows <- function(view, newdata, read = read_newdata) {
  links <- view$links[view$responses]
  rows <- read(links[[1]], newdata, TRUE)
  values <- with_other_responses(rows$lower, links[-1], read, newdata)
  replace(rows, "lower", list(named_columns(values, view$responses)))
}

score_joint <- function(joint, newdata, allow_new_levels, cluster) {
  view <- joint_view(joint, allow_new_levels = allow_new_levels)
  rows <- with_new_weights(read_joint_rows(view, newdata, read_asked_rows), joint)
  scores <- with_progress(view$verbose, "Scoring", {
    spread_cases(cluster, view, rows, 1, 2, joint_scores)
  })
  with_weight_column(with_row_labels(new_frame(scores), row_labels(rows$data)), rows)
}

joint_scores <- function(view, rows) {
  data.frame(
    log_score = joint_log_scores(view, rows), energy = energy_scores(view, rows$x, rows$lower)
  )
}

joint_log_scores <- function(view, rows) {
  event <- new_event(rows$x, rows$lower)
  blocks <- lapply(row_blocks(nrow(rows$x), block_size(length(view$draws))), function(block) {
    log_row_means(event_logs(view, take_observations(event, block)))
  })
  as.numeric(unlist(blocks))
}

# Draws by rows.
joint_log_lik <- function(view, newdata) {
  rows <- read_joint_rows(view, newdata)
  check_answer_size(nrow(rows$x), length(view$draws))
  t(event_logs(view, new_event(rows$x, rows$lower)))
}

# The orders are averaged whatever the rows say, so leaving a row out must not shift weight between
# them. Each order's draws are therefore moved to the predictive density, and keep their spread.
levelled_log_lik <- function(joint) {
  view <- joint_view(joint)
  logs <- t(joint_log_lik(view, NULL))
  predictive <- log_row_means(logs)
  for (chain in view_chains(view)) {
    own <- logs[, chain$columns, drop = FALSE]
    logs[, chain$columns] <- own + (predictive - log_row_means(own))
  }
  t(logs)
}

score_joint_fold <- function(fold, joint) {
  with_seed(fold$seed, {
    view <- joint_view(
      replace(joint, "fits", list(lapply(joint$fits, fit_without, fold = fold))), verbose = FALSE
    )
    rows <- list(x = joint$fits[[1]]$sample$observations$x, lower = response_values(joint$sample))
    joint_scores(view, take_observations(rows, fold$rows))
  })
}
