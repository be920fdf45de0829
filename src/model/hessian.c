/* The Hessian is a sum over sites of the basis functions' covariance, less a term for each mixture
 * row. Products have a quicker way, in product-hessian.c. For the other bases each covariance is
 * factored, down to a tolerance on the log-determinant, so that a site adds ten or twenty rows to a
 * cross product, and not one for each node.
 *
 * Mixture rows subtract the information that is missing because their corner and node are not
 * known: the scatter within each corner, and between the corners. */
#include "hessian.h"

#include <math.h>

#include "../linalg/dense.h"
#include "../runtime/parallel.h"
#include "../runtime/scratch.h"

enum { FLUSH_ROWS = 128, MIN_TASKS = 4, SITES_PER_TASK = 64, ROWS_PER_TASK = 256, MERGE_ROWS = 16 };

/* One thread's buffers for a scatter: the weighted covariance of one site's raw functions, as the
 * cross product of a few rows. */
typedef struct {
  const Field *field;
  int max_rank;
  double *mean;     /* n_modes: the weighted mean of the modes */
  double *roots;    /* the square roots of the node weights */
  double *patterns; /* rank x span: orthonormal; row i sums the nodes with patterns[i] * roots */
  double *loadings; /* rank x n_modes: the same rows as mode weights */
  double *centred, *norms, *work;
} Scatter;

