#ifndef FASTSLGP_RESIDUALS_H
#define FASTSLGP_RESIDUALS_H

#include "student.h"

/* A fit's standardised residuals, in bins, and the distribution that is being fitted to them: a
 * core (shape.c) and far components (far.c). */

/* The core is integrated on nodes. An interval's ends are rounded to a part of one. */
enum { NODES = 128, PARTS = 4, EDGES = PARTS * NODES + 1 };

/* Rows whose residuals are alike, or whose intervals are. An entry has a negative weight. */
typedef struct {
  int lower, upper;          /* of an interval, in parts of a node */
  double residual, variance; /* of known rows */
  double weight;
  /* The core's mean terms there. For known rows the tapers' are per unit of their rates. */
  double means[SHAPE_TERMS];
  double plain, shaped; /* its log-density or log-chance under Student's, and under the core */
  double core;          /* the share of its rows that the core explains */
} Bin;

typedef struct {
  int count;
  Bin *bins;
} Bins;

typedef struct {
  double degrees, growths[2];
  double total, entered; /* the rows' weight, and that of their entries */
  Bins known, intervals; /* the first rise with their residuals */
  int *known_lookup, *interval_lookup;
  /* At the nodes: the residual, Student's mass, and the terms, as known rows have them. */
  double nodes[NODES], mass[NODES], terms[NODES][SHAPE_TERMS];
} Sample;

/* residuals.c. Residuals nearer than this are never far. */
static const double NEAREST_FAR = 3;

Sample *gather_residuals(const Fit *fit);

/* A known row's bin, and its own `terms`. */
const Bin *known_bin(const Fit *fit, const Sample *sample, int row, double *terms);
const Bin *interval_bin(const Fit *fit, const Sample *sample, int row, double lower, double upper);

/* The residual at some number of nodes from the lower end, and back. */
double residual_at(double nodes);
double nodes_before(double residual);

/* far.c. These need the bins' `shaped` values. */

/* Looks for rows that a component of their own would explain better than the core does, which has
 * some `shares` at the nodes. Sets the components, and the bins' `core`. False if there are none. */
bool seed_far(Sample *sample, const double *shares, Far *far);

/* Shares the bins among the core and the components, and takes an EM step for those. */
void step_far(Sample *sample, Far *far);

/* The rows' log-likelihood over that under Student's, less the cost of the components. */
double mixture_gain(const Sample *sample, const Far *far);

/* The core's share of the distribution. */
double core_share(const Far *far);

#endif
