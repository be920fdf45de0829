/* Mixture rows: node densities in, node weights out. */
#include "model.h"

#include <math.h>

#include "../runtime/parallel.h"
#include "../runtime/scratch.h"

enum { TASKS_PER_COLOUR = 32, THREADED_ROWS = 4000 };

/* The slow route of mixture_shares(), for a row that the latent values put far in a tail. */
static double shares_in_logs(const Model *model, const Evaluation *evaluation, const int *sites,
                             const double *blend, const double *event, Span span, double *shares) {
  const int size = model->mixture.cells.n_corners * span.count;
  double top = -INFINITY, total = 0;
  for (int i = 0; i < size; i++) {
    const int corner = i / span.count, t = i % span.count;
    const ptrdiff_t site = sites[corner];
    shares[i] = site < 0 ? -INFINITY
                         : log(blend[corner] * event[t]) - evaluation->log_mass[site] +
                               evaluation->latent[site * model->grid.size + span.first + t];
    top = fmax(top, shares[i]);
  }
  if (!isfinite(top)) {
    zero_doubles(shares, size);
    return -INFINITY;
  }
  for (int i = 0; i < size; i++)
    total += shares[i] = exp(shares[i] - top);
  kernels->scale(size, 1 / total, shares, shares);
  return top + log(total);
}

double mixture_shares(const Model *model, const Evaluation *evaluation, int cell, int row,
                      Span *span, double *shares, double *work) {
  const Mixture *mixture = &model->mixture;
  const int n_corners = mixture->cells.n_corners;
  const int *sites = cell_corners(&mixture->cells, cell);
  double *blend = work, *event = work + n_corners;
  corner_weights(&mixture->cells, mixture->cells.n_axes, row, blend);
  *span = grid_event(&model->grid, mixture->lower[row], mixture->upper[row], event);
  const ptrdiff_t count = span->count;
  for (int corner = 0; corner < n_corners; corner++) {
    const ptrdiff_t site = sites[corner];
    if (site < 0)
      zero_doubles(shares + corner * count, count);
    else
      kernels->multiply(count, blend[corner], event,
                        evaluation->density + site * model->grid.size + span->first,
                        shares + corner * count);
  }
  const double total = kernels->sum(n_corners * count, shares);
  if (!(total > SMALLEST_SAFE_DENSITY))
    return shares_in_logs(model, evaluation, sites, blend, event, *span, shares);
  kernels->scale(n_corners * count, 1 / total, shares, shares);
  return log(total);
}

static double claim_any(const Model *model, const Evaluation *evaluation, int cell, int row,
                        double *work) {
  const int n_corners = model->mixture.cells.n_corners, m = model->grid.size;
  const int *sites = cell_corners(&model->mixture.cells, cell);
  const double weight = mixture_weight(&model->mixture, row);
  double *shares = work + n_corners + m;
  Span span;
  const double value = mixture_shares(model, evaluation, cell, row, &span, shares, work);
  for (ptrdiff_t corner = 0; corner < n_corners; corner++) {
    if (sites[corner] < 0)
      continue;
    const ptrdiff_t at = (ptrdiff_t)sites[corner] * m + span.first;
    kernels->axpy(span.count, weight, shares + corner * span.count, evaluation->expected + at);
    if (weight < 0)
      kernels->axpy(span.count, -weight, shares + corner * span.count, evaluation->exposed + at);
  }
  return weight * value;
}

/* A sum of weighted logarithms. Factors of weight 1 are multiplied, so that they share one log().
 */
typedef struct {
  double sum, product;
} LogSum;

static inline void add_log(LogSum *logs, double weight, double factor) {
  const double product = logs->product * factor;
  if (weight == 1 && product > 1e-200 && product < 1e200)
    logs->product = product;
  else if (weight == 1)
    *logs = (LogSum){logs->sum + log(logs->product), factor};
  else
    logs->sum += weight * log(factor);
}

/* Takes a cell's rows. A known response touches two nodes per corner, which is most rows of most
 * data and has its own loop; `n_axes` is a constant where that matters. */
