#ifndef FASTSLGP_QUERY_H
#define FASTSLGP_QUERY_H

#include "../distribution/integral.h"
#include "../distribution/map.h"
#include "../runtime/parallel.h"
#include "location.h"

typedef enum {
  ASK_DENSITY, /* at `argument`; the probability, if `upper` makes it an interval */
  ASK_CDF,
  ASK_QUANTILE,
  ASK_MOMENT,
  ASK_SCORES, /* predictive only: log density, CRPS, and the CDF just below and at the response */
  ASK_NODES,  /* predictive only: each node's value, for grid_event() to weigh */
  N_QUESTIONS
} Question;

typedef enum {
  GIVE_DRAWS,      /* one column per draw */
  GIVE_SUMMARY,    /* the predictive value, then the draws' sd, lower and upper quantiles */
  GIVE_PREDICTIVE, /* the predictive value */
  GIVE_ALL,        /* one column per draw, then the predictive value */
  N_FORMS
} Form;

/* What is asked of each row of the ensemble's cells. Answers are in the response's own units. */
typedef struct {
  Question question;
  Form form;
  const double *argument;     /* a position, a probability or a power */
  const double *upper;        /* positions, for densities and scores */
  const double *log_factor;   /* for those: from what grid_event() gives to the response's units */
  const double *entry;        /* if not NULL, they are conditional on at least these positions */
  const double *low, *high;   /* for scores: the values at `argument` and `upper` */
  const double *exact_trend;  /* if not NULL, densities are exact, with this trend at the points */
  const double *exact_points; /* and these coordinates of the response */
  /* If not NULL, each distribution has its own position for the CDF: `argument` counts the sets of
   * n_draws + 1 positions in this. */
  const double *own_positions;
  Placements placements; /* of the rows */
  Values values;
  int highest;    /* of the powers */
  const Map *map; /* NULL if the values are linear in the positions */
  bool log, upper_tail, centred;
  double level;
  Progress progress;
} Query;

int query_columns(const Ensemble *ensemble, const Query *query);

/* Sets out (columns x rows). Apart from `out`, memory does not grow with the rows. */
void query_answer(const Ensemble *ensemble, const Query *query, int threads, double *out);

#endif
