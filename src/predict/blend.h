#ifndef FASTSLGP_BLEND_H
#define FASTSLGP_BLEND_H

#include "location.h"

/* Mixtures of the distributions at groups of an ensemble's rows, with weights that differ between
 * draws. */
typedef struct {
  int n_groups, n_events;
  const int *start, *members;  /* each group's rows */
  const double *weights;       /* n_rows x n_draws */
  const double *lower, *upper; /* n_groups x n_events, as for grid_event() */
  Placements placements;       /* of the rows */
} Blend;

/* Sets out (n_draws x n_groups x n_events) to each mixture's answer for each of its events. */
void blend_events(const Ensemble *ensemble, const Blend *blend, int threads, double *out);

#endif
