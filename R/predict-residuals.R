# Normal quantile residuals, which keep their digits where the PIT has rounded to 0 or 1.

# Closer than this to an end, the PIT is worked out again, in logs and from that end.
far_pit <- 1e-6

# `placed` comes from place_rows().
normal_scores <- function(view, rows, placed) {
  scores <- stats::qnorm(placed$pit)
  rows <- bare_observations(rows)
  for (upward in c(FALSE, TRUE)) {
    far <- which((if (upward) 1 - placed$pit else placed$pit) < far_pit)
    if (length(far) == 0) next
    own <- off_bounds(view, take_observations(rows, far), placed$log_score[far], upward)
    # A mass that the CDF is too coarse to show is split in the middle.
    share <- replace(placed$share[far], is.na(placed$share[far]), 0.5)
    log_tail <- log_pit(view, own, share, upward)
    scores[far] <- stats::qnorm(log_tail, lower.tail = !upward, log.p = TRUE)
  }
  scores
}

# The log of the PIT or, if `upward`, of 1 less it.
log_pit <- function(view, rows, share, upward) {
  between <- function(lower, upper) {
    rows[c("lower", "upper")] <- list(lower, upper)
    log_probabilities(view, rows, "predictive")[, 1]
  }
  top <- rows$upper %||% rows$lower
  massive <- is_censored(rows) | has_mass(view$grid, top)
  rest <- ifelse(massive, between(rows$lower, top) + log1p(-share), -Inf)
  if (upward) {
    return(log_add(ifelse(top < Inf, between(top, top + Inf), -Inf), rest))
  }
  whole <- between(rows$entry %||% (top - Inf), top)
  ifelse(whole > -Inf, whole + log1p(-exp(pmin(rest - whole, 0))), -Inf)
}

# A possible response with nothing beyond it is on a bound, which rounding or the data's own range
# put there. It moves halfway to the nearest training value inside.
off_bounds <- function(view, rows, log_score, upward) {
  sign <- if (upward) 1 else -1
  known <- !is_censored(rows) & !has_mass(view$grid, rows$lower) & log_score > -Inf
  on <- which(known & log_pit(view, rows, 0.5, upward) == -Inf)
  seen <- sort(c(sign * typical_response(view$sample$observations)))
  inside <- c(NA, seen)[findInterval(sign * rows$lower[on], seen, left.open = TRUE) + 1]
  on <- on[!is.na(inside)]
  rows$lower[on] <- (rows$lower[on] + sign * inside[!is.na(inside)]) / 2
  if (!is.null(rows$upper)) rows$upper[on] <- rows$lower[on]
  rows
}
