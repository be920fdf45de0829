#ifndef FASTSLGP_LOCATION_H
#define FASTSLGP_LOCATION_H

#include "../distribution/beyond.h"
#include "../distribution/ceiling.h"
#include "../distribution/distribution.h"
#include "../model/cells.h"
#include "../model/field.h"
#include "../trend/density.h"

/* The most rows at one location that are answered together. */
enum { MAX_RUN = 32 };

/* Factors by which each draw's distribution is multiplied, before it is normalised again. If the
 * draws are `weighed`, each counts in the predictive distribution by the mass that this left it
 * with. */
typedef struct {
  const double *logs; /* n_sites x n_draws x n_nodes, or NULL */
  bool weighed;
} Tilt;

/* A fit's draws, on the sites that some rows need. */
typedef struct {
  Field field;
  Grid grid;
  const double *trend; /* n_sites x n_nodes, or NULL */
  int n_draws;
  const double *raw; /* from field_draws() */
  TrendDraws trend_draws;
  const double *inverse_ceilings; /* n_sites x n_nodes, or NULL */
  Beyond beyond;
  Tilt tilt;
  /* The most that an exact log-density may exceed those at the nodes beside it. The integral misses
   * a higher peak, whose density would then be no density. */
  double overshoot;
  Cells cells;
} Ensemble;

/* One site's distributions. */
typedef struct {
  int site;
  double *latent;   /* n_draws x n_nodes */
  double *log_mass; /* n_draws */
  double
      *density; /* (n_draws + 1) x n_nodes; the last is their mean, the predictive distribution */
  Member *members;    /* n_draws, if there is a trend, */
  double *parameters; /* and the values that they point to */
} SiteDistributions;

/* One thread's view of the distributions at one row's covariates. It keeps the corners'
 * distributions, since the next row mostly shares them. */
typedef struct {
  const Ensemble *ensemble;
  const Grid *grid;         /* the row's */
  SiteDistributions *slots; /* one per corner */
  int n_used;               /* corners with weight */
  const SiteDistributions **used;
  double *weights;
  double *event, *terms, *work, *point;
  int first_point;   /* the rows of location_set_points() start here, */
  double *functions; /* n_raw x MAX_RUN: the raw functions at them, */
  double *at_points; /* n_draws x MAX_RUN: and the field */
} Location;

Location location_new(const Ensemble *ensemble);
void location_move(Location *location, int cell, int row);

/* In what follows, draw number n_draws is the predictive distribution. */

/* Sets the node values of a draw's distribution. */
void location_density(const Location *location, int draw, double *density);

/* Sets out[draw], for each draw from `first_draw` on, to the log of what grid_event() describes.
 * The entries before `first_draw` may change too. */
void location_log_event(Location *location, double lower, double upper, int first_draw,
                        double *out);

/* Adds to each draw's sum its weight times its answer for the location's `event`, on that span. */
void location_add_event(const Location *location, Span span, const double *weights, double *sums);

/* Evaluates the field between the nodes, at the response's coordinates (`points`) of up to MAX_RUN
 * rows from `first` on. The location must be a single site. */
void location_set_points(Location *location, int first, int end, const double *points);

/* Sets out (n_draws + 1) to the log of exp(Z) / integral at one of those rows, where the trend has
 * the given value. */
void location_log_exact(const Location *location, int row, double position, double trend,
                        double *out);

#endif