static inline __attribute__((always_inline)) double
claim_cell(const Model *model, const Evaluation *evaluation, int cell, int n_axes, double *work) {
  const Mixture *mixture = &model->mixture;
  const int *sites = cell_corners(&mixture->cells, cell);
  const ptrdiff_t m = model->grid.size;
  const int n_corners = 1 << n_axes;
  double few[4] = {0}; /* the compiler keeps these in registers */
  double *blend = n_axes <= 2 ? few : work;
  LogSum logs = {0, 1};
  for (int row = mixture->cells.start[cell]; row < mixture->cells.start[cell + 1]; row++) {
    const double position = mixture->lower[row];
    if (position != mixture->upper[row] || !(position >= 0 && position <= model->grid.line - 1) ||
        grid_atom_at(&model->grid, position)) {
      logs.sum += claim_any(model, evaluation, cell, row, work);
      continue;
    }
    const int node = min_int((int)position, model->grid.line - 2);
    const double right = position - node, left = 1 - right;
    double total = 0;
    corner_weights(&mixture->cells, n_axes, row, blend);
#pragma GCC unroll 4
    for (int corner = 0; corner < n_corners; corner++) {
      if (sites[corner] < 0)
        continue;
      const double *density = evaluation->density + sites[corner] * m + node;
      total += blend[corner] * (left * density[0] + right * density[1]);
    }
    if (!(total > SMALLEST_SAFE_DENSITY)) {
      logs.sum += claim_any(model, evaluation, cell, row, work);
      continue;
    }
    const double scale = mixture_weight(mixture, row) / total;
#pragma GCC unroll 4
    for (int corner = 0; corner < n_corners; corner++) {
      if (sites[corner] < 0)
        continue;
      const ptrdiff_t at = sites[corner] * m + node;
      evaluation->expected[at] += scale * (blend[corner] * left * evaluation->density[at]);
      evaluation->expected[at + 1] += scale * (blend[corner] * right * evaluation->density[at + 1]);
    }
    add_log(&logs, mixture_weight(mixture, row), total);
  }
  return logs.sum + log(logs.product);
}

typedef struct {
  const Model *model;
  const Evaluation *evaluation;
  int first_cell, n_cells, n_tasks;
} Colour;

/* A crowded cell touches all of its corners' nodes, in an order that the hardware cannot guess.
 * Unless this is inlined, GCC drops the call as having no effect. */
static inline __attribute__((always_inline)) void
prefetch_cell(const Model *model, const Evaluation *evaluation, int cell) {
  const Cells *cells = &model->mixture.cells;
  const ptrdiff_t m = model->grid.size;
  if (cells->start[cell + 1] - cells->start[cell] < m / LINE_DOUBLES)
    return;
  const int *sites = cell_corners(cells, cell);
  for (int corner = 0; corner < cells->n_corners; corner++) {
    for (ptrdiff_t t = 0; sites[corner] >= 0 && t < m; t += LINE_DOUBLES) {
      __builtin_prefetch(evaluation->density + sites[corner] * m + t);
      __builtin_prefetch(evaluation->expected + sites[corner] * m + t, 1);
    }
  }
}

static void claim_cells(void *context, int task, int worker) {
  const Colour *colour = context;
  const Model *model = colour->model;
  const Evaluation *evaluation = colour->evaluation;
  const int n_axes = model->mixture.cells.n_axes;
  const int first = colour->first_cell + part_start(colour->n_cells, colour->n_tasks, task);
  const int end = colour->first_cell + part_start(colour->n_cells, colour->n_tasks, task + 1);
  double *work = evaluation->workers + worker * evaluation->worker_size;
  for (int cell = first; cell < end; cell++) {
    if (cell + 1 < end)
      prefetch_cell(model, evaluation, cell + 1);
    evaluation->cell_values[cell] = n_axes == 1 ? claim_cell(model, evaluation, cell, 1, work)
                                    : n_axes == 2
                                        ? claim_cell(model, evaluation, cell, 2, work)
                                        : claim_cell(model, evaluation, cell, n_axes, work);
  }
}

double mixture_claim(const Model *model, Evaluation *evaluation) {
  const Mixture *mixture = &model->mixture;
  /* After a threaded sweep, even few rows are best taken by the cores that hold their densities. */
  const bool threaded = mixture->cells.n_rows >= THREADED_ROWS || sweeps_in_threads(model);
  const int threads = threaded ? evaluation->threads : 1;
  for (int i = 0; i < mixture->n_colours; i++) {
    const int n_cells = mixture->colour_start[i + 1] - mixture->colour_start[i];
    Colour colour = {model, evaluation, mixture->colour_start[i], n_cells,
                     min_int(n_cells, TASKS_PER_COLOUR)};
    parallel_for(claim_cells, &colour, colour.n_tasks, threads);
  }
  return kernels->sum(mixture->cells.n_cells, evaluation->cell_values);
}
