/* The evidence is loglik - |b|^2 / (2 sigma2) - logdet(sigma2 H) / 2 at the mode b. Write F for the
 * basis functions, S for the inverse of H, W for the sites' node covariances and R for the
 * residuals. H is a sum over rows g, and depends on the latent values Z through W:
 *
 *   T = d(-logdet / 2) / dZ   comes from the nodes' leverages,
 *   u = S t(F) T              carries T back through the movement of the mode,
 *   D = R + T - W F u         is the whole derivative in the trend,
 *
 * and a change of F changes the evidence by D . (dF b) + R . (dF u) - sum of (S g) . dg. Each term
 * pairs weights on one site's nodes with a vector of raw weights; one routine differentiates all
 * such pairs in the length-scales. A censored row enters W with a minus sign, as the covariance of
 * the nodes within its interval. */
#include "sensitivity.h"

#include <stdlib.h>

#include "../runtime/parallel.h"
#include "../runtime/scratch.h"
#include "curvature.h"
#include "hessian.h"
#include "scatter.h"

enum { FLUSH_ROWS = 96, MIN_TASKS = 4, SITES_PER_TASK = 64 };

typedef struct {
  Scatter scatter;
  int n_rows;
  int *sites;
  int *ranks;                      /* on a scatter's first row: its rank, negative if subtracted */
  double *masses;                  /* likewise: its weights on all the nodes */
  double *node_weights, *patterns; /* rows x n_nodes */
  double *rows, *partners;         /* rows x n_raw: the weighted raw functions, and the weights */
  double *node_slopes;             /* n_nodes x n_raw: derivatives in the nodes' turns */
  double *angle_slopes, *turn, *line, *latent, *mass, *term_work;
  double *slopes; /* this task's derivatives, one per coordinate */
} Worker;

typedef struct {
  const Model *model;
  const Evaluation *evaluation;
  Curvature curvature;
  double tolerance; /* per unit of weight */
  int n_tasks, n_slices;
  double *covariance, *mode, *carried; /* S, b and u as raw weights */
  double *node_turns;
  Worker *workers;
  Sensitivity *out;
} Job;

/* An angle is proportional to one over the length-scale. */
static void add_angle_slopes(const Basis *basis, Part part, const double *coordinates,
                             Worker *worker) {
  const int first = part == PART_SITE ? basis->dims[PART_RESPONSE] : 0;
  for (ptrdiff_t dim = first; dim < first + basis->dims[part]; dim++) {
    worker->slopes[dim] -= basis->scale[dim] * coordinates[dim - first] *
                           kernels->dot(basis->n_centres, basis->centres + dim * basis->n_centres,
                                        worker->angle_slopes);
  }
}

/* The derivative of weights . functions in each wave's angle. */
static void add_cross(int n, const double *weights, const double *functions, double *out) {
  for (int j = 0; j < n; j++)
    out[j] += weights[n + j] * functions[j] - weights[j] * functions[n + j];
}

static void differentiate_pairs(const Job *job, Worker *worker) {
  const Field *field = &job->model->field;
  const Basis *basis = field->basis;
  const ptrdiff_t n_raw = basis->n_raw;
  for (int row = 0; row < worker->n_rows;) {
    const int site = worker->sites[row];
    basis_turn(basis, PART_SITE, field_site(field, site), worker->turn);
    zero_doubles(worker->angle_slopes, basis->n_centres);
    for (; row < worker->n_rows && worker->sites[row] == site; row++) {
      double *partner = worker->partners + row * n_raw;
      add_cross(basis->n_centres, partner, worker->rows + row * n_raw, worker->angle_slopes);
      kernels->rotate(basis->n_centres, worker->turn, partner, partner);
    }
    add_angle_slopes(basis, PART_SITE, field_site(field, site), worker);
  }
  kernels->product(PRODUCT_ADD, field->domain.n_nodes, basis->n_raw, worker->n_rows,
                   transposed(worker->node_weights, field->domain.n_nodes), worker->partners, n_raw,
                   worker->node_slopes, n_raw);
  worker->n_rows = 0;
}

static void finish_task(const Job *job, Worker *worker) {
  const Field *field = &job->model->field;
  const ptrdiff_t n_raw = field->basis->n_raw;
  for (int t = 0; t < field->domain.n_nodes; t++) {
    zero_doubles(worker->angle_slopes, field->basis->n_centres);
    add_cross(field->basis->n_centres, worker->node_slopes + t * n_raw, job->node_turns + t * n_raw,
              worker->angle_slopes);
    add_angle_slopes(field->basis, PART_RESPONSE, field_node(field, t), worker);
  }
  zero_doubles(worker->node_slopes, field->domain.n_nodes * n_raw);
}

static void merge_slopes(void *context, int task, int seat) {
  const Job *job = context;
  const int *dims = job->model->field.basis->dims;
  (void)task;
  kernels->axpy(dims[0] + dims[1], 1, job->workers[seat].slopes, job->out->log_lengthscale);
  zero_doubles(job->workers[seat].slopes, dims[0] + dims[1]);
}

