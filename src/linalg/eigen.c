#include "eigen.h"

#include <math.h>

#include <R_ext/Lapack.h>

#include "../kernel/kernel.h"
#include "../runtime/rng.h"
#include "../runtime/scratch.h"
#include "cholesky.h"

/* Symmetric designs have exact ties, which rounding would break differently on each machine. */
static const double TIE = 1e-4;

int first_largest(int n, const double *values) {
  double top = values[0];
  for (int i = 1; i < n; i++)
    top = values[i] > top ? values[i] : top;
  int first = 0;
  while (values[first] < top - TIE * fabs(top))
    first++;
  return first;
}

bool eigen_symmetric(int n, double *matrix, double *values, double *vectors) {
  const void *mark = scratch_mark();
  double *rising = scratch_doubles(n), *rows = scratch_doubles((ptrdiff_t)n * n);
  int work_size = 26 * n, int_size = 10 * n, found = 0, info = 0, unused_index = 0;
  double unused = 0, *work = scratch_doubles(work_size);
  F77_CALL(dsyevr)
  ("V", "A", "L", &n, matrix, &n, &unused, &unused, &unused_index, &unused_index, &unused, &found,
   rising, rows, &n, scratch_ints((ptrdiff_t)2 * n), work, &work_size, scratch_ints(int_size),
   &int_size, &info FCONE FCONE FCONE);
  for (ptrdiff_t j = 0; info == 0 && j < n; j++) {
    const double *row = rows + (n - 1 - j) * n;
    kernels->multiply(n, 1, row, row, work);
    const double sign = row[first_largest(n, work)] < 0 ? -1 : 1;
    values[j] = rising[n - 1 - j];
    for (ptrdiff_t i = 0; i < n; i++)
      vectors[i * n + j] = sign * row[i];
  }
  scratch_release(mark);
  return info == 0;
}

/* Lanczos iteration finds the two extreme eigenvalues at a small share of the cost of all. */
enum { MAX_STEPS = 120, CHECK_EVERY = 8 };

static void apply(int n, const double *factor, bool inverse, const double *x, double *out) {
  if (inverse) {
    copy_doubles(out, x, n);
    solve_both(n, factor, out);
    return;
  }
  zero_doubles(out, n);
  for (ptrdiff_t i = 0; i < n; i++) {
    const double *row = factor + i * n + i;
    kernels->axpy(n - i, kernels->dot(n - i, row, x + i), row, out + i);
  }
}

static double tridiagonal_top(int size, const double *diagonal, const double *beside) {
  double values[MAX_STEPS], work[MAX_STEPS];
  int info = 0;
  copy_doubles(values, diagonal, size);
  copy_doubles(work, beside, size);
  F77_CALL(dsterf)(&size, values, work, &info);
  return info == 0 ? values[size - 1] : NAN;
}

static double largest_eigenvalue(int n, const double *factor, bool inverse) {
  const int steps = min_int(n, MAX_STEPS);
  double *vectors = scratch_doubles((ptrdiff_t)(steps + 1) * n);
  double diagonal[MAX_STEPS], beside[MAX_STEPS], estimate = 0;
  Rng rng = rng_new(1, 0);
  rng_normals(&rng, vectors, n);
  double norm = sqrt(kernels->dot(n, vectors, vectors));
  for (int step = 0; step < steps; step++) {
    double *current = vectors + (ptrdiff_t)step * n, *next = current + n;
    kernels->scale(n, 1 / norm, current, current);
    apply(n, factor, inverse, current, next);
    diagonal[step] = kernels->dot(n, current, next);
    for (ptrdiff_t k = step; k >= 0; k--)
      kernels->axpy(n, -kernels->dot(n, vectors + k * n, next), vectors + k * n, next);
    norm = beside[step] = sqrt(kernels->dot(n, next, next));
    const bool exhausted = step + 1 == steps || !(norm > 1e-10 * diagonal[0]);
    if (!exhausted && (step + 1) % CHECK_EVERY != 0)
      continue;
    const double previous = estimate;
    estimate = tridiagonal_top(step + 1, diagonal, beside);
    if (exhausted || estimate - previous < 2e-5 * estimate)
      break;
  }
  return estimate;
}

double condition_number(int n, const double *factor) {
  return largest_eigenvalue(n, factor, false) * largest_eigenvalue(n, factor, true);
}
