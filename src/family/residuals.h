#ifndef FASTSLGP_RESIDUALS_H
#define FASTSLGP_RESIDUALS_H

#include "student.h"

/* A fit's standardised residuals, in bins, and the distribution that is being fitted to them: a
 * core (core.c) and far components (far.c). */

/* The core is integrated on nodes. An interval's ends are rounded to a part of one. */
enum { NODES = 128, PARTS = 4, EDGES = PARTS * NODES + 1 };

/* Rows whose residuals are alike, or whose intervals are. An entry has a negative weight. */
typedef struct {
  int lower, upper;          /* of an interval, in parts of a node */
  double residual, variance; /* of known rows, as they would be at the typical scale */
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
  double degrees, growths[2], reach;
  bool sharp;             /* whether the blur by the trend's own errors is taken out */
  double shared;          /* the variance of the mean of all residuals */
  double scale, widening; /* the residuals' typical unit, and that over the noise's scale */
  double total, entered;  /* the rows' weight, and that of their entries */
  Bins known, intervals;  /* the first rise with their residuals */
  int *known_lookup, *interval_lookup;
  /* At the nodes: Student's mass, and the terms, as known rows have them. */
  double mass[NODES], terms[NODES][SHAPE_TERMS];
} Sample;

/* residuals.c. Residuals nearer than this are never far. */
static const double NEAREST_FAR = 3;

/* For a sample that has its degrees, its growths and the reach of its nodes. */
void set_nodes(Sample *sample);

Sample *gather_residuals(const Fit *fit, bool sharp);

/* A known row's bin, and its own `terms`. */
const Bin *known_bin(const Fit *fit, const Sample *sample, int row, double *terms);
const Bin *interval_bin(const Fit *fit, const Sample *sample, int row, double lower, double upper);

/* The residual at some number of nodes from the lower end, and back. */
double residual_at(const Sample *sample, double nodes);
double nodes_before(const Sample *sample, double residual);

/* A core and its components while they are fitted. */
typedef struct {
  double coefficients[SHAPE_TERMS], df;
  double series_variance; /* of the prior of the first coefficient */
  Far far[MOST_FAR];
  double rows, sums[SHAPE_TERMS], prior[SHAPE_TERMS]; /* as a `Rival` has them */
  double information[SHAPE_TERMS * SHAPE_TERMS], covariance[SHAPE_TERMS * SHAPE_TERMS];
  /* Of the coefficients to a pull; the second holds the rates. */
  double response[SHAPE_TERMS * SHAPE_TERMS], series_response[SHAPE_TERMS * SHAPE_TERMS];
  /* At the nodes: the terms as Newton's steps see them, less their `mean`. */
  double shares[NODES], variance[NODES], centred[NODES][SHAPE_TERMS], mean[SHAPE_TERMS];
} Core;

/* core.c. Starts a core that holds only its components, from the bins' `core`. */
void start_core(const Sample *sample, Core *core);

/* Goes on from a core that was started, or fitted to other bins of the same rows. */
void fit_core(Sample *sample, Core *core);

/* The log of the prior chance of rates as small as a core's. A held-out score by one Newton step
 * misses how much a single far row has lowered them. */
double log_taper_prior(const Core *core);

/* Adds a row's pull on the coefficients. */
void add_pull(const Fit *fit, const Sample *sample, const Core *core, int row, double *pull);

/* far.c. A far `residual` as it would be at a scale that is `ratio` times as large, and the slope
 * of that map. */
typedef struct {
  double value, slope;
} FarResidual;

FarResidual far_residual(double residual, double growth, double ratio);

/* These need the bins' `shaped` values. */

/* Looks for rows that a component of their own would explain better than the core does, which has
 * some `shares` at the nodes. Sets the components, and the bins' `core`. False if there are none.
 */
bool seed_far(Sample *sample, const double *shares, Far *far);

/* Shares the bins among the core and the components, and takes an EM step for those. */
void step_far(Sample *sample, Far *far);

/* The rows' log-likelihood over that under Student's, less the cost of the components. */
double mixture_gain(const Sample *sample, const Far *far);

/* The core's share of the distribution. */
double core_share(const Far *far);

#endif
