# What summary() learns from held-out rows: which covariates matter, and whether the distributions
# are right.

held_out_findings <- function(object, newdata) {
  fit <- open_fit(object, draws = FALSE)
  judge <- function(view, rows) {
    losses <- withheld_losses(view, rows, judged_sets(fit))
    c(losses, list(pit = place_rows(view, rows)$pit, rows = row_weights(rows)))
  }
  find <- function() {
    found <- if (is.null(newdata)) {
      bind_folds(judge_held_out(object, judge, interactive()))
    } else {
      view <- with_few_draws(prediction_view(open_fit(object)), fit$posterior$method)
      # The predictive checks have warned about these rows.
      rows <- suppressWarnings(complete_scored_rows(fit, view, newdata), classes = "slgp_warning")
      with_seed(1, judge(view, rows))
    }
    calibration <- judge_calibration(fit, found$pit, found$rows)
    list(importance = importance_table(fit, found), calibration = calibration)
  }
  tryCatch(find(), slgp_error = function(error) list(unchecked = conditionMessage(error)))
}

# A departure counts from so many standard errors, or from Kolmogorov's 1% point.
calibration_limits <- c(errors = 3, kolmogorov = 1.63)

judge_calibration <- function(fit, pit, weights) {
  size <- sum(weights)^2 / sum(weights^2)
  share <- function(event) stats::weighted.mean(event, weights)
  errors <- function(found, due) (found - due) / sqrt(due * (1 - due) / size)
  shares <- c(
    below = share(pit < 0.05), middle = share(abs(pit - 0.5) <= 0.25), above = share(pit > 0.95)
  )
  statistic <- uniformity_test(pit, weights)$ks_statistic
  ordered <- has_order(fit$grid)
  outside <- errors(shares[["below"]] + shares[["above"]], 0.1)
  higher <- errors(share(pit > 0.5), 0.5)
  signs <- ordered * c(narrow = outside, wide = -outside, low = higher, high = -higher)
  tails <- ordered * abs(errors(shares, c(0.05, 0.5, 0.05)))
  limit <- calibration_limits[["errors"]]
  bent <- any(tails > limit) || statistic * sqrt(size) > calibration_limits[["kolmogorov"]]
  verdict <- if (max(signs) > limit) names(which.max(signs)) else if (bent) "shape" else "good"
  list(
    n = length(pit), shares = if (ordered) shares, ks_statistic = statistic, verdict = verdict,
    advice = if (verdict != "good") calibration_advice(fit, verdict)
  )
}

verdicts <- c(
  good = "no sign that the predicted distributions are off",
  narrow = "the predicted distributions are too narrow",
  wide = "the predicted distributions are too wide",
  low = "the predictions are too low",
  high = "the predictions are too high",
  shape = "the predicted distributions have the wrong shape"
)

# With so few values, and so many rows for each, a response is likely discrete.
few_values <- c(most = 50, rows_each = 5)

calibration_advice <- function(fit, verdict) {
  grid <- fit$grid
  values <- known_observations(weighted_observations(fit$sample))$lower
  values <- values[!has_mass(grid, values)]
  distinct <- length(unique(values))
  tied <- distinct > 0 &&
    distinct <= min(few_values[["most"]], length(values) / few_values[["rows_each"]])
  paste(c(
    if (tied) paste0("`", grid$name, "` has only ", distinct, " values: try `discrete = TRUE`."),
    if (!is_automatic(fit$settings)) {
      paste(
        "Leave out `hyperparams`, `sigmaEstimationMethod`, `BasisFunParam` and `trend`, so that",
        "slgp() chooses."
      )
    },
    if (fit$posterior$method == "MAP" && verdict == "narrow") {
      "A MAP fit ignores its own uncertainty: use `method = \"Variational\"`."
    },
    switch(verdict,
      low = ,
      high = "If the new rows come from another time or place, add that as a covariate and refit.",
      narrow = "Look for a missing covariate or group, and check the support that print() states.",
      "A bound or a heap may have been missed: see `responseRange` and `atoms`."
    ),
    "plot(residuals(fit) ~ x) for each covariate x shows where the fit is off."
  ), collapse = " ")
}

# An importance is told from 0 at so many standard errors.
clear_errors <- 2

matter_clearly <- function(table) (table$importance > clear_errors * table$se) %in% TRUE

print_findings <- function(x) {
  print_fields("\nNo held-out checks", c(Reason = x$unchecked))
  table <- x$importance
  if (NROW(table) > 0) {
    clear <- matter_clearly(table)
    fields <- stats::setNames(sprintf("%.3f (se %.3f)", table$importance, table$se), table$variable)
    unclear <- if (!all(clear)) c(`No clear effect` = enumerate(table$variable[!clear], "", 30))
    title <- "\nWhat matters (log score lost per held-out row without it)"
    print_fields(title, c(fields[clear], unclear))
  }
  checks <- x$calibration
  if (!is.null(checks)) {
    shown <- function(share) paste0(round(100 * share), "%")
    shares <- checks$shares
    print_fields(paste("\nCalibration on", whole(checks$n, "held-out row")), c(
      if (!is.null(shares)) {
        c(`90% intervals` = paste0(
          "hold ", shown(1 - shares[["below"]] - shares[["above"]]), " of the rows, with ",
          shown(shares[["below"]]), " below and ", shown(shares[["above"]]), " above"
        ), `50% intervals` = paste("hold", shown(shares[["middle"]])))
      },
      Verdict = verdicts[[checks$verdict]], `What to do` = checks$advice
    ))
  }
}
