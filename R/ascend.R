# A quasi-Newton ascent for an objective that is dear, slightly noisy, and measured in nats.
# optim() and nlminb() stop on relative changes, and spend most of their calls on gains that are
# far too small to matter here.

# `objective` returns a list with `value` and `gradient`; the best such list is returned, with the
# number of `evaluations`. Steps stay within a trust radius and the bounds.
ascend <- function(objective, start, lower, upper, tolerance = 0.03, max_evaluations = 30 + 3 * length(start)) {
  x <- pmin(pmax(start, lower), upper)
  best <- objective(x)
  evaluations <- 1
  curvature <- diag(max(5, abs(best$gradient %||% 0)), length(x))
  radius <- 0.7
  while (is.finite(best$value) && evaluations < max_evaluations && radius > 0.01) {
    step <- bounded_step(curvature, best$gradient, pmax(lower - x, -radius), pmin(upper - x, radius))
    promised <- sum(step * (best$gradient - curvature %*% step / 2))
    # The curvature is a guess until a few steps have been seen, so the slope must be small too.
    pressing <- !(x <= lower & best$gradient < 0 | x >= upper & best$gradient > 0)
    if (promised <= 0 || (promised < tolerance && (radius < 0.1 || all(abs(best$gradient[pressing]) < 1)))) break
    trial <- objective(x + step)
    evaluations <- evaluations + 1
    gain <- trial$value - best$value
    if (is.finite(gain)) curvature <- update_curvature(curvature, step, best$gradient - trial$gradient)
    if (isTRUE(gain > 0)) {
      x <- pmin(pmax(x + step, lower), upper)
      best <- trial
    }
    radius <- if (!isTRUE(gain > 0.1 * promised)) max(abs(step)) / 2 else if (gain > 0.6 * promised) min(2 * radius, 1) else radius
  }
  best$evaluations <- evaluations
  best
}

# Maximises the quadratic model in a box, one coordinate at a time.
bounded_step <- function(curvature, gradient, lower, upper) {
  step <- numeric(length(gradient))
  for (i in rep(seq_along(step), 30)) {
    slope <- gradient[i] - sum(curvature[i, ] * step)
    step[i] <- min(max(step[i] + slope / curvature[i, i], lower[i]), upper[i])
  }
  step
}

# BFGS with Powell's damping, which keeps the matrix positive definite. It is first scaled down
# where it has proved too stiff.
update_curvature <- function(curvature, step, change) {
  expected <- drop(curvature %*% step)
  ratio <- sum(step * change) / sum(step * expected)
  shrink <- min(1, max(ratio, 0.5))
  curvature <- shrink * curvature
  expected <- shrink * expected
  ratio <- ratio / shrink
  if (ratio < 0.2) change <- (0.8 * change + (0.2 - ratio) * expected) / (1 - ratio)
  curvature - tcrossprod(expected) / sum(step * expected) + tcrossprod(change) / sum(step * change)
}
