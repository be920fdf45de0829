/* L-BFGS ascent with a Wolfe line search. Easy problems end before a Hessian would have paid for
 * itself. Once the iterations have cost as much as one, a rough Hessian becomes the initial matrix
 * of the recursion, so that hard problems converge like Newton's method. That matrix is positive
 * definite even where the log-density is not concave, since it leaves out the mixture rows' term.
 * Only when PLAIN_FACTORS of them in turn have not sufficed is that term tried. Costs are counted,
 * not timed, so that the path is repeatable. */
#include "optimise.h"

#include <math.h>

#include "../kernel/kernel.h"
#include "../linalg/cholesky.h"
#include "../runtime/parallel.h"
#include "../runtime/scratch.h"

enum { MEMORY = 40, MAX_TRIALS = 60, MIN_RUN = 8, PLAIN_FACTORS = 4 };

static const double ROUGH_TOLERANCE = 20;

typedef struct {
  double *x, *gradient;
  double value;
} Point;

typedef struct {
  const Target *target;
  Point current, trial;
  double *direction;
  int evaluations, n_factors;

  int n_pairs;             /* stored so far; the last MEMORY are kept */
  double *steps, *changes; /* of x, and of minus the gradient */
  double curvatures[MEMORY];
  double scale;   /* the initial matrix is this times the identity, */
  double *factor; /* or the inverse of this factor's matrix once there is one */
} Search;

static void evaluate(Search *search, Point *point) {
  point->value = search->target->evaluate(search->target, ALL_SEATS, point->x, point->gradient);
  search->evaluations++;
  poll_interrupt();
}

static void accept_trial(Search *search) {
  const Point old = search->current;
  search->current = search->trial;
  search->trial = old;
}

static void choose_direction(Search *search) {
  const ptrdiff_t n = search->target->dim;
  const int oldest = max_int(0, search->n_pairs - MEMORY);
  double *d = search->direction, shares[MEMORY] = {0};
  copy_doubles(d, search->current.gradient, n);
  for (int pair = search->n_pairs - 1; pair >= oldest; pair--) {
    const int i = pair % MEMORY;
    shares[i] = kernels->dot(n, search->steps + i * n, d) / search->curvatures[i];
    kernels->axpy(n, -shares[i], search->changes + i * n, d);
  }
  if (search->factor)
    solve_both(search->target->dim, search->factor, d);
  else
    kernels->scale(n, search->scale, d, d);
  for (int pair = oldest; pair < search->n_pairs; pair++) {
    const int i = pair % MEMORY;
    const double back = kernels->dot(n, search->changes + i * n, d) / search->curvatures[i];
    kernels->axpy(n, shares[i] - back, search->steps + i * n, d);
  }
}

/* Leaves an acceptable point in `trial`. Near the mode, gains drown in the rounding error of the
 * value, and the slope alone decides. */
static bool search_line(Search *search, double slope) {
  const int n = search->target->dim;
  const double noise = 1e-11 * (1 + fabs(search->current.value));
  double step = 1, low = 0, high = INFINITY, low_slope = slope;
  for (int trial = 0; trial < MAX_TRIALS; trial++) {
    copy_doubles(search->trial.x, search->current.x, n);
    kernels->axpy(n, step, search->direction, search->trial.x);
    evaluate(search, &search->trial);
    const double gain = search->trial.value - search->current.value;
    const double new_slope = kernels->dot(n, search->trial.gradient, search->direction);
    const bool rose = isfinite(gain) && gain >= 1e-4 * step * slope - noise;
    if (rose && fabs(new_slope) <= 0.9 * slope)
      return true;
    if (rose && new_slope > 0) {
      low = step;
      low_slope = new_slope;
      step = isfinite(high) ? (low + high) / 2 : 4 * step;
    } else {
      high = step;
      const double secant = new_slope < 0 ? low_slope / (low_slope - new_slope) : 0;
      step = low + (high - low) * fmin(fmax(secant, 0.05), 0.7);
    }
  }
  return false;
}

