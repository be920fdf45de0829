/* The log-posterior. A block of sites goes from raw weights to latent values, densities, node
 * weights and back to the gradient while it is in the cache. Mixture rows need all densities first,
 * which splits that sweep in two.
 *
 * Exact and NN rows are linear in the latent values. A mixture row is the log of a weighted sum of
 * node densities. Both come down to observed less expected weights on the nodes, which the field's
 * adjoint turns into the gradient. */
#include "model.h"

#include "../runtime/parallel.h"
#include "../runtime/scratch.h"

enum { MAX_STRIPES = 32 };

Evaluation evaluation_new(const Model *model, int threads) {
  const Field *field = &model->field;
  const Cells *cells = &model->mixture.cells;
  const ptrdiff_t m = model->grid.size;
  const ptrdiff_t sweep_size = whole_lines(field->work_size) + FIELD_BLOCK * m;
  const ptrdiff_t row_size = (cells->n_corners + 1) * (m + 1);
  Evaluation out = {
      .threads = threads,
      .n_stripes = min_int(MAX_STRIPES, count_blocks(field->domain.n_sites, FIELD_BLOCK)),
      .expected = scratch_table(model_table_size(model), threads),
      .raw = scratch_doubles(field->basis->n_raw),
      .prepared = scratch_doubles(field->prepared_size),
      .worker_size = whole_lines((sweep_size > row_size ? sweep_size : row_size) + 1),
  };
  out.exposed =
      model->mixture.truncated ? scratch_table(model_table_size(model), threads) : out.expected;
  out.partials = scratch_doubles(out.n_stripes * field->gathered_size);
  out.stripe_values = scratch_doubles(out.n_stripes);
  out.workers = scratch_doubles(threads * out.worker_size);
  if (cells->n_rows > 0) {
    out.latent = scratch_table(model_table_size(model), threads);
    out.density = scratch_table(model_table_size(model), threads);
    out.log_mass = scratch_doubles(field->domain.n_sites);
    out.cell_values = scratch_doubles(cells->n_cells);
  }
  return out;
}

typedef struct {
  const Model *model;
  Evaluation *evaluation;
  bool forward, backward;
} Sweep;

/* A block of node values, which follows the field's own work on a new cache line. */
static double *worker_block(const Model *model, double *work) {
  return work + whole_lines(model->field.work_size);
}

/* Finds the densities of a block, and returns the log-likelihood of its linear rows. Without
 * mixture rows the densities stay in the worker's block. */
static double block_densities(const Sweep *sweep, int first, int count, double *work) {
  const Model *model = sweep->model;
  const Evaluation *evaluation = sweep->evaluation;
  const ptrdiff_t m = model->grid.size, offset = first * m;
  const bool mixed = evaluation->density != NULL;
  double *z = mixed ? evaluation->latent + offset : worker_block(model, work);
  double *density = mixed ? evaluation->density + offset : z;
  model->field.forward(&model->field, evaluation->prepared, first, count, z, work);
  if (model->trend)
    kernels->axpy(count * m, 1, model->trend + offset, z);
  double value = model->counts ? kernels->dot(count * m, model->counts + offset, z) : 0;
  double unkept[FIELD_BLOCK];
  double *log_mass = mixed ? evaluation->log_mass + first : unkept;
  const double *next_trend = model->trend ? model->trend + offset + count * m : z;
  kernels->normalise_rows(count, model->grid.size, z, model->grid.weight, density, log_mass,
                          (const double *[]){evaluation->expected + offset, next_trend});
  for (int i = 0; i < count; i++)
    value -= model->totals[first + i] * log_mass[i];
  if (mixed)
    zero_doubles(evaluation->expected + offset, count * m);
  if (model->mixture.truncated)
    zero_doubles(evaluation->exposed + offset, count * m);
  return value;
}

