# A quasi-Newton ascent for an objective that is dear, slightly noisy, and measured in nats.
# optim() and nlminb() stop on relative changes, and spend most of their calls on gains that are
# far too small to matter here.

# In nats: a step that promises less is not taken.
least_ascent_gain <- 0.05

# `objective` returns a list with `value` and `gradient`; the best such list is returned, with the
# number of `evaluations`. Steps stay within a trust radius and the bounds.
ascend <- function(objective, start, lower, upper) {
  x <- pmin(pmax(start, lower), upper)
  best <- objective(x)
  evaluations <- 1
  curvature <- diag(max(5, abs(best$gradient %||% 0)), length(x))
  radius <- 0.7
  while (is.finite(best$value) && evaluations < 30 + 3 * length(x) && radius > 0.02) {
    room <- list(down = pmax(lower - x, -radius), up = pmin(upper - x, radius))
    step <- bounded_step(curvature, best$gradient, room$down, room$up)
    promised <- sum(step * (best$gradient - curvature %*% step / 2))
    # The curvature may still be too stiff, so the slope must not promise much either.
    at_most <- max(best$gradient * room$down, best$gradient * room$up)
    if (promised <= 0 || (promised < least_ascent_gain && at_most < 1)) break
    trial <- objective(x + step)
    evaluations <- evaluations + 1
    gain <- trial$value - best$value
    if (is.finite(gain)) {
      curvature <- update_curvature(curvature, step, best$gradient - trial$gradient)
    }
    if (isTRUE(gain > 0)) {
      x <- pmin(pmax(x + step, lower), upper)
      best <- trial
    }
    radius <- next_radius(radius, step, gain / promised)
  }
  best$evaluations <- evaluations
  best
}

next_radius <- function(radius, step, delivered) {
  if (!isTRUE(delivered > 0.1)) {
    return(max(abs(step)) / 2)
  }
  if (delivered > 0.6) min(2 * radius, 1) else radius
}

# Maximises the quadratic model in a box, one coordinate at a time. src/tune/ascent.c does so for
# products, in more sweeps; released calls keep their numbers only under these.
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
