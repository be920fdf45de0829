/* The refined Gaussian. Damped steps move the mean to a zero of the expected gradient, and the
 * precision to the expected curvature. Expectations use one set of 64 antithetic draws, the same
 * for every seed, which makes each step a deterministic map with a fixed point.
 *
 * The curvature is taken once a step, at the averaged state: it is positive definite and bounded
 * however far the draws lie from the mean. It overstates the expected Hessian, since it leaves out
 * the mixture rows' term and counts the spread between draws. So one factor, from Stein's identity,
 * scales it down to the size that the draws' gradients show. */
#include "gaussian.h"

#include <math.h>

#include "../linalg/cholesky.h"
#include "../linalg/dense.h"
#include "../runtime/parallel.h"
#include "../runtime/rng.h"
#include "../runtime/scratch.h"

/* The refinement gives up after PATIENCE steps that have not halved the residual. */
enum { N_DRAWS = 2 * N_PAIRS, FULL_STEPS = 2, PATIENCE = 15 };

static const double INFORMATION_TOLERANCE = 0.5;
static const double FULL_RATE = 0.8;
static const double LEAST_SCALE = 0.25;

/* In nats. The second is a root mean square of 0.045 standard deviations in each direction. */
static const double TOLERANCE = 0.02, TOLERANCE_PER_DIM = 1e-3;
/* Near the fixed point, full steps swing about it. */
static const double LATER_RATE = 0.6;

typedef struct {
  const Target *target;
  const Gaussian *gaussian;
  double *noise, *shaped;     /* dim x N_PAIRS: standard normal, and with the covariance */
  double *offsets;            /* N_PAIRS x dim */
  double *points, *gradients; /* one per seat */
  Average average;
} Expectation;

static void evaluate_draw(void *context, int draw, int seat) {
  const Expectation *job = context;
  const ptrdiff_t n = job->target->dim;
  double *x = job->points + seat * n;
  copy_doubles(x, job->gaussian->mean, n);
  kernels->axpy(n, draw % 2 ? -1 : 1, job->offsets + draw / 2 * n, x);
  job->target->evaluate(job->target, seat, x, job->gradients + seat * n);
}

static void average_draw(void *context, int draw, int seat) {
  Expectation *job = context;
  const Target *target = job->target;
  const ptrdiff_t n = target->dim;
  const double *gradient = job->gradients + seat * n;
  job->average.pull +=
      (draw % 2 ? 1 : -1) * kernels->dot(n, gradient, job->offsets + draw / 2 * n) / N_DRAWS;
  kernels->axpy(n, 1.0 / N_DRAWS, gradient, job->average.gradient);
  kernels->axpy(target->state_size, 1.0 / N_DRAWS, target->state(target, seat), job->average.state);
}

static void take_expectations(Expectation *job) {
  const Target *target = job->target;
  copy_doubles(job->shaped, job->noise, (ptrdiff_t)target->dim * N_PAIRS);
  solve_upper_many(target->dim, job->gaussian->factor, N_PAIRS, job->shaped, 1);
  transpose(target->dim, N_PAIRS, job->shaped, job->offsets);
  if (target->average) {
    target->average(target, job->gaussian->mean, job->offsets, &job->average);
    return;
  }
  zero_doubles(job->average.gradient, target->dim);
  zero_doubles(job->average.state, target->state_size);
  job->average.pull = 0;
  parallel_rounds(evaluate_draw, average_draw, job, N_DRAWS, target->threads);
}

static Expectation expectation_new(const Target *target, const Gaussian *gaussian) {
  const ptrdiff_t n = target->dim;
  Expectation job = {
      .target = target,
      .gaussian = gaussian,
      .noise = scratch_doubles(n * N_PAIRS),
      .shaped = scratch_doubles(n * N_PAIRS),
      .offsets = scratch_doubles(n * N_PAIRS),
      .points = scratch_doubles(n * target->threads),
      .gradients = scratch_doubles(n * target->threads),
      .average = {scratch_doubles(n), scratch_doubles(target->state_size), 0},
  };
  /* Each coordinate gets exactly unit variance. */
  Rng rng = rng_new(0, -1);
  for (double *row = job.noise; row < job.noise + n * N_PAIRS; row += N_PAIRS) {
    rng_normals(&rng, row, N_PAIRS);
    kernels->scale(N_PAIRS, sqrt(N_PAIRS / kernels->dot(N_PAIRS, row, row)), row, row);
  }
  return job;
}

