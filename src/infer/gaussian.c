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
  uint64_t seed;
  double *draws;
} Noise;

static void fill_coordinate(void *context, int coordinate, int worker) {
  const Noise *noise = context;
  Rng rng = rng_new(noise->seed, coordinate);
  (void)worker;
  double *draws = noise->draws + (ptrdiff_t)coordinate * noise->n_draws;
  for (int first = 0; first < noise->n_draws; first += MIRROR_GROUP) {
    const int count = min_int(MIRROR_GROUP, noise->n_draws - first), fresh = count_blocks(count, 2);
    rng_normals(&rng, draws + first, fresh);
    kernels->scale(count - fresh, -1, draws + first, draws + first + fresh);
  }
}

void gaussian_draw(const Gaussian *gaussian, int n_draws, uint64_t seed, int threads,
                   double *draws) {
  parallel_for(fill_coordinate, &(Noise){n_draws, seed, draws}, gaussian->dim, threads);
  solve_upper_many(gaussian->dim, gaussian->factor, n_draws, draws, threads);
  for (ptrdiff_t j = 0; j < gaussian->dim; j++)
    kernels->shift(n_draws, gaussian->mean[j], draws + j * n_draws, draws + j * n_draws);
}
