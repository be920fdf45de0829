# Training rows as a fit without them would see them, at a cost that the rows do not drive.

# Rows are dealt into `folds`, which are taken until `enough` rows are held out. No refit has more
# than `trained` rows, nor scores more than `scored`. So many `draws` give a predictive
# distribution.
held_out_sizes <- c(folds = 5, enough = 1000, scored = 2000, trained = 20000, draws = 64)

# `judge(view, rows)` for each fold that is taken. The caller's random stream stays as it was.
judge_held_out <- function(object, judge, verbose = FALSE) {
  fit <- refit_template(object)
  fit$settings$opts$ndraws <- held_out_sizes[["draws"]]
  fit$settings$seed <- fit$settings$seed %||% 1
  method <- sub("MCMC", "Variational", fit$posterior$method)
  folds <- with_own_stream(fit$settings$seed, deal_copies(fit$sample))
  run_jobs(new_run(verbose), "Refitting without some rows", folds, function(fold) {
    with_seed(fold$seed, {
      observations <- fit$sample$observations
      held <- take_observations(observations, fold$held)
      kept <- row_copies(observations)
      kept[fold$held] <- kept[fold$held] - fold$copies
      used <- which(kept > 0 & row_weights(observations) > 0)
      used <- used[subsample(length(used), held_out_sizes[["trained"]])]
      fold$rows <- setdiff(seq_along(kept), used)
      if (!is.null(observations$weights)) fit$sample$observations <- with_copies(observations, kept)
      # The fit itself has given these warnings.
      refit <- suppressWarnings(fit_without(fold, fit, method), classes = "slgp_warning")
      scored <- subsample(length(fold$held), held_out_sizes[["scored"]])
      held <- with_copies(take_observations(held, scored), fold$copies[scored])
      judge(prediction_view(refit, verbose = FALSE), held)
    })
  })
}

# The folds that are taken, each with the rows that it has `held` and their `copies`. Where sites
# have several rows, copies go to folds one by one, or a table of counts would lose whole cells.
# Elsewhere a row goes whole, or its other copies would give its response away.
deal_copies <- function(sample) {
  weights <- row_weights(sample$observations)
  copies <- row_copies(sample$observations) * (weights > 0)
  count <- held_out_sizes[["folds"]]
  if (sum(pmax(floor(copies), weights > 0)) < count) {
    abort("`object` has too few rows to hold any out.")
  }
  labels <- random_folds(count, weights)
  x <- weighted_observations(sample)$x
  several <- which(copies >= 2 & count_distinct_rows(x) <= nrow(x) / 2)
  left <- floor(copies[several])
  copies[several] <- copies[several] - left
  folds <- list()
  for (k in seq_len(count)) {
    dealt <- stats::rbinom(length(left), left, 1 / (count + 1 - k))
    left <- left - dealt
    own <- copies * (labels == k)
    own[several] <- own[several] + dealt
    held <- which(own > 0)
    fold <- list(label = k, held = held, copies = own[held], seed = draw_seeds())
    if (length(held) > 0) folds <- c(folds, list(fold))
    if (sum(lengths(lapply(folds, `[[`, "held"))) >= held_out_sizes[["enough"]]) break
  }
  folds
}

# The view with its first draws alone, which come in whole mirrored pairs. A chain's are thinned.
with_few_draws <- function(view, method, most = held_out_sizes[["draws"]]) {
  count <- length(view$draws)
  pick_draws(view, if (method == "MCMC") evenly(count, most) else seq_len(min(count, most)))
}