/* Takes observed minus expected node weights back through the field. */
static void block_gradient(const Sweep *sweep, int first, int count, double *partial,
                           double *work) {
  const Model *model = sweep->model;
  const Evaluation *evaluation = sweep->evaluation;
  const ptrdiff_t m = model->grid.size, offset = first * m;
  const bool mixed = evaluation->density != NULL;
  double *expected = evaluation->expected + offset;
  const double *density = mixed ? evaluation->density + offset : worker_block(model, work);
  double *residual =
      evaluation->residual ? evaluation->residual + offset : worker_block(model, work);
  for (int i = 0; i < count; i++) {
    const double *claims = mixed ? expected + i * m : NULL;
    const double linear = model->totals[first + i],
                 net = linear + (mixed ? kernels->sum(m, claims) : 0);
    /* Truncation cancels a row's weight, but for rounding error. */
    const double weight = net > 1e-12 * linear ? net : 0;
    kernels->expect((int)m, weight, density + i * m, model->grid.weight, claims, expected + i * m,
                    residual + i * m);
  }
  if (model->mixture.truncated)
    kernels->axpy(count * m, 1, expected, evaluation->exposed + offset);
  if (model->counts)
    kernels->axpy(count * m, 1, model->counts + offset, residual);
  model->field.adjoint(&model->field, residual, first, count, partial, work);
}

static void sweep_stripe(void *context, int stripe, int worker) {
  const Sweep *sweep = context;
  const Field *field = &sweep->model->field;
  const Evaluation *evaluation = sweep->evaluation;
  const int n_sites = field->domain.n_sites, n_blocks = count_blocks(n_sites, FIELD_BLOCK);
  const int end = part_start(n_blocks, evaluation->n_stripes, stripe + 1);
  double *work = evaluation->workers + worker * evaluation->worker_size;
  double *partial = evaluation->partials + stripe * field->gathered_size;
  double value = 0;
  if (sweep->backward)
    zero_doubles(partial, field->gathered_size);
  for (int block = part_start(n_blocks, evaluation->n_stripes, stripe); block < end; block++) {
    const int first = block * FIELD_BLOCK, count = min_int(FIELD_BLOCK, n_sites - first);
    if (sweep->forward)
      value += block_densities(sweep, first, count, work);
    if (sweep->backward)
      block_gradient(sweep, first, count, partial, work);
  }
  if (sweep->forward)
    evaluation->stripe_values[stripe] = value;
}

static void run_sweep(const Model *model, Evaluation *evaluation, bool forward, bool backward) {
  Sweep sweep = {model, evaluation, forward, backward};
  parallel_for(sweep_stripe, &sweep, evaluation->n_stripes,
               sweeps_in_threads(model) ? evaluation->threads : 1);
}

double log_posterior(const Model *model, Evaluation *evaluation, const double *coefficients,
                     double *gradient) {
  const Field *field = &model->field;
  const int p = field->basis->n_coefficients;
  const bool mixed = evaluation->density != NULL;
  basis_to_raw(field->basis, 1, coefficients, evaluation->raw);
  field->prepare(field, evaluation->raw, evaluation->prepared, evaluation->workers);
  run_sweep(model, evaluation, true, gradient && !mixed);
  double value = model->constant + kernels->sum(evaluation->n_stripes, evaluation->stripe_values) -
                 kernels->dot(p, coefficients, coefficients) / (2 * model->sigma2);
  if (model->statistic)
    value += kernels->dot(p, model->statistic, coefficients);
  if (mixed)
    value += mixture_claim(model, evaluation);
  if (!gradient)
    return value;

  if (mixed)
    run_sweep(model, evaluation, false, true);
  for (int stripe = 1; stripe < evaluation->n_stripes; stripe++)
    kernels->axpy(field->gathered_size, 1, evaluation->partials + stripe * field->gathered_size,
                  evaluation->partials);
  field->finish(field, evaluation->partials, evaluation->raw, evaluation->workers);
  basis_from_raw(field->basis, 1, evaluation->raw, gradient);
  kernels->axpy(p, -1 / model->sigma2, coefficients, gradient);
  if (model->statistic)
    kernels->axpy(p, 1, model->statistic, gradient);
  return value;
}
