/* Reweighting by one cell leaves at least its own probability of the effective draws, but by a
 * whole batch's outcomes it would leave few. So each chosen run takes out of all covariances the
 * part that is linear in its cell's indicators. That is the reweighting itself for one run, and
 * keeps every draw for the next. */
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
} Uncertainty;

static Uncertainty uncertainty_new(const LookAhead *problem, int threads) {
  const ptrdiff_t n = problem->n_draws, k = problem->n_cells, size = k * problem->n_sites;
  const Uncertainty state = {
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
    double *cell = state.cells + i * n;
    kernels->shift((int)n, -mean, problem->chances + i * n, cell);
    kernels->scale(n, mean > LEAST_CHANCE ? 1 / sqrt(total) : 0, cell, cell);
    state.spreads[i * k + i % k] = 1 + LEAST_CHANCE;
  }
  copy_doubles(state.open, state.cells, size * n);
  multiply_matrices(state.size, problem->n_targets, (int)n, state.cells, problem->targets, threads,
                    state.links);
  kernels->scale(size * problem->n_targets, 1 / sqrt((double)n), state.links, state.links);
  return state;
}

/* Sets `whitening` and `told` to a site's, and returns the variance that a run there removes. */
static double gain_at(const Uncertainty *state, ptrdiff_t site) {
  const int k = state->problem->n_cells, n_targets = state->problem->n_targets;
  copy_doubles(state->factor, state->spreads + site * k * k, (ptrdiff_t)k * k);
  zero_doubles(state->whitening, (ptrdiff_t)k * k);
  if (cholesky_in_task(k, state->factor)) {
    add_to_diagonal(k, 1, state->whitening);
    for (ptrdiff_t j = 0; j < k; j++)
      solve_lower(k, state->factor, state->whitening + j * k);
  }
  matrix_product(PRODUCT_SET, k, n_targets, k, transposed(state->whitening, k),
                 state->links + site * k * n_targets, state->told);
  return kernels->dot((ptrdiff_t)k * n_targets, state->told, state->told);
}

static double take_run(const Uncertainty *state, ptrdiff_t site) {
  const int n = state->problem->n_draws, k = state->problem->n_cells;
  const int n_targets = state->problem->n_targets, size = state->size;
  const double gain = gain_at(state, site);
  matrix_product(PRODUCT_SET, k, n, k, transposed(state->whitening, k), state->open + site * k * n,
                 state->news);
  transpose(k, n, state->news, state->news_by_draw);
  matrix_product(PRODUCT_SET, size, k, n, plain(state->cells, n), state->news_by_draw,
                 state->shared);
  const Strided shared = plain(state->shared, k);
  matrix_product(PRODUCT_SUBTRACT, size, n, k, shared, state->news, state->open);
  matrix_product(PRODUCT_SUBTRACT, size, n_targets, k, shared, state->told, state->links);
  for (ptrdiff_t first = 0; first < size; first += k) {
    const double *own = state->shared + first * k;
    transpose(k, k, own, state->factor);
    matrix_product(PRODUCT_SUBTRACT, k, k, k, plain(own, k), state->factor,
                   state->spreads + first * k);
  }
  return gain;
}

void choose_runs(const LookAhead *problem, int threads, const Runs *runs) {
  const Uncertainty state = uncertainty_new(problem, threads);
  int *taken = scratch_ints(problem->n_sites);
  for (int run = 0; run < runs->n_runs; run++) {
    int best = 0;
    double most = 0;
    for (int site = 0; site < problem->n_sites; site++) {
      const double worth = gain_at(&state, site) / (1 + REPEAT_COST * taken[site]);
      if (run == 0)
        runs->first[site] = worth;
      if (worth > most) {
        most = worth;
        best = site;
      }
    }
    taken[best]++;
    runs->sites[run] = best;
    runs->gains[run] = take_run(&state, best);
    poll_interrupt();
  }
}
