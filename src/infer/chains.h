#ifndef FASTSLGP_CHAINS_H
#define FASTSLGP_CHAINS_H

#include "../runtime/parallel.h"
#include "gaussian.h"

typedef struct {
  int n_chains, n_warmup, n_kept, max_depth;
  double acceptance_goal;
  uint64_t seed;
  int first_chain;     /* chain i uses stream first_chain + i, wherever it runs */
  const double *start; /* n_chains x dim, or NULL for overdispersed starts */
  Progress progress;   /* in transitions */
} ChainPlan;

typedef enum {
  STAT_LOG_DENSITY,
  STAT_ACCEPTANCE,
  STAT_DEPTH,
  STAT_STEPS,
  STAT_DIVERGENT,
  STAT_ENERGY,
  N_DRAW_STATS
} DrawStat;

typedef enum { STAT_STEP_SIZE, STAT_WARMUP_TIME, STAT_SAMPLE_TIME, N_CHAIN_STATS } ChainStat;

/* Draws are stored chain after chain. */
typedef struct {
  double *draws;       /* dim x all kept draws */
  double *draw_stats;  /* N_DRAW_STATS x all kept draws */
  double *chain_stats; /* N_CHAIN_STATS x n_chains */
} ChainOutput;

/* Samples in the coordinates that make `whitening` standard normal. The target needs one seat per
 * thread. False if some chain found no start with a finite log-density. */
bool run_chains(const Target *target, const Gaussian *whitening, const ChainPlan *plan,
                const ChainOutput *output);

#endif
