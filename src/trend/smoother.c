#include "smoother.h"

#include <math.h>

#include "../linalg/cholesky.h"
#include "../linalg/dense.h"
#include "../runtime/parallel.h"
#include "../runtime/scratch.h"

/* A task takes this many blocks of rows. */
enum { BLOCK = 128, TASK_BLOCKS = 4 };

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

typedef struct {
  double *work, *mixed; /* BLOCK x n_terms */
  double *gram, *sums;  /* of one task */
} Seat;

typedef struct {
  const Regression *job;
  const Smooth *out;
  Seat *seats;
  double *gram, *root; /* the second is the inverse of the first's factor */
} Solver;

static int task_end(const Regression *job, int task) {
  return (int)fmin(job->n_rows, (task + 1.0) * TASK_BLOCKS * BLOCK);
}

static void sum_rows(void *context, int task, int worker) {
  const Solver *solver = context;
  const Regression *job = solver->job;
  const Seat *seat = solver->seats + worker;
  const ptrdiff_t q = job->n_terms;
  zero_doubles(seat->gram, q * q);
  zero_doubles(seat->sums, q);
  for (int first = task * TASK_BLOCKS * BLOCK; first < task_end(job, task); first += BLOCK) {
    const int count = min_int(BLOCK, job->n_rows - first);
    const double *terms = reduced_terms(job, solver->out, first, count, seat->work);
    for (ptrdiff_t i = 0; i < count; i++) {
      kernels->scale(q, job->weights[first + i], terms + i * q, seat->mixed + i * q);
      kernels->axpy(q, job->target[first + i], seat->mixed + i * q, seat->sums);
    }
    update_upper(PRODUCT_ADD, (int)q, count, transposed(seat->mixed, q), terms, seat->gram);
  }
}

static void merge_sums(void *context, int task, int worker) {
  const Solver *solver = context;
  const ptrdiff_t q = solver->job->n_terms;
  (void)task;
  kernels->axpy(q * q, 1, solver->seats[worker].gram, solver->gram);
  kernels->axpy(q, 1, solver->seats[worker].sums, solver->out->coefficients);
}

/* Sets `gram`, and the coefficients to the right-hand side. */
static void normal_equations(Solver *solver, int n_tasks, int threads) {
  const Regression *job = solver->job;
  const ptrdiff_t q = job->n_terms;
  double *gram = solver->gram;
  if (job->n_levels > 0) {
    update_gram(PRODUCT_ADD, job->n_levels, (int)q, solver->out->loadings, gram);
    kernels->scale(q * q, job->level_precision, gram, gram);
  }
  zero_doubles(solver->out->coefficients, q);
  parallel_rounds(sum_rows, merge_sums, solver, n_tasks, threads);
  mirror_upper((int)q, gram);
  for (ptrdiff_t k = 0; k < q; k++)
    gram[k * q + k] = gram[k * q + k] * (1 + RIDGE) + job->precisions[k];
}

/* Each row's variance, as a sum of squares under `root`. */
static void row_variances(int count, ptrdiff_t q, const double *rows, const double *root,
                          double *work, double *out) {
  multiply_rows_by_upper(count, (int)q, rows, root, work);
  for (ptrdiff_t i = 0; i < count; i++)
    out[i] = kernels->dot(q, work + i * q, work + i * q);
}

static void fit_rows(void *context, int task, int worker) {
  const Solver *solver = context;
  const Regression *job = solver->job;
  const Smooth *out = solver->out;
  const Seat *seat = solver->seats + worker;
  const ptrdiff_t q = job->n_terms;
  for (int first = task * TASK_BLOCKS * BLOCK; first < task_end(job, task); first += BLOCK) {
    const int count = min_int(BLOCK, job->n_rows - first);
    const double *terms = reduced_terms(job, out, first, count, seat->work);
    row_variances(count, q, terms, solver->root, seat->mixed, out->variance + first);
    for (ptrdiff_t i = 0; i < count; i++)
      out->fitted[first + i] = kernels->dot(q, terms + i * q, out->coefficients);
  }
}

bool smooth_rows(const Regression *job, const Smooth *out, int threads) {
  const ptrdiff_t q = job->n_terms;
  const int n_tasks = count_blocks(job->n_rows, TASK_BLOCKS * BLOCK);
  threads = worth_threads((double)(q * q) * TASK_BLOCKS * BLOCK) ? threads : 1;
  Solver solver = {job, out, scratch(threads, sizeof(Seat)), scratch_doubles(q * q),
                   scratch_doubles(q * q)};
  for (int i = 0; i < threads; i++)
    solver.seats[i] = (Seat){scratch_doubles(BLOCK * q), scratch_doubles(BLOCK * q),
                             scratch_doubles(q * q), scratch_doubles(q)};
  pool_levels(job, out);
  normal_equations(&solver, n_tasks, threads);
  if (!cholesky((int)q, solver.gram, threads))
    return false;
  solve_both((int)q, solver.gram, out->coefficients);
  factor_inverse((int)q, solver.gram, out->covariance, threads);
  invert_upper((int)q, solver.gram, solver.root, threads);
  parallel_rounds(fit_rows, NULL, &solver, n_tasks, threads);
  for (int i = 0; job->n_levels > 0 && i < job->n_rows; i++) {
    out->fitted[i] += out->shift[job->level[i] - 1];
    out->variance[i] += out->spare[job->level[i] - 1];
  }
  for (ptrdiff_t first = 0; first < job->n_levels; first += BLOCK)
    row_variances(min_int(BLOCK, job->n_levels - (int)first), q, out->loadings + first * q,
                  solver.root, solver.seats->mixed, out->linked + first);
  return true;
}
