#include "smoother.h"

#include "../linalg/cholesky.h"
#include "../linalg/dense.h"
#include "../runtime/parallel.h"
#include "../runtime/scratch.h"

enum { BLOCK = 128 };

/* Of the diagonal, which keeps equal terms apart under huge weights. */
static const double RIDGE = 1e-10;

static void pool_levels(const Regression *job, const Smooth *out) {
  const ptrdiff_t q = job->n_terms;
  zero_doubles(out->shift, job->n_levels);
  zero_doubles(out->spare, job->n_levels);
  zero_doubles(out->loadings, job->n_levels * q);
  for (ptrdiff_t i = 0; job->n_levels > 0 && i < job->n_rows; i++) {
    const ptrdiff_t level = job->level[i] - 1;
    out->spare[level] += job->weights[i];
    out->shift[level] += job->weights[i] * job->target[i];
    kernels->axpy(q, job->weights[i], job->terms + i * q, out->loadings + level * q);
  }
  for (ptrdiff_t level = 0; level < job->n_levels; level++) {
    const double spare = out->spare[level] = 1 / (out->spare[level] + job->level_precision);
    out->shift[level] *= spare;
    kernels->scale(q, spare, out->loadings + level * q, out->loadings + level * q);
  }
}

/* The terms of some rows, less their levels' loadings. */
static const double *reduced_terms(const Regression *job, const Smooth *out, ptrdiff_t first,
                                   int count, double *work) {
  const ptrdiff_t q = job->n_terms;
  if (job->n_levels == 0)
    return job->terms + first * q;
  copy_doubles(work, job->terms + first * q, count * q);
  for (ptrdiff_t i = 0; i < count; i++)
    kernels->axpy(q, -1, out->loadings + (job->level[first + i] - 1) * q, work + i * q);
  return work;
}

/* Sets `gram`, and the coefficients to the right-hand side. */
static void normal_equations(const Regression *job, const Smooth *out, double *gram) {
  const ptrdiff_t q = job->n_terms;
  double *work = scratch_doubles(BLOCK * q), *weighted = scratch_doubles(BLOCK * q);
  double *sums = scratch_doubles(q);
  if (job->n_levels > 0) {
    update_gram(PRODUCT_ADD, job->n_levels, (int)q, out->loadings, gram);
    kernels->scale(q * q, job->level_precision, gram, gram);
  }
  zero_doubles(out->coefficients, q);
  for (int first = 0; first < job->n_rows; first += BLOCK) {
    const int count = min_int(BLOCK, job->n_rows - first);
    const double *terms = reduced_terms(job, out, first, count, work);
    for (ptrdiff_t i = 0; i < count; i++)
      kernels->scale(q, job->weights[first + i], terms + i * q, weighted + i * q);
    update_upper(PRODUCT_ADD, (int)q, count, transposed(weighted, q), terms, gram);
    kernels->combine(count, (int)q, job->target + first, weighted, sums);
    kernels->axpy(q, 1, sums, out->coefficients);
    poll_interrupt();
  }
  mirror_upper((int)q, gram);
  for (ptrdiff_t k = 0; k < q; k++)
    gram[k * q + k] = gram[k * q + k] * (1 + RIDGE) + job->precisions[k];
}

/* Each row's variance, as a sum of squares under `root`, the inverse of the factor. */
static void row_variances(int count, ptrdiff_t q, const double *rows, const double *root,
                          double *work, double *out) {
  kernels->product(PRODUCT_SET, count, (int)q, (int)q, plain(rows, q), root, q, work, q);
  for (ptrdiff_t i = 0; i < count; i++)
    out[i] = kernels->dot(q, work + i * q, work + i * q);
}

bool smooth_rows(const Regression *job, const Smooth *out) {
  const ptrdiff_t q = job->n_terms;
  double *factor = scratch_doubles(q * q), *root = scratch_doubles(q * q);
  double *work = scratch_doubles(BLOCK * q), *mixed = scratch_doubles(BLOCK * q);
  pool_levels(job, out);
  normal_equations(job, out, factor);
  if (!cholesky((int)q, factor, 1))
    return false;
  solve_both((int)q, factor, out->coefficients);
  factor_inverse((int)q, factor, out->covariance, 1);
  add_to_diagonal((int)q, 1, root);
  solve_upper_many((int)q, factor, (int)q, root, 1);
  for (int first = 0; first < job->n_rows; first += BLOCK) {
    const int count = min_int(BLOCK, job->n_rows - first);
    const double *terms = reduced_terms(job, out, first, count, work);
    row_variances(count, q, terms, root, mixed, out->variance + first);
    for (ptrdiff_t i = 0; i < count; i++)
      out->fitted[first + i] = kernels->dot(q, terms + i * q, out->coefficients);
    poll_interrupt();
  }
  for (int i = 0; job->n_levels > 0 && i < job->n_rows; i++) {
    out->fitted[i] += out->shift[job->level[i] - 1];
    out->variance[i] += out->spare[job->level[i] - 1];
  }
  for (ptrdiff_t first = 0; first < job->n_levels; first += BLOCK)
    row_variances(min_int(BLOCK, job->n_levels - (int)first), q, out->loadings + first * q, root,
                  mixed, out->linked + first);
  return true;
}
