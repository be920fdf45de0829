#include "gaps.h"

#include <math.h>

#include "../linalg/cholesky.h"
#include "../runtime/scratch.h"

/* Given the known entries k, the missing ones m have the precision P[m, m], and the mean
 * -P[m, m]^-1 P[m, k] z[k]. This sets that block and the last product, and returns their size. */
static int condition(const Gaps *gaps, const double *row, int *missing, double *block,
                     double *pull) {
  const ptrdiff_t p = gaps->n_columns;
  ptrdiff_t m = 0;
  for (int j = 0; j < p; j++) {
    if (isnan(row[j]))
      missing[m++] = j;
  }
  for (ptrdiff_t i = 0; i < m; i++) {
    const double *precisions = gaps->precision + missing[i] * p;
    pull[i] = 0;
    for (ptrdiff_t j = 0; j < p; j++)
      pull[i] -= isnan(row[j]) ? 0 : precisions[j] * row[j];
    for (ptrdiff_t j = 0; j < m; j++)
      block[i * m + j] = precisions[missing[j]];
  }
  return (int)m;
}

bool fill_gaps(const Gaps *gaps, double *drawn, double *covariance) {
  const ptrdiff_t p = gaps->n_columns, n_draws = gaps->n_draws;
  int *missing = scratch_ints(p);
  double *factor = scratch_doubles(p * p), *inverse = scratch_doubles(p * p);
  double *mean = scratch_doubles(p), *noise = scratch_doubles(p);
  zero_doubles(covariance, p * p);
  for (ptrdiff_t row = 0; row < gaps->n_rows; row++) {
    const int m = condition(gaps, gaps->scores + row * p, missing, factor, mean);
    if (m == 0)
      continue;
    if (!cholesky_in_task(m, factor))
      return false;
    solve_both(m, factor, mean);
    factor_inverse_in_task(m, factor, inverse);
    for (ptrdiff_t i = 0; i < m; i++) {
      for (ptrdiff_t j = 0; j < m; j++)
        covariance[missing[i] * p + missing[j]] += inverse[i * m + j];
    }
    for (ptrdiff_t draw = 0; draw < n_draws; draw++) {
      for (int i = 0; i < m; i++)
        noise[i] = gaps->normals[draw * p + missing[i]];
      solve_upper(m, factor, noise);
      for (ptrdiff_t i = 0; i < m; i++)
        drawn[i * n_draws + draw] = mean[i] + noise[i];
    }
    drawn += m * n_draws;
  }
  return true;
}
