#ifndef FASTSLGP_FAMILY_H
#define FASTSLGP_FAMILY_H

#include <math.h>

#include "../kernel/kernel.h"
#include "../trend/terms.h"

/* A family is the kind of distribution that a trend has. Its parameters are some locations and
 * perhaps a log-scale, each a sum of terms. A family turns rows into working responses for those,
 * and evaluates its density. It never asks what the terms are. */

/* One distribution of a family. */
typedef struct {
  int n_locations, n_constants;
  const double *locations;
  double scale;
  double trials;           /* 0 unless the response counts successes */
  const double *constants; /* those of all sites, such as degrees of freedom */
  int shape_size;          /* as in `Residuals` */
  const double *shape;
  double far_shift; /* added to the log-odds of its far components */
} Member;

/* A row lies in (lower, upper], and has a known `value` if those are equal. A class or a level is
 * its number from 0, and an angle is in radians. */
typedef struct {
  int count;
  const int *site;      /* from 1 */
  const double *weight; /* of all the rows that were merged in it, */
  const double *single; /* and of what is held out with one of them */
  const double *value, *lower, *upper;
  const double *entry;    /* it was seen only because it lies above this; may be -Inf */
  const double *rounding; /* the variance of its value */
} Rows;

/* A row as one location sees it: like a normal response at `target`, of variance `noise`, that
 * counts `weight` times. `held_out` is the location without this row. */
typedef struct {
  double target, noise, weight;
  Normal held_out;
} Working;

/* A row as the log-scale sees it. Only a `share` of its variance is the scale's, and the rest is
 * the locations' doubt. */
typedef struct {
  double score, information, share;
} ScaleWorking;

/* The series' coefficients, the tails' weights and the tapers' rates. */
enum { SHAPE_TERMS = SHAPE_RATES + 2 };

/* A far component: the rows that it has, if any, and its odds against the core. It has its centre
 * and its width at a site of some typical `scale`, and that side's `growth`. */
typedef struct {
  double rows, odds, centre, width, growth, scale;
} Far;

/* One shape. R/trend-shape.R reads this and `Rival` as plain numbers. */
typedef struct {
  /* Of Chebyshev's polynomials; the weights; the rates, times their growths' squares. */
  double coefficients[SHAPE_TERMS];
  double growths[2];
  Far far[MOST_FAR];
} ShapeForm;

/* What some of the draws come from. */
typedef struct {
  double chance;
  ShapeForm form;
  /* Its core's posterior is that of so many known `rows`, whose terms have these `sums`, under a
   * `prior` of these precisions, on nodes of this `reach`. Rates count as shares of the form's. */
  double reach, rows, sums[SHAPE_TERMS], prior[SHAPE_TERMS];
  double covariance[SHAPE_TERMS * SHAPE_TERMS], information[SHAPE_TERMS * SHAPE_TERMS];
} Rival;

enum { N_RIVALS = 2 };

/* See shape.c. */
typedef struct {
  /* How fast the response's own units outgrow the family's towards each end: the slope of the log
   * of their ratio. */
  const double *curvatures;
  ShapeForm *form;
  Rival *rivals;
  double *df;
  double *far_rows; /* n_sites: those that the form's components explain */
  double *held_out; /* n_sites x SHAPE_RATES: the form's first coefficients */
} Shape;

typedef struct Family Family;

typedef struct {
  const Family *family;
  Rows rows;
  int n_sites, n_locations, n_constants, threads;
  const double *trials, *totals; /* n_sites; the second is the rows' weight */
  const double *share;           /* n_sites: the part of each that is held out to judge it */
  const Terms *parts;            /* the locations, then any log-scale */
  double *constants;
  Working *working;    /* n_locations x rows */
  ScaleWorking *scale; /* rows */
  double *held_out;    /* n_sites x parts: the widened parameters without that share */
  Shape shape;
  double farthest; /* that match_moments() puts a target from its held-out mean */
  double damping;  /* the share of its last working response that a row keeps */
} Fit;

typedef enum {
  NO_SCALE,
  HAS_SCALE,
  /* The one location's working noise is the square of the scale, so the two may trade variance. */
  SCALE_IS_NOISE
} Scale;

struct Family {
  const char *name;
  const char *serves; /* the kind of response; see R/trend-family.R */
  int n_locations;    /* 0 if that depends on the response */
  Scale scale;

  /* Sets the constants, the intercepts' priors, and first working responses. */
  void (*start)(const Fit *fit);
  /* Sets the rows' working responses from their held-out locations and the fitted log-scale. */
  void (*score)(const Fit *fit);
  /* Turns the parameters' means into those of one distribution that takes in the locations'
   * variances. */
  void (*widen)(int n_locations, int n_constants, const double *variances, double *parameters);
  /* Adds `weight` times the log-density at some values to z. It may run on a thread. */
  void (*log_density)(const Member *member, double weight, int count, const double *values,
                      double *z);

  /* These may be NULL. The first returns the rows' log-likelihood under `held_out` in place of
   * judge_by_density(), and may first `learn` the constants from it. The second runs after the last
   * step, and returns a gain on that. */
  double (*judge)(const Fit *fit, bool learn);
  double (*finish)(const Fit *fit);
};

/* families.c. The table ends with NULL. */
extern const Family *const families[];

/* What families may use. The first is in trend/fit.c, and the others in quadrature.c. */
double judge_by_density(const Fit *fit);

/* `score` for any family of one location and a log-scale, from its density alone. */
void score_by_quadrature(const Fit *fit);

/* Sets a row's working response from the slope and minus the curvature, in the held-out mean, of
 * its log-likelihood under that normal. */
void match_moments(const Fit *fit, Working *working, double slope, double curvature);

/* The log-odds of the mean chance, where the log-odds are normal. */
double mean_log_odds(double mean, double variance);

/* Gives an intercept its prior. Where few `events` can tell it, a wide one would put the draws far
 * on the wrong side. */
void set_intercept(const Terms *terms, double centre, double events);

static inline int row_site(const Fit *fit, int row) {
  return fit->rows.site[row] - 1;
}

static inline double fitted_scale(const Fit *fit, int row) {
  return exp(fit->parts[fit->n_locations].fitted[row_site(fit, row)]);
}

/* log(1 + exp(x)). */
static inline double softplus(double x) {
  return (x > 0 ? x : 0) + log1p(exp(-fabs(x)));
}

/* Comparisons, since fmin() and fmax() are calls. NaN gives `low`. */
static inline double between(double value, double low, double high) {
  return value > low ? (value < high ? value : high) : low;
}

/* The number of a class or a level, among `count`. */
static inline int nearest_level(double value, int count) {
  return (int)between(value + 0.5, 0, count - 1);
}

#endif
