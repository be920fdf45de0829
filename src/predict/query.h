#ifndef FASTSLGP_QUERY_H
#define FASTSLGP_QUERY_H

#include "../runtime/parallel.h"
#include "location.h"

typedef enum {
  ASK_DENSITY, /* at `argument`; the probability, if `upper` makes it an interval */
  ASK_CDF,
  ASK_QUANTILE,
  ASK_MOMENT,
  ASK_SCORES, /* predictive only: log density, CRPS, and the CDF just below and at the response */
  ASK_NODES,  /* predictive only: the density at each node */
  N_QUESTIONS
} Question;

typedef enum {
  GIVE_DRAWS,      /* one column per draw */
  GIVE_SUMMARY,    /* the predictive value, then the draws' sd, lower and upper quantiles */
  GIVE_PREDICTIVE, /* the predictive value */
  N_FORMS
} Form;

/* What is asked of each row of the ensemble's cells. Answers are in the response's own units. */
typedef struct {
  Question question;
  Form form;
  const double *argument;    /* a position, a probability or a power */
  const double *upper;       /* positions, for densities and scores */
  const double *exact_trend; /* if not NULL, densities are exact, with this trend at the points */
  const double *node_values;
  bool log, upper_tail, centred;
  double level;
  Progress progress;
} Query;

int query_columns(const Ensemble *ensemble, const Query *query);

/* Sets out (columns x rows). Apart from `out`, memory does not grow with the rows. */
void query_answer(const Ensemble *ensemble, const Query *query, int threads, double *out);

#endif