static Scatter scatter_new(const Field *field) {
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

/* Factors the scatter under `weights` on a span of nodes, leaving out a part whose trace, in the
 * coefficients, is at most `tolerance`. Sets `rows` (rank x n_raw) and returns the rank. */
static int scatter_rows(Scatter *scatter, int site, Span span, const double *weights,
                        double tolerance, double *rows) {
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

typedef struct {
  Scatter scatter;
  int n_rows;
  double *rows; /* waiting to enter `gram` */
  double *gram; /* n_raw x n_raw: this task's sum */
  double *shares, *work, *corner_mean, *running_mean;
} Worker;

typedef struct {
  const Model *model;
  const Evaluation *evaluation;
  const double *expected;
  double tolerance; /* per unit of weight */
  int threads, n_tasks, n_slices;
  ProductMode sign;
  Worker *workers;
  double *total;
} Assembly;

static void flush_rows(const Assembly *job, Worker *worker) {
  update_gram(job->sign, worker->n_rows, job->model->field.basis->n_raw, worker->rows,
              worker->gram);
  worker->n_rows = 0;
}

/* Room for one scatter's rows. */
static double *next_rows(const Assembly *job, Worker *worker) {
  if (worker->n_rows >= FLUSH_ROWS)
    flush_rows(job, worker);
  return worker->rows + (ptrdiff_t)worker->n_rows * job->model->field.basis->n_raw;
}

static void add_scatter(const Assembly *job, Worker *worker, int site, Span span,
                        const double *weights) {
  double *rows = next_rows(job, worker);
  const double tolerance = job->tolerance * kernels->sum(span.count, weights);
  worker->n_rows += scatter_rows(&worker->scatter, site, span, weights, tolerance, rows);
}

static void add_sites(void *context, int task, int slice, int seat) {
  const Assembly *job = context;
  Worker *worker = job->workers + seat;
  const int m = job->model->grid.size;
  /* Interleaved sites give the tasks equal work. */
  const int count = count_blocks(job->model->field.domain.n_sites - task, job->n_tasks);
  const int end = part_start(count, job->n_slices, slice + 1);
  for (int i = part_start(count, job->n_slices, slice); i < end; i++) {
    const int site = task + i * job->n_tasks;
    add_scatter(job, worker, site, (Span){0, m}, job->expected + (ptrdiff_t)site * m);
  }
  if (slice == job->n_slices - 1)
    flush_rows(job, worker);
}

/* A corner's mean of the raw functions given the row, less their mean under its whole
 * distribution. */
static void corner_deviation(const Assembly *job, Worker *worker, int site) {
  const Field *field = &job->model->field;
  const ptrdiff_t m = job->model->grid.size;
  double *mean = worker->scatter.mean;
  kernels->multiply(m, 1, job->evaluation->density + site * m, job->model->grid.weight,
                    worker->work);
  for (ptrdiff_t k = 0; k < field->n_modes; k++)
    mean[k] -= kernels->dot(m, field->modes + k * m, worker->work);
  field->rows(field, site, 1, mean, worker->corner_mean, worker->scatter.work);
}

/* Takes the rows whose part has the job's sign. */
static void take_row(const Assembly *job, Worker *worker, int cell, int row) {
  const Mixture *mixture = &job->model->mixture;
  const int n_raw = job->model->field.basis->n_raw;
  const int *sites = cell_corners(&mixture->cells, cell);
  if ((mixture_weight(mixture, row) < 0) != (job->sign == PRODUCT_ADD))
    return;
  Span span;
  mixture_shares(job->model, job->evaluation, cell, row, &span, worker->shares, worker->work);
  double seen = 0;
  zero_doubles(worker->running_mean, n_raw);
  for (ptrdiff_t corner = 0; corner < mixture->cells.n_corners; corner++) {
    double *shares = worker->shares + corner * span.count;
    kernels->scale(span.count, fabs(mixture_weight(mixture, row)), shares, shares);
    const double weight = kernels->sum(span.count, shares);
    if (!(weight > 0))
      continue;
    add_scatter(job, worker, sites[corner], span, shares);
    if (mixture->cells.n_corners == 1)
      break;
    /* Welford's update: each corner after the first adds one row to the scatter between them. */
    corner_deviation(job, worker, sites[corner]);
    kernels->axpy(n_raw, -1, worker->running_mean, worker->corner_mean);
    if (seen > 0) {
      kernels->scale(n_raw, sqrt(seen * weight / (seen + weight)), worker->corner_mean,
                     next_rows(job, worker));
      worker->n_rows++;
    }
    seen += weight;
    kernels->axpy(n_raw, weight / seen, worker->corner_mean, worker->running_mean);
  }
}

static void take_rows(void *context, int task, int slice, int seat) {
  const Assembly *job = context;
  const Cells *cells = &job->model->mixture.cells;
  const int first = part_start(cells->n_rows, job->n_tasks, task);
  const int count = part_start(cells->n_rows, job->n_tasks, task + 1) - first;
  const int end = first + part_start(count, job->n_slices, slice + 1);
  for (int row = first + part_start(count, job->n_slices, slice); row < end; row++)
    take_row(job, job->workers + seat, cell_of_row(cells, row), row);
  if (slice == job->n_slices - 1)
    flush_rows(job, job->workers + seat);
}

typedef struct {
  int n;
  double *from, *to;
} Merge;

/* Moves some rows of an upper triangle, and as many from its other end to even out the work. */
static void merge_rows(void *context, int task, int worker) {
  const Merge *merge = context;
  const ptrdiff_t n = merge->n, end = min_int((task + 1) * MERGE_ROWS, merge->n);
  (void)worker;
  for (ptrdiff_t k = (ptrdiff_t)task * MERGE_ROWS; k < end; k++) {
    const ptrdiff_t i = k % 2 ? n - 1 - k / 2 : k / 2;
    kernels->axpy(n - i, 1, merge->from + i * n + i, merge->to + i * n + i);
    zero_doubles(merge->from + i * n + i, n - i);
  }
}

static void merge_gram(void *context, int task, int seat) {
  const Assembly *job = context;
  Merge merge = {job->model->field.basis->n_raw, job->workers[seat].gram, job->total};
  (void)task;
  parallel_for(merge_rows, &merge, count_blocks(merge.n, MERGE_ROWS), job->threads);
}

static Worker worker_new(const Model *model, int threads) {
  const ptrdiff_t n_raw = model->field.basis->n_raw, m = model->grid.size;
  const ptrdiff_t n_corners = model->mixture.cells.n_corners;
  Worker worker = {.scatter = scatter_new(&model->field)};
  worker.rows = scratch_table((FLUSH_ROWS + worker.scatter.max_rank) * n_raw, threads);
  worker.gram = scratch_table(n_raw * n_raw, threads);
  worker.shares = scratch_doubles(n_corners * m);
  worker.work = scratch_doubles(n_corners + m);
  worker.corner_mean = scratch_doubles(n_raw);
  worker.running_mean = scratch_doubles(n_raw);
  return worker;
}

static int count_tasks(int items, int per_task) {
  return min_int(items, MIN_TASKS * count_blocks(items, MIN_TASKS * per_task));
}

/* Sets `out` to the sites' part, if `expected` is given, less that of the `mixed` rows, if any. */
static void assemble_rows(const Model *model, const Evaluation *mixed, const double *expected,
                          double tolerance, int threads, double *out) {
  const Basis *basis = model->field.basis;
  const double r = model->field.n_modes, n_raw = basis->n_raw;
  const double site_flops = r * (6 * r * model->grid.size + n_raw * n_raw); /* at most */
  Assembly job = {
      .model = model,
      .evaluation = mixed,
      .expected = expected,
      .tolerance = tolerance,
      .threads = threads,
      .n_tasks = count_tasks(model->field.domain.n_sites, SITES_PER_TASK),
      .n_slices = count_slices(SITES_PER_TASK, site_flops),
      .sign = PRODUCT_ADD,
      .workers = scratch(threads, sizeof(Worker)),
      .total = scratch_table((ptrdiff_t)basis->n_raw * basis->n_raw, threads),
  };
  for (int i = 0; i < threads; i++)
    job.workers[i] = worker_new(model, threads);
  if (expected)
    parallel_slices(add_sites, merge_gram, &job, job.n_tasks, job.n_slices, threads);
  if (mixed) {
    job.n_tasks = count_tasks(model->mixture.cells.n_rows, ROWS_PER_TASK);
    job.sign = PRODUCT_SUBTRACT;
    parallel_slices(take_rows, merge_gram, &job, job.n_tasks, job.n_slices, threads);
    job.sign = PRODUCT_ADD;
    if (model->mixture.truncated)
      parallel_slices(take_rows, merge_gram, &job, job.n_tasks, job.n_slices, threads);
  }
  mirror_upper(basis->n_raw, job.total);
  basis_square_from_raw(basis, job.total, threads, out);
}

double hessian_tolerance(const Model *model, const double *expected, double tolerance) {
  return tolerance / (model->sigma2 * kernels->sum(model_table_size(model), expected));
}

void model_hessian(const Model *model, const double *expected, const Evaluation *mixed,
                   double tolerance, int threads, double *out) {
  const void *mark = scratch_mark();
  const ptrdiff_t p = model->field.basis->n_coefficients;
  tolerance = hessian_tolerance(model, mixed ? mixed->exposed : expected, tolerance);
  if (model->field.basis->kind != BASIS_PRODUCTS) {
    assemble_rows(model, mixed, expected, tolerance, threads, out);
  } else if (!mixed || mixture_by_site(model)) {
    product_hessian(&(Curvature){model, expected, mixed, 0}, tolerance, threads, out);
  } else {
    /* A product field needs rows only for mixture rows that span several sites. */
    product_hessian(&(Curvature){model, expected, NULL, 0}, tolerance, threads, out);
    double *missing = scratch_doubles(p * p);
    assemble_rows(model, mixed, NULL, tolerance, threads, missing);
    kernels->axpy(p * p, 1, missing, out);
  }
  add_to_diagonal((int)p, 1 / model->sigma2, out);
  scratch_release(mark);
}

double information_flops(const Field *field) {
  if (field->basis->kind == BASIS_PRODUCTS)
    return product_hessian_flops(field);
  const double n = field->basis->n_raw, sites = field->domain.n_sites;
  const double rank = field->basis->kind == BASIS_WAVES ? field->n_modes / 4.0 : field->n_modes;
  return sites * rank * (n * n + 16.0 * field->n_modes * field->domain.n_nodes);
}
