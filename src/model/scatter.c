#include "scatter.h"

#include <math.h>

#include "../linalg/dense.h"
#include "../runtime/scratch.h"

Scatter scatter_new(const Field *field) {
  const ptrdiff_t r = field->n_modes, m = field->domain.n_nodes;
  const int max_rank = min_int(field->n_modes, field->domain.n_nodes);
  return (Scatter){
      .field = field,
      .max_rank = max_rank,
      .mean = scratch_doubles(r),
      .roots = scratch_doubles(m),
      .patterns = scratch_doubles(max_rank * m),
      .loadings = scratch_doubles(max_rank * r),
      .centred = scratch_doubles(r * m),
      .norms = scratch_doubles(r),
      .work = scratch_doubles(field->work_size),
  };
}

double scatter_flops(const Field *field) {
  const double r = field->n_modes, n_raw = field->basis->n_raw;
  return r * (6 * r * field->domain.n_nodes + n_raw * n_raw);
}

int scatter_rows(Scatter *scatter, int site, Span span, const double *weights, double tolerance,
                 double *rows) {
  const Field *field = scatter->field;
  const int n = span.count;
  const double total = kernels->sum(n, weights);
  if (!(total > 0)) {
    zero_doubles(scatter->mean, field->n_modes);
    return 0;
  }
  for (int t = 0; t < n; t++)
    scatter->roots[t] = weights[t] > 1e-60 * total ? sqrt(weights[t]) : 0;
  for (ptrdiff_t k = 0; k < field->n_modes; k++) {
    const double *mode = field->modes + k * field->domain.n_nodes + span.first;
    double *centred = scatter->centred + k * n;
    scatter->mean[k] = kernels->dot(n, mode, weights) / total;
    kernels->multiply(n, 1, mode, scatter->roots, centred);
    kernels->axpy(n, -scatter->mean[k], scatter->roots, centred);
  }
  const int rank = low_rank(field->n_modes, n, scatter->centred, tolerance / field->gain,
                            scatter->patterns, scatter->loadings, scatter->norms, 1, NULL);
  if (rank > 0)
    field->rows(field, site, rank, scatter->loadings, rows, scatter->work);
  return rank;
}