static void remember_step(Search *search) {
  const ptrdiff_t n = search->target->dim;
  const int i = search->n_pairs++ % MEMORY;
  double *step = search->steps + i * n, *change = search->changes + i * n;
  for (int j = 0; j < n; j++) {
    step[j] = search->trial.x[j] - search->current.x[j];
    change[j] = search->current.gradient[j] - search->trial.gradient[j];
  }
  search->curvatures[i] = kernels->dot(n, step, change);
  if (search->curvatures[i] > 0)
    search->scale = search->curvatures[i] / kernels->dot(n, change, change);
  else
    search->n_pairs = 0;
}

/* The target's last gradient must be at the current point. */
static void precondition(Search *search) {
  const Target *target = search->target;
  const ptrdiff_t size = (ptrdiff_t)target->dim * target->dim;
  double *factor = search->factor ? search->factor : scratch_table(size, target->threads);
  search->n_pairs = 0;
  /* The information counts what censoring hides, which may be nearly all of it. So where it has
   * failed several times, the Hessian itself is tried. */
  if (++search->n_factors > PLAIN_FACTORS && target->quick_hessian) {
    target->hessian(target, ROUGH_TOLERANCE, factor);
    if (cholesky(target->dim, factor, target->threads))
      return;
  }
  target->information(target, target->state(target, ALL_SEATS), ROUGH_TOLERANCE, factor);
  search->factor = cholesky(target->dim, factor, target->threads) ? factor : NULL;
}

static Search start_search(const Target *target, const double *x) {
  const ptrdiff_t n = target->dim;
  Search search = {
      .target = target,
      .current = {scratch_doubles(n), scratch_doubles(n), 0},
      .trial = {scratch_doubles(n), scratch_doubles(n), 0},
      .direction = scratch_doubles(n),
      .steps = scratch_doubles(MEMORY * n),
      .changes = scratch_doubles(MEMORY * n),
  };
  evaluate(&search, &search.current);
  if (kernels->dot(n, x, x) > 0) {
    copy_doubles(search.trial.x, x, n);
    evaluate(&search, &search.trial);
    if (search.trial.value > search.current.value)
      accept_trial(&search);
    else
      evaluate(&search, &search.current);
  }
  const double norm = sqrt(kernels->dot(n, search.current.gradient, search.current.gradient));
  search.scale = fmin(target->prior_sd * target->prior_sd, 1 / norm);
  return search;
}

Optimum find_mode(const Target *target, double *x, double *factor, double tolerance,
                  int max_iterations) {
  const void *mark = scratch_mark();
  const int n = target->dim;
  Search search = start_search(target, x);
  search.factor = factor;
  Optimum out = {0};
  int run = 0; /* iterations since the last Hessian */
  bool stalled = false;
  for (;; out.iterations++) {
    const double *gradient = search.current.gradient;
    out.gradient_norm = sqrt(kernels->dot(n, gradient, gradient));
    choose_direction(&search);
    const double slope = kernels->dot(n, gradient, search.direction);
    /* The prior bounds the distance to the mode; a Hessian estimates it more sharply. */
    const double distance =
        search.factor ? sqrt(fabs(slope)) : target->prior_sd * out.gradient_norm;
    out.converged = distance <= tolerance && isfinite(search.current.value);
    if (out.converged || out.iterations >= max_iterations ||
        !isfinite(slope + search.current.value))
      break;
    if (slope > 0 && search_line(&search, slope)) {
      remember_step(&search);
      accept_trial(&search);
      stalled = false;
      if (++run < MIN_RUN || run < target->information_cost)
        continue;
    } else {
      evaluate(&search, &search.current);
      if (stalled)
        break;
      stalled = true;
    }
    precondition(&search);
    run = 0;
  }
  copy_doubles(x, search.current.x, n);
  out.value = search.current.value;
  out.evaluations = search.evaluations;
  scratch_release(mark);
  return out;
}