/* A scatter's weights on all the nodes. */
static const double *scatter_mass(const Job *job, Worker *worker, int site, int index) {
  const CurvatureTerm term = curvature_term(&job->curvature, site, index, worker->term_work);
  zero_doubles(worker->mass, job->model->grid.size);
  copy_doubles(worker->mass + term.span.first, term.weights, term.span.count);
  return worker->mass;
}

/* Adds sign * values to `out`, less their sum spread in proportion to `mass`. */
static void add_balanced(ptrdiff_t m, double sign, const double *values, const double *mass,
                         double *out) {
  const double total = kernels->sum(m, mass);
  kernels->axpy(m, sign, values, out);
  if (total > 0)
    kernels->axpy(m, -sign * kernels->sum(m, values) / total, mass, out);
}

/* Adds one scatter's share of T, from its rows and their partners. */
static void add_leverages(const Job *job, Worker *worker, ptrdiff_t first, ptrdiff_t end) {
  const ptrdiff_t m = job->model->grid.size, n_raw = job->model->field.basis->n_raw;
  for (ptrdiff_t i = first; i < end; i++) {
    zero_doubles(worker->line, m);
    for (ptrdiff_t j = first; j <= i; j++) {
      const double form =
          kernels->dot(n_raw, worker->partners + i * n_raw, worker->rows + j * n_raw);
      kernels->axpy(m, i == j ? form / 2 : form, worker->patterns + j * m, worker->line);
    }
    kernels->multiply(m, 1, worker->line, worker->patterns + i * m, worker->line);
    add_balanced(m, 1, worker->line, worker->masses + first * m,
                 job->out->trend + worker->sites[first] * m);
  }
}

/* A row's partner is -S g, or S g if the row is subtracted. */
static void flush_hessian_rows(const Job *job, Worker *worker) {
  const int n_raw = job->model->field.basis->n_raw;
  kernels->product(PRODUCT_SET, worker->n_rows, n_raw, n_raw, plain(worker->rows, n_raw),
                   job->covariance, n_raw, worker->partners, n_raw);
  for (ptrdiff_t first = 0, end; first < worker->n_rows; first = end) {
    double *partners = worker->partners + first * n_raw;
    end = first + abs(worker->ranks[first]);
    if (worker->ranks[first] > 0)
      kernels->scale((end - first) * n_raw, -1, partners, partners);
    add_leverages(job, worker, first, end);
  }
  differentiate_pairs(job, worker);
}

static void add_scatter(const Job *job, Worker *worker, int site, int index) {
  const ptrdiff_t m = job->model->grid.size, first = worker->n_rows;
  const double *mass = scatter_mass(job, worker, site, index);
  const int rank = scatter_rows(&worker->scatter, site, (Span){0, (int)m}, mass,
                                job->tolerance * kernels->sum(m, mass),
                                worker->rows + first * job->model->field.basis->n_raw);
  worker->ranks[first] = index == 0 ? rank : -rank;
  copy_doubles(worker->masses + first * m, mass, m);
  copy_doubles(worker->patterns + first * m, worker->scatter.patterns, rank * m);
  for (ptrdiff_t row = first; row < first + rank; row++) {
    worker->sites[row] = site;
    kernels->multiply(m, 1, worker->patterns + row * m, worker->scatter.roots,
                      worker->node_weights + row * m);
  }
  worker->n_rows += rank;
  if (worker->n_rows >= FLUSH_ROWS)
    flush_hessian_rows(job, worker);
}

static void hessian_terms(void *context, int task, int slice, int seat) {
  const Job *job = context;
  Worker *worker = job->workers + seat;
  const int count = count_blocks(max_int(0, job->model->field.domain.n_sites - task), job->n_tasks);
  const int end = part_start(count, job->n_slices, slice + 1);
  for (int i = part_start(count, job->n_slices, slice); i < end; i++) {
    const int site = task + i * job->n_tasks;
    for (int index = 0; index < curvature_terms(&job->curvature, site); index++)
      add_scatter(job, worker, site, index);
  }
  if (slice == job->n_slices - 1) {
    flush_hessian_rows(job, worker);
    finish_task(job, worker);
  }
}

static void add_pair(const Job *job, Worker *worker, int site, const double *weights,
                     const double *partner) {
  const Field *field = &job->model->field;
  const ptrdiff_t m = field->domain.n_nodes, n_raw = field->basis->n_raw, row = worker->n_rows++;
  worker->sites[row] = site;
  copy_doubles(worker->node_weights + row * m, weights, m);
  copy_doubles(worker->partners + row * n_raw, partner, n_raw);
  for (ptrdiff_t k = 0; k < field->n_modes; k++)
    worker->scatter.mean[k] = kernels->dot(m, field->modes + k * m, weights);
  field->rows(field, site, 1, worker->scatter.mean, worker->rows + row * n_raw,
              worker->scatter.work);
}