/* By Stein's identity, the pull is the mean of the offsets' squares under the expected curvature.
 * Scales the data's part of `curvature` to agree with that. */
static void match_pull(const Expectation *job, double *curvature, double *work) {
  const int n = job->target->dim;
  const ptrdiff_t count = (ptrdiff_t)N_PAIRS * n;
  const double prior = 1 / (job->target->prior_sd * job->target->prior_sd);
  matrix_product(PRODUCT_SET, N_PAIRS, n, n, plain(job->offsets, n), curvature, work);
  const double squares = kernels->dot(count, work, job->offsets) / N_PAIRS;
  const double from_prior = prior * kernels->dot(count, job->offsets, job->offsets) / N_PAIRS;
  const double scale =
      fmax(fmin((job->average.pull - from_prior) / (squares - from_prior), 1), LEAST_SCALE);
  kernels->scale((ptrdiff_t)n * n, scale, curvature, curvature);
  add_to_diagonal(n, (1 - scale) * prior, curvature);
}

/* The divergence that a change of the precision makes, to second order: a quarter of the squared
 * norm of the whitened change, estimated on the fixed draws. */
static double precision_divergence(const Expectation *job, const double *change, double *work) {
  const int n = job->target->dim;
  matrix_product(PRODUCT_SET, N_PAIRS, n, n, plain(job->offsets, n), change, work);
  for (ptrdiff_t i = 0; i < N_PAIRS; i++)
    solve_lower(n, job->gaussian->factor, work + i * n);
  return kernels->dot((ptrdiff_t)N_PAIRS * n, work, work) / (4 * N_PAIRS);
}

Refinement gaussian_refine(const Target *target, Gaussian *gaussian, const double *earlier,
                           int max_iterations) {
  const void *mark = scratch_mark();
  const int n = target->dim;
  const ptrdiff_t size = (ptrdiff_t)n * n;
  Expectation job = expectation_new(target, gaussian);
  double *precision = scratch_doubles(size), *change = scratch_doubles(size);
  double *step = scratch_doubles(n), *work = scratch_doubles((ptrdiff_t)N_PAIRS * n);
  if (earlier) {
    update_gram(PRODUCT_ADD, n, n, earlier, precision);
    mirror_upper(n, precision);
  } else {
    target->evaluate(target, ALL_SEATS, gaussian->mean, step);
    target->information(target, target->state(target, ALL_SEATS), INFORMATION_TOLERANCE, precision);
  }
  gaussian->nugget = cholesky_with_nugget(n, precision, gaussian->factor, target->threads);

  Refinement out = {0, INFINITY, false};
  double rate = FULL_RATE, best = INFINITY;
  int last_step = max_iterations;
  while (!out.converged && out.iterations < last_step && !isnan(gaussian->nugget)) {
    take_expectations(&job);
    target->information(target, job.average.state, INFORMATION_TOLERANCE, change);
    match_pull(&job, change, work);
    kernels->axpy(size, -1, precision, change);
    copy_doubles(step, job.average.gradient, n);
    solve_lower(n, gaussian->factor, step);
    const double residual =
        kernels->dot(n, step, step) / 2 + precision_divergence(&job, change, work);
    if (!isfinite(residual))
      break;
    if (residual < best / 2) {
      best = residual;
      last_step = out.iterations + min_int(PATIENCE, max_iterations - out.iterations);
    }
    const double most = out.iterations < FULL_STEPS ? FULL_RATE : LATER_RATE;
    rate = residual > out.residual ? fmax(rate / 2, 0.05) : fmin(rate * 1.2, most);
    kernels->axpy(size, rate, change, precision);
    gaussian->nugget = cholesky_with_nugget(n, precision, gaussian->factor, target->threads);
    solve_both(n, gaussian->factor, job.average.gradient);
    kernels->axpy(n, rate, job.average.gradient, gaussian->mean);
    out = (Refinement){out.iterations + 1, residual, residual < TOLERANCE + TOLERANCE_PER_DIM * n};
  }
  scratch_release(mark);
  return out;
}
