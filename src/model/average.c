/* An offset of the latent values only reweighs the nodes of each term of a site's curvature. So all
 * draws are taken at one site while it is in the cache, a mirrored pair shares its offset, and the
 * averaged weights go back through the field once. A known response under WNN is shared among
 * neighbouring nodes, whose offsets are nearly equal; its shares stay as they are at the mean. */
#include "posterior.h"

#include <math.h>

#include "../runtime/scratch.h"
#include "curvature.h"

enum { SITES_PER_TASK = 16 };

_Static_assert((int)N_PAIRS == (int)PANEL_DRAWS, "the offsets must be one panel");

bool can_average(const Model *model) {
  const Mixture *mixture = &model->mixture;
  bool known = true;
  for (int row = 0; known && row < mixture->cells.n_rows; row++)
    known = mixture->lower[row] == mixture->upper[row];
  return model->field.by_node && (known || mixture_by_site(model));
}

typedef struct {
  double *offsets, *plus, *minus; /* panels */
  double *sums, *weights;         /* n_nodes x MAX_LANES, and n_nodes */
  double *ones, *term_work, *field_work;
} Worker;

typedef struct {
  Curvature curvature;
  const double *draws;
  Worker *workers;
  double *state, *change; /* tables: the averaged weights, and their signed excess over the terms */
  double *pulls;          /* per site */
} Job;

/* Sets the worker's `weights` to the term's averaged ones, and returns its pull. */
static double average_term(const Worker *worker, CurvatureTerm term) {
  const int n = term.span.count;
  const ptrdiff_t size = (ptrdiff_t)n * N_PAIRS;
  const double *offsets = worker->offsets + (ptrdiff_t)term.span.first * N_PAIRS;
  double shares[N_PAIRS], pulls[N_PAIRS];
  for (int i = 0; i < N_PAIRS; i++)
    shares[i] = term.total / (2 * N_PAIRS);
  /* In logs, lest a huge offset on an empty node leave no mass. */
  for (int t = 0; t < n; t++)
    worker->weights[t] = log(term.weights[t]);
  copy_doubles(worker->plus, offsets, size);
  kernels->scale(size, -1, offsets, worker->minus);
  zero_doubles(worker->sums, (ptrdiff_t)n * MAX_LANES);
  for (int side = 0; side < 2; side++)
    kernels->panel_normalise(n, worker->weights, &(PanelShapes){0}, worker->ones, shares,
                             side == 0 ? worker->plus : worker->minus, worker->sums);
  for (ptrdiff_t t = 0; t < n; t++)
    worker->weights[t] = kernels->sum(MAX_LANES, worker->sums + t * MAX_LANES);
  kernels->axpy(size, -1, worker->minus, worker->plus);
  kernels->multiply(size, 1, worker->plus, offsets, worker->plus);
  kernels->combine(n, N_PAIRS, worker->ones, worker->plus, pulls);
  return kernels->dot(N_PAIRS, shares, pulls);
}

static void average_sites(void *context, int task, int seat) {
  const Job *job = context;
  const Field *field = &job->curvature.model->field;
  const Worker *worker = job->workers + seat;
  const ptrdiff_t m = field->domain.n_nodes;
  const int end = min_int(field->domain.n_sites, (task + 1) * SITES_PER_TASK);
  for (int site = task * SITES_PER_TASK; site < end; site++) {
    zero_doubles(job->state + site * m, m);
    field->by_node(field, site, N_PAIRS, job->draws, worker->offsets, worker->field_work);
    for (int index = 0; index < curvature_terms(&job->curvature, site); index++) {
      const CurvatureTerm term = curvature_term(&job->curvature, site, index, worker->term_work);
      if (!(term.total > 0))
        continue;
      double *change = job->change + site * m + term.span.first;
      job->pulls[site] += term.sign * average_term(worker, term);
      kernels->axpy(term.span.count, term.sign, worker->weights, change);
      kernels->axpy(term.span.count, -term.sign, term.weights, change);
      if (term.sign > 0)
        kernels->axpy(term.span.count, 1, worker->weights, job->state + site * m + term.span.first);
    }
  }
}

void average_over_draws(const Model *model, Evaluation *evaluation, const double *coefficients,
                        const double *offsets, Average *average) {
  const void *mark = scratch_mark();
  const Field *field = &model->field;
  const ptrdiff_t p = field->basis->n_coefficients, m = model->grid.size;
  const int threads = evaluation->threads, n_sites = field->domain.n_sites;
  log_posterior(model, evaluation, coefficients, average->gradient);
  Job job = {
      .curvature = {model, evaluation->expected, mixture_by_site(model) ? evaluation : NULL, 0},
      .draws = field_draws(field, N_PAIRS, plain(offsets, p)),
      .workers = scratch(threads, sizeof(Worker)),
      .state = average->state,
      .change = scratch_doubles(model_table_size(model)),
      .pulls = scratch_doubles(n_sites),
  };
  for (int i = 0; i < threads; i++) {
    job.workers[i] = (Worker){scratch_doubles(N_PAIRS * m),
                              scratch_doubles(N_PAIRS * m),
                              scratch_doubles(N_PAIRS * m),
                              scratch_doubles(MAX_LANES * m),
                              scratch_doubles(m),
                              scratch_filled(m, 1),
                              scratch_doubles(curvature_work_size(model)),
                              scratch_doubles(field->work_size)};
  }
  parallel_batches(average_sites, &job, count_blocks(n_sites, SITES_PER_TASK), threads,
                   (Progress){0});
  double *shift = scratch_doubles(p);
  field_adjoint(field, job.change, shift);
  kernels->axpy(p, -1, shift, average->gradient);
  average->pull = kernels->sum(n_sites, job.pulls) +
                  kernels->dot(N_PAIRS * p, offsets, offsets) / (N_PAIRS * model->sigma2);
  scratch_release(mark);
}
