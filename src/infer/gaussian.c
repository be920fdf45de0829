#include "gaussian.h"

#include <math.h>

#include "../kernel/kernel.h"
#include "../linalg/cholesky.h"
#include "../runtime/parallel.h"
#include "../runtime/rng.h"
#include "../runtime/scratch.h"
#include "optimise.h"

enum { MODE_ITERATIONS = 2000 };

void gaussian_laplace(const Target *target, Gaussian *gaussian) {
  const void *mark = scratch_mark();
  double *hessian = scratch_doubles((ptrdiff_t)target->dim * target->dim);
  target->evaluate(target, ALL_SEATS, gaussian->mean, scratch_doubles(target->dim));
  target->hessian(target, EXACT_HESSIAN, hessian);
  gaussian->nugget = cholesky_with_nugget(target->dim, hessian, gaussian->factor, target->threads);
  scratch_release(mark);
}

double laplace_evidence(const Target *target, double *x, double tolerance) {
  /* The log-determinant is not stationary at the mode, so it needs the mode to first order. */
  const Optimum optimum = find_mode(target, x, NULL, fmax(tolerance / 20, 1e-7), MODE_ITERATIONS);
  double *factor = scratch_doubles((ptrdiff_t)target->dim * target->dim);
  target->hessian(target, tolerance, factor);
  if (!cholesky(target->dim, factor, target->threads))
    return NAN;
  return optimum.value - factor_log_det(target->dim, factor) / 2 -
         target->dim * log(target->prior_sd);
}

typedef struct {
  int n_draws;
  bool mirrored;
  uint64_t seed;
  double *draws;
} Noise;

static void fill_coordinate(void *context, int coordinate, int worker) {
  const Noise *noise = context;
  Rng rng = rng_new(noise->seed, coordinate);
  (void)worker;
  double *draws = noise->draws + (ptrdiff_t)coordinate * noise->n_draws;
  const int group = noise->mirrored ? MIRROR_GROUP : noise->n_draws;
  for (int first = 0; first < noise->n_draws; first += group) {
    const int count = min_int(group, noise->n_draws - first);
    const int fresh = noise->mirrored ? count_blocks(count, 2) : count;
    rng_normals(&rng, draws + first, fresh);
    kernels->scale(count - fresh, -1, draws + first, draws + first + fresh);
  }
}

/* Turns standard normal draws (dim x n_draws) into draws of the Gaussian, in place. */
static void colour(const Gaussian *gaussian, int n_draws, int threads, double *draws) {
  solve_upper_many(gaussian->dim, gaussian->factor, n_draws, draws, threads);
  for (ptrdiff_t j = 0; j < gaussian->dim; j++) {
    for (int i = 0; i < n_draws; i++)
      draws[j * n_draws + i] += gaussian->mean[j];
  }
}

void gaussian_draw(const Gaussian *gaussian, int n_draws, bool mirrored, uint64_t seed, int threads,
                   double *draws) {
  Noise noise = {n_draws, mirrored, seed, draws};
  parallel_for(fill_coordinate, &noise, gaussian->dim, threads);
  colour(gaussian, n_draws, threads, draws);
}
