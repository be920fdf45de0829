#include "eigen.h"

#include <math.h>

#include <R_ext/Lapack.h>

#include "../kernel/kernel.h"
#include "../runtime/scratch.h"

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