/* Turns each site's row of T into D, and differentiates the pairs (D, b) and (R, u). */
static void mode_terms(void *context, int task, int seat) {
  const Job *job = context;
  const Field *field = &job->model->field;
  Worker *worker = job->workers + seat;
  const ptrdiff_t m = field->domain.n_nodes;
  for (int site = task; site < field->domain.n_sites; site += job->n_tasks) {
    const double *residual = job->evaluation->residual + site * m;
    double *total = job->out->trend + site * m;
    zero_doubles(worker->latent, m);
    field->at_site(field, site, 1, job->carried, worker->latent, worker->scatter.work);
    for (int index = 0; index < curvature_terms(&job->curvature, site); index++) {
      const double *mass = scatter_mass(job, worker, site, index);
      kernels->multiply(m, 1, worker->latent, mass, worker->line);
      add_balanced(m, index == 0 ? -1 : 1, worker->line, mass, total);
    }
    kernels->axpy(m, 1, residual, total);
    add_pair(job, worker, site, total, job->mode);
    add_pair(job, worker, site, residual, job->carried);
    if (worker->n_rows >= FLUSH_ROWS)
      differentiate_pairs(job, worker);
  }
  differentiate_pairs(job, worker);
  finish_task(job, worker);
}

static Worker worker_new(const Model *model) {
  const Field *field = &model->field;
  const ptrdiff_t m = field->domain.n_nodes, n_raw = field->basis->n_raw;
  Worker worker = {.scatter = scatter_new(field)};
  const ptrdiff_t room = FLUSH_ROWS + worker.scatter.max_rank + 2;
  worker.sites = scratch_ints(room);
  worker.node_weights = scratch_doubles(room * m);
  worker.patterns = scratch_doubles(room * m);
  worker.rows = scratch_doubles(room * n_raw);
  worker.partners = scratch_doubles(room * n_raw);
  worker.node_slopes = scratch_doubles(m * n_raw);
  worker.angle_slopes = scratch_doubles(n_raw);
  worker.turn = scratch_doubles(n_raw);
  worker.ranks = scratch_ints(room);
  worker.masses = scratch_doubles(room * m);
  worker.line = scratch_doubles(m);
  worker.latent = scratch_doubles(m);
  worker.mass = scratch_doubles(m);
  worker.term_work = scratch_doubles(curvature_work_size(model));
  worker.slopes = scratch_doubles(field->basis->dims[0] + field->basis->dims[1]);
  return worker;
}

/* u = S t(F) T. */
static double *carry_back(const Field *field, const double *table, const double *covariance) {
  const int p = field->basis->n_coefficients;
  double *raw = scratch_doubles(field->basis->n_raw);
  double *pull = scratch_doubles(p), *carried = scratch_doubles(p);
  field_adjoint(field, table, raw);
  basis_from_raw(field->basis, 1, raw, pull);
  for (ptrdiff_t j = 0; j < p; j++)
    carried[j] = kernels->dot(p, covariance + j * p, pull);
  return carried;
}

bool has_sensitivity(const Model *model) {
  return model->field.basis->kind == BASIS_WAVES && !model->statistic && mixture_by_site(model);
}

void evidence_sensitivity(const Model *model, const Evaluation *evaluation, const double *mode,
                          const double *covariance, double tolerance, int threads,
                          Sensitivity *out) {
  const Field *field = &model->field;
  const Basis *basis = field->basis;
  const ptrdiff_t n_raw = basis->n_raw, p = basis->n_coefficients;
  Job job = {
      .model = model,
      .evaluation = evaluation,
      .curvature = {model, evaluation->expected, evaluation, 0},
      .tolerance = hessian_tolerance(model, evaluation->exposed, tolerance),
      .n_tasks = MIN_TASKS * count_blocks(field->domain.n_sites, MIN_TASKS * SITES_PER_TASK),
      .n_slices = count_slices(SITES_PER_TASK, scatter_flops(field)),
      .covariance = scratch_doubles(n_raw * n_raw),
      .mode = scratch_doubles(n_raw),
      .carried = scratch_doubles(n_raw),
      .node_turns = scratch_doubles(field->domain.n_nodes * n_raw),
      .workers = scratch(threads, sizeof(Worker)),
      .out = out,
  };
  for (int i = 0; i < threads; i++)
    job.workers[i] = worker_new(model);
  for (int t = 0; t < field->domain.n_nodes; t++)
    basis_turn(basis, PART_RESPONSE, field_node(field, t), job.node_turns + t * n_raw);
  basis_square_to_raw(basis, covariance, job.covariance);
  basis_to_raw(basis, 1, mode, job.mode);
  zero_doubles(out->trend, model_table_size(model));
  zero_doubles(out->log_lengthscale, basis->dims[0] + basis->dims[1]);

  parallel_slices(hessian_terms, merge_slopes, &job, job.n_tasks, job.n_slices, threads);
  const double *carried = carry_back(field, out->trend, covariance);
  basis_to_raw(basis, 1, carried, job.carried);
  parallel_rounds(mode_terms, merge_slopes, &job, job.n_tasks, threads);

  double squares = kernels->dot(p, mode, mode) + 2 * kernels->dot(p, carried, mode);
  for (ptrdiff_t j = 0; j < p; j++)
    squares += covariance[j * p + j];
  out->log_sigma2 = (squares / model->sigma2 - (double)p) / 2;
}
