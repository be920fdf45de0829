#ifndef FASTSLGP_LOOK_AHEAD_H
#define FASTSLGP_LOOK_AHEAD_H

/* What runs would tell about some targets, from the draws alone. A run's outcome falls in one of a
 * few cells. Reweighting the draws by a cell's probability moves a target's mean by their
 * covariance over that probability, so the variance that a run removes is a sum of squares: over
 * the cells k, Cov(P_k, f)^2 / E(P_k), for a target f and a cell's probability P_k. */
typedef struct {
  int n_draws, n_sites, n_cells, n_targets;
  const double *chances; /* (n_sites n_cells) x n_draws: each sums to 1 over a site's cells */
  const double *targets; /* n_draws x n_targets, each with mean 0 */
} LookAhead;

typedef struct {
  int n_runs;
  int *sites;
  double *gains; /* n_runs: the variance that each removes, after those before it */
  double *first; /* n_sites: the same for a first run at each site */
} Runs;

/* Picks the runs one by one, each to remove most of the targets' summed variance. */
void choose_runs(const LookAhead *problem, int threads, const Runs *runs);

#endif
