/* Reweighting by a whole batch's outcomes would leave few effective draws. So each chosen run takes
 * out of all covariances the part that is linear in its cell's indicators. That is the reweighting
 * itself for one run, and keeps every draw for the next. */
#include "look-ahead.h"

#include <math.h>

#include "../linalg/cholesky.h"
#include "../linalg/dense.h"
#include "../runtime/parallel.h"
#include "../runtime/scratch.h"

/* A cell that is rarer than this tells nothing, and an outcome keeps this much noise. */
static const double LEAST_CHANCE = 1e-9;
/* A run at a new site also tests the fit, which the draws cannot value. So a site must be better by
 * this share for each time that the batch has taken it. */
static const double REPEAT_COST = 0.3;

/* A cell's indicator is scaled by the root of its probability. A site's covariance is then the
 * identity, but for one direction on which no draw bears. */
typedef struct {
  const LookAhead *problem;
  int size;             /* the cells of all sites */
  double *cells, *open; /* size x n_draws: their deviations, and the part that no run has told */
  double *links;        /* size x n_targets: their covariances with the targets */
  double *spreads;      /* n_sites x n_cells x n_cells: each site's covariance */
  double *factor, *whitening;  /* n_cells x n_cells */
  double *told;                /* n_cells x n_targets */
  double *news, *news_by_draw; /* n_cells x n_draws, and its transpose */
  double *shared;              /* size x n_cells */
} Doubt;

static Doubt doubt_new(const LookAhead *problem, int threads) {
  const ptrdiff_t n = problem->n_draws, k = problem->n_cells, size = k * problem->n_sites;
  const Doubt doubt = {
      .problem = problem,
      .size = (int)size,
      .cells = scratch_doubles(size * n),
      .open = scratch_doubles(size * n),
      .links = scratch_doubles(size * problem->n_targets),
      .spreads = scratch_doubles(size * k),
      .factor = scratch_doubles(k * k),
      .whitening = scratch_doubles(k * k),
      .told = scratch_doubles(k * problem->n_targets),
      .news = scratch_doubles(k * n),
      .news_by_draw = scratch_doubles(n * k),
      .shared = scratch_doubles(size * k),
  };
  for (ptrdiff_t i = 0; i < size; i++) {
    const double total = kernels->sum(n, problem->chances + i * n), mean = total / (double)n;
    double *cell = doubt.cells + i * n;
    kernels->shift((int)n, -mean, problem->chances + i * n, cell);
    kernels->scale(n, mean > LEAST_CHANCE ? 1 / sqrt(total) : 0, cell, cell);
    doubt.spreads[i * k + i % k] = 1 + LEAST_CHANCE;
  }
  copy_doubles(doubt.open, doubt.cells, size * n);
  multiply_matrices(doubt.size, problem->n_targets, (int)n, doubt.cells, problem->targets, threads,
                    doubt.links);
  kernels->scale(size * problem->n_targets, 1 / sqrt((double)n), doubt.links, doubt.links);
  return doubt;
}

/* Sets `whitening` and `told` to a site's, and returns the variance that a run there removes. */
static double gain_at(const Doubt *doubt, ptrdiff_t site) {
  const int k = doubt->problem->n_cells, n_targets = doubt->problem->n_targets;
  copy_doubles(doubt->factor, doubt->spreads + site * k * k, (ptrdiff_t)k * k);
  zero_doubles(doubt->whitening, (ptrdiff_t)k * k);
  if (cholesky_in_task(k, doubt->factor)) {
    add_to_diagonal(k, 1, doubt->whitening);
    for (ptrdiff_t j = 0; j < k; j++)
      solve_lower(k, doubt->factor, doubt->whitening + j * k);
  }
  matrix_product(PRODUCT_SET, k, n_targets, k, transposed(doubt->whitening, k),
                 doubt->links + site * k * n_targets, doubt->told);
  return kernels->dot((ptrdiff_t)k * n_targets, doubt->told, doubt->told);
}

static double take_run(const Doubt *doubt, ptrdiff_t site) {
  const int n = doubt->problem->n_draws, k = doubt->problem->n_cells;
  const int n_targets = doubt->problem->n_targets, size = doubt->size;
  const double gain = gain_at(doubt, site);
  matrix_product(PRODUCT_SET, k, n, k, transposed(doubt->whitening, k), doubt->open + site * k * n,
                 doubt->news);
  transpose(k, n, doubt->news, doubt->news_by_draw);
  matrix_product(PRODUCT_SET, size, k, n, plain(doubt->cells, n), doubt->news_by_draw,
                 doubt->shared);
  const Strided shared = plain(doubt->shared, k);
  matrix_product(PRODUCT_SUBTRACT, size, n, k, shared, doubt->news, doubt->open);
  matrix_product(PRODUCT_SUBTRACT, size, n_targets, k, shared, doubt->told, doubt->links);
  for (ptrdiff_t first = 0; first < size; first += k) {
    const double *own = doubt->shared + first * k;
    transpose(k, k, own, doubt->factor);
    matrix_product(PRODUCT_SUBTRACT, k, k, k, plain(own, k), doubt->factor,
                   doubt->spreads + first * k);
  }
  return gain;
}

void choose_runs(const LookAhead *problem, int threads, const Runs *runs) {
  const Doubt doubt = doubt_new(problem, threads);
  int *taken = scratch_ints(problem->n_sites);
  for (int run = 0; run < runs->n_runs; run++) {
    int best = 0;
    double most = 0;
    for (int site = 0; site < problem->n_sites; site++) {
      const double worth = gain_at(&doubt, site) / (1 + REPEAT_COST * taken[site]);
      if (run == 0)
        runs->first[site] = worth;
      if (worth > most) {
        most = worth;
        best = site;
      }
    }
    taken[best]++;
    runs->sites[run] = best;
    runs->gains[run] = take_run(&doubt, best);
    poll_interrupt();
  }
}
